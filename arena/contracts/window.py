"""All that a model may see."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


def _sealed(values: ArrayLike) -> np.ndarray:
    # Backed by bytes: it has no view of later values, and its write flag cannot be set again.
    return np.frombuffer(np.asarray(values, dtype=np.float64).tobytes(), dtype=np.float64)


class Window:
    """A read-only copy of a series up to an origin.

    `y` holds the values, oldest first; `exog` the aligned further columns; `periods` a pandas
    index; `season` the periods per cycle; `start` the place of `y[0]` in the whole series.
    """

    __slots__ = ("_periods", "exog", "season", "start", "y")

    y: np.ndarray
    exog: Mapping[str, np.ndarray]
    _periods: pd.Index | Callable[[], pd.Index]
    season: int
    start: int

    def __init__(
        self,
        y: ArrayLike,
        exog: Mapping[str, ArrayLike] | None = None,
        periods: pd.Index | Callable[[], pd.Index] | None = None,
        season: int = 1,
        start: int = 0,
    ) -> None:
        values = _sealed(y)
        if periods is None:
            periods = pd.RangeIndex(start + 1, start + 1 + len(values))
        columns = {name: _sealed(column) for name, column in (exog or {}).items()}
        aligned = columns.values() if callable(periods) else (periods, *columns.values())
        if any(len(each) != len(values) for each in aligned):
            raise ValueError(f"periods and exog must each have the {len(values)} values of y")
        assign = object.__setattr__
        assign(self, "y", values)
        assign(self, "exog", MappingProxyType(columns))
        assign(self, "_periods", periods)
        assign(self, "season", season)
        assign(self, "start", start)

    @property
    def periods(self) -> pd.Index:
        # The engine gives a function: few models ask, and slicing an index costs half an AR's fit.
        if callable(self._periods):
            object.__setattr__(self, "_periods", self._periods())
        return self._periods

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a window is read-only: cannot set {name}")

    def __reduce__(self) -> tuple[Any, ...]:
        return Window, (self.y, dict(self.exog), self.periods, self.season, self.start)

    def __len__(self) -> int:
        return len(self.y)

    def __repr__(self) -> str:
        span = f", {self.periods[0]} to {self.periods[-1]}" if len(self) else ""
        return f"<Window of {len(self)} values{span}>"

    def head(self, count: int) -> "Window":
        """The window as it stood after its first `count` values."""
        exog = {name: column[:count] for name, column in self.exog.items()}
        return Window(self.y[:count], exog, self.periods[:count], self.season, self.start)

    def with_values(self, y: ArrayLike, exog: Mapping[str, ArrayLike] | None = None) -> "Window":
        """The same periods with other values; columns not named in `exog` are kept."""
        return Window(y, {**self.exog, **(exog or {})}, self.periods, self.season, self.start)

    def clock(self, ahead: int = 0) -> np.ndarray:
        """A whole number for each period and `ahead` more, the same in every window of a series.

        Trends and seasonal dummies built on it (`clock % season`, 0 for January or the first
        quarter) stay in step when the window slides, and where a period was dropped.
        """
        if isinstance(self.periods, pd.PeriodIndex) and len(self):
            known = self.periods.asi8
            return np.concatenate([known, known[-1] + np.arange(1, ahead + 1)])
        return self.start + np.arange(len(self) + ahead)
