"""Real `arena` processes on a slow race, for the tests that stop them midway."""

import subprocess
import sys
import time

import psutil

import arena

PLUGIN = """
import os, time
from dataclasses import dataclass
import numpy as np
import arena

@dataclass(frozen=True)
class Slow:
    def fit(self, window):
        # Past the first origins it waits for the test, which says when it has seen enough.
        while len(window) > 160 and os.path.exists("hold"):
            time.sleep(0.02)
        time.sleep(0.02)
        return arena.Autoregression(1, lambda past: 0.3 * past[:, 0], np.diff(window.y))

@arena.hookimpl
def arena_models():
    return {"slow": Slow}
"""
RACE = ["race", "builtin:us-macro", "--column", "realgdp", "--transform", "growth"]
RACE += ["--plugin", "slow.py", "-m", "slow/bootstrap", "--paths", "50", "--format", "json"]


def start(folder, *more):
    (folder / "slow.py").write_text(PLUGIN)
    return subprocess.Popen(
        [sys.executable, "-m", "arena", *RACE, *more],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def finish(process):
    _, errors = process.communicate(timeout=120)
    assert process.returncode == 0, errors
    return errors


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.05)


def stored_fits(db):
    try:
        return arena.sql("SELECT count(*) FROM fits", db).iloc[0, 0]
    except arena.ArenaError as error:
        assert "no store" in str(error) or "is empty" in str(error)
        return 0


def forecasts(db, run=1):
    query = f"SELECT * FROM forecasts WHERE run = {run} ORDER BY entrant, origin, horizon"
    return arena.sql(query, db).drop(columns="run")


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
