"""Finished fits and forecasts, as they are handed to the store: a block of columns at a time."""

import math
from collections.abc import Sequence
from itertools import chain, compress
from typing import Any, NamedTuple

import numpy as np

from arena.store.schema import STEP_COLUMNS


class Fits(NamedTuple):
    """An item per fit. `series` and `position` are places, from 0.

    `time_limit` is set if the fit ran past it.
    """

    series: Sequence[int] = ()
    model: Sequence[str] = ()
    position: Sequence[int] = ()
    origin: Sequence[str] = ()
    key: Sequence[bytes] = ()
    seconds: Sequence[float | None] = ()
    details: Sequence[str | None] = ()
    chosen: Sequence[str | None] = ()
    warnings: Sequence[str | None] = ()
    failure: Sequence[str | None] = ()
    time_limit: Sequence[float | None] = ()


class ForecastRow(NamedTuple):
    """All horizons from one origin. `steps` has a row per target and the `STEP_COLUMNS`.

    `warnings` are the method's. A run shows them on its row of the fit that was forecast from.
    `quantiles` has any number of rows with the `QUANTILE_COLUMNS`, each at one of `horizons`.
    `squared_scale` is to RMSSE what `scale` is to MASE.
    """

    series: int
    entrant: int
    position: int
    key: bytes
    origin: str
    method: str
    regime: int | None
    scale: float
    last: float
    failure: str | None
    time_limit: float | None
    horizons: Sequence[int]
    targets: Sequence[str]
    steps: np.ndarray
    warnings: Sequence[str] = ()
    squared_scale: float = math.nan
    quantiles: np.ndarray | None = None


class Forecasts(NamedTuple):
    """The fields of many `ForecastRow`s. The last three run on, with `lengths` items of each."""

    series: Sequence[int] = ()
    entrant: Sequence[int] = ()
    position: Sequence[int] = ()
    key: Sequence[bytes] = ()
    origin: Sequence[str] = ()
    method: Sequence[str] = ()
    regime: Sequence[int | None] = ()
    scale: Sequence[float] = ()
    squared_scale: Sequence[float] = ()
    last: Sequence[float] = ()
    failure: Sequence[str | None] = ()
    time_limit: Sequence[float | None] = ()
    warnings: Sequence[Sequence[str]] = ()
    quantiles: Sequence[np.ndarray | None] = ()
    lengths: Sequence[int] = ()
    horizons: np.ndarray = np.empty(0, int)
    targets: Sequence[str] = ()
    steps: np.ndarray = np.empty((0, len(STEP_COLUMNS)))

    @classmethod
    def of(cls, rows: Sequence[ForecastRow]) -> "Forecasts":
        if not rows:
            return cls()
        columns: dict[str, Any] = dict(
            zip(ForecastRow._fields, zip(*rows, strict=True), strict=True)
        )
        columns["lengths"] = list(map(len, columns["horizons"]))
        columns["horizons"] = np.fromiter(chain.from_iterable(columns["horizons"]), int)
        columns["targets"] = list(chain.from_iterable(columns["targets"]))
        columns["steps"] = np.concatenate(columns["steps"])
        return cls(**columns)

    def only(self, kept: Sequence[bool]) -> "Forecasts":
        columns = [list(compress(each, kept)) for each in self[:-3]]
        rows = np.repeat(kept, self.lengths)
        targets = list(compress(self.targets, rows.tolist()))
        return Forecasts._make((*columns, self.horizons[rows], targets, self.steps[rows]))


class Block(NamedTuple):
    """What a worker finished in a fraction of a second."""

    fits: Fits
    forecasts: Forecasts
