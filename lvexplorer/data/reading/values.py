"""One column of values, as a table of areas × times, with running totals turned into new counts."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray
from lvexplorer.data.columns.case_lists import COUNT_ROWS, every_step
from lvexplorer.data.columns.contents import grouped, mostly
from lvexplorer.data.columns.layout import Layout
from lvexplorer.data.columns.matching import HEADER
from lvexplorer.data.limits import check_time_count
from lvexplorer.data.notes import Aside, area_labels, areas_with, counted, listed, quoted
from lvexplorer.data.questions import Question, UnsettledError, query
from lvexplorer.data.reading.advice import note_on_sum, refusal
from lvexplorer.data.reading.repeats import Rows
from lvexplorer.data.reading.series import Records, read_records
from lvexplorer.data.reading.strata import Where
from lvexplorer.data.record import UNLEVELLED
from lvexplorer.data.tables.numbers import HIGH, LOW, MIDDLE, RangeNote, is_value
from lvexplorer.data.tables.times import window
from lvexplorer.data.timeline import Timeline, numbered_by, numbering_of
from lvexplorer.data.vocabulary import Meaning

_FIRST_STEPS = 5
_BACKLOG = 3  # times the largest of the first steps


class Reading(NamedTuple):
    """The options that apply to each column of values."""

    start: Any
    end: Any
    cumulative: bool
    duplicates: str
    where: Where
    gaps_are_zero: bool


def read_values(
    layout: Layout, areas: pd.DataFrame, reading: Reading, notes: list[str], range_end: str = MIDDLE
) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """And what the table said where it differs from them, as `DataRecord.as_reported` holds that."""
    table, records = layout.table, read_records(layout, reading.cumulative, notes, range_end)
    unit = numbering_of(records.times)
    times = numbered_by(records.times.unique().sort_values(), unit)
    kept = window(table.source, times, reading.start, reading.end, table.dialect, notes)
    check_time_count(table.source, kept.stop - kept.start)
    has_lead = reading.cumulative and kept.start > 0
    first = kept.start - 1 if has_lead else kept.start
    times = times[first : kept.stop] if layout.values else every_step(table.source, times[kept])
    values = _Tabulation(records, layout, areas.index, numbered_by(times, unit), reading).table(notes)
    may_be_cases = layout.is_long and not any(Meaning.COUNT.fits(table.name(column)) for column in layout.values)
    values = _with_gaps_settled(values, reading, may_be_cases, notes)
    if reading.cumulative:
        names = dict(zip(areas.index, area_labels(areas), strict=True))
        counts = new_counts(table.source, values.rename(index=names), has_lead, notes).set_axis(values.index)
        return counts, _unlevelled(values, counts)
    if range_end != MIDDLE or not any(isinstance(note, RangeNote) for note in notes):
        return values, {}
    low, high = (read_values(layout, areas, reading, [], end)[0] for end in (LOW, HIGH))
    return values, {LOW: low.where(low < high), HIGH: high.where(low < high)}


def _unlevelled(totals: pd.DataFrame, counts: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The totals' own steps, in the areas where they ever fall."""
    steps = totals.diff(axis=1)[counts.columns]
    has_fallen = (steps < 0).any(axis=1)
    is_comparable = has_fallen.any() and Timeline(totals.columns).is_even
    return {UNLEVELLED: steps[has_fallen].reindex(steps.index)} if is_comparable else {}


def _with_gaps_settled(values: pd.DataFrame, reading: Reading, may_be_cases: bool, notes: list[str]) -> pd.DataFrame:
    missing, cumulative = int(values.isna().to_numpy().sum()), reading.cumulative
    if reading.gaps_are_zero and missing:
        notes.append(f"Read {counted(missing, 'missing value')} as {'no change' if cumulative else 'zero'}, as asked.")
        return (values.ffill(axis=1) if cumulative else values).fillna(0.0)
    if missing > 0.02 * values.size and not (values == 0).to_numpy().any():
        note = "Many values are missing and none is zero. If the table omits the times with nothing to report, pass "
        question = Question(
            f"{missing:,} values are missing, and none is zero. What does a missing value mean?",
            {"Nothing to report: zero": {"gaps": "zero"}, "Not known": {"gaps": "keep"}},
        )
        note += 'gaps="zero".'
        if may_be_cases and missing > 0.5 * values.size:
            note += " If each row is one case, and its number is not a count, pass count_rows=True."
            question = replace(question, answers={**question.answers, **COUNT_ROWS})
        notes.append(query(note, question))
    return values


