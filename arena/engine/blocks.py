"""Gathers fits and forecasts as they are made, and summarises them a block at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, groupby
from typing import Any

import numpy as np

from arena.contracts.window import Window
from arena.engine.keys import SplitKeys
from arena.engine.tasks import Assignment
from arena.forecasting import summary
from arena.forecasting.scored import Scored
from arena.store.rows import Block, Fits, Forecasts

_VALUES_CUT_AHEAD = 10_000


class Sheet:
    """An assignment, with what is known of each of its tasks before any model has run."""

    def __init__(self, assignment: Assignment, seed: int) -> None:
        self.splits, self.named_model, digests, _, self.refusal = assignment
        self.inputs, self.tasks = self.named_model.inputs, assignment.tasks()
        self.route, self.labels = self.splits.route(self.inputs), self.splits.labels
        self.fit_keys, self.keys = SplitKeys(self.splits, seed).of(self.tasks, digests, self.inputs)
        origins = [task[:2] for task in self.tasks]
        self.actuals = self.splits.actuals([origin for _, origin in origins])
        self.pasts = self.splits.pasts(origins)

    def fit_windows(self, tasks: range) -> Iterator[Window]:
        """Those of these tasks' fits in turn, cut many at a time."""
        splits, inputs = self.splits, self.inputs
        origins = list(dict.fromkeys(self.tasks[task][0] for task in tasks))
        columns = 1 + len(inputs.names(splits.series)) + len(splits.target.horizons) * inputs.direct
        ahead = max(_VALUES_CUT_AHEAD // (len(splits.series) * columns), 1)
        for start in range(0, len(origins), ahead):
            yield from [splits.window_at(at, at, inputs) for at in origins[start : start + ahead]]

    def fit_columns(self, tasks: Sequence[int]) -> tuple[Iterable[Any], ...]:
        """The first fields of `Fits`."""
        origins = [self.tasks[task][0] for task in tasks]
        keys = map(self.fit_keys.__getitem__, origins)
        own = [self.splits.place] * len(tasks), [self.named_model.name] * len(tasks)
        return *own, origins, map(self.labels.__getitem__, origins), keys

    def forecast_columns(self, tasks: Sequence[int]) -> tuple[Iterable[Any], ...]:
        """The first fields of `Forecasts`, and then the origins' pasts, targets and actuals."""
        _, origins, slots = zip(*map(self.tasks.__getitem__, tasks), strict=True)
        keys = map(self.keys.__getitem__, tasks)
        places = [entrant.place for entrant in self.named_model.entrants]
        return (
            [self.splits.place] * len(tasks), map(places.__getitem__, slots), origins, keys,
            map(self.labels.__getitem__, origins), map(self.pasts.__getitem__, tasks),
            chain.from_iterable(map(self.splits.targets, origins)),
            [self.actuals.take(tasks, axis=0)],
        )  # fmt: skip


class BlockBuilder:
    """Paths aside, it only takes notes while plugins run: work between theirs costs double."""

    def __init__(self) -> None:
        self.fits: list[tuple[Any, ...]] = []
        self.forecasts: list[tuple[Any, ...]] = []

    def fit(
        self,
        sheet: Sheet,
        task: int,
        seconds: float | None = None,
        details: str | None = None,
        chosen: str | None = None,
        warnings: str | None = None,
        failure: str | None = None,
        time_limit: float | None = None,
    ) -> None:
        self.fits.append((sheet, task, seconds, details, chosen, warnings, failure, time_limit))

    def forecast(
        self,
        sheet: Sheet,
        task: int,
        outcome: Scored | None = None,
        method: str | None = None,
        warnings: Sequence[str] = (),
        failure: str | None = None,
        time_limit: float | None = None,
    ) -> None:
        outline, regime, quantiles = outcome or (summary.unmade(sheet.actuals.shape[1]), None, None)
        method = method or sheet.named_model.entrants[sheet.tasks[task][2]].method_name
        outline = summary.reduced(outline, sheet.actuals[task])
        self.forecasts.append(
            (sheet, task, outline, method, regime, failure, time_limit, warnings, quantiles)
        )

    def sound_forecasts(
        self,
        sheet: Sheet,
        tasks: Iterable[int],
        method: str,
        outlines: Iterable[summary.Outline],
        regimes: Iterable[int | None],
    ) -> None:
        """Such as have no warning, no further quantiles and no paths left to reduce."""
        self.forecasts += [
            (sheet, task, outline, method, regime, None, None, (), None)
            for task, outline, regime in zip(tasks, outlines, regimes, strict=True)
        ]

    def extend(self, other: "BlockBuilder") -> None:
        self.fits += other.fits
        self.forecasts += other.forecasts

    def contents(self, tasks: range) -> str:
        """What would be stored of these tasks, but for the time taken, to compare to the bit."""
        own = BlockBuilder()
        own.fits = [(*each[:2], None, *each[3:]) for each in self.fits if each[1] in tasks]
        own.forecasts = [each for each in self.forecasts if each[1] in tasks]
        fits, forecasts = own.take()
        return repr((fits, forecasts[:-1], forecasts.steps.tolist()))

    def take(self) -> Block:
        """All that was gathered since the last call."""
        block = Block(self._fits(), self._forecasts())
        self.fits, self.forecasts = [], []
        return block

    def _fits(self) -> Fits:
        if not self.fits:
            return Fits()
        sheets, tasks, *outcomes = zip(*self.fits, strict=True)
        return Fits._make((*_columns(Sheet.fit_columns, sheets, tasks), *outcomes))

    def _forecasts(self) -> Forecasts:
        if not self.forecasts:
            return Forecasts()
        sheets, tasks, outlines, methods, regimes, *others = zip(*self.forecasts, strict=True)
        *which, pasts, targets, actuals = _columns(Sheet.forecast_columns, sheets, tasks)
        horizons = sheets[0].splits.target.horizons
        steps = summary.steps(outlines, np.concatenate(actuals))
        results = methods, regimes, *zip(*pasts, strict=True), *others
        ahead = [len(horizons)] * len(tasks), np.tile(horizons, len(tasks))
        return Forecasts._make((*which, *results, *ahead, targets, steps))


def _columns(
    of: Callable[[Sheet, Sequence[int]], tuple[Iterable[Any], ...]],
    sheets: Sequence[Sheet],
    tasks: Sequence[int],
) -> list[list[Any]]:
    """Those of each run of one sheet's tasks, joined."""
    parts, done = [], 0
    for sheet, run in groupby(sheets):
        parts.append(of(sheet, tasks[done : (done := done + len(list(run)))]))
    return [list(chain.from_iterable(column)) for column in zip(*parts, strict=True)]
