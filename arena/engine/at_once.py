"""Does a sheet's tasks a block at a time, where its model and its methods can."""

import functools
import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from arena.contracts.block import BlockRequest
from arena.engine.blocks import BlockBuilder, Sheet
from arena.engine.tasks import FIT_ALONE
from arena.forecasting.block import is_plain, logs_of, outlines_of, takes_blocks
from arena.forecasting.calls import streams_of
from arena.forecasting.copies import copier
from arena.forecasting.many import MOST_WINDOWS

log = logging.getLogger("arena")

_SECONDS_PER_BLOCK = 0.05
_GROWTH = 8


@dataclass
class _Trust:
    """How many origins a model gets in a block, or 0; and the largest block that was checked."""

    size: int = 2
    checked: int = 0


@functools.lru_cache(maxsize=256)
def _trust(*_kind_of_work: Any) -> _Trust:
    """Kept for the life of the process, since a check costs as much as a block."""
    return _Trust()


class AtOnce:
    """`per_fit` tasks in a row share each origin, and its fit."""

    def __init__(self, sheet: Sheet, model: Any, methods: list[Any], seed: int) -> None:
        self.sheet, self.model, self.methods, self.seed = sheet, model, methods, seed
        self.per_fit = len(methods)
        plugins: list[Any] = [(type(each), repr(each)) for each in (model, *methods)]
        sizes = len(sheet.splits.series).bit_length(), sheet.splits.target.longest
        self.trust = _trust(*plugins, *sizes)

    @classmethod
    def of(cls, sheet: Sheet, model: Any, seed: int) -> "AtOnce | None":
        """None unless each origin has a fit of its own, and the same methods as the others."""
        if sheet.refusal or not takes_blocks(model, ()) or not is_plain(sheet.splits, sheet.inputs):
            return None
        fitted_at, origins, slots = zip(*sheet.tasks, strict=True)
        per_fit = origins.count(origins[0])
        own = slots[:per_fit]
        alike = slots == own * (len(slots) // per_fit)
        alike = alike and origins[::per_fit] == origins[per_fit - 1 :: per_fit]
        if not alike or fitted_at != origins or FIT_ALONE in own:
            return None
        entrants = [sheet.named_model.entrants[slot] for slot in own]
        methods = [each.methods.content.get(each.method_name) for each in entrants]
        return cls(sheet, model, methods, seed) if takes_blocks(model, methods) else None

    def blocks(self) -> Iterator[range]:
        """The tasks of each, cut when its turn comes."""
        done, count = 0, len(self.sheet.tasks)
        while done < count:
            yield range(done, done := min(done + (self.trust.size * self.per_fit or count), count))

    def made(self, tasks: range, clock: Callable[[], float]) -> BlockBuilder | None:
        """None where the model declines. Whatever goes wrong is raised."""
        if not self.trust.size:
            return None
        sheet, splits, made, began = self.sheet, self.sheet.splits, BlockBuilder(), clock()
        firsts = tasks[:: self.per_fit]
        origins = [sheet.tasks[task][1] for task in firsts]
        windows = splits.windows_at(origins, sheet.inputs)
        if (fits := copier(self.model)().fit_block(windows)) is None:
            return None
        logs = logs_of(fits, len(origins))
        seconds, labels = (clock() - began) / len(origins), [sheet.labels[at] for at in origins]
        for task, (details, chosen) in zip(firsts, logs, strict=True):
            made.fit(sheet, task, seconds, details, chosen)
        for place, method in enumerate(self.methods):
            own = tasks[place :: self.per_fit]
            name = sheet.named_model.entrants[sheet.tasks[place][2]].method_name
            streams = streams_of(self.seed, splits.series.name, labels, name)
            request = BlockRequest(fits, splits.target.longest, streams)
            actuals = sheet.actuals[own.start : own.stop : own.step]
            outlines = outlines_of(copier(method)(), request, windows, splits, actuals)
            made.sound_forecasts(sheet, own, name, *outlines)
        in_time = int(_SECONDS_PER_BLOCK * len(origins) / max(clock() - began, 1e-9))
        most = min(in_time, max(self.trust.size, _GROWTH * len(origins)), MOST_WINDOWS)
        self.trust.size = max(most, 1)
        return made

    def agrees(
        self, tasks: range, made: BlockBuilder, alone: Callable[[range], BlockBuilder]
    ) -> bool:
        """The first origin has the most future beside it, so it is done `alone` too."""
        if len(made.fits) > self.trust.checked:
            first = tasks[: self.per_fit]
            if made.contents(first) != alone(first).contents(first):
                self.decline()
                log.warning(
                    f"{self.sheet.named_model.name}: a block of origins differs from one origin "
                    "alone, so they go one at a time. `arena check-plugin` says more."
                )
                return False
            self.trust.checked = len(made.fits)
        return True

    def decline(self) -> None:
        self.trust.size = 0
