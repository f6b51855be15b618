"""Every check of reporting, in the order in which each must see the others' mending.

A small area's own series may hide a break that its region's total shows plainly, so the totals are searched first.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray
from lvexplorer.core.curves.noise import are_signed
from lvexplorer.core.reporting.breaks import GAP, Break, Runs, Scale, shared_course, without_echoes
from lvexplorer.core.reporting.jumps import (
    cut_dump,
    find_dumps,
    find_level_changes,
    mend_corrections,
    shows_dump,
    shows_level_change,
)
from lvexplorer.core.reporting.periods import find_periods, mend_time_steps, spread_totals
from lvexplorer.core.reporting.silences import find_silences, find_stuck, list_gaps

Finder = Callable[[FloatArray, Scale], list[Break]]
Witness = Callable[[FloatArray, Break, int], BoolArray]
"""Which of a region's series show a break that was found in their total."""

_MOST_OF_REGION = 0.7
_MOST_BACKLOGS = 3  # in a row, each of which hides the next. More make a change of period.


@dataclass(frozen=True, eq=False)
class Survey:
    values: FloatArray
    """Mended."""
    breaks: list[Break]


def survey(
    times: FloatArray,
    values: FloatArray,
    regions: IntArray,
    block: int,
    *,
    can_total: bool,
    are_counts: bool,
    unlevelled: FloatArray | None = None,
) -> Survey:
    """`regions` numbers each series' region. `block`, `can_total` and `are_counts` are as in `Scale`."""
    if are_signed(values):  # Zero is a value like any other, so only gaps and a stuck reading tell of a break.
        lifted = values + np.nanmax(values) - 2 * np.nanmin(values)
        as_positive = survey(times, lifted, regions, block, can_total=False, are_counts=False)
        return Survey(np.where(np.isnan(as_positive.values), np.nan, values), as_positive.breaks)
    mended, were_known = values.copy(), np.isfinite(values)
    scale = Scale(_counted_events(values) if are_counts else _events(values), block, are_counts, can_total)
    members = [rows for region in np.unique(regions) if len(rows := np.flatnonzero(regions == region)) > 1]
    breaks: list[Break] = []

    def each_found(find: Finder, witness: Witness | None = None) -> Iterator[Break]:
        """The areas are searched only after the caller has mended what the regions showed."""
        if members:
            totals = np.array([_total(mended[rows]) for rows in members])
            events = np.array([np.median(scale.events[rows]) for rows in members])
            for found in find(totals, scale._replace(events=events, are_regions=True)):
                rows = members[found.row]
                if witness is None or witness(mended[rows], found, block).mean() >= _MOST_OF_REGION:
                    yield from (replace(found, row=int(row)) for row in rows)
        yield from find(mended, scale)

    if can_total:
        breaks += mend_corrections(mended, unlevelled, scale)
        course = shared_course(mended)
        if uneven := mend_time_steps(times, mended):
            breaks, scale = breaks + uneven, scale._replace(are_counts=False)
        for found in each_found(lambda series, own: find_periods(series, course, own)):
            spread_totals(mended[found.row], found, scale)
            breaks.append(found)
    course = course if can_total and not breaks else shared_course(mended)
    for _ in range(_MOST_BACKLOGS):
        backlogs = []
        for found in each_found(lambda series, own: find_stuck(series, own) + find_silences(series, course, own)):
            if found.kind == GAP:
                mended[found.row, found.start : found.stop] = np.nan
            else:
                spread_totals(mended[found.row], found, scale)
                backlogs.append(found)
        breaks += backlogs
        if not backlogs:
            break
    breaks += list_gaps(mended, were_known & np.isnan(mended) & ~_within(breaks, values.shape), scale)
    if can_total:
        course = shared_course(mended) if breaks else course
        for found in each_found(lambda series, own: find_dumps(series, course, own), shows_dump):
            breaks.append(cut_dump(mended[found.row], course, found, scale))
        changes = list(each_found(lambda series, own: find_level_changes(series, course, own), shows_level_change))
        breaks += without_echoes(changes, block)  # An area's own series may show again what its region's did.
    return Survey(mended, sorted(breaks, key=lambda each: (each.row, each.start)))


def _total(values: FloatArray) -> FloatArray:
    is_known = np.isfinite(values)
    return np.where(is_known.any(axis=0), values.sum(axis=0, where=is_known), np.nan)


def _within(breaks: list[Break], shape: tuple[int, ...]) -> BoolArray:
    cells = np.zeros(shape, bool)
    for each in breaks:
        cells[each.row, each.start : each.stop] = True
    return cells


def _counted_events(values: FloatArray) -> FloatArray:
    """One, unless the counts were all multiplied or rounded."""
    unit = 1 if (values == 1).any() else np.gcd.reduce(np.nan_to_num(values).round().astype(np.int64), axis=None)
    return np.full(len(values), max(float(unit), 1.0))


def _events(values: FloatArray) -> FloatArray:
    """In a rate that is often zero, one case is its least other value; and elsewhere, its least step.

    A reading has no least step, so a thousandth of its height stands in.
    """
    steps, highest = np.abs(np.diff(values)), np.nan_to_num(np.fmax.reduce(np.abs(values), axis=1))
    least = np.where(steps > 1e-9 * highest[:, None], steps, np.inf).min(axis=1)
    is_sparse = np.bincount(Runs.of(values == 0).rows, minlength=len(values)) > 2
    least = np.where(is_sparse, np.where(values > 0, values, np.inf).min(axis=1), np.maximum(least, 1e-3 * highest))
    return np.where(np.isfinite(least), least, 1.0)
