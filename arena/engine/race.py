"""A race from start to end: check everything, then plan, fit and store."""

import json
import logging
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

from arena.collector import paused
from arena.engine.code import Code
from arena.engine.combining import store_combinations
from arena.engine.fingerprint import Fingerprints
from arena.engine.keys import key_of, series_key
from arena.engine.outside import join_competition, store_outside
from arena.engine.planning import Backlog, Planner
from arena.engine.schedule import Schedule, schedule
from arena.engine.tasks import Digests
from arena.engine.workers.batching import Batcher
from arena.engine.workers.dispatch import Executor
from arena.engine.workers.pool import is_compiling
from arena.errors import ArenaError, cause
from arena.experiment.document import Document
from arena.experiment.entrants import Entrants
from arena.experiment.spec import MOST_FORECASTS, Experiment
from arena.experiment.writing import plain_experiment
from arena.forecasting.splits import Splits
from arena.progress import progress
from arena.store import run_log
from arena.store.competitions import Entry, Outside
from arena.store.connection import StorePath, store_path, transaction, writing
from arena.store.failures import failure_summary
from arena.store.ownership import HEARTBEAT_SECONDS
from arena.store.rows import Block
from arena.store.runs import drop_unused, run_row
from arena.store.stored_run import StoredRun, read_run
from arena.store.writer import RunWriter
from arena.text import counted
from arena.timeseries.periods import span
from arena.timeseries.series import TimeSeries

log = logging.getLogger("arena")

_SERIES_PER_TRANSACTION = 50


@dataclass(frozen=True)
class Race:
    """An experiment that has passed every check, with its data."""

    name: str
    experiment: Experiment
    entrants: Entrants
    series: Sequence[TimeSeries]
    schedules: Sequence[Schedule]
    outside: Mapping[str, Sequence[Outside]] = field(default_factory=dict)

    @classmethod
    def checked(
        cls,
        name: str,
        experiment: Experiment,
        document: Document,
        entrants: Entrants,
        series: Sequence[TimeSeries],
    ) -> "Race":
        with document.at("evaluation"):
            schedules = [schedule(each, experiment.evaluation) for each in series]
            check_size(sum(len(each.origins) for each in schedules), experiment, entrants)
        dated = series[0].frequency is not None
        for period, (first, last) in experiment.periods.items():
            with document.at("periods", period):
                if span(first, dated).start >= span(last, dated).stop:
                    raise ArenaError(
                        f'The period "{period}" ends, {last}, before it begins, {first}.'
                    )
        race = cls(name, experiment, entrants, series, schedules)
        for inputs, place in dict(zip(entrants.inputs, entrants.places, strict=True)).items():
            with document.at("models", place, "transform"):
                for splits, own in zip(race.all_splits, schedules, strict=True):
                    splits.check(inputs, own.origins)
        return race

    @property
    def all_splits(self) -> list[Splits]:
        target = self.experiment.evaluation.scored
        return [
            Splits(place, series, target, own.window)
            for place, (series, own) in enumerate(zip(self.series, self.schedules, strict=True))
        ]


def check_size(origins: int, experiment: Experiment, entrants: Entrants) -> None:
    forecasts = origins * len(experiment.evaluation.scored.horizons) * len(entrants.names)
    if forecasts > MOST_FORECASTS:
        raise ArenaError(
            f"This run would make {forecasts:,} forecasts, over the limit of "
            f"{MOST_FORECASTS:,}. Split it, or use fewer origins or horizons."
        )


