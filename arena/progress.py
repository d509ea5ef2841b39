"""Progress on standard error: a bar on a terminal, and a plain line now and then elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from arena.text import printable

_SECONDS_BETWEEN_LINES = 5.0
_SECONDS_OF_START_UP = 30.0


@contextmanager
def progress(total: int, unit: str, show: bool = True) -> Iterator[Callable[[int], None]]:
    """Yields a function to call with each number of further `unit`s done."""
    if not show or total == 0:
        yield lambda _count: None
    elif sys.stderr.isatty():
        with _bar(total, unit) as advance:
            yield advance
    else:
        yield _Lines(total, unit).advance


@contextmanager
def _bar(total: int, unit: str) -> Iterator[Callable[[int], None]]:
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TextColumn("{task.description},", markup=False),
        bars.TimeRemainingColumn(),
        bars.TextColumn("left"),
    )
    with bars.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(printable(unit), total=total)
        yield lambda count: bar.advance(task, count)


class _Lines:
    def __init__(self, total: int, unit: str) -> None:
        self.total, self.unit, self.done = total, printable(unit), 0
        self.began = self.last_line = time.monotonic()

    def advance(self, count: int) -> None:
        self.done += count
        now = time.monotonic()
        # A run of hours should not fill a log: the lines thin out as it goes on.
        pause = max(_SECONDS_BETWEEN_LINES, (now - self.began) / 10)
        if 0 < self.done < self.total and now - self.last_line >= pause:
            self.last_line = now
            left = timedelta(seconds=round((now - self.began) * (self.total / self.done - 1)))
            # The first few are mostly start-up and compilation, and foretell nothing.
            early = self.done < self.total / 20 and now - self.began < _SECONDS_OF_START_UP
            line = f"{self.done:,} of {self.total:,} {self.unit}"
            line += "" if early else f", about {left} left"
            print(line, file=sys.stderr, flush=True)
