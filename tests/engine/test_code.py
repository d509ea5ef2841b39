"""The keys cover every file that can change a stored number: Arena's, and all of a plugin's."""

import importlib
import shutil
import subprocess
import sys
import types
from pathlib import Path

import pytest

import arena
from arena.engine.code import NO_PART_IN_RESULTS, digest_of
from arena.engine.fingerprint import Fingerprints
from arena.registry import Registry
from arena.registry.code_files import Home
from arena.registry.imports import reach
from tests.engine.test_reuse import PLUGIN, only_mean
from tests.imports import SOURCES, imports_of

DESIGN = {"origins": 2, "horizon": 1}


def test_arenas_digest_covers_all_that_the_engine_and_the_contracts_import(tmp_path):
    waiting = [name for name in SOURCES if name.startswith(("arena.engine", "arena.contracts"))]
    reached = set(waiting)
    while waiting:
        new = imports_of(waiting.pop(), inside_functions=True) - reached
        reached |= new
        waiting += new
    assert {"arena.forecasting.summary", "arena.scoring.combinations"} < reached
    covered = Home.of(arena).files(NO_PART_IN_RESULTS).values()
    assert {SOURCES[name] for name in reached} - set(map(Path, covered)) == set()

    copy = shutil.copytree(arena.__path__[0], tmp_path / "a", ignore=lambda *_: ["__pycache__"])
    home = Home("arena", str(copy / "__init__.py"))
    assert digest_of(home) == Fingerprints().code.packages["arena"]
    seen = {digest_of(home)}
    for name in ("timeseries/series.py", "forecasting/added.py", "added/deep/module.py"):
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        (copy / name).write_text("A = 1")
        seen.add(digest_of(home))
    assert len(seen) == 4


EDITS = {
    "arena/forecasting/summary.py": ("abs(error), crps)", "abs(error), 0 * crps)"),
    "arena_models/linear_fit.py": ("horizon) * self.sigma)", "horizon) * 0)"),
}
EDITING = """
import pathlib, sys, arena
class Borrower:
    def fit(self, window):
        from arena_models.yardsticks import Naive
        return Naive().fit(window)
def scored():
    keys = {"origins": 1, "horizon": 1, "quantiles": [0.1], "jobs": 0, "progress": False}
    return arena.race([1.0, 3, 2, 5, 4, 6], [MODEL], **keys).forecasts()["crps"][0]
scores = [scored()]
if sys.argv[1:]:
    file = pathlib.Path(sys.argv[1])
    file.write_text(file.read_text().replace(*sys.argv[2:]))
    scores.append(scored())
print(*scores)
"""


@pytest.mark.parametrize(
    ("file", "model"),
    [*((file, "'naive'") for file in EDITS), ("arena_models/linear_fit.py", "Borrower()")],
)
def test_code_that_was_imported_before_an_edit_does_not_pass_for_the_new(tmp_path, file, model):
    package = file.partition("/")[0]
    shutil.copytree(SOURCES[package].parent, tmp_path / package)

    def scores(*edit):
        command = [sys.executable, "-c", EDITING.replace("MODEL", model), *edit]
        return list(map(float, subprocess.check_output(command, cwd=tmp_path).split()))

    before, meanwhile = scores(file, *EDITS[file])
    assert before == meanwhile == pytest.approx(1.21, abs=0.01)
    assert scores() == [0.0 if package == "arena" else 2.0]


