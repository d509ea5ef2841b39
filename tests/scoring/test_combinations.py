import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import arena
from arena.scoring.combinations import combine
from tests.scoring.frames import rows


def members(actual, horizon=1, delay=0, **means):
    frame = pd.concat([rows(name, actual, mean, horizon) for name, mean in means.items()])
    failure = np.where(frame["mean"].isna(), "it broke", None)
    return frame.assign(failure=failure, known_at=frame["position"] + horizon + delay)


def test_mean_and_median_take_only_the_named_members():
    frame = members([0], a=[1], b=[2], c=[9], outsider=[100])
    assert [combine(frame, "abc", each)["mean"][0] for each in ("mean", "median")] == [4, 2]


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.integers(1, 4), st.integers(0, 2))
def test_inverse_mse_weights_use_only_errors_known_at_the_origin(seed, horizon, delay):
    actual, a, b = np.random.default_rng(seed).normal(size=(3, 12))
    found = combine(members(actual, horizon, delay, a=a, b=b), "ab", "inverse_mse")
    for origin in range(12):
        known = max(origin - horizon - delay + 1, 0)
        weights = [1 / np.mean((actual - f)[:known] ** 2) if known else 1 for f in (a, b)]
        expected = np.average([a[origin], b[origin]], weights=weights)
        assert found["mean"][origin] == pytest.approx(expected)


def test_a_member_without_error_so_far_takes_all_the_weight():
    found = combine(members([1, 1], a=[1, 5], b=[3, 7]), "ab", "inverse_mse")
    assert list(found["mean"]) == [2, 5]


@pytest.mark.parametrize("weights", ["mean", "median", "inverse_mse"])
def test_a_failed_member_fails_the_combination_at_that_origin_only(weights):
    found = combine(members([0, 0, 0], a=[1, 1, 1], b=[1, np.nan, 1]), "ab", weights)
    assert list(found["failure"]) == [None, "its member b failed: it broke", None]
    np.testing.assert_array_equal(found["mean"], [1, np.nan, 1])


def test_there_is_no_row_where_a_member_has_none():
    frame = members([0, 0, 0], a=[1, 2, 3], b=[1, 2, 3]).iloc[1:]
    assert list(combine(frame, "ab", "mean")["position"]) == [1, 2]
    assert combine(frame, ["a", "absent"], "inverse_mse").empty


def test_unknown_weights_get_the_nearest_name():
    with pytest.raises(arena.ArenaError, match='Did you mean "inverse_mse"'):
        combine(members([0], a=[1]), ["a"], "inverse-mse")
