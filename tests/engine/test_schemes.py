import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import arena
from tests.engine.models import Spy

COUNTING = pd.Series(np.arange(1.0, 41), name="count")
SCHEMES = [
    {"scheme": "recursive"},
    {"scheme": "rolling", "window": 10},
    {"scheme": "fixed"},
    {"scheme": "recursive", "refit_every": 3, "step": 2},
    {"scheme": "rolling", "refit_every": 4, "select": "once"},
]


def details(results):
    return [json.loads(text) for text in results.stored.fits()["details"]]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_naive_error_on_a_straight_line_equals_its_horizon(race, scheme):
    rows = race(COUNTING, ["naive"], horizon=5, **scheme).stored.forecasts().dropna(subset="actual")
    assert len(rows) > 20
    assert (rows["error"] == rows["horizon"]).all()
    assert (rows["target"].astype(int) == rows["origin"].astype(int) + rows["horizon"]).all()


@settings(max_examples=15)
@given(
    first=st.integers(5, 30),
    step=st.integers(1, 4),
    refit_every=st.integers(1, 4),
    window=st.none() | st.integers(2, 5),
)
def test_each_fit_sees_exactly_its_window(race, first, step, refit_every, window):
    scheme = {"scheme": "rolling", "window": window} if window else {}
    results = race(
        COUNTING, [Spy()], first_origin=first, step=step, refit_every=refit_every, **scheme
    )
    ends = range(first, 40, step * refit_every)
    expected = [list(range(end - window + 1 if window else 1, end + 1)) for end in ends]
    assert [seen["y"] for seen in details(results)] == expected
    origins = results.stored.forecasts()["origin"].astype(int).unique()
    assert list(origins) == list(range(first, 40, step))


def test_rolling_window_slides_over_the_other_columns_too(race):
    frame = pd.DataFrame({"y": COUNTING, "z": -COUNTING, "unasked": COUNTING})
    results = race(frame, [Spy(("z",))], column="y", scheme="rolling", window=6)
    for seen in details(results):
        assert seen["z"] == [-value for value in seen["y"]]
        assert len(seen["z"]) == 6
        assert "unasked" not in seen


def test_default_origins_run_from_seven_tenths_to_the_last_but_one(race, gdp):
    origins = race(gdp, ["naive"]).stored.fits()["origin"]
    assert (origins.iloc[0], origins.iloc[-1]) == (str(gdp.index[141 - 1]), "2009Q2")


def test_origins_and_holdout_count_back_from_the_end_of_each_series(race):
    frame = pd.DataFrame({"long": COUNTING, "short": COUNTING[:30]})
    fits = race(frame, ["naive"], columns="all", origins=2, holdout=8).stored.fits()
    assert fits.groupby("series")["origin"].agg(list).to_dict() == {
        "long": ["31", "32"],
        "short": ["21", "22"],
    }


def test_fixed_scheme_keeps_parameters_but_sees_new_data(race, gdp):
    results = race(gdp, ["ar:order=1"], scheme="fixed", first_origin="1994Q4", horizon=1)
    past = gdp[:"1994Q4"].to_numpy()
    slope, constant = np.polyfit(past[:-1], past[1:], 1)
    expected = constant + slope * gdp["1994Q4":"2009Q2"]
    np.testing.assert_allclose(results.stored.forecasts()["mean"], expected, rtol=1e-10)
    assert list(results.stored.fits()["origin"]) == ["1994Q4"]


def test_refit_every_acts_as_fixed_between_fits(race, gdp):
    def means(first, last, **keys):
        results = race(gdp, ["ar:order=2"], first_origin=first, last_origin=last, **keys)
        return list(results.stored.forecasts()["mean"])

    pieces = means("2000Q1", "2000Q4", scheme="fixed") + means("2001Q1", "2001Q3", scheme="fixed")
    assert means("2000Q1", "2001Q3", refit_every=4) == pieces


def test_select_once_holds_the_first_order_and_estimates_the_rest(race, gdp):
    keys = {"scheme": "rolling", "window": 50, "first_origin": "1985Q1"}
    always = details(race(gdp, ["ar"], **keys))
    held = race(gdp, ["ar"], select="once", **keys)
    first = always[0]["order"]
    assert len({fit["order"] for fit in always}) > 1
    assert {fit["order"] for fit in details(held)} == {first}
    fixed_order = race(gdp, [f"ar:order={first}"], **keys)
    assert held.stored.forecasts()["mean"].equals(fixed_order.stored.forecasts()["mean"])


def test_select_once_after_a_failed_first_fit_says_so(race, gdp):
    fits = race(gdp, ["ar"], select="once", first_origin="1960Q1", step=60).stored.fits()
    assert fits["failure"].notna().all()
    assert "the fit at the first origin failed" in fits["failure"].iloc[-1]


def test_targets_past_the_end_are_stored_without_an_actual(race, gdp):
    results = race(gdp, ["naive"], first_origin="1994Q4", horizon=8)
    last = results.stored.forecasts().tail(8)
    assert list(last["target"])[:3] == ["2009Q3", "2009Q4", "2010Q1"]
    assert list(last["actual"].notna()) == [True] + [False] * 7
    assert list(results.leaderboard().sort_values("horizon")["n"]) == list(range(59, 51, -1))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"first_origin": "1950Q1"}, 'The nearest is "1959Q2"'),
        ({"first_origin": "2005Q1", "last_origin": "2000Q1"}, "comes after the last"),
        ({"scheme": "rolling", "window": 500}, "longer than the 141 values"),
        ({"origins": 500}, "too few for 500 origins"),
        ({"window": 40}, 'needs scheme = "rolling"'),
        ({"origins": 4, "first_origin": "2000Q1"}, "not both"),
        ({"horizon": 10_001}, "over the limit"),
        ({"horizon": 1000, "paths": 100_001}, "over the limit"),
        ({"horizon": 1000, "methods": ["bootstrap:paths=100001"]}, "over the limit"),
        ({"horizn": 3}, 'Did you mean "horizon"'),
    ],
)
def test_impossible_designs_are_refused_before_a_store_is_made(race, gdp, tmp_path, keys, message):
    with pytest.raises(arena.ArenaError, match=message):
        race(gdp, ["ar"], **keys)
    assert not (tmp_path / "results.db").exists()


def test_more_than_a_billion_forecasts_are_refused(race):
    long = pd.Series(np.arange(400_000.0))
    with pytest.raises(arena.ArenaError, match="over the limit of 1,000,000,000"):
        race(long, ["naive"], horizon=10_000)


def test_every_column_of_a_frame_races_unless_a_model_reads_one(race, gdp):
    frame = pd.DataFrame({"a": gdp, "b": 2 * gdp})
    rmse = race(frame, ["naive"], horizon=1).leaderboard().set_index("series")["rmse"]
    assert rmse["b"] == pytest.approx(2 * rmse["a"])
    with pytest.raises(arena.ArenaError, match="several value columns"):
        race(frame.assign(c=gdp**2), ["tar:variable=c"])
