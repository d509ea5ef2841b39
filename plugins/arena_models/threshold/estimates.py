"""What a threshold autoregression's split and regressions come to, as it is logged."""

import itertools
import math
import operator
import re
from collections.abc import Iterable
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from arena_models import least_squares
from arena_models.lags import lag_names
from arena_models.threshold.options import ThresholdOptions
from arena_models.threshold.search import Split, search

if TYPE_CHECKING:
    from arena_models.garch.residual_garch import ResidualGarch

REFLECTION = -0.8
"""Crespo-Cuaresma's (2000) stand-in for an explosive regime is y_t = -0.8 y_{t-1} + e_t."""
CRITICAL_RATIO = -2 * math.log(1 - math.sqrt(0.95))
"""Hansen's (2000) 95% level for the likelihood ratio of a threshold."""
_REGIMES = 1, 2, 3
_RUNS = re.compile(b"\x01+")  # In the bytes of booleans: quicker than NumPy on a few hundred.


class ThresholdEstimates:
    """Of `y`, switched by `z`. `measures` has each regime's size, SSR and whether it is explosive.

    `coefficients` has a row per regime, padded with zeros. `equation_rows` has them unpadded, and
    `estimates` as they were before any reflection. Regimes that were `reflected` before stay so.
    """

    effects: np.ndarray | None = None
    garch: "ResidualGarch | None" = None

    def __init__(
        self,
        model: ThresholdOptions,
        y: np.ndarray,
        z: np.ndarray,
        split: Split,
        estimates: np.ndarray,
        measures: list[list[float]],
        reflected: Iterable[int] = (),
    ) -> None:
        self.model, self.y, self.z, self.split = model, y, z, split
        _, self.delay, self.thresholds, self.orders, self.start, _ = split
        self.searched, self.n = model.thresholds is None, len(y) - self.start
        sizes, self.ssrs, flags = measures
        self.sizes, self.ssr = list(map(int, sizes)), sum(self.ssrs)
        self.explosive = list(itertools.compress(_REGIMES, flags))
        self.sigmas = list(map(math.sqrt, map(operator.truediv, self.ssrs, sizes)))
        if model.variance == "pooled":
            self.sigmas = [math.sqrt(self.ssr / self.n)] * len(sizes)
        self.estimates = self.coefficients = estimates
        rows = zip(estimates.tolist(), self.orders, strict=False)
        self.equation_rows = [row[: order + 1] for row, order in rows]
        self.reflected: list[int] = []
        if model.explosive == "reflect":
            self._reflect(sorted({*self.explosive, *reflected}))

    def _reflect(self, regimes: list[int]) -> None:
        self.reflected, self.coefficients = regimes, self.estimates.copy()
        for regime in self.reflected:
            self.coefficients[regime - 1] = 0.0
            self.coefficients[regime - 1, 1] = REFLECTION
            self.equation_rows[regime - 1] = [0.0, REFLECTION]

    @property
    def parameters(self) -> dict[str, float]:
        values: list[float] = []
        own_sigmas = self.model.variance == "regime"
        for row, sigma in zip(self.equation_rows, self.sigmas, strict=True):
            values += [*row, sigma] if own_sigmas else row
        names = _parameter_names(tuple(map(len, self.equation_rows)), own_sigmas)
        named = dict(zip(names, (*values, *self.thresholds), strict=True))
        if self.model.variance == "pooled":
            named["sigma"] = self.sigmas[0]
        if self.garch is not None:
            named.update(omega=self.garch.omega, alpha=self.garch.alpha, beta=self.garch.beta)
        if self.effects is not None:
            named.update({f"season{k}": each for k, each in enumerate(self.effects.tolist(), 1)})
        return named

    def described(self) -> dict[str, Any]:
        tong = 0.0
        for ssr, size in zip(self.ssrs, self.sizes, strict=True):
            tong += size * math.log(ssr / size)
        if self.garch is not None:
            loglik = self.garch.loglik
        elif self.model.variance == "pooled":
            loglik = least_squares.normal_loglik(self.ssr, self.n)
        else:
            loglik = -(tong + self.n * (math.log(2 * math.pi) + 1)) / 2
        details = {
            "n": self.n,
            "ssr": self.ssr,
            "loglik": loglik,
            "aic": tong + 2 * (sum(self.orders) + len(self.orders)),
            "order": max(self.orders),
            "orders": list(self.orders),
            "delay": self.delay,
            "thresholds": list(self.thresholds),
            "sizes": self.sizes,
            "sigmas": self.sigmas,
            "coefficients": self.equation_rows,
            "explosive": self.explosive,
        }
        if self.searched and len(self.orders) == 2:
            details["threshold_set"] = self.threshold_set()
        return details

    @property
    def chosen(self) -> dict[str, Any]:
        return {
            "order": list(self.orders),
            "max_order": None,
            "min_order": 1,
            "delay": self.delay,
            "max_delay": None,
            "criterion": self.model.search_criterion,
        }

    def ssr_profile(self) -> np.ndarray:
        """A row of thresholds and a row of their SSRs, at this fit's delay and orders."""
        model = self.model
        plain = model.order is not None and model.explosive != "reject"
        if plain and model.search_criterion == "ssr":
            return self.split.profile
        return search(
            self.y,
            [(order, order) for order in self.orders],
            [self.delay],
            model.trim,
            z=self.z,
            start=self.start,
            largest=model.largest_order or 0,
        ).profile

    def threshold_set(self) -> list[list[float]]:
        """The 95% set, as the first and last candidate of each unbroken run."""
        profile = self.ssr_profile()
        ssrs = profile[1]
        inside = ssrs <= ssrs.item(ssrs.argmin()) * (1 + CRITICAL_RATIO / self.n)
        runs = _RUNS.finditer(inside.tobytes())
        return [[profile.item(run.start()), profile.item(run.end() - 1)] for run in runs]


@cache
def _parameter_names(coefficients: tuple[int, ...], own_sigmas: bool) -> list[str]:
    names = []
    for regime, count in enumerate(coefficients, 1):
        names += lag_names(count - 1, f"regime{regime}_") + [f"regime{regime}_sigma"] * own_sigmas
    return names + [f"threshold{number}" for number in range(1, len(coefficients))]
