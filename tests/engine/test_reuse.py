"""Work is known by its content: nothing is done twice, and nothing stale is kept."""

import sys
import types

import pandas as pd
import pytest

import arena
from tests.engine.models import Counted

DESIGN = {"first_origin": "2004Q4", "horizon": 3}
ORIGINS = 19


@pytest.fixture
def tally(tmp_path):
    class Tally:
        path = tmp_path / "tally"
        model = Counted(str(path))

        def take(self):
            origins = self.path.read_text().split() if self.path.exists() else []
            self.path.write_text("")
            return origins

    return Tally()


def test_second_identical_run_fits_nothing_and_is_the_same_run(race, gdp, tally):
    first = race(gdp, [tally.model], **DESIGN)
    assert len(tally.take()) == ORIGINS
    second = race(gdp, [tally.model], **DESIGN)
    assert tally.take() == []
    assert (second.stored.id, second.stored.status) == (first.stored.id, "finished")
    assert second.stored.finished_at == first.stored.finished_at


def test_added_model_costs_only_its_own_fits(race, gdp, tally, tmp_path):
    first = race(gdp, {"old": tally.model}, **DESIGN)
    tally.take()
    second = race(gdp, {"new": Counted(str(tmp_path / "other")), "renamed": tally.model}, **DESIGN)
    assert tally.take() == []
    assert len((tmp_path / "other").read_text().split()) == ORIGINS
    assert len(second.stored.forecasts()) == 2 * len(first.stored.forecasts())


def test_one_fit_serves_all_of_a_models_methods(race, gdp, tally):
    results = race(gdp, [tally.model], methods=["skeleton", "monte_carlo", "bootstrap"], **DESIGN)
    assert len(tally.take()) == ORIGINS
    assert len(results.stored.entrants) == 3


def test_new_quarter_costs_only_the_last_origins(race, gdp, tally):
    race(gdp[:-1], [tally.model], **DESIGN)
    tally.take()
    race(gdp, [tally.model], **DESIGN)
    assert tally.take() == ["2008Q4", "2009Q1", "2009Q2"]


def test_revised_value_costs_the_origins_that_see_or_are_scored_on_it(race, gdp, tally):
    race(gdp, [tally.model], **DESIGN)
    tally.take()
    revised = gdp.copy()
    revised["2009Q1"] += 1e-9
    race(revised, [tally.model], **DESIGN)
    assert tally.take() == ["2008Q2", "2008Q3", "2008Q4", "2009Q1", "2009Q2"]


@pytest.mark.parametrize("change", [{"seed": 2}, {"paths": 10}, {"horizon": 2}])
def test_changed_setting_makes_the_forecasts_again(race, gdp, tally, change):
    race(gdp, [tally.model], **DESIGN)
    tally.take()
    race(gdp, [tally.model], **DESIGN | change)
    assert len(tally.take()) == ORIGINS


def test_changed_option_under_the_same_name_is_not_served_from_the_store(race, gdp, tally):
    plain = race(gdp, {"m": tally.model}, **DESIGN).stored.forecasts()
    shifted = race(gdp, {"m": Counted(tally.model.tally, 1.0)}, **DESIGN).stored.forecasts()
    assert list(shifted["mean"]) == pytest.approx(list(plain["mean"] + 1))


PLUGIN = """
from dataclasses import dataclass
import arena
{prelude}

@dataclass(frozen=True)
class Level:
    def fit(self, window):
        return arena.Autoregression(1, lambda past: 0 * past[:, 0] + level(), [-1.0, 1.0])

@arena.hookimpl
def arena_models():
    return {{"level": Level}}
"""


def only_mean(results):
    (mean,) = set(results.stored.forecasts()["mean"])
    return mean


@pytest.mark.parametrize("jobs", [0, 1])
def test_edited_plugin_file_is_run_again(race, gdp, tmp_path, jobs):
    file = tmp_path / "mine.py"
    for level in (1, 2):
        file.write_text(PLUGIN.format(prelude=f"def level(): return {level}"))
        assert only_mean(race(gdp, ["level"], plugins=[file], jobs=jobs, **DESIGN)) == level


def test_edited_module_beside_a_plugin_is_run_again(race, gdp, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "mine.py").write_text(PLUGIN.format(prelude="from beside_mine import level"))
    for level in (1, 22):
        (tmp_path / "beside_mine.py").write_text(f"def level(): return {level}")
        results = race(gdp, ["level"], plugins=[tmp_path / "mine.py"], jobs=1, **DESIGN)
        assert only_mean(results) == level


def test_notebook_class_runs_in_a_worker_and_is_known_by_its_code(race, gdp, monkeypatch):
    notebook = types.ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", notebook)

    def run(cell):
        exec(cell, vars(notebook))
        return race(gdp, [notebook.Level()], jobs=1, **DESIGN)

    first = run(PLUGIN.format(prelude="LEVEL = 1\ndef level(): return LEVEL"))
    assert (only_mean(first), first.stored.entrants) == (1, ["Level/monte_carlo"])
    assert run("\n\n" + PLUGIN.format(prelude="")).stored.id == first.stored.id
    assert only_mean(run("LEVEL = 2")) == 2
    assert only_mean(run("def level(): return LEVEL + 1")) == 3


def test_results_do_not_depend_on_the_workers_or_the_other_entrants(race, gdp, tmp_path):
    models = ["setar2:order=2", "ar", "arima:order=[1,0,1]"]
    keys = {"methods": ["monte_carlo", "bootstrap"], "paths": 200, **DESIGN}
    frame = pd.DataFrame({"a": gdp, "b": -gdp})

    def rows(jobs, models):
        db = tmp_path / f"{jobs}-{len(models)}.db"
        race(frame, models, columns="all", jobs=jobs, db=db, **keys)
        return arena.sql("SELECT * FROM forecasts ORDER BY series, entrant, origin, horizon", db)

    one = rows(1, models)
    assert one["failure"].isna().all()
    pd.testing.assert_frame_equal(rows(2, models), one, check_exact=True)
    pd.testing.assert_frame_equal(rows(0, models), one, check_exact=True)
    alone = one[one["model"] == "setar2"].reset_index(drop=True)
    pd.testing.assert_frame_equal(rows(0, models[:1]), alone, check_exact=True, check_dtype=False)
