"""Calendars of years, half-years, quarters and months, whatever their anchor."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from arena.timeseries.calendar import Calendar, datetimes, instants_of
from arena.timeseries.frequency_codes import MONTHS
from arena.timeseries.periods import DAY, MONTHS_IN, Span

_CODES = {size: code for code, size in MONTHS_IN.items()}


@dataclass(frozen=True)
class Months(Calendar):
    """Years, half-years, quarters or months, which end `shift` months after the calendar's own.

    Where the file does not show the anchor, as with 2009/10, they may end `doubt` months later.
    """

    size: int
    shift: int = 0
    doubt: int = 0

    @property
    def frequency(self) -> str:
        return _CODES[self.size]

    @property
    def per_year(self) -> int:
        return 12 // self.size

    def ends(self, ticks: np.ndarray) -> np.ndarray:
        return month_starts((ticks + 1) * self.size + self.shift)

    def at(self, instants: np.ndarray) -> np.ndarray:
        return (months_of(instants) - self.shift) // self.size

    def over_by(self, instants: np.ndarray) -> np.ndarray:
        return (months_of(instants) - self.shift - self.doubt) // self.size - 1

    def labels(self, ticks: np.ndarray) -> list[str]:
        form = {12: "{}", 6: "{}H{}", 3: "{}Q{}", 1: "{}-{:02}"}[self.size]
        years, parts = np.divmod(ticks, self.per_year)
        return list(map(form.format, (1970 + years).tolist(), (parts + 1).tolist()))

    def index(self, ticks: np.ndarray) -> pd.Index:
        if self.size == 6:  # pandas has no period of half a year.
            return datetimes(month_starts(6 * ticks))
        anchored = self.shift < 0 and not self.doubt
        code = self.frequency + (f"-{MONTHS[self.shift - 1]}" if anchored else "")
        return _periods(ticks, code)

    def ticks(self, index: pd.Index) -> np.ndarray:
        if isinstance(index, pd.PeriodIndex):
            return index.asi8
        return months_of(instants_of(index)) // self.size

    def _within(self, written: Span) -> tuple[int, int]:
        # Years and quarters are named as the file names them. A month or a day names the period
        # that ends in the same quarter or year of the calendar.
        ahead = 0 if written.kind in "YSQ" else max(-self.shift, 0) // self.size
        first, last = months_of(np.array([written.start, written.stop - 1])) // self.size + ahead
        return int(first), int(last)


def months_shown(days: np.ndarray, size: int) -> tuple[Calendar, np.ndarray]:
    """A date at a month's end ends its period, and one at a quarter's start begins it."""
    months = months_of(DAY * days)
    if size == 1:
        return Months(1), months
    # A year of 52 or 53 weeks ends within a few days of a month's end, on either side.
    before = months_of(DAY * (days - 7))
    late = months_of(DAY * (days + 7)) > months
    ending = late.any() and (late | (before < months)).all() and np.ptp(before % size) == 0
    months = before if ending else months
    part = int(months[0] % size)
    to_its_end = part + 1 - size
    if np.ptp(months % size) or not to_its_end:
        calendar = Months(size)
    elif ending:
        calendar = Months(size, to_its_end)
    elif (months_of(DAY * (days - 4)) == months).any():
        calendar = Months(size, to_its_end, -to_its_end) if size > 3 else Months(size)
    elif part % 3 == 0:
        calendar = Months(size, part)
    else:  # The first of June may begin a year, or stand for the month that ends one.
        calendar = Months(size, to_its_end, size - 1)
    return calendar, months // size


def months_of(instants: np.ndarray) -> np.ndarray:
    return (instants // DAY).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def month_starts(months: np.ndarray) -> np.ndarray:
    return months.astype("datetime64[M]").astype("datetime64[s]").astype(np.int64)


def reduced_periods(index: pd.PeriodIndex) -> tuple[Any, ...]:
    """For pickle. pandas' own way parses the frequency anew, for a tenth of a small race's work."""
    return _periods, (index.asi8, index.dtype.name[len("period[") : -1], index.name)


def _periods(ticks: np.ndarray, code: str, name: Any = None) -> pd.PeriodIndex:
    return pd.PeriodIndex(pd.arrays.PeriodArray(ticks, dtype=_period_type(code)), name=name)


@functools.cache
def _period_type(code: str) -> pd.PeriodDtype:
    return pd.PeriodDtype(code)
