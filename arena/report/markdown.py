"""A table as GitHub's and Pandoc's Markdown."""

import re
from collections.abc import Iterable

from arena.report.table import Cell, Table
from arena.text import printable

# An underscore between two letters or digits is no emphasis, and monte_carlo reads better bare.
_SPECIAL = re.compile(r"[\\`*\[\]|~$^@]|(?<![^\W_])_|_(?![^\W_])")
_OPENS_A_BLOCK = re.compile(r"^(\d+(?=[.)](?: |$))|(?=[-+#=:]))")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def as_markdown(table: Table) -> str:
    blocks = [f"**{_escaped(table.title)}**"] if table.title else []
    if table.header:
        lines = [
            _row(map(_escaped, table.header)),
            _row("---:" if numeric else ":---" for numeric in table.numeric),
            *(_row(map(_cell, row)) for row in (*table.rows, *table.footer)),
        ]
        blocks.append("\n".join(lines))
    for text in (*table.notes, " ".join(table.verdict)):
        if text:
            blocks.append(_OPENS_A_BLOCK.sub(r"\1\\", _escaped(text)))
    return "\n\n".join(blocks) + "\n"


def _row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _cell(cell: Cell) -> str:
    text = _escaped(cell.text)
    return (f"**{text}**" if cell.strong and text else text) + _escaped(cell.mark)


def _escaped(text: str) -> str:
    return _SPECIAL.sub(r"\\\g<0>", " ".join(printable(text).split())).translate(_ENTITIES)
