import numpy as np
import pandas as pd
import pytest

import arena
from tests.studies.pages import assert_shown, details, followed, scores, slow

STUDY = "feng-2002"
FIVE_STEPS, SINGLE_STEPS = {"origin": "1999Q3"}, {"horizon": 1}
# As the page says: the ARIMA's peak is so flat that the processor's rounding moves its figures.
FLAT_PEAK = 0.01


@pytest.fixture(scope="module")
def page(shared, tmp_path_factory):
    return followed(STUDY, shared, tmp_path_factory.mktemp(STUDY))


def percentage_scores(results, entrant, design):
    board = results.leaderboard(cumulative=True, **design)
    return [scores(board, entrant, name)[-1] for name in ("mape", "rmspe")]


@pytest.mark.parametrize(
    ("label", "design", "errors", "expected"),
    [
        (
            "Five steps",
            FIVE_STEPS,
            [[-0.087, -0.154, -1.114, -1.392, -0.447], [-0.233, -0.501, -1.469, -1.847, -1.131]],
            "0.6388, 1.0362; 0.8258, 1.1961; -2.236",
        ),
        (
            "Single steps",
            SINGLE_STEPS,
            [[-0.087, -0.055, -0.935, -0.207, 1.277], [-0.233, -0.079, -0.858, -0.277, 1.111]],
            "0.5122, 0.5116; 0.7153, 0.6493; -0.447",
        ),
    ],
)
def test_printed_errors_give_the_scores(page, race, tmp_path, label, design, errors, expected):
    levels = pd.Series(np.arange(100.0, 160), pd.period_range(end="2000Q4", periods=60, freq="Q"))
    rows = race(levels, ["naive"], first_origin="1999Q3", horizon=5).forecasts(**design)
    for name, percentages in zip(("setar", "arima"), errors, strict=True):
        forecasts = rows.assign(mean=rows["actual"] * (1 + np.array(percentages) / 100))
        forecasts[["origin", "horizon", "mean"]].to_csv(tmp_path / "printed.csv", index=False)
        results = arena.import_forecasts(tmp_path / "printed.csv", name, db=tmp_path / "results.db")

    found = np.transpose([percentage_scores(results, name, design) for name in ("setar", "arima")])
    test = results.compare("setar", "arima", **design)
    assert_shown(expected, found, test["sign"])
    shown = page.table("The printed errors, scored again").loc[label]
    assert_shown(shown, found, test["sign"], test["sign_p_value"])


@pytest.mark.parametrize(("place", "design"), list(enumerate([FIVE_STEPS, SINGLE_STEPS])))
def test_page_shows_the_forecasts(page, place, design):
    results = page.run(STUDY)
    table = page.table("Forecasts for 1999Q4 to 2000Q4", place)
    for entrant, row in table.iterrows():
        rows = results.forecasts(entrant=entrant, **design)
        errors = 100 * (rows["mean"] / rows["actual"] - 1)
        found = errors, percentage_scores(results, entrant, design)
        assert_shown(row.drop("S"), *found, within=FLAT_PEAK if "arima" in entrant else None)
    assert_shown(table["S"], results.compare("setar", "arima", **design)["sign"])


def test_page_describes_the_fits_and_intervals(page):
    results = page.run(STUDY)
    assert {(fit["order"], fit["delay"]) for fit in details(results, "setar")} == {(8, 3)}
    assert all("ma1" in fit["on_bound"] for fit in details(results, "arima"))
    board = results.leaderboard(**SINGLE_STEPS)
    covered = [scores(board, name, "coverage_95") for name in ("arima", "setar/monte_carlo")]
    assert_shown("0.6, 0.8", covered)
    arima, setar = (results.forecasts(entrant=name, horizon=1) for name in ("arima", "setar"))
    assert setar["mean"].between(arima["q025"], arima["q975"]).all()


@slow
def test_page_shows_the_extension(page):
    for (_, row), end in zip(page.table("To 2021Q1").iterrows(), ("2021Q1", "2019Q4"), strict=True):
        board = page.run("latest").leaderboard("rmspe", end=end)
        columns = [scores(board, "setar/skeleton", name) for name in ("relative", "p_value")]
        assert_shown(row, np.transpose(columns), within=FLAT_PEAK)
        assert not board["failed"].any()
