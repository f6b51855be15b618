"""Finding the table in a file: its header, below any titles, and its rows."""

import datetime as dt
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from lvexplorer.checks import check_choice
from lvexplorer.core.arrays import FloatArray
from lvexplorer.data.ids import IdLookup, as_text
from lvexplorer.data.limits import within_memory
from lvexplorer.data.notes import Aside, counted, listed, quoted
from lvexplorer.data.questions import Question
from lvexplorer.data.tables.binary import read_binary
from lvexplorer.data.tables.dates import in_format, is_date
from lvexplorer.data.tables.delimited import check_text_size, split_text
from lvexplorer.data.tables.files import decode, existing_file, read_bytes, starts_with, zip_members
from lvexplorer.data.tables.headers import Heading, find_header, flattened, titled_blocks, with_unit
from lvexplorer.data.tables.numbers import is_number, read_numbers
from lvexplorer.data.tables.periods import WEEK_SYSTEMS
from lvexplorer.data.tables.workbooks import read_sheet
from lvexplorer.data.timeline import UNIT_DAYS, UNKNOWN_UNIT
from lvexplorer.errors import InputError

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".dat")
_BINARY_SUFFIXES = (".dta", ".parquet")
_HEADER_ROWS = 40
_TOTAL = re.compile(
    r"\W*(grand |sub-?)?(total[eis]?|sum(me|a)?|all|gesamt|insgesamt|totaal|average|mean"
    r"|総数|合計|合计|总计|總計|합계|총계)\b.*",
    re.IGNORECASE,
)


def is_total(cell: object) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell.strip()))


@dataclass(frozen=True)
class Dialect:
    """What a user may have to say about how files were written."""

    encoding: str | None = None
    decimal: str | None = None
    dayfirst: bool | None = None
    sheet: str | None = None
    weeks: str | None = None
    time_format: str | None = None
    time_unit: str | None = None

    def __post_init__(self) -> None:
        if self.time_unit is not None:
            check_choice("time_unit", self.time_unit, (*UNIT_DAYS, UNKNOWN_UNIT))
        if self.weeks is not None:
            check_choice("weeks", self.weeks, tuple(WEEK_SYSTEMS))
        if self.time_format is not None and (not isinstance(self.time_format, str) or "%" not in self.time_format):
            raise InputError(
                f"The time format {quoted(self.time_format)} has none of strptime's codes. Write %Y for the year, %m "
                "for the month and %d for the day."
            )
        if self.decimal not in (None, ".", ","):
            raise InputError(f'decimal={quoted(self.decimal)} is not known. Pass decimal="." or decimal=",".')

    def is_date(self, cell: object) -> bool:
        if self.time_format is None or isinstance(cell, dt.date):
            return is_date(cell)
        return in_format(cell, self.time_format) is not None


class Labels(NamedTuple):
    """A column's distinct `cells`, and for each row a position among them."""

    codes: np.ndarray
    cells: list[object]


