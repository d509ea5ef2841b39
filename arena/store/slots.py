"""The forecasts that a run asks for, and the links of those who answer from outside."""

import json
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
from sqlite_utils import Database

from arena.store.competitions import IMPORTED
from arena.store.runs import run_row


class Origin(NamedTuple):
    """What is the same for all entrants at one origin. The last three have an item per horizon."""

    position: int
    label: str
    scale: float | None
    squared_scale: float | None
    last: float | None
    horizons: tuple[int, ...]
    targets: tuple[str, ...]
    actuals: np.ndarray


class SeriesSlots(NamedTuple):
    place: int
    name: str
    values: np.ndarray
    last_period: str
    origins: list[Origin]


def slots(store: Database, run: int) -> Iterator[SeriesSlots]:
    """Each series' origins, from the rows of the run's first entrant, which is always a model."""
    for place, name, observations, labels in store.execute(
        """SELECT series, name, observations, labels FROM run_series
        JOIN series_data ON id = data WHERE run = ? ORDER BY series""",
        [run],
    ).fetchall():
        rows = store.execute(
            """SELECT position, origin, scale, squared_scale, last, horizon, target, actual
            FROM run_forecasts JOIN forecast_results ON id = result
            JOIN forecast_steps USING (result)
            WHERE run = ? AND series = ? AND entrant = 0 ORDER BY position, horizon""",
            [run, place],
        )
        origins = []
        for shared, steps in groupby(rows, lambda row: row[:5]):
            horizons, targets, actuals = zip(*(row[5:] for row in steps), strict=True)
            origins.append(Origin._make((*shared, horizons, targets, np.array(actuals, float))))
        values = np.array(json.loads(observations), float)
        yield SeriesSlots(place, name, values, json.loads(labels)[-1], origins)


def own_names(store: Database, run: int) -> set[str]:
    """Those that the run's experiment has taken: of models, combinations and `[[outside]]`."""
    experiment = json.loads(run_row(store, run)["experiment"])
    made = store.table("run_entrants").rows_where("run = ? AND method != ?", [run, IMPORTED])
    return {each["model"] for each in made} | {e["name"] for e in experiment.get("outside", ())}


def outside_place(store: Database, run: int, name: str) -> int:
    """The place of `name/imported` in a run, which it joins if need be."""
    entrants = store.table("run_entrants")
    for known in entrants.rows_where("run = ? AND model = ?", [run, name]):
        return int(known["entrant"])
    place = entrants.count_where("run = ?", [run])
    entrants.insert({"run": run, "entrant": place, "model": name, "method": IMPORTED})
    return place
