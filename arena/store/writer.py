"""Writes one run's results, and links it to the ones that the store already has.

A stored result is never altered, since other runs may link to it. A failure that is tried again
gives up its key to the new result, and stays for the runs that had it.

This is the hot path, so it is plain SQL: docs/reference/store.md has the measurement.
"""

import json
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from sqlite_utils import Database

from arena.store.inserting import insert
from arena.store.rows import Block, Fits, ForecastRow, Forecasts
from arena.store.schema import NORMAL_SCORES, QUANTILE_COLUMNS, STEP_COLUMNS

_KEYS_PER_QUERY = 500
_SUPERSEDED = b" superseded "
_LINKS = {
    "fit_results": "run_fits JOIN fit_results ON id = fit",
    "forecast_results": "run_forecasts JOIN forecast_results ON id = result",
}
# One that ran out of time deserves another try once the limit is raised.
_STANDS = "(failure IS NULL OR (NOT ? AND coalesce(time_limit >= ?, 1)))"

# The fields of `Fits` and `Forecasts` that are columns of the results' tables.
_FIT, _FORECAST = Fits._fields[4:], Forecasts._fields[3:12]

_AT = {name: place for place, name in enumerate(STEP_COLUMNS)}
_IMPLIED = np.array([_AT[name] for name in NORMAL_SCORES])
_SCORES = np.array(list(NORMAL_SCORES.values()))[:, None]


