"""Moments, a unit root, normality and serial correlation, by SciPy and statsmodels."""

import numpy as np

import arena
from arena_diagnostics.linear_null import autoregression, require_length, standardised
from arena_models.lags import require_variation

_PORTMANTEAU_LAGS = 20


def describe(request: arena.DiagnosticRequest) -> list[arena.DiagnosticResult]:
    """The size, mean, sd, range, skewness and excess kurtosis."""
    y = request.y
    require_length(y, 2)
    values = {"n": len(y), "mean": y.mean(), "sd": y.std(ddof=1)}
    values |= {"minimum": y.min(), "median": np.median(y), "maximum": y.max()}
    rows = [arena.DiagnosticResult(float(value), part=part) for part, value in values.items()]
    try:
        x = standardised(y, 2)
    except arena.ArenaError as error:
        return [*rows, arena.DiagnosticResult(None, part="shape", note=f"not made: {error}")]
    x /= x.std()
    shape = {"skewness": np.mean(x**3), "excess kurtosis": np.mean(x**4) - 3}
    return rows + [arena.DiagnosticResult(value, part=part) for part, value in shape.items()]


def adf(request: arena.DiagnosticRequest) -> arena.DiagnosticResult:
    """The augmented Dickey-Fuller test, with a constant. The null is a unit root."""
    from statsmodels.tsa.stattools import adfuller

    x = standardised(request.y, 2 * (request.lags or 1) + 6)
    order = (request.lags or 0) + 1
    autoregression(x, order, order)  # Refuses a perfect fit, whose t statistic is rounding error.
    found = adfuller(x, request.lags, autolag=None if request.lags else "AIC", result_object=True)
    note = "the null is a unit root; with a constant" + ("" if request.lags else ", lags by AIC")
    return arena.DiagnosticResult(found.statistic, found.pvalue, lags=found.lags, note=note)


def jarque_bera(request: arena.DiagnosticRequest) -> arena.DiagnosticResult:
    """The Jarque-Bera test. The null is a normal distribution."""
    from scipy import stats

    found = stats.jarque_bera(standardised(request.y, 4))
    return arena.DiagnosticResult(found.statistic, found.pvalue, df=2)


def ljung_box(request: arena.DiagnosticRequest) -> arena.DiagnosticResult:
    """The Ljung-Box test, at 20 lags. The null is no serial correlation."""
    return _portmanteau(request.y, request.lags)


def mcleod_li(request: arena.DiagnosticRequest) -> arena.DiagnosticResult:
    """Ljung-Box on the squared deviations from the mean. The null is no ARCH."""
    squares = standardised(request.y, 2) ** 2
    require_variation(squares, "the squared deviation from the mean")
    return _portmanteau(squares, request.lags)


def _portmanteau(y: np.ndarray, lags: int | None) -> arena.DiagnosticResult:
    from statsmodels.stats.diagnostic import acorr_ljungbox

    lags = lags or _PORTMANTEAU_LAGS
    statistic, p_value = acorr_ljungbox(standardised(y, lags + 1), lags=[lags]).iloc[0]
    return arena.DiagnosticResult(statistic, p_value, df=lags, lags=lags)
