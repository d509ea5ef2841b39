"""Writes one run's results, and links it to the ones that the store already has."""

import itertools
import json
import sqlite3
from collections.abc import Iterable, Sequence

from arena.store.rows import FitRow, ForecastRow, ForecastWarning, Row
from arena.store.schema import STEP_COLUMNS

_KEYS_PER_QUERY = 500
_ADD_STEPS = f"INSERT INTO forecast_steps VALUES (?, ?, ?{', ?' * len(STEP_COLUMNS)})"


class RunWriter:
    """Each method expects the caller to hold a transaction."""

    def __init__(self, connection: sqlite3.Connection, run: int) -> None:
        self.connection = connection
        self.run = run

    def usable(
        self, table: str, keys: Sequence[bytes], timeout: float, retry_failed: bool
    ) -> dict[bytes, int]:
        """The ids of the stored results among `keys`, less the failures that deserve another try.

        One that ran out of time deserves it once the limit is raised.
        """
        found: dict[bytes, int] = {}
        for start in range(0, len(keys), _KEYS_PER_QUERY):
            some = keys[start : start + _KEYS_PER_QUERY]
            found.update(
                self.connection.execute(
                    f"""SELECT key, id FROM {table} WHERE key IN ({",".join("?" * len(some))})
                    AND (failure IS NULL OR (NOT ? AND coalesce(time_limit >= ?, 1)))""",
                    [*some, retry_failed, timeout],
                )
            )
        return found

    def choices(self, fit_key: bytes) -> tuple[dict[str, object], str | None]:
        """The options that a stored fit chose, and its failure if it has one."""
        chosen, failure = self.connection.execute(
            "SELECT chosen, failure FROM fit_results WHERE key = ?", [fit_key]
        ).fetchone()
        return json.loads(chosen or "{}"), failure

    def link_fits(self, links: Iterable[tuple[int, str, int, str, int]]) -> None:
        """Each link is the series, model, position, origin and the fit's id."""
        self.connection.executemany(
            f"INSERT OR REPLACE INTO run_fits VALUES ({self.run}, ?, ?, ?, ?, ?)", links
        )

    def link_forecasts(self, links: Iterable[tuple[int, int, int, int]]) -> None:
        """Each link is the series, entrant, position and the result's id."""
        self.connection.executemany(
            f"INSERT OR REPLACE INTO run_forecasts VALUES ({self.run}, ?, ?, ?, ?)", links
        )

    def add(self, rows: Sequence[Row]) -> None:
        """Store and link results. A stored failure gives way; a stored success stays."""
        self.link_fits([(*row[:4], self._add_fit(row)) for row in rows if isinstance(row, FitRow)])
        self.link_forecasts(
            [(*row[:3], self._add_forecast(row)) for row in rows if isinstance(row, ForecastRow)]
        )
        self.connection.executemany(
            """UPDATE fit_results SET warnings = coalesce(warnings || char(10), '') || :text
            WHERE key = :fit_key AND NOT instr(coalesce(warnings, ''), :text)""",
            [row._asdict() for row in rows if isinstance(row, ForecastWarning)],
        )

    def _add_fit(self, row: FitRow) -> int:
        values = row[4:]
        added = self.connection.execute(
            "INSERT OR IGNORE INTO fit_results VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", values
        )
        if added.rowcount:
            return added.lastrowid or 0
        id, failed = self._stored("fit_results", row.key)
        if failed:
            self.connection.execute(
                "REPLACE INTO fit_results VALUES (?, ?, ?, ?, ?, ?, ?, ?)", (id, *values)
            )
        return id

    def _add_forecast(self, row: ForecastRow) -> int:
        values = row[3:11]
        added = self.connection.execute(
            "INSERT OR IGNORE INTO forecast_results VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)", values
        )
        id = added.lastrowid or 0
        if not added.rowcount:
            id, failed = self._stored("forecast_results", row.key)
            if not failed:
                return id
            self.connection.execute(
                "REPLACE INTO forecast_results VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", (id, *values)
            )
            self.connection.execute("DELETE FROM forecast_steps WHERE result = ?", [id])
        steps = zip(itertools.repeat(id), row.horizons, row.targets, *row.steps.T.tolist())
        self.connection.executemany(_ADD_STEPS, steps)
        return id

    def _stored(self, table: str, key: bytes) -> tuple[int, bool]:
        query = f"SELECT id, failure IS NOT NULL FROM {table} WHERE key = ?"
        id, failed = self.connection.execute(query, [key]).fetchone()
        return id, failed
