"""Checks a forecast, and reduces it to the numbers that are stored."""

import math
from collections.abc import Callable, Sequence
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from arena.contracts.forecast import Forecast
from arena.contracts.window import Window
from arena.errors import FitError
from arena.forecasting import paths
from arena.forecasting.paths import Bounds
from arena.store.schema import STEP_COLUMNS

COLUMNS = STEP_COLUMNS
LEVELS = (0.5, 0.025, 0.05, 0.1, 0.25, 0.75, 0.9, 0.95, 0.975)
_LEVELS = np.array(LEVELS)
_NORMAL_SCORES = np.array([NormalDist().inv_cdf(level) for level in _LEVELS])
_ACTUAL, _MEAN, _SD, _CRPS, _PIT, _EXPLOSIVE = map(
    COLUMNS.index, ("actual", "mean", "sd", "crps", "pit", "explosive")
)
_QUANTILES = np.array([COLUMNS.index("median"), *range(COLUMNS.index("q025"), _CRPS)])
_OF_PATHS = np.array([*_QUANTILES, _SD, _CRPS, _PIT])
_EXPLOSIVE_RANGES = 5

UNBOUNDED = -math.inf, math.inf


class Outline(NamedTuple):
    """The little that is kept of a forecast until `steps` fills in many at once.

    It is read as a normal, except in the columns that it has of its `own`: their places, and a row
    of them per horizon. Its `paths`, a row per horizon, are yet to be reduced to those.
    """

    mean: list[float] | np.ndarray
    sd: list[float] | np.ndarray
    explosive: list[bool] | np.ndarray
    own: tuple[np.ndarray, np.ndarray] | None = None
    paths: np.ndarray | None = None

    def at(self, places: np.ndarray) -> "Outline":
        mean, sd, explosive = ([each[at] for at in places.tolist()] for each in self[:3])
        own = self.own and (self.own[0], self.own[1][places])
        return Outline(mean, sd, explosive, own, None if self.paths is None else self.paths[places])


def unmade(horizon: int) -> Outline:
    return Outline([math.nan] * horizon, [math.nan] * horizon, [False] * horizon)


def blank(actuals: np.ndarray) -> np.ndarray:
    """The rows of a forecast that was not made."""
    rows = np.empty((len(actuals), len(COLUMNS)))
    rows.fill(np.nan)
    rows[:, _ACTUAL] = actuals
    rows[:, _EXPLOSIVE] = 0
    return rows


def summarise(forecast: Forecast, horizon: int, actuals: Any, window: Window | None) -> np.ndarray:
    """A row per horizon with the `COLUMNS`. `actuals` is NaN, or None, where there are none.

    What is explosive is judged against the `window`, and nothing is without one.
    """
    known = np.full(horizon, np.nan) if actuals is None else np.asarray(actuals, dtype=float)
    bounds = UNBOUNDED if window is None else sane_range(window.y)
    return steps([outline(forecast, horizon, bounds)], known[None])


def outline(forecast: Forecast, horizon: int, bounds: Bounds = UNBOUNDED) -> Outline:
    """Raises a FitError unless the forecast is sound."""
    if not isinstance(forecast, Forecast):
        raise FitError(f"a forecast must be an arena.Forecast, not a {type(forecast).__name__}")
    if forecast.regime is not None and not isinstance(forecast.regime, int | np.integer):
        raise FitError(f"the forecast's regime must be a whole number, not {forecast.regime!r}")
    mean = sd = [math.nan] * horizon
    if forecast.mean is not None or not forecast.quantiles or forecast.sd is not None:
        mean = _per_horizon("mean", forecast.mean, horizon)
    elif 0.5 in forecast.quantiles:
        mean = _per_horizon("quantile 0.5", forecast.quantiles[0.5], horizon)
    low, high = bounds
    explosive = [value < low or value > high for value in mean]
    if forecast.paths is not None:
        rows = paths.by_horizon(np.asarray(forecast.paths, dtype=float), horizon)
        # A few exploding paths hardly move the mean.
        if exploded := paths.exploded(rows, bounds):
            explosive = list(map(max, explosive, exploded))
        return Outline(mean, sd, explosive, None, rows)
    if forecast.sd is not None:
        sd = _per_horizon("sd", forecast.sd, horizon)
        if min(sd) < 0:
            first = np.argmax(np.less(sd, 0)) + 1
            raise FitError(f"the forecast's sd is negative at horizon {first}")
    own = (_QUANTILES, _given_quantiles(forecast, horizon)) if forecast.quantiles else None
    return Outline(mean, sd, explosive, own)


def reduced(outline: Outline, actuals: np.ndarray) -> Outline:
    """The same with no `paths`, which a method may write to again in its next forecast."""
    if outline.paths is None:
        return outline
    return Outline(*outline[:3], (_OF_PATHS, paths.reduced(outline.paths, actuals, LEVELS)))


def of_paths(rows: np.ndarray, actuals: np.ndarray) -> tuple[list[Any], np.ndarray]:
    """The `own` of several outlines, from paths by forecast and horizon; and the rows' extremes."""
    found = paths.reduced(rows.reshape(actuals.size, -1), actuals.ravel(), (0.0, 1.0, *LEVELS))
    # A NaN may be sorted anywhere, but it shows in the sd.
    ends = np.where(np.isfinite(found[:, -3, None]), found[:, :2], np.nan)
    return [(_OF_PATHS, each) for each in found[:, 2:].reshape(*actuals.shape, -1)], ends


