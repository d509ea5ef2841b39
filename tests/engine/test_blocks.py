"""Origins are handled in blocks, yet each result is its own."""

import os
from dataclasses import dataclass
from typing import ClassVar
from warnings import warn

import numpy as np
import pandas as pd
import pytest

import arena
from arena.engine import in_turn
from arena.engine.workers.batching import Batcher
from arena.store.stored_run import VIEW_COLUMNS
from tests.engine.models import Faulty

WALKS = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 2)).cumsum(0), columns=["a", "b"])
COLUMNS = [*VIEW_COLUMNS, "scale", "squared_scale", "last"]


@pytest.mark.parametrize(
    "keys",
    [{}, {"scheme": "rolling", "refit_every": 2}, {"target": "sum", "quantiles": [0.1]}],
    ids=["recursive", "rolling", "sum"],
)
def test_no_number_depends_on_the_size_of_its_block(race, tmp_path, monkeypatch, keys):
    models = ["seasonal_naive", "ar:order=1", "drift/bootstrap", Faulty("raise", at=35)]
    found = []
    for size in (1, 3, 1000):
        monkeypatch.setattr(Batcher, "_size", lambda *_, size=size: size)
        design = {"origins": 7, "horizon": [1, 3], "season": 4, "paths": 100, **keys}
        stored = race(WALKS, models, db=tmp_path / f"{size}.db", **design).stored
        found.append(stored.forecasts(COLUMNS).to_csv() + stored.quantiles().to_csv())
    assert found[0] == found[1] == found[2]


@pytest.mark.parametrize(("scheme", "start"), [("recursive", 0), ("rolling", None)])
def test_each_origin_has_the_scales_of_its_own_window(race, scheme, start):
    y = WALKS["a"].to_numpy()
    stored = race(y, ["naive"], origins=5, horizon=1, season=4, scheme=scheme).stored
    rows = stored.forecasts(["position", "scale", "squared_scale", "last"])
    for number, (origin, *found) in enumerate(rows.itertuples(index=False)):
        seen = y[number if start is None else start : origin + 1]
        changes = seen[4:] - seen[:-4]
        assert found == pytest.approx([np.abs(changes).mean(), (changes**2).mean(), seen[-1]])


def test_crash_costs_the_forecasts_of_one_fit_and_none_of_its_neighbours(race, monkeypatch):
    monkeypatch.setattr(Batcher, "_size", lambda *_: 1000)
    keys = {"methods": ["skeleton", "bootstrap"], "origins": 6, "refit_every": 2, "horizon": 1}
    stored = race(WALKS["a"], [Faulty("abort", at=36)], jobs=1, **keys).stored
    assert list(stored.fits()["failure"].notna()) == [False, True, False]
    failed = stored.forecasts()["failure"].notna()
    assert list(failed) == [False, False, True, True, False, False] * 2


class Tells(arena.Fit):
    def predict(self, window, horizon):
        return arena.Forecast(np.full(horizon, Remembers.longest - len(window)))


class Remembers:
    """Forecasts how many values it has seen beyond its window."""

    longest, stateless = 0, True

    def fit(self, window):
        Remembers.longest = len(window)
        return Tells()


class Heir(Remembers):
    pass


def test_later_fits_come_first_only_where_the_class_itself_says_that_they_may(race, monkeypatch):
    monkeypatch.setattr(in_turn, "_SECONDS_OF_FITS_AHEAD", 60)
    for model, beyond in ((Remembers(), [3, 2, 1, 0]), (Heir(), [0, 0, 0, 0])):
        assert list(race(WALKS["a"], [model], origins=4, horizon=1).forecasts()["mean"]) == beyond


class Undescribed(arena.Fit):
    def __init__(self, window, fault):
        self.length, self.fault = len(window), fault

    @property
    def details(self):
        if self.length == 37:
            FAULTS[self.fault]()
        return {"length": self.length}

    def predict(self, window, horizon):
        return arena.Forecast(np.full(horizon, self.length))


FAULTS = {
    "raise": lambda: 1 / 0,
    "exit": lambda: os._exit(3),
    "warn": lambda: warn("odd", stacklevel=1),
}


@dataclass(frozen=True)
class Hasty:
    stateless: ClassVar[bool] = True
    fault: str

    def fit(self, window):
        if len(window) == 38:
            warn("late", stacklevel=1)
        return Undescribed(window, self.fault)


@pytest.mark.parametrize("fault", FAULTS)
def test_details_that_are_read_after_later_fits_count_against_their_own(race, fault):
    stored = race(
        WALKS["a"], [Hasty(fault)], origins=4, horizon=1, jobs=int(fault == "exit")
    ).stored
    fits, warns = stored.fits(), fault == "warn"
    assert list(fits["failure"].notna()) == [False, not warns, False, False]
    assert list(fits["warnings"].str[-4:].fillna("")) == ["", " odd" * warns, "late", ""]
    np.testing.assert_array_equal(stored.forecasts()["mean"], [36, 37 if warns else np.nan, 38, 39])


class Reuses(arena.Fit):
    """Writes each forecast's paths over the last one's."""

    rows = np.empty((2, 5))

    def fit(self, window):
        return self

    def predict(self, window, horizon):
        Reuses.rows[:] = len(window) + np.arange(5)
        return arena.Forecast(Reuses.rows.mean(axis=1), paths=Reuses.rows.T)


def test_a_plugin_may_use_its_array_of_paths_again(race):
    stored = race(WALKS["a"], [Reuses()], origins=3, horizon=2).stored
    assert list(stored.forecasts()["median"]) == [39, 39, 40, 40, 41, 41]
