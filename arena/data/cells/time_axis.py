"""A column of periods to days and times, with one reading for the whole column."""

import datetime
import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from arena.data.cells.axis import KINDS, Axis, counted_axis
from arena.data.cells.date_order import day_text, one_reading, unreadable_period
from arena.data.cells.numbered_periods import (
    excel_dates,
    is_count,
    numbered_periods,
    padded_quarters,
    plain_number,
)
from arena.data.keys import DataError
from arena.data.table import Column, shown
from arena.timeseries.clock_times import clock_time, without_clock
from arena.timeseries.periods import DAY, SPLIT_YEARS, Stamp, readings, stamp

_ISO_TIMES = re.compile(r"(?:[12]\d{3}-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d)?\n)+")
_TIME_CODES = re.compile("%[HIMXcz]")
_ORDER = "numbers that only give the order"


def time_axis(time: Column, date_format: str | None, locate: Callable[[int], str]) -> Axis:
    if time.periods and date_format is None:
        kind, days = time.periods
        return Axis(np.full(len(days), KINDS.index(kind), np.int8), days)
    codes, texts = time.coded

    def at(code: int) -> str:
        return f"{locate(int(np.argmax(codes == code)))}: {shown(texts[code])}"

    if date_format is None and is_count(time.name, texts):
        return replace(counted_axis(np.array(texts, dtype=np.int64)).take(codes), style=_ORDER)
    if date_format is None and (iso := _iso_times(texts)):
        return iso.take(codes)
    if date_format is None and (quarters := padded_quarters(texts)):
        return _axis(quarters, codes, "year and quarter")
    if date_format not in (None, "excel"):
        options = [{"": found} if (found := formatted(t, date_format)) else {} for t in texts]
    else:
        options = [{} if date_format else readings(text) for text in texts]
        numbers = [] if all(options) else [plain_number(text) for text in texts]
        # Six to eight digits are dates in an unknown order or with a slip, not a count.
        compact = not date_format and all(text.isdecimal() and 5 < len(text) < 9 for text in texts)
        compact = compact and not (numbers[40:] and np.ptp(np.array(numbers)) < len(numbers))
        if numbers and None not in numbers and not compact:
            return _from_numbers(np.array(numbers), codes, date_format)
    for code, found_in in enumerate(options):
        if not found_in:
            raise unreadable_period(at(code), date_format)
    stamps, style = one_reading(options, at)
    if any(each.short for each in stamps):
        days = np.unique([each.day for each in stamps])
        if np.diff(days).max(initial=0) > 3660:
            raise DataError(f"{at(0)} has a year of two digits, whose century is not clear.")
        style = f"{style}, two-digit years from {day_text(days[0])[:4]}".removeprefix(", ")
    # 2009/10 ends in 2010, but before its December; FY2010 in any month of 2010.
    fiscal = all(text[:2].lower() == "fy" for text in texts) and stamps[0].kind == "Y"
    anchor = (1, 10) if style == SPLIT_YEARS else (-11, 11) if fiscal else (0, 0)
    return replace(_axis(stamps, codes, style), anchor=anchor)


def formatted(text: str, date_format: str) -> Stamp | None:
    """A format without the time of day serves for dates that have one, too."""
    clock = ""
    if not _TIME_CODES.search(date_format):
        day, clock = without_clock(text.lower())
        text = day if clock else text
    try:
        date = datetime.datetime.strptime(text, date_format)
    except (ValueError, re.error):
        return None
    found, time = stamp("D", date.year, date.month, date.day), clock_time(clock)
    if _TIME_CODES.search(date_format):
        zone = date.utcoffset()
        second = 3600 * date.hour + 60 * date.minute + date.second
        time = second, None if zone is None else int(zone.total_seconds())
    return found._replace(second=time[0], offset=time[1]) if found and time else found


def _iso_times(texts: list[str]) -> Axis | None:
    """All at once, for the commonest kind of long column."""
    if not (texts and ":" in texts[0] and _ISO_TIMES.fullmatch("\n".join([*texts, ""]))):
        return None
    try:
        days, seconds = np.divmod(np.array(texts, "datetime64[s]").astype(np.int64), DAY)
    except ValueError:
        return None
    kinds = np.full(len(days), KINDS.index("D"), np.int8)
    return Axis(kinds, days, "", seconds if seconds.any() else None)


def _axis(stamps: list[Stamp], codes: np.ndarray, style: str) -> Axis:
    kinds = np.array([KINDS.index(each.kind) for each in stamps], dtype=np.int8)
    days = np.array([each.day for each in stamps], dtype=np.int64)
    seconds = offsets = None
    if any(each.second for each in stamps):  # A spreadsheet may leave out midnight.
        seconds = np.array([each.second or 0 for each in stamps])
        if all(each.offset is not None for each in stamps):
            offsets = np.array([each.offset for each in stamps])
    return Axis(kinds, days, style, seconds, offsets).take(codes)


def _from_numbers(numbers: np.ndarray, codes: np.ndarray, date_format: str | None) -> Axis:
    if date_format == "excel":
        if not 0 < numbers.min() <= numbers.max() < 400_000:
            raise unreadable_period(f"{numbers.max():.0f}", date_format)
        return _axis(excel_dates(numbers), codes, "Excel dates")
    if coded := numbered_periods(numbers):
        return _axis(coded[0], codes, coded[1])
    return replace(counted_axis(numbers).take(codes), style=_ORDER)