@dataclass(frozen=True, eq=False)
class Table:
    """Cells under a header. Columns are known by position, and the index holds the rows' numbers in the file."""

    source: str
    header: list[object]
    cells: pd.DataFrame
    dialect: Dialect
    separator: str = ""
    headings: Sequence[Heading] = ()
    """The parts of each cell of `header`, if that had several rows and gives a time or an area several columns."""
    positions: Sequence[int] = ()
    """Where the columns stood, if some were taken out."""
    _distinct: dict[int, Labels] = field(default_factory=dict, init=False, repr=False)

    @property
    def names(self) -> list[str]:
        return [as_text(cell) or f"column {position + 1}" for position, cell in enumerate(self.header)]

    def name(self, column: int) -> str:
        return as_text(self.header[column]) or f"column {column + 1}"

    def described(self, column: int) -> str:
        """Its name, and a few of its cells from all the way down."""
        cells = self.cells[column]
        examples = [text[:20] for text in dict.fromkeys(map(as_text, cells.iloc[:: max(1, len(cells) // 7)])) if text]
        return f"{self.name(column)} ({', '.join(examples[:3])}, …)" if examples else self.name(column)

    def question(self, text: str, option: str, columns: Iterable[int]) -> Question:
        return Question(text, {self.described(column): {option: self.name(column)} for column in columns})

    def find(self, option: str, name: object) -> int:
        """The column that an option names, whatever its case and spacing."""
        names = self.names
        column = IdLookup(names).position(name)
        if column < 0:
            raise InputError(f"{self.source} has no column {quoted(name)}. Choose {option}= from {listed(names, 15)}.")
        if names.count(names[column]) > 1:
            raise InputError(f"{self.source} has two columns named {quoted(name)}. Rename one of them.")
        return column

    def distinct(self, column: int) -> Labels:
        if column not in self._distinct:
            codes, values = pd.factorize(self.cells[column], use_na_sentinel=False)
            self._distinct[column] = Labels(codes, list(values))
        return self._distinct[column]

    def labels(self, columns: Iterable[int]) -> dict[int, Labels]:
        return {column: self.distinct(column) for column in columns}

    def place(self, row: int, column: int) -> str:
        return f"{self.source}, row {self.cells.index[row]}, column {quoted(self.name(column))}"

    def header_place(self, column: int) -> str:
        return (
            f"{self.source}, header, column {(self.positions[column] if column < len(self.positions) else column) + 1}"
        )

    def first_place(self, column: int, code: int) -> str:
        """Of one of the column's distinct cells."""
        return self.place(int(np.argmax(self.distinct(column).codes == code)), column)

    def keeping(self, rows: np.ndarray) -> "Table":
        return self if rows.all() else replace(self, cells=self.cells[rows])

    def only(self, columns: list[int]) -> "Table":
        cells = self.cells[columns].set_axis(range(len(columns)), axis=1)
        return replace(self, header=[self.header[column] for column in columns], cells=cells, headings=(), positions=())

    def with_column(self, name: str, cells: np.ndarray) -> "Table":
        added = pd.Series(cells, self.cells.index, dtype=object, name=len(self.header))
        headings = [*self.headings, Heading(name, "")] if self.headings else ()
        cells_now = pd.concat([self.cells, added], axis=1)
        return replace(self, header=[*self.header, name], cells=cells_now, headings=headings)

    def numbers(
        self, columns: Sequence[int], notes: list[str], range_end: str | None = None, *, are_people: bool = False
    ) -> FloatArray:
        def place(position: int) -> str:
            return self.place(position // len(columns), columns[position % len(columns)])

        cells, decimal = self.cells[list(columns)].to_numpy(), self.dialect.decimal
        return read_numbers(
            cells, place, notes, decimal=decimal, separator=self.separator, range_end=range_end, are_people=are_people
        )


def read_table(source: object, role: str, dialect: Dialect, notes: list[str], names: Iterable[object] = ()) -> Table:
    """From a path or a DataFrame. Column `names` that the user gave help to find the header."""
    if isinstance(source, pd.DataFrame):
        return _unpacked(_from_frame(f"The {role} table", source, dialect), notes)
    path = existing_file(source)
    with within_memory(path.name):
        return _from_file(path, role, dialect, notes, names)


def _from_file(path: Path, role: str, dialect: Dialect, notes: list[str], names: Iterable[object]) -> Table:
    members = zip_members(path)
    if "xl/workbook.xml" in members:
        cells, separator = read_sheet(path, dialect.sheet, role, notes), ""
    else:
        content = read_bytes(path, _member(path, members))
        if (frame := read_binary(path.name, content)) is not None:
            return _unpacked(_from_frame(path.name, frame, dialect), notes)
        check_text_size(path.name, content)
        cells, separator = split_text(path.name, decode(path.name, content, dialect.encoding, notes), notes)
    return _unpacked(_from_grid(path, cells, separator, dialect, notes, names), notes)


def _from_grid(
    path: Path, cells: pd.DataFrame, separator: str, dialect: Dialect, notes: list[str], names: Iterable[object]
) -> Table:
    filled = _is_filled(cells.to_numpy())
    cells, filled = cells[filled.any(axis=1)], filled[filled.any(axis=1)]
    if len(cells) < 2:
        raise InputError(f"{path.name}: there are no rows of data below a header. Export it again.")
    header = find_header(cells.iloc[:_HEADER_ROWS].to_numpy(), filled[:_HEADER_ROWS], names)
    top, bottom = header.rows[0], header.rows[-1]
    rows = f"row {cells.index[top]}" if top == bottom else f"rows {cells.index[top]} to {cells.index[bottom]}"
    if top:
        notes.append(f"{path.name}: the header is {rows}; skipped {counted(top, 'row')} above it.")
    elif bottom:
        notes.append(Aside(f"{path.name}: the header is {rows}."))
    if top == len(cells) - 1:
        raise InputError(
            f"{path.name}: there are no rows of data below the header in row {cells.index[top]}. Export it again."
        )
    if separator:
        headed = filled[top : bottom + 1].any(axis=0)
        _check_ragged_rows(path.name, cells.index[bottom:], np.vstack([headed, filled[bottom + 1 :]]))
    is_used, blocks = np.asarray(filled[top:].any(axis=0)), titled_blocks(cells, filled, header.rows)
    cells = cells.iloc[bottom + 1 :, is_used].set_axis(range(is_used.sum()), axis=1)
    kept, headings = list(compress(header.cells, is_used)), list(compress(header.headings, is_used))
    table = Table(path.name, kept, cells, dialect, separator, headings)
    if blocks is None:
        return table
    titles, is_data = (each[bottom + 1 :] for each in blocks)
    return _with_titles(table, titles, is_data, notes)


def _with_titles(table: Table, titles: np.ndarray, is_data: np.ndarray, notes: list[str]) -> Table:
    """Tables that stand one below another, such as one for each disease, become one with a column of their titles."""
    name = "year" if all(re.fullmatch(r"(19|20)\d\d", title) for title in set(titles)) else "series"
    notes.append(
        f"{table.source}: it holds several tables, one below another. Their titles ({listed(dict.fromkeys(titles))}) "
        f"were put in a column {quoted(name)}."
    )
    return table.with_column(name, titles).keeping(is_data)


def _from_frame(source: str, frame: pd.DataFrame, dialect: Dialect) -> Table:
    if frame.empty:
        raise InputError(f"{source} is empty.")
    if any(frame.index.names) or not isinstance(frame.index, pd.RangeIndex):
        # Bare row numbers left by filtering are no column, unless there is nothing else to label the rows.
        has_labels = any(dtype.kind not in "iuf" for dtype in frame.dtypes)
        is_leftover = frame.index.dtype.kind == "i" and not frame.index.name and has_labels
        frame = frame.reset_index(drop=is_leftover, allow_duplicates=True)
    header = [name[-1] or name[0] if isinstance(name, tuple) else name for name in frame.columns]
    headings: list[Heading] = []
    if frame.columns.nlevels == 1:
        header = [with_unit(cell, as_text(frame.columns.name)) for cell in header]
    else:
        tiers = [list(tier) for tier in zip(*frame.columns, strict=True)]
        tiers[-1] = [with_unit(cell, as_text(frame.columns.names[-1])) for cell in tiers[-1]]
        start = next((column for column, cell in enumerate(tiers[-1]) if as_text(cell)), 0)
        if len(set(tiers[-1][start:])) < len(tiers[-1][start:]) or len(set(tiers[0][start:])) > 1:
            header, headings = flattened(tiers, start)
    cells = pd.DataFrame(frame).set_axis(range(len(header)), axis=1).set_axis(range(1, len(frame) + 1))
    return Table(source, header, cells, dialect, headings=headings)


def _unpacked(table: Table, notes: list[str]) -> Table:
    r"""Eurostat packs several columns into the first, and heads it as in "sex,unit,geo\time"."""
    column = next((at for at, name in enumerate(table.names) if "," in name.partition("\\")[0] and "\\" in name), None)
    if column is None:
        return table
    names = [name.strip() for name in table.name(column).partition("\\")[0].split(",")]
    parts = [as_text(cell).split(",") for cell in table.cells[column]]
    for row in [row for row, cells in enumerate(parts) if len(cells) != len(names)]:
        if any(map(is_number, table.cells.iloc[row])):
            raise InputError(
                f"{table.place(row, column)}: it has {counted(len(parts[row]), 'part')} between commas, and the "
                f"heading has {len(names)}. Correct the row, or remove it."
            )
        parts[row] = [""] * (len(names) - 1) + [",".join(parts[row])]  # a footnote
    notes.append(Aside(f"{table.source}: split column {column + 1} into {listed(names, 12)}."))
    split = pd.DataFrame(parts, table.cells.index, dtype=object)
    cells = pd.concat([table.cells.iloc[:, :column], split, table.cells.iloc[:, column + 1 :]], axis=1)
    header = [*table.header[:column], *names, *table.header[column + 1 :]]
    return replace(table, header=header, cells=cells.set_axis(range(len(header)), axis=1), headings=())


def _member(path: Path, members: list[str]) -> str | None:
    """The one table in a zip archive."""
    if {"word/document.xml", "ppt/presentation.xml"} & set(members):
        raise InputError(
            f"{path.name}: it is a Word or PowerPoint file. Copy its table to a sheet, and save that as CSV."
        )
    if starts_with(path, b"\xd0\xcf\x11\xe0") or {"content.xml", "xl/workbook.bin"} & set(members):
        raise InputError(
            f"{path.name}: xls, xlsb, ods and password-protected workbooks cannot be read. Save it as xlsx or CSV."
        )
    tables = [member for member in members if member.lower().endswith(TEXT_SUFFIXES)]
    tables = tables or [member for member in members if member.lower().endswith(_BINARY_SUFFIXES)]
    if members and len(tables) != 1:
        raise InputError(
            f"{path.name} holds {counted(len(tables), 'table')} ({listed(members)}). Unpack it, and name one."
        )
    return tables[0] if tables else None


def _is_filled(cells: np.ndarray) -> np.ndarray:
    codes, values = pd.factorize(cells.ravel())
    is_filled = [not isinstance(value, str) or bool(value.strip()) for value in values]
    return np.array([*is_filled, False])[codes].reshape(cells.shape)


def _check_ragged_rows(source: str, numbers: pd.Index, filled: np.ndarray) -> None:
    """A few rows that run past the header have an unquoted separator, and their values are in the wrong columns."""
    overrun = filled[:, np.flatnonzero(filled[0])[-1] + 1 :].any(axis=1)
    if 0 < overrun.sum() < 0.9 * (len(filled) - 1):
        raise InputError(
            f"{source}, row {numbers[overrun][0]}: it has more fields than the header. "
            "Put quotes around any text or number that contains the separator."
        )
