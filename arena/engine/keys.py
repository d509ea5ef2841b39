"""Content keys: each covers all that could change the result that it names."""

from collections.abc import Sequence
from hashlib import sha256

import numpy as np

from arena.engine.tasks import FIT_ALONE, Digests, Task
from arena.forecasting.inputs import Inputs
from arena.forecasting.splits import Origins, Splits
from arena.timeseries.series import TimeSeries

KEY_BYTES = 16
# The results of one model on one series are stored together, and their keys begin alike, so that
# they share a few pages of the store's index. Wholly random keys would each dirty another page.
_SHARED_BYTES = 4
_OWN = slice(_SHARED_BYTES, KEY_BYTES)


def key_of(*parts: bytes) -> bytes:
    # The lengths too, so that no two lists of parts read as the same bytes.
    lengths = repr([len(part) for part in parts]).encode()
    return sha256(b"".join((lengths, *parts))).digest()[:KEY_BYTES]


def series_key(series: TimeSeries) -> bytes:
    """Its first half covers the series itself; the second, all else that is known beside it."""
    vintages = [b"%d %b" % (at, series_key(known)) for at, known in (series.vintages or {}).items()]
    own = key_of(
        repr((series.frequency, series.season, 0, [])).encode(),
        _ticks(series).tobytes(),
        series.values.tobytes(),
    )
    about = series.transform, series.per_year, list(series.exog), list(series.predictors)
    beside = series.levels, series.filled, series.filled_levels, series.skipped
    arrays = *beside, *series.exog.values(), *series.predictors.values()
    return own + key_of(own, repr(about).encode(), *(each.tobytes() for each in arrays), *vintages)


def shared_start(series: str, model: bytes) -> bytes:
    """That of all the keys of a model on a series."""
    return key_of(series.encode())[: _SHARED_BYTES - 1] + model[:1]


class SplitKeys:
    """The keys of one series' fits and forecasts. What its models share is worked out once."""

    def __init__(self, splits: Splits, seed: int) -> None:
        self.splits = splits
        self.name = key_of(splits.series.name.encode())
        target = splits.target
        self.outcomes = repr((target.kind, target.horizons)).encode()
        self.settings = repr((seed, self.outcomes, target.quantiles, splits.series.per_year))
        self.windows: dict[tuple[Origins, Inputs | None], list[bytes]] = {}
        self.scorings: dict[tuple[Origins, Inputs], dict[int, bytes]] = {}

    def of(
        self, tasks: Sequence[Task], digests: Digests, inputs: Inputs
    ) -> tuple[dict[int, bytes], list[bytes]]:
        """Of the fits, by their origins, and of each task's forecast."""
        shared = shared_start(self.splits.series.name, digests.model)
        fitted_at, places, _ = zip(*tasks, strict=True)
        origins = tuple(sorted(dict.fromkeys(zip(fitted_at, places, strict=True))))
        fits = self._fits(shared, digests.model, sorted(set(fitted_at)), inputs)
        if (origins, inputs) not in self.scorings:
            scorings = zip(origins, self._scorings(origins, inputs), strict=True)
            self.scorings[origins, inputs] = {origin: own for (_, origin), own in scorings}
        scored, methods = self.scorings[origins, inputs], digests.methods
        return fits, [
            shared + sha256(fits[at] + methods[slot] + scored[origin]).digest()[_OWN]
            if slot != FIT_ALONE
            else b""
            for at, origin, slot in tasks
        ]

    def _fits(
        self, shared: bytes, model: bytes, places: list[int], inputs: Inputs
    ) -> dict[int, bytes]:
        origins, who = tuple(zip(places, places, strict=True)), model + self.name
        seen = self._windows(origins, inputs)
        if inputs.direct:
            pasts = self._windows(origins, None)
            seen = [own + past + self.outcomes for own, past in zip(seen, pasts, strict=True)]
        return {
            origin: shared + sha256(who + origin.to_bytes(4) + window).digest()[_OWN]
            for origin, window in zip(places, seen, strict=True)
        }

    def _scorings(self, origins: Origins, inputs: Inputs) -> list[bytes]:
        """What is forecast from, how it is mapped, and what it is scored on.

        The design fixes the length of each part but the last two, which a line's end divides.
        """
        splits, route = self.splits, self.splits.route(inputs)
        design = key_of(f"{self.settings} {route.seen} {route.scored} {route.kind}".encode())
        places = [origin for _, origin in origins]
        actuals = splits.actuals(places)
        if splits.target.kind == "variance":
            actuals = np.hstack([actuals, splits.quantile_actuals(places)])
        labels, reach = splits.labels, splits.target.longest + 1
        dates = [f"{at} {' '.join(labels[at : at + reach])}\n".encode() for at in places]
        parts = [self._windows(origins, inputs), self._windows(origins, None)]
        parts += [list(map(np.ndarray.tobytes, actuals)), dates]
        if route.lag(splits.series.per_year):
            parts.append([splits.history(origin, inputs).tobytes() for origin in places])
        return [design + b"".join(own) for own in zip(*parts, strict=True)]

    def _windows(self, origins: Origins, inputs: Inputs | None) -> list[bytes]:
        """Of what a model with these inputs is shown, or with None of the target's own past."""
        if (origins, inputs) not in self.windows:
            keys = self.windows[origins, inputs] = []
            hashed = None
            for series, start, stops in self.splits.growing(origins):
                if series is not hashed:
                    hashed, table = series, self._table(series, inputs)
                keys += table.keys(start, stops)
        return self.windows[origins, inputs]

    def _table(self, series: TimeSeries, inputs: Inputs | None) -> "_Rows":
        if inputs is None:
            values, scored, skipped = self.splits.truth(series)
            return _Rows(series, (), [values, scored, series.skipped & (skipped is not None)])
        shown = inputs.shown(series, self.splits.target)
        return _Rows(series, shown.names, [shown.y, *shown.columns])


class _Rows:
    """Hashes runs of a table's rows. A growing window costs only its new ones."""

    def __init__(
        self, series: TimeSeries, names: Sequence[str], columns: Sequence[np.ndarray]
    ) -> None:
        self.heading = repr((series.frequency, series.season, names))
        table = np.array([_ticks(series).view(float), series.clock, *columns], dtype=float)
        self.content, self.width = memoryview(table.T.tobytes()), 8 * len(table)

    def keys(self, start: int, stops: Sequence[int]) -> list[bytes]:
        """`stops` rise."""
        running = sha256(f"{self.heading} {start} ".encode())
        keys, done = [], start * self.width
        for stop in stops:
            running.update(self.content[done : (done := stop * self.width)])
            keys.append(running.digest())
        return keys


def _ticks(series: TimeSeries) -> np.ndarray:
    ticks = getattr(series.periods, "asi8", None)
    if ticks is None:
        return np.asarray(series.periods, np.int64)
    # The same dates must give the same key, whatever the resolution they were read with.
    unit = getattr(series.periods, "unit", "s")
    return np.asarray(ticks // {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}[unit])
