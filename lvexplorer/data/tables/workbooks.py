"""From an Excel workbook to a grid of cells."""

import re
import warnings
import zipfile
from collections import deque
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from lvexplorer.data.limits import MAX_AREAS, MAX_TIMES, check_file_size, check_shrinkage
from lvexplorer.data.notes import listed, quoted
from lvexplorer.data.questions import Question, UnsettledError, as_arguments
from lvexplorer.data.tables.files import unpacked
from lvexplorer.errors import InputError

_SAMPLE_ROWS = 60
_SMALLEST_TABLE = 3  # rows that hold a number and something else
_EXCELS_ROWS = 2**20
_MOST_CELLS, _MOST_BLANKS = 1.2 * MAX_AREAS * MAX_TIMES, 15_000_000
_HARMLESS_BYTES = 5_000_000
_LARGEST_SETTINGS = 30_000_000
_OPTIONS = {"curves": "sheet", "areas": "layer"}


class _Parts(zipfile.ZipFile):
    """A workbook's files, each checked as openpyxl opens it."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._source, self._opened, self._measured = path.name, 0, set[str]()

    def open(self, name: Any, *arguments: Any, **options: Any) -> Any:
        entry = self.getinfo(name)
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("it is not packed as Excel packs")
        check_shrinkage(self._source, entry.compress_size, entry.file_size, _HARMLESS_BYTES)
        self._opened += entry.file_size
        check_file_size(self._source, self._opened // 3)  # A sheet is opened up to three times; many can be one file.
        if name not in self._measured:
            deque(unpacked(self, entry), maxlen=0)
            self._measured.add(name)
        return super().open(name, *arguments, **options)

    def read(self, name: Any, *arguments: Any) -> bytes:
        """What is read in one go, such as the styles, is also parsed in one go."""
        if self.getinfo(name).file_size > _LARGEST_SETTINGS:
            raise ValueError(f"{name} is far too large")
        return super().read(name, *arguments)


def read_sheet(path: Path, sheet: str | None, role: str, notes: list[str]) -> pd.DataFrame:
    """Cells keep their types, and are indexed by row number from 1. A formula gives its stored result."""
    from openpyxl.reader.excel import ExcelReader

    try:
        with warnings.catch_warnings(), _Parts(path) as parts:
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which are not read
            reader = ExcelReader(parts.fp, read_only=True, data_only=True, keep_links=False)
            reader.archive = parts
            reader.read()
            rows = _rows(path.name, _chosen_sheet(path.name, reader.wb, sheet, role, notes))
    except MemoryError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise, and wraps some of it.
        if refusal := next((each for each in (error, error.__cause__) if isinstance(each, InputError)), None):
            raise refusal from None
        raise InputError(
            f"{path.name}: the workbook is damaged ({error.__cause__ or error}). Open it and save it again as xlsx or "
            "CSV."
        ) from None
    width = max(map(len, rows.values()), default=0)
    return pd.DataFrame([[*row, *[None] * (width - len(row))] for row in rows.values()], list(rows), dtype=object)


def _chosen_sheet(source: str, book: Any, wanted: str | None, role: str, notes: list[str]) -> Any:
    """Only the curves and the areas have an option for it. Any other table is on the sheet that bears its name."""
    option = _OPTIONS.get(role)
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    for sheet in sheets.values():
        sheet.reset_dimensions()  # Some writers record the wrong size, and rows would be lost.
    if wanted is not None:
        if wanted not in sheets:
            raise InputError(f"{source} has no sheet {quoted(wanted)}. Choose {option}= from {listed(sheets, 12)}.")
        return sheets[wanted]
    tables = [title for title, sheet in sheets.items() if _holds_a_table(sheet)] or list(sheets)[:1]
    if len(tables) > 1:
        problem = f"{source}: several sheets hold tables ({listed(tables, 12)})"
        if option is None:
            if named := [title for title in tables if title.casefold() == role.casefold()]:
                return sheets[named[0]]
            raise InputError(f"{problem}. Save the one for {quoted(role)} as a file of its own.")
        tables.sort(key=lambda title: _holds_positions(sheets[title]) != (role == "areas"))
        raise UnsettledError(
            f"{problem}. Choose the one with the {role}, as in {as_arguments({option: tables[0]})}.",
            Question.among(
                f"Which sheet of {source} holds the {'values' if role == 'curves' else role}?", option, tables
            ),
        )
    if len(sheets) > 1:
        notes.append(f"{source}: read sheet {quoted(tables[0])}, the only one that holds a table of numbers.")
    return sheets[tables[0]]


def _holds_a_table(sheet: Any) -> bool:
    def is_record(row: tuple) -> bool:
        filled = [cell for cell in row if cell is not None]
        return len(filled) >= 3 and any(not isinstance(cell, str) or cell[:1].isdigit() for cell in filled)

    return sum(map(is_record, islice(sheet.iter_rows(values_only=True), _SAMPLE_ROWS))) >= _SMALLEST_TABLE


def _holds_positions(sheet: Any) -> bool:
    rows = islice(sheet.iter_rows(values_only=True), _SAMPLE_ROWS)
    return any(isinstance(cell, str) and re.match(r"(?i)lat(itud.*)?\b", cell) for row in rows for cell in row)


def _rows(source: str, sheet: Any) -> dict[int, tuple]:
    rows, width, blanks, characters = {}, 0, 0, 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        length = len(row)
        while length and row[length - 1] is None:  # Formatting can stretch a row to the sheet's edge.
            length -= 1
        if length:
            rows[number], width = row[:length], max(width, length)
            characters += sum(len(cell) for cell in rows[number] if type(cell) is str)
            check_file_size(source, characters)  # Any number of cells can refer to one long text.
        blanks += row.count(None)
        if len(rows) * width > _MOST_CELLS or blanks > _MOST_BLANKS or number > _EXCELS_ROWS:
            raise InputError(
                f"{source}, row {number}: the sheet has too many cells. Delete whatever lies outside the table."
            )
    return rows
