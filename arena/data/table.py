"""What the stages of reading hand on: a table, and then the observations of one series."""

import functools
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from arena.data.keys import DataError, setting
from arena.errors import suggestion
from arena.timeseries.counter import Counter
from arena.timeseries.periods import folded

_SAMPLE = 200
_FOOTNOTE = re.compile(r"( \d{1,2})+$| ?[(\[]\d{1,2}[)\]]$|\*+$")


def cell_text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, float):
        return "" if cell != cell else repr(float(cell)).removesuffix(".0")
    return "" if cell is None or cell is pd.NA or cell is pd.NaT else str(cell)


def shown(text: str, most: int = 60) -> str:
    """A cell or a name in quotes, short enough for a message."""
    return f'"{text}"' if len(text) <= most else f'"{text[: most - 1]}…"'


def listed(names: list[str], most: int = 8) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(shown(name, 40) for name in names[:most]) + more


@dataclass(eq=False)
class Column:
    """Cells, as text or as numbers, under a name. `aliases` are its other header cells.

    `place` is its position in a text file, where it stands there as it is. `periods` has the
    kind and the first day of each cell, where their type gives these and no text need be read.
    """

    name: str
    cells: "np.ndarray | pd.Categorical"
    aliases: tuple[str, ...] = ()
    place: int | None = None
    periods: tuple[str, np.ndarray] | None = None

    @property
    def holds_numbers(self) -> bool:
        return isinstance(self.cells, np.ndarray) and self.cells.dtype.kind in "fiu"

    @functools.cached_property
    def coded(self) -> tuple[np.ndarray, list[str]]:
        """A code for each cell and the text of each code, so that work is done once per text."""
        if isinstance(self.cells, pd.Categorical):
            codes, used = _by_first_appearance(self.cells.codes)
            distinct = np.append(self.cells.categories.to_numpy(object), "")[used]
        else:
            codes, distinct = pd.factorize(self.cells, use_na_sentinel=False)
        written = distinct.tolist()
        texts = list(map(cell_text, written))
        if texts == written:
            return codes, texts
        merged, unique = pd.factorize(np.array(texts, dtype=object))
        return (codes if len(unique) == len(merged) else merged[codes]), unique.tolist()

    @functools.cached_property
    def sample(self) -> list[str]:
        """The first cells, and then some from all the way down."""
        rest = self.cells[_SAMPLE :: max(1, len(self.cells) // _SAMPLE) | 1]
        return [cell_text(cell) for cell in (*self.cells[:_SAMPLE], *rest)]

    def take(self, rows: "np.ndarray | slice") -> "Column":
        taken = Column(self.name, self.cells[rows], self.aliases, self.place)
        if "coded" in self.__dict__:
            codes, texts = self.coded
            codes = codes[rows]
            used = np.bincount(codes, minlength=len(texts)) > 0
            kept = [text for text, is_used in zip(texts, used, strict=True) if is_used]
            taken.coded = (np.cumsum(used) - 1)[codes], kept
        return taken


def mostly(column: Column, test: Callable[[str], Any], share: float = 0.5) -> bool:
    """A quick look at a sample, which spares coding a column of values."""
    texts = [text for text in column.sample if text and text != column.name]
    return sum(bool(test(text)) for text in texts) > share * len(texts)


def _by_first_appearance(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Like `pandas.factorize`, but in 32 bits: fresh memory is most of what a long column costs."""
    starts = np.flatnonzero(codes[1:] != codes[:-1]) if len(set(codes[:2])) == 1 else None
    used = pd.unique(codes if starts is None else np.append(codes[starts], codes[-1:]))
    if (used == np.arange(len(used))).all():
        return codes.astype(np.int32, copy=False), used
    ranks = np.zeros(int(used.max()) + 2, dtype=np.int32)
    ranks[used] = np.arange(len(used))
    return ranks[codes], used


def coded_column(name: str, codes: np.ndarray, texts: list[str]) -> Column:
    categories = pd.Index(texts, dtype=object)
    if not categories.is_unique:
        merged, categories = categories.factorize()
        codes = merged[codes]
    return Column(name, pd.Categorical.from_codes(codes, categories, validate=False))


def find_column(columns: list[Column], name: str) -> Column | None:
    """By its exact name, else regardless of case and space, else by another header cell."""
    wanted = folded(name)
    for fits in (
        lambda each: each.name == name.strip(),
        lambda each: folded(each.name) == wanted,
        lambda each: wanted in map(folded, each.aliases),
        lambda each: folded(each.name) == f"<{wanted}>",
    ):
        matches = list(filter(fits, columns))
        if len(matches) > 1:
            names = listed([each.name for each in matches])
            raise DataError(
                f"{shown(name)} may mean any of the columns {names}. "
                f"Give one of these names to {setting('column')}.",
                "column",
            )
        if matches:
            return matches[0]
    return None


def matching_places(texts: list[str], wanted: str) -> list[int]:
    """Where `wanted` stands: exactly, or regardless of case, or but for a footnote or a label."""
    plain = folded(wanted)
    return (
        [place for place, text in enumerate(texts) if text == wanted.strip()]
        or [place for place, text in enumerate(texts) if folded(text) == plain]
        or [place for place, text in enumerate(texts) if _FOOTNOTE.sub("", folded(text)) == plain]
        or [place for place, text in enumerate(texts) if folded(text).partition(":")[0] == plain]
    )


def require_column(columns: list[Column], name: str, key: str) -> Column:
    found = find_column(columns, name)
    if found is None:
        advice = suggestion(name, [each.name for each in columns])
        raise DataError(f"There is no column {shown(name)} for {setting(key)}. {advice}", key)
    return found


@dataclass(frozen=True)
class FaultyRow:
    """A row that cannot be read, with its cells by column. `shifted` ones may have slid."""

    error: DataError
    cells: dict[str, str]
    shifted: bool = False


@dataclass
class Table:
    """A row per period, or per key and period.

    `lines` numbers the rows as the source does, and `unit` is its word for one. `time` is None
    where rows are only counted; else it stands before `columns[time_place]`. `keyed` says that
    the last column holds all values and the others are keys. `separator` is a text file's.
    `by_name` says that a plugin gave the table for a name, as in fred:GDPC1. `time_parts` are
    the file's columns that `time` was made of, the year first. `faulty_rows` are refused only
    if they are asked for. `from_1904` is a workbook's date system. `across` has the
    file's keys, columns and periods, where it has a column for each period. `counter` has the
    file's own numbers for rows that are only counted.
    """

    columns: list[Column]
    time: Column | None
    lines: np.ndarray
    unit: str = "line"
    time_place: int = 0
    keyed: bool = False
    separator: str | None = None
    by_name: bool = False
    from_1904: bool = False
    time_parts: list[Column] = field(default_factory=list)
    across: tuple[list[Column], list[Column], list[str]] | None = None
    counter: Counter | None = None
    faulty_rows: list[FaultyRow] = field(default_factory=list)
    details: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    defaults: dict[str, Any] = field(default_factory=dict)
