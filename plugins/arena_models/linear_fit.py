"""The forecasts of a linear autoregression, which `ar` and the yardsticks share."""

import functools
import itertools
import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

import arena
from arena_models.lags import lag_terms, require_values, written_sum

Slopes = tuple[tuple[int, Any], ...]
"""Each lag whose coefficient is not zero, with that coefficient."""


class LinearFit(arena.Fit):
    """y_t = c_t + Σ φ_i y_{t-i} + e_t, where `coefficients` holds the constant and then each φ."""

    def __init__(
        self, coefficients: list[float], residuals: np.ndarray, ssr: float | None = None
    ) -> None:
        self.coefficients = coefficients
        self.lags = len(coefficients) - 1
        self.slopes = tuple(itertools.compress(enumerate(coefficients), [0, *coefficients[1:]]))
        self.residuals = residuals
        self.ssr = float(residuals.dot(residuals)) if ssr is None else ssr
        self.sigma = math.sqrt(self.ssr / len(residuals))

    def intercepts(self, window: arena.Window) -> Iterator[float]:
        """c_t for each period after the window."""
        return itertools.repeat(self.coefficients[0])

    def latest(self, window: arena.Window) -> list[float]:
        require_values(len(window.y), self.lags, "a forecast")
        return window.y[-self.lags :].tolist() if self.lags else []

    def predict(self, window: arena.Window, horizon: int) -> arena.Forecast:
        means = _continued(self.latest(window), self.intercepts(window), self.slopes, horizon)
        return arena.Forecast(np.array(means), _spreads(self.slopes, horizon) * self.sigma)

    def error_covariance(self, window: arena.Window, horizon: int) -> np.ndarray:
        since = np.subtract.outer(np.arange(horizon), np.arange(horizon))
        loadings = np.tril(np.array(_responses(self.slopes, horizon))[since])
        # From the sds, since a subclass's shocks may have another variance at each step.
        sds = np.asarray(self.predict(window, horizon).sd)
        variances = np.linalg.solve(loadings**2, np.square(sds))
        return np.asarray(loadings * variances @ loadings.T)

    def simulator(
        self, window: arena.Window, paths: int, rng: np.random.Generator
    ) -> arena.Simulator:
        return _LinearSimulator(self, window, paths)

    def shock_sd(self, regime: np.ndarray | None) -> float:
        return self.sigma

    def terms(self) -> dict[str, float]:
        return lag_terms(self.coefficients)

    def equations(self) -> Sequence[str]:
        return [f"y[t] = {written_sum(self.terms())} + e[t]"]


class LinearFitBlock(arena.FitBlock):
    """The constant and each slope are the same for all windows, or an array with each one's."""

    def __init__(
        self, windows: arena.WindowBlock, constant: Any, slopes: Slopes, sigmas: np.ndarray
    ) -> None:
        lags = slopes[-1][0] if slopes else 0
        self.latest = windows.y.take(np.arange(-lags, 0)[:, None] + windows.stops)
        self.constants, self.slopes, self.sigmas = constant + np.zeros(len(sigmas)), slopes, sigmas

    def predict(self, horizon: int) -> arena.Forecast:
        constants = itertools.repeat(self.constants)
        means = _continued(list(self.latest), constants, self.slopes, horizon)
        responses = np.empty((horizon, len(self.sigmas)))
        for step, response in enumerate(_responses(self.slopes, horizon)):
            responses[step] = response
        spreads = np.sqrt(np.add.accumulate(responses * responses))
        return arena.Forecast(np.array(means).T, (spreads * self.sigmas).T)

    def advance_all(self, windows: slice, normals: np.ndarray) -> arena.Forecast:
        count, steps, paths = normals.shape
        past, means = list(self.latest[:, windows, None]), np.empty((count, steps))
        slopes = [
            (lag, np.resize(own, len(self.sigmas))[windows, None]) for lag, own in self.slopes
        ]
        normals *= self.sigmas[windows, None, None]
        for step in range(steps):
            (mean,) = _continued(past, [self.constants[windows, None]], slopes, 1)
            sums = np.add.reduce(np.broadcast_to(mean, (count, paths)).copy(), axis=1)
            means[:, step] = sums / paths if step else mean[:, 0]
            normals[:, step] += mean
            past.append(normals[:, step])
        return arena.Forecast(means, paths=normals.swapaxes(1, 2))


def _continued(
    latest: list[Any], intercepts: Iterable[Any], slopes: Iterable[tuple[int, Any]], steps: int
) -> list[Any]:
    """The values that follow without shocks: numbers, or arrays of them."""
    values = latest.copy()
    for value in itertools.islice(intercepts, steps):
        for lag, slope in slopes:
            value = value + slope * values[-lag]
        values.append(value)
    return values[len(latest) :]


def _responses(slopes: Slopes, horizon: int) -> list[Any]:
    """To a unit shock in the first period."""
    shock = [0.0] * (slopes[-1][0] if slopes else 0) + [1.0]
    return [1.0, *_continued(shock, itertools.repeat(0.0), slopes, horizon - 1)]


@functools.lru_cache(maxsize=64)  # A yardstick's slopes are the same at every origin.
def _spreads(slopes: Slopes, horizon: int) -> np.ndarray:
    """The sd of each horizon's error, for shocks with sd 1."""
    return np.sqrt(list(itertools.accumulate(each * each for each in _responses(slopes, horizon))))


class _LinearSimulator:
    def __init__(self, fit: LinearFit, window: arena.Window, paths: int) -> None:
        self.slopes = fit.slopes
        self.intercepts = fit.intercepts(window)
        self.past: deque[Any] = deque(fit.latest(window), maxlen=fit.lags)
        self.paths = paths
        self.step: arena.Step | None = None

    def upcoming(self) -> arena.Step:
        if self.step is None:
            mean = np.full(self.paths, next(self.intercepts))
            for lag, slope in self.slopes:
                mean += slope * self.past[-lag]
            self.step = arena.Step(mean)
        return self.step

    def advance(self, shocks: np.ndarray) -> np.ndarray:
        values = self.upcoming().mean + shocks[:, 0]
        self.past.append(values.copy())
        self.step = None
        return values
