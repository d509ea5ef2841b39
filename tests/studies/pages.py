"""A study's page, with its commands run on the study's data and its tables read back.

Blocks that a page marks as slow, and the tests of their tables, run only with SLOW_STUDIES=1.
"""

import json
import os
import re
import shutil
import sys
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import arena
from tests.conftest import ROOT
from tests.manual.examples import run_examples

_NEEDS_DATA = "<!-- not run: needs the study's data -->\n"
_IS_SLOW = "<!-- not run: needs the study's data, and is slow -->\n"
_RUN_SLOW = os.environ.get("SLOW_STUDIES") == "1"
_NUMBER = re.compile(r"(?<![\w.])-?\d+(?:\.\d+)?(?:e-?\d+)?(?![\w.])")

slow = pytest.mark.skipif(not _RUN_SLOW, reason="slow: `make studies` runs it")


@dataclass
class Page:
    text: str
    folder: Path
    variables: dict

    def run(self, name):
        return arena.open(self.folder / "results.db", name)

    def table(self, heading, place=0):
        """Arena's rows of a table in the section, as text, indexed by the first column."""
        section = self.text.partition(f"# {heading}\n")[2].partition("\n#")[0]
        lines = re.findall(r"(?:^\|.*\n)+", section, re.MULTILINE)[place].splitlines()
        header, _, *rows = ([cell.strip(" `") for cell in row.split("|")[1:-1]] for row in lines)
        ours = [row for row in rows if row[0] != "printed"]
        assert ours
        return pd.DataFrame([row[1:] for row in ours], [row[0] for row in ours], header[1:])


def followed(name, shared, folder):
    """Does what the page says, in `folder`, with the studies' data at hand."""
    text = (ROOT / "docs" / "studies" / f"{name}.md").read_text(encoding="utf-8")
    shutil.copytree(ROOT / "experiments", folder / "experiments")
    for file in (shared / "data").glob("*.csv"):
        shutil.copyfile(file, folder / file.name)
    # Without its own data, a study would go to the network.
    for command in re.findall(r"^arena run .*|arena\.run\(.*", text, re.MULTILINE):
        assert re.search(r"--data |data=", command), command

    commands = text.replace(_NEEDS_DATA, "").replace("\narena run ", "\narena run --jobs 0 ")
    if _RUN_SLOW:
        commands = commands.replace(_IS_SLOW, "")
    (folder / "page.md").write_text(commands, encoding="utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setenv("ARENA_DB", str(folder / "results.db"))
        patch.setattr(arena, "run", partial(arena.run, jobs=0, progress=False))
        run_examples(folder / "page.md", patch)
        return Page(text, folder, vars(sys.modules["__main__"]))


def assert_shown(cells, *values, within=None):
    """The numbers in a text, or in a table's cells, are `values` rounded to the digits shown."""
    text = cells if isinstance(cells, str) else " ".join(np.ravel(cells))
    shown = [Decimal(each) for each in _NUMBER.findall(text)]
    values = np.hstack([np.ravel(each) for each in values]).astype(float)
    assert len(shown) == len(values), f"{text} against {values}"
    if within is not None:
        assert values == pytest.approx([float(each) for each in shown], abs=within)
        return
    rounded = [Decimal(value).quantize(each) for value, each in zip(values, shown, strict=True)]
    assert shown == rounded, f"{text} should be {' '.join(map(str, rounded))}"


def scores(board, entrant, column="relative"):
    """By horizon, for an entrant or for a model with one method."""
    rows = board[(board["entrant"] + "/").str.startswith(f"{entrant}/")]
    return rows.sort_values("horizon")[column].to_numpy(float)


def details(results, model):
    """Of the model's fits, by origin."""
    return [json.loads(each) for each in results.fits(model=model).sort_values("origin")["details"]]
