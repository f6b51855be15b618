"""One column of values, as a table of areas × times, with running totals turned into new counts."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from lvexplorer.core.arrays import FloatArray
from lvexplorer.data.columns.case_lists import COUNT_ROWS, every_step
from lvexplorer.data.columns.layout import Layout
from lvexplorer.data.limits import check_time_count
from lvexplorer.data.notes import Aside, area_labels, counted, listed
from lvexplorer.data.questions import Question, UnsettledError, query
from lvexplorer.data.reading.series import read_records
from lvexplorer.data.reading.strata import Where
from lvexplorer.data.reading.tabulation import Tabulation
from lvexplorer.data.tables.times import window
from lvexplorer.data.timeline import Timeline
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


def read_values(layout: Layout, areas: pd.DataFrame, reading: Reading, notes: list[str]) -> pd.DataFrame:
    table, records = layout.table, read_records(layout, reading.cumulative, notes)
    times = records.times.unique().sort_values()
    kept = window(table.source, times, reading.start, reading.end)
    check_time_count(table.source, kept.stop - kept.start)
    has_lead = reading.cumulative and kept.start > 0
    times = times[kept.start - has_lead : kept.stop] if layout.values else every_step(table.source, times[kept])
    ids = list(areas.index)
    values = Tabulation(records, layout, ids, times, reading.duplicates, reading.where, reading.cumulative).table(notes)
    may_be_cases = layout.is_long and not any(Meaning.COUNT.fits(table.name(column)) for column in layout.values)
    values = _with_gaps_settled(values, reading.gaps_are_zero, reading.cumulative, may_be_cases, notes)
    if not reading.cumulative:
        return values
    names = dict(zip(areas.index, area_labels(areas), strict=True))
    return new_counts(table.source, values.rename(index=names), has_lead, notes).set_axis(values.index)


def _with_gaps_settled(
    values: pd.DataFrame, are_zero: bool, cumulative: bool, may_be_cases: bool, notes: list[str]
) -> pd.DataFrame:
    missing = int(values.isna().to_numpy().sum())
    if are_zero and missing:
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
    if (steps < 0).sum() > max(10, 0.5 * (steps > 0).sum()):
        raise UnsettledError(
            f"{source}: the values fall {(steps < 0).sum():,} times and rise {(steps > 0).sum():,} times, so they "
            "are not "
            "running totals. Leave out cumulative=True, or choose another column.",
            Question(
                "The values often fall, so they cannot be running totals.",
                {"Use them as they are": {"cumulative": False}},
            ),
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
    if corrected:
        notes.append(
            f"{counted(len(corrected), 'area')} with downward corrections (the largest is {largest:,.6g}): the totals "
            f"were levelled so that they never fall and still end on the last one: {listed(corrected)}."
        )
    if bridged:
        notes.append(
            f"{counted(len(bridged), 'area')} with gaps in the totals; the rise over each was spread evenly: "
            f"{listed(bridged)}."
        )

    counts, lengths = np.diff(values, axis=1), np.diff(positions)
    if not Timeline(totals.columns).is_even:
        counts *= np.median(lengths) / lengths
        notes.append("The times are unevenly spaced, so each rise in the totals became a rate per usual step.")
    if not has_lead:
        counts = np.column_stack([_first_counts(values[:, 0], counts, notes), counts])
    return pd.DataFrame(counts, totals.index, totals.columns[int(has_lead) :])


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
