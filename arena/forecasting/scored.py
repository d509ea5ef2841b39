"""A model's forecast as it is stored: in the target's units, at the horizons that are scored."""

import functools
import itertools
import math
import warnings
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from arena.contracts.forecast import Forecast
from arena.contracts.model import Fit
from arena.contracts.window import Window
from arena.errors import FitError, FitWarning
from arena.forecasting import summary, tails
from arena.forecasting.inputs import Inputs
from arena.forecasting.mapping import Mapping
from arena.forecasting.splits import Splits
from arena.forecasting.summary import UNBOUNDED, Outline

# This method draws from the model's own distribution, so what is known of that is known of it.
_OWN_SHOCKS = "monte_carlo"

NO_VARIANCE = (
    'a point forecast has no variance to score; give the model input = "proxy", so that it '
    "forecasts the proxy itself, or use a method that simulates"
)


class Scored(NamedTuple):
    """`quantiles` has the store's `QUANTILE_COLUMNS`."""

    outline: Outline
    regime: int | None
    quantiles: np.ndarray | None


class Made(NamedTuple):
    """A forecast, with the method and the fit that made it from this window."""

    forecast: Forecast
    method: str
    fit: Fit
    window: Window


def scored(made: Made, splits: Splits, origin: int, inputs: Inputs) -> Scored:
    target, route, forecast = splits.target, splits.route(inputs), made.forecast
    mapping, count = None, len(target.horizons) if inputs.direct else target.longest
    bounds = UNBOUNDED if inputs.direct else summary.sane_range(made.window.y)
    outline = summary.outline(forecast, count, bounds)
    if inputs.direct:
        outline = outline._replace(explosive=_beyond_the_outcomes(outline.mean, made.window))
    if route.moves:
        mapping, explosive = splits.mapping(origin, inputs), outline.explosive
        levels = (*summary.LEVELS, *target.quantiles)
        fit = made.fit if made.method == "analytic" else None
        forecast = mapping.forecast(forecast, levels, fit, made.window)
        outline = summary.outline(forecast, count)._replace(
            explosive=explosive if route.one_period else list(itertools.accumulate(explosive, max))
        )
    if route.kind == "variance":
        outline = _variances(outline, made, mapping)
    if count > len(target.horizons):
        outline = outline.at(np.asarray(target.places))
    if target.kind == "variance":
        _refuse_unless_positive(outline.mean, target.horizons)
    quantiles = None
    if target.quantiles or made.forecast.quantiles:
        quantiles = _quantiles(forecast, made, splits, origin, inputs, mapping)
    return Scored(outline, None if forecast.regime is None else int(forecast.regime), quantiles)


def _beyond_the_outcomes(mean: Collection[float], window: Window) -> list[bool]:
    outcomes = np.ravel(np.asarray(window._outcomes))
    if not len(outcomes):
        return [False] * len(mean)
    low, high = summary.sane_range(np.array([np.fmin.reduce(outcomes), np.fmax.reduce(outcomes)]))
    return [value < low or value > high for value in mean]


def _variances(outline: Outline, made: Made, mapping: Mapping | None) -> Outline:
    sd, fit = outline.sd if outline.paths is None else outline.paths.std(axis=1).tolist(), made.fit
    if any(map(math.isnan, sd)):
        raise FitError(NO_VARIANCE)
    if made.method == _OWN_SHOCKS and mapping is None:
        closed = fit.predict(made.window, len(sd)) if fit.can("predict") else Forecast(sd)
        if closed.sd is not None:
            sd = summary.outline(closed, len(sd)).sd
        elif first := _first_step(made):
            sd = [*first.sd.tolist(), *sd[1:]]
    return Outline([each * each for each in sd], [math.nan] * len(sd), outline.explosive)


def _refuse_unless_positive(variances: Collection[float], horizons: tuple[int, ...]) -> None:
    for horizon, variance in zip(horizons, variances, strict=True):
        if not variance > 0:
            raise FitError(
                f"the variance forecast at horizon {horizon} is {variance:.3g}, "
                "which is not positive"
            )


def _first_step(made: Made) -> tails.FirstStep | None:
    if made.method != _OWN_SHOCKS or made.forecast.paths is None:
        return None
    return tails.FirstStep.of(made.fit, made.window, len(np.asarray(made.forecast.paths)))


def _quantiles(
    forecast: Forecast,
    made: Made,
    splits: Splits,
    origin: int,
    inputs: Inputs,
    mapping: Mapping | None,
) -> np.ndarray | None:
    target = splits.target
    own = {round(float(level), 9) for level in made.forecast.quantiles or ()}
    if target.kind == "variance" and splits.route(inputs).kind != "variance":
        if own - set(summary.LEVELS):
            _warn("its quantiles are the proxy's, and only those of the series are stored")
        return None
    levels = np.array(sorted({*target.quantiles, *own}))
    if forecast.paths is not None:
        values, means = _simulated(forecast, made, levels, mapping, target.longest)
    elif forecast.quantiles:
        given = {round(float(level), 9): each for level, each in forecast.quantiles.items()}
        for level in sorted(set(target.quantiles) - given.keys()):
            _warn(f"the model gives no quantile at the level {level:g}")
        levels = np.array([level for level in levels.tolist() if level in given])
        values = np.array([np.atleast_1d(given[level]) for level in levels.tolist()], float).T
        means = np.full_like(values, np.nan)
    elif forecast.sd is not None:
        vector = functools.partial(np.array, dtype=float, ndmin=1)
        values, means = tails.of_normal(vector(forecast.mean), vector(forecast.sd), levels)
    else:
        return None
    places = slice(None) if inputs.direct else target.places
    table = np.empty((len(target.horizons), len(levels), 5))
    table[..., 0], table[..., 1] = np.array(target.horizons)[:, None], levels
    table[..., 2] = splits.quantile_actuals([origin]).T
    table[..., 3], table[..., 4] = values[places], means[places]
    return table.reshape(-1, 5)


def _simulated(
    forecast: Forecast, made: Made, levels: np.ndarray, mapping: Mapping | None, longest: int
) -> tails.Tables:
    paths = np.asarray(forecast.paths, dtype=float)
    tables = tails.of_paths(paths, levels)
    first = _first_step(made) if mapping is None or mapping.route.affine else None
    exact = first.tails(levels) if first else None
    if exact is None or longest > 1:
        tails.warn_of_few_paths(len(paths), levels)
    for table, row in zip(tables, exact or (), strict=False):
        table[0] = row[0] if mapping is None else mapping(row.T)[:, 0]
    return tables


def _warn(text: str) -> None:
    warnings.warn(text, FitWarning, stacklevel=3)
