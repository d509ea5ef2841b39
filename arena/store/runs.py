"""The list of runs: finding one, and deleting one."""

import sqlite3
from collections.abc import Mapping
from typing import Any

import pandas as pd
from sqlite_utils import Database

from arena.errors import ArenaError, suggestion
from arena.store.connection import StorePath, reading, transaction, writing
from arena.store.ownership import is_alive
from arena.store.schema import FORECAST_PARTS, RUN_LINKS
from arena.store.series_data import drop_unused_series
from arena.store.sql import as_frame


def run_row(store: Database, run: int) -> dict[str, Any]:
    """Its row of `run_log`. sqlite-utils' `get` would first ask the schema four questions."""
    (row,) = store.query("SELECT * FROM run_log WHERE id = ?", [run])
    return row


def true_status(run: Mapping[Any, Any]) -> str:
    """The status of a row of `run_log`, whose process may have died without a word."""
    if run["status"] != "running" or is_alive(run["owner"], run["heartbeat"]):
        return str(run["status"])
    return "finished" if run["finished_at"] else "interrupted"


def find_run(store: Database, run: int | str | None) -> int:
    """The id of a run given by id or name. Of several with a name, or of all, the latest."""
    latest_first = store.table("run_log").rows_where(select="id, name", order_by="recency DESC")
    runs = [(each["id"], each["name"]) for each in latest_first]
    if not runs:
        raise ArenaError("The store holds no run. `arena run` or `arena race` makes one.")
    matches = [id for id, _ in runs if run is None or str(id) == str(run)]
    matches += [id for id, name in runs if name == str(run)]
    if not matches:
        choices = dict.fromkeys(id if str(run).isdigit() else name for id, name in runs)
        raise ArenaError(f'There is no run "{run}". {suggestion(run, choices)}')
    return int(matches[0])


def list_runs(db: StorePath, run: int | str | None = None) -> pd.DataFrame:
    """The `runs` view with counts. A run whose process has died is shown as interrupted."""
    with reading(db) as store:
        cursor = store.execute(
            """
            SELECT id, name, status, started_at, finished_at,
                (SELECT count(*) FROM run_series WHERE run = id) AS series,
                (SELECT count(*) FROM run_entrants WHERE run = id) AS entrants,
                (SELECT count(*) FROM run_fits WHERE run = id) AS fits,
                experiment, versions, owner, heartbeat
            FROM run_log WHERE id = coalesce(?, id) ORDER BY id
            """,
            [None if run is None else find_run(store, run)],
        )
        runs = as_frame(cursor, cursor.fetchall())
    runs["status"] = [true_status(each) for each in runs.to_dict("records")]
    return runs.drop(columns=["owner", "heartbeat"])


def delete_run(db: StorePath, run: int | str) -> tuple[int, int]:
    """Remove a run and what no other run uses. Returns its id and the number of fits freed."""
    with reading(db) as store:
        id = find_run(store, run)
        namesakes = [each["id"] for each in store.table("run_log").rows_where("name = ?", [run])]
    if str(id) != str(run) and len(namesakes) > 1:
        ids = ", ".join(map(str, namesakes))
        raise ArenaError(f'Several runs are named "{run}" ({ids}). Give the id of one.')
    with writing(db) as store:
        runs = store.table("run_log")
        with transaction(store):
            if "running" in [true_status(each) for each in runs.rows_where("id = ?", [id])]:
                raise ArenaError(f"Run {id} is still running. Stop it first.")
            runs.delete_where("id = ?", [id])
            for table in RUN_LINKS:
                store.table(table).delete_where("run = ?", [id])
            freed = drop_unused(store)
        # Giving the space back needs the store to itself; otherwise later runs reuse it.
        if not runs.count_where("status = 'running'"):
            try:
                store.vacuum()
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode & 0xFF not in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_FULL):
                    raise
    return id, freed


def drop_unused(store: Database) -> int:
    """Delete the results that no run links to, and return the number of fits among them."""
    used = "(SELECT result FROM run_forecasts UNION ALL SELECT result FROM run_late_forecasts)"
    for table in FORECAST_PARTS:
        store.table(table).delete_where(f"result NOT IN {used}")
    store.table("forecast_results").delete_where(f"id NOT IN {used}")
    drop_unused_series(store)
    fits = store.table("fit_results")
    before = fits.count
    return before - fits.delete_where("id NOT IN (SELECT fit FROM run_fits)").count


def runs_since(store: Database, run: int) -> list[int]:
    """A run, and those of its name that were run after it. None, if it is gone."""
    since = store.execute(
        """SELECT later.id FROM run_log AS own JOIN run_log AS later USING (name)
        WHERE own.id = ? AND later.recency >= own.recency ORDER BY later.recency""",
        [run],
    )
    return [id for (id,) in since]
