"""Timing two things fairly: on one core, in turns, and by their best rounds."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

Timed = Callable[[], tuple[float, Any]]
"""Does the work once, and gives its seconds and its answer."""


@dataclass(frozen=True)
class Figure:
    """A ratio, what it should reach, and the two measurements that it comes from."""

    work: str
    against: str
    ratio: float
    measured: str
    reach: float | None = None
    aim: float | None = None
    at_most: bool = False
    agreement: str = ""

    @property
    def met(self) -> bool:
        if self.reach is None:
            return True
        return self.ratio <= self.reach if self.at_most else self.ratio >= self.reach


def seconds_in_children() -> float:
    """The processor time of the processes that this one started."""
    children = psutil.Process().children(recursive=True)
    ended = os.times().children_user + os.times().children_system
    if sys.platform != "linux":
        return ended + float(sum(sum(child.cpu_times()[:2]) for child in children))
    # Each one's own clock, as `clock_getcpuclockid` names it: psutil counts in hundredths.
    return ended + sum(time.clock_gettime(~child.pid << 3 | 2) for child in children)


def timed(work: Callable[[], Any], repeats: int = 1) -> Timed:
    """By processor time, that of the workers included."""

    def run() -> tuple[float, Any]:
        elsewhere, began = seconds_in_children(), time.process_time()
        for _ in range(repeats):
            answer = work()
        return time.process_time() - began + seconds_in_children() - elsewhere, answer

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


def environment_of(checkout: Path) -> dict[str, str]:
    """That of a process which is to import Arena and its plugins from this checkout."""
    return os.environ | {"PYTHONPATH": f"{checkout}{os.pathsep}{checkout / 'plugins'}"}


def duration(seconds: float) -> str:
    if seconds < 0.0009995:
        return f"{1e6 * seconds:.3g} µs"
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"
