"""The life of a run in the store: begun or resumed, kept alive, ended."""

import json
import sqlite3
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from sqlite_utils import Database

from arena.errors import ArenaError
from arena.store.connection import transaction
from arena.store.inserting import insert
from arena.store.ownership import this_process
from arena.store.runs import true_status
from arena.store.series_data import add_series
from arena.timeseries.series import TimeSeries


@dataclass(frozen=True)
class RunHeader:
    """All that describes a run before it has results. `series` pairs each with its key."""

    key: bytes
    name: str
    experiment: Mapping[str, Any]
    versions: Mapping[str, str]
    entrants: Sequence[tuple[str, str]]
    benchmark: int
    series: Iterable[tuple[bytes, TimeSeries]]


@contextmanager
def running(store: Database, header: RunHeader) -> Iterator[int]:
    """Own the run, new or resumed, and mark how it ends. Yields its id.

    One that had finished stays as it was, however this ends, unless it is reopened.
    """
    with transaction(store):
        run = _claim(store, header)
    try:
        yield run
    except BaseException:
        # On a full disk even this fails; the run shows as interrupted once its process is gone.
        with suppress(sqlite3.Error):
            _release(store, run, None)
        raise
    with transaction(store):
        _release(store, run, now())


def reopen(store: Database, run: int, header: RunHeader) -> None:
    """Note that the run has results to come, under the keys now in force, such as the timeout."""
    store.execute(
        "UPDATE run_log SET finished_at = NULL, experiment = ? WHERE id = ?",
        [json.dumps(header.experiment), run],
    )


def beat(store: Database, run: int) -> None:
    """Note that the run lives. Another machine can tell that no other way."""
    store.execute("UPDATE run_log SET heartbeat = ? WHERE id = ?", [time.time(), run])


def name_automatic_methods(store: Database, run: int) -> list[str]:
    """Name each `auto` entrant after the method chosen. Returns the models that mixed two."""
    mixed = []
    query = "SELECT entrant, model FROM run_entrants WHERE run = ? AND method = 'auto'"
    for entrant, model in store.execute(query, [run]).fetchall():
        place = run, entrant
        methods = store.execute(
            """SELECT DISTINCT method FROM run_forecasts JOIN forecast_results ON id = result
            WHERE run = ? AND entrant = ? AND method != 'auto'""",
            place,
        ).fetchall()
        if len(methods) == 1:
            naming = "UPDATE run_entrants SET method = ? WHERE run = ? AND entrant = ?"
            store.execute(naming, [*methods[0], *place])
        elif methods:
            mixed.append(model)
    return mixed


def _claim(store: Database, header: RunHeader) -> int:
    for other in list(store.query("SELECT * FROM run_log WHERE status = 'running'")):
        if true_status(other) != "running":
            _release(store, other["id"], None)
        elif other["key"] == header.key:
            host, pid, _ = json.loads(other["owner"])
            raise ArenaError(
                f"This experiment is already running, as run {other['id']} (process {pid} on "
                f"{host}). Wait for it or stop it; `arena leaderboard` shows its results so far."
            )
    (recency,) = store.execute("SELECT coalesce(max(recency), 0) + 1 FROM run_log").fetchone()
    claim = {"status": "running", "owner": this_process(), "heartbeat": time.time()}
    if known := store.execute("SELECT id FROM run_log WHERE key = ?", [header.key]).fetchone():
        store.table("run_log").update(known[0], claim | {"recency": recency})
        return int(known[0])
    return _begin(store, header, claim | {"recency": recency})


def _release(store: Database, run: int, finished_at: str | None) -> None:
    store.execute(
        """UPDATE run_log SET owner = NULL, finished_at = coalesce(finished_at, :at), status =
        CASE WHEN coalesce(finished_at, :at) IS NULL THEN 'interrupted' ELSE 'finished' END
        WHERE id = :run""",
        {"run": run, "at": finished_at},
    )


def _begin(store: Database, header: RunHeader, claim: Mapping[str, Any]) -> int:
    described = {
        "key": header.key,
        "name": header.name,
        "started_at": now(),
        "experiment": json.dumps(header.experiment),
        "versions": json.dumps(header.versions),
        "benchmark": header.benchmark,
    }
    insert(store.conn, "run_log", {name: [value] for name, value in {**described, **claim}.items()})
    (run,) = store.execute("SELECT last_insert_rowid()").fetchone()
    models, methods = zip(*header.entrants, strict=True)
    entrants = {"entrant": range(len(models)), "model": models, "method": methods}
    insert(store.conn, "run_entrants", {"run": run, **entrants})
    add_series(store, run, header.series)
    return int(run)


def now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