def test_a_built_in_plugins_key_covers_each_built_in_package_that_it_imports():
    """Their imports are not read at run time, so they must stay within their own package."""
    registry = Registry()
    for kind in ("model", "method"):
        for package in {each.__module__.partition(".")[0] for each in registry.all(kind).values()}:
            modules = [name for name in SOURCES if name.partition(".")[0] == package]
            imported = set().union(*(imports_of(name, inside_functions=True) for name in modules))
            assert {name.partition(".")[0] for name in imported} <= {package, "arena"}
    fingerprints = Fingerprints()
    fingerprints.of(arena.model("setar2"))
    assert set(fingerprints.code.packages) == {"arena", "arena_models"}


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", False)

    def write(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
        return tmp_path / name

    yield write
    for name, module in list(sys.modules.items()):
        places = [vars(module).get("__file__"), *([vars(module).get("__path__")])]
        if str(tmp_path) in str(places):
            del sys.modules[name]


LEVEL = "\ndef level(): return LEVEL"
WAYS = {
    "constant": ("from my_const import LEVEL" + LEVEL, "my_const.py", {}),
    "star": ("from my_const import *" + LEVEL, "my_const.py", {}),
    "deep": (
        "from my_first import LEVEL" + LEVEL,
        "my_const.py",
        {"my_first.py": "from my_second import *", "my_second.py": "from my_const import LEVEL"},
    ),
    "circle": (
        "from my_first import LEVEL" + LEVEL,
        "my_const.py",
        {
            "my_first.py": "import my_second\nfrom my_const import *",
            "my_second.py": "import my_first",
        },
    ),
    "in a function": ("def level():\n import my_const\n return my_const.LEVEL", "my_const.py", {}),
    "out of a package": (
        "from my_package import LEVEL" + LEVEL,
        "my_const.py",
        {"my_package/__init__.py": "from .a import *", "my_package/a.py": "from my_const import *"},
    ),
    "bare folders": (
        "from my_folder.inner import first\nLEVEL = first.LEVEL\ndel first" + LEVEL,
        "my_folder/const.py",
        {"my_folder/inner/first.py": "from ..const import LEVEL"},
    ),
    "by name": (
        "import importlib\nLEVEL = importlib.import_module('my_const').LEVEL" + LEVEL,
        "my_const.py",
        {},
    ),
}


@pytest.mark.parametrize(("way", "jobs"), [*((way, 0) for way in WAYS), ("deep", 1)])
def test_an_edit_of_any_file_that_a_plugin_imports_is_run_again(race, gdp, write, way, jobs):
    prelude, edited, others = WAYS[way]
    for name, text in others.items():
        write(name, text)
    plugins, runs = [write("mine.py", PLUGIN.format(prelude=prelude))], []
    for level in (1, 2, 2, 1):
        write(edited, f"LEVEL = {level}")
        write("unrelated.py", f"RUNS = {len(runs)}")
        runs.append(race(gdp, ["level"], plugins=plugins, jobs=jobs, **DESIGN))
        assert only_mean(runs[-1]) == level
    assert [run.stored.id for run in runs] == [1, 2, 2, 1]


def test_plugins_in_two_folders_each_get_the_file_beside_them(race, gdp, write):
    for level in (1, 2):
        write(f"{level}/my_const.py", f"LEVEL = {level}")
        write(f"{level}/mine.py", PLUGIN.format(prelude=WAYS["constant"][0]))
    for level in (1, 2, 1):
        plugins = [write(f"{level}/mine.py", PLUGIN.format(prelude=WAYS["constant"][0]))]
        assert only_mean(race(gdp, ["level"], plugins=plugins, **DESIGN)) == level


def test_a_module_run_as_it_was_imported_does_not_pass_for_its_edit(race, gdp, write, tmp_path):
    sys.path.append(str(tmp_path))
    write("my_model.py", PLUGIN.format(prelude=WAYS["constant"][0]))

    def run():
        return only_mean(race(gdp, [importlib.import_module("my_model").Level()], **DESIGN))

    write("my_const.py", "LEVEL = 1")
    assert run() == 1
    write("my_const.py", "LEVEL = 2")
    assert run() == 1
    del sys.modules["my_model"], sys.modules["my_const"]
    assert run() == 2


def test_a_notebooks_import_inside_a_function_is_followed(write, tmp_path, monkeypatch):
    sys.path.append(str(tmp_path))
    monkeypatch.setitem(sys.modules, "__main__", notebook := types.ModuleType("__main__"))
    exec(PLUGIN.format(prelude=WAYS["in a function"][0]), vars(notebook))
    keys = []
    for level in (1, 2, 1):
        write("my_const.py", f"LEVEL = {level}")
        keys.append(Fingerprints().of(notebook.Level()))
    assert keys[0] == keys[2] != keys[1]


def test_a_library_counts_by_its_version_and_an_installed_plugin_by_its_files(write, tmp_path):
    sys.path.append(str(tmp_path / "site-packages"))
    write("site-packages/my_plugin.py", "import json, my_library, my_part, not_installed")
    write("site-packages/my_part.py", "")
    write("site-packages/my_library.py", "import pluggy")
    write("site-packages/plugin-1.dist-info/RECORD", "my_plugin.py,,\nmy_part.py,,")
    write("site-packages/plugin-1.dist-info/entry_points.txt", "[arena]\nmine = my_plugin")
    write("site-packages/library-2.5.dist-info/RECORD", "my_library.py,,")
    found = reach(["my_plugin"])
    assert set(found.digests) == {"my_plugin", "my_part"}
    assert found.libraries == {"python", "library-2.5"}
