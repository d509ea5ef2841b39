"""A block of origins in one call stores what a call for each would, to the bit."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import arena
import arena.testing
from arena.engine import at_once
from arena.engine.in_turn import InTurn
from arena.forecasting import paths
from arena.store.stored_run import VIEW_COLUMNS
from tests.engine.models import misbehave

LINE = pd.Series(np.arange(1.0, 41), name="line")
MODELS = [
    *("naive", "mean", "drift/monte_carlo", "seasonal_naive"),
    *("ar:order=0", "ar:order=3", "ar:min_order=0,max_order=4,criterion=bic", "ar/monte_carlo"),
    *("setar2:order=2", "setar2:max_order=2,variance=pooled,explosive=reflect"),
    "setar2:order=[0,1],delay=3,explosive=reject",
    "setar2:min_order=0,max_order=3,delay=2,criterion=bic,trim=0.3",
    {"model": "ar", "methods": ["analytic", "monte_carlo"]},
]
STORES = itertools.count()


@pytest.fixture
def compared(race, tmp_path, monkeypatch):
    """Races in blocks and in turn. Gives how many fits the first race made one at a time."""

    def stored(data, models, size, keys):
        fit, fits = InTurn.fit, []
        with monkeypatch.context() as patch:
            patch.setattr(at_once, "_trust", lambda *_: at_once._Trust(size, checked=1000))
            patch.setattr(InTurn, "fit", lambda *given: fits.append(1) or fit(*given))
            run = race(data, models, db=tmp_path / f"{next(STORES)}.db", **keys).stored
        logs = arena.sql("SELECT details, chosen, warnings, failure FROM fit_results", db=run.db)
        rows = run.forecasts([*VIEW_COLUMNS, "scale", "last"]).to_csv()
        return rows, sorted(logs.to_csv(index=False).splitlines()), len(fits)

    def compare(data, models, size=100, **keys):
        *ours, singly = stored(data, models, size, keys)
        assert ours == list(stored(data, models, 0, keys)[:2])
        return singly

    return compare


@pytest.mark.parametrize(
    "keys",
    [
        {"horizon": 8},
        {"horizon": [2, 5], "scheme": "rolling", "window": 70, "step": 2},
        {"horizon": 1, "target": "level", "last_origin": "latest"},
    ],
    ids=["recursive", "rolling", "level"],
)
def test_built_in_models_take_every_origin_in_a_block(compared, gdp, keys):
    models = dict(zip("abcdefghijklm", MODELS, strict=True))
    assert compared(gdp, models, origins=14, paths=70, **keys) == 0


@given(
    st.integers(0, 1000),
    st.sampled_from(MODELS),
    st.integers(1, 9),
    st.sampled_from([1e-6, 1.0, 1e6]),
    st.sampled_from(["noise", "walk", "explosive", "flat start", "short"]),
    st.sampled_from(["recursive", "rolling"]),
)
def test_no_result_or_failure_depends_on_the_block(compared, seed, model, size, unit, kind, scheme):
    y = np.random.default_rng(seed).standard_t(3, 16 if kind == "short" else 72)
    y = {"walk": 1e6 + y.cumsum(), "explosive": y + 1.6 ** np.arange(len(y))}.get(kind, y)
    y[: 64 * (kind == "flat start")] = 1.0
    keys = {"origins": 12, "horizon": 6, "season": 4, "paths": 33, "scheme": scheme}
    compared(unit * y, [model], size, **keys)


@pytest.mark.parametrize(
    ("model", "keys"),
    [
        ("ar:trend=true", {}),
        ("setar2:same_order=true", {}),
        ("ar/bootstrap", {}),
        ("ar", {"refit_every": 2}),
        ("ar", {"quantiles": [0.1]}),
        ("ar", {"target": "sum"}),
        ("seasonal_naive", {"season": 1}),
        ("seasonal_naive", {"skip": [["1980Q1", "1980Q1"]]}),
    ],
)
def test_what_a_block_cannot_serve_goes_in_turn(compared, gdp, model, keys):
    assert compared(gdp, [model], origins=4, horizon=2, **keys) == 4 / keys.get("refit_every", 1)


class LastFit(arena.Fit):
    def predict(self, window, horizon):
        return arena.Forecast(np.full(horizon, window.y[-1]))


class LastFits(arena.FitBlock):
    def __init__(self, windows, lasts):
        self.lasts, self.parameters = lasts, [{}] * len(windows)
        self.chosen, self.details = self.parameters, [{"n": len(each)} for each in windows]

    def predict(self, horizon):
        return arena.Forecast(self.lasts[:, None].repeat(horizon, 1))


@dataclass(frozen=True)
class Last:
    fault: str = ""
    abilities = frozenset({"predict"})

    def fit(self, window):
        misbehave(self.fault, window.y[-1])
        return LastFit()

    def fit_block(self, windows):
        lasts = windows.y[windows.stops - 1]
        for last in lasts:
            misbehave(self.fault, last)
        peeked = np.full(len(lasts), windows.y[-1])
        return LastFits(windows, {"peeks": peeked, "forgets": lasts[1:]}.get(self.fault, lasts))


class Heir(Last):
    pass


@pytest.mark.parametrize(
    ("fault", "jobs", "causes"),
    [
        ("raises", 0, {35: "not at 35"}),
        ("forgets", 0, {}),
        ("dies", 1, {35: "timed out", 37: "exit status 3"}),
    ],
)
def test_a_fault_in_a_block_costs_one_fit(race, fault, jobs, causes):
    results = race(LINE, [Last(fault)], origins=10, horizon=1, jobs=jobs, timeout=0.5)
    rows = results.forecasts().astype({"origin": int}).set_index("origin")
    assert all(cause in rows["failure"][origin] for origin, cause in causes.items())
    sound = rows.drop(list(causes))
    assert list(sound["mean"]) == list(sound.index)
    assert len(results.fits(failed=False)) == len(sound) == 10 - len(causes)


@pytest.mark.parametrize("horizon", [3, [1, 3]])
@pytest.mark.parametrize("odd", [np.nan, np.inf, -np.inf, 1e200, -1e30])
@pytest.mark.parametrize("compiled", [False, True])
def test_a_wild_path_in_a_block_counts_as_it_does_alone(
    compared, monkeypatch, horizon, odd, compiled
):
    def with_paths(mean):
        made = mean[..., None, :] + np.linspace(-1, 1, 41)[:, None]
        made[..., 7, 1] = np.where(mean[..., 1] == 35, odd, made[..., 7, 1])
        return arena.Forecast(mean, paths=made)

    for kind in (LastFit, LastFits):
        monkeypatch.setattr(kind, "predict", lambda *on, of=kind.predict: with_paths(of(*on).mean))
    monkeypatch.setattr(paths, "worth_compiling", lambda _: compiled)
    singly = compared(LINE, [Last()], origins=8, horizon=horizon)
    assert singly == (0 if odd == -1e30 else 8)


def test_a_warning_goes_to_the_window_that_caused_it(race):
    fits = race(LINE, [Last("warns")], origins=10, horizon=1).fits().dropna(subset="warnings")
    assert dict(zip(fits["origin"], fits["warnings"], strict=True)) == {"35": "odd at 35"}


def test_a_block_that_sees_the_future_is_not_used(race, caplog):
    assert list(race(LINE, [Last("peeks")], origins=10, horizon=1).forecasts()["mean"]) == [
        *range(30, 40)
    ]
    assert "differs from one origin alone" in caplog.text


def test_only_the_class_that_has_fit_block_gets_blocks(compared):
    assert compared(LINE, [Last()], origins=5, horizon=1) == 0
    assert compared(LINE, [Heir()], origins=5, horizon=1) == 5


def test_a_block_ends_at_its_last_origin_and_cannot_be_written(race, monkeypatch):
    seen = []
    monkeypatch.setattr(Last, "fit_block", lambda _, windows: seen.append(windows))
    race(LINE, [Last("declines")], origins=2, holdout=5, horizon=5, scheme="rolling", window=9)
    (windows,) = seen
    assert list(windows.y) == [*range(26, 36)]
    assert isinstance(windows.y.base, bytes)
    assert [(each.start, each.y[0], each.periods[-1]) for each in windows] == [
        (25, 26, 34),
        (26, 27, 35),
    ]


def test_the_kit_checks_a_block_against_one_window_at_a_time():
    found = arena.testing.findings(Last(), Last("peeks"), Last("forgets"))
    sound, peeks, forgets = (each for each in found if each.check == "block")
    assert (sound.status, peeks.status, forgets.status) == ("passed", "failed", "failed")
    assert "in the analytic forecast" in peeks.detail
    assert "3 forecasts for 4 windows" in forgets.detail
