"""One run, read back from the store as frames."""

import functools
import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sqlite_utils import Database

from arena.errors import ArenaError, suggestion
from arena.store.connection import StorePath, reading, store_path
from arena.store.runs import find_run, run_row, true_status
from arena.store.schema import STEP_COLUMNS
from arena.store.series_data import further_columns
from arena.store.sql import as_frame

VIEW_COLUMNS = (
    *("run", "series", "entrant", "model", "method", "origin", "horizon", "target"),
    *("actual", "mean", "error", *STEP_COLUMNS[2:-1], "regime", "explosive", "failure"),
)
QUANTILE_VIEW_COLUMNS = (
    *("run", "series", "entrant", "origin", "horizon", "target"),
    *("actual", "level", "value", "tail_mean"),
)
_PER_ORIGIN = ("origin", "regime", "scale", "squared_scale", "last", "failure", "failed")
_TEXT = ("origin", "target", "failure")
_ROWS_AT_A_TIME = 10_000


@dataclass(frozen=True)
class StoredRun:
    """What a run is. Its rows are read when asked for, so no connection stays open."""

    db: Path
    id: int
    name: str
    status: str
    started_at: str
    finished_at: str | None
    experiment: dict[str, Any]
    versions: dict[str, str]
    models_and_methods: list[tuple[str, str]]
    benchmark: str
    data_keys: dict[str, str]
    dated: bool
    include_late: bool = False
    """Whether its rows have the forecasts that were submitted late."""

    @property
    def entrants(self) -> list[str]:
        return [f"{model}/{method}" for model, method in self.models_and_methods]

    @property
    def series_names(self) -> list[str]:
        return list(self.data_keys)

    @functools.cached_property
    def _series_places(self) -> dict[str, int]:
        return _numbered(self.data_keys)

    @functools.cached_property
    def _series_type(self) -> pd.CategoricalDtype:
        return pd.CategoricalDtype(self.series_names)

    @property
    def periods(self) -> dict[str, tuple[str, str]]:
        named = self.experiment.get("periods", {})
        return {name: (first, last) for name, (first, last) in named.items()}

    @property
    def step(self) -> int:
        return int(self.experiment["evaluation"]["step"])

    @property
    def horizons(self) -> tuple[int, ...]:
        """Those that the run stores and scores, rising."""
        given = self.experiment["evaluation"]["horizon"]
        return tuple(sorted(set(given)) if isinstance(given, list) else range(1, int(given) + 1))

    @property
    def horizon(self) -> int:
        return self.horizons[-1]

    @property
    def scheme(self) -> str:
        return str(self.experiment["evaluation"]["scheme"])

    def series(self, name: str) -> pd.Series:
        """The values raced, indexed by the periods' labels. `attrs` holds the frequency."""
        (place,) = _places("series", [name], self._series_places)
        with reading(self.db) as store:
            labels, values, frequency = store.execute(
                """SELECT labels, observations, frequency FROM run_series
                JOIN series_data ON id = data WHERE run = ? AND series = ?""",
                [self.id, place],
            ).fetchone()
        series = pd.Series(json.loads(values), json.loads(labels), dtype=float, name=name)
        series.attrs["frequency"] = frequency
        return series

    def labels(self) -> dict[str, list[str]]:
        """The periods of every series. Those with the same periods share one list."""
        with reading(self.db) as store:
            rows = store.execute(
                """SELECT name, labels FROM run_series JOIN series_data ON id = data
                WHERE run = ? ORDER BY series""",
                [self.id],
            )
            parsed = functools.cache(json.loads)
            return {name: parsed(labels) for name, labels in rows}

    def further_columns(self, name: str) -> pd.DataFrame:
        """The further columns that were raced beside a series, on its index."""
        (place,) = _places("series", [name], self._series_places)
        with reading(self.db) as store:
            (link,) = store.table("run_series").rows_where(
                "run = ? AND series = ?", [self.id, place]
            )
            columns = further_columns(store, link["data"])
        return pd.DataFrame(columns, self.series(name).index)

    def has_a_success(self) -> bool:
        with reading(self.db) as store:
            success = """SELECT 1 FROM run_forecasts JOIN forecast_results ON id = result
                WHERE run = ? AND failure IS NULL LIMIT 1"""
            return bool(store.execute(success, [self.id]).fetchall())

    def fits(
        self, series: Collection[str] | None = None, models: Collection[str] | None = None
    ) -> pd.DataFrame:
        """The `fits` view, in the order of the experiment."""
        known = list(dict.fromkeys(model for model, _ in self.models_and_methods))
        _places("model", models or [], _numbered(known))
        shown = known if models is None else list(dict.fromkeys(models))
        wanted = "" if models is None else f"AND model IN ({','.join('?' * len(shown))})"
        with reading(self.db) as store:
            cursor = store.execute(
                f"""SELECT link.run, name AS series, model, origin, seconds, details, warnings,
                failure FROM linked_fits AS link JOIN run_series USING (run, series)
                WHERE link.run = ? {_among("link.series", series, self._series_places)} {wanted}
                ORDER BY link.series, model, position""",
                [self.id, *([] if models is None else shown)],
            )
            fits = as_frame(cursor, cursor.fetchall()).astype({"seconds": float})
        order = np.lexsort(
            [pd.Index(shown).get_indexer(fits["model"]), fits["series"].factorize()[0]]
        )
        return fits.take(order).reset_index(drop=True)

    def forecasts(
        self,
        columns: Sequence[str] | None = None,
        *,
        series: Collection[str] | None = None,
        entrants: Collection[str] | None = None,
        horizons: Collection[int] | None = None,
    ) -> pd.DataFrame:
        """The `forecasts` view, or some of its columns, with text as categories.

        More columns can be asked for: `position`, the origin's place in its series; `scale` and
        `squared_scale`, the window's mean absolute and mean squared seasonal difference (the
        first format has no `squared_scale`); `last`, the value at the origin; and `failed`.
        """
        wanted = list(VIEW_COLUMNS if columns is None else columns)
        needed = {*wanted, *(("actual", "mean") if "error" in wanted else ())}
        links, steps = self._links(series, entrants), _at_horizons(horizons)
        # What is the same for all horizons is read once per origin and repeated here.
        per_origin = ["series", "entrant", "position", *(c for c in _PER_ORIGIN if c in needed)]
        per_step = [column for column in ("horizon", "target", *STEP_COLUMNS) if column in needed]
        order = "ORDER BY series, entrant, position"
        with reading(self.db) as store:
            origins = _columns(
                store,
                [*per_origin, f"(SELECT count(*) FROM forecast_steps WHERE result = id {steps})"],
                f"""{self._link_table} AS link
                JOIN (SELECT *, failure IS NOT NULL AS failed FROM forecast_results)
                ON id = link.result WHERE {links} {order}""",
            )
            found = _columns(
                store,
                per_step or ["horizon"],
                f"""{self._link_table} AS link JOIN steps USING (result)
                WHERE {links} {steps} {order}, horizon""",
            )
        repeats = origins.popitem()[1].astype(np.intp)
        columns_read = {
            name: self._column(name, found)
            if name == "error" or name in found
            else self._column(name, origins).repeat(repeats)
            for name in wanted
        }
        return pd.DataFrame(columns_read, copy=False)

    def quantiles(
        self,
        *,
        series: Collection[str] | None = None,
        entrants: Collection[str] | None = None,
        horizons: Collection[int] | None = None,
        levels: Collection[float] | None = None,
    ) -> pd.DataFrame:
        """The `quantiles` view, with text as categories, and the origin's `position`."""
        names = [*QUANTILE_VIEW_COLUMNS, "position"]
        near = " OR ".join(f"abs(level - {float(level)!r}) < 1e-9" for level in levels or ())
        with reading(self.db) as store:
            found = _columns(
                store,
                ["own.actual" if name == "actual" else name for name in names[1:]],
                f"""{self._link_table} AS link JOIN forecast_results ON id = link.result
                JOIN forecast_quantiles AS own USING (result)
                JOIN forecast_steps USING (result, horizon)
                WHERE {self._links(series, entrants)} {_at_horizons(horizons)}
                AND ({1 if levels is None else near or 0})
                ORDER BY series, entrant, position, horizon, level""",
            )
        found["actual"] = found["own.actual"]
        return pd.DataFrame({name: self._column(name, found) for name in names}, copy=False)

    def quantile_levels(self) -> list[float]:
        """The levels in the `quantiles` view."""
        with reading(self.db) as store:
            if not store.execute("SELECT 1 FROM forecast_quantiles LIMIT 1").fetchall():
                return []
            found = store.execute(
                """SELECT DISTINCT level FROM run_forecasts JOIN forecast_quantiles USING (result)
                WHERE run = ? ORDER BY level""",
                [self.id],
            )
            return [level for (level,) in found]

    @property
    def _link_table(self) -> str:
        return "links_with_late" if self.include_late else "run_forecasts"

    def _links(self, series: Collection[str] | None, entrants: Collection[str] | None) -> str:
        return (
            f"link.run = {self.id} AND link.entrant < {len(self.entrants)}"
            + _among("link.series", series, self._series_places)
            + _among("link.entrant", entrants, _numbered(self.entrants))
        )

    def _column(self, name: str, found: dict[str, Any]) -> Any:
        if name == "run":
            return np.full(len(found["series"]), self.id)
        if name == "error":
            return found["actual"] - found["mean"]
        if name == "series":
            return pd.Categorical.from_codes(found["series"].astype(int), dtype=self._series_type)
        if name in ("entrant", "model", "method"):
            models, methods = zip(*self.models_and_methods, strict=True)
            names = {"entrant": self.entrants, "model": models, "method": methods}[name]
            categories = pd.Categorical(names, categories=list(dict.fromkeys(names)))
            return categories.take(found["entrant"].astype(int))
        if name in ("horizon", "position"):
            return found[name].astype(np.int64)
        if name == "explosive":
            return (found[name] == 1).astype(np.int64)
        if name == "failed":
            return found[name] == 1
        return found[name]


