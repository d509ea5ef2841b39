"""A pandas object or an array as a table, and series as a pandas object."""

import re
from typing import Any

import numpy as np
import pandas as pd

from arena.data.cells.date_parts import with_parts
from arena.data.cells.time_column import find_time, refuse_unread_dates
from arena.data.cells.time_names import is_time_name
from arena.data.keys import DataError, setting
from arena.data.layout import arranging
from arena.data.layout.period_header import periods_across
from arena.data.spec import ExogSpec
from arena.data.table import Column, Table, cell_text, coded_column, require_column
from arena.timeseries.days import Days
from arena.timeseries.frequency_codes import MONTHS
from arena.timeseries.months import Months, month_starts
from arena.timeseries.periods import DAY, FIRST_YEAR, LAST_YEAR, MONTHS_IN, folded, readings
from arena.timeseries.series import TimeSeries
from arena.timeseries.times import offset_text

_ZONE_NAME = re.compile(r"\w+(/[\w+-]+)+|[A-Z]{3}")
_FISCAL = re.compile(r"([YQ])E?-([A-Z]{3})")


def as_pandas(series: list[TimeSeries]) -> pd.Series | pd.DataFrame:
    """What `arena.read` returns. Its `attrs` keep what the index alone does not say."""
    first, calendar = series[0], series[0].calendar
    if len({one.frequency for one in series}) > 1:
        raise DataError("These series differ in frequency, so no one frame holds them.", "columns")
    alike = len({one.calendar for one in series}) == 1
    each = {}
    for one in series:
        periods = one.periods
        if isinstance(one.calendar, Months) and not alike:  # Fiscal years go by their labels.
            periods = Months(one.calendar.size).index(one.ticks)
        each[one.name] = pd.Series(one.values, periods, name=one.name)
    result = each[first.name] if len(series) == 1 else pd.concat(each, axis=1, sort=True)
    known: dict[str, Any] = {"index": _fingerprint(result.index), "frequency": first.frequency}
    if len({one.season for one in series}) == 1:
        known["season"] = first.season
    if alike and isinstance(calendar, Months):
        known["anchor"] = [calendar.shift, calendar.doubt]
    known["every_day"] = alike and calendar == Days()
    known["filled"] = {
        one.name: (result.index.get_indexer(each[one.name].index[one.filled]) + 1).tolist()
        for one in series
        if one.filled.any()
    }
    result.attrs["arena"] = known
    return result


def _fingerprint(index: pd.Index) -> str:
    # pandas hands `attrs` on to a resampled or sliced copy, of which they may no longer be true.
    return f"{len(index)} {index[0]!r} {index[-1]!r}"


def frame_table(data: Any, spec: ExogSpec) -> Table:
    frame = _frame(data)
    index = frame.index
    own = frame.items() if frame.ndim == 2 else [("y" if frame.name is None else frame.name, frame)]
    counted = index.nlevels == 1 and index.dtype.kind in "iu"
    named: list[tuple[Any, Any]] = [
        ("" if name is None else name, index.get_level_values(level))
        for level, name in enumerate(index.names)
    ]
    named += own
    columns = [_column(name, cells) for name, cells in named]
    levels, columns = columns[: index.nlevels], columns[index.nlevels :]
    lines = np.arange(1, len(frame) + 1)
    defaults: dict[str, Any] = {"season": getattr(data, "attrs", {}).get("season")}
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) and spec.date_column is None:
        time, parts = levels[0], list[Column]()
        if not index.is_unique:  # Its hours may stand in a column.
            time, parts = with_parts(time, [time, *columns], spec.where or ())
        table = Table(arranging.named_apart([c for c in columns if c not in parts]), time, lines)
        table.details["Time"] = "the index"
    else:
        plain = counted and not is_time_name(levels[0].name)
        columns = columns if plain else levels + columns
        table = _arranged(columns, lines, spec)
        if table.time is None and plain and spec.date_column is None and index.is_unique:
            positions = isinstance(index, pd.RangeIndex)
            if not positions and all(map(readings, levels[0].sample)) and index.min() > 1500:
                table.time = levels[0]
                if getattr(spec, "season", None) in (4, 12, 52) and index.max() <= LAST_YEAR:
                    table.notes.append(
                        f"The index, {index.min()} to {index.max()}, is read as years. If it only "
                        f"counts the rows, set {setting('date_column', 'none')}."
                    )
            elif table.counter and positions and index[0] == 0:
                pass  # Its own column counts the rows better than their positions do.
            elif index.is_monotonic_increasing and np.diff(index).min(initial=1 << 62) == 1:
                table.time = levels[0]
                defaults |= {"frequency": None, "stated": not positions or index[0] != 0}
    table.unit = "row"
    for name, cells in named:
        if table.time is not None and table.time.name == _name(name):
            defaults = _told_by(cells.dtype) | defaults
    table.defaults = defaults
    known = getattr(data, "attrs", {}).get("arena", {})
    if known and known.get("index") == _fingerprint(index):
        table.defaults |= {**known, "missing": "drop" if _complete(frame) else None}
    return table


def _told_by(kind: Any) -> dict[str, Any]:
    """What the type of the periods says, and their texts do not."""
    zone = str(getattr(getattr(kind, "pyarrow_dtype", kind), "tz", ""))
    if _ZONE_NAME.fullmatch(zone):
        return {"zone": zone}
    if isinstance(kind, pd.PeriodDtype) and (fiscal := _FISCAL.fullmatch(kind.freq.name)):
        return {"anchor": (MONTHS.index(fiscal[2]) - 11, 0)}
    return {}


def _complete(frame: pd.DataFrame | pd.Series) -> bool:
    """A series that was read with its gaps dropped has no NaN, and must not be refused now."""
    return not pd.isna(frame.to_numpy()).any()


