"""Runs the examples of a page, in order, in one folder.

A `python` or `sh` block runs, unless `<!-- not run: reason -->` stands above it. A block that
begins `# file: NAME` is written to that file.
"""

import contextlib
import io
import os
import re
import shlex
import subprocess
import sys
import types
from pathlib import Path

from arena.cli import main

_BLOCK = re.compile(r"^(<!-- not run: [^\n]+ -->\n)?```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def blocks(page):
    text = page.read_text(encoding="utf-8")
    return [(language, code) for skipped, language, code in _BLOCK.findall(text) if not skipped]


def run_examples(page, monkeypatch):
    """Returns what the examples printed."""
    script = types.ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", script)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    printed = io.StringIO()
    for language, code in blocks(page):
        first, _, rest = code.partition("\n")
        with contextlib.redirect_stdout(printed):
            if first.startswith("# file: "):
                file = Path(first.removeprefix("# file: "))
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_text(rest, encoding="utf-8")
            elif language == "python":
                exec(compile(code, page.name, "exec"), vars(script))
            elif language == "sh":
                _run_shell(code)
    return printed.getvalue()


def _run_shell(code):
    commands = list(_commands(code))
    # Plain `arena` commands run in this process, which saves the seconds of starting each.
    if all(words[0] == "arena" and not {"|", "<", "&&", "-"} & set(words) for words in commands):
        for words in commands:
            if words[-2] == ">":
                with open(words[-1], "w", encoding="utf-8") as to, contextlib.redirect_stdout(to):
                    _run_here(words[:-2])
            else:
                _run_here(words)
    else:
        done = subprocess.run(
            ["bash", "-eo", "pipefail", "-c", code], capture_output=True, text=True
        )
        assert done.returncode == 0, f"{code}\n{done.stderr}"
        print(done.stdout)


def _run_here(words):
    try:
        main([word.replace("\\$", "$") for word in words[1:]])
    except SystemExit as exit:
        assert not exit.code, f"{shlex.join(words)} exited with {exit.code}"


def _commands(code):
    pending = ""
    for line in code.replace("\\\n", " ").splitlines(keepends=True):
        pending += line
        with contextlib.suppress(ValueError):  # A quotation that goes on in the next line.
            words, pending = shlex.split(pending, comments=True), ""
            if words:
                yield words
