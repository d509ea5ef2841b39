"""A table as plain text, fitted to the terminal."""

import os
import re
import shutil
import sys
from collections.abc import Sequence

from rich.cells import cell_len, chop_cells

from arena.report.table import Cell, Table
from arena.text import printable

WIDTH = 100
_WORD = re.compile(r"\(?[hnp] = \S+|\S+")  # "h = 2" stays on one line.
_GAP = 2
_NARROWEST_TEXT = 24


def terminal_width() -> int:
    return max(40, shutil.get_terminal_size().columns) if sys.stdout.isatty() else WIDTH


def terminal_styled() -> bool:
    return sys.stdout.isatty() and not os.getenv("NO_COLOR") and os.getenv("TERM") != "dumb"


def as_terminal(table: Table, width: int | None = WIDTH, styled: bool = False) -> str:
    """Within `width` columns; with None each row keeps to one line, however long."""
    prose = min(width or WIDTH, WIDTH)

    def paragraph(text: str, style: str) -> list[str]:
        return [_styled(line, style if styled else "") for line in _wrapped(_plain(text), prose)]

    blocks = [paragraph(table.title, "1")] if table.title else []
    if table.header:
        blocks += _panels(table, width, styled)
    blocks.append([line for note in table.notes for line in paragraph(note, "2")])
    blocks.append(paragraph(" ".join(table.verdict), "") if table.verdict else [])
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def _panels(table: Table, width: int | None, styled: bool) -> list[list[str]]:
    places = range(len(table.header))
    marks = [max((len(cell.mark) for cell in table.column(each)), default=0) for each in places]
    widths = [
        max(cell_len(_plain(cell.text)) for cell in (Cell(name), *table.column(place)))
        for place, name in enumerate(table.header)
    ]
    # Marks are sparse, so one space after them is gap enough.
    gaps = [1 if mark and table.numeric[each] else _GAP for each, mark in enumerate(marks)]
    after = [mark + gap for mark, gap in zip(marks, gaps, strict=True)]
    panels = [list(places)]
    if width:
        widths = _narrowed(table, widths, after, width)
        panels = table.panels([widths[each] + after[each] for each in places], width + 1)

    def lines(row: Sequence[Cell], panel: list[int]) -> list[str]:
        folded = {place: _wrapped(_plain(row[place].text), widths[place]) for place in panel}
        found = []
        for depth in range(max(map(len, folded.values()))):
            parts = []
            for place in panel:
                text = folded[place][depth] if depth < len(folded[place]) else ""
                room = " " * (widths[place] - cell_len(text))
                text = _styled(text, "1" if styled and row[place].strong else "")
                mark = ("" if depth else row[place].mark).ljust(after[place])
                parts.append(room + text + mark if table.numeric[place] else text + mark + room)
            found.append("".join(parts).rstrip())
        return found

    blocks = []
    for panel in panels:
        length = sum(widths[place] + after[place] for place in panel) - gaps[panel[-1]]
        rule = _styled(("─" if styled else "-") * length, "2" if styled else "")
        block = [*lines([Cell(name, strong=True) for name in table.header], panel), rule]
        block += [line for row in table.rows for line in lines(row, panel)]
        if table.footer:
            block += [rule, *(line for row in table.footer for line in lines(row, panel))]
        blocks.append(block)
    return blocks


def _narrowed(table: Table, widths: list[int], after: list[int], width: int) -> list[int]:
    """Column widths after folding long text: to one panel if that will do, else to several."""
    spare = width + 1 - sum(after)
    for limit in range(min(max(widths), width), _NARROWEST_TEXT - 1, -1):
        folded = [min(each, limit) for each in widths]
        if sum(folded) <= spare:
            return folded
    if sum(widths) <= spare:
        return widths
    keys = [min(each, max(4, width // 2 // table.keys - _GAP)) for each in widths[: table.keys]]
    left = width - sum(keys) - _GAP * table.keys - max(after)
    return keys + [min(each, max(left, 4)) for each in widths[table.keys :]]


def _plain(text: str) -> str:
    return text if text.isprintable() else printable(text).replace("\n", " ").replace("\t", " ")


def _wrapped(text: str, width: int) -> list[str]:
    # textwrap counts characters, but East Asian ones take two columns.
    if cell_len(text) <= width:
        return [text]
    lines = [""]
    for word in _WORD.findall(text):
        # A name too long for the column breaks after its punctuation, where it has any.
        parts = [word] if cell_len(word) <= width else re.split(r"(?<=[/,(@])", word)
        space = " "
        for piece in (piece for part in parts for piece in chop_cells(part, width)):
            if lines[-1] and cell_len(lines[-1] + space + piece) > width:
                lines.append("")
            lines[-1] += space + piece if lines[-1] else piece
            space = ""
    return lines


def _styled(text: str, code: str) -> str:
    return f"\x1b[{code}m{text}\x1b[0m" if code and text else text
