"""How many workers the one process that writes the store can keep up with."""

import itertools
import json
import logging
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import arena
from benchmarks.timing import Figure, duration, environment_of, seconds_in_children, timed

MODELS = ("ar", "setar2", "ar_garch", "arima", "bbf")
ROOT = Path(__file__).resolve().parents[1]
FIRST_RELEASE = "0fbf006"
_ROUNDS, _SERIES, _ORIGINS = 5, 100, 60
_DESIGN: dict[str, Any] = {"columns": "all", "horizon": 8}


class Costs(NamedTuple):
    """CPU seconds per origin: in the worker, and in the parent that logs it."""

    worker: float
    writer: float


def costs_of(model: str, db: Path) -> Costs:
    """It runs in the first release too, so it uses only what that has."""
    keys: dict[str, Any] = {"jobs": 1, "progress": False, **_DESIGN}
    arena.race(_copies(1), [model], db=db.with_suffix(".warm"), origins=1, **keys)
    copies = _copies(_SERIES if model in MODELS[:3] else 15)
    parent, worker = time.process_time(), seconds_in_children()
    arena.race(copies, [model], db=db, origins=_ORIGINS, **keys)
    origins = _ORIGINS * copies.shape[1]
    return Costs(
        (seconds_in_children() - worker) / origins, (time.process_time() - parent) / origins
    )


def _copies(count: int) -> pd.DataFrame:
    gdp = arena.read("builtin:us-macro", column="realgdp", transform="growth")
    return pd.DataFrame({f"copy {n}": gdp for n in range(count)})


def workers_per_writer(folder: Path) -> list[tuple[str, float, float]]:
    return [(model, *costs_of(model, folder / f"{model}.db")) for model in MODELS]


def against_first_release(folder: Path) -> list[Figure]:
    """For workers that cost what they did then, so that a quicker one is not held against us."""
    from benchmarks.replay import Replay, copy_rows  # Here: the first release cannot import them.

    archive = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        return []  # The page then says that the history is missing.
    (then := folder / "first-release").mkdir()
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=then, check=True)
    shutil.copytree(ROOT / "benchmarks", then / "benchmarks", dirs_exist_ok=True)
    stores = (folder / f"writer-{number}.db" for number in itertools.count())
    replay, copies = Replay(), _copies(_SERIES)
    replayed = timed(
        lambda: replay.race(copies, "setar2", next(stores), origins=_ORIGINS, **_DESIGN)
    )
    replay.race(copies, "setar2", full := next(stores), origins=_ORIGINS, **_DESIGN)
    copied = timed(lambda: copy_rows(full, next(stores)))
    rounds = [
        (
            *_in_checkout(then, next(stores)),
            _in_checkout(ROOT, next(stores)).writer,
            replayed()[0] / _SERIES / _ORIGINS,
            copied()[0] / _SERIES / _ORIGINS,
        )
        for _ in range(_ROUNDS)
    ]
    worker, old, waiting, busy, copy = map(min, zip(*rounds, strict=True))

    def figure(work: str, writer: float, reach: int | None, aim: int | None) -> Figure:
        measured = f"{duration(writer)} against {duration(worker)}"
        return Figure(work, "the first release's worker", worker / writer, measured, reach, aim)

    return [
        figure("the writer, kept busy", busy, 25, 50),
        figure("the writer, waiting for one worker", waiting, 25, 50),
        figure("the first release's writer, waiting for one worker", old, None, None),
        figure("SQLite alone, copying the same rows from another store", copy, None, None),
    ]


def _in_checkout(checkout: Path, db: Path) -> Costs:
    command = [sys.executable, "-m", "benchmarks.writer", str(db)]
    printed = subprocess.check_output(command, cwd=checkout, env=environment_of(checkout))
    return Costs(*json.loads(printed))


if __name__ == "__main__":
    logging.getLogger("arena").setLevel(logging.ERROR)
    print(json.dumps(costs_of("setar2", Path(sys.argv[1]))))
