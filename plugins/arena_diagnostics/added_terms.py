"""Linearity tests that add nonlinear terms to the autoregression."""

import itertools
import math
from typing import NamedTuple

import numpy as np

import arena
from arena_diagnostics.linear_null import autoregression, order_of, standardised
from arena_models.lags import lag_matrix

_HIDDEN_UNITS = 10


class _Gain(NamedTuple):
    """SSR_0 / SSR_1, the number of added terms that are not collinear, and the df left."""

    ratio: float
    added: int
    left: int


def terasvirta(request: arena.DiagnosticRequest) -> arena.DiagnosticResult:
    """Linearity against products of two and three lags (Teräsvirta, Lin and Granger 1993)."""
    return _chi_squared(_with_products(request, (2, 3)), len(request.y))


def tsay(request: arena.DiagnosticRequest) -> arena.DiagnosticResult:
    """Linearity against products of two lags, by an F test (Tsay 1986)."""
    from scipy.special import fdtrc

    ratio, added, left = _with_products(request, (2,))
    statistic = (ratio - 1) * left / added
    return arena.DiagnosticResult(statistic, fdtrc(added, left, statistic), df=added)


def white(request: arena.DiagnosticRequest) -> arena.DiagnosticResult:
    """Linearity against a neural network with random weights (Lee, White and Granger 1993)."""
    from scipy.special import expit

    order = order_of(request)
    x = standardised(request.y, 2 * order + 4)
    weights = request.rng.uniform(-2, 2, (order + 1, _HIDDEN_UNITS))
    units = expit(lag_matrix(x, order, order) @ weights)
    units = (units - units.mean(axis=0)) / units.std(axis=0).clip(1e-300)
    vectors, sizes, _ = np.linalg.svd(units, full_matrices=False)
    # The first component is all but linear in the lags.
    return _chi_squared(_gain(x, order, (vectors * sizes)[:, 1:3]), len(x))


def _with_products(request: arena.DiagnosticRequest, degrees: tuple[int, ...]) -> _Gain:
    order = order_of(request)
    count = sum(math.comb(order + degree - 1, degree) for degree in degrees)
    x = standardised(request.y, 2 * order + count + 2)
    lags = lag_matrix(x, order, order).T[1:]
    products = [
        math.prod(factors)
        for degree in degrees
        for factors in itertools.combinations_with_replacement(lags, degree)
    ]
    return _gain(x, order, np.array(products).T)


def _gain(x: np.ndarray, order: int, terms: np.ndarray) -> _Gain:
    residuals = autoregression(x, order, order)[1]
    regressors = np.column_stack([lag_matrix(x, order, order), terms])
    estimates, _, rank, _ = np.linalg.lstsq(regressors, residuals, rcond=1e-11)
    before, after = residuals @ residuals, np.sum((residuals - regressors @ estimates) ** 2)
    if rank <= order + 1:
        raise arena.ArenaError(
            "the added terms are collinear with the lags: too few distinct values"
        )
    if after <= 1e-20 * before:
        raise arena.ArenaError(
            "the added terms fit perfectly: the series is not random, nor linear"
        )
    return _Gain(max(before / after, 1.0), int(rank) - order - 1, len(residuals) - int(rank))


def _chi_squared(gain: _Gain, length: int) -> arena.DiagnosticResult:
    from scipy.special import chdtrc

    statistic = length * math.log(gain.ratio)
    crowded = gain.added > length / 10
    note = "so many added terms make the χ² p-value too small; try fewer lags" if crowded else None
    return arena.DiagnosticResult(statistic, chdtrc(gain.added, statistic), gain.added, note=note)
