"""The maximum of an ARMA likelihood: by the compiled search, or by statsmodels."""

import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import arena
from arena_models.arima import likelihood_kernels as kernels
from arena_models.arima.process import Filtered, Orders, searched_form, workspace
from arena_models.optimiser import Objective, Optimum, by_engine, minimise

# A partial autocorrelation comes within 2e-7 of ±1 in an AR polynomial, and 1e-6 in an MA.
AR_BOUND, _MA_BOUND = 8.0, 1 - 1e-6
_COSINES = [math.cos(math.pi * (k + 0.5) / 6) for k in range(6)]


def maximum(
    series: np.ndarray, orders: Orders, season: int, constant: bool, engine: str
) -> Optimum:
    """For a series of about unit size. From statsmodels, the point ends with the mean."""
    if not any(orders):
        variance = np.var(series) if constant else np.mean(series**2)
        value = 0.5 * len(series) * (math.log(2 * math.pi * variance) + 1)
        return Optimum(np.empty(0), value, True, "compiled" if engine == "auto" else engine)
    return by_engine(
        engine,
        lambda: _compiled_maximum(series, orders, season, constant),
        lambda: _library_maximum(series, orders, season, constant),
    )


def library_model(series: np.ndarray, orders: Orders, season: int, constant: bool) -> Any:
    """The statsmodels model that defines the likelihood."""
    with arena.untimed():
        from statsmodels.tsa.arima.model import ARIMA

    seasonal = (orders.seasonal_ar, 0, orders.seasonal_ma, season if any(orders[2:]) else 0)
    return ARIMA(
        series,
        order=(orders.ar, 0, orders.ma),
        seasonal_order=seasonal,
        trend="c" if constant else "n",
        # Else it refuses a lag that is both plain and seasonal, which it multiplies out rightly.
        validate_specification=False,
    )


def negative_loglik(series: np.ndarray, orders: Orders, season: int, constant: bool) -> Objective:
    """As a function of the point, with the mean and σ² at their best."""
    arrays, degrees = workspace(orders, season, series), np.array(orders)
    size = orders.longest_lag(season)
    pulls = np.zeros((4, size + 1))

    def objective(point: np.ndarray, gradient: np.ndarray) -> float:
        kernels.describe(point, degrees, season, size, arrays[0])
        settled = kernels.run_filter(*arrays)
        return kernels.backward_pass(*arrays, settled, int(constant), pulls, gradient)

    return objective


def _compiled_maximum(series: np.ndarray, orders: Orders, season: int, constant: bool) -> Optimum:
    limits = np.repeat([AR_BOUND, _MA_BOUND] * 2, orders)
    objective = negative_loglik(series, orders, season, constant)
    bounds = np.array([-limits, limits]).T
    return minimise(objective, _starts(series, orders, season), bounds, len(series))


def _starts(series: np.ndarray, orders: Orders, season: int) -> Iterator[np.ndarray]:
    """Regression estimates, white noise, and pairs of AR and MA factors that nearly cancel.

    The likelihood has a ridge wherever such factors cancel, and its further peaks lie by them.
    """
    plain = _hannan_rissanen(series, orders.ar, orders.ma, 1)
    seasonal = _hannan_rissanen(series, orders.seasonal_ar, orders.seasonal_ma, season)
    yield np.array(plain + seasonal)
    if not orders.ma and not any(orders[2:]):
        return
    yield np.zeros(sum(orders))
    for factors in _common_factors(orders.ar, orders.ma):
        yield np.array(factors + seasonal)
    for factors in _common_factors(orders.seasonal_ar, orders.seasonal_ma):
        yield np.array(plain + factors)


def _common_factors(p: int, q: int) -> Iterator[list[float]]:
    """As partial autocorrelations: real roots near 1 and -1, then complex pairs."""
    shared = min(p, q)
    pairs = [([sign * 0.85], [sign * 0.95]) for sign in (1, -1)] if q else []
    if shared > 1:
        pairs += [([cosine, -0.8], [cosine, -0.9]) for cosine in _COSINES]
    for ar, ma in pairs:
        yield [*map(math.atanh, ar), *[0.0] * p][:p] + [*ma, *[0.0] * q][:q]


def _hannan_rissanen(series: np.ndarray, p: int, q: int, spacing: int) -> list[float]:
    """Least squares on lags and on a long AR's residuals; zeros where that is inadmissible."""
    n, long = len(series), 2 * q * spacing
    first = max(long + q * spacing, p * spacing)
    if p + q == 0 or n - first <= p + q:
        return [0.0] * (p + q)
    errors = series.copy()
    if q:
        lags = np.array([series[long - lag : n - lag] for lag in range(1, long + 1)]).T
        errors[long:] -= lags @ np.linalg.lstsq(lags, series[long:])[0]
    columns = [
        values[first - lag * spacing : n - lag * spacing]
        for values, order in ((series, p), (errors, q))
        for lag in range(1, order + 1)
    ]
    estimates = np.linalg.lstsq(np.array(columns).T, series[first:])[0]
    ar, ma = searched_form(estimates[:p], False), searched_form(estimates[p:], True)
    if ar is None:  # An explosive estimate: the peak will be near a unit root.
        ar = [2.0, *[0.0] * (p - 1)]
    return ar + (ma or [0.0] * q)


def _library_maximum(series: np.ndarray, orders: Orders, season: int, constant: bool) -> Optimum:
    try:
        model = library_model(series, orders, season, constant)
        with warnings.catch_warnings():
            # These are about its starting values; convergence is read from the result.
            warnings.simplefilter("ignore")
            result = model.fit(method_kwargs={"maxiter": 1000}, cov_type="none")
    except (ValueError, np.linalg.LinAlgError) as error:
        raise arena.FitError(f'statsmodels failed ({error}); try engine = "compiled"') from error
    point: list[float] = []
    for part, coefficients in enumerate(orders.split(result.params[int(constant) : -1])):
        partials = searched_form(coefficients, part % 2 == 1)
        point += [math.nan] * len(coefficients) if partials is None else partials
    # At a unit root statsmodels drops the terms it cannot compute, and its likelihood is too high.
    variances = Filtered(orders, season, np.array(point), series).variances
    if not variances.min() > kernels.LEAST_VARIANCE:
        raise arena.FitError(
            'statsmodels ended on a unit root; difference the series, or try engine = "compiled"'
        )
    point += result.params[: int(constant)].tolist()
    converged = bool(result.mle_retvals["converged"])
    return Optimum(np.array(point), -float(result.llf), converged, "statsmodels")