def open_run(db: StorePath = None, run: int | str | None = None) -> StoredRun:
    """A run by id or name; by default the latest."""
    with reading(db) as store:
        return read_run(store, store_path(db), find_run(store, run))


def read_run(store: Database, path: Path, id: int) -> StoredRun:
    header = run_row(store, id)
    entrants = store.execute(
        "SELECT model, method FROM run_entrants WHERE run = ? ORDER BY entrant", [id]
    ).fetchall()
    # A key's first half covers the series itself, and its second the further columns.
    series = store.execute(
        """SELECT name, hex(substr(key, 1, 16)), frequency FROM run_series
        JOIN series_data ON id = data WHERE run = ? ORDER BY series""",
        [id],
    ).fetchall()
    return StoredRun(
        db=path,
        id=id,
        name=header["name"],
        status=true_status(header),
        started_at=header["started_at"],
        finished_at=header["finished_at"],
        experiment=json.loads(header["experiment"]),
        versions=json.loads(header["versions"]),
        models_and_methods=entrants,
        benchmark="/".join(entrants[header["benchmark"]]),
        data_keys={name: key for name, key, _ in series},
        dated=all(frequency for _, _, frequency in series),
    )


def _numbered(names: Collection[str]) -> dict[str, int]:
    return {name: place for place, name in enumerate(names)}


