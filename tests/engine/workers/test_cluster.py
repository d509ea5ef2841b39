"""A real Dask scheduler and workers, all on loopback."""

import concurrent.futures
import gc
import json
import os
import signal
import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest

import arena
from arena.collector import paused
from arena.engine.workers import batching
from arena.store.writer import RunWriter
from tests.engine.processes import finish, forecasts, is_gone, start, stored_fits, wait_until

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path):
    started = []

    def launch(command, *arguments, **environment):
        module = f"distributed.cli.dask_{command}"
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        folder = tmp_path / f"machine-{len(started)}"
        folder.mkdir()
        (folder / "hold").symlink_to(tmp_path / "hold")
        started.append(
            subprocess.Popen(
                [sys.executable, "-m", module, *loopback, *arguments],
                cwd=folder,
                env=os.environ | environment,
                stderr=subprocess.DEVNULL,
            )
        )
        return started[-1]

    class Cluster:
        def __init__(self):
            file = tmp_path / "scheduler.json"
            launch("scheduler", "--port", "0", "--scheduler-file", str(file))
            wait_until(lambda: file.exists() and file.read_text().endswith("}"))
            self.address = json.loads(file.read_text())["address"]

        def add_workers(self, count, **environment):
            options = [self.address, "--nthreads", "1", "--no-nanny"]
            workers = [launch("worker", *options, **environment) for _ in range(count)]
            with distributed.Client(self.address) as client:
                client.wait_for_workers(count, timeout=90)
            return workers

    yield Cluster()
    for process in started:
        process.kill()
        process.wait()


def test_cluster_that_loses_a_worker_gives_the_local_results(cluster, held, undisturbed):
    victim, _ = cluster.add_workers(2)
    run = start(held, "--scheduler", cluster.address)
    wait_until(
        lambda: stored_fits(held / "results.db") >= 2 and psutil.Process(victim.pid).children()
    )
    # From here on the workers have no way to the plugin's file.
    (held / "slow.py").unlink()
    (orphan,) = psutil.Process(victim.pid).children()
    victim.kill()
    wait_until(lambda: is_gone(orphan))
    (held / "hold").unlink()
    finish(run)
    pd.testing.assert_frame_equal(forecasts(held / "results.db"), undisturbed, check_exact=True)


def test_worker_with_other_plugin_code_is_refused(cluster, race, gdp, tmp_path, monkeypatch):
    source = "from tests.engine.models import BlackBox\nclass Mine(BlackBox):\n    edition = {}\n"
    for edition in ("here", "there"):
        (tmp_path / edition).mkdir()
        (tmp_path / edition / "two_editions.py").write_text(source.format(repr(edition)))
    monkeypatch.syspath_prepend(tmp_path / "here")
    from two_editions import Mine

    cluster.add_workers(1, PYTHONPATH=os.pathsep.join([str(tmp_path / "there"), *sys.path]))
    with pytest.raises(arena.ArenaError, match=r"refused: its plugin code differs.*two_editions"):
        race(gdp, [Mine()], jobs=None, scheduler=cluster.address)
    assert stored_fits(tmp_path / "results.db") == 0


def test_local_cluster_stops_on_ctrl_c_and_resumes_to_the_local_results(held, undisturbed):
    run = start(held, "--backend", "dask", "--jobs", "2")
    wait_until(lambda: stored_fits(held / "results.db") >= 1)
    run.send_signal(signal.SIGINT)
    # The fits in hand never end, so the run can stop only by abandoning them.
    errors = run.communicate(timeout=25)[1]
    assert run.returncode == 130
    (held / "hold").unlink()
    errors += finish(start(held, "--backend", "dask", "--jobs", "2"))
    assert "Traceback" not in errors
    pd.testing.assert_frame_equal(forecasts(held / "results.db"), undisturbed, check_exact=True)


def test_a_cluster_waits_for_a_writer_that_falls_behind(race, gdp, monkeypatch):
    sent, ahead, add = [], [], RunWriter.add_block

    def add_slowly(writer, block):
        time.sleep(0 if ahead else 2)
        ahead.append(len(sent) - len(ahead))
        add(writer, block)

    monkeypatch.setattr(batching, "_MOST_ROWS_PER_BATCH", 1)
    monkeypatch.setattr(batching, "_trimmed", lambda work: sent.append(1) or work)
    monkeypatch.setattr(RunWriter, "add_block", add_slowly)
    results = race(gdp, ["naive"], origins=40, horizon=1, backend="dask", jobs=1)
    assert len(results.forecasts()) == len(sent) == 40
    # Eight in a commit, eight in the queue, one on its way in, and four with joblib.
    assert max(ahead) <= 21


def test_a_clusters_results_are_freed_without_the_collector(race, gdp, monkeypatch):
    monkeypatch.setattr(batching, "_MOST_ROWS_PER_BATCH", 1)
    gc.collect()
    with paused():
        race(gdp, ["naive"], origins=12, horizon=1, backend="dask", jobs=1)
        futures = [each for each in gc.get_objects() if type(each) is concurrent.futures.Future]
    assert sum("naive" in repr(vars(each)) for each in futures) < 3
