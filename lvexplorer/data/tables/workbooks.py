"""From an Excel workbook to a grid of cells."""

import io
import warnings
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from lvexplorer.data.limits import MAX_AREAS, MAX_TIMES
from lvexplorer.data.notes import listed, quoted
from lvexplorer.data.questions import Question, UnsettledError
from lvexplorer.data.tables.files import read_bytes
from lvexplorer.errors import InputError

_SAMPLE_ROWS = 60
_SMALLEST_TABLE = 3  # rows that hold a number and something else


def read_sheet(path: Path, sheet: str | None, notes: list[str]) -> pd.DataFrame:
    """Cells keep their types, and are indexed by row number from 1. A formula gives its stored result."""
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(read_bytes(path)), read_only=True, data_only=True)
            rows = _rows(path.name, _chosen_sheet(path.name, book, sheet, notes))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        raise InputError(
            f"{path.name}: the workbook is damaged ({error}). Open it and save it again as xlsx or CSV."
        ) from None
    width = max(map(len, rows.values()), default=0)
    return pd.DataFrame([[*row, *[None] * (width - len(row))] for row in rows.values()], list(rows), dtype=object)


def _chosen_sheet(source: str, book: Any, wanted: str | None, notes: list[str]) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    for sheet in sheets.values():
        sheet.reset_dimensions()  # Some writers record the wrong size, and rows would be lost.
    if wanted is not None:
        if wanted not in sheets:
            raise InputError(f"{source} has no sheet {quoted(wanted)}. Choose sheet= from {listed(sheets, 12)}.")
        return sheets[wanted]
    tables = [title for title, sheet in sheets.items() if _holds_a_table(sheet)] or list(sheets)[:1]
    if len(tables) > 1:
        raise UnsettledError(
            f"{source}: several sheets hold tables ({listed(tables, 12)}). "
            f"Choose one, as in sheet={quoted(tables[0])}.",
            Question.among(f"Which sheet of {source} should be read?", "sheet", tables),
        )
    if len(sheets) > 1:
        notes.append(f"{source}: read sheet {quoted(tables[0])}, the only one that holds a table of numbers.")
    return sheets[tables[0]]


def _holds_a_table(sheet: Any) -> bool:
    def is_record(row: tuple) -> bool:
        filled = [cell for cell in row if cell is not None]
        return len(filled) >= 3 and any(not isinstance(cell, str) or cell[:1].isdigit() for cell in filled)

    return sum(map(is_record, islice(sheet.iter_rows(values_only=True), _SAMPLE_ROWS))) >= _SMALLEST_TABLE


def _rows(source: str, sheet: Any) -> dict[int, tuple]:
    rows, width = {}, 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        length = len(row)
        while length and row[length - 1] is None:  # Formatting can stretch a row to the sheet's edge.
            length -= 1
        if length:
            rows[number], width = row[:length], max(width, length)
            if len(rows) * width > 1.2 * MAX_AREAS * MAX_TIMES:
                raise InputError(
                    f"{source}, row {number}: the sheet has too many cells. Delete whatever lies outside the table."
                )
    return rows
