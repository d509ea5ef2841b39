"""Many series laid end to end along an array's last axis, so that none needs a Python loop."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True)
class Segments:
    """`lengths` gives each series' number of places, at least one."""

    lengths: np.ndarray

    @cached_property
    def starts(self) -> np.ndarray:
        return np.cumsum(self.lengths) - self.lengths

    @cached_property
    def owners(self) -> np.ndarray:
        """The series to which each place belongs."""
        return self.spread(np.arange(len(self.lengths)))

    def of(self, series: int) -> slice:
        return slice(self.starts[series], self.starts[series] + self.lengths[series])

    def sum(self, values: np.ndarray) -> np.ndarray:
        kind = np.int32 if values.dtype == bool else float
        return np.add.reduceat(values, self.starts, axis=-1, dtype=kind)

    def max(self, values: np.ndarray) -> np.ndarray:
        return np.maximum.reduceat(values, self.starts, axis=-1)

    def spread(self, per_series: np.ndarray) -> np.ndarray:
        return np.repeat(per_series, self.lengths, axis=-1)

    def lagged(self, values: np.ndarray, lag: int, fill: float) -> np.ndarray:
        """The values `lag` places earlier, and `fill` where those belong to another series."""
        earlier = np.full(values.shape, fill)
        same = self.owners[lag:] == self.owners[:-lag]
        np.copyto(earlier[..., lag:], values[..., :-lag], where=same)
        return earlier
