"""From records to one value for each area and time, adding up only what the user asked for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lvexplorer.core.arrays import BoolArray, IntArray
from lvexplorer.data.columns.contents import grouped, mostly
from lvexplorer.data.columns.layout import Layout
from lvexplorer.data.columns.matching import HEADER
from lvexplorer.data.notes import Aside, counted, listed, quoted
from lvexplorer.data.questions import Question, UnsettledError
from lvexplorer.data.reading.advice import note_on_sum, refusal
from lvexplorer.data.reading.repeats import Rows
from lvexplorer.data.reading.series import Records
from lvexplorer.data.reading.strata import Where
from lvexplorer.data.tables.numbers import is_value
from lvexplorer.data.timeline import Timeline
from lvexplorer.data.vocabulary import Meaning


@dataclass(frozen=True, eq=False)
class Tabulation:
    """Of `records` over `times`, which may be a part of theirs."""

    records: Records
    layout: Layout
    ids: Sequence[str]
    times: pd.Index
    duplicates: str
    where: Where
    cumulative: bool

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
            wanted = (
                wanted & self._settle_columns(cells, wanted, notes) & self._settle_rows(cells, wanted, notes)[:, None]
            )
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
        table = self.records.table
        notes.append(Aside(f"{table.source}: counted {counted(counts.sum(), 'row')} as cases, and no row as no case."))
        named = [column for column in table.cells if Meaning.COUNT.fits(table.name(column))]
        named = [column for column in named if mostly(table, column, is_value) and table.cells[column].nunique() > 1]
        if named := [
            table.name(column) for column in named if column not in (self.layout.time, self.layout.match.column)
        ]:
            notes.append(
                f"{table.source}: each row counted once, though {listed(named)} could hold counts. If so, name it with "
                "value= in place of counting the rows."
            )

    def _place(self, row: int, position: int) -> tuple[str, str]:
        records = self.records
        area, slot = (
            np.broadcast_to(each, records.values.shape)[row, position] for each in (records.areas, records.slots)
        )
        clash = (
            f"area {quoted(self.ids[area])} already has a value for {Timeline(self.times).format(records.times[slot])}"
        )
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
        if self.duplicates == "sum":
            notes.append(
                f"{problem} Such columns were added up, which gives {both} in all; the first of each gives {once}."
            )
            return np.ones_like(again)
        if are_copies and self.duplicates == "drop":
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
        if rows.repeat and self.duplicates == "drop" and not (firsts := rows.first_copies()).all():
            notes.append(f"{rows.table.source}: dropped {counted((~firsts).sum(), 'row')} that copied another.")
            rows, kept[kept] = rows.keeping(firsts), firsts
        if not rows.repeat:
            return kept
        unasked = rows
        for column in [column for column in rows.others if len(self.where.get(rows.table.name(column), ())) > 1]:
            unasked = unasked.split_by(column)
        if unasked.repeat and self.duplicates != "sum":
            raise refusal(unasked, self.where, self._first_repeat(unasked, np.flatnonzero(kept), wanted))
        notes.append(note_on_sum(rows, self.where, is_summing=self.duplicates == "sum"))
        return kept

    def _rows(self, cells: IntArray, wanted: BoolArray, kept: BoolArray) -> Rows:
        records, layout, columns = self.records, self.layout, wanted.any(axis=0)
        cells, values = cells[kept][:, columns], records.values[kept][:, columns]
        counts = cells % len(self.times) == len(self.times) - 1 if self.cumulative else True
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
