"""Models that cost next to nothing, on many series: this measures the harness itself."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import arena
from arena_models.yardsticks import Drift, Naive, SeasonalNaive
from benchmarks.peer_processes import PythonPeers
from benchmarks.timing import Figure, Timed, duration, in_turns, timed

MODELS = ["naive", "seasonal_naive", "drift"]
SERIES, LENGTH, ORIGINS, HORIZON = 1400, 120, 20, 8
# The intervals whose ends are the eight quantiles that Arena stores beside the median.
LEVELS = [50, 80, 90, 95]


# Subclasses inherit neither `fit_block` nor `stateless`, so they go the way of any plugin.
class PlainNaive(Naive): ...


class PlainSeasonalNaive(SeasonalNaive): ...


class PlainDrift(Drift): ...


def monthly_walks(count: int, length: int) -> pd.DataFrame:
    """Random walks with a season, as a long table."""
    shocks = np.random.default_rng(0).normal(size=(count, length))
    values = 100 + shocks.cumsum(axis=1) + 3 * np.sin(np.arange(length) * np.pi / 6)
    return pd.DataFrame(
        {
            "unique_id": np.repeat([f"s{number}" for number in range(count)], length),
            "ds": np.tile(pd.date_range("2000-01-01", periods=length, freq="MS"), count),
            "y": values.round(3).ravel(),
        }
    )


def figures(peers: PythonPeers, folder: Path, series: int = SERIES) -> Iterator[Figure]:
    table = monthly_walks(series, LENGTH)
    stores = (folder / f"yardsticks-{number}.db" for number in itertools.count())
    keys: dict[str, Any] = {"origins": ORIGINS, "horizon": HORIZON, "holdout": HORIZON}
    keys |= {"columns": "all", "jobs": 1, "progress": False}

    def race(models: Any) -> Timed:
        return timed(lambda: arena.race(table, models, db=next(stores), **keys))

    def peer(count: int, level: list[int] | None) -> Timed:
        table[: count * LENGTH].to_csv(file := folder / f"walks-{count}.csv", index=False)
        design: dict[str, Any] = {"origins": ORIGINS, "horizon": HORIZON, "level": level}
        return peers.work("statsforecast_yardsticks", table=str(file), **design)

    def figure(work: str, words: str, ours: Any, theirs: Any, count: int, **wanted: int) -> Figure:
        means = ours[1].stored.forecasts(["mean"], series=["s0"])["mean"]
        np.testing.assert_allclose(means, theirs[1], rtol=1e-6)
        own, other = ours[0] / series / (3 * ORIGINS), theirs[0] / count / (3 * ORIGINS)
        return Figure(
            work,
            f"statsforecast, {words} intervals",
            own / other,
            f"{duration(own)} against {duration(other)}",
            reach=wanted.get("reach"),
            aim=wanted.get("aim"),
            at_most=True,
            agreement="same forecasts to 1e-6",
        )

    # With intervals statsforecast takes minutes, so it is given fewer of the series.
    few, plugins = series // 20, [PlainNaive(), PlainSeasonalNaive(), PlainDrift()]
    sides = race(MODELS), peer(series, None), race(plugins), peer(few, LEVELS)
    built_in, means, plain, intervals = in_turns(*sides, rounds=2)
    work = f"three yardsticks on {series:,} series, per entrant and origin"
    yield figure(work, "without", built_in, means, series, reach=6, aim=3)
    yield figure("the same", "with", built_in, intervals, few)
    yield figure("the same, as plain plugins", "without", plain, means, series)
