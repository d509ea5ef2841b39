"""A 100 MB long table, read by Arena and by pandas.read_csv: `python -m benchmarks.reading`."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from arena.data.reading import load
from arena.data.spec import DataSpec
from arena.registry import Registry

_MONTHS = 600


def write_long_table(path: Path, megabytes: float) -> int:
    """Monthly series as unique_id, ds, y, until the file has that size. Returns their count."""
    rng = np.random.default_rng(1)
    dates = pd.date_range("1970-01-01", periods=_MONTHS, freq="MS").strftime("%Y-%m-%d").tolist()
    count = 0
    with path.open("w") as file:
        size = file.write("unique_id,ds,y\n")
        while size < megabytes * 1e6:
            count += 1
            values = (1000 + rng.normal(size=_MONTHS).cumsum()).tolist()
            rows = (f"S{count},{date},{y:.4f}\n" for date, y in zip(dates, values, strict=True))
            size += file.write("".join(rows))
    return count


def _best_seconds(work: Callable[[], object], repeats: int) -> float:
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        seconds.append(time.process_time() - start)
    return min(seconds)


def measure(megabytes: float = 100, repeats: int = 2) -> dict[str, float]:
    """CPU seconds, the best of `repeats`. Arena's include splitting and checking every series."""
    registry = Registry()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "long.csv"
        count = write_long_table(path, megabytes)
        pandas = _best_seconds(lambda: pd.read_csv(path), repeats)
        arena = _best_seconds(lambda: load(DataSpec(source=str(path)), registry=registry), repeats)
    return {
        "megabytes": megabytes,
        "series": count,
        "rows": count * _MONTHS,
        "pandas_seconds": pandas,
        "arena_seconds": arena,
        "ratio": arena / pandas,
    }


if __name__ == "__main__":
    for name, value in measure().items():
        print(f"{name:<15} {round(value, 2):,}")
