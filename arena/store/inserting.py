"""Inserts columns, many rows to a statement, which halves the cost of a row."""

import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

import numpy as np

Column = Sequence[Any] | np.ndarray

_ROWS_PER_STATEMENT = 16
# A long statement takes as long to prepare as it saves on about so many rows.
_ROWS_WORTH_PREPARING = 100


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
    if whole:
        values = _values(list(given.values()), whole)
        connection.executemany(head + ",".join([row] * _ROWS_PER_STATEMENT), values)
    if whole < count:
        rest = [_objects(column[whole:]) for column in given.values()]
        connection.executemany(head + row, zip(*rest, strict=True))
    return connection.total_changes - before


def _values(columns: list[Column], count: int) -> Iterator[list[Any]]:
    """Those of each long statement, for the first `count` rows."""
    width, size = len(columns), _ROWS_PER_STATEMENT * len(columns)
    # Numbers go through one matrix, which gives them in order. A column's affinity restores ints.
    numbers = {place: each for place, each in enumerate(columns) if _is_numbers(each)}
    others = [(place, _objects(columns[place])) for place in range(width) if place not in numbers]
    matrix = np.zeros((count if numbers else 0, width))
    for place, column in numbers.items():
        matrix[:, place] = column[:count]
    for first in range(0, count, _ROWS_PER_STATEMENT):
        rows = slice(first, first + _ROWS_PER_STATEMENT)
        flat: list[Any] = matrix[rows].ravel().tolist() if numbers else [None] * size
        for place, column in others:
            flat[place::width] = column[rows]
        yield flat


def _is_numbers(values: Column) -> bool:
    return isinstance(values, np.ndarray) and values.dtype.kind in "fi"


def _objects(values: Column) -> Any:
    return values.tolist() if isinstance(values, np.ndarray) else values


def _is_empty(values: Column) -> bool:
    return not len(values) or (values[0] is None and list(values).count(None) == len(values))
