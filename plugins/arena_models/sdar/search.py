"""The least SSR of an SDAR, whose surface is flat and has several minima.

Each lag's ψ is written as peak × exp(-d), or peak / (1 + d), with d = rate × |y / scale|^(2r).
The peak enters linearly, so a grid over the rate and r shows the basins at little cost.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from arena_models.optimiser import Optimum, minimise, without_last_bits
from arena_models.sdar.likelihood_kernels import objective

R_BOUNDS = (0.05, 4.0)
LEAST_PEAK = 1e-10
"""Stands for 0, where γ0 would be infinite."""
_LOG_RATES = (-100.0, 100.0)
_LOG_OF_ZERO = -1e4
_POWERS = np.array([0.05, 0.12, 0.25, 0.5, 0.8, 1.2, 1.8, 2.7, 4.0])
_QUANTILES = np.array([0.01, 0.03, 0.06, *np.linspace(0.1, 0.9, 13), 0.94, 0.97, 0.99])
_BASINS = 6
_MOST_SWEEPS = 10
_NO_GAIN = 1e-7


class Persistence(NamedTuple):
    """One lag's ψ. Where it is constant, `log_rate` is minus infinity."""

    exponential: bool
    peak: float
    log_rate: float
    r: float
    scale: float

    def decay(self, y: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            return math.exp(self.log_rate) * np.abs(y / self.scale) ** (2 * self.r)

    def __call__(self, y: np.ndarray) -> np.ndarray:
        return self.peak * _share(self.decay(y), self.exponential)

    @property
    def gammas(self) -> tuple[float, float]:
        rate = float(np.exp(self.log_rate - 2 * self.r * math.log(self.scale)))
        if self.exponential:
            return abs(math.log(self.peak)), rate
        return 1 / self.peak, rate / self.peak


def _share(decay: np.ndarray, exponential: bool) -> np.ndarray:
    # Capped: exp is slow where it underflows.
    return np.exp(-np.minimum(decay, 300.0)) if exponential else 1 / (1 + decay)


def search(y: np.ndarray, order: int, exponential: bool) -> tuple[list[Persistence], bool]:
    """Each lag's ψ, and whether the search converged."""
    spread, n = float(y.std()), len(y) - order
    x = without_last_bits(y / spread)
    size = math.sqrt(x @ x / len(x))
    with np.errstate(divide="ignore"):
        logs = np.maximum(2 * np.log(np.abs(x) / size), _LOG_OF_ZERO)
    work, gradient = np.empty((3 * order + 1, n)), np.empty(3 * order)
    value = functools.partial(objective, x, logs, exponential, work)
    bounds = [(LEAST_PEAK, 1.0), _LOG_RATES, R_BOUNDS] * order
    best = Optimum(np.tile([LEAST_PEAK, _LOG_RATES[0], 1.0], order), math.inf, False)
    # Lag by lag: new starts for one ψ, given the others, and from each a search of them all.
    settled = 0
    for turn in range(order * _MOST_SWEEPS):
        lag = turn % order
        own, rows = slice(3 * lag, 3 * lag + 3), slice(order - 1 - lag, -1 - lag)
        others = best.point.copy()
        others[3 * lag] = 0.0
        value(others, gradient)
        shapes = _starts(x[rows], logs[rows], work[-1], exponential)
        starts = np.tile(others, (len(shapes), 1))
        starts[:, own] = shapes
        found = minimise(value, starts, bounds, n)
        settled += 1
        if found.value < best.value - _NO_GAIN:
            best, settled = found, 1
        if settled == order:
            break
    point = best.point
    for lag in range(order):
        constant = point.copy()
        constant[3 * lag + 1 : 3 * lag + 3] = -math.inf, 1.0
        if value(constant, gradient) <= best.value + _NO_GAIN:
            point = constant
    found_rows = point.reshape(order, 3).tolist()
    psis = [Persistence(exponential, peak, rate, r, spread * size) for peak, rate, r in found_rows]
    return psis, best.converged


def _starts(x: np.ndarray, logs: np.ndarray, response: np.ndarray, exponential: bool) -> np.ndarray:
    """Rows of peak, log rate and r: the AR, the grid's best basins, and its best at three r."""
    ordered = np.sort(logs[logs > _LOG_OF_ZERO] if logs.max() > _LOG_OF_ZERO else logs)
    bends = ordered[np.rint(_QUANTILES * (len(ordered) - 1)).astype(int)]
    # ψ bends at a quantile of |y|, or has only begun to at the largest, or is far down throughout.
    log_rates = np.hstack(
        [
            -_POWERS[:, None] * ordered[-1] - [9.0, 7.0, 5.5, 4.0, 3.0, 2.0, 1.2, 0.6, 0.0],
            -_POWERS[:, None] * bends[::-1],
            -_POWERS[:, None] * bends[0] + [0.4, 0.8, 1.5, 2.5],
        ]
    ).clip(*_LOG_RATES)
    peaks, gains = np.empty_like(log_rates), np.empty_like(log_rates)
    for row, r in enumerate(_POWERS):
        terms = _share(np.exp(log_rates[row, :, None]) * np.exp(r * logs), exponential) * x
        peaks[row], gains[row] = _best_peaks(terms, response)
    around = np.full((len(gains) + 2, gains.shape[1] + 2), -math.inf)
    around[1:-1, 1:-1] = gains
    neighbours = [around[:-2, 1:-1], around[2:, 1:-1], around[1:-1, :-2], around[1:-1, 2:]]
    basins = np.flatnonzero(gains >= np.maximum.reduce(neighbours))
    places = basins[np.argsort(-gains.flat[basins], kind="stable")][:_BASINS].tolist()
    width = gains.shape[1]
    places += [row * width + int(gains[row].argmax()) for row in (0, 4, len(gains) - 1)]
    starts = [(_best_peaks(x[None], response)[0][0], _LOG_RATES[0], 1.0)]
    starts += [
        (peaks.flat[k], log_rates.flat[k], _POWERS[k // width]) for k in dict.fromkeys(places)
    ]
    return np.array(starts)


def _best_peaks(terms: np.ndarray, response: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's bounded slope, and the fall in the SSR of a centred response."""
    terms = terms - terms.mean(axis=1, keepdims=True)
    squares, products = np.einsum("ij,ij->i", terms, terms), np.einsum("ij,j", terms, response)
    peaks = (products / (squares + 1e-200)).clip(LEAST_PEAK, 1.0)
    return peaks, peaks * (2 * products - peaks * squares)