def new_counts(source: str, totals: pd.DataFrame, has_lead: bool, notes: list[str]) -> pd.DataFrame:
    """Differences that are never negative, and add up to each area's rise over the window.

    With `has_lead`, the first column precedes the window, and serves only as the starting total.
    """
    if totals.shape[1] < 2:
        return totals
    positions, values = Timeline(totals.columns).positions, totals.to_numpy(copy=True)
    steps = np.diff(values, axis=1)
    falls, rises = (steps < 0).sum(), (steps > 0).sum()
    if falls > max(10, 0.5 * rises):
        answers = {"Use them as they are": {"cumulative": False}}
        raise UnsettledError(
            f"{source}: the values fall {falls:,} times and rise {rises:,} times, so they are not running totals. "
            "Leave out cumulative=True, or choose another column.",
            Question("The values often fall, so they cannot be running totals.", answers),
        )
    corrected, bridged, largest = [], [], 0.0
    for area, row in zip(totals.index, values, strict=True):
        known = np.flatnonzero(np.isfinite(row))
        if len(known) < 2:
            continue
        if (fall := -np.diff(row[known]).min()) > 0:
            corrected.append(area)
            row[known], largest = _never_falling(row[known]), max(largest, fall)
        if known[-1] - known[0] >= len(known):
            bridged.append(area)
            row[:] = np.interp(positions, positions[known], row[known], np.nan, np.nan)
    notes += areas_with(
        f"downward corrections (the largest is {largest:,.6g}): the totals were levelled so that they never fall and "
        "still end on the last one",
        corrected,
    )
    notes += areas_with("gaps in the totals; the rise over each was spread evenly", bridged)

    counts, lengths = np.diff(values, axis=1), np.diff(positions)
    if not Timeline(totals.columns).is_even:
        counts *= np.median(lengths) / lengths
        notes.append("The times are unevenly spaced, so each rise in the totals became a rate per usual step.")
    if has_lead:
        return pd.DataFrame(counts, totals.index, totals.columns[1:])
    counts = np.column_stack([_first_counts(values[:, 0], counts, notes), counts])
    return pd.DataFrame(counts, totals.index, totals.columns)


def _never_falling(totals: FloatArray) -> FloatArray:
    """The nearest such series, so that neither a one-day dip nor a retracted spike rewrites a long history."""
    levelled = isotonic_regression(totals).x
    if (totals == totals.round()).all():
        levelled = levelled.round()
    levelled = levelled.clip(min(totals[0], totals[-1]), totals[-1])
    levelled[[0, -1]] = min(totals[0], totals[-1]), totals[-1]
    return levelled


def _first_counts(first_totals: FloatArray, counts: FloatArray, notes: list[str]) -> FloatArray:
    if np.nansum(first_totals) <= _BACKLOG * np.nansum(counts[:, :_FIRST_STEPS], axis=0).max():
        if np.nansum(first_totals):
            notes.append(Aside("The first totals are small, so they count as new at the first time."))
        return first_totals
    notes.append("The first totals hold all that came before the series, so the first time has no new count.")
    return np.full_like(first_totals, np.nan)


