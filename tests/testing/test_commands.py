import os
import subprocess
import sys
from pathlib import Path

import pytest

PLUGIN = """\
import arena
from tests.testing import faulty

print("loading")

@arena.hookimpl
def arena_models():
    return {"sound": faulty.Sound, "unseeded": faulty.Unseeded, "adds": faulty.AddsAConstant}
"""


def test_check_plugin_takes_several_names_with_options_and_data(cli):
    data = ["--data", "builtin:us-macro", "--column", "realgdp", "--transform", "growth"]
    done = cli("check-plugin", "ar:order=2", "naive", *data)
    assert done.code == 0
    assert "realgdp" in done.err
    assert done.out.startswith("ar:order=2\n  passed   shapes")
    assert done.out.endswith("20 passed, 0 failed, 0 warnings, 0 skipped.\n")


def test_check_plugin_exits_1_on_a_failure_and_0_on_warnings_alone(cli):
    Path("mine.py").write_text(PLUGIN)
    every = cli("check-plugin", "mine.py", "--format", "json")
    assert every.code == 1
    assert {each["model"] for each in every.records} == {"sound", "unseeded", "adds"}
    assert [each["check"] for each in every.records if each["status"] == "failed"] == ["repeatable"]
    one = cli("check-plugin", "adds", "--plugin", "mine.py")
    assert one.code == 0
    assert "WARNING  units" in one.out


def test_check_plugin_fails_a_file_that_does_not_load(cli):
    Path("mine.py").write_text("import no_such_library")
    done = cli("check-plugin", "--plugin", "mine.py")
    assert done.code == 1
    assert "FAILED   loading" in done.out


def test_check_plugin_refuses_an_unknown_name(cli):
    done = cli("check-plugin", "nave")
    assert done.code == 2
    assert 'Did you mean "naive"?' in done.err


def test_new_plugin_writes_a_package_whose_tests_pass(cli):
    assert cli("new-plugin", "damped-trend").code == 0
    done = subprocess.run(
        [
            sys.executable,
            "-P",
            "-m",
            "pytest",
            "-q",
            "-W",
            "error::arena.testing.ConformanceWarning",
        ],
        cwd="damped-trend",
        env=os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
    )
    assert "2 passed" in done.stdout, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("2fast", "cannot name a plugin"),
        ("my model", "cannot name a plugin"),
        ("ar", "is taken"),
        ("models", "arena_models is installed"),
        ("used", "already exists"),
    ],
)
def test_new_plugin_refuses_a_name_that_cannot_work_and_writes_nothing(cli, name, said):
    Path("used").mkdir()
    Path("used/README.md").write_text("mine")
    done = cli("new-plugin", name)
    assert done.code == 2
    assert said in done.err
    assert sorted(map(str, Path().rglob("*"))) == ["used", "used/README.md"]
    assert Path("used/README.md").read_text() == "mine"
