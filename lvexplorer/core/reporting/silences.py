"""Stretches with no reports, as gaps or as zeros: late starts, stops, and pauses that may end in a backlog."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray
from lvexplorer.core.reporting.breaks import (
    BACKLOG,
    GAP,
    LATE_START,
    STOP,
    Break,
    Runs,
    Scale,
    along,
    gathered,
    known_means,
)
from lvexplorer.core.reporting.weekdays import WEEK

_SURPRISE = 18.0  # minus the log of the chance, under steady reporting
_FOR_AN_OUTBREAK = 3  # times that, where cases follow a quiet time that was itself no surprise
_LEAST_SCATTER = 1.7  # variance over mean. Cases cluster, though a fortnight may not show it.
_LONGEST = 4  # blocks
_RAMP = {True: 0.55, False: 0.4}  # the nearest values over the next, in daily data and in coarser
_FAIR_PART = 0.1  # of the cases
_USUAL_GAPS = 4  # times an area's mean interval between values
_FEW = 4  # events, beside which a missing row may well be a zero that the table omits
_STUCK_BLOCKS, _STUCK_EVENTS = 2, 20


def find_silences(values: FloatArray, course: FloatArray, scale: Scale) -> list[Break]:
    """Zeros that chance cannot explain, and any silence whose total follows it. `course` is the whole map's."""
    size, block = values.shape[1], scale.block
    runs = Runs.of(~(np.abs(values) > 0))
    runs = runs.keeping((runs.lengths >= block // 2) & (runs.lengths < size))
    near = np.column_stack([runs.starts[:, None] - 1 - np.arange(block), runs.stops[:, None] + np.arange(block)])
    runs = runs.keeping(np.nansum(gathered(values, runs.rows, near), axis=1) > _SURPRISE * scale.events[runs.rows])
    if not len(runs.rows):
        return []
    events, before = (
        scale.events[runs.rows],
        gathered(values, runs.rows, runs.starts[:, None] - 1 - np.arange(2 * block)),
    )
    after = gathered(values, runs.rows, runs.stops[:, None] + np.arange(2 * block + 1))
    later = after[:, 1 : block + 1]
    # Where steady reports give way to lone values between gaps, the next of those may be a total too.
    are_lone = (
        np.isfinite(before[:, :block]).all(axis=1) & (np.isfinite(later).sum(axis=1) == 1) & np.isnan(later[:, 0])
    )
    later_level = known_means(later) / np.where(are_lone, np.isfinite(later).argmax(axis=1) + 1, 1)
    levels = np.nan_to_num(np.fmax(known_means(before[:, :block]), later_level))
    is_owed = scale.can_total & (after[:, 0] > levels * (1 + np.minimum(runs.lengths, 2 * block) / 2) + 8 * events)
    after = np.where(is_owed[:, None], after[:, 1:], after[:, :-1])
    lengths = np.where(is_owed, runs.lengths, runs.holding(values == 0))
    falling = _surprise(before, course, runs.starts - 1, -1, lengths, events)
    rising = _surprise(after, course, runs.stops, 1, lengths, events)
    is_broken = np.where(
        runs.starts == 0, rising > _SURPRISE, (falling > _SURPRISE) | (rising > _FOR_AN_OUTBREAK * _SURPRISE)
    )
    is_broken |= (np.minimum(falling, rising) > _SURPRISE / 4) & (falling + rising > _SURPRISE)
    is_broken &= lengths > 0
    for is_at_edge, series in ((runs.starts == 0, values), (runs.stops == size, values[:, ::-1])):
        if (doubted := is_broken & is_at_edge).any():
            is_broken[doubted] = ~_is_usual_wait(series, runs.lengths[doubted])
    return [
        Break(row, BACKLOG, start, stop + 1, ((start, stop + 1),)) if owes else Break(row, GAP, start, stop)
        for row, start, stop, owes in zip(*(part[is_broken].tolist() for part in (*runs, is_owed)), strict=True)
    ]


def _is_usual_wait(values: FloatArray, lengths: IntArray) -> BoolArray:
    """Whether nearly the whole map starts with zeros, and a fair part of it with more. Then waves start so here."""
    waits, sizes = (values != 0).argmax(axis=1), np.nansum(np.abs(values), axis=1)
    shares = sizes / sizes.sum()
    return (shares[waits < lengths.min() / 2].sum() < _FAIR_PART) & (
        (waits > lengths[:, None]) @ shares > _FAIR_PART / 5
    )


def _surprise(
    side: FloatArray, course: FloatArray, edges: IntArray, way: int, lengths: IntArray, events: FloatArray
) -> FloatArray:
    """Minus the log of the chance of silence next to these values, which run away from it, by a negative binomial."""
    block, steps = side.shape[1] // 2, np.arange(side.shape[1] // 2)
    near, far = known_means(side[:, :block]), known_means(side[:, block:])
    beside, within = (known_means(along(course, edges[:, None] + way * offsets)) for offsets in (steps, -1 - steps))
    with np.errstate(divide="ignore", invalid="ignore"):
        # If the whole map falls silent at once, that is a break too.
        trend = np.fmin(np.fmin(near / far, np.where(within > 0.01 * beside, within / beside, 1)), 1)
        level = np.fmin(near * trend, 2 * known_means(side[:, : block // 2]))
        scatter = np.fmax(
            known_means((np.diff(side, 2) / events[:, None]) ** 2) / 6 / known_means(side) * events, _LEAST_SCATTER
        )
        # A silence that runs to an end of the window counts for longer, as far as the map is busy meanwhile.
        further = edges[:, None] - way * (1 + np.arange(block, _LONGEST * block))
        busy = np.nansum(np.minimum(along(course, further) / beside[:, None], 1), axis=1)
        reaches_end = np.isin(edges - way * lengths, [0, len(course) - 1])
        by_chance = level / events * (np.minimum(lengths, block) + reaches_end * busy) * np.log(scatter) / (scatter - 1)
        # Reports that come in lumps leave zeros far more often than that.
        by_habit = -lengths * np.log(known_means(np.where(np.isnan(side), np.nan, side == 0)))
    is_abrupt = (np.isfinite(side).sum(axis=1) >= block) & ~_is_ramp(side, course, edges, way)
    return np.where(is_abrupt, np.nan_to_num(np.minimum(by_chance, by_habit)), 0.0)


def _is_ramp(side: FloatArray, course: FloatArray, edges: IntArray, way: int) -> BoolArray:
    """Whether the values run down to the silence, as a wave with no background does. A break is a jump."""
    block = side.shape[1] // 2
    few, is_daily = block // 2, block == WEEK
    weekdays = course / np.maximum(uniform_filter1d(course, WEEK), 1e-9) if is_daily else np.ones(len(course))
    usual = along(weekdays, edges[:, None] + way * np.arange(2 * few))
    with np.errstate(divide="ignore", invalid="ignore"):
        nearest, next_nearest = (
            known_means(side[:, part]) / known_means(usual[:, part]) for part in (np.s_[:few], np.s_[few : 2 * few])
        )
    return nearest < _RAMP[is_daily] * next_nearest


def list_gaps(values: FloatArray, were_blanked: BoolArray, scale: Scale) -> list[Break]:
    """All that were made from zeros, and those others that are long for their area."""
    size, is_missing = values.shape[1], np.isnan(values)
    if not is_missing.any():
        return []
    runs, longest = Runs.of(is_missing), np.zeros(len(values))
    np.maximum.at(longest, runs.rows, runs.lengths)
    intervals = (size - longest) / np.maximum(size - is_missing.sum(axis=1), 1)
    is_long = runs.lengths >= np.maximum(scale.block, _USUAL_GAPS * (intervals[runs.rows] - 0.5))
    if scale.are_counts and not (values == 0).any():
        is_long &= runs.higher_edges(values) > _FEW
    runs = runs.keeping((is_long | (runs.holding(were_blanked) > 0)) & (runs.lengths < size))
    return [
        Break(row, LATE_START if start == 0 else STOP if stop == size else GAP, start, stop)
        for row, start, stop in zip(*(part.tolist() for part in runs), strict=True)
    ]


def find_stuck(values: FloatArray, scale: Scale) -> list[Break]:
    """A noisy series that repeats one value for weeks has stopped, and its last report is being carried forward."""
    runs = Runs.of((values[:, 1:] == values[:, :-1]) & (values[:, 1:] > _STUCK_EVENTS * scale.events[:, None]))
    found = []
    for row, start, stop in zip(*runs.keeping(runs.lengths >= _STUCK_BLOCKS * scale.block), strict=True):
        series = values[row]
        steps = np.diff(np.delete(series, np.s_[start:stop]))
        is_noisy = len(steps) > 2 and (steps[1:] * steps[:-1] < 0).mean() > 0.1 and (steps == 0).mean() < 0.5
        if is_noisy and series[start] > np.nanmin(series):  # The least may be a limit of detection.
            found.append(Break(int(row), GAP, int(start) + 1, int(stop) + 1))
    return found
