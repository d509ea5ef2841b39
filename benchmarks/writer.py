"""How many workers the one process that writes the store can keep up with."""

import json
import logging
import os
import shutil
import subprocess
import sys
import tarfile
import time
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import arena
from benchmarks.timing import Figure, duration, seconds_in_children

MODELS = ("ar", "setar2", "ar_garch", "arima", "bbf")
ROOT = Path(__file__).resolve().parents[1]
FIRST_RELEASE = "0fbf006"
_ROUNDS = 5


class Costs(NamedTuple):
    """CPU seconds per origin: in the worker, and in the parent that logs it."""

    worker: float
    writer: float


def costs_of(model: str, db: Path) -> Costs:
    """It runs in the first release too, so it uses only what that has."""
    gdp = arena.read("builtin:us-macro", column="realgdp", transform="growth")
    keys: dict[str, Any] = {"columns": "all", "horizon": 8, "jobs": 1, "progress": False}
    arena.race(gdp.to_frame(), [model], origins=1, db=db.with_suffix(".warm"), **keys)
    copies = pd.DataFrame({f"copy {n}": gdp for n in range(100 if model in MODELS[:3] else 15)})
    parent, worker = time.process_time(), seconds_in_children()
    arena.race(copies, [model], origins=60, db=db, **keys)
    origins = 60 * copies.shape[1]
    return Costs(
        (seconds_in_children() - worker) / origins, (time.process_time() - parent) / origins
    )


def workers_per_writer(folder: Path) -> list[tuple[str, float, float]]:
    return [(model, *costs_of(model, folder / f"{model}.db")) for model in MODELS]


def against_first_release(folder: Path) -> list[Figure]:
    """For workers that cost what they did then, so that a quicker one is not held against us."""
    archive = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        return []  # The page then says that the history is missing.
    with tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
        files.extractall(then := folder / "first-release", filter="data")
    shutil.copytree(ROOT / "benchmarks", then / "benchmarks", dirs_exist_ok=True)
    rounds = [
        [_in_checkout(each, folder / f"{each.name}-{turn}.db") for each in (then, ROOT)]
        for turn in range(_ROUNDS)
    ]
    old, new = (Costs(*map(min, zip(*own, strict=True))) for own in zip(*rounds, strict=True))
    return [
        Figure(
            work, "a worker of the first release", old.worker / writer,
            f"{duration(writer)} against {duration(old.worker)}", reach, aim,
        )
        for work, writer, reach, aim in (
            ("the writer, for `setar2`", new.writer, 25, 50),
            ("the first release's writer", old.writer, None, None),
        )
    ]  # fmt: skip


def _in_checkout(checkout: Path, db: Path) -> Costs:
    path = os.pathsep.join(map(str, (checkout, checkout / "plugins")))
    command = [sys.executable, "-m", "benchmarks.writer", str(db)]
    printed = subprocess.check_output(command, cwd=checkout, env=os.environ | {"PYTHONPATH": path})
    return Costs(*json.loads(printed))


if __name__ == "__main__":
    logging.getLogger("arena").setLevel(logging.ERROR)
    print(json.dumps(costs_of("setar2", Path(sys.argv[1]))))
