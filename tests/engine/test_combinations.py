import numpy as np
import pandas as pd

from tests.engine.models import Faulty

MEMBERS = ["naive", "mean", "ar"]
ALL = [
    {"name": how, "entrants": MEMBERS, "weights": how} for how in ("mean", "median", "inverse_mse")
]
ALL[0]["name"] = "average"


def means(results):
    return results.forecasts().pivot(index=["origin", "horizon"], columns="model", values="mean")


def test_combinations_are_stored_as_entrants(race, gdp):
    table = means(race(gdp, MEMBERS, combinations=ALL, origins=6, horizon=2))
    np.testing.assert_allclose(table["average"], table[MEMBERS].mean(axis=1))
    np.testing.assert_allclose(table["median"], table[MEMBERS].median(axis=1))
    # At 2008Q4, the two-step forecasts of 2008Q1 and 2008Q2 have met their targets.
    known = table.loc[[("2008Q1", 2), ("2008Q2", 2)], MEMBERS].to_numpy()
    weights = 1 / ((known - gdp["2008Q3":"2008Q4"].to_numpy()[:, None]) ** 2).mean(axis=0)
    expected = np.average(table.loc[("2008Q4", 2), MEMBERS], weights=weights)
    np.testing.assert_allclose(table.loc[("2008Q4", 2), "inverse_mse"], expected)


def test_changing_the_future_changes_no_weights(race, gdp):
    altered = gdp.copy()
    altered["2005Q2":] *= 9
    keys = {"combinations": ALL, "first_origin": "2002Q1", "last_origin": "2005Q1"}
    pd.testing.assert_frame_equal(*(means(race(each, MEMBERS, **keys)) for each in (gdp, altered)))


def test_failed_member_fails_the_combination_until_it_is_retried(race, gdp, tmp_path):
    models = ["naive", Faulty("raise", at=200, unless=str(tmp_path / "mended"))]
    keys = {"combinations": [{"name": "both", "entrants": ["naive", "Faulty"]}], "origins": 4}
    failed = race(gdp, models, **keys).forecasts(entrant="both", failed=True)
    assert set(failed["origin"]) == {"2009Q1"}
    assert "Faulty" in failed["failure"][0]
    (tmp_path / "mended").touch()
    assert race(gdp, models, retry_failed=True, **keys).forecasts(failed=True).empty
