from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import arena
import arena.testing
from tests.engine.models import misbehave

LINE = pd.Series(np.arange(1.0, 41), name="line")
CALLS = []


@dataclass
class LastFit(arena.Fit):
    model: "Last"
    fitted_to: float

    def predict(self, window, horizon):
        misbehave(self.model.fault, window.y[-1])
        return arena.Forecast(np.full(horizon, window.y[-1] + self.fitted_to / 100))


@dataclass(frozen=True)
class Last:
    """The last value, plus a hundredth of the last one fitted."""

    fault: str = ""

    def fit(self, window):
        return LastFit(self, window.y[-1])

    def predict_many(self, fits, windows, horizon):
        CALLS.append(len(windows))
        return [fit.predict(window, horizon) for fit, window in zip(fits, windows, strict=True)]


class Peeks(Last):
    def predict_many(self, fits, windows, horizon):
        return super().predict_many(fits, [max(windows, key=len)] * len(windows), horizon)


class Forgets(Last):
    def predict_many(self, fits, windows, horizon):
        return super().predict_many(fits, windows, horizon)[1:]


class Refits(Last):
    def predict_many(self, fits, windows, horizon):
        return super().predict_many(list(map(self.fit, windows)), windows, horizon)


@pytest.fixture(autouse=True)
def no_calls_yet():
    CALLS.clear()


def test_one_call_serves_many_origins_of_many_series(race):
    frame = pd.DataFrame({"up": LINE, "down": -LINE})
    rows = race(frame, [Last()], origins=10, horizon=1).forecasts()
    seen = np.arange(30.0, 40)
    np.testing.assert_allclose(rows["mean"], 1.01 * np.r_[seen, -seen])
    assert CALLS == [20]


def test_under_fixed_each_window_has_the_first_fit_and_calls_are_bounded(race):
    long = pd.Series(np.arange(1.0, 311), name="line")
    rows = race(long, [Last()], origins=300, horizon=1, scheme="fixed").forecasts()
    np.testing.assert_allclose(rows["mean"], np.arange(10, 310) + 0.1)
    assert CALLS == [256, 44]


@pytest.mark.parametrize(
    ("fault", "jobs", "causes"),
    [("raises", 0, {35: "not at 35"}), ("dies", 1, {35: "timed out", 37: "exit status 3"})],
)
def test_a_fault_in_a_call_costs_one_forecast(race, fault, jobs, causes):
    results = race(LINE, [Last(fault)], origins=10, horizon=1, jobs=jobs, timeout=0.5)
    rows = results.forecasts().astype({"origin": int}).set_index("origin")
    assert all(cause in rows["failure"][origin] for origin, cause in causes.items())
    sound = rows.drop(list(causes))
    np.testing.assert_allclose(sound["mean"], 1.01 * sound.index)
    assert len(rows) == len(results.fits(failed=False)) == 10


def test_a_warning_goes_to_the_window_that_caused_it(race):
    fits = race(LINE, [Last("warns")], origins=10, horizon=1).fits().dropna(subset="warnings")
    assert dict(zip(fits["origin"], fits["warnings"], strict=True)) == {"35": "analytic: odd at 35"}


@pytest.mark.parametrize(("kind", "said"), [(Peeks, "inform each other"), (Forgets, "for each of")])
def test_a_race_does_not_use_a_call_that_it_finds_wrong(race, kind, said):
    results = race(LINE, [kind()], origins=10, horizon=1)
    np.testing.assert_allclose(results.forecasts()["mean"], 1.01 * np.arange(30, 40))
    assert said in results.fits()["warnings"][0]


def test_the_kit_checks_many_windows_against_one_at_a_time():
    found = arena.testing.findings(Last, Peeks, Forgets, Refits)
    many = {each.model: each for each in found if each.check == "many"}
    assert [each.status for each in many.values()] == ["passed", "failed", "failed", "failed"]
    assert "at the earliest origin" in many["Peeks"].detail
    assert "with the parameters held" in many["Refits"].detail
