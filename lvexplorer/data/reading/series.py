"""From a table with a known layout to values by area and time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray
from lvexplorer.data.columns.layout import Layout
from lvexplorer.data.columns.matching import HEADER
from lvexplorer.data.ids import as_text
from lvexplorer.data.notes import Aside, counted, listed, quoted
from lvexplorer.data.reading.unmatched import Matched, note_unmatched, values_if_any
from lvexplorer.data.tables.dates import month_and_number, split_label
from lvexplorer.data.tables.numbers import as_digits, is_missing, is_value
from lvexplorer.data.tables.periods import is_unknown_week, split_period
from lvexplorer.data.tables.table import Table, is_total
from lvexplorer.data.tables.times import read_times
from lvexplorer.data.vocabulary import Meaning
from lvexplorer.errors import InputError


@dataclass(frozen=True, eq=False)
class Records:
    """The table's values, each with its area's row and a position in `times`. The three arrays broadcast together."""

    table: Table
    columns: list[int]
    values: FloatArray
    areas: IntArray
    slots: IntArray
    times: pd.Index


def read_records(layout: Layout, cumulative: bool, notes: list[str]) -> Records:
    """Only the rows and columns that match an area must parse, so a placeholder can never stop the run."""
    table, match, columns = layout.table, layout.match, layout.values
    if match.column == HEADER:
        areas = match.areas[None, columns]
    else:
        table, areas = table.keeping(match.areas >= 0), match.areas[match.areas >= 0, None]

    if layout.time is None:
        _check_no_time_is_lost(table, layout, notes)
        is_unknown = _unknown_times([table.header[column] for column in columns])
        if unknown := np.array(columns)[is_unknown].tolist():
            _note_undated(
                table, [table.name(column) for column in unknown], np.nansum(values_if_any(table, unknown)), notes
            )
        columns = np.array(columns)[~is_unknown].tolist()
        times = read_times(
            [table.header[column] for column in columns],
            lambda position: f"{table.source}, header, column {columns[position] + 1}",
            table.dialect,
            notes,
            [table.name(columns[0] - 1).partition("\\")[2], table.source],
        )
        slots = np.arange(len(times))[None]
    else:
        dated = _dated_rows(table, layout.time, columns, notes)
        table, areas = table.keeping(dated), areas[dated] if layout.is_long else areas
        codes, cells = table.distinct(layout.time)
        place = _first_place(table, codes, layout.time)
        times = read_times(cells, place, table.dialect, notes, [table.name(layout.time), table.source])
        slots = codes[:, None]
    if columns:
        times, values = _whole_days(times, areas, slots, table.source, notes), table.numbers(columns, notes)
    else:
        times, values = times.normalize() if isinstance(times, pd.DatetimeIndex) else times, np.ones((len(slots), 1))
    # Of running totals, only the last say how many cases there are.
    counts = np.asarray(times == times.max())[slots] | (not cumulative)
    note_unmatched(layout, Matched(table, columns, values, counts), notes)
    return Records(table, columns, values, areas, slots, times)


def _first_place(table: Table, codes: np.ndarray, column: int) -> Callable[[int], str]:
    return lambda code: table.place(int(np.argmax(codes == code)), column)


def _check_no_time_is_lost(table: Table, layout: Layout, notes: list[str]) -> None:
    used = {*layout.values, layout.match.column}
    others = [column for column in table.cells if column not in used]
    for column in others:
        cell = table.header[column]
        if layout.values[0] < column < layout.values[-1] and not is_total(cell) and split_label(cell) is None:
            raise InputError(
                f"{table.source}, header, column {column + 1}: {quoted(cell)} stands among the times but is not "
                "one. Correct or remove it."
            )
    if others:
        names = listed(map(table.name, others), 12)
        notes.append(Aside(f"{table.source}: {counted(len(others), 'column')} not read as times: {names}."))


def _unknown_times(cells: list[object]) -> BoolArray:
    """Week 99, and words that say that the time is not known."""
    texts = [as_digits(cell) for cell in cells]
    are_weeks = sum(split_period(text) is not None for text in texts) > len(texts) / 2
    return np.array([(are_weeks and is_unknown_week(text)) or _says_unknown(text) for text in texts], bool)


def _says_unknown(text: str) -> bool:
    return bool(text) and not text[0].isdigit() and (is_missing(text) or Meaning.UNKNOWN.fits(text))


def _note_undated(table: Table, labels: list[str], amount: float, notes: list[str]) -> None:
    note = f"{table.source}: left out the unknown time {listed(labels)}, which holds"
    notes.append(f"{note} {amount:,.10g} in all." if amount else Aside(f"{note} nothing."))


def _dated_rows(table: Table, time: int, values: list[int], notes: list[str]) -> BoolArray:
    """Not rows of totals, units or footnotes, nor rows with no time. Any other unreadable time is an error later."""
    codes, cells = table.distinct(time)
    is_unknown = _unknown_times(cells)
    kept = np.array([_could_be_time(table, cell) for cell in cells])[codes]
    for row in np.flatnonzero(~kept):
        cell = cells[codes[row]]
        has_value = not values or any(map(is_value, table.cells.iloc[row, values]))
        kept[row] = bool(as_text(cell)) and not is_total(cell) and has_value
    if not (kept & ~is_unknown[codes]).any():
        raise InputError(f"{table.place(0, time)}: this column holds no dates or numbers. Choose another with time=.")
    if is_unknown.any():
        labels = [as_text(cell) for cell, unknown in zip(cells, is_unknown, strict=True) if unknown]
        _note_undated(table, labels, np.nansum(values_if_any(table.keeping(is_unknown[codes]), values)), notes)
    if (skipped := ~kept & ~is_unknown[codes]).any():
        notes.append(
            f"{table.source}: skipped {counted(skipped.sum(), 'row')} of totals, of text or with no time, "
            f"starting at row {table.cells.index[skipped][0]}."
        )
    return kept & ~is_unknown[codes]


def _could_be_time(table: Table, cell: object) -> bool:
    is_label = split_label(cell) is not None or month_and_number(as_text(cell)) is not None
    return not is_total(cell) and (is_label or table.dialect.is_date(cell))


def _whole_days(times: pd.Index, areas: IntArray, slots: IntArray, source: str, notes: list[str]) -> pd.Index:
    """Daily reports are stamped at shifting hours. Keep the hours only if an area usually has several a day."""
    if not isinstance(times, pd.DatetimeIndex) or times.equals(days := times.normalize()):
        return times
    first_area = np.broadcast_to(areas == areas.flat[0], np.broadcast_shapes(areas.shape, slots.shape))
    own = times[np.unique(np.broadcast_to(slots, first_area.shape)[first_area])]
    if own.nunique() > 1.5 * own.normalize().nunique():
        return times
    notes.append(Aside(f"{source}: there is at most about one report a day, so the time of day was dropped."))
    return days
