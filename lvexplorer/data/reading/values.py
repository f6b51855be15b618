"""One column of values, as a table of areas × times."""

from typing import Any, NamedTuple

import pandas as pd

from lvexplorer.data.limits import check_time_count
from lvexplorer.data.reading.cumulative import new_counts
from lvexplorer.data.reading.dates import window
from lvexplorer.data.reading.layout import Layout
from lvexplorer.data.reading.series import read_records, tabulate
from lvexplorer.data.reading.table import Table
from lvexplorer.data.wording import counted


class Reading(NamedTuple):
    """The options that apply to each column of values."""

    start: Any
    end: Any
    cumulative: bool
    add_duplicates: bool
    gaps_are_zero: bool


def read_values(table: Table, layout: Layout, ids: list[str], reading: Reading, notes: list[str]) -> pd.DataFrame:
    records = read_records(table, layout, notes)
    times = records.times.unique().sort_values()
    kept = window(table.source, times, reading.start, reading.end)
    check_time_count(table.source, kept.stop - kept.start)
    has_lead = reading.cumulative and kept.start > 0
    values = tabulate(
        records, ids, times[kept.start - has_lead : kept.stop], add_duplicates=reading.add_duplicates, notes=notes
    )
    values = _with_gaps_settled(values, reading.gaps_are_zero, reading.cumulative, notes)
    return new_counts(table.source, values, has_lead, notes) if reading.cumulative else values


def _with_gaps_settled(values: pd.DataFrame, are_zero: bool, cumulative: bool, notes: list[str]) -> pd.DataFrame:
    missing = int(values.isna().to_numpy().sum())
    if are_zero and missing:
        notes.append(f"Read {counted(missing, 'missing value')} as {'no change' if cumulative else 'zero'}, as asked.")
        return (values.ffill(axis=1) if cumulative else values).fillna(0.0)
    if missing > 0.02 * values.size and not (values == 0).to_numpy().any():
        notes.append(
            "Many values are missing and none is zero. If the table omits the times with nothing to report, pass "
            'gaps="zero".'
        )
    return values
