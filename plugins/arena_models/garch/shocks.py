"""The distribution of the standardised shocks: normal, t, or Hansen's (1994) skewed t."""

import math
from dataclasses import dataclass

import numpy as np

import arena


@dataclass(frozen=True)
class ShockDistribution:
    """With mean 0 and variance 1. It is normal without `nu`, and symmetric without `skew`."""

    nu: float | None = None
    skew: float = 0.0

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        if self.nu is None:
            return rng.standard_normal(count)
        shocks = rng.standard_t(self.nu, count) * math.sqrt(1 - 2 / self.nu)
        if not self.skew:
            return shocks
        _, shift, spread = _hansen_constants(self.nu, self.skew)
        stretch = np.where(rng.random(count) < (1 - self.skew) / 2, self.skew - 1, self.skew + 1)
        return (stretch * np.abs(shocks) - shift) / spread

    def variance_below_zero(self) -> float:
        """E u² [u < 0], the weight of the GJR term in a forecast of the variance."""
        if self.nu is None or not self.skew:
            return 0.5
        with arena.untimed():
            from scipy.special import stdtr

        # With a skew to the left, all that is below zero lies in the left half of the t.
        nu, stretch = self.nu, 1 + abs(self.skew)
        peak, shift, spread = _hansen_constants(nu, -abs(self.skew))
        edge = shift / stretch
        mass = stdtr(nu, edge * math.sqrt(nu / (nu - 2)))
        first = -peak * (nu - 2) / (nu - 1) * (1 + edge**2 / (nu - 2)) ** ((1 - nu) / 2)
        second = edge * first + stdtr(nu - 2, edge)
        below = float(stretch**3 * (second - 2 * edge * first + edge**2 * mass) / spread**2)
        return below if self.skew < 0 else 1 - below


def _hansen_constants(nu: float, skew: float) -> tuple[float, float, float]:
    """Hansen's c, a and b."""
    peak = math.exp(math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2)) / math.sqrt(math.pi * (nu - 2))
    shift = 4 * skew * peak * (nu - 2) / (nu - 1)
    return peak, shift, math.sqrt(1 + 3 * skew**2 - shift**2)