def run_race(
    race: Race, db: StorePath, executor: Executor, retry_failed: bool, show_progress: bool
) -> StoredRun:
    """Run or resume."""
    began = time.perf_counter()
    evaluation, entrants = race.experiment.evaluation, race.entrants
    digests, code = _fingerprints(entrants, travels=executor.jobs != 0)
    # The choices of the first fits are part of the later ones' keys, so those come first.
    stages = [(slice(None), False)]
    if evaluation.select == "once":
        stages = [(slice(1), False), (slice(1, None), True)]
    fitted, header = 0, _header(race, digests, code)
    with writing(db) as store, ExitStack() as stack:
        run = stack.enter_context(run_log.running(store, header))
        writer, work = RunWriter(store, run), None
        settings = race.experiment.seed, evaluation.timeout
        planner = Planner(writer, entrants.named_models, digests, *settings, retry_failed)
        for fits, hold in stages:
            if backlogs := _plan(planner, race, header, fits, hold):
                work = work or stack.enter_context(executor.start(code))
                total = sum(each.forecasts for each in backlogs) * len(evaluation.scored.horizons)
                with progress(total, "forecasts", show_progress, is_compiling) as advance:
                    work(Batcher(backlogs, *settings), _storing(writer, advance))
                fitted += sum(each.fits for each in backlogs)
        with transaction(store):
            mixed = run_log.name_automatic_methods(store, run)
            if not run_row(store, run)["finished_at"]:
                store_outside(writer, {n: [Entry(False, own)] for n, own in race.outside.items()})
        store_combinations(writer, store_path(db), race.all_splits, entrants.combinations)
        with transaction(store):
            left_out = join_competition(writer)
            if writer.retries:
                drop_unused(store)
        failures = failure_summary(store, run)
        stack.close()
        stored = read_run(store, store_path(db), run)

    wanted = sum(
        len(each.fitted_at(who.refit_every))
        for each in race.schedules
        for who in entrants.named_models
    )
    reused = f", {wanted - fitted:,} already in the store" if wanted > fitted else ""
    log.info(
        f"Run {run}, {race.name}: {counted(fitted, 'fit')} made in "
        f"{time.perf_counter() - began:.1f} s{reused}."
    )
    for model in mixed:
        log.warning(f"{model}/auto is analytic at some origins and monte_carlo at others.")
    for line in (*left_out, *failures):
        log.warning(line)
    return stored


def _fingerprints(entrants: Entrants, travels: bool) -> tuple[list[Digests], Code]:
    fingerprints = Fingerprints(travels)
    digests = [
        Digests(
            key_of(fingerprints.of(named_model.model)),
            [fingerprints.of(entrant.methods.content) for entrant in named_model.entrants],
        )
        for named_model in entrants.named_models
    ]
    if travels:
        import cloudpickle

        for module in fingerprints.unimportable:
            cloudpickle.register_pickle_by_value(module)
        for named_model in entrants.named_models:
            try:
                for pickled in (
                    named_model.pickled,
                    *(each.methods for each in named_model.entrants),
                ):
                    pickled.pack()
            except Exception as error:
                raise ArenaError(
                    f"{named_model.name} cannot be sent to a worker ({cause(error)}). Make files, "
                    "locks and connections inside fit(), or use jobs = 0."
                ) from error
    return digests, fingerprints.code


def _header(race: Race, digests: Sequence[Digests], code: Code) -> run_log.RunHeader:
    experiment, entrants = race.experiment, race.entrants
    series_keys = [series_key(series) for series in race.series]
    design: list[Any] = [
        race.name,
        experiment.seed,
        experiment.periods,
        experiment.evaluation.model_dump(exclude={"timeout"}),
        entrants.names,
        entrants.benchmark,
        repr(entrants.inputs),
        [each.label for each in entrants.entries]
        + [each.label for each in experiment.combinations],
        [each.label for each in experiment.outside],
        [(each.members, each.weights, each.discount) for each in entrants.combinations],
        [series.name for series in race.series],
        [key_of(json.dumps(own).encode()).hex() for own in race.outside.values()],
    ]
    code_keys = [key for each in digests for key in (each.model, *each.methods)]
    return run_log.RunHeader(
        key=key_of(json.dumps(design).encode(), *series_keys, *code_keys),
        name=race.name,
        experiment=plain_experiment(experiment, race.name, entrants),
        versions=code.versions,
        entrants=entrants.names,
        benchmark=entrants.benchmark,
        series=zip(series_keys, race.series, strict=True),
    )


def _plan(
    planner: Planner, race: Race, header: run_log.RunHeader, fits: slice, hold: bool
) -> list[Backlog]:
    all_splits, backlogs = race.all_splits, []
    store, run = planner.writer.store, planner.writer.run
    for start in range(0, len(all_splits), _SERIES_PER_TRANSACTION):
        with transaction(store), paused():
            for splits in all_splits[start : start + _SERIES_PER_TRANSACTION]:
                backlogs += planner.plan(splits, race.schedules[splits.place], fits, hold)
            if backlogs or planner.writer.retries:
                run_log.reopen(store, run, header)
            run_log.beat(store, run)
    return backlogs


def _storing(writer: RunWriter, advance: Callable[[int], None]) -> Callable[[list[Block]], None]:
    last_beat = time.monotonic()

    def store(blocks: list[Block]) -> None:
        nonlocal last_beat
        beat_is_due = time.monotonic() - last_beat > HEARTBEAT_SECONDS
        if blocks or beat_is_due:
            with transaction(writer.store):
                for block in blocks:
                    writer.add_block(block)
                if beat_is_due:
                    run_log.beat(writer.store, writer.run)
                    last_beat = time.monotonic()
        advance(sum(len(block.forecasts.steps) for block in blocks))

    return store
