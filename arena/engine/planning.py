"""Finds what the store already has, links it to the run, and lists what is left to do."""

import dataclasses
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from arena.engine.keys import SplitKeys, key_of, shared_start
from arena.engine.schedule import Schedule
from arena.engine.tasks import FIT_ALONE, Assignment, Digests, Task, fit_alone, packed
from arena.errors import cause
from arena.forecasting.entrant import NamedModel, Pickled
from arena.forecasting.splits import Splits
from arena.registry.options import checked_options
from arena.store.writer import RunWriter


class Backlog(NamedTuple):
    """What one model still has to do on one series."""

    assignment: Assignment
    fits: int
    forecasts: int


@dataclass(frozen=True)
class Planner:
    writer: RunWriter
    named_models: Sequence[NamedModel]
    digests: Sequence[Digests]
    seed: int
    timeout: float
    retry_failed: bool

    def plan(self, splits: Splits, schedule: Schedule, fits: slice, hold: bool) -> list[Backlog]:
        """Plan the `fits` of one series. With `hold`, models keep what their first fit chose."""
        # A copy works out the labels, so that the one kept in the backlog stays small.
        keys = SplitKeys(dataclasses.replace(splits), self.seed)
        backlogs = []
        for named_model, digests in zip(self.named_models, self.digests, strict=True):
            refusal = None
            if hold:
                first = splits.place, named_model.name, schedule.origins[0]
                chosen, refusal = self.writer.choices(*first)
                if refusal:
                    refusal = f'select = "once", and the fit at the first origin failed: {refusal}'
                elif chosen:
                    named_model, refusal = _holding(named_model, chosen)
                held = json.dumps([chosen, refusal], sort_keys=True).encode()
                digests = Digests(key_of(digests.model, held), digests.methods)
            origins = schedule.with_fits(named_model.refit_every, fits)
            slots = range(len(named_model.entrants))
            tasks = [(at, origin, slot) for at, origin in origins for slot in slots]
            # Where the store has nothing of the kind, only the workers need work out the keys.
            if tasks and self.writer.has_keys_from(shared_start(splits.series.name, digests.model)):
                tasks = self._missing(keys, tasks, named_model, digests)
            if tasks:
                fitted_at, _, own = zip(*tasks, strict=True)
                counts = len(set(fitted_at)), len(own) - own.count(FIT_ALONE)
                assignment = Assignment(splits, named_model, digests, packed(tasks), refusal)
                backlogs.append(Backlog(assignment, *counts))
        return backlogs

    def _missing(
        self, keys: SplitKeys, tasks: list[Task], who: NamedModel, digests: Digests
    ) -> list[Task]:
        splits, writer, rules = keys.splits, self.writer, (self.timeout, self.retry_failed)
        fits, forecasts = keys.of(tasks, digests, who.inputs)
        fitted = writer.usable("fit_results", list(fits.values()), *rules)
        if fitted:
            stored = [
                (splits.place, who.name, at, splits.labels[at], fitted[key])
                for at, key in fits.items()
                if key in fitted
            ]
            writer.link_fits(zip(*stored, strict=True))
        made = writer.usable("forecast_results", forecasts, *rules)
        if made:
            links = [
                (splits.place, who.entrants[slot].place, origin, made[key])
                for (_, origin, slot), key in zip(tasks, forecasts, strict=True)
                if key in made
            ]
            writer.link_forecasts(zip(*links, strict=True))
            tasks = [task for task, key in zip(tasks, forecasts, strict=True) if key not in made]
            unfitted = fits.keys() - {task[0] for task in tasks}
            tasks += [fit_alone(at) for at in unfitted if fits[at] not in fitted]
        return tasks


def _holding(named_model: NamedModel, chosen: dict[str, object]) -> tuple[NamedModel, str | None]:
    model = named_model.model
    try:
        held = dataclasses.replace(model, **checked_options(named_model.name, type(model), chosen))
    except Exception as error:
        return named_model, f"the choices of the first origin cannot be held: {cause(error)}"
    return dataclasses.replace(named_model, pickled=Pickled(held)), None
