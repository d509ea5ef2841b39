"""The time of a large leaderboard, against that in another checkout of Arena.

Run with `python -m benchmarks.leaderboard_time FOLDER`. Each checkout races the same data into a
store of its own. The times are CPU seconds of the best of three rounds, without the imports.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from arena.report.records import write_records
from benchmarks.timing import environment_of

# It runs in both checkouts, so it uses only what the first release has.
_PROGRAM = """
import contextlib, io, json, logging, sys, time
import numpy as np, pandas as pd
import arena
from arena.cli.leaderboard import show_leaderboard

logging.getLogger("arena").setLevel(logging.ERROR)
rng = np.random.default_rng(1)

def raced(name, series, length, models, **keys):
    months = pd.period_range("1990-01", periods=length, freq="M")
    data = pd.DataFrame(rng.normal(size=(length, series)).cumsum(axis=0), months).add_prefix("s")
    return arena.race(data, models, db=f"{name}.db", jobs=0, progress=False, **keys)

def best(work):
    seconds = []
    for _ in range(4):
        began = time.process_time()
        with contextlib.redirect_stdout(io.StringIO()):
            work()
        seconds.append(time.process_time() - began)
    return min(seconds[1:])

wide = raced("wide", 1, 400, [f"ar:order={p}" for p in range(1, 31)], horizon=12, origins=120)
many = raced("many", 1400, 60, ["naive", "seasonal_naive", "drift"], horizon=8, origins=20)
works = {
    "30 entrants by 12 horizons, the table": lambda: show_leaderboard(wide),
    "the same, with --mcs": lambda: show_leaderboard(wide, mcs=True),
    "the same, the long form": wide.leaderboard,
    "1,400 series, the pooled table": lambda: show_leaderboard(many),
    "the same, the long form by series": many.leaderboard,
}
print(json.dumps({name: best(work) for name, work in works.items()}))
"""


def seconds(checkout: Path) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        printed = subprocess.check_output(
            [sys.executable, "-c", _PROGRAM], cwd=folder, env=environment_of(checkout)
        )
    return dict(json.loads(printed))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the other checkout")
    theirs = seconds(parser.parse_args().other.resolve())
    times = pd.DataFrame({"here": seconds(Path(__file__).resolve().parents[1]), "there": theirs})
    times["ratio"] = times["here"] / times["there"]
    write_records(times.reset_index(names="work"), "markdown")
