"""A stationary seasonal ARMA, and what its Kalman filter makes of a series."""

import inspect
import math
from typing import NamedTuple

import numpy as np

from arena_models.arima import likelihood_kernels as kernels

Workspace = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]

# Beyond this variance of the AR part alone, doubles would spoil a fit's reported digits.
_LARGEST_IN_DOUBLES = 1e5


class Orders(NamedTuple):
    """The degrees of the four polynomials, in the order that statsmodels lists them."""

    ar: int
    ma: int
    seasonal_ar: int = 0
    seasonal_ma: int = 0

    def longest_lag(self, season: int) -> int:
        return max(self.ar + season * self.seasonal_ar, self.ma + season * self.seasonal_ma)

    def split(self, values: np.ndarray) -> list[np.ndarray]:
        """A value per coefficient, as an array per polynomial."""
        ends = [sum(self[:part]) for part in range(5)]
        return [values[ends[part] : ends[part + 1]] for part in range(4)]


def workspace(orders: Orders, season: int, series: np.ndarray) -> Workspace:
    """The arguments of `run_filter`."""
    n, size = len(series), max(orders.longest_lag(season), 1)
    return (
        np.zeros((max(sum(orders), 1), kernels.ROWS, size + sum(orders) + 1), dtype=complex),
        np.array(series, dtype=float),
        np.zeros((n + 1, size)),
        np.zeros((n + 1, size + 1)),
        np.zeros(n + 1),
        np.zeros((2, n + size)),
    )


def searched_form(coefficients: np.ndarray, moving_average: bool) -> list[float] | None:
    """A polynomial as the search sees it, or None if a root is not outside the unit circle."""
    rest = (-coefficients if moving_average else coefficients).tolist()
    partials: list[float] = []
    while rest:
        last = rest.pop()
        if not abs(last) < 1:
            return None
        rest = [(a + last * b) / (1 - last**2) for a, b in zip(rest, rest[::-1], strict=True)]
        partials.insert(0, last if moving_average else math.atanh(last))
    return partials


def polynomial(partials: np.ndarray) -> np.ndarray:
    """The coefficients of 1, L, L², … in the polynomial with these partial autocorrelations."""
    terms = [1.0]
    for partial in partials.tolist():
        terms = [a - partial * b for a, b in zip([*terms, 0.0], [0.0, *terms[::-1]], strict=True)]
    return np.array(terms)


class Filtered:
    """The filter's pass over `series`, which has a zero mean. Variances are in units of σ².

    Attributes:
        coefficients: of the four polynomials, with the signs of statsmodels.
        phi: the AR coefficients, multiplied out.
        innovations: the one-step errors; `of_constant` are those of a series of ones.
        variances: theirs, and the next one's.
        state: what the series so far adds to each of the coming values.
    """

    def __init__(self, orders: Orders, season: int, point: np.ndarray, series: np.ndarray) -> None:
        arrays = workspace(orders, season, series)
        processes, _, covariances, changes, self.variances, innovations = arrays
        n, size = len(series), covariances.shape[1]
        process = point, np.array(orders), season, size
        kernels.describe(*process, processes[:1])
        if processes[0, kernels.AR_VARIANCE, 0].real > _LARGEST_IN_DOUBLES:
            settled = _filter_in_long_doubles(process, arrays)
        else:
            settled = kernels.run_filter(*arrays)
        self.coefficients = processes[0, kernels.COEFFICIENTS, : sum(orders)].real.copy()
        for moving_average in orders.split(self.coefficients)[1::2]:
            moving_average *= -1
        self.phi = processes[0, kernels.PHI, :size].real.copy()
        self.innovations, self.of_constant = innovations[:, :n]
        self.state = -innovations[0, n:]
        self._covariance, self._change = covariances[settled], changes[settled].copy()
        self._variance = float(self.variances[n])

    def next_gain(self) -> tuple[np.ndarray, float]:
        """Move a period on, and give the state's response to its innovation, and its variance."""
        covariance, change, variance = self._covariance, self._change, self._variance
        ratio = change[0] / variance
        self._variance = variance - ratio * change[0]
        self._covariance = covariance - ratio * change[1:]
        change[:-1] = change[1:] - ratio * covariance
        return covariance / variance, variance


def _filter_in_long_doubles(process: tuple, arrays: Workspace) -> int:
    """The same loops, left to Python because numba has no long double."""
    wide = [array.astype(np.result_type(array, np.longdouble)) for array in arrays]
    with np.errstate(all="ignore"):
        inspect.unwrap(kernels.describe)(*process, wide[0][:1])
        settled: int = inspect.unwrap(kernels.run_filter)(*wide)
    for array, filled in zip(arrays, wide, strict=True):
        array[...] = filled
    return settled
