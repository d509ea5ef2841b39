import pytest

from tests.studies.pages import assert_shown, details, followed, scores

STUDY = "crespo-cuaresma-2000"


@pytest.fixture(scope="module")
def page(shared, tmp_path_factory):
    return followed(STUDY, shared, tmp_path_factory.mktemp(STUDY))


def test_first_fits_match_the_independent_computation(page):
    ar, setar = (details(page.run(STUDY), model)[0] for model in ("ar", "setar"))
    coefficients = [ar["parameters"][name] for name in ("constant", "lag1", "lag2", "lag3")]
    assert_shown("3; 0.0041, 0.187, 0.127, 0.158", ar["order"], coefficients)
    assert_shown("1; 0.00584, 0.00472", setar["delay"], ar["ssr"], setar["ssr"])
    assert setar["explosive"] == [1]


def test_page_shows_the_estimates(page):
    ar, setar = (fit.details for fit in page.variables["fits"])
    assert_shown(
        page.table("Estimates to 1994Q4")["Arena"],
        ar["order"],
        [ar["parameters"][name] for name in ("constant", "lag1", "lag2", "lag3")],
        setar["delay"],
        setar["thresholds"],
        setar["coefficients"],
        [ar["ssr"], setar["ssr"]],
        [test["p_value"][0] for test in page.variables["hansen"]],
    )
    assert setar["sizes"][0] == 11


def test_growth_is_stationary_and_residuals_are_uncorrelated_but_not_normal(page):
    assert page.variables["adf"]["p_value"].item() < 0.01
    for check in page.variables["checks"]:
        p_values = check.set_index("test")["p_value"]
        assert p_values["ljung_box"] > 0.1
        assert p_values["jarque_bera"] < 0.01


def test_page_shows_the_scores(page):
    board = page.run(STUDY).leaderboard()
    heading = "Forecasts for 1995Q1 to 1999Q1"
    for entrant, row in page.table(heading).iterrows():
        assert_shown(row, 1000 * scores(board, entrant, "rmse"))
    for entrant, row in page.table(heading, 1).iterrows():
        mae, *others = (scores(board, entrant, name)[3] for name in ("mae", "theil_u", "confusion"))
        assert_shown(row, 1000 * mae, others)
    assert not ((board["relative"] < 1) & (board["p_value"] < 0.05)).any()


def test_order_and_delay_never_change(page):
    assert {(fit["order"], fit["delay"]) for fit in details(page.run(STUDY), "setar")} == {(3, 1)}


def test_page_shows_the_extension(page):
    boards = [page.run(name).leaderboard(horizon=[1, 2, 4, 8]) for name in ("latest", "no-2020")]
    for entrant, row in page.table("To 2025Q3").iterrows():
        assert_shown(row, [scores(board, entrant) for board in boards])
    assert min(board["p_value"].min() for board in boards) > 0.1


def test_two_origins_make_the_huge_errors(page):
    forecasts = page.run("latest").forecasts(entrant="setar/monte_carlo", horizon=8)
    assert set(forecasts["origin"][forecasts["error"].abs() > 1]) == {"2008Q4", "2020Q2"}