def _places(kind: str, names: Collection[str], places: Mapping[str, int]) -> list[int]:
    for name in names:
        if name not in places:
            raise ArenaError(f'This run has no {kind} "{name}". {suggestion(name, list(places))}')
    return [places[name] for name in names]


def _among(column: str, names: Collection[str] | None, known: Mapping[str, int]) -> str:
    if names is None:
        return ""
    places = _places(column.removeprefix("link."), names, known)
    return f" AND {column} IN ({','.join(map(str, places))})"


def _at_horizons(horizons: Collection[int] | None) -> str:
    if horizons is None:
        return ""
    return f"AND horizon IN ({','.join(str(int(horizon)) for horizon in horizons)})"


def _columns(store: Database, names: list[str], source: str) -> dict[str, Any]:
    """Each column as floats or categories, read in pieces so that Python objects never pile up."""
    # Tuples from a cursor: a dict for each of millions of rows would be the larger cost.
    cursor = store.execute(f"SELECT {', '.join(names)} FROM {source}")
    pieces: dict[str, list[np.ndarray]] = {name: [np.empty(0)] for name in names}
    codes: dict[str, dict[str, int]] = {name: {} for name in names if name in _TEXT}
    while rows := cursor.fetchmany(_ROWS_AT_A_TIME):
        table = np.array(rows, dtype=object if codes else float)
        for name, values in zip(names, table.T, strict=True):
            if name in codes:
                local, texts = pd.factorize(values)
                known = codes[name]
                values = np.array([*(known.setdefault(t, len(known)) for t in texts), -1])[local]
            pieces[name].append(values.astype(float))
    whole = {name: np.concatenate(pieces.pop(name)) for name in names}
    return whole | {
        name: pd.Categorical.from_codes(
            whole[name].astype(int), pd.Index(list(known), dtype=object)
        )
        for name, known in codes.items()
    }
