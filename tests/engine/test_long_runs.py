import os
import signal

import pandas as pd
import psutil
import pytest

import arena
from arena.store.runs import delete_run, list_runs
from tests.engine.processes import finish, forecasts, is_gone, start, stored_fits, wait_until


@pytest.mark.parametrize(
    ("stop", "jobs"), [(signal.SIGINT, 2), (signal.SIGTERM, 0), (signal.SIGKILL, 2)]
)
def test_stopped_run_keeps_its_work_and_resumes_to_the_bit(held, undisturbed, stop, jobs):
    db = held / "results.db"
    process = start(held, "--jobs", str(jobs))
    wait_until(lambda: stored_fits(db) >= 5)
    workers = psutil.Process(process.pid).children(recursive=True)
    assert len(workers) == jobs
    assert list(list_runs(db)["status"]) == ["running"]

    os.killpg(process.pid, stop)
    # The fits in hand never end, so the run can stop only by abandoning them.
    _, errors = process.communicate(timeout=30)
    wait_until(lambda: all(map(is_gone, workers)), seconds=10)
    if stop != signal.SIGKILL:
        assert process.returncode == 130
        assert "run the same command again" in errors
        assert "Traceback" not in errors
    assert arena.sql("PRAGMA integrity_check", db).iloc[0, 0] == "ok"
    assert list(list_runs(db)["status"]) == ["interrupted"]
    kept = forecasts(db)["origin"].nunique()
    assert kept >= 4

    (held / "hold").unlink()
    assert f"{kept} already in the store" in finish(start(held, "--jobs", "1"))
    assert list(list_runs(db)["status"]) == ["finished"]
    pd.testing.assert_frame_equal(forecasts(db), undisturbed, check_exact=True)


def test_two_runs_write_at_once_while_a_leaderboard_reads(held, undisturbed):
    db = held / "results.db"
    runs = [
        start(held, "--jobs", "1", "--name", name, "--seed", seed) for name, seed in ["a1", "b2"]
    ]
    wait_until(lambda: stored_fits(db) and (list_runs(db)["fits"] >= 5).sum() == 2)
    assert arena.open(db, "a").leaderboard()["n"].max() >= 4
    with pytest.raises(arena.ArenaError, match="still running"):
        delete_run(db, "a")
    twin = start(held, "--name", "a")
    assert "already running" in twin.communicate(timeout=60)[1]
    assert twin.returncode == 2

    (held / "hold").unlink()
    while any(run.poll() is None for run in runs):
        assert len(arena.open(db, "b").leaderboard()) == 4
    for run in runs:
        finish(run)
    first = arena.open(db, "a").stored.id
    pd.testing.assert_frame_equal(forecasts(db, first), undisturbed, check_exact=True)
    assert len(forecasts(db, 3 - first)) == len(undisturbed)
