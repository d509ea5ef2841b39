"""The normal forecast error method (Al-Qassem and Lane 1989; De Gooijer and De Bruin 1998).

The last values x are taken as N(m, C). Write the switching one as m_d + s u, with u standard
normal. Then x = m + g u + w, where g = C[:, d] / s, and w is independent of u with covariance
W = C - g g'. In regime j the next value is

    y = (c_j + φ_j'm) + (φ_j'g) u + φ_j'w + e,

so its mean, its variance and its covariance with x need only the moments of u over that regime's
interval. The pair (y, x) is then taken as normal in its turn. For the first d steps the regime is
known and x is truly normal, so the moments are exact up to step d + 1.
"""

import math

import numpy as np

import arena
from arena_models.threshold.fit import ThresholdFit


def carry_forward(fit: ThresholdFit, window: arena.Window, horizon: int) -> arena.Forecast:
    """Seasonal effects shift the mean. Under GARCH, each error has its expected variance."""
    mean = fit.latest(window).copy()
    lags, switch, regimes = len(mean), fit.delay - 1, len(fit.orders)
    covariance = np.zeros((lags, lags))
    constants = fit.coefficients[:regimes, 0]
    slopes = np.zeros((regimes, lags))
    slopes[:, : fit.coefficients.shape[1] - 1] = fit.coefficients[:regimes, 1:]
    noise = np.square(fit.sigmas)
    if fit.garch is not None:
        noise[:] = fit.next_variance(window, fit.garch)
    regime = 1 + int(np.searchsorted(fit.thresholds, mean[switch]))
    means, variances = np.empty(horizon), np.empty(horizon)
    for ahead, effect in zip(range(horizon), fit.coming_effects(window), strict=False):
        spread = math.sqrt(covariance[switch, switch])
        mass, first, second = _truncated_moments(fit.thresholds, mean[switch], spread)
        loading = covariance[switch] / spread if spread else np.zeros(lags)
        carried = slopes @ (covariance - np.outer(loading, loading))
        levels, tilts = constants + slopes @ mean, slopes @ loading
        expected = mass @ levels + first @ tilts
        levels -= expected
        unexplained = (carried * slopes).sum(axis=1) + noise
        variance = mass @ (levels**2 + unexplained) + tilts @ (2 * levels * first + tilts * second)
        shared = loading * (first @ levels + second @ tilts) + mass @ carried
        covariance[1:, 1:] = covariance[:-1, :-1]
        covariance[0, 1:] = covariance[1:, 0] = shared[:-1]
        mean[1:] = mean[:-1]
        mean[0], covariance[0, 0] = expected, variance
        means[ahead], variances[ahead] = expected + effect, variance
        if fit.garch is not None:
            noise = fit.garch.omega + (fit.garch.alpha + fit.garch.beta) * noise
    return arena.Forecast(mean=means, sd=np.sqrt(variances), regime=regime)


def _truncated_moments(thresholds: tuple[float, ...], mean: float, sd: float) -> np.ndarray:
    """E[1], E[u] and E[u²] over each regime's interval of mean + sd u, a row each."""
    below = [(0.0, 0.0, 0.0)]
    for threshold in thresholds:
        if sd == 0:
            mass = float(mean <= threshold)
            below.append((mass, 0.0, mass))
        else:
            edge = (threshold - mean) / sd
            mass = math.erfc(-edge / math.sqrt(2)) / 2
            density = math.exp(-edge * edge / 2) / math.sqrt(2 * math.pi)
            below.append((mass, -density, mass - edge * density))
    cumulative = np.array([*below, (1.0, 0.0, 1.0)])
    return (cumulative[1:] - cumulative[:-1]).T
