"""SETAR's fits to a block of windows, and their paths."""

import math
from typing import Any

import numpy as np

import arena
from arena_models.threshold.fit import ThresholdFit
from arena_models.threshold.options import ThresholdOptions
from arena_models.threshold.regime_kernels import run_paths

_NONE = np.empty(0)


class SETARFitBlock(arena.FitBlock):
    """Without seasonal effects or a GARCH."""

    def __init__(self, model: ThresholdOptions, regimes: int, windows: arena.WindowBlock) -> None:
        self.fits = fits = [ThresholdFit(model, regimes, window) for window in list(windows)]
        self.parameters = [fit.parameters for fit in fits]
        self.details = [fit.details for fit in fits]
        self.chosen = [fit.chosen for fit in fits]
        self.thresholds = np.array([(*fit.thresholds, math.inf) for fit in fits])
        self.sigmas = np.array([fit.sigmas for fit in fits])
        lags = np.arange(1, 1 + max(fit.lags for fit in fits))
        self.latest = windows.y.take(windows.stops[:, None] - lags, mode="clip")[..., None]

    def advance_all(self, windows: slice, normals: np.ndarray) -> arena.Forecast:
        count, steps, paths = normals.shape
        past, means = np.empty((self.latest.shape[1], paths)), np.empty((steps, paths))
        sums, first = np.empty((count, steps)), []
        regimes: Any = []
        regime = np.empty(paths, np.int64)
        for fit, latest, thresholds, sigmas, values, own in zip(
            self.fits[windows], self.latest[windows], self.thresholds[windows],
            self.sigmas[windows], normals, sums, strict=True,
        ):  # fmt: skip
            past[:] = latest
            run_paths(
                past, 0, fit.delay, thresholds, fit.coefficients, sigmas,
                _NONE, _NONE, _NONE, regime, means, values,
            )  # fmt: skip
            np.add.reduce(means, 1, None, own)
            first.append(means.item(0))
            regimes.append(regime.item(0))
        mean = sums / paths
        mean[:, 0] = first  # All paths have it, and averaging equal values would move the last bit.
        return arena.Forecast(mean, None, None, normals.swapaxes(1, 2), regimes)
