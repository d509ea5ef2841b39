"""Fits and forecasts one origin at a time, and turns whatever goes wrong into a row."""

import copy
import logging
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from arena.contracts import untimed
from arena.contracts.forecast import Forecast
from arena.contracts.model import Fit
from arena.contracts.window import Window
from arena.engine.blocks import BlockBuilder, Sheet
from arena.engine.tasks import FIT, FIT_ALONE, FORECAST, MANY, Announce
from arena.errors import ArenaError, FitError, FitWarning, cause
from arena.forecasting.calls import automatic_method, checked_fit, forecast_with
from arena.forecasting.copies import copier
from arena.forecasting.entrant import NamedModel
from arena.forecasting.many import MOST_WINDOWS, disagreement, predicted_together, predicts_many
from arena.forecasting.outcome import NOT_ABOUT_THE_FIT, as_json, details_of, failure_of, storable
from arena.forecasting.scored import Made, scored

log = logging.getLogger("arena")

# Each stage costs far less many times in a row, while its code is in the processor's cache.
_SECONDS_OF_FITS_AHEAD = 0.01


@dataclass(slots=True)
class _Fitted:
    """A fit to `window`, or its failure. It is `logged` once its details have been read."""

    window: Window
    model: Any = None
    fit: Any = None
    failure: str | None = None
    seconds: float = 0.0
    logged: bool = False


_Due = tuple[int, int, Sheet, _Fitted]
"""A forecast that waits for others. It begins with its assignment and its task, to announce."""


