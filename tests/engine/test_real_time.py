"""Each origin sees its own vintage, and no other."""

import json

import pytest

from tests.engine.models import Spy

# Vintage k holds 100 k + the row's number. None ends in 2003, and two end in 2004.
ENDS = {"2002": 2001, "2003": 2002, "2005": 2004, "2006": 2004, "2007": 2005, "2008": 2006}


@pytest.fixture
def file(tmp_path):
    lines = [",".join(["date", *(f"gdp{name}" for name in ENDS)])]
    for year in range(1998, 2007):
        cells = [
            100 * k + year - 1998 if year <= end else "" for k, end in enumerate(ENDS.values(), 1)
        ]
        lines.append(",".join(map(str, [year, *cells])))
    (tmp_path / "vintages.csv").write_text("\n".join(lines))
    return tmp_path / "vintages.csv"


def test_origin_sees_the_earliest_vintage_that_ends_there_or_is_skipped(race, file, caplog):
    fits = race(file, [Spy()], vintages=True, first_origin=2001, scheme="rolling", window=2).fits()
    seen = {fit.origin: json.loads(fit.details)["y"] for fit in fits.itertuples()}
    assert seen == {"2001": [102, 103], "2002": [203, 204], "2004": [305, 306], "2005": [506, 507]}
    assert "Skipped 1 origin at which no vintage ends: 2003" in caplog.text


@pytest.mark.parametrize(("actual", "value"), [("first", 204), (2, 304), ("latest", 604)])
def test_actual_picks_the_release_that_is_the_truth(race, file, actual, value):
    results = race(file, ["naive"], vintages=True, actual=actual, first_origin=2001, horizon=1)
    assert list(results.forecasts(origin=2001).iloc[0][["mean", "actual"]]) == [103, value]


def test_fixed_scheme_forecasts_from_each_origins_own_vintage(race, file):
    results = race(file, ["naive"], vintages=True, first_origin=2001, horizon=1, scheme="fixed")
    assert list(results.forecasts()["mean"]) == [103, 204, 306, 507]


def test_combination_weights_never_use_later_revisions(race, file):
    def combined(actual):
        both = [{"entrants": ["naive", "mean"], "weights": "inverse_mse"}]
        keys = {"vintages": True, "first_origin": 2001, "horizon": 1, "combinations": both}
        results = race(file, ["naive", "mean"], actual=actual, **keys)
        return list(results.forecasts(entrant="inverse_mse_combination")["mean"])

    assert combined("latest") == combined("first")