@dataclass(frozen=True, eq=False)
class _Tabulation:
    """One value for each area and each of `times`, adding up only what the user asked for."""

    records: Records
    layout: Layout
    ids: pd.Index
    times: pd.Index
    reading: Reading

    def table(self, notes: list[str]) -> pd.DataFrame:
        """Areas (in the map's order) × `times`."""
        records, times = self.records, self.times
        present, rows = np.unique(records.areas, return_inverse=True)
        slots = times.get_indexer(records.times)[records.slots]
        cells = rows.reshape(records.areas.shape) * len(times) + slots
        wanted, size = np.broadcast_to(slots >= 0, cells.shape), len(present) * len(times)
        repeats = np.bincount(cells[wanted], minlength=size)
        if not records.columns:
            self._note_count(repeats, notes)
            return pd.DataFrame(repeats.reshape(len(present), -1), [self.ids[row] for row in present], times, float)
        if repeats.max() > 1:
            kept_columns = self._settle_columns(cells, wanted, notes)
            wanted = wanted & kept_columns & self._settle_rows(cells, wanted, notes)[:, None]
            repeats = np.bincount(cells[wanted], minlength=size)
        known = wanted & np.isfinite(records.values)
        totals = np.bincount(cells[known], records.values[known], size).astype(float)
        parts = np.bincount(cells[known], minlength=size)
        totals[parts == 0] = np.nan
        if short := ((parts > 0) & (parts < repeats)).sum():
            notes.append(
                f"{records.table.source}: {counted(short, 'sum')} left out a missing part, and may be too low."
            )
        return pd.DataFrame(totals.reshape(len(present), -1), [self.ids[row] for row in present], times)

    def _note_count(self, counts: IntArray, notes: list[str]) -> None:
        table, used = self.records.table, (self.layout.time, self.layout.match.column)
        notes.append(Aside(f"{table.source}: counted {counted(counts.sum(), 'row')} as cases, and no row as no case."))
        named = [column for column in table.cells if Meaning.COUNT.fits(table.name(column))]
        named = [column for column in named if mostly(table, column, is_value) and table.cells[column].nunique() > 1]
        if named := [table.name(column) for column in named if column not in used]:
            notes.append(
                f"{table.source}: each row counted once, though {listed(named)} could hold counts. If so, name it with "
                "value= in place of counting the rows."
            )

    def _place(self, row: int, position: int) -> tuple[str, str]:
        records = self.records
        areas, slots = np.broadcast_arrays(records.areas, records.slots)
        time = Timeline(self.times).format(records.times[slots[row, position]])
        clash = f"area {quoted(self.ids[areas[row, position]])} already has a value for {time}"
        return records.table.place(row, records.columns[position]), clash

    def _settle_columns(self, cells: IntArray, wanted: BoolArray, notes: list[str]) -> BoolArray:
        """Which columns to keep, where two are headed by the same time or the same area."""
        records, row = self.records, int(np.argmax(wanted.any(axis=1)))
        again = pd.Series(cells[row]).duplicated().to_numpy() & wanted[row]
        if not again.any():
            return np.ones_like(again)
        firsts = np.array([np.argmax(cells[row] == cell) for cell in cells[row, again]])
        are_copies = np.array_equal(records.values[:, again], records.values[:, firsts], equal_nan=True)
        place, clash = self._place(row, int(np.argmax(again)))
        problem = f"{place}: {clash}, in column {records.columns[firsts[0]] + 1}."
        once, both = (f"{np.nansum(records.values[each]):,.10g}" for each in (wanted & ~again, wanted))
        if self.reading.duplicates == "sum":
            notes.append(
                f"{problem} Such columns were added up, which gives {both} in all; the first of each gives {once}."
            )
            return np.ones_like(again)
        if are_copies and self.reading.duplicates == "drop":
            notes.append(f"{records.table.source}: dropped {counted(again.sum(), 'column')} that copied another.")
            return ~again
        if are_copies:
            raise UnsettledError(
                f'{problem} The columns are exact copies. To count each once, pass duplicates="drop".',
                Question("Some columns are exact copies. Should each count once?", {"Yes": {"duplicates": "drop"}}),
            )
        if self.layout.match.column != HEADER or (records.values % 1 > 0).any():
            raise UnsettledError(f"{problem} Keep one column for each time and area, and one measure in the file.")
        raise UnsettledError(
            f'{problem} If they are separate parts of one area, pass duplicates="sum". If not, keep one in the file.',
            Question(f"Two columns belong to one area: {clash}. Are they parts of it?", {"Yes": {"duplicates": "sum"}}),
        )

    def _settle_rows(self, cells: IntArray, wanted: BoolArray, notes: list[str]) -> BoolArray:
        """Which rows to keep."""
        kept = np.asarray(wanted.any(axis=1))
        rows = self._rows(cells, wanted, kept)
        if rows.repeat and self.reading.duplicates == "drop" and not (firsts := rows.first_copies()).all():
            notes.append(f"{rows.table.source}: dropped {counted((~firsts).sum(), 'row')} that copied another.")
            rows, kept[kept] = rows.keeping(firsts), firsts
        if not rows.repeat:
            return kept
        unasked = rows
        for column in [
            column for column in rows.others if len(self.reading.where.get(rows.table.name(column), ())) > 1
        ]:
            unasked = unasked.split_by(column)
        if unasked.repeat and self.reading.duplicates != "sum":
            raise refusal(unasked, self.reading.where, self._first_repeat(unasked, np.flatnonzero(kept), wanted))
        notes.append(note_on_sum(rows, self.reading.where, is_summing=self.reading.duplicates == "sum"))
        return kept

    def _rows(self, cells: IntArray, wanted: BoolArray, kept: BoolArray) -> Rows:
        records, layout, columns = self.records, self.layout, wanted.any(axis=0)
        cells, values = cells[kept][:, columns], records.values[kept][:, columns]
        counts = cells % len(self.times) == len(self.times) - 1 if self.reading.cumulative else True
        used = {*layout.values, layout.time, *layout.time_parts}
        others = [column for column in records.table.cells if column not in used]
        name = records.table.name(records.columns[0]) if layout.is_long else ""
        amounts, areas = np.nansum(values, axis=1, where=counts), cells[:, 0] // len(self.times)
        places = grouped(cells[:, 0])
        is_sparse = layout.is_long and places.max() < 0.5 * len(set(areas)) * len(self.times)
        return Rows(records.table.keeping(kept), places, places, areas, values, amounts, others, name, is_sparse)

    def _first_repeat(self, rows: Rows, positions: IntArray, wanted: BoolArray) -> str:
        again = pd.Series(rows.keys).duplicated().to_numpy()
        second = int(np.argmax(again))
        place, clash = self._place(positions[second], int(np.argmax(wanted[positions[second]])))
        first = rows.table.cells.index[np.argmax(rows.keys == rows.keys[second])]
        return f"{place}: {clash}, in row {first} ({counted(again.sum(), 'repeated row')} in all)."
