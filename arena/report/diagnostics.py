"""The diagnostics, as a table for people."""

from typing import Any

import pandas as pd

from arena.report.table import Cell, Table

_HEADER = ["test", "part", "lags", "statistic", "df", "p-value"]


def diagnostics_table(records: pd.DataFrame, title: str) -> Table:
    """Notes go to the foot, where a long one cannot widen the table."""
    rows = []
    noted: dict[tuple[str, str], list[str]] = {}
    for row in records.astype(object).where(records.notna(), None).itertuples():
        texts = (row.test, row.part, row.lags, _number(row.statistic), row.df)
        cells = [Cell("" if text is None else str(text)) for text in texts]
        rows.append([*cells, _p_value(row.p_value)])
        if row.note:
            where = [row.part] if row.part else []
            if records.loc[records["test"] == row.test, "lags"].nunique() > 1:
                where.append(f"lags {row.lags}")
            noted.setdefault((row.test, row.note), []).append(", ".join(where))
    notes = []
    for (test, note), places in noted.items():
        whole = len(places) == (records["test"] == test).sum() or not any(places)
        notes.append(f"{test}: {note}." if whole else f"{test} ({'; '.join(places)}): {note}.")
    if records["p_value"].notna().any():
        notes.insert(0, "Stars: the null is rejected at 10% (*), 5% (**) or 1% (***).")
    table = Table(_HEADER, rows, [False, False, True, True, True, True], 3, title, notes=notes)
    used = [place for place in range(6) if place == 3 or any(c.text for c in table.column(place))]
    return table.only(used)


def _number(value: Any) -> str:
    if value is None:
        return "–"
    if value.is_integer() and abs(value) < 1e9:
        return f"{value:z.0f}"
    return f"{value:.3f}" if 0.1 <= abs(value) < 1e9 else f"{value:.3g}"


def _p_value(value: Any) -> Cell:
    if value is None:
        return Cell("")
    stars = "*" * sum(value < level for level in (0.1, 0.05, 0.01))
    return Cell("<0.0001" if value < 1e-4 else f"{value:.4f}", stars)