def steps(outlines: Sequence[Outline], actuals: np.ndarray) -> np.ndarray:
    """The rows of these forecasts, one after another. `actuals` has a row for each forecast."""
    if any(each.paths is not None for each in outlines):
        outlines = list(map(reduced, outlines, actuals))
    means, sds, explosive, owns, _ = zip(*outlines, strict=True)
    columns = np.empty((len(COLUMNS), actuals.size))
    columns[_ACTUAL] = actuals.ravel()
    for place, values in ((_MEAN, means), (_SD, sds), (_EXPLOSIVE, explosive)):
        columns[place] = np.array(values, float).ravel()
    if not all(own and own[0] is _OF_PATHS for own in owns):
        mean, sd = columns[_MEAN], columns[_SD]
        with np.errstate(all="ignore"):
            columns[_QUANTILES] = mean + sd * _NORMAL_SCORES[:, None]
            columns[_CRPS], columns[_PIT] = _normal_crps_and_pit(columns[_ACTUAL] - mean, sd)
    by_forecast = columns.reshape(len(COLUMNS), *actuals.shape)
    for kind in (_OF_PATHS, _QUANTILES):
        if places := [place for place, own in enumerate(owns) if own and own[0] is kind]:
            rows = np.array([owns[place][1] for place in places])
            by_forecast[kind[:, None], places] = rows.transpose(2, 0, 1)
    return columns.T


def is_explosive(mean: np.ndarray, seen: np.ndarray) -> np.ndarray:
    low, high = sane_range(seen)
    return (mean < low) | (mean > high)


def sane_range(seen: np.ndarray) -> Bounds:
    # On short arrays, `argmin` takes a fifth of the time of `min`.
    low, high = seen.item(seen.argmin()), seen.item(seen.argmax())
    margin = _EXPLOSIVE_RANGES * (high - low) if high > low else 1e-9 * abs(high)
    return low - margin, high + margin


def sane_ranges(low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The same for many windows, from their extremes."""
    margin = np.where(high > low, _EXPLOSIVE_RANGES * (high - low), 1e-9 * abs(high))
    return low - margin, high + margin


def seasonal_scales(seen: np.ndarray, season: int, lengths: np.ndarray) -> np.ndarray:
    """The mean absolute and mean squared seasonal difference, by which MASE and RMSSE divide.

    A row of each, for the first so many values. They are running sums, so that no window's
    depends on which others are asked for.
    """
    if len(seen) <= season:
        return np.full((2, len(lengths)), np.nan)
    counts = np.maximum(lengths - season, 0)
    sums = np.zeros((2, len(seen) - season + 1))
    with np.errstate(all="ignore"):
        np.square(np.abs(seen[season:] - seen[:-season], out=sums[0, 1:]), out=sums[1, 1:])
        # A window with no difference yet has 0 / 0.
        return np.asarray(np.add.accumulate(sums, axis=1).take(counts, axis=1) / counts)


def _per_horizon(name: str, values: Any, horizon: int) -> list[float]:
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError):
        raise FitError(f"the forecast's {name} is not an array of numbers") from None
    if array.shape != (horizon,) and (array := np.atleast_1d(array)).shape != (horizon,):
        raise FitError(
            f"the forecast's {name} must have length {horizon}, one value per horizon, "
            f"but has shape {array.shape}"
        )
    numbers: list[float] = array.tolist()
    if not (math.isfinite(sum(numbers)) or np.isfinite(array).all()):
        first = np.isfinite(array).argmin() + 1
        raise FitError(f"the forecast's {name} is not finite at horizon {first}")
    return numbers


def _normal_crps_and_pit(error: np.ndarray, sd: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    score = error / sd
    pit = 0.5 * _each(math.erfc, -score / math.sqrt(2))
    density = _each(math.exp, -score * score / 2) / math.sqrt(2 * math.pi)
    crps = error * (2 * pit - 1) + sd * (2 * density - 1 / math.sqrt(math.pi))
    certain = sd == 0
    return np.where(certain, abs(error), crps), np.where(certain, 0.5 + 0.5 * np.sign(error), pit)


def _each(function: Callable[[float], float], values: np.ndarray) -> np.ndarray:
    # NumPy has no erfc, and the last bit of its exp depends on the processor.
    return np.fromiter(map(function, values.tolist()), float, len(values))


def _given_quantiles(forecast: Forecast, horizon: int) -> np.ndarray:
    given = dict(forecast.quantiles or {})
    if not all(isinstance(level, float | np.floating) and 0 < level < 1 for level in given):
        raise FitError("the forecast's quantiles must be keyed by probabilities between 0 and 1")
    levels = sorted(given)
    table = np.array([_per_horizon(f"quantile {p}", given[p], horizon) for p in levels])
    crossed = (table[1:] < table[:-1]).any(axis=0)
    if crossed.any():
        raise FitError(
            f"the forecast's quantiles are out of order at horizon {crossed.argmax() + 1}"
        )
    # The model's own quantiles are never mixed with a normal's: together they could cross.
    rows = np.full((horizon, len(_LEVELS)), np.nan)
    for level, values in zip(levels, table, strict=True):
        rows[:, np.abs(_LEVELS - level) < 1e-6] = values[:, None]
    return rows
