"""Where the searches of an ARMA likelihood begin.

The likelihood has a ridge wherever an AR and an MA factor cancel, and its further peaks lie by
those ridges: such a pair of factors fits a narrow dip or spike of the periodogram.
"""

import math
from collections.abc import Iterator

import numpy as np

from arena_models.arima.process import Orders, polynomial, searched_form
from arena_models.optimiser import Objective

_COSINES = [math.cos(math.pi * (k + 0.5) / 6) for k in range(6)]
# The moduli of the AR and the MA factor's roots, for a dip and for a spike.
_MODULI = ((0.95, 0.995), (0.98, 0.93))
_FREQUENCIES = 80
_KEPT_FREQUENCIES = 3


def first_starts(series: np.ndarray, orders: Orders, season: int) -> Iterator[np.ndarray]:
    """Regression estimates, white noise, and pairs of AR and MA factors that nearly cancel."""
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


def grown_starts(
    objective: Objective, smaller: Orders, peak: np.ndarray, part: int, degree: int, n: int
) -> Iterator[np.ndarray]:
    """A smaller model's peak, with a factor more in the polynomials `part` (AR) and `part + 1`.

    A real factor has its root near 1 or -1. A complex one takes the likeliest frequencies.
    """
    parts = smaller.split(peak)
    # An MA root on the circle is drawn in a little, or the product could not be taken apart.
    ar, ma = polynomial(np.tanh(parts[part])), polynomial(parts[part + 1])
    ma *= 0.9999 ** np.arange(len(ma))
    count = min(n // 2, _FREQUENCIES)
    cosines = np.cos(np.pi * (np.arange(count) + 0.5) / count) if degree == 2 else (1.0, -1.0)
    for moduli in _MODULI:
        points = []
        for cosine in cosines:
            factors = [[1, -degree * r * cosine, r * r][: degree + 1] for r in moduli]
            grown_ar = searched_form(-np.convolve(ar, factors[0])[1:], False)
            grown_ma = searched_form(np.convolve(ma, factors[1])[1:], True)
            if grown_ar is not None and grown_ma is not None:
                points.append(
                    np.concatenate([*parts[:part], grown_ar, grown_ma, *parts[part + 2 :]])
                )
        yield from _likeliest(objective, points) if degree == 2 else points


def _likeliest(objective: Objective, points: list[np.ndarray]) -> list[np.ndarray]:
    """The best few among the points that are better than both their neighbours."""
    values = np.array([math.inf, *(objective(at, np.empty(len(at))) for at in points), math.inf])
    inner = values[1:-1]
    places = np.flatnonzero((inner < values[:-2]) & (inner <= values[2:]))
    return [points[at] for at in places[inner[places].argsort(kind="stable")[:_KEPT_FREQUENCIES]]]
