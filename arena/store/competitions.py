"""Forecasts made elsewhere, which belong to a competition: to every run of one name.

They are kept as they came, a file to an entry, with no actuals. Each run links to scored copies.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from sqlite_utils import Database

IMPORTED = "imported"
"""The method of every entrant from outside."""


class Outside(NamedTuple):
    """One forecast. `origin` and `target` are labels, and `quantiles` maps levels to values."""

    series: str
    origin: str
    horizon: int
    target: str
    mean: float
    sd: float | None = None
    quantiles: Mapping[float, float] | None = None
    late: bool = False


class Entry(NamedTuple):
    """The forecasts of one file: a submitted round, or an import of past ones."""

    submitted: bool
    forecasts: Sequence[Outside]


class Competition(NamedTuple):
    """`target` says what is forecast, in words. Only forecasts of the same one join a run."""

    name: str
    target: str

    @classmethod
    def of(cls, store: Database, run: int) -> "Competition":
        name, experiment, frequency = store.execute(
            """SELECT run_log.name, experiment, frequency FROM run_log
            JOIN run_series ON run = run_log.id JOIN series_data ON series_data.id = data
            WHERE run = ? LIMIT 1""",
            [run],
        ).fetchone()
        return cls(name, _target(json.loads(experiment), frequency))


def _target(experiment: Mapping[str, Any], frequency: str | None) -> str:
    # Entries are stored under these words, so they cannot change.
    data, evaluation = experiment.get("data", {}), experiment["evaluation"]
    kind, transform = evaluation.get("target", "value"), data.get("transform", "none")
    if kind == "level":
        kind, transform = "value", "none"
    parts = {
        "target": kind,
        "transform": transform,
        "frequency": frequency,
        "aggregate": data.get("aggregate"),
        "proxy": evaluation.get("proxy"),
    }
    return ", ".join(f"{key} {value}" for key, value in parts.items() if value)


def add_entry(
    store: Database, run: int, name: str, forecasts: Iterable[Outside], submitted_at: str | None
) -> None:
    """Enter forecasts in the competition of a run. An import has no `submitted_at`."""
    competition = Competition.of(store, run)
    entry = {"name": name, "run": run, "submitted_at": submitted_at}
    entry |= {"competition": competition.name, "target": competition.target}
    id = store.table("outside_entries").insert(entry).last_rowid
    # Plain SQL, as in the writer: a competition's entry may have a million forecasts.
    store.conn.executemany(
        f"""INSERT INTO outside_forecasts (entry, {", ".join(Outside._fields)})
        VALUES ({id}, ?, ?, ?, ?, ?, ?, ?, ?)""",
        ((*each[:6], _as_json(each.quantiles), each.late) for each in forecasts),
    )


def _as_json(quantiles: Mapping[float, float] | None) -> str | None:
    return json.dumps(quantiles) if quantiles else None


def _from_json(quantiles: str | None) -> dict[float, float] | None:
    return {float(p): q for p, q in json.loads(quantiles).items()} if quantiles else None


def entered(store: Database, competition: str) -> list[dict[str, Any]]:
    """The rows of `outside_entries` for a competition, whatever their target, oldest first."""
    query = "SELECT * FROM outside_entries WHERE competition = ? ORDER BY id"
    return list(store.query(query, [competition]))


def read_entry(store: Database, entry: Mapping[str, Any]) -> Entry:
    rows = store.execute(
        f"SELECT {', '.join(Outside._fields)} FROM outside_forecasts WHERE entry = ?", [entry["id"]]
    )
    forecasts = [Outside._make((*row[:6], _from_json(row[6]), bool(row[7]))) for row in rows]
    return Entry(entry["submitted_at"] is not None, forecasts)


def drop_imports(store: Database, run: int, name: str) -> None:
    """Take back what was imported under a name, for the series and the target of this run."""
    imports = "competition = ? AND target = ? AND name = ? AND submitted_at IS NULL"
    store.table("outside_forecasts").delete_where(
        f"""entry IN (SELECT id FROM outside_entries WHERE {imports})
        AND series IN (SELECT name FROM run_series WHERE run = ?)""",
        [*Competition.of(store, run), name, run],
    )
    store.table("outside_entries").delete_where("id NOT IN (SELECT entry FROM outside_forecasts)")


def last_periods(store: Database, competition: str) -> dict[str, set[tuple[str, str | None]]]:
    """For each series, the label and frequency of its last period in each run of that name."""
    found: dict[str, set[tuple[str, str | None]]] = {}
    for name, labels, frequency in store.execute(
        """SELECT DISTINCT run_series.name, substr(labels, -64), frequency FROM run_log
        JOIN run_series ON run = run_log.id JOIN series_data ON series_data.id = data
        WHERE run_log.name = ?""",
        [competition],
    ):
        found.setdefault(name, set()).add((labels.split('"')[-2], frequency))
    return found


def carry_over_imports(store: Database) -> None:
    """The first format has an import only as an entrant of its run."""
    entrants = store.table("run_entrants").rows_where("method = ?", [IMPORTED], order_by="run")
    for entrant in list(entrants):
        rows = store.execute(
            """SELECT name, origin, horizon, target, mean, sd FROM run_forecasts
            JOIN run_series USING (run, series) JOIN forecast_results ON id = result
            JOIN forecast_steps USING (result) WHERE run = :run AND entrant = :entrant""",
            entrant,
        ).fetchall()
        add_entry(store, entrant["run"], entrant["model"], [Outside(*row) for row in rows], None)
