"""The list of runs: finding one, and deleting one."""

import sqlite3

import pandas as pd

from arena.errors import ArenaError, suggestion
from arena.store.connection import StorePath, reading, transaction, writing
from arena.store.ownership import is_alive
from arena.store.sql import as_frame


def true_status(status: str, owner: str | None, heartbeat: float | None) -> str:
    return "interrupted" if status == "running" and not is_alive(owner, heartbeat) else status


def find_run(connection: sqlite3.Connection, run: int | str | None) -> int:
    """The id of a run given by id or name. Of several with a name, or of all, the latest."""
    runs = connection.execute("SELECT id, name FROM run_log ORDER BY recency DESC").fetchall()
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
    with reading(db) as connection:
        cursor = connection.execute(
            """
            SELECT id, name, status, started_at, finished_at,
                (SELECT count(*) FROM run_series WHERE run = id) AS series,
                (SELECT count(*) FROM run_entrants WHERE run = id) AS entrants,
                (SELECT count(*) FROM run_fits WHERE run = id) AS fits,
                experiment, versions, owner, heartbeat
            FROM run_log WHERE id = coalesce(?, id) ORDER BY id
            """,
            [None if run is None else find_run(connection, run)],
        )
        runs = as_frame(cursor, cursor.fetchall())
    liveness = zip(runs["status"], runs.pop("owner"), runs.pop("heartbeat"), strict=True)
    runs["status"] = [true_status(*state) for state in liveness]
    return runs


def delete_run(db: StorePath, run: int | str) -> tuple[int, int]:
    """Remove a run and what no other run uses. Returns its id and the number of fits freed."""
    with reading(db) as connection:
        id = find_run(connection, run)
        namesakes = connection.execute("SELECT id FROM run_log WHERE name = ?", [run]).fetchall()
    if str(id) != str(run) and len(namesakes) > 1:
        ids = ", ".join(str(each) for (each,) in namesakes)
        raise ArenaError(f'Several runs are named "{run}" ({ids}). Give the id of one.')
    with writing(db) as connection:
        with transaction(connection):
            state = "SELECT status, owner, heartbeat FROM run_log WHERE id = ?"
            if any(true_status(*row) == "running" for row in connection.execute(state, [id])):
                raise ArenaError(f"Run {id} is still running. Stop it first.")
            connection.execute("DELETE FROM run_log WHERE id = ?", [id])
            for table in ("run_series", "run_entrants", "run_fits", "run_forecasts"):
                connection.execute(f"DELETE FROM {table} WHERE run = ?", [id])
            freed = drop_unused(connection)
        # Giving the space back needs the store to itself; otherwise later runs reuse it.
        if not connection.execute("SELECT 1 FROM run_log WHERE status = 'running'").fetchall():
            try:
                connection.execute("VACUUM")
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode & 0xFF not in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_FULL):
                    raise
    return id, freed


def drop_unused(connection: sqlite3.Connection) -> int:
    """Delete the results that no run links to, and return the number of fits among them."""
    for statement in (
        "DELETE FROM forecast_steps WHERE result NOT IN (SELECT result FROM run_forecasts)",
        "DELETE FROM forecast_results WHERE id NOT IN (SELECT result FROM run_forecasts)",
        "DELETE FROM series_data WHERE id NOT IN (SELECT data FROM run_series)",
    ):
        connection.execute(statement)
    unused = "DELETE FROM fit_results WHERE id NOT IN (SELECT fit FROM run_fits)"
    return connection.execute(unused).rowcount


def place_for_import(
    connection: sqlite3.Connection, run: int, name: str, method: str, replace: bool
) -> int:
    """Enter `name` in a run and return its place. Only an earlier import can be replaced."""
    taken = connection.execute(
        "SELECT entrant, method FROM run_entrants WHERE run = ? AND model = ?", [run, name]
    ).fetchall()
    if taken and not (replace and taken[0][1] == method):
        advice = ", or add --replace" if taken[0][1] == method else ""
        raise ArenaError(f'Run {run} already has "{name}". Choose another name{advice}.')
    if taken:
        place = taken[0][0]
        connection.execute("DELETE FROM run_forecasts WHERE run = ? AND entrant = ?", [run, place])
    else:
        count = "SELECT count(*) FROM run_entrants WHERE run = ?"
        (place,) = connection.execute(count, [run]).fetchone()
        connection.execute(
            "INSERT INTO run_entrants VALUES (?, ?, ?, ?)", [run, place, name, method]
        )
    return int(place)
