import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import arena
from tests.scoring.frames import slow_dm

FIRST, SECOND = np.random.default_rng(1).normal(size=(2, 40)) * [[1.0], [1.6]]


def test_bartlett_form_equals_statsmodels():
    from statsmodels.tsa.stattools import diebold_mariano_test

    theirs = diebold_mariano_test(np.zeros(40), FIRST, SECOND, lags=3, harvey_adj=True, horizon=4)
    ours = arena.dm_test(FIRST, SECOND, horizon=4, bartlett=True)
    assert (ours.statistic, ours.p_value) == pytest.approx((theirs.statistic, theirs.pvalue))
    assert "Bartlett" in ours.note


@given(st.integers(0, 10**6), st.integers(1, 6), st.floats(0, 0.4), st.sampled_from([1e-6, 1, 1e6]))
def test_statistic_follows_the_formula_across_gaps_in_any_units(seed, h, missing, units):
    rng = np.random.default_rng(seed)
    first, second = rng.normal(size=(2, 40))
    first[rng.random(40) < missing] = np.nan
    difference = {t: d for t, d in enumerate(first**2 - second**2) if not np.isnan(d)}
    ours = arena.dm_test(first * units, second * units, h)
    assert ours.statistic == pytest.approx(slow_dm(difference, h))
    assert arena.dm_test(second, first, h).statistic == pytest.approx(-ours.statistic)


def test_negative_variance_falls_back_on_bartlett_weights_and_says_so():
    # d = 2, -1, 2, -1, ...: g_0 = 2.25 and g_1 = -2.25 * 19/20, so Bartlett's V is 2.25/20.
    found = arena.dm_test([3, 0] * 10, [1, 1] * 10, horizon=2, loss="absolute")
    assert found.statistic == pytest.approx(0.5 / np.sqrt(2.25 / 400) * np.sqrt(17.1 / 20))
    assert "Bartlett" in found.note and "Bartlett" in found.conclusion


@pytest.mark.parametrize(
    ("first", "second", "h", "reason"),
    [
        (np.ones(20), np.zeros(20), 1, "constant"),
        (FIRST, FIRST, 1, "identical"),
        (FIRST, FIRST * (1 + 2e-16) + 1e-17, 1, "identical"),
        (FIRST[:20], SECOND[:20], 21, "too few"),
        (FIRST[:20], SECOND[:20], 20, "too few"),
        ([np.nan, 1], [1, np.nan], 1, "no target"),
    ],
)
def test_where_there_is_no_statistic_the_reason_is_given(first, second, h, reason):
    found = arena.dm_test(first, second, h)
    assert found.statistic is None and found.p_value is None
    assert reason in found.note and reason in found.conclusion


def test_less_is_the_alternative_that_the_first_is_more_accurate():
    less, both, greater = (
        arena.dm_test(FIRST, SECOND, alternative=each, names=("ours", "theirs"))
        for each in ("less", "two-sided", "greater")
    )
    assert less.statistic < 0
    assert (less.p_value, greater.p_value) == pytest.approx((both.p_value / 2, 1 - less.p_value))
    assert "ours is more accurate than theirs" in less.conclusion
    assert "ours has the lower loss" in greater.conclusion


def test_an_explosive_error_does_not_overflow_the_variance():
    first = np.append(FIRST[:-1], 1e120)
    assert arena.dm_test(first, SECOND).statistic == pytest.approx(1.0)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([1, 2], [1, 2, 3]), {}, "2 errors and the second 3"),
        (([], []), {}, "no errors"),
        (([1, np.inf], [1, 2]), {}, "Number 2 of the first"),
        ((["a"], [1]), {}, "must be numbers"),
        (([[1, 2]], [[1, 2]]), {}, "one sequence"),
        (([1, 2], [1, 2], 0), {}, "whole number"),
        (([1, 2], [1, 2]), {"loss": "squard"}, 'Did you mean "squared"'),
        (([1, 2], [1, 2]), {"alternative": "lesser"}, 'Did you mean "less"'),
        ((pd.Series([1, 2]), pd.Series([1, 2], [1, 2])), {}, "different indexes"),
    ],
)
def test_bad_input_is_named(arguments, options, message):
    with pytest.raises(arena.ArenaError, match=message):
        arena.dm_test(*arguments, **options)
