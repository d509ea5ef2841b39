"""Named columns to a table with a time column, whichever way the periods run."""

import collections
import re
from collections.abc import Sequence

import numpy as np

from arena.data.cells.day_times import at_time, is_day, times_across
from arena.data.cells.numbers import is_number
from arena.data.spec import ExogSpec, asked_names
from arena.data.table import Column, Table, cell_text, coded_column, find_column
from arena.timeseries.counter import Counter
from arena.timeseries.periods import part_of_year, readings


def named_apart(columns: list[Column], first: int = 1) -> list[Column]:
    """The same columns, each with a name of its own. A repeated name stays as an alias."""
    counts = collections.Counter(column.name for column in columns)
    for place, column in enumerate(columns, first):
        if not column.name:
            column.name = f"column {place}"
        elif counts[column.name] > 1:
            column.aliases = (*column.aliases, column.name)
            column.name = f"{column.name} (column {place})"
    return columns


def is_row_numbering(column: Column) -> bool:
    """R and pandas write their row numbers in a first column that has no name."""
    head = column.sample[:100]
    unnamed = re.fullmatch(r"|Unnamed: 0|rownames|X|\.\.\.1", column.name)
    return bool(unnamed) and all(map(str.isdecimal, head)) and len(set(head)) == len(head)


def own_count(columns: Sequence[Column]) -> Counter | None:
    """Without dates, a first column that counts the rows says how another file's meet them."""
    if len(columns) < 2 or not all(len(t) < 16 and t.isdecimal() for t in columns[0].sample):
        return None
    texts = [cell_text(cell) for cell in columns[0].cells]
    first = int(texts[0])
    if len(texts) < 3 or texts != list(map(str, range(first, first + len(texts)))):
        return None
    # pandas numbers any rows from 0, and R from 1.
    return Counter(1 - first, stated=first > 1 or not is_row_numbering(columns[0]))


def counted_across(columns: Sequence[Column]) -> bool:
    """A row per series under a header such as V1, V2, V3 or d_1, d_2, d_3."""
    found = [re.fullmatch(r"(\D*)(\d{1,9})", column.name) for column in columns[1:]]
    if len(found) < 4 or not all(found):
        return False
    labels = columns[0].sample
    return (
        len({each[1] for each in found if each}) == 1
        and bool((np.diff([int(each[2]) for each in found if each]) == 1).all())
        and len(set(labels)) == len(labels)
        and not any(is_number(text) or readings(text) for text in labels)
    )


def melted(
    keys: list[Column], values: list[Column], periods: list[str], lines: np.ndarray
) -> Table:
    """A long table from one with a row per series and a column per period."""
    table = melted_block(keys, np.column_stack([each.cells for each in values]), periods, lines)
    table.across = keys, values, periods
    return table


def melted_block(
    keys: list[Column],
    block: np.ndarray,
    periods: list[str],
    lines: np.ndarray,
    kept: np.ndarray | None = None,
) -> Table:
    cells, counts, places = _stacked(block, kept)
    columns = []
    for key in _split(keys):
        columns.append(
            coded_column(key.name, key.coded[0].astype(np.int32).repeat(counts), key.coded[1])
        )
        columns[-1].place = key.place
    columns = [*named_apart(columns), Column("value", cells)]
    table = Table(columns, coded_column("", places, periods), lines.repeat(counts), keyed=True)
    table.details["Time"] = "across the header"
    return table


