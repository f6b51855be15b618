"""From a table with a known layout to values by area and time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lvexplorer.core.arrays import FloatArray, IntArray
from lvexplorer.data.ids import as_text
from lvexplorer.data.notes import Aside, counted, listed, quoted
from lvexplorer.data.questions import Question, UnsettledError
from lvexplorer.data.reading.layout import Layout
from lvexplorer.data.reading.matching import HEADER
from lvexplorer.data.tables.dates import read_times, split_label
from lvexplorer.data.tables.numbers import is_number
from lvexplorer.data.tables.table import Table, is_total
from lvexplorer.data.timeline import Timeline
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


def read_records(table: Table, layout: Layout, notes: list[str]) -> Records:
    """Only the rows and columns that match an area are parsed, so a placeholder can never stop the run."""
    match, dayfirst = layout.match, table.dialect.dayfirst
    if match.column == HEADER:
        skipped = [table.name(column) for column in np.flatnonzero(match.areas < 0).tolist() if column != layout.time]
        _note_unmatched(table.source, skipped, "column", notes)
        areas = match.areas[None, layout.values]
    else:
        _note_unmatched(table.source, list(map(as_text, table.cells[match.column][match.areas < 0])), "row", notes)
        table, areas = table.keeping(match.areas >= 0), match.areas[match.areas >= 0, None]

    if layout.time is None:
        _check_no_time_is_lost(table, layout, notes)
        header = [table.header[column] for column in layout.values]
        times = read_times(
            header, lambda position: f"{table.source}, header, column {layout.values[position] + 1}", dayfirst, notes
        )
        slots = np.arange(len(times))[None]
    else:
        dated = _dated_rows(table, layout.time, layout.values, notes)
        table, areas = table.keeping(dated), areas[dated] if layout.is_long else areas
        codes, cells = table.distinct(layout.time)
        times = read_times(cells, _first_place(table, codes, layout.time), dayfirst, notes)
        slots = codes[:, None]
    times = _whole_days(times, areas, slots, table.source, notes)
    return Records(table, layout.values, table.numbers(layout.values, notes), areas, slots, times)


def _first_place(table: Table, codes: np.ndarray, column: int) -> Callable[[int], str]:
    return lambda code: table.place(int(np.argmax(codes == code)), column)


def _note_unmatched(source: str, labels: Sequence[str], kind: str, notes: list[str]) -> None:
    totals = [label for label in labels if is_total(label)]
    unknown = dict.fromkeys(label for label in labels if label and not is_total(label))
    if totals:
        notes.append(f"{source}: skipped {counted(len(totals), kind)} of totals ({listed(dict.fromkeys(totals))}).")
    if "" in labels:
        notes.append(f"{source}: left out {counted(labels.count(''), kind)} with no id.")
    if unknown:
        notes.append(
            f"{source}: {counted(len(unknown), 'id')} with no area on the map, left out: {listed(unknown, 8)}."
        )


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


def _dated_rows(table: Table, time: int, values: list[int], notes: list[str]) -> np.ndarray:
    """Not rows of totals, units or footnotes, nor rows with no time. Any other unreadable time is an error later."""
    codes, cells = table.distinct(time)
    kept = np.array([split_label(cell) is not None and not is_total(cell) for cell in cells])[codes]
    for row in np.flatnonzero(~kept):
        cell = cells[codes[row]]
        kept[row] = bool(as_text(cell)) and not is_total(cell) and any(map(is_number, table.cells.iloc[row, values]))
    if not kept.any():
        raise InputError(f"{table.place(0, time)}: this column holds no dates or numbers. Choose another with time=.")
    if not kept.all():
        notes.append(
            f"{table.source}: skipped {counted((~kept).sum(), 'row')} of totals, of text or with no time, "
            f"starting at row {table.cells.index[~kept][0]}."
        )
    return kept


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


def tabulate(
    records: Records, ids: Sequence[str], times: pd.Index, *, add_duplicates: bool, notes: list[str]
) -> pd.DataFrame:
    """Areas (in the map's order) × `times`, which may be a part of the records' times."""
    table = records.table
    present, rows = np.unique(records.areas, return_inverse=True)
    columns = times.get_indexer(records.times)[records.slots]
    cells = (rows.reshape(records.areas.shape) * len(times) + columns).ravel()
    wanted = np.flatnonzero(np.broadcast_to(columns >= 0, records.values.shape))
    cells, values, size = cells[wanted], records.values.ravel()[wanted], len(present) * len(times)
    repeats = np.bincount(cells, minlength=size)
    if repeats.max() > 1:
        if not add_duplicates:
            cell = cells[np.argmax(repeats[cells] > 1)]
            first, second = (divmod(position, len(records.columns)) for position in wanted[cells == cell][:2])
            area, time = quoted(ids[present[cell // len(times)]]), Timeline(times).format(times[cell % len(times)])
            rows = table.cells.index[[first[0], second[0]]]
            raise UnsettledError(
                f"{table.place(second[0], records.columns[second[1]])}: area {area} already has "
                f"a value for {time}, in row {rows[0]} "
                f"({counted((repeats > 1).sum(), 'duplicate')} in all). Remove the extra rows, or add them up with "
                'duplicates="sum".',
                Question(
                    f"Rows {rows[0]} and {rows[1]} both give {area} a value for {time}. Are such rows separate parts "
                    "of one count? If one is a total or a copy, remove it from the file.",
                    {"Yes, add them up": {"duplicates": "sum"}},
                ),
            )
        notes.append(
            f"{table.source}: added up the duplicate rows of {counted((repeats > 1).sum(), 'area-time pair')}."
        )
    known = np.isfinite(values)
    totals = np.bincount(cells[known], values[known], size).astype(float)
    totals[np.bincount(cells[known], minlength=size) == 0] = np.nan
    return pd.DataFrame(totals.reshape(len(present), -1), [ids[row] for row in present], times)
