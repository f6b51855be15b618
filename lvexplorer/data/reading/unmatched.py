"""The ids that are not on the map, and how much of the data goes with them."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from lvexplorer.core.arrays import BoolArray, FloatArray
from lvexplorer.data.columns.contents import holds_row_numbers, mostly
from lvexplorer.data.columns.layout import Layout
from lvexplorer.data.columns.matching import HEADER
from lvexplorer.data.ids import as_text
from lvexplorer.data.notes import Aside, counted, listed, quoted
from lvexplorer.data.tables.numbers import is_value
from lvexplorer.data.tables.table import Table, is_total
from lvexplorer.errors import InputError


class Matched(NamedTuple):
    """The part of the table that was read."""

    table: Table
    columns: list[int]
    values: FloatArray
    counts: BoolArray
    """Whether a value adds to the total of all cases: by row, or by column if the times run across."""


def values_if_any(table: Table, columns: list[int]) -> FloatArray:
    """Of rows that are left out, which must not stop the run. With no columns, each row is one case."""
    if not columns:
        return np.ones((len(table.cells), 1))
    with suppress(InputError):
        return table.numbers(columns, [])
    return np.full((len(table.cells), len(columns)), np.nan)


def note_unmatched(layout: Layout, matched: Matched, notes: list[str]) -> None:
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
    noun = (
        "the values' sum"
        if (matched.values != matched.values.round())[np.isfinite(matched.values)].any()
        else "all cases"
    )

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


def _lost_columns(layout: Layout, matched: Matched, notes: list[str]) -> pd.Series:
    table, used = layout.table, {layout.time, *layout.time_parts}
    left = [column for column in np.flatnonzero(layout.match.areas < 0).tolist() if column not in used]
    columns = [column for column in left if mostly(table, column, is_value) and not holds_row_numbers(table, column)]
    if others := [table.name(column) for column in left if column not in columns]:
        notes.append(
            Aside(f"{table.source}: {counted(len(others), 'column')} not read as areas: {listed(others, 12)}.")
        )
    amounts = np.nansum(values_if_any(matched.table, columns), axis=0, where=matched.counts)[: len(columns)]
    return pd.Series(amounts, [table.name(column) for column in columns], float)


def _lost_rows(layout: Layout, matched: Matched) -> pd.Series:
    lost, counts = layout.table.keeping(layout.match.areas < 0), matched.counts
    if layout.time is not None:
        times = matched.table.cells[layout.time][counts[:, 0]].unique()
        counts = lost.cells[layout.time].isin(times).to_numpy()[:, None] | counts.all()
    amounts = np.nansum(values_if_any(lost, matched.columns), axis=1, where=counts)
    return pd.Series(amounts, list(map(as_text, lost.cells[layout.match.column])), float)


def _percent(share: float) -> str:
    return "none" if not share else "under 0.1%" if share < 0.001 else f"{share:.1%}"
