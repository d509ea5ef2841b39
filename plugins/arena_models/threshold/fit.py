"""A threshold autoregression, estimated at its best split."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

import arena
from arena_models import least_squares
from arena_models.lags import lag_matrix, lag_names, require_values
from arena_models.seasons import seasonal_effects
from arena_models.threshold import description, regime_kernels
from arena_models.threshold.estimates import CRITICAL_RATIO, ThresholdEstimates
from arena_models.threshold.options import ThresholdOptions
from arena_models.threshold.search import Split

if TYPE_CHECKING:
    from arena_models.garch.residual_garch import ResidualGarch


class ThresholdFit(ThresholdEstimates, arena.Fit):
    """`variable` names the column that switches, if not the series; `held` lends its split.

    `y` is the series less its seasonal effects, and all estimates are in its terms. `errors` are
    the least-squares residuals.
    """

    def __init__(
        self,
        model: ThresholdOptions,
        regimes: int,
        window: arena.Window,
        variable: str | None = None,
        held: "ThresholdFit | None" = None,
    ) -> None:
        self.variable = variable
        self.effects = seasonal_effects(window) if model.seasonal_dummies else None
        # A copy, since numba would compile again for a read-only array.
        y = self.adjusted(window).copy()
        z = y if variable is None else np.array(window.exog[variable])
        split = held.split if held else model.find_split(regimes, y, z)
        reflected = held.reflected if held else ()
        super().__init__(model, y, z, split, *self._estimate(y, z, split), reflected)
        self.searched, self.presample = self.searched and held is None, self.start
        self.lags = max(self.coefficients.shape[1] - 1, self.delay)
        self.residuals = self.errors
        self.shock_sds = np.array([math.nan, *self.sigmas])
        if model.variance == "garch":
            from arena_models.garch.residual_garch import fit_residual_garch

            self.garch = fit_residual_garch(self.errors)
            self.residuals = self.errors / np.sqrt(self.garch.variances(self.errors)[:-1])
            self.shock_sds[1:] = 1.0

    def _estimate(
        self, y: np.ndarray, z: np.ndarray, split: Split
    ) -> tuple[np.ndarray, list[list[float]]]:
        orders, n = split.orders, len(y) - split.start
        require_values(len(y), split.start + sum(orders) + 2 * len(orders), "a fit")
        self.memberships = self.regimes = np.empty(n, dtype=np.int64)
        self.errors = np.empty(n)
        # At least one lag, for a reflection to use.
        width = 1 + max(1, *orders)
        estimates, measures = np.zeros((3, width)), np.empty((3, len(orders)))
        failed = regime_kernels.estimate(
            y,
            z,
            split.delay,
            np.array(split.thresholds),
            np.array(orders, dtype=np.int64),
            np.empty(n, dtype=np.int64),
            self.memberships,
            self.errors,
            estimates,
            measures,
            np.empty((2 * width + 3, n)),
        )
        if failed:
            raise arena.FitError(
                f"regime {failed} has too few observations, collinear lags or a perfect fit"
            )
        return estimates, measures.tolist()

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

    @cached_property
    def details(self) -> dict[str, Any]:
        return self.described()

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
