"""All that a model may see."""

from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from arena.errors import FitError

_NO_COLUMNS: Mapping[str, np.ndarray] = MappingProxyType({})


def sealed(values: ArrayLike) -> np.ndarray:
    # Backed by bytes: it has no view of later values, and its write flag cannot be set again.
    return np.frombuffer(np.asarray(values, float).tobytes())


class Window:
    """A read-only copy of a series up to an origin.

    `y` holds the values, oldest first; `exog` the aligned further columns; `periods` a pandas
    index; `season` the periods per cycle; `start` the place of `y[0]` in the whole series.

    A direct model's window also has `horizons` and `outcomes(h)`. To make one by hand, give
    `horizons`, and `outcomes` with a row for each unless they are the later values of `y`.
    `clock` gives the numbers of `clock()`, which by default come from `periods` or `start`.
    """

    __slots__ = (
        "_clock",
        "_columns",
        "_horizons",
        "_outcomes",
        "_periods",
        "exog",
        "season",
        "start",
        "y",
    )

    y: np.ndarray
    exog: Mapping[str, np.ndarray]
    _clock: np.ndarray | None
    _columns: np.ndarray | None
    _horizons: tuple[int, ...]
    _outcomes: np.ndarray | None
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
        horizons: Sequence[int] = (),
        outcomes: ArrayLike | None = None,
        clock: ArrayLike | None = None,
    ) -> None:
        values, exog = np.ravel(y), exog or {}
        if periods is None:
            periods = pd.RangeIndex(start + 1, start + 1 + len(values))
        columns = [np.ravel(column) for column in exog.values()]
        aligned = [*columns] if callable(periods) else [periods, *columns]
        if clock is not None:
            aligned.append(clock := np.array(clock, dtype=np.int64))
        if any(len(each) != len(values) for each in aligned):
            raise ValueError(f"periods and exog must each have the {len(values)} values of y")
        if outcomes is None and len(horizons):
            outcomes = [np.roll(values, -horizon) for horizon in horizons]
        block = np.array(columns, dtype=float) if columns else None
        rest = season, start, tuple(horizons), outcomes, clock
        made = self._cut(values, tuple(exog), block, periods, *rest)
        for name in Window.__slots__:
            object.__setattr__(self, name, getattr(made, name))

    @staticmethod
    def _cut(
        y: np.ndarray,
        names: Sequence[str],
        columns: np.ndarray | None,
        periods: pd.Index | Callable[[], pd.Index],
        season: int,
        start: int,
        horizons: tuple[int, ...],
        outcomes: ArrayLike | None,
        clock: np.ndarray | None,
    ) -> "Window":
        """From columns that are one aligned block already, so that they are copied once."""
        window: Any = object.__new__(_Unsealed)
        window.y, window._periods, window._clock = sealed(y), periods, clock
        window.season, window.start, window._horizons = season, start, horizons
        window._columns, window.exog = None, _NO_COLUMNS
        if columns is not None:
            window._columns = sealed(columns).reshape(columns.shape)
            window.exog = MappingProxyType(dict(zip(names, window._columns, strict=True)))
        if outcomes is not None:
            # Here, so that no window can hold an outcome from beyond its own end.
            known = np.array(outcomes, dtype=float).reshape(len(horizons), len(y))
            for row, horizon in enumerate(horizons):
                known[row, -horizon:] = np.nan
            outcomes = sealed(known).reshape(known.shape)
        window._outcomes, window.__class__ = outcomes, Window
        return cast(Window, window)

    @property
    def predictors(self) -> np.ndarray:
        """The columns of `exog` side by side, with a row per period."""
        return np.empty((len(self), 0)) if self._columns is None else self._columns.T

    @property
    def horizons(self) -> tuple[int, ...]:
        """Those that a direct model is to forecast, in rising order."""
        if not self._horizons:
            raise FitError(
                'only a direct model is told horizons and outcomes: give it needs = {"outcomes"}'
            )
        return self._horizons

    def outcomes(self, horizon: int) -> np.ndarray:
        """The target `horizon` periods after each period; NaN where that is not yet known."""
        if self._outcomes is None or horizon not in self._horizons:
            raise FitError(f"outcomes({horizon}) is not one of window.horizons, {self.horizons}")
        row: np.ndarray = self._outcomes[self._horizons.index(horizon)]
        return row

    @property
    def periods(self) -> pd.Index:
        # The engine gives a function: few models ask, and slicing an index costs half an AR's fit.
        if callable(self._periods):
            object.__setattr__(self, "_periods", self._periods())
        return self._periods

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a window is read-only: cannot set {name}")

    def __reduce__(self) -> tuple[Any, ...]:
        rest = self.season, self.start, self._horizons, self._outcomes, self._clock
        return Window, (self.y, dict(self.exog), self.periods, *rest)

    def __len__(self) -> int:
        return len(self.y)

    def __repr__(self) -> str:
        span = f", {self.periods[0]} to {self.periods[-1]}" if len(self) else ""
        return f"<Window of {len(self)} values{span}>"

    def head(self, count: int) -> "Window":
        """The window as it stood after its first `count` values."""
        exog = {name: column[:count] for name, column in self.exog.items()}
        outcomes = None if self._outcomes is None else self._outcomes[:, :count]
        rest = self.season, self.start, self._horizons, outcomes, self.clock()[:count]
        return Window(self.y[:count], exog, self.periods[:count], *rest)

    def with_values(self, y: ArrayLike, exog: Mapping[str, ArrayLike] | None = None) -> "Window":
        """The same periods with other values; outcomes, and columns not in `exog`, are kept."""
        rest = self.season, self.start, self._horizons, self._outcomes, self._clock
        return Window(y, {**self.exog, **(exog or {})}, self.periods, *rest)

    def clock(self, ahead: int = 0) -> np.ndarray:
        """A whole number for each period and `ahead` more, the same in every window of a series.

        Trends and seasonal dummies built on it (`clock % season`, 0 for January, Monday or
        midnight) stay in step when the window slides, and where a period was dropped.
        """
        known = self._clock
        if known is None and isinstance(self.periods, pd.PeriodIndex):
            known = self.periods.asi8
        if known is None or not len(known):
            return self.start + np.arange(len(self) + ahead)
        if not ahead:
            return known.copy()
        return np.concatenate([known, known[-1] + np.arange(1, ahead + 1)])


class _Unsealed(Window):
    """A window while it is filled: plain assignment is several times as quick as the way round."""

    __slots__ = ()
    __setattr__ = object.__setattr__  # type: ignore[assignment]
