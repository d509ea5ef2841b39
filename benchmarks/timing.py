"""Timing two things fairly: on one core, in turns, and by their best rounds."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

Timed = Callable[[], tuple[float, Any]]
"""Does the work once, and gives its seconds and its answer."""


@dataclass(frozen=True)
class Figure:
    """A ratio, what it should reach, and the two measurements that it comes from."""

    work: str
    against: str
    ratio: float
    measured: str
    reach: float
    aim: float | None = None
    at_most: bool = False
    agreement: str = ""

    @property
    def met(self) -> bool:
        return self.ratio <= self.reach if self.at_most else self.ratio >= self.reach


def timed(work: Callable[[], Any], repeats: int = 1) -> Timed:
    def run() -> tuple[float, Any]:
        began = time.perf_counter()
        for _ in range(repeats):
            answer = work()
        return time.perf_counter() - began, answer

    return run


def in_turns(*sides: Timed, rounds: int = 5) -> list[tuple[float, Any]]:
    """Each side's best round. A first round warms the caches, and counts only if it is best."""
    results = [[side() for side in sides] for _ in range(rounds + 1)]
    return [min(own, key=lambda each: each[0]) for own in zip(*results, strict=True)]


@contextmanager
def one_core() -> Iterator[None]:
    """Holds this thread to one core, and with it every thread and process that it starts."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"