def _stacked(
    block: np.ndarray, kept: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The cells that are not empty, row by row; how many each row has; and their columns."""
    if kept is None:
        kept = block != "" if block.dtype == object else np.ones(block.shape, dtype=bool)
    kept[:, 0] = True  # A row without values is still a series that can be asked for.
    places = np.tile(
        np.arange(block.shape[1], dtype=np.min_scalar_type(-block.shape[1])), len(block)
    )
    if kept.all():
        return block.ravel(), np.full(len(block), block.shape[1]), places
    return block[kept], kept.sum(axis=1), places[kept.ravel()]


def _split(keys: list[Column]) -> list[Column]:
    """Keys that share one cell, as under `unit,geo\\time`, in a column each."""
    columns = []
    for key in keys:
        names = key.name.partition("\\")[0].split(",")
        codes, texts = key.coded
        parts = [text.split(",") for text in texts] if names[1:] else []
        if parts and all(len(each) == len(names) for each in parts):
            columns += [
                coded_column(name.strip(), codes, [each[place] for each in parts])
                for place, name in enumerate(names)
            ]
        else:
            key.name = key.name if names[1:] else names[0].strip()
            columns.append(key)
    return columns


def with_seasons_across(table: Table, spec: ExogSpec) -> Table:
    """A row per year with a column per month or quarter, or per day and hour, as one series."""
    if table.time is None or not 4 <= len(table.columns) <= 300:
        return table
    codes, texts = table.time.coded
    if seasons := _parts_of_years(table.columns, texts):
        labels = [year + part for year in texts for part in seasons]
        how = "years down a column, and their months or quarters across the header"
    elif seasons := _parts_of_days(table.columns, texts, spec):
        labels = [at_time(day, clock) for day in texts for clock in seasons]
        how = "days down a column, and their times across the header"
    else:
        return table
    cells, counts, places = _stacked(np.column_stack([each.cells for each in seasons.values()]))
    rows = np.arange(len(counts)).repeat(counts)
    keys = [
        column.take(rows)
        for place, column in enumerate(
            table.columns[: table.columns.index(next(iter(seasons.values())))]
        )
        if not is_number(cell_text(column.cells[0]))
        or (place < table.time_place and len(texts) < len(codes))
    ]
    table.details["Time"] = how
    table.time = coded_column(table.time.name, codes[rows] * len(seasons) + places, labels)
    table.columns, table.lines = [*keys, Column("value", cells)], table.lines[rows]
    table.keyed = True
    return table


def _parts_of_years(columns: list[Column], years: list[str]) -> dict[str, Column]:
    seasons: dict[str, Column] = {}
    for column in columns if len(columns) <= 24 else ():
        if part := part_of_year(column.name):
            seasons.setdefault(part, column)
    months = {part: column for part, column in seasons.items() if part[0] == "M"}
    seasons = months if len(months) == 12 else {p: c for p, c in seasons.items() if p[0] == "Q"}
    return seasons if len(seasons) in (4, 12) and all(len(year) == 4 for year in years) else {}


def _parts_of_days(columns: list[Column], days: list[str], spec: ExogSpec) -> dict[str, Column]:
    """Asked for by name, or as all columns, each hour stays a daily series."""
    times = times_across([column.name for column in columns])
    if not times or getattr(spec, "columns", None) == "all" or not all(map(is_day, days)):
        return {}
    if any(find_column(columns, name) for name in asked_names(spec)):
        return {}
    return {clock: columns[place] for place, clock in times.items()}


def with_seasons_down(table: Table) -> Table:
    """A column per year with a row per month or quarter, as one series."""
    if table.time is None or not all(len(year) == 4 for year in table.time.coded[1]):
        return table
    codes, years = table.time.coded
    for key in table.columns[:-1]:
        parts = [part_of_year(text) or "" for text in key.coded[1][:24]]
        letter = "M" if len({part for part in parts if part[:1] == "M"}) == 12 else "Q"
        wanted = np.array([part[:1] == letter for part in parts])
        if len(parts) < len(key.coded[1]) or wanted.sum() != (12 if letter == "M" else 4):
            continue
        rows = np.flatnonzero(wanted[key.coded[0]])
        labels = [year + part for year in years for part in parts]
        table.time = coded_column("", (codes * len(parts) + key.coded[0])[rows], labels)
        table.columns = [column.take(rows) for column in table.columns if column is not key]
        table.lines, table.across = table.lines[rows], None
        table.details["Time"] = "years across the header, and their months or quarters down"
        break
    return table
