"""Does a batch: a block of origins at once where it can, and else each in turn."""

import logging
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from arena.contracts import untimed
from arena.engine.at_once import AtOnce
from arena.engine.blocks import BlockBuilder, Sheet
from arena.engine.in_turn import InTurn, opened
from arena.engine.tasks import FIT, IDLE, MANY, Announce, Batch
from arena.store.rows import Block

log = logging.getLogger("arena")

_SECONDS_BETWEEN_DELIVERIES = 0.25

Deliver = Callable[[Block, float], None]


def execute(
    batch: Batch, deliver: Deliver, announce: Announce, fatal: tuple[type[BaseException], ...] = ()
) -> None:
    """Do each task, and `deliver` its results soon after, with the seconds that they took.

    `announce` is told the assignment, task and stage about to start. Only a `fatal` exception
    gets out.
    """
    with _Stopwatch() as clock, _recorded_warnings() as caught:
        doing = InTurn(batch.seed, batch.together, clock.read, caught, fatal)
        delivered, due = clock.read(), time.perf_counter() + _SECONDS_BETWEEN_DELIVERIES
        for _ in _steps(doing, batch, announce):
            if time.perf_counter() > due:
                announce(*IDLE)
                deliver(doing.made.take(), clock.read() - delivered)
                delivered, due = clock.read(), time.perf_counter() + _SECONDS_BETWEEN_DELIVERIES
        announce(*IDLE)
        deliver(doing.made.take(), clock.read() - delivered)


def _steps(doing: InTurn, batch: Batch, announce: Announce) -> Iterator[None]:
    """Pauses after each fit, each forecast and each block."""
    named_model = None
    for number, assignment in enumerate(batch.assignments):
        # Under select = "once" each series has a model of its own.
        if named_model is not assignment.named_model:
            yield from doing.finish(announce)
            doing.many = doing.stateless = False
        announce(*IDLE)
        sheet, named_model = Sheet(assignment, batch.seed), assignment.named_model
        announce(number, 0, FIT)
        at_once = _at_once(doing, sheet) if batch.together else None
        for tasks in at_once.blocks() if at_once else [range(len(sheet.tasks))]:
            announce(number, tasks.start, MANY)
            if at_once and _do_block(doing, at_once, tasks):
                yield
            else:
                yield from doing.steps(number, sheet, tasks, announce)
    yield from doing.finish(announce)


def _at_once(doing: InTurn, sheet: Sheet) -> AtOnce | None:
    try:
        return AtOnce.of(sheet, opened(sheet.named_model), doing.seed)
    except doing.fatal:
        raise
    except BaseException:
        return None  # If it cannot be opened, its fits will say why.


def _do_block(doing: InTurn, at_once: AtOnce, tasks: range) -> bool:
    """Whether it is done. If not, one origin at a time shows where anything goes wrong."""

    def alone(first: range) -> BlockBuilder:
        other = InTurn(doing.seed, False, doing.clock, doing.caught, doing.fatal)
        list(other.steps(0, at_once.sheet, first, lambda *_: None))
        list(other.finish(lambda *_: None))
        return other.made

    earlier, made = len(doing.caught), None
    try:
        made = at_once.made(tasks, doing.clock)
    except doing.fatal:
        raise
    except NotImplementedError:
        at_once.decline()
    except BaseException:
        log.debug("A block of origins failed, so they go one at a time.", exc_info=True)
    if made is None or doing.caught:
        del doing.caught[earlier:]
        return False
    if agrees := at_once.agrees(tasks, made, alone):
        doing.made.extend(made)
    return agrees


class _Stopwatch:
    """Stands still while a kernel compiles or a library loads."""

    def __enter__(self) -> "_Stopwatch":
        self.paused = 0.0
        untimed.listeners.append(self._pause)
        return self

    def __exit__(self, *_error: object) -> None:
        untimed.listeners.remove(self._pause)

    def _pause(self, begins: bool) -> None:
        self.paused += -time.perf_counter() if begins else time.perf_counter()

    def read(self) -> float:
        return time.perf_counter() - self.paused


@contextmanager
def _recorded_warnings() -> Iterator[list[warnings.WarningMessage]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield caught
