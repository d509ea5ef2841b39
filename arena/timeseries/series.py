"""A series as the engine gets it: complete, in order, transformed."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from arena.contracts.window import Window
from arena.errors import ArenaError
from arena.timeseries.calendar import Calendar
from arena.timeseries.closures import following, open_clock
from arena.timeseries.days import Days
from arena.timeseries.frequency import calendar_of, plain_calendar
from arena.timeseries.periods import DAY, MONTHS_IN, span


def _unset() -> np.ndarray:
    return np.empty(0)


@functools.lru_cache(maxsize=1024)
def none_of(count: int) -> np.ndarray:
    """A mask that marks nothing. It is read-only, so that many series can share it."""
    return np.frombuffer(bytes(count), dtype=bool)


@dataclass(frozen=True)
class TimeSeries:
    """Finite values, oldest first, with their aligned further columns.

    `periods` is a PeriodIndex for years, quarters and months, a DatetimeIndex for other dates, and
    whole numbers where there are none. `calendar` knows their spans; by default it is the one that
    they show at `frequency`.

    `levels` are the values before `transform`, after the earlier ones that it consumed.
    `filled` marks the values that were filled in or computed from one that was, and
    `filled_levels` the levels. `skipped` marks a value whose period before was skipped or dropped.
    `exog` are full columns; `predictors` are NaN where a value is not known. `filled_columns` has
    the mask of each further column in which something was filled in.

    With real-time data, `values` are the truth that forecasts are scored on (NaN where that
    release is not out), and `vintages` maps the place of an origin in `periods` to the series as
    it was known then, which ends at that origin.
    """

    name: str
    values: np.ndarray
    periods: pd.Index
    frequency: str | None = None
    season: int = 1
    exog: Mapping[str, np.ndarray] = field(default_factory=dict)
    vintages: "Mapping[int, TimeSeries] | None" = None
    transform: str = "none"
    per_year: int = 1
    levels: np.ndarray = field(default_factory=_unset)
    filled: np.ndarray = field(default_factory=_unset)
    filled_levels: np.ndarray = field(default_factory=_unset)
    skipped: np.ndarray = field(default_factory=_unset)
    predictors: Mapping[str, np.ndarray] = field(default_factory=dict)
    filled_columns: Mapping[str, np.ndarray] = field(default_factory=dict)
    calendar: Calendar = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        if not len(self.levels):
            object.__setattr__(self, "levels", self.values)
        for mask, of in (("filled", "values"), ("skipped", "values"), ("filled_levels", "levels")):
            if not len(getattr(self, mask)):
                object.__setattr__(self, mask, none_of(len(getattr(self, of))))
        if self.calendar is None:
            object.__setattr__(self, "calendar", _shown_by(self.periods, self.frequency))

    def __len__(self) -> int:
        return len(self.values)

    def twin(self, name: str, values: np.ndarray) -> "TimeSeries":
        """Other untransformed values at the same periods: a quick `dataclasses.replace`."""
        # A copy shares its keys with the original, and so takes half the memory.
        twin, fields = object.__new__(TimeSeries), self.__dict__.copy()
        fields["name"], fields["values"], fields["levels"] = name, values, values
        object.__setattr__(twin, "__dict__", fields)
        return twin

    @functools.cached_property
    def ticks(self) -> np.ndarray:
        return self.calendar.ticks(self.periods)

    @functools.cached_property
    def clock(self) -> np.ndarray:
        """The numbers behind `Window.clock`.

        They count the values where the season does, as with a year of 252 trading days or a day
        of 7 opening hours. Otherwise a dropped period keeps its number.
        """
        calendar, counts = self.calendar, np.arange(len(self))
        if calendar.trading and not is_weekly(calendar, self.season):
            return counts
        if (opening := open_clock(calendar, self.ticks)) and opening[0] == self.season:
            return opening[1]
        clock = calendar.clock(self.ticks)
        in_step = not (self.season % calendar.season and calendar.season % self.season)
        return clock if in_step else clock[0] + counts

    def labels(self, ahead: int = 0) -> list[str]:
        """Those of its periods, and of `ahead` more."""
        return list(_labels(self.calendar, self.ticks.astype(np.int64).tobytes(), ahead))

    def label(self, position: int) -> str:
        return self.calendar.label(self.ticks[position])

    def following(self, count: int) -> pd.Index:
        return self.calendar.index(self.ticks_after(count))

    def ticks_after(self, count: int) -> np.ndarray:
        """Those of the coming periods, which skip any that are always closed."""
        return following(self.calendar, self.ticks, count)

    def place(self, text: object) -> int:
        """The position of a period that a user wrote. A day also names the month that it is in."""
        first, tick = self.calendar.named(text)
        nearest = int(np.abs(self.ticks - tick).argmin())
        # A month is no name for its quarter: the user may have mistaken the frequency.
        vague = self.frequency in MONTHS_IN and span(text).kind not in (self.frequency, "D")
        if first == tick == self.ticks[nearest] and not vague:
            return nearest
        raise ArenaError(
            f'"{text}" is not a period of the series, which runs from {self.label(0)} to '
            f'{self.label(-1)}. The nearest is "{self.label(nearest)}".'
        )

    def window(self, start: int = 0, stop: int | None = None) -> Window:
        rows = slice(start, stop)
        exog = {name: column[rows] for name, column in self.exog.items()}
        return Window(
            self.values[rows], exog, self.periods[rows], self.season, start, clock=self.clock[rows]
        )


@functools.lru_cache(maxsize=32)
def _labels(calendar: Calendar, packed: bytes, ahead: int) -> list[str]:
    """A race asks several times for each series, and most of a table's have the same periods."""
    ticks = np.frombuffer(packed, np.int64)
    return calendar.labels(np.append(ticks, following(calendar, ticks, ahead)))


def is_weekly(calendar: Calendar, season: int | None) -> bool:
    """Whether a season is a whole number of the weeks of daily data."""
    return (
        isinstance(calendar, Days) and (season or 1) > 1 and not (season or 1) % calendar.per_week
    )


def _shown_by(periods: pd.Index, frequency: str | None) -> Calendar:
    if frequency in ("W", "D"):
        return calendar_of(Days().dates(Days().ticks(periods)) // DAY, frequency)[0]
    return plain_calendar(frequency)


@dataclass(frozen=True)
class Dataset:
    """The series of one source, a line on how it was read, and what the user should know.

    `details` says at more length what was understood, under headings such as "Time".
    """

    series: list[TimeSeries]
    summary: str
    notes: tuple[str, ...] = ()
    details: Mapping[str, str] = field(default_factory=dict)
