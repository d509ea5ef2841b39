import numpy as np
import pandas as pd
import pytest
from scipy import stats

import arena
from arena.scoring.calibration import berkowitz, mincer_zarnowitz, pesaran_timmermann
from arena.scoring.conclusion import comparison_verdict
from arena.scoring.pairwise import FLUCTUATION_CRITICAL, fluctuation_test, sign_test
from tests.scoring.frames import compared, rows, scored, slow_dm

ACTUAL, NOISE, OTHER = np.random.default_rng(5).normal(size=(3, 60))
GOOD = 0.6 * ACTUAL + 0.7 * NOISE + 0.2


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_the_sign_test_equals_the_binomial_and_leaves_ties_out(alternative):
    first = np.array([2.0] * 3 + [0.0] * 9 + [1.0] * 4 + [np.nan])
    found = sign_test(first, np.ones(17), alternative)
    assert found.statistic == pytest.approx((3 - 6) / np.sqrt(3))
    assert found.p_value == pytest.approx(stats.binomtest(3, 12, alternative=alternative).pvalue)


def test_clark_west_is_the_upper_tail_of_the_adjusted_difference():
    frames = rows("small", ACTUAL, OTHER, horizon=3), rows("large", ACTUAL, GOOD, horizon=3)
    adjusted = (ACTUAL - OTHER) ** 2 - (ACTUAL - GOOD) ** 2 + (OTHER - GOOD) ** 2
    statistic = slow_dm(dict(enumerate(adjusted)), 3)
    for record in (compared(*frames).records.iloc[0], scored(*frames).loc["large"]):
        assert record["clark_west"] == pytest.approx(statistic)
        assert record["clark_west_p_value"] == pytest.approx(stats.t.sf(statistic, 59))


@pytest.mark.parametrize("h", [1, 4])
def test_mincer_zarnowitz_equals_statsmodels_at_any_level(h):
    import statsmodels.api as sm

    fit = sm.OLS(ACTUAL, sm.add_constant(GOOD)).fit(cov_type="HAC", cov_kwds={"maxlags": h - 1})
    wald = fit.wald_test((np.eye(2), [0, 1]), scalar=True, use_f=False)
    for level in (0, 1e6):
        found = mincer_zarnowitz(ACTUAL + level, GOOD + level, h)
        assert found == pytest.approx((wald.statistic, wald.pvalue))
    assert np.isnan(mincer_zarnowitz(ACTUAL, np.ones(60), h).statistic)


def test_pesaran_timmermann_equals_a_worked_case():
    # Half are up, in fact and in forecast, and 16 of 20 agree: (0.8 - 0.5) / sqrt(0.25 / 20).
    actual = np.array([1.0] * 10 + [-1.0] * 10)
    found = pesaran_timmermann(actual, actual * ([1] * 8 + [-1] * 4 + [1] * 8))
    assert found == pytest.approx((0.3 / np.sqrt(0.0125), stats.norm.sf(0.3 / np.sqrt(0.0125))))
    assert np.isnan(pesaran_timmermann(actual, np.ones(20)).statistic)


@pytest.mark.parametrize("gaps", [[], [7, 8, 30]])
def test_berkowitz_equals_statsmodels_exact_likelihood(gaps):
    from statsmodels.tsa.arima.model import ARIMA

    z = 0.2 + 0.8 * NOISE + 0.4 * np.roll(NOISE, 1)
    z[gaps] = np.nan
    ratio = 2 * (ARIMA(z, order=(1, 0, 0)).fit().llf - np.nansum(stats.norm.logpdf(z)))
    assert berkowitz(stats.norm.cdf(z)) == pytest.approx((ratio, stats.chi2.sf(ratio, 3)), rel=1e-4)


def test_the_fluctuation_path_is_the_standardised_rolling_sum():
    difference = pd.Series(NOISE**2 - OTHER**2)
    path = difference.rolling(18).sum().dropna() / np.sqrt(18) / difference.std(ddof=0)
    np.testing.assert_allclose(fluctuation_test(NOISE**2, OTHER**2, 1).path, path)


def test_the_fluctuation_critical_value_is_that_of_brownian_motion():
    walks = np.random.default_rng(6).normal(size=(4000, 1000)).cumsum(axis=1)
    peaks = np.abs(walks[:, 300:] - walks[:, :-300]).max(axis=1) / np.sqrt(300)
    assert (peaks > FLUCTUATION_CRITICAL).mean() == pytest.approx(0.05, abs=0.012)


def test_the_fluctuation_test_says_who_was_ahead_and_when():
    errors = np.where(np.arange(60) >= 42, 3.0, 1 + NOISE / 10)
    records = compared(rows("b", errors, 0 * errors), rows("a", errors, errors - 1)).records
    assert "finds a ahead for a time, most clearly from 43 to 60" in comparison_verdict(records)[-1]


def test_each_entrants_own_tests_reach_the_records():
    pit = stats.norm.cdf(NOISE)
    frames = rows("b", ACTUAL, OTHER, last=NOISE), rows("a", ACTUAL, GOOD, last=NOISE, pit=pit)
    record = compared(*frames).records.iloc[0]
    assert record["first_berkowitz"] == berkowitz(pit).statistic
    assert np.isnan(record["second_berkowitz"])
    assert record["second_mincer_zarnowitz"] == mincer_zarnowitz(ACTUAL, OTHER, 1).statistic
    assert record["first_pesaran_timmermann"] == pesaran_timmermann(ACTUAL, GOOD).statistic
    change = pesaran_timmermann(ACTUAL - NOISE, GOOD - NOISE)
    assert record["first_pesaran_timmermann_change_p_value"] == change.p_value


@pytest.mark.parametrize("overlap", [None, 3])
def test_a_single_origin_is_tested_along_the_horizons(overlap):
    second, first = (
        pd.concat(rows(name, [ACTUAL[h]], [mean[h]], horizon=h + 1) for h in range(8))
        for name, mean in (("b", OTHER), ("a", GOOD))
    )
    records = compared(second, first, overlap=overlap, alternative="less").records
    direct = arena.dm_test(
        (ACTUAL - GOOD)[:8], (ACTUAL - OTHER)[:8], overlap or 1, alternative="less"
    )
    assert len(records) == 1 and pd.isna(records["horizon"][0])
    assert (records["dm"][0], records["p_value"][0]) == (direct.statistic, direct.p_value)
    assert "only 8 errors" in " ".join(comparison_verdict(records))


def test_an_entrant_that_always_failed_is_not_compared():
    record = compared(rows("b", ACTUAL, OTHER), rows("a", ACTUAL, ACTUAL * np.nan)).records.iloc[0]
    assert record["n"] == 0 and record[["dm", "sign", "clark_west"]].isna().all()


def test_crps_is_refused_for_a_point_forecast():
    with pytest.raises(arena.ArenaError, match="a gives no forecast distribution"):
        compared(rows("b", ACTUAL, OTHER, crps=1.0), rows("a", ACTUAL, GOOD), loss="crps")
