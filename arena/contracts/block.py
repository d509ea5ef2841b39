"""A block of origins in one call, for models so quick that a call for each costs more than a fit.

All of it is optional, and must give to the bit what the calls for one origin give.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from arena.contracts import sobol
from arena.contracts.forecast import Forecast
from arena.contracts.method import Stream, random_shocks, sobol_points
from arena.contracts.window import Window


@dataclass(frozen=True)
class WindowBlock:
    """Windows of one series, each `y[start:stop]`, with `stops` rising. Iterating gives each.

    `y` ends with the last, and so holds the future of the others: no fit may read past its stop.
    `clock` has a number for each value, and `periods` gives the index of a slice of them. `start`
    is the place of `y[0]` in the whole series.
    """

    y: np.ndarray
    starts: np.ndarray
    stops: np.ndarray
    season: int
    start: int
    clock: np.ndarray
    periods: Callable[[slice], pd.Index]

    def __len__(self) -> int:
        return len(self.stops)

    def __iter__(self) -> Iterator[Window]:
        for rows in self.slices():
            periods, start = partial(self.periods, rows), self.start + rows.start
            yield Window._cut(
                self.y[rows], (), None, periods, self.season, start, (), None, self.clock[rows]
            )

    def slices(self) -> Iterator[slice]:
        """Each window's part of `y`."""
        return map(slice, self.starts.tolist(), self.stops.tolist())

    def extremes(self) -> tuple[np.ndarray, np.ndarray]:
        """Each window's least value, and its greatest."""
        # The last one runs to the end unasked, and what lies between two windows is dropped.
        edges = np.array([self.starts, self.stops]).T.ravel()[:-1]
        return np.minimum.reduceat(self.y, edges)[::2], np.maximum.reduceat(self.y, edges)[::2]


class FitBlock:
    """The fits to a block's windows. It gives `predict`, `advance_all` or both.

    `parameters`, `details` and `chosen` hold each window's, and its `details` include `n`. Each
    part of a forecast has one more axis in front, for the windows.
    """

    parameters: Sequence[Mapping[str, Any]]
    details: Sequence[Mapping[str, Any]]
    chosen: Sequence[Mapping[str, Any]]

    def predict(self, horizon: int) -> Forecast:
        """The closed-form `mean` and `sd` from the end of each window."""
        raise NotImplementedError

    def advance_all(self, windows: slice, normals: np.ndarray) -> Forecast:
        """The `mean`, `paths` and `regime` of some of the windows, under normal shocks.

        `normals` are standard, by window, step and path, and may be overwritten.
        """
        raise NotImplementedError


@dataclass(frozen=True)
class BlockRequest:
    """What a method's `forecast_block` is asked. `streams` has each origin's `Request.stream`."""

    fits: FitBlock
    horizon: int
    streams: Sequence[Stream]

    def normals(self, windows: slice, paths: int, even: bool) -> np.ndarray:
        """By window, step and path: those of each `Request.sobol` if `even`, else of its `rng`."""
        streams, shape = self.streams[windows], (self.horizon, paths)
        if not even:
            return np.array([random_shocks(stream).standard_normal(shape) for stream in streams])
        points = [sobol_points(each, paths, partial(random_shocks, each)) for each in streams]
        return sobol.stacked_normals(points, shape)
