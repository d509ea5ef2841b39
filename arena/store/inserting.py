"""Inserts columns, many rows to a statement, which halves the cost of a row."""

import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

import numpy as np

Column = Sequence[Any] | np.ndarray

_ROWS_PER_STATEMENT = 16
# A long statement takes as long to prepare as it saves on about so many rows.
_ROWS_WORTH_PREPARING = 100
# An array's numbers become objects so many rows at a time, and are bound while in the cache.
_ROWS_AT_A_TIME = 16 * _ROWS_PER_STATEMENT


def insert(
    connection: sqlite3.Connection,
    table: str,
    columns: Mapping[str, Column | int],
    on_conflict: Literal["FAIL", "IGNORE", "REPLACE"] = "FAIL",
) -> int:
    """Returns the number of rows inserted. The caller's transaction undoes a FAIL.

    A whole number stands for a column that has it in every row.
    """
    constant = {name: str(each) for name, each in columns.items() if isinstance(each, int)}
    # Python binds None several times as slowly as a number.
    given = {n: c for n, c in columns.items() if not isinstance(c, int) and not _is_empty(c)}
    if not given:
        return 0
    count, before = len(next(iter(given.values()))), connection.total_changes
    head = f"INSERT OR {on_conflict} INTO {table} ({', '.join([*given, *constant])}) VALUES "
    row = f"({','.join([*'?' * len(given), *constant.values()])})"
    whole = count - count % _ROWS_PER_STATEMENT if count > _ROWS_WORTH_PREPARING else 0
    for rows, start, stop in ((_ROWS_PER_STATEMENT, 0, whole), (1, whole, count)):
        if start < stop:
            values = _values(list(given.values()), rows, start, stop)
            connection.executemany(head + ",".join([row] * rows), values)
    return connection.total_changes - before


def _values(columns: list[Column], rows: int, start: int, stop: int) -> Iterator[list[Any]]:
    """Those of each statement, which has so many `rows`."""
    width = len(columns)
    for first in range(start, stop, _ROWS_AT_A_TIME):
        last = min(first + _ROWS_AT_A_TIME, stop)
        flat: list[Any] = [None] * (width * (last - first))
        for place, column in enumerate(columns):
            some = column[first:last]
            flat[place::width] = some.tolist() if isinstance(some, np.ndarray) else some
        for at in range(0, len(flat), rows * width):
            yield flat[at : at + rows * width]


def _is_empty(values: Column) -> bool:
    return not len(values) or (values[0] is None and list(values).count(None) == len(values))
