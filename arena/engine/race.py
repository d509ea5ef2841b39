"""A race from start to end: check everything, then plan, fit and store."""

import json
import logging
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from arena.data.calendar import day_span
from arena.data.series import TimeSeries
from arena.engine.batching import Batcher
from arena.engine.code import Code
from arena.engine.combining import store_combinations
from arena.engine.dispatch import Machinery
from arena.engine.fingerprint import Fingerprints
from arena.engine.keys import key_of, series_key
from arena.engine.planning import Backlog, Digests, Planner
from arena.engine.schedule import Schedule, schedule
from arena.engine.tasks import Course
from arena.errors import ArenaError, cause
from arena.experiment.document import Document
from arena.experiment.entrants import Roster
from arena.experiment.layout import MOST_FORECASTS, Experiment
from arena.experiment.writing import plain_experiment
from arena.progress import progress
from arena.store import run_log
from arena.store.connection import StorePath, store_path, transaction, writing
from arena.store.ownership import HEARTBEAT_SECONDS
from arena.store.rows import ForecastRow, Row
from arena.store.trouble import trouble_in
from arena.store.writer import RunWriter
from arena.text import counted

log = logging.getLogger("arena")

_SERIES_PER_TRANSACTION = 50


@dataclass(frozen=True)
class Race:
    """An experiment that has passed every check, with its data."""

    name: str
    experiment: Experiment
    roster: Roster
    series: Sequence[TimeSeries]
    schedules: Sequence[Schedule]

    @classmethod
    def checked(
        cls,
        name: str,
        experiment: Experiment,
        document: Document,
        roster: Roster,
        series: Sequence[TimeSeries],
    ) -> "Race":
        with document.at("evaluation"):
            schedules = [schedule(each, experiment.evaluation) for each in series]
            check_size(sum(len(each.origins) for each in schedules), experiment, roster)
        dated = series[0].frequency is not None
        for period, (first, last) in experiment.periods.items():
            with document.at("periods", period):
                if day_span(first, dated)[0] > day_span(last, dated)[1]:
                    raise ArenaError(
                        f'The period "{period}" ends, {last}, before it begins, {first}.'
                    )
        return cls(name, experiment, roster, series, schedules)

    @property
    def courses(self) -> list[Course]:
        horizon = self.experiment.evaluation.horizon
        return [
            Course(place, series, horizon, own.window)
            for place, (series, own) in enumerate(zip(self.series, self.schedules, strict=True))
        ]


def check_size(origins: int, experiment: Experiment, roster: Roster) -> None:
    forecasts = origins * experiment.evaluation.horizon * len(roster.entrants)
    if forecasts > MOST_FORECASTS:
        raise ArenaError(
            f"This run would make {forecasts:,} forecasts, over the limit of "
            f"{MOST_FORECASTS:,}. Split it, or use fewer origins or horizons."
        )


def run_race(
    race: Race, db: StorePath, machinery: Machinery, retry_failed: bool, show_progress: bool
) -> int:
    """Run or resume, and return the run's id."""
    began = time.perf_counter()
    evaluation, roster = race.experiment.evaluation, race.roster
    digests, code = _fingerprints(roster, travels=machinery.jobs != 0)
    # The choices of the first fits are part of the later ones' keys, so those come first.
    stages = [(slice(None), False)]
    if evaluation.select == "once":
        stages = [(slice(1), False), (slice(1, None), True)]
    fitted = 0
    with (
        writing(db) as connection,
        run_log.running(connection, _header(race, digests, code)) as run,
        ExitStack() as stack,
    ):
        writer, work = RunWriter(connection, run), None
        settings = race.experiment.seed, evaluation.timeout
        planner = Planner(writer, roster.contenders, digests, *settings, retry_failed)
        for fits, hold in stages:
            if backlogs := _plan(planner, race, fits, hold):
                work = work or stack.enter_context(machinery.start(code))
                total = sum(each.forecasts for each in backlogs) * evaluation.horizon
                with progress(total, "forecasts", show_progress) as advance:
                    work(Batcher(backlogs, *settings), _storing(writer, advance))
                fitted += sum(each.fits for each in backlogs)
        with transaction(connection):
            mixed = run_log.name_automatic_methods(connection, run)
        store_combinations(writer, store_path(db), race.courses, roster.combinations, fitted > 0)
        trouble = trouble_in(connection, run)

    wanted = sum(len(each.fitted_at) for each in race.schedules) * len(roster.contenders)
    reused = f", {wanted - fitted:,} already in the store" if wanted > fitted else ""
    log.info(
        f"Run {run}, {race.name}: {counted(fitted, 'fit')} made in "
        f"{time.perf_counter() - began:.1f} s{reused}."
    )
    for model in mixed:
        log.warning(f"{model}/auto is analytic at some origins and monte_carlo at others.")
    for line in trouble:
        log.warning(line)
    return run