class RunWriter:
    """Each method expects the caller to hold a transaction."""

    def __init__(self, store: Database, run: int) -> None:
        self.store = store
        self.run = run
        self.retries = False
        """Whether a failure of this run, or a stored one, gives way to another result."""

    def has_keys_from(self, start: bytes) -> bool:
        """Whether any stored result's key begins so."""
        within = "WHERE key >= :start AND key < :stop"
        query = " UNION ALL ".join(f"SELECT 1 FROM {table} {within}" for table in _LINKS)
        # Longer than any key, even one that was superseded.
        bounds = {"start": start, "stop": start + b"\xff" * 64}
        return bool(self.store.conn.execute(f"{query} LIMIT 1", bounds).fetchall())

    def usable(
        self, table: str, keys: Sequence[bytes], timeout: float, retry_failed: bool
    ) -> dict[bytes, int]:
        """The ids of the stored results among `keys`, less the failures that deserve another try.

        Until then the run keeps its own failures, though another run may have mended them.
        """
        found: dict[bytes, int] = {}
        own = self._superseded[table]
        for start in range(0, len(keys), _KEYS_PER_QUERY):
            some = keys[start : start + _KEYS_PER_QUERY]
            query = f"SELECT key, id FROM {table} WHERE key IN ({','.join('?' * len(some))})"
            found.update(
                self.store.conn.execute(f"{query} AND {_STANDS}", [*some, retry_failed, timeout])
            )
        for key in filter(own.__contains__, keys if own else ()):
            query = f"SELECT 1 FROM {table} WHERE id = ? AND {_STANDS}"
            if self.store.execute(query, [own[key], retry_failed, timeout]).fetchall():
                found[key] = own[key]
            else:
                self.retries = True
        return found

    def choices(
        self, series: int, model: str, position: int
    ) -> tuple[dict[str, object], str | None]:
        """The options that one of the run's fits chose, and its failure if it has one."""
        chosen, failure = self.store.execute(
            f"""SELECT chosen, failure FROM {_LINKS["fit_results"]}
            WHERE run = ? AND series = ? AND model = ? AND position = ?""",
            [self.run, series, model, position],
        ).fetchone()
        return json.loads(chosen or "{}"), failure

    def link_fits(self, columns: Iterable[Sequence[Any]]) -> None:
        """The columns are the series, model, position, origin and the fit's id."""
        self._link("run_fits", ("series", "model", "position", "origin", "fit"), columns)

    def link_forecasts(
        self, columns: Iterable[Sequence[int]], table: str = "run_forecasts"
    ) -> None:
        """The columns are the series, entrant, position and the result's id."""
        self._link(table, ("series", "entrant", "position", "result"), columns)

    def _link(self, table: str, names: Sequence[str], columns: Iterable[Sequence[Any]]) -> None:
        links = dict(zip(names, columns, strict=True))
        insert(self.store.conn, table, {"run": self.run, **links}, "REPLACE")

    def unlink(self, entrant: int) -> set[int]:
        """Take an entrant's forecasts from the run, and return the ids of their results."""
        results, own = set(), ("run = ? AND entrant = ?", [self.run, entrant])
        for table in map(self.store.table, ("run_forecasts", "run_late_forecasts")):
            results |= {link["result"] for link in table.rows_where(*own, select="result")}
            table.delete_where(*own)
        return results

    def add(self, rows: Sequence[ForecastRow]) -> set[int]:
        """Store and link forecasts, and return their ids."""
        return set(self._add_forecasts(Forecasts.of(rows), "run_forecasts"))

    def add_late(self, rows: Sequence[ForecastRow]) -> set[int]:
        """As `add`, for the rows that stand in place of an entrant's when late forecasts count."""
        return set(self._add_forecasts(Forecasts.of(rows), "run_late_forecasts"))

    def add_block(self, block: Block) -> None:
        ids, _ = self._add("fit_results", {name: getattr(block.fits, name) for name in _FIT})
        self.link_fits((*block.fits[:4], ids))
        self._add_forecasts(block.forecasts, "run_forecasts")

    def _add_forecasts(self, forecasts: Forecasts, links: str) -> list[int]:
        columns = {name: getattr(forecasts, name) for name in _FORECAST}
        ids, new = self._add("forecast_results", columns)
        self.link_forecasts((*forecasts[:3], ids), links)
        if any(new):
            self._add_parts(np.array(ids)[new], forecasts if all(new) else forecasts.only(new))
        return ids

    def _add_parts(self, ids: np.ndarray, forecasts: Forecasts) -> None:
        connection, steps = self.store.conn, forecasts.steps.T
        columns = {
            "result": ids.repeat(forecasts.lengths),
            "horizon": forecasts.horizons,
            "target": np.array(forecasts.targets, object),
            **dict(zip(STEP_COLUMNS, steps, strict=True)),
        }
        # Where the view would give back these very quantiles from the mean and the sd.
        with np.errstate(all="ignore"):
            normal = (columns["mean"] + columns["sd"] * _SCORES == steps[_IMPLIED]).all(axis=0)
        for rows, implied in ((normal, NORMAL_SCORES), (~normal, {})):
            if rows.any():
                kept = slice(None) if rows.all() else rows
                own = {name: each[kept] for name, each in columns.items() if name not in implied}
                marks = {"normal": 1} if implied else {}
                marks |= {} if own["explosive"].any() else {"explosive": 0}
                insert(connection, "forecast_steps", {**own, **marks})

        tables = [
            (id, table)
            for id, table in zip(ids.tolist(), forecasts.quantiles, strict=True)
            if table is not None
        ]
        if tables:
            results = [id for id, table in tables for _ in range(len(table))]
            values = np.concatenate([table for _, table in tables]).T
            quantiles = {"result": results, **dict(zip(QUANTILE_COLUMNS, values, strict=True))}
            insert(connection, "forecast_quantiles", quantiles)
        if texts := list(chain.from_iterable(forecasts.warnings)):
            results = ids.repeat(list(map(len, forecasts.warnings))).tolist()
            insert(connection, "forecast_warnings", {"result": results, "warning": texts})

    def _add(self, table: str, columns: dict[str, Sequence[Any]]) -> tuple[list[int], list[bool]]:
        """The id of the result that stands for each key, and whether it is the one given.

        A stored failure gives way; a stored success stays.
        """
        connection, count = self.store.conn, len(columns["key"])
        (first,) = connection.execute(f"SELECT coalesce(max(id), 0) + 1 FROM {table}").fetchone()
        ids, new = list(range(first, first + count)), [True] * count
        columns = {"id": ids, **columns}
        if insert(connection, table, columns, "IGNORE") == count:
            return ids, new
        query = f"SELECT id, failure, time_limit FROM {table} WHERE key = ?"
        for place, key in enumerate(columns["key"]):
            id, failure, time_limit = connection.execute(query, [key]).fetchone()
            given = columns["failure"][place], columns["time_limit"][place]
            if failure is None or (failure, time_limit) == given:
                ids[place], new[place] = id, id == ids[place]
                continue
            retired = key + _SUPERSEDED + b"%d" % id
            connection.execute(f"UPDATE {table} SET key = ? WHERE id = ?", [retired, id])
            insert(connection, table, {name: [each[place]] for name, each in columns.items()})
            self.retries = True
        return ids, new

    @cached_property
    def _superseded(self) -> dict[str, dict[bytes, int]]:
        """By table, the ids of this run's failures that gave up their keys, under those keys."""
        return {
            table: {
                key.partition(_SUPERSEDED)[0]: id
                for key, id in self.store.execute(
                    f"SELECT key, id FROM {links} WHERE run = ? AND instr(key, ?)",
                    [self.run, _SUPERSEDED],
                )
            }
            for table, links in _LINKS.items()
        }
