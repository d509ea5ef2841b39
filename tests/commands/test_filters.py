import numpy as np
import pandas as pd
import pytest

import arena


def test_origin_filter_scores_those_origins_alone(race, gdp):
    results = race(gdp, ["naive", "mean"], first_origin="2000Q1", horizon=5)
    board = results.leaderboard(origin="2005Q1").query("entrant == 'naive/analytic'")
    np.testing.assert_allclose(board["mae"], (gdp["2005Q2":"2006Q2"] - gdp["2005Q1"]).abs())
    assert list(results.compare("naive", "mean", origin="2005Q1")["n"]) == [5]
    with pytest.raises(arena.ArenaError, match='There is no origin "1905Q1"'):
        results.leaderboard(origin="1905Q1")


def test_pooled_table_owns_up_to_an_extreme_ratio_and_to_missing_series(race):
    line = np.arange(20.0)
    frame = pd.DataFrame({"line": line + 1e-9 * line**2, "wave": np.sin(line), "zero": line % 2})
    results = race(frame, ["naive", "drift"], columns="all", horizon=1)
    assert "sways a geometric mean" in " ".join(results.leaderboard(pooled=True).attrs["notes"])
    notes = results.leaderboard("mape", pooled=True).attrs["notes"]
    assert "At some horizon only 2 of the 3 series have a MAPE." in notes
