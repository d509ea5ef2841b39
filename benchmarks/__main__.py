"""Runs the speed benchmarks and writes docs/performance.md: `make bench`.

Given the names of some sections, it measures those alone and leaves the others as they are.
"""

import argparse
import logging
import os
import platform
import re
import tempfile
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeVar

import jinja2

import arena
from arena.engine.code import version_of
from arena.engine.workers.pool import stop_all
from arena.registry.installation import NUMERICAL_LIBRARIES
from benchmarks import long_series, many_series, predictors, reading, scaling, yardsticks
from benchmarks.head_to_head import HeadToHead
from benchmarks.peer_processes import PythonPeers, RPeers
from benchmarks.profile import race_profile
from benchmarks.timing import duration, one_core
from benchmarks.writer import against_first_release, workers_per_writer

HERE = Path(__file__).parent
PAGE = HERE.parent / "docs" / "performance.md"

Found = dict[str, Any]
Item = TypeVar("Item")


def tools(folder: Path, options: argparse.Namespace) -> Found:
    with one_core(), ExitStack() as stack:
        peers, r = stack.enter_context(PythonPeers(options.peers)), None
        if RPeers.usable(options.rscript):
            r = stack.enter_context(RPeers(options.rscript))
        figures = _shown(HeadToHead(peers, r, folder).figures())
        figures += _shown(predictors.measure(folder))
    return {"figures": figures, "versions": peers.versions | (r.versions if r else {})}


def harness(folder: Path, options: argparse.Namespace) -> Found:
    with one_core(), PythonPeers(options.peers) as peers:
        figures = _shown(yardsticks.figures(peers, folder))
        return {"figures": figures, "profile": race_profile(folder)}


def writer(folder: Path, _options: argparse.Namespace) -> Found:
    with one_core():
        figures, costs = _shown(against_first_release(folder)), _shown(workers_per_writer(folder))
        db = scaling.m3_store(folder)
    forecasts = arena.sql("SELECT count(*) FROM forecasts", db).iloc[0, 0]
    return {"figures": figures, "costs": costs, "per_forecast": db.stat().st_size / forecasts}


def many(folder: Path, _options: argparse.Namespace) -> Found:
    return {"costs": _shown(many_series.costs(folder))}


def large(folder: Path, _options: argparse.Namespace) -> Found:
    with one_core():
        figures = _shown([*reading.figures(), scaling.pooled_leaderboard(scaling.m3_store(folder))])
        return {"figures": figures, "times": _shown(long_series.times())}


def commands(folder: Path, _options: argparse.Namespace) -> Found:
    figures = _shown(scaling.start_up(folder)) + _shown(scaling.workers(folder))
    return {"figures": figures, "first_run": scaling.first_run(folder)}


SECTIONS: dict[str, Callable[[Path, argparse.Namespace], Found]] = {
    each.__name__: each for each in (tools, harness, writer, many, large, commands)
}


def main(options: argparse.Namespace) -> None:
    for name in options.sections or SECTIONS:
        with tempfile.TemporaryDirectory() as folder:
            found = SECTIONS[name](Path(folder), options)
            stop_all()  # The workers may be pinned to one core.
        _write(name, found)
        print(f"Wrote the section {name} of docs/performance.md", flush=True)


def _write(name: str, found: Found) -> None:
    environment = jinja2.Environment(trim_blocks=True, keep_trailing_newline=True)
    environment.filters["duration"] = duration
    templates = _sections((HERE / "performance.md.jinja").read_text(encoding="utf-8"))
    macros, page = templates.pop("macros"), _sections(PAGE.read_text(encoding="utf-8"))
    surroundings = {
        "machine": f"{_processor()}, {os.cpu_count()} cores, {platform.system()}",
        "versions": {each: version_of(each) for each in ("python", *NUMERICAL_LIBRARIES)},
    }
    for section, values in (("heading", surroundings), (name, found)):
        text = environment.from_string(macros + templates[section]).render(values)
        page[section] = text.lstrip("\n")
    marked = (f"<!-- section: {each} -->\n{page[each]}" for each in templates if each in page)
    PAGE.write_text("".join(marked), encoding="utf-8")


def _sections(text: str) -> dict[str, str]:
    _, *parts = re.split(r"<!-- section: (\w+) -->\n", text)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def _shown(items: Iterable[Item]) -> list[Item]:
    kept = []
    for item in items:
        print(item, flush=True)
        kept.append(item)
    return kept


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(SECTIONS)}; by default all")
    parser.add_argument(
        "--peers", default=".venv-bench/bin/python", help="the Python that has benchmarks/peers.txt"
    )
    parser.add_argument("--rscript", default="Rscript", help="used if it has tsDyn and forecast")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"there is no section {min(unknown)}; choose from {', '.join(SECTIONS)}")
    logging.getLogger("arena").setLevel(logging.ERROR)
    main(arguments)