class InTurn:
    """Makes a batch's fits and forecasts in turn, so that no state kept by a model has the future.

    Forecasts wait for later fits only where the model is `stateless` or has `predict_many`. A
    fit's details wait too, if it is `stateless`.
    """

    def __init__(
        self,
        seed: int,
        together: bool,
        clock: Callable[[], float],
        caught: list[warnings.WarningMessage],
        fatal: tuple[type[BaseException], ...],
    ) -> None:
        self.seed, self.clock, self.caught, self.fatal = seed, clock, caught, fatal
        self.copiers: dict[int, Callable[[], Any]] = {}
        self.together, self.made = together, BlockBuilder()
        self.waiting: list[_Due] = []
        self.many = self.stateless = False
        self.due = 0.0

    def steps(self, number: int, sheet: Sheet, tasks: range, announce: Announce) -> Iterator[None]:
        """Pauses after each fit and each forecast. `number` is the sheet's, to announce."""
        windows, waiting, current = sheet.fit_windows(tasks), self.waiting, None
        for task in tasks:
            fitted_at, _, slot = sheet.tasks[task]
            if fitted_at != current:
                announce(number, task, FIT)
                current, fitted = fitted_at, self.fit(sheet, next(windows))
                if not (waiting or fitted.failure):
                    self.many = self.together and predicts_many(fitted.model)
                    self.stateless = _is_stateless(fitted.model)
                may_wait = self.stateless and not self.many
                if not may_wait or fitted.failure or self.caught or slot == FIT_ALONE:
                    self.log(sheet, task, fitted)
                yield
            if slot == FIT_ALONE:
                continue
            if not waiting:
                self.due = time.perf_counter() + _SECONDS_OF_FITS_AHEAD
            waiting.append((number, task, sheet, fitted))
            early = self.stateless and time.perf_counter() < self.due
            if not (self.many or early) or len(waiting) == MOST_WINDOWS:
                yield from self.finish(announce)

    def finish(self, announce: Announce) -> Iterator[None]:
        """Empties `waiting`; with `many`, by one call where it can."""
        waiting = self.waiting
        for assignment, task, sheet, fitted in waiting:
            if not fitted.logged:
                announce(assignment, task, FIT)
                self.log(sheet, task, fitted)
        predicted = {}
        if self.many and len(waiting) > 1:
            announce(*waiting[0][:2], MANY)
            try:
                predicted = self._predicted(waiting)
            except self.fatal:
                raise
            except BaseException as error:
                self.caught.clear()
                text = f"predict_many failed, so windows went one at a time: {cause(error)}"
                warnings.warn(text, FitWarning, stacklevel=1)
        for place, (assignment, task, sheet, fitted) in enumerate(waiting):
            announce(assignment, task, FORECAST)
            self.forecast(sheet, task, fitted, predicted.get(place))
            yield
        waiting.clear()

    def _predicted(self, waiting: list[_Due]) -> dict[int, Forecast]:
        asked = [
            (place, fitted.fit, _window(sheet, task, fitted.window))
            for place, (_, task, sheet, fitted) in enumerate(waiting)
            if not fitted.failure and _method_name(sheet, task, fitted.fit) == "analytic"
        ]
        if len(asked) < 2:
            return {}
        places, fits, windows = zip(*asked, strict=True)
        _, _, sheet, _ = waiting[0]
        model, horizon = self._fresh(sheet.named_model.model), sheet.splits.target.longest
        # The first window has the most future beside it, so it is also forecast alone, and first.
        alone = copy.deepcopy(fits[0].predict(windows[0], horizon))
        forecasts = predicted_together(model, fits, windows, horizon)
        if difference := disagreement(alone, forecasts[0], windows[0]):
            raise FitError(f"its windows inform each other: {difference}")
        # A warning belongs to one window, and only one at a time shows which.
        return {} if self._warnings() else dict(zip(places, forecasts, strict=True))

    def fit(self, sheet: Sheet, window: Window) -> _Fitted:
        fitted, began = _Fitted(window), self.clock()
        try:
            if sheet.refusal:
                raise ArenaError(sheet.refusal)
            fitted.model = self._fresh(opened(sheet.named_model))
            fitted.fit = checked_fit(fitted.model, window)
        except self.fatal:
            raise
        except BaseException as error:
            fitted.failure = _failure(sheet.named_model.name, error, fitted.model)
        fitted.seconds = self.clock() - began
        return fitted

    def log(self, sheet: Sheet, task: int, fitted: _Fitted) -> None:
        """Reading its details may yet fail a fit."""
        began, details, chosen = self.clock(), None, None
        try:
            if not fitted.failure:
                details, chosen = details_of(fitted.fit, fitted.window), as_json(fitted.fit.chosen)
        except self.fatal:
            raise
        except BaseException as error:
            fitted.failure = _failure(sheet.named_model.name, error, fitted.model)
        seconds, fitted.logged = fitted.seconds + self.clock() - began, True
        warned = "\n".join(self._warnings()) if self.caught else None
        self.made.fit(sheet, task, seconds, details, chosen, warned or None, fitted.failure)

    def forecast(
        self, sheet: Sheet, task: int, fitted: _Fitted, made: Forecast | None = None
    ) -> None:
        """`made` is the forecast, where a call for many windows has given it."""
        if fitted.failure:
            self.made.forecast(sheet, task, failure=fitted.failure)
            return
        model, fit, fitted_on = fitted.model, fitted.fit, fitted.window
        splits, (_, origin, slot) = sheet.splits, sheet.tasks[task]
        entrant, window = sheet.named_model.entrants[slot], _window(sheet, task, fitted_on)
        name, horizon = entrant.method_name, splits.target.longest
        method = outcome = failure = None
        try:
            name = _method_name(sheet, task, fit)
            if made is None:
                series, label = splits.series.name, sheet.labels[origin]
                method = self._fresh(entrant.methods.content[name])
                made = forecast_with(
                    name, method, model, fit, fitted_on, window, horizon, self.seed, series, label
                )
            outcome = scored(Made(made, name, fit, window), splits, origin, sheet.inputs)
        except self.fatal:
            raise
        except BaseException as error:
            failure = _failure(f"{sheet.named_model.name}/{name}", error, model, fit, method)
        warned = [f"{name}: {text}" for text in self._warnings()] if self.caught else ()
        self.made.forecast(sheet, task, outcome, name, warned, failure)

    def _fresh(self, original: Any) -> Any:
        # The copier holds the original, so its id is not used again.
        if (copies := self.copiers.get(id(original))) is None:
            copies = self.copiers[id(original)] = copier(original)
        return copies()

    def _warnings(self) -> list[str]:
        texts = {
            storable(f"{each.category.__name__}: {each.message}".removeprefix("FitWarning: "))
            for each in self.caught
            if not issubclass(each.category, NOT_ABOUT_THE_FIT)
        }
        self.caught.clear()
        return sorted(texts)[:10]


def _is_stateless(model: Any) -> bool:
    # Its own class must say so: a subclass may have added state.
    return vars(type(model)).get("stateless") is True


def _window(sheet: Sheet, task: int, fitted_on: Window) -> Window:
    fitted_at, origin, _ = sheet.tasks[task]
    if origin == fitted_at:
        return fitted_on
    return sheet.splits.window_at(origin, fitted_at, sheet.inputs)


def _method_name(sheet: Sheet, task: int, fit: Fit) -> str:
    name = sheet.named_model.entrants[sheet.tasks[task][2]].method_name
    return automatic_method(fit, sheet.route) if name == "auto" else name


def _failure(name: str, error: BaseException, *at_work: Any) -> str:
    """The text to store. `--debug` shows the traceback too."""
    failure = failure_of(error, *at_work)
    if log.isEnabledFor(logging.DEBUG):
        lines = "".join(traceback.format_exception(error)).rstrip()
        path = tuple(traceback.format_tb(error.__traceback__))
        log.debug(f"{name} failed: {failure}\n{lines}", extra={"once": (name, path)})
    return failure


def opened(named_model: NamedModel) -> Any:
    if "content" in vars(named_model.pickled):
        return named_model.model
    with untimed.untimed():  # Unpacking may import the model's libraries.
        return named_model.model
