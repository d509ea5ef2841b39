"""Formats whose columns have types: Stata, Parquet, pandas' own, and .tsf."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import arena
from arena.data.formats import frames
from tests.data.files import by_period, dataset


def stata(frame, formats=(), **options):
    """pandas cannot write every format, so that of the first column is put into its bytes."""
    file = io.BytesIO()
    frame.to_stata(file, write_index=False, **options)
    content = file.getvalue()
    for written in formats:
        content = content.replace(b"%10.0g".ljust(12, b"\0"), written.encode().ljust(12, b"\0"), 1)
    return content


HOUR = 3_600_000
NEW_YEAR_2001 = 14_976 * 24 * HOUR


@pytest.mark.parametrize(
    ("written", "first", "step", "labels"),
    [
        ("%-td", 14_976, 1, ["2001-01-01", "2001-01-02", "2001-01-03"]),
        ("%dD_m_Y", 14_976, 1, ["2001-01-01", "2001-01-02", "2001-01-03"]),
        ("%tc", NEW_YEAR_2001, HOUR, ["2001-01-01 00:00", "2001-01-01 01:00", "2001-01-01 02:00"]),
        (
            "%tC",
            NEW_YEAR_2001 + 22_000,
            HOUR,
            ["2001-01-01 00:00", "2001-01-01 01:00", "2001-01-01 02:00"],
        ),
        ("%tw", 2130, 1, ["2000-12-16", "2000-12-23", "2001-01-01"]),
        ("%-tm", 492, 1, ["2001-01", "2001-02", "2001-03"]),
        ("%-tq", -1, 1, ["1959Q4", "1960Q1", "1960Q2"]),
        ("%th", 82, 1, ["2001H1", "2001H2", "2002H1"]),
        ("%ty", 2001, 1, ["2001", "2002", "2003"]),
    ],
)
def test_every_time_format_of_stata(read_file, written, first, step, labels):
    frame = pd.DataFrame({"when": first + step * np.arange(3.0), "y": [1.5, 2.5, 3.5]})
    assert by_period(read_file(stata(frame, [written])).series[0]) == dict(
        zip(labels, frame["y"], strict=True)
    )


def test_statas_year_has_52_weeks(read_file):
    frame = pd.DataFrame({"when": 2100 + np.arange(400.0), "y": np.arange(400.0)})
    (series,) = read_file(stata(frame, ["%tw"])).series
    assert (len(series), series.season, series.labels(1)[-1]) == (400, 52, "2008-01-29")


def test_value_labels_name_keys_and_leave_values_alone(read_file):
    frame = pd.DataFrame(
        {"geo": [1, 1, 2, 2], "year": [2001, 2002] * 2, "y": [0, 3, 4, 0], "kind": [1, 2, 1, 2]}
    )
    labels = {"geo": {1: "France", 2: "Spain"}, "y": {0: "none"}, "kind": {1: "a", 2: "a"}}
    read = read_file(stata(frame, value_labels=labels), column="y")
    assert {each.name: list(each.values) for each in read.series} == {
        "France": [0, 3],
        "Spain": [4, 0],
    }


def test_pyarrow_dates_and_an_unused_column_of_lists(read_file):
    pytest.importorskip("pyarrow")
    dates = pd.date_range("2020-01-01", periods=3, freq="MS").date
    content = pd.DataFrame({"date": dates, "y": [1, 2, 3], "tags": [[1], [], None]}).to_parquet()
    frame = pd.read_parquet(io.BytesIO(content), dtype_backend="pyarrow")
    for read in (read_file(content), dataset(frame), dataset(frame.set_index("date"))):
        assert by_period(read.series[0]) == {"2020-01": 1, "2020-02": 2, "2020-03": 3}


@given(
    st.sampled_from(["Y", "Y-JUN", "Q", "Q-MAR", "M"]),
    st.sampled_from([1, 999, 1000, 1600, 1969, 2000, 2261, 9997]),
    st.lists(st.sampled_from([1, 1, 1, 1, 2, 3, 12, 0, -5]), max_size=9),
    st.sampled_from([{}, {"missing": "previous"}, {"missing": "drop"}, {"date_format": "%Y"}]),
)
@example("M", 1969, [3] * 6, {})
@example("Q-MAR", 2000, [1] * 6, {})
def test_typed_periods_are_read_as_their_text_is(monkeypatch, frequency, year, steps, keys):
    first = pd.Period(year=year, month=7, freq=frequency)
    index = pd.PeriodIndex([first + ahead for ahead in np.cumsum([0, *steps])])

    def outcome():
        try:
            read = dataset(pd.Series(np.arange(len(index)) + 0.5, index), **keys)
        except arena.ArenaError as error:
            return str(error)
        return by_period(read.series[0]), read.series[0].calendar, read.summary, read.notes

    typed = outcome()
    with monkeypatch.context() as patch:
        patch.setattr(frames, "_rising_periods", lambda *_: None)
        assert typed == outcome()


def test_unsigned_numbers_stay_positive():
    y = pd.Series(np.array([2**63 + 2048, 3], dtype=np.uint64))
    assert list(dataset(y).series[0].values) == [2**63 + 2048, 3]


@pytest.mark.parametrize(
    ("frequency", "season", "last"),
    [("daily", 7, "2020-01-04"), ("hourly", 24, "2020-01-01 03:00"), ("weekly", 52, "2020-01-22")],
)
def test_a_tsf_file_has_the_calendar_that_it_states(read_file, frequency, season, last):
    head = f"@attribute name string\n@attribute start date\n@frequency {frequency}\n@data\n"
    keys = {} if frequency == "daily" else {"missing": "previous"}
    (series,) = read_file(head + "T1:2020-01-01 00-00-01:1,2,?,4\n", **keys).series
    assert (list(series.values), series.season, series.label(-1)) == ([1, 2, 2, 4], season, last)