def _fingerprints(roster: Roster, travels: bool) -> tuple[list[Digests], Code]:
    fingerprints = Fingerprints()
    digests = [
        Digests(
            key_of(fingerprints.of(contender.model), json.dumps(contender.columns).encode()),
            [fingerprints.of(entrant.methods.content) for entrant in contender.entrants],
        )
        for contender in roster.contenders
    ]
    if travels:
        import cloudpickle

        for module in fingerprints.unimportable:
            cloudpickle.register_pickle_by_value(module)
        for contender in roster.contenders:
            try:
                for parcel in (contender.parcel, *(each.methods for each in contender.entrants)):
                    parcel.pack()
            except Exception as error:
                raise ArenaError(
                    f"{contender.name} cannot be sent to a worker ({cause(error)}). Make files, "
                    "locks and connections inside fit(), or use jobs = 0."
                ) from error
    return digests, fingerprints.code


def _header(race: Race, digests: Sequence[Digests], code: Code) -> run_log.RunHeader:
    experiment, roster = race.experiment, race.roster
    series_keys = [series_key(series) for series in race.series]
    design: list[Any] = [
        race.name,
        experiment.seed,
        experiment.periods,
        experiment.evaluation.model_dump(exclude={"timeout"}),
        roster.entrants,
        roster.benchmark,
        [(each.members, each.weights) for each in roster.combinations],
        [series.name for series in race.series],
    ]
    code_keys = [key for each in digests for key in (each.model, *each.methods)]
    return run_log.RunHeader(
        key=key_of(json.dumps(design).encode(), *series_keys, *code_keys),
        name=race.name,
        experiment=plain_experiment(experiment, race.name, roster),
        versions=code.versions,
        entrants=roster.entrants,
        benchmark=roster.benchmark,
        series=zip(series_keys, race.series, strict=True),
    )


def _plan(planner: Planner, race: Race, fits: slice, hold: bool) -> list[Backlog]:
    courses, backlogs = race.courses, []
    connection, run = planner.writer.connection, planner.writer.run
    for start in range(0, len(courses), _SERIES_PER_TRANSACTION):
        with transaction(connection):
            for course in courses[start : start + _SERIES_PER_TRANSACTION]:
                backlogs += planner.plan(course, race.schedules[course.place], fits, hold)
            run_log.beat(connection, run, unfinished=bool(backlogs))
    return backlogs


def _storing(writer: RunWriter, advance: Callable[[int], None]) -> Callable[[list[Row]], None]:
    last_beat = time.monotonic()

    def store(rows: list[Row]) -> None:
        nonlocal last_beat
        beat_is_due = time.monotonic() - last_beat > HEARTBEAT_SECONDS
        if rows or beat_is_due:
            with transaction(writer.connection):
                writer.add(rows)
                if beat_is_due:
                    run_log.beat(writer.connection, writer.run, unfinished=True)
                    last_beat = time.monotonic()
        advance(sum(len(row.targets) for row in rows if isinstance(row, ForecastRow)))

    return store
