"""The numbers in a table's columns, with a note on each reading that may not be meant."""

import functools
from contextlib import suppress

import numpy as np

from arena.data.cells.axis import KINDS, Axis
from arena.data.cells.numbers import (
    DASH_NOTE,
    DASHES,
    is_missing,
    is_number,
    parse_numbers,
    proven_marks,
    spellings,
)
from arena.data.keys import DataError, setting
from arena.data.spec import ExogSpec
from arena.data.table import Column, Table, cell_text, shown
from arena.errors import ArenaError
from arena.timeseries.periods import DAY, span

_SENTINELS = (-99.99, -999.0, -9999.0, -99999.0)


class Values:
    """Reads the columns of `table`. The numbers of `neighbours` may show the decimal mark."""

    def __init__(
        self, table: Table, axis: Axis, neighbours: list[Column], spec: ExogSpec, notes: list[str]
    ) -> None:
        self.table, self.axis, self.neighbours = table, axis, neighbours
        self.spec, self.notes = spec, notes
        self.marks = [*(spec.missing_marks or ()), *(spec.zero_marks or ())]

    def numbers(self, column: Column, rows: np.ndarray | None) -> np.ndarray:
        """The column as floats. Only these `rows` are read, so only they can be refused."""
        cells = np.asarray(column.cells) if rows is None else np.asarray(column.cells)[rows]
        try:
            numbers = self._parsed(column, cells, rows)
        except DataError:
            numbers = self._parsed(column, self._without_unasked(column, cells, rows), rows)
        self._note_doubts(column, cells, numbers)
        if rows is None:
            return numbers
        spread = np.full(len(column.cells), np.nan)
        spread[rows] = numbers
        return spread

    def _place(self, column: Column, rows: np.ndarray | None, at: int) -> str:
        table, row = self.table, at if rows is None else rows[at]
        period = f" ({cell_text(table.time.cells[row])})" if table.time else ""
        within = "" if table.keyed else f", column {shown(column.name, 40)}"
        return f"{table.unit} {table.lines[row]}{period}{within}"

    def _parsed(self, column: Column, cells: np.ndarray, rows: np.ndarray | None) -> np.ndarray:
        return parse_numbers(
            cells,
            functools.partial(self._place, column, rows),
            decimal=self.spec.decimal,
            marks=self.spec.missing_marks or [],
            zeros=self.spec.zero_marks or [],
            neighbours=lambda: self._marks_in_use,
            point_is_usual=self.table.separator != ";",
        )

    def _without_unasked(
        self, column: Column, cells: np.ndarray, rows: np.ndarray | None
    ) -> np.ndarray:
        """The cells, but for text that is no number before `start` or after `end`."""
        days = self.axis.days if rows is None else self.axis.days[rows]
        dated = KINDS[self.axis.kinds[0]] != "N"
        unasked, unit = np.zeros(len(cells), dtype=bool), DAY if dated else 1
        with suppress(ArenaError):  # A mistaken start or end is refused in its turn.
            if start := getattr(self.spec, "start", None):
                unasked |= days < span(start, dated).start // unit
            if end := getattr(self.spec, "end", None):
                unasked |= days * unit >= span(end, dated).stop
        marks, cells = spellings(self.marks), cells.astype(object)
        texts = {at: cell_text(cells[at]) for at in np.flatnonzero(unasked).tolist()}
        unread = [
            at for at, t in texts.items() if not (is_number(t) or is_missing(t) or t in marks)
        ]
        for at in unread[:1]:
            self.notes.append(
                f"Text outside {setting('start')} and {setting('end')} is read as missing, such "
                f"as {shown(texts[at])} on {self._place(column, rows, at)}."
            )
        cells[unread] = ""
        return cells

    def _note_doubts(self, column: Column, cells: np.ndarray, numbers: np.ndarray) -> None:
        if (lowest := np.fmin.reduce(numbers)) in _SENTINELS:
            self.notes.append(
                f"{shown(column.name)} holds {lowest:g}, which is read as a number. If it stands "
                f"for a missing value, add it to {setting('missing_marks')}."
            )
        if not column.holds_numbers:
            if len({"%" in t for t in column.sample if is_number(t) and t != "0"}) > 1:
                self.notes.append(
                    f"Only some of {shown(column.name)} are percentages: 5% is read as 5."
                )
            absent = set(map(cell_text, set(cells[np.isnan(numbers)].tolist())))
            if absent.intersection(DASHES) - spellings(self.marks):
                self.notes.append(DASH_NOTE)
        if self._point_is_assumed(column):
            self.notes.append(
                f"The point in {shown(column.name)} is read as a decimal mark. If it separates "
                f"thousands, set {setting('decimal', ',')}."
            )

    def _point_is_assumed(self, column: Column) -> bool:
        """Tabs, bars, spaces and workbooks are used everywhere, and so say nothing of 1.234."""
        if self.spec.decimal or self.table.separator in (",", ";"):
            return False
        texts = () if column.holds_numbers or self.table.unit != "row" else column.cells[:200]
        typed = any(isinstance(c, str) and "." in c for c in texts)
        if (self.table.separator is None and not typed) or self._marks_in_use:
            return False
        return any("." in text and is_number(text) for text in column.sample)

    @functools.cached_property
    def _marks_in_use(self) -> list[str]:
        texts = (text for column in self.neighbours[:50] for text in column.sample)
        return proven_marks("\n".join(filter(is_number, texts)))
