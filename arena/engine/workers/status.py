"""A few bytes that a worker shares with its supervisor, to say what it is doing.

They outlive a crash and need no cooperation from a worker that hangs.
"""

import mmap
import os
import tempfile
from contextlib import suppress

from arena.engine.tasks import IDLE

_TURN, _ASSIGNMENT, _TASK, _STAGE, _PAUSED, _COMPILING, _FIELDS = range(7)


class WorkerStatus:
    def __init__(self, path: str | None = None) -> None:
        if path is None:
            descriptor, path = tempfile.mkstemp(prefix="arena-")
            with open(descriptor, "wb") as new:
                new.write(bytes(8 * _FIELDS))
        self.path = path
        with open(path, "r+b") as file:
            self.fields = memoryview(mmap.mmap(file.fileno(), 0)).cast("q")
        self.announce(*IDLE)

    def unlink(self) -> None:
        """The memory stays shared, and a killed run leaves no file behind."""
        with suppress(OSError):
            os.unlink(self.path)

    def announce(self, assignment: int, task: int, stage: int) -> None:
        fields = self.fields
        fields[_TURN] += 1
        fields[_TASK], fields[_STAGE], fields[_ASSIGNMENT] = task, stage, assignment

    def pause(self, paused: bool) -> None:
        self.fields[_PAUSED] = paused

    def mark_compiling(self, compiling: bool) -> None:
        self.fields[_COMPILING] = compiling

    @property
    def compiling(self) -> bool:
        return bool(self.fields[_COMPILING])

    @property
    def turn(self) -> int:
        """Changes whenever a fit or a forecast begins."""
        return self.fields[_TURN]

    @property
    def on_the_clock(self) -> bool:
        return self.doing is not None and not self.fields[_PAUSED]

    @property
    def doing(self) -> tuple[int, int, int] | None:
        assignment, task, stage = self.fields[_ASSIGNMENT : _STAGE + 1]
        return None if assignment == IDLE[0] else (assignment, task, stage)
