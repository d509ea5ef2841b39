"""Paths of a threshold autoregression."""

import itertools
import math
from collections.abc import Callable

import numpy as np

import arena
from arena_models.threshold.fit import ThresholdFit
from arena_models.threshold.regime_kernels import conditional_means, run_paths

_REGIMES = {count: np.arange(1, count + 1) for count in (2, 3)}
_NONE = np.empty(0)


class ThresholdSimulator:
    """`past` is a ring of the adjusted values, a row per lag, with lag 1 in row `newest`."""

    def __init__(self, fit: ThresholdFit, window: arena.Window, paths: int) -> None:
        self.fit = fit
        self.paths = paths
        self.past = self.switches = np.empty((fit.lags, paths))
        self.past.T[:] = fit.latest(window)
        self.newest = 0
        self.thresholds = np.array([*fit.thresholds, math.inf])
        self.effects = fit.coming_effects(window)
        self.effect = 0.0
        self.variance = np.full(paths, fit.next_variance(window, fit.garch)) if fit.garch else 1.0
        self.step: arena.Step | None = None

    def upcoming(self) -> arena.Step:
        if self.step is None:
            fit = self.fit
            regimes, means = np.empty(self.paths, dtype=np.int64), np.empty(self.paths)
            switch = self.switches[(self.newest + fit.delay - 1) % fit.lags]
            conditional_means(
                self.past, self.newest, switch, self.thresholds, fit.coefficients, regimes, means
            )
            self.effect = next(self.effects)
            if self.effect:
                means += self.effect
            self.step = arena.Step(means, self.variance**0.5, regimes)
        return self.step

    def advance(self, shocks: np.ndarray) -> np.ndarray:
        step, garch = self.upcoming(), self.fit.garch
        errors = shocks[:, 0]
        if garch is not None:
            errors = errors * step.volatility
            self.variance = garch.omega + garch.alpha * errors**2 + garch.beta * self.variance
        values = step.mean + errors
        self.newest = (self.newest - 1) % self.fit.lags
        self.past[self.newest] = values - self.effect if self.effect else values
        self.step = None
        return values


class SelfExcitingSimulator(ThresholdSimulator):
    """Its paths need nothing but their own past, so all their steps fit in one compiled loop."""

    def advance_all(
        self, draws: np.ndarray, sd: Callable[[np.ndarray], np.ndarray | float]
    ) -> arena.Forecast:
        fit, (steps, paths) = self.fit, draws.shape
        garch, variances = _NONE, _NONE
        if fit.garch:
            garch = np.array([fit.garch.omega, fit.garch.alpha, fit.garch.beta])
            variances = self.variance = np.array(self.variance)
        sds, means = np.empty(len(fit.orders)), np.empty((steps, paths))
        sds[:] = sd(_REGIMES[len(sds)])
        effects = _NONE
        if fit.effects is not None:
            drawn = [self.effect] * (self.step is not None)
            effects = np.array([*drawn, *itertools.islice(self.effects, steps - len(drawn))])
        values, regimes = np.ascontiguousarray(draws, float), np.empty(paths, np.int64)
        agreed = run_paths(
            self.past, self.newest, fit.delay, self.thresholds, fit.coefficients, sds,
            effects, garch, variances, regimes, means, values,
        )  # fmt: skip
        self.newest, self.step = (self.newest - steps) % fit.lags, None
        mean = np.add.reduce(means, 1)
        mean /= paths
        if agreed:
            mean[0] = means.item(0)  # Averaging equal values would move the last bit.
        regime = regimes.item(0) if agreed else int(np.bincount(regimes).argmax())
        return arena.Forecast(mean, None, None, values.T, regime)
