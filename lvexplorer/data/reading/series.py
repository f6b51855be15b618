"""From a table with a known layout to values by area and time, with a note of whatever has no area or no time."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray
from lvexplorer.data.columns.contents import holds_row_numbers, mostly
from lvexplorer.data.columns.layout import Layout
from lvexplorer.data.columns.matching import HEADER
from lvexplorer.data.ids import as_text
from lvexplorer.data.notes import Aside, counted, listed, quoted
from lvexplorer.data.tables.dates import month_and_number, month_number, split_label
from lvexplorer.data.tables.numbers import MIDDLE, as_digits, is_missing, is_number, is_value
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
    counts: BoolArray
    """Whether a value adds to the total of all cases: by row, or by column if the times run across."""


def read_records(layout: Layout, cumulative: bool, notes: list[str], range_end: str) -> Records:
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
            notes.append(_undated_note(table, map(table.name, unknown), unknown))
        columns = np.array(columns)[~is_unknown].tolist()
        times = read_times(
            [table.header[column] for column in columns],
            lambda position: table.header_place(columns[position]),
            table.dialect,
            notes,
            [table.name(columns[0] - 1).partition("\\")[2], table.source],
        )
        slots = np.arange(len(times))[None]
    else:
        dated = _dated_rows(table, layout.time, columns, notes)
        table, areas = table.keeping(dated), areas[dated] if layout.is_long else areas
        codes, cells = table.distinct(layout.time)
        place = partial(table.first_place, layout.time)
        times = read_times(cells, place, table.dialect, notes, [table.name(layout.time), table.source])
        slots = codes[:, None]
    if columns:
        times, values = _whole_days(times, areas, slots, table.source, notes), table.numbers(columns, notes, range_end)
    else:
        times, values = times.normalize() if isinstance(times, pd.DatetimeIndex) else times, np.ones((len(slots), 1))
    # Of running totals, only the last say how many cases there are.
    counts = np.asarray(times == times.max())[slots] | (not cumulative)
    records = Records(table, columns, values, areas, slots, times, counts)
    _note_unmatched(layout, records, notes)
    return records


def _check_no_time_is_lost(table: Table, layout: Layout, notes: list[str]) -> None:
    used = {*layout.values, layout.match.column}
    others = [column for column in table.cells if column not in used]
    for column in others:
        cell = table.header[column]
        if not layout.values[0] < column < layout.values[-1] or is_total(cell) or split_label(cell) is not None:
            continue
        if as_text(cell):
            raise InputError(
                f"{table.header_place(column)}: {quoted(cell)} stands among the times but is not one. Correct or "
                "remove it."
            )
        if any(map(is_number, table.distinct(column).cells)):  # Otherwise it holds flags or footnotes.
            raise InputError(
                f"{table.header_place(column)}: this column stands among the times and holds numbers, but has no "
                "heading. Give it its time, or remove it. If each time has several columns, name them in a second row."
            )
    if others:
        notes.append(_unread_note(table, others, "times"))


def _unread_note(table: Table, columns: list[int], role: str) -> Aside:
    names = listed(map(table.name, columns), 12)
    return Aside(f"{table.source}: {counted(len(columns), 'column')} not read as {role}: {names}.")


def _unknown_times(cells: list[object]) -> BoolArray:
    """Week 99, and words that say that the time is not known."""
    texts = [as_digits(cell) for cell in cells]
    are_weeks = sum(split_period(text) is not None for text in texts) > len(texts) / 2
    return np.array([(are_weeks and is_unknown_week(text)) or _says_unknown(text) for text in texts], bool)


def _says_unknown(text: str) -> bool:
    return bool(text) and not text[0].isdigit() and (is_missing(text) or Meaning.UNKNOWN.fits(text))


def _undated_note(table: Table, labels: Iterable[str], columns: list[int]) -> str:
    amount = np.nansum(_values_if_any(table, columns))
    note = f"{table.source}: left out the unknown time {listed(labels)}, which holds"
    return f"{note} {amount:,.10g} in all." if amount else Aside(f"{note} nothing.")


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
        notes.append(_undated_note(table.keeping(is_unknown[codes]), labels, values))
    if (skipped := ~kept & ~is_unknown[codes]).any():
        notes.append(
            f"{table.source}: skipped {counted(skipped.sum(), 'row')} of totals, of text or with no time, "
            f"starting at row {table.cells.index[skipped][0]}."
        )
    return kept & ~is_unknown[codes]


def _could_be_time(table: Table, cell: object) -> bool:
    is_label = split_label(cell) is not None or bool(month_and_number(as_text(cell)) or month_number(as_text(cell)))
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


def _values_if_any(table: Table, columns: list[int]) -> FloatArray:
    """Of rows that are left out, which must not stop the run. With no columns, each row is one case."""
    if not columns:
        return np.ones((len(table.cells), 1))
    with suppress(InputError):
        return table.numbers(columns, [], MIDDLE)
    return np.full((len(table.cells), len(columns)), np.nan)


def _note_unmatched(layout: Layout, matched: Records, notes: list[str]) -> None:
    source, kind = layout.table.source, "column" if layout.match.column == HEADER else "row"
    lost = _lost_columns(layout, matched, notes) if kind == "column" else _lost_rows(layout, matched)
    if len(totals := lost[[is_total(label) for label in lost.index]]):
        notes.append(f"{source}: skipped {counted(len(totals), kind)} of totals ({listed(totals.index.unique())}).")
    amounts = lost.drop(totals.index).groupby(level=0, sort=False).sum().sort_values(ascending=False, kind="stable")
    if amounts.empty:
        return
    kept = np.nansum(matched.values, where=matched.counts)
    whole = kept + amounts.sum()
    are_counts = whole > 0 and not (matched.values < 0).any()
    noun = "the values' sum" if (matched.values[np.isfinite(matched.values)] % 1).any() else "all cases"

    if "" in amounts.index:
        holding = f", with {_percent(amounts[''] / whole)} of {noun}" if are_counts else ""
        notes.append(f"{source}: left out {counted((lost.index == '').sum(), kind)} with no id{holding}.")
    if (amounts := amounts.drop("", errors="ignore")).empty:
        return
    note = f"{source}: {counted(len(amounts), 'id')} with no area on the map, left out: {listed(amounts.index, 8)}"
    if are_counts:
        largest = amounts.iloc[0]
        note += f". {'It holds' if len(amounts) == 1 else 'They hold'} {_percent(amounts.sum() / whole)} of {noun}"
        if len(amounts) > 1 and largest > 0:
            note += f", and the largest, {quoted(amounts.index[0])}, holds {_percent(largest / whole)}"
        if any(abs(largest - rest) <= 0.01 * rest for rest in (kept, whole - largest)):
            note += ": as much as the rest together, so it is probably their total"
    notes.append(f"{note}.")


def _lost_columns(layout: Layout, matched: Records, notes: list[str]) -> pd.Series:
    table, used = layout.table, {layout.time, *layout.time_parts}
    left = [column for column in np.flatnonzero(layout.match.areas < 0).tolist() if column not in used]
    columns = [column for column in left if mostly(table, column, is_value) and not holds_row_numbers(table, column)]
    if others := [column for column in left if column not in columns]:
        notes.append(_unread_note(table, others, "areas"))
    amounts = np.nansum(_values_if_any(matched.table, columns), axis=0, where=matched.counts)[: len(columns)]
    return pd.Series(amounts, [table.name(column) for column in columns], float)


def _lost_rows(layout: Layout, matched: Records) -> pd.Series:
    lost, counts = layout.table.keeping(layout.match.areas < 0), matched.counts
    if layout.time is not None:
        times = matched.table.cells[layout.time][counts[:, 0]].unique()
        counts = lost.cells[layout.time].isin(times).to_numpy()[:, None] | counts.all()
    amounts = np.nansum(_values_if_any(lost, matched.columns), axis=1, where=counts)
    return pd.Series(amounts, list(map(as_text, lost.cells[layout.match.column])), float)


def _percent(share: float) -> str:
    return "none" if not share else "under 0.1%" if share < 0.001 else f"{share:.1%}"
