"""The forecasts that any model should beat."""

import itertools
import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import arena
from arena_models.adjustment import AdjustedModel
from arena_models.lags import require_values
from arena_models.least_squares import fit_measures
from arena_models.linear_fit import LinearFit, LinearFitBlock


class YardstickFit(LinearFit):
    """y_t = c + y_{t-lag} + e_t. Lag 0 is none, and c is estimated where it has a name."""

    def __init__(self, window: arena.Window, lag: int, constant: str | None = None) -> None:
        self.constant = constant
        require_values(len(window.y), lag + (2 if constant else 1), "this yardstick")
        changes = window.y[lag:] - self.lagged(window, lag) if lag else window.y
        level, errors, self.parameters, self.details = _estimated(changes, constant)
        slopes = [0.0] * (lag - 1) + [1.0] if lag else []
        super().__init__([level, *slopes], errors, self.details["ssr"])

    def lagged(self, window: arena.Window, lag: int) -> np.ndarray:
        return window.y[:-lag]

    def refit(self, window: arena.Window) -> arena.Fit:
        return type(self)(window, self.lags, self.constant)

    def standard_errors(self) -> Mapping[str, float]:
        if self.constant is None:
            return {}
        return {self.constant: self.sigma / float(np.sqrt(len(self.residuals)))}


class _YardstickFitBlock(LinearFitBlock):
    def __init__(self, windows: arena.WindowBlock, lag: int, constant: str | None = None) -> None:
        y, shortest = windows.y, (windows.stops - windows.starts).min()
        require_values(shortest, lag + (2 if constant else 1), "this yardstick")
        changes = y[lag:] - y[:-lag] if lag else y
        each = (changes[rows.start : rows.stop - lag] for rows in windows.slices())
        levels, _, self.parameters, self.details = zip(
            *map(_estimated, each, itertools.repeat(constant)), strict=True
        )
        self.chosen = [{}] * len(levels)
        sigmas = np.array([parameters["sigma"] for parameters in self.parameters])
        super().__init__(windows, np.array(levels), ((lag, 1.0),) if lag else (), sigmas)


def _estimated(
    changes: np.ndarray, constant: str | None
) -> tuple[float, np.ndarray, dict[str, float], dict[str, Any]]:
    """The constant, the residuals, the parameters and the details."""
    n, level, parameters = len(changes), 0.0, {}
    if constant:
        level = parameters[constant] = float(np.add.reduce(changes)) / n
        changes = changes - level
    if not math.isfinite(ssr := float(changes.dot(changes))):
        raise arena.FitError("the series has values that are missing, infinite or too large")
    parameters["sigma"] = math.sqrt(ssr / n)
    return level, changes, parameters, fit_measures(ssr, n, 1 if constant else 0)


class SeasonalNaiveFit(YardstickFit):
    """By the window's clock, so that a dropped period does not shift the season."""

    def lagged(self, window: arena.Window, lag: int) -> np.ndarray:
        if _is_unbroken(window.clock()):
            return super().lagged(window, lag)
        return _last_of_the_season(window, lag, 0)[lag:]

    def latest(self, window: arena.Window) -> list[float]:
        latest = super().latest(window)
        if _is_unbroken(window.clock()):
            return latest
        return list(_last_of_the_season(window, self.lags, self.lags)[len(window) :].tolist())


def _is_unbroken(clock: np.ndarray) -> bool:
    return bool(clock.item(-1) - clock.item(0) < len(clock))


def _last_of_the_season(window: arena.Window, season: int, ahead: int) -> np.ndarray:
    """For each period and `ahead` more; the value just before, where the season has had none."""
    clock = window.clock(ahead)
    rows = np.arange(len(clock)) - 1
    order = np.argsort(clock % season, kind="stable")
    alike = np.diff(clock[order] % season) == 0
    rows[order[1:][alike]] = order[:-1][alike]
    return window.y.take(rows, mode="clip")


class _Yardstick:
    abilities: ClassVar[frozenset[str]] = frozenset({"predict", "simulator", "error_covariance"})


@dataclass(frozen=True)
class Naive(_Yardstick):
    """The last value: a random walk."""

    stateless: ClassVar[bool] = True

    def fit(self, window: arena.Window) -> arena.Fit:
        return YardstickFit(window, 1)

    def fit_block(self, windows: arena.WindowBlock) -> arena.FitBlock:
        return _YardstickFitBlock(windows, 1)


@dataclass(frozen=True)
class Mean(_Yardstick):
    """The window's mean."""

    stateless: ClassVar[bool] = True

    def fit(self, window: arena.Window) -> arena.Fit:
        return YardstickFit(window, 0, "mean")

    def fit_block(self, windows: arena.WindowBlock) -> arena.FitBlock:
        return _YardstickFitBlock(windows, 0, "mean")


@dataclass(frozen=True)
class Drift(_Yardstick):
    """The last value, moving on by the window's mean change."""

    stateless: ClassVar[bool] = True

    def fit(self, window: arena.Window) -> arena.Fit:
        return YardstickFit(window, 1, "drift")

    def fit_block(self, windows: arena.WindowBlock) -> arena.FitBlock:
        return _YardstickFitBlock(windows, 1, "drift")


@dataclass(frozen=True)
class SeasonalNaive(_Yardstick):
    """The last value of the same season."""

    stateless: ClassVar[bool] = True

    def fit(self, window: arena.Window) -> arena.Fit:
        if window.season == 1:
            warnings.warn(
                "the series has no season, so seasonal_naive equals naive; "
                "give season under [data]",
                arena.FitWarning,
                stacklevel=2,
            )
        return SeasonalNaiveFit(window, window.season)

    def fit_block(self, windows: arena.WindowBlock) -> arena.FitBlock | None:
        if windows.season == 1 or not _is_unbroken(windows.clock):
            return None
        return _YardstickFitBlock(windows, windows.season)


@dataclass(frozen=True)
class Naive2(_Yardstick, AdjustedModel):
    """The last value, seasonally adjusted where a test finds a season: the M competitions' own."""

    stateless: ClassVar[bool] = True

    def fit_adjusted(self, window: arena.Window) -> arena.Fit:
        return YardstickFit(window, 1)


@arena.hookimpl
def arena_models() -> dict[str, type]:
    return {
        "naive": Naive,
        "mean": Mean,
        "drift": Drift,
        "seasonal_naive": SeasonalNaive,
        "naive2": Naive2,
    }