def _arranged(columns: list[Column], lines: np.ndarray, spec: ExogSpec) -> Table:
    date_column, date_format = spec.date_column, spec.date_format
    undated = date_column is not None and folded(date_column) == "none"
    if date_column is not None and not undated:
        date_column = require_column(columns, date_column, "date_column").name
    found = find_time(columns, date_column, date_format)
    across = periods_across([column.name for column in columns])
    if found is None and across and not undated:
        values = [columns[place] for place in across]
        return arranging.melted(columns[: across[0]], values, [v.name for v in values], lines)
    time = None
    if found is not None:
        time, parts = with_parts(columns[found.place], columns, spec.where or (), spec.frequency)
        columns = [each for each in columns if each not in (columns[found.place], *parts)]
    counter = None if time or undated else arranging.own_count(columns)
    if len(columns) > 1 and columns[0].name and arranging.is_row_numbering(columns[0]):
        del columns[0]
    if time is None and not undated:
        refuse_unread_dates(columns)
    table = Table(
        arranging.named_apart(columns), time, lines, time_place=found.place if found else 0
    )
    table.counter = counter
    return arranging.with_seasons_across(table, spec)


def _frame(data: Any) -> pd.DataFrame | pd.Series:
    if isinstance(data, pd.DataFrame | pd.Series):
        frame = data
    elif hasattr(data, "to_pandas"):
        return _frame(data.to_pandas())
    else:
        try:
            array: np.ndarray = np.ma.filled(np.ma.asarray(data, dtype=float), np.nan)
        except (TypeError, ValueError):
            array = np.empty(())
        if array.ndim not in (1, 2):
            raise DataError(
                f"A {type(data).__name__} is not data that Arena reads. Give a source's name, a "
                "path, a pandas Series or DataFrame, or an array of numbers."
            )
        names = ["y"] if array.ndim == 1 else [f"y{n + 1}" for n in range(array.shape[1])]
        frame = pd.DataFrame(array, columns=names)
    if frame.empty:
        raise DataError("The data is empty.")
    return frame


def _name(name: Any) -> str:
    parts = name if isinstance(name, tuple) else (name,)
    return " ".join(filter(None, map(cell_text, parts)))


def _column(name: Any, cells: pd.Series | pd.Index) -> Column:
    parts = tuple(map(cell_text, name)) if isinstance(name, tuple) else ()
    name, kind = _name(name), cells.dtype
    if isinstance(kind, pd.CategoricalDtype) and kind.categories.dtype.kind == "M":
        cells, kind = cells.astype(kind.categories.dtype), kind.categories.dtype
    if isinstance(kind, pd.PeriodDtype) and (column := _rising_periods(name, cells.array)):
        return column
    if isinstance(kind, pd.PeriodDtype) or kind.kind == "M":
        codes, distinct = pd.factorize(cells, use_na_sentinel=False)
        return coded_column(name, codes, _period_texts(distinct))
    if kind.kind in "fiub":
        whole = np.uint64 if kind.kind == "u" else np.int64
        numbers = (
            cells.to_numpy(float, na_value=np.nan)
            if kind.kind in "fb" or cells.hasnans
            else cells.to_numpy(whole)
        )
        return Column(name, numbers, parts)
    texts = np.where(pd.isna(cells), "", cells.to_numpy(object))
    if not pd.api.types.is_string_dtype(cells) and not all(map(pd.api.types.is_hashable, texts)):
        # Lists and records are neither values nor keys, and must not stop the other columns.
        texts = np.full(len(texts), "a list", dtype=object)
    return Column(name, texts, parts)


def _months(frequency: Any) -> Months | None:
    """The calendar that writes pandas' years, quarters or months; a fiscal one by its number."""
    plain = frequency.n == 1 and (
        _FISCAL.fullmatch(frequency.name) or frequency.name in ("M", "ME")
    )
    return Months(MONTHS_IN[frequency.name[0]]) if plain else None


def _rising_periods(name: str, cells: Any) -> Column | None:
    calendar, ticks = _months(cells.freq), cells.asi8
    if calendar is None or np.count_nonzero(ticks[1:] <= ticks[:-1]):
        return None
    first, last = (1970 + ticks.item(end) // calendar.per_year for end in (0, -1))
    if first < FIRST_YEAR or last > LAST_YEAR:
        return None
    texts, days = calendar.labels(ticks), month_starts(ticks * calendar.size) // DAY
    column = Column(name, np.array(texts, dtype=object), periods=(calendar.frequency, days))
    column.coded = np.arange(len(texts)), texts
    return column


def _period_texts(distinct: pd.Index) -> list[str]:
    if isinstance(distinct, pd.PeriodIndex):
        if calendar := _months(distinct.freq):
            return np.where(distinct.isna(), "", calendar.labels(distinct.asi8)).tolist()
        timed = distinct.freq.name in ("h", "min", "s")
        distinct = (
            distinct.to_timestamp() if timed else distinct.to_timestamp(how="end").normalize()
        )
    elif not isinstance(distinct, pd.DatetimeIndex):  # pyarrow's dates and times.
        distinct = pd.DatetimeIndex(distinct.to_numpy(object, na_value=None))
    local = distinct.tz_localize(None).to_numpy("datetime64[s]")
    known = ~np.isnat(local)
    timed = (local != local.astype("datetime64[D]"))[known].any()
    texts = np.where(
        known, (local if timed else local.astype("datetime64[D]")).astype(str), ""
    ).tolist()
    if timed and distinct.tz is not None:
        offsets = (local - distinct.values.astype("datetime64[s]")).astype(np.int64).tolist()
        written = {each: offset_text(each) for each in set(offsets)}
        texts = [text and text + written[each] for text, each in zip(texts, offsets, strict=True)]
    return texts
