"""A threshold autoregression, estimated at its best split."""

import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

import arena
from arena_models import least_squares
from arena_models.lags import lag_matrix, lag_names, require_values
from arena_models.seasons import seasonal_effects
from arena_models.threshold import description, regime_kernels
from arena_models.threshold.options import ThresholdOptions
from arena_models.threshold.search import Split, search

if TYPE_CHECKING:
    from arena_models.garch.residual_garch import ResidualGarch

REFLECTION = -0.8
"""Crespo-Cuaresma's (2000) stand-in for an explosive regime is y_t = -0.8 y_{t-1} + e_t."""
CRITICAL_RATIO = -2 * math.log(1 - math.sqrt(0.95))
"""Hansen's (2000) 95% level for the likelihood ratio of a threshold."""
_RUNS = re.compile(b"\x01+")  # In the bytes of booleans: quicker than NumPy on a few hundred.


class ThresholdFit(arena.Fit):
    """`variable` names the column that switches, if not the series; `held` lends its split.

    `y` is the series less its seasonal effects, and all estimates are in its terms. `errors` are
    the least-squares residuals, and `coefficients` has a row per regime, padded with zeros.
    `equation_rows` has them unpadded, and `estimates` as they were before any reflection.
    """

    def __init__(
        self,
        model: ThresholdOptions,
        regimes: int,
        window: arena.Window,
        variable: str | None = None,
        held: "ThresholdFit | None" = None,
    ) -> None:
        self.model = model
        self.variable = variable
        self.effects = seasonal_effects(window) if model.seasonal_dummies else None
        # A copy, since numba would compile again for a read-only array.
        self.y = self.adjusted(window).copy()
        self.z = self.y if variable is None else np.array(window.exog[variable])
        self.searched = held is None and model.thresholds is None
        self.split: Split = held.split if held else model.find_split(regimes, self.y, self.z)
        _, self.delay, self.thresholds, self.orders, self.presample, _ = self.split
        self.start = self.split.start
        self._estimate()
        self._reflect_explosive_regimes(held)
        self.lags = max(self.coefficients.shape[1] - 1, self.delay)
        self.garch: ResidualGarch | None = None
        self.residuals = self.errors
        self.shock_sds = np.array([math.nan, *self.sigmas])
        if model.variance == "garch":
            from arena_models.garch.residual_garch import fit_residual_garch

            self.garch = fit_residual_garch(self.errors)
            self.residuals = self.errors / np.sqrt(self.garch.variances(self.errors)[:-1])
            self.shock_sds[1:] = 1.0

    def _estimate(self) -> None:
        require_values(len(self.y), self.start + sum(self.orders) + 2 * len(self.orders), "a fit")
        self.n = n = len(self.y) - self.start
        self.memberships = self.regimes = np.empty(n, dtype=np.int64)
        self.errors = np.empty(n)
        # At least one lag, for a reflection to use.
        width = 1 + max(1, *self.orders)
        self.estimates, measures = np.zeros((3, width)), np.empty((3, len(self.orders)))
        failed = regime_kernels.estimate(
            self.y,
            self.z,
            self.delay,
            np.array(self.thresholds),
            np.array(self.orders, dtype=np.int64),
            np.empty(n, dtype=np.int64),
            self.memberships,
            self.errors,
            self.estimates,
            measures,
            np.empty((2 * width + 3, n)),
        )
        if failed:
            raise arena.FitError(
                f"regime {failed} has too few observations, collinear lags or a perfect fit"
            )
        sizes, self.ssrs, flags = measures.tolist()
        self.sizes = list(map(int, sizes))
        self.explosive = [regime for regime, flag in enumerate(flags, 1) if flag]
        self.ssr = sum(self.ssrs)
        self.sigmas = [math.sqrt(ssr / size) for ssr, size in zip(self.ssrs, sizes, strict=True)]
        if self.model.variance == "pooled":
            self.sigmas = [math.sqrt(self.ssr / n)] * len(sizes)

    def _reflect_explosive_regimes(self, held: "ThresholdFit | None") -> None:
        self.reflected: list[int] = []
        self.coefficients = self.estimates
        if self.model.explosive == "reflect":
            self.reflected = sorted({*self.explosive, *(held.reflected if held else ())})
            self.coefficients = self.estimates.copy()
        rows = zip(self.estimates.tolist(), self.orders, strict=False)
        self.equation_rows = [row[: order + 1] for row, order in rows]
        for regime in self.reflected:
            self.coefficients[regime - 1] = 0.0
            self.coefficients[regime - 1, 1] = REFLECTION
            self.equation_rows[regime - 1] = [0.0, REFLECTION]

    def adjusted(self, window: arena.Window) -> np.ndarray:
        """The window's values less their seasonal effects."""
        if self.effects is None:
            return window.y
        return window.y - self.effects[window.clock() % len(self.effects)]

    def coming_effects(self, window: arena.Window) -> Iterator[float]:
        """The seasonal effect of each period after the window."""
        if self.effects is None:
            return itertools.repeat(0.0)
        return itertools.cycle(np.roll(self.effects, -window.clock(1)[-1]).tolist())

    def latest(self, window: arena.Window) -> np.ndarray:
        """The adjusted values that a forecast starts from, newest first."""
        require_values(len(window.y), self.lags, "a forecast")
        return self.adjusted(window)[: -self.lags - 1 : -1]

    def next_variance(self, window: arena.Window, garch: "ResidualGarch") -> float:
        """The variance of the period after `window`, from this fit's errors on that window."""
        y = self.adjusted(window)
        z = y if self.variable is None else window.exog[self.variable]
        start = min(self.start, len(y))
        regimes = np.searchsorted(self.thresholds, z[start - self.delay : len(z) - self.delay])
        lagged = lag_matrix(y, self.coefficients.shape[1] - 1, start)
        errors = y[start:] - (lagged * self.estimates[regimes]).sum(axis=1)
        return float(garch.variances(errors)[-1])

    def shock_sd(self, regime: np.ndarray | None) -> np.ndarray | float:
        if regime is None:
            return math.sqrt(self.ssr / self.n) if self.garch is None else 1.0
        return self.shock_sds.take(regime)

    @property
    def parameters(self) -> dict[str, float]:
        values, own_sigmas = [], self.model.variance == "regime"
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

    @cached_property
    def details(self) -> dict[str, Any]:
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

    def standard_errors(self) -> Mapping[str, float]:
        return self._standard_errors(robust=self.garch is not None)

    def robust_standard_errors(self) -> Mapping[str, float]:
        return self._standard_errors(robust=True) if self.garch is None else {}

    def _standard_errors(self, robust: bool) -> dict[str, float]:
        errors: dict[str, float] = {}
        for regime, order in enumerate(self.orders, 1):
            if regime in self.reflected:
                continue
            members = self.memberships == regime
            regressors = lag_matrix(self.y, order, self.start)[members]
            sigma = self.errors[members] if robust else self.sigmas[regime - 1]
            found = least_squares.standard_errors(regressors, sigma)
            errors.update(zip(lag_names(order, f"regime{regime}_"), found, strict=True))
        return errors

    def equations(self) -> Sequence[str]:
        return description.equations(self)

    def notes(self) -> Sequence[str]:
        return description.notes(self)

    def curves(self) -> Sequence[arena.Curve]:
        return description.curves(self, CRITICAL_RATIO)


@cache
def _parameter_names(coefficients: tuple[int, ...], own_sigmas: bool) -> list[str]:
    names = []
    for regime, count in enumerate(coefficients, 1):
        names += lag_names(count - 1, f"regime{regime}_") + [f"regime{regime}_sigma"] * own_sigmas
    return names + [f"threshold{number}" for number in range(1, len(coefficients))]
