"""A series cut at its origins: what a model is shown at each, and what comes after it."""

import dataclasses
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from arena.contracts.block import WindowBlock
from arena.contracts.window import Window, sealed
from arena.errors import ArenaError, FitError
from arena.forecasting.inputs import Inputs, Shown
from arena.forecasting.mapping import Mapping, Route
from arena.forecasting.summary import seasonal_scales
from arena.forecasting.targets import TOTALS, Target, Truth
from arena.timeseries.series import TimeSeries

Origins = tuple[tuple[int, int], ...]
"""Pairs of the origin of a fit, and one that is forecast from with it."""

_route = lru_cache(maxsize=256)(Route.of)


@dataclass(frozen=True)
class Splits:
    """An origin is a place in `series`. `window` is the length of a rolling one."""

    place: int
    series: TimeSeries
    target: Target
    window: int | None = None

    @cached_property
    def labels(self) -> list[str]:
        """Those of the series, and of a horizon's worth of periods beyond its end."""
        return self.series.labels(self.target.longest)

    @cached_property
    def _made(self) -> dict[tuple[Any, ...], Any]:
        """What is worked out once for the series, or for each of its vintages."""
        return {}

    def targets(self, origin: int) -> list[str]:
        if self.target.complete:
            return self.labels[origin + 1 : origin + 1 + self.target.longest]
        return [self.labels[origin + horizon] for horizon in self.target.horizons]

    def actuals(self, origins: Sequence[int]) -> np.ndarray:
        """A row per origin, and a column per horizon that is scored."""
        return self.target.actuals(self.truth(self.series), origins)[:, self.target.places]

    def quantile_actuals(self, origins: Sequence[int]) -> np.ndarray:
        """What the stored quantiles are of: the target, or under `variance` the series."""
        if self.target.kind != "variance":
            return self.actuals(origins)
        value = Target("value", self.target.horizons)
        return value.actuals(value.truth(self.series), origins)[:, value.places]

    def known(self, origin: int, fitted_at: int) -> tuple[TimeSeries, slice]:
        """The values seen at `origin`. Between fits a rolling window grows, as under `fixed`."""
        vintages = self.series.vintages
        series = self.series if vintages is None else vintages[origin]
        stop = origin + 1 if vintages is None else len(series)
        start = 0 if self.window is None else max(stop - (origin - fitted_at) - self.window, 0)
        return series, slice(start, stop)

    def growing(
        self, origins: Sequence[tuple[int, int]]
    ) -> Iterator[tuple[TimeSeries, int, list[int]]]:
        """What is `known` at `Origins`, in runs of windows with one start: it, and their stops."""
        if self.window is None and self.series.vintages is None:
            yield self.series, 0, [origin + 1 for _, origin in origins]
            return
        windows = (self.known(origin, fitted_at) for fitted_at, origin in origins)
        for (_, start), run in groupby(windows, lambda each: (id(each[0]), each[1].start)):
            (series, *_), rows = zip(*run, strict=True)
            yield series, start, [each.stop for each in rows]

    def truth(self, series: TimeSeries) -> Truth:
        if (id(series),) not in self._made:
            self._made[id(series),] = self.target.truth(series)
        truth: Truth = self._made[id(series),]
        return truth

    def shown(self, series: TimeSeries, inputs: Inputs) -> Shown:
        shown: Shown | None = self._made.get((id(series), inputs))
        if shown is None:
            shown = self._made[id(series), inputs] = inputs.shown(series, self.target)
        return shown

    def window_at(self, origin: int, fitted_at: int, inputs: Inputs) -> Window:
        series, rows = self.known(origin, fitted_at)
        y, first, names, columns = self.shown(series, inputs)
        if first > rows.start:
            rows = slice(min(first, rows.stop), rows.stop)
        return Window._cut(
            y[rows],
            names,
            columns[:, rows] if names else None,
            partial(series.periods.__getitem__, rows),
            series.season,
            rows.start + origin + 1 - rows.stop,
            self.target.horizons if inputs.direct else (),
            self._outcomes(series)[:, rows] if inputs.direct else None,
            series.clock[rows],
        )

    def windows_at(self, origins: Sequence[int], inputs: Inputs) -> WindowBlock:
        """Those of fits at these origins, for a series without vintages."""
        series, stops = self.series, np.array(origins) + 1
        y, first, _, _ = self.shown(series, inputs)
        starts = np.minimum(np.maximum(stops - (self.window or len(y)), first), stops)
        rows = slice(start := starts.item(0), origins[-1] + 1)
        periods = partial(_periods_from, series.periods, start)
        rest = series.season, start, series.clock[rows].copy(), periods
        return WindowBlock(sealed(y[rows]), starts - start, stops - start, *rest)

    def _outcomes(self, series: TimeSeries) -> np.ndarray:
        if (id(series), "outcomes") not in self._made:
            self._made[id(series), "outcomes"] = self.target.outcomes(self.truth(series))
        outcomes: np.ndarray = self._made[id(series), "outcomes"]
        return outcomes

    def pasts(self, origins: Sequence[tuple[int, int]]) -> list[tuple[float, float, float]]:
        """The scales of MASE and RMSSE, and the last value, of the target's own series."""
        if self.target.kind in TOTALS:
            return [(math.nan, math.nan, math.nan) for _ in origins]
        pasts: list[tuple[float, float, float]] = []
        for series, start, stops in self.growing(origins):
            seen, lengths = self.truth(series).values[start : max(stops)], np.array(stops) - start
            scales = seasonal_scales(seen, series.season, lengths)
            pasts += zip(*scales.tolist(), seen[lengths - 1].tolist(), strict=True)
        return pasts

    def route(self, inputs: Inputs) -> Route:
        route: Route | None = self._made.get(inputs)
        if route is None:
            route = self._made[inputs] = _route(inputs, self.series.transform, self.target)
        return route

    def history(self, origin: int, inputs: Inputs) -> np.ndarray:
        """The last levels known at the origin, as far as a map to the target needs them."""
        series, rows = self.known(origin, origin)
        lag = self.route(inputs).lag(series.per_year)
        if not lag:
            return np.empty(0)
        levels = inputs.levels(series, self.target)
        return levels[: len(levels) - len(series) + rows.stop][-lag:]

    def mapping(self, origin: int, inputs: Inputs) -> Mapping:
        route, per_year = self.route(inputs), self.series.per_year
        history = self.history(origin, inputs)
        if len(history) < route.lag(per_year):
            raise FitError(f"{route.seen} needs a year of levels before the origin")
        return Mapping(route, history, per_year)

    def check(self, inputs: Inputs, origins: Iterable[int]) -> None:
        """Refuse a transform that the data does not have, or a target that it cannot reach."""
        route = self.route(inputs)
        if inputs.transform is None and route.seen == route.scored:
            return
        vintages = self.series.vintages
        through_levels = (route.seen, route.scored) if route.seen != route.scored else ()
        for series in [self.series] if vintages is None else [vintages[at] for at in origins]:
            inputs.shown(series, self.target)
            if "annual_growth" in (inputs.transform, *through_levels) and series.skipped.any():
                raise ArenaError(
                    f"Periods of {series.name} are left out, so annual_growth cannot be turned "
                    "into levels or made from them. Fill the periods, or use another transform."
                )

    def trimmed(self, inputs: Inputs, origins: Iterable[int]) -> "Splits":
        """A copy to send, with only the predictors and vintages that these origins need."""

        def cut(series: TimeSeries) -> TimeSeries:
            kept = set(inputs.names(series))
            if kept >= series.predictors.keys():
                return series
            predictors = {name: each for name, each in series.predictors.items() if name in kept}
            return dataclasses.replace(series, predictors=predictors)

        series = cut(self.series)
        if series.vintages is not None:
            vintages = {at: cut(series.vintages[at]) for at in origins}
            series = dataclasses.replace(series, vintages=vintages)
        return Splits(self.place, series, self.target, self.window)


def _periods_from(periods: pd.Index, start: int, rows: slice) -> pd.Index:
    return periods[start:][rows]
