import numpy as np
import pytest

import arena
from tests.studies.pages import assert_shown, followed, scores, slow

STUDY = "bec-2011"


@pytest.fixture(scope="module")
def page(shared, tmp_path_factory):
    return followed(STUDY, shared, tmp_path_factory.mktemp(STUDY))


@pytest.fixture(scope="module")
def boards(page):
    return {name: results.leaderboard() for name, results in page.variables["paper"].items()}


def file_name(label):
    return label.partition(" (")[0].lower().replace(" ", "-")


def whole_sample_estimates(shared, name):
    """κ and σ of bbfc, with as many quarters before 1973Q1 as it needs."""
    orders = {"france": (2, 4, 2), "germany": (4, 7, 2), "spain": (3, 5, 2), "euro-area": (1, 5, 2)}
    p, m, delay = orders[name]
    file = shared / "data" / "europe_gdp.csv"
    growth = arena.read(file, column=name.replace("-", "_"), transform="growth", end="2010Q4")
    fit = arena.fit(growth.tail(152 + p + m + delay + 1), "bbfc", order=p, duration=m, delay=delay)
    assert fit.details["n"] == 152
    return fit.parameters["threshold"], fit.parameters["sigma"]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("france", "-0.040, 0.49, 0.974"),
        ("germany", "-0.547, 0.89, 0.879"),
        ("spain", "-0.123, 0.63, 0.881"),
        ("euro-area", "-0.057, 0.55, 0.986"),
    ],
)
def test_bbfc_matches_the_independent_computation(shared, boards, name, expected):
    assert_shown(expected, whole_sample_estimates(shared, name), scores(boards[name], "bbfc"))
    assert set(boards[name]["n"]) == {44}
    assert scores(boards[name], "bbfc", "p_value").item() > 0.1


def test_page_shows_the_papers_race(page, shared, boards):
    for label, row in page.table("The paper's race").iterrows():
        name = file_name(label)
        results = page.variables["paper"][name]
        parts = [results.leaderboard(period=each) for each in ("crisis", "contraction", "recovery")]
        assert_shown(
            row,
            whole_sample_estimates(shared, name),
            [scores(board, "bbfc") for board in (boards[name], *parts)],
            [scores(boards[name], model) for model in ("bbf", "bb0")],
        )


def test_page_shows_what_hindsight_was_worth(page, boards):
    chosen = page.run("bec-no-hindsight").leaderboard()
    assert not chosen["failed"].any()
    for label, row in page.table("What hindsight was worth").iterrows():
        name = file_name(label)
        pair = boards[name], chosen[chosen["series"] == name.replace("-", "_")]
        rmse = [scores(board, "bbfc", "rmse").item() for board in pair]
        assert_shown(row, rmse, 100 * (rmse[1] / rmse[0] - 1), [scores(b, "bbfc") for b in pair])


def test_page_shows_the_extension(page):
    runs = [*page.variables["latest"].values(), *page.variables["no_2020"].values()]
    boards = [results.leaderboard() for results in runs]
    assert_shown(page.table("To 2025Q3"), [scores(board, "bbfc") for board in boards])
    assert [board["n"].max() for board in boards] == [59] * 4 + [55] * 4
    assert min(scores(board, "bbfc", "p_value").item() for board in boards) > 0.05


@slow
def test_page_shows_the_intervals_and_tests(page):
    entrants = ("ar", "bbfc/bootstrap", "bbfc/parameter_bootstrap")
    for label, row in page.table("Intervals and tests").iterrows():
        tests = page.variables["tests"][file_name(label)].set_index("part")
        board = page.variables["intervals"][file_name(label)].leaderboard()
        assert_shown(
            row[["printed" not in column for column in row.index]],
            tests.loc["ar against bbf", ["statistic", "p_value"]],
            tests["p_value"][["bb0, χ²", "bb0 against bbf"]],
            [scores(board, entrant, "width_90") for entrant in entrants],
            100 * np.array([scores(board, entrant, "coverage_90") for entrant in entrants]),
        )
