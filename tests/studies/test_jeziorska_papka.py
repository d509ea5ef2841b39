import numpy as np
import pandas as pd
import pytest

from tests.studies.pages import assert_shown, followed, scores, slow

STUDY = "jeziorska-papka-2005"
RUNS = ("november", "september")


@pytest.fixture(scope="module")
def page(shared, tmp_path_factory):
    return followed(STUDY, shared, tmp_path_factory.mktemp(STUDY))


@pytest.fixture(scope="module")
def boards(page):
    keys = {"cumulative": True, "pooled": False, "horizon": [5, 10]}
    return [page.run(name).leaderboard(**keys) for name in RUNS]


def of_series(boards, series, model, column):
    return [scores(each[each["series"] == series], f"{model}/bootstrap", column) for each in boards]


@pytest.mark.parametrize(
    ("run", "week", "end"),
    [("september", "W-FRI", "2003-09-26"), ("november", "W-WED", "2003-11-26")],
)
def test_targets_are_the_last_ten_weekly_returns(page, shared, run, week, end):
    closes = pd.read_csv(shared / "data" / "warsaw.csv", index_col="date", parse_dates=True)
    returns = np.log(closes.resample(week).last().ffill()).diff()[:end].tail(10)
    forecasts = page.run(run).forecasts(model="mean")
    actual = forecasts.pivot(index="horizon", columns="series", values="actual")
    assert actual.shape == (10, 9)
    np.testing.assert_allclose(actual, returns[actual.columns], atol=1e-12)


def test_page_shows_each_series(page, boards):
    errors = page.table("Which ten weeks?")
    for series, row in errors.iterrows():
        rmse = of_series(boards, series, row["Model"], "rmse")
        assert_shown(row[list(RUNS)], [over_ten for _, over_ten in rmse])
    for series, row in page.table("Direction").iterrows():
        hits = of_series(boards, series, errors["Model"][series], "sign_hits")
        assert_shown(row[list(RUNS)], 100 * np.array(hits))
    assert not any(board["failed"].any() for board in boards)
    assert boards[0].query("horizon == 10 and mpe.isna()")["series"].nunique() == 3


def test_methods_differ_little_and_no_model_clearly_beats_the_mean(page):
    boards = [page.run(name).leaderboard(cumulative=True, pooled=True, horizon=10) for name in RUNS]
    methods = ("bootstrap", "regime_bootstrap", "monte_carlo")
    for model, row in page.table("Methods and thresholds").iterrows():
        ratios = np.array([[scores(b, f"{model}/{m}").item() for m in methods] for b in boards])
        assert_shown(row, ratios)
        assert np.ptp(ratios, axis=1).max() < 0.0055
        assert ratios.min() > 0.99


@slow
def test_no_series_rejects_linearity(page):
    p_values = page.variables["robust"].values()
    assert len(p_values) == 9
    assert min(p_values) > 0.05
