"""The sheets of xlsx, xls and ods files as cells."""

import datetime
import io
import re
import zipfile
from typing import Any

import numpy as np

from arena.data.delimited import Grid
from arena.data.keys import DataError, setting
from arena.data.layout import grid_table
from arena.data.limits import check_extent
from arena.data.periods import folded
from arena.data.spec import ExogSpec
from arena.data.table import Table, listed, shown
from arena.errors import suggestion

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>]*(?<!/)><(?!/)')


def workbook_table(content: bytes, spec: ExogSpec) -> Table:
    """The sheet asked for, or else the first that has a table with periods."""
    import python_calamine as calamine

    try:
        _check_extents(content)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.typ == calamine.SheetTypeEnum.WorkSheet
            and (spec.sheet or sheet.visible == calamine.SheetVisibleEnum.Visible)
        ]
        names = [_chosen(names, spec.sheet)] if spec.sheet else names
        tables, errors = [], []
        for name in names:
            grid = _grid(book.get_sheet_by_name(name), name)
            try:
                tables.append(grid_table(grid, spec))
            except DataError as error:
                error.args = (f"sheet {shown(name)}: {error}",)
                errors.append(error)
                if error.key == "date_format" and not tables and len(grid.lines) > 20:
                    raise  # A later sheet must not stand in for the faulty data on this one.
                continue
            if tables[-1].time is not None and len(tables[-1].lines) > 2:
                tables = tables[-1:]
                break
    except (calamine.CalamineError, zipfile.BadZipFile) as error:
        raise DataError(f"This workbook cannot be read: {error}", "source") from None
    if not tables:
        keyed = [error for error in errors if error.key]
        raise (keyed or errors or [DataError("The workbook has no visible sheet.", "sheet")])[0]
    table = max(tables, key=lambda each: len(each.lines))
    if later := [
        each for each in names[names.index(name) + 1 :] if book.get_sheet_by_name(each).height > 5
    ]:
        table.notes.append(
            f"The sheet {shown(name)} was read, not {listed(later)}. Choose with {setting('sheet')}."
        )
    return table


def _chosen(names: list[str], sheet: str) -> str:
    for name in names:
        if folded(name) == folded(sheet):
            return name
    if sheet.isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise DataError(f"There is no sheet {shown(sheet)}. {suggestion(sheet, names)}", "sheet")


def _check_extents(content: bytes) -> None:
    """The library lays a sheet out in full, and the process ends if that does not fit."""
    if not content.startswith(b"PK"):
        return
    archive = zipfile.ZipFile(io.BytesIO(content))
    for member in archive.infolist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member.filename):
            rows, letters = 0, {b"A"}
            for found in _FILLED_CELL.finditer(archive.read(member)):
                letters.add(found[1])
                rows = max(rows, int(found[2]))
            last = max(letters, key=lambda each: (len(each), each))
            columns = sum((letter - 64) * 26**power for power, letter in enumerate(last[::-1]))
            check_extent(rows, columns, member.file_size)


def _grid(sheet: Any, name: str) -> Grid:
    rows = sheet.to_python(skip_empty_area=False) if sheet.height else []
    cells = np.array([[_cell(value) for value in row] for row in rows], dtype=object)
    lines = np.arange(1, len(rows) + 1)
    grid = Grid(list(cells.T), lines, f"workbook, sheet {shown(name)}", "row")
    return grid


def _cell(value: Any) -> str | float:
    if isinstance(value, datetime.date):
        return str(value)
    return float(value) if type(value) in (int, float) else str(value)
