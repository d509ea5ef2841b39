"""The store's format, as a list of migrations. A released migration is never edited.

Results are kept once, by content key. A run is a set of links to them.
"""

import sqlite3

APPLICATION_ID = int.from_bytes(b"ARNA")

_FIRST_FORMAT = """
CREATE TABLE run_log (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    key BLOB NOT NULL UNIQUE,
    name TEXT NOT NULL,
    status TEXT NOT NULL,
    started_at TEXT NOT NULL,
    finished_at TEXT,
    experiment TEXT NOT NULL,
    versions TEXT NOT NULL,
    benchmark INTEGER NOT NULL,
    recency INTEGER NOT NULL,
    owner TEXT,
    heartbeat REAL
);
CREATE TABLE series_data (
    id INTEGER PRIMARY KEY,
    key BLOB NOT NULL UNIQUE,
    frequency TEXT,
    season INTEGER NOT NULL,
    labels TEXT NOT NULL,
    observations TEXT NOT NULL,
    exog TEXT NOT NULL
);
CREATE TABLE fit_results (
    id INTEGER PRIMARY KEY,
    key BLOB NOT NULL UNIQUE,
    seconds REAL,
    details TEXT,
    chosen TEXT,
    warnings TEXT,
    failure TEXT,
    time_limit REAL
);
CREATE TABLE forecast_results (
    id INTEGER PRIMARY KEY,
    key BLOB NOT NULL UNIQUE,
    origin TEXT NOT NULL,
    method TEXT NOT NULL,
    regime INTEGER,
    scale REAL,
    last REAL,
    failure TEXT,
    time_limit REAL
);
CREATE TABLE forecast_steps (
    result INTEGER NOT NULL,
    horizon INTEGER NOT NULL,
    target TEXT NOT NULL,
    actual REAL, mean REAL, median REAL, sd REAL,
    q025 REAL, q05 REAL, q10 REAL, q25 REAL, q75 REAL, q90 REAL, q95 REAL, q975 REAL,
    crps REAL, pit REAL, explosive INTEGER,
    PRIMARY KEY (result, horizon)
) WITHOUT ROWID;
CREATE TABLE run_series (
    run INTEGER NOT NULL,
    series INTEGER NOT NULL,
    name TEXT NOT NULL,
    data INTEGER NOT NULL,
    PRIMARY KEY (run, series)
) WITHOUT ROWID;
CREATE TABLE run_entrants (
    run INTEGER NOT NULL,
    entrant INTEGER NOT NULL,
    model TEXT NOT NULL,
    method TEXT NOT NULL,
    PRIMARY KEY (run, entrant)
) WITHOUT ROWID;
CREATE TABLE run_fits (
    run INTEGER NOT NULL,
    series INTEGER NOT NULL,
    model TEXT NOT NULL,
    position INTEGER NOT NULL,
    origin TEXT NOT NULL,
    fit INTEGER NOT NULL,
    PRIMARY KEY (run, series, model, position)
) WITHOUT ROWID;
CREATE TABLE run_forecasts (
    run INTEGER NOT NULL,
    series INTEGER NOT NULL,
    entrant INTEGER NOT NULL,
    position INTEGER NOT NULL,
    result INTEGER NOT NULL,
    PRIMARY KEY (run, series, entrant, position)
) WITHOUT ROWID;
CREATE VIEW runs AS
SELECT id, name, status, started_at, finished_at, experiment, versions FROM run_log;
CREATE VIEW forecasts AS
SELECT link.run AS run, run_series.name AS series, model || '/' || run_entrants.method AS entrant,
    model, run_entrants.method AS method, origin, horizon, target, actual, mean,
    actual - mean AS error, median, sd, q025, q05, q10, q25, q75, q90, q95, q975, crps, pit,
    regime, explosive, failure
FROM run_forecasts AS link
JOIN run_series ON run_series.run = link.run AND run_series.series = link.series
JOIN run_entrants ON run_entrants.run = link.run AND run_entrants.entrant = link.entrant
JOIN forecast_results ON forecast_results.id = link.result
JOIN forecast_steps ON forecast_steps.result = link.result;
CREATE VIEW fits AS
SELECT link.run AS run, run_series.name AS series, model, origin, seconds, details, warnings,
    failure
FROM run_fits AS link
JOIN run_series ON run_series.run = link.run AND run_series.series = link.series
JOIN fit_results ON fit_results.id = link.fit
"""

MIGRATIONS = {"001_first_format": _FIRST_FORMAT}

STEP_COLUMNS = (
    *("actual", "mean", "median", "sd", "q025", "q05", "q10", "q25", "q75", "q90", "q95", "q975"),
    *("crps", "pit", "explosive"),
)


def migrate(connection: sqlite3.Connection) -> None:
    """Bring a store to this format. The caller holds the transaction, so it is all or nothing."""
    import sqlite_utils

    migrations = sqlite_utils.Migrations("arena")
    for name, script in MIGRATIONS.items():

        @migrations(name=name)
        def apply(database: sqlite_utils.Database, script: str = script) -> None:
            # Not executescript, which would commit.
            for statement in script.split(";"):
                database.execute(statement)

    migrations.apply(sqlite_utils.Database(connection, execute_plugins=False))
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    connection.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")
