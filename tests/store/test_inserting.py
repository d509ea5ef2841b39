"""Many rows to a statement store what one at a time would."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from arena.store import inserting
from arena.store.inserting import insert

ROW = st.tuples(st.integers(0, 60), st.none() | st.floats(allow_nan=False), st.none())


@pytest.mark.parametrize("worth_preparing", [0, 100])
@given(st.lists(ROW, max_size=50))
def test_columns_arrive_as_their_rows_would(monkeypatch, worth_preparing, rows):
    monkeypatch.setattr(inserting, "_ROWS_WORTH_PREPARING", worth_preparing)
    with closing(sqlite3.connect(":memory:")) as connection:
        for table in ("ours", "plain"):
            connection.execute(f"CREATE TABLE {table} (a INTEGER PRIMARY KEY, b REAL, c TEXT)")
        columns = {name: [row[place] for row in rows] for place, name in enumerate("abc")}
        count = insert(connection, "ours", columns, "IGNORE")
        connection.executemany("INSERT OR IGNORE INTO plain VALUES (?, ?, ?)", rows)
        ours, plain = (
            connection.execute(f"SELECT * FROM {t}").fetchall() for t in ("ours", "plain")
        )
    assert (ours, count) == (plain, len(plain))


@pytest.mark.parametrize("count", [1, 16, 112, 113, 1000])
def test_arrays_and_constants_arrive_whole(count):
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.execute("CREATE TABLE t (a INTEGER, b REAL, c INTEGER, d TEXT)")
        numbers, texts = np.arange(count), list(map(str, range(count)))
        assert (
            insert(connection, "t", {"c": -7, "a": numbers, "b": numbers / 3, "d": texts}) == count
        )
        rows = connection.execute("SELECT * FROM t").fetchall()
    assert repr(rows) == repr([(n, n / 3, -7, str(n)) for n in range(count)])
