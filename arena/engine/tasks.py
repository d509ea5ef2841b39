"""The work that is sent to a worker. It stands alone: no file or store is needed to do it."""

import copyreg
import io
import itertools
import pickle
import struct
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from arena.forecasting.entrant import NamedModel
from arena.forecasting.splits import Splits
from arena.timeseries.months import reduced_periods

Task = tuple[int, int, int]
"""A forecast to make: the origin of its fit, its own, and its entrant's slot among its model's.
Tasks that share a fit stand together."""

FIT_ALONE = -1
"""The slot of a task that wants a fit, and no forecast."""

FIT, FORECAST, MANY = range(3)
"""The stages of a task. No one task can be blamed for MANY, a call with many windows."""
IDLE = -1, 0, 0
"""Announced for the harness's own work, which is on no task's clock."""

Announce = Callable[[int, int, int], None]

_PACKED = struct.Struct("<iii")


def packed(tasks: Iterable[Task]) -> bytes:
    """A run may have millions of tasks."""
    return b"".join(itertools.starmap(_PACKED.pack, tasks))


def fit_alone(fitted_at: int) -> Task:
    return fitted_at, fitted_at, FIT_ALONE


class Digests(NamedTuple):
    """A named model's fingerprints: of its model, and of each entrant's method."""

    model: bytes
    methods: Sequence[bytes]


class Assignment(NamedTuple):
    """Tasks of one model on one series. With a `refusal`, each fails for that reason."""

    splits: Splits
    named_model: NamedModel
    digests: Digests
    packed: bytes
    refusal: str | None = None

    def tasks(self) -> list[Task]:
        return list(_PACKED.iter_unpack(self.packed))

    def cut(self, fits: int) -> tuple["Assignment", "Assignment"]:
        """The tasks of its first so many `fits`, and the others."""
        origins = np.frombuffer(self.packed, "<i4")[:: _PACKED.size // 4]
        at = _PACKED.size * (1 + int(np.flatnonzero(origins[1:] != origins[:-1])[fits - 1]))
        return self._replace(packed=self.packed[:at]), self._replace(packed=self.packed[at:])


class Batch(NamedTuple):
    """Without `together`, even a model that could take many windows in a call gets one."""

    assignments: list[Assignment]
    seed: int
    timeout: float
    together: bool = True

    def pickled(self) -> bytes:
        pickler = pickle.Pickler(file := io.BytesIO(), pickle.HIGHEST_PROTOCOL)
        pickler.dispatch_table = {**copyreg.dispatch_table, pd.PeriodIndex: reduced_periods}
        pickler.dump(self)
        return file.getvalue()
