"""Single reports that belong to other times, and sudden changes in how much is reported."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray
from lvexplorer.core.reporting.breaks import (
    BACKLOG,
    CORRECTION,
    LEVEL,
    Break,
    Runs,
    Scale,
    along,
    gathered,
    known_means,
    without_echoes,
)
from lvexplorer.core.reporting.weekdays import WEEK

_LEAST_FALL = 5  # events
_MOST_FALLS = 0.12  # of the values. A series with more below zero is not one of corrected counts.
_DUMP_RATIO, _DUMP_EVENTS = 3, 150  # over every value near it. One outbreak, or one day's screening, can give fewer.
_CATCHING_UP = 1.4  # the level after a dump, over the level before it
_NARROWEST_WAVE = 4  # time points above half its height. In a narrower one, every peak is a spike.
_LEVEL_RATIO = 1.8
_LEVEL_SCORE = {False: 10, True: 6}  # standard errors, by whether several areas must show it too
_LEVEL_EVENTS = 150  # in a block before it. A sudden rise from fewer is how an outbreak starts.
_STEADY, _SUDDEN = 0.3, 0.8  # of a change of level: the most on either side of it, and the least at once
_FALL_RATIO, _FALL_EVENTS = 1.6, 60
_FALL_SCORE = {False: 7, True: 5}
_USUAL_STEPS = 6  # times the median change, or bend, of a share
_OWN_FALL = 0.75  # of the fall in an area's share
_ON_A_CLIFF = 0.7  # a fall of the log in the week or step before, beyond which one more is no surprise
_LASTING, _SUDDEN_FALL = 0.5, 0.7  # of a fall: the most that a rise beside it undoes, and the least at once
_SPIKE, _SPIKE_SIDE = 6, 1.8  # over the reports before and after: the two ratios' product, and the least of each

Changes = tuple[IntArray, IntArray, FloatArray]
"""Their rows, their times, and how clear each is."""


def mend_corrections(values: FloatArray, unlevelled: FloatArray | None, scale: Scale) -> list[Break]:
    """A fall says that earlier reports were too high, and not that its own time had no cases."""
    reported = values if unlevelled is None else np.where(np.isnan(unlevelled), values, unlevelled)
    is_signed = (reported < 0).mean(axis=1, keepdims=True) > _MOST_FALLS
    rows, columns = np.nonzero((reported <= -_LEAST_FALL * scale.events[:, None]) & ~is_signed)
    around = gathered(reported, rows, columns[:, None] + _around(scale.block // 2)).clip(0)
    falls, levels, found = -reported[rows, columns], np.median(np.nan_to_num(around), axis=1), []
    values[rows] = reported[rows]
    for row, column, fall, level in zip(rows, columns, falls, levels, strict=True):
        series, near = values[row], np.clip(column + np.arange(-2, 3), 0, values.shape[1] - 1)
        twin = near[np.nan_to_num(series[near]).argmax()]
        series[column] = level = np.floor(level) if scale.are_counts else level
        is_undone = series[twin] >= 0.8 * (fall + level) and series[twin] > 3 * level
        if is_undone:  # One total was wrong, and put right.
            series[twin] = max(series[twin] - fall - level, 0)
        found.append(
            Break(int(row), CORRECTION, int(column), int(column) + 1, (), float(fall + level), bool(is_undone))
        )
    return found


def _around(reach: int) -> IntArray:
    return np.delete(np.arange(-reach, reach + 1), reach)


def find_dumps(values: FloatArray, course: FloatArray, scale: Scale) -> list[Break]:
    """Reports that are too high for their time, in a wave that is too wide to have such a peak."""
    sizes, least = np.nan_to_num(values), _DUMP_EVENTS * scale.events
    steady = np.median([course[:-2], course[1:-1], course[2:]], axis=0)
    is_dump = _are_giants(sizes, least, scale.block) & (_width(steady) >= _NARROWEST_WAVE)
    if scale.block != WEEK and _width(course) >= _NARROWEST_WAVE - 1:
        is_dump |= _are_spikes(sizes, course, least)
    return [Break(int(row), BACKLOG, int(at), int(at) + 1) for row, at in np.argwhere(is_dump)]


def _width(course: FloatArray) -> int:
    """The most times in a row that lie above half its height."""
    return int(Runs.of(course[None] > (course.max() + course.min()) / 2).lengths.max(initial=0))


def _are_giants(sizes: FloatArray, least: FloatArray, block: int) -> BoolArray:
    """Far above all the reports near them."""
    is_high = sizes > least[:, None]
    is_high[:, 1:] &= sizes[:, 1:] > _DUMP_RATIO * sizes[:, :-1]
    is_high[:, :-1] &= sizes[:, :-1] > _DUMP_RATIO * sizes[:, 1:]
    rows, columns = np.nonzero(is_high)
    around = np.fmax.reduce(gathered(sizes, rows, columns[:, None] + _around(block)), axis=1)
    is_high[rows, columns] = (around > 0) & (sizes[rows, columns] > _DUMP_RATIO * around + least[rows])
    return is_high


def _are_spikes(sizes: FloatArray, course: FloatArray, least: FloatArray) -> BoolArray:
    """With few reports to a wave, a backlog is no giant. But it is far sharper than the map's wave is at its top."""
    top = 1 + int(course[1:-1].argmax())
    sharpest = max(course[top] ** 2 / max(course[top - 1] * course[top + 1], 1e-300), 1)
    before, own, after = sizes[:, :-2], sizes[:, 1:-1], sizes[:, 2:]
    is_spike = (own > _SPIKE_SIDE * np.maximum(before, after) + least[:, None]) & (np.minimum(before, after) > 0)
    is_spike &= own**2 > _SPIKE * sharpest * before * after
    if is_spike.any():  # Its share must show it too, as a holiday is the whole map's; and by more than noise does.
        with np.errstate(divide="ignore", invalid="ignore"):
            bends = -np.diff(np.log(sizes / course), 2)
        usual = np.abs(bends[(np.minimum(before, after) > least[:, None] / 2) & np.isfinite(bends)])
        is_spike &= bends > max(np.log(_SPIKE), _USUAL_STEPS * float(np.median(np.append(usual, 0))))
    return np.pad(is_spike, ((0, 0), (1, 1)))


def shows_dump(values: FloatArray, found: Break, block: int) -> BoolArray:
    near = values[:, max(found.start - block, 0) : found.stop + block]
    return values[:, found.start] > 2 * np.nanmedian(np.nan_to_num(near), axis=1)


def cut_dump(series: FloatArray, course: FloatArray, found: Break, scale: Scale) -> Break:
    """Down to the level around it. It is explained if it came in a quiet time, and ended no spell of low reports."""
    columns = found.start + _around(scale.block).reshape(2, -1)
    own, others = known_means(along(series, columns)), known_means(along(course, columns))
    level = float(np.nan_to_num(known_means(own)))
    level = round(level) if scale.are_counts else level
    is_catching_up = own[1] * others[0] > _CATCHING_UP * (own[0] + scale.events[found.row]) * others[1]
    amount, series[found.start] = series[found.start] - level, level
    is_quiet = level < np.nanquantile(series, 0.95) / 4
    return replace(found, amount=max(float(amount), 1e-100), is_explained=bool(is_quiet and not is_catching_up))


def find_level_changes(values: FloatArray, course: FloatArray, scale: Scale) -> list[Break]:
    """An area's share of the map changes severalfold from one time to the next, and stays so."""
    size, found = values.shape[1], list[Break]()
    if size <= 4 * scale.block:
        return []
    for rows, columns, scores in (_steady_changes(values, course, scale), _sudden_falls(values, course, scale)):
        found += [Break(int(rows[at]), LEVEL, int(columns[at]), size) for at in np.argsort(-scores, kind="stable")]
    return without_echoes(found, scale.block)


def _steady_changes(values: FloatArray, course: FloatArray, scale: Scale) -> Changes:
    """Rises or falls, between two stretches in which the share is steady."""
    block = scale.block
    running = np.cumsum(np.where(values > 0, values, 0.0), axis=1) / scale.events[:, None]
    sums = running[:, block:] - running[:, :-block]
    shares = sums / (np.convolve(course[1:], np.ones(block), "valid") + 1e-9)
    old, new = shares[:, block - 1 : -2 * block], shares[:, 2 * block - 1 : -block]
    is_apart = (new > _LEVEL_RATIO * old) | (old > _LEVEL_RATIO * new)
    rows, columns = np.nonzero(is_apart & (sums[:, block - 1 : -2 * block] > _LEVEL_EVENTS))
    columns = columns + 2 * block
    near = columns[:, None] + np.arange(-2 * block, 2 * block)
    with np.errstate(divide="ignore", invalid="ignore"):
        own = np.log(values[rows[:, None], near] / scale.events[rows, None] + 0.5)
        logs = own - np.log(course[near])
        far_before, before, after, far_after = logs.reshape(len(rows), 4, block).mean(axis=2).T
        jumps, few = after - before, max(block // 3, 1)
        sudden = logs[:, 2 * block : 2 * block + few].mean(axis=1) - logs[:, 2 * block - few : 2 * block].mean(axis=1)
        scores = np.abs(jumps) / np.sqrt(np.delete(np.diff(logs) ** 2, 2 * block - 1, axis=1).mean(axis=1) / block)
        is_steady = np.maximum(np.abs(before - far_before), np.abs(far_after - after)) < _STEADY * np.abs(jumps)
        is_change = is_steady & (sudden / jumps > _SUDDEN) & (scores > _LEVEL_SCORE[scale.are_regions])
        # Its share also changes fast if it is early or late on a steep slope, but then its own series is smooth.
        steps = np.diff(own[:, 2 * block - 2 * few : 2 * block + 2 * few].reshape(len(rows), 4, few).mean(axis=2))
        is_change &= (steps[:, 1] - (steps[:, 0] + steps[:, 2]) / 2) / jumps > _SUDDEN
        is_change &= np.abs(np.diff(own.reshape(len(rows), 4, block).mean(axis=2))[:, ::2]).max(axis=1) < 1.2 * np.abs(
            jumps
        )
    is_change &= np.abs(jumps) > np.log(_LEVEL_RATIO)
    return rows[is_change], columns[is_change], scores[is_change]


def _sudden_falls(values: FloatArray, course: FloatArray, scale: Scale) -> Changes:
    """A wave may start abruptly, but it cannot halve overnight. So a fall shows even on a steep slope.

    It must be steeper than the slopes both before and after it, which the corner of a wave is not.
    """
    step = scale.block if scale.block == WEEK else 1
    reach, few = 2 * max(step, 2), max(step // 2, 1)
    events = np.where(values > 0, values, 0.0) / scale.events[:, None]
    running = np.cumsum(np.pad(events, ((0, 0), (1, 0))), axis=1)
    sums, usual = running[:, step:] - running[:, :-step], np.convolve(course, np.ones(step), "valid")
    old, new = (np.s_[first : first + values.shape[1] - 2 * reach + 1] for first in (reach - step, reach))
    rows, columns = np.nonzero(
        (sums[:, old] > _FALL_EVENTS) & (sums[:, old] * usual[new] > _FALL_RATIO * sums[:, new] * usual[old])
    )
    near = columns[:, None] + np.arange(2 * reach)
    with np.errstate(divide="ignore", invalid="ignore"):
        weekdays = np.log(course / uniform_filter1d(course, step))
        own = np.log(values[rows[:, None], near] / scale.events[rows, None] + 0.5)
        logs = own - np.log(course[near])

        def slopes(series: FloatArray, width: int) -> FloatArray:
            blocks = series[:, reach - 2 * width : reach + 2 * width].reshape(len(rows), 4, width)
            return np.diff(blocks.mean(axis=2)).T

        before, jumps, after = slopes(logs, step)
        falls = np.minimum(before, after) - jumps
        steps = np.delete(np.diff(logs), reach - 1, axis=1)
        scores = falls / np.sqrt(np.maximum(steps.var(axis=1), 2 * step / sums[rows, columns + reach].clip(1)) / step)
        is_fall = (falls > np.log(_FALL_RATIO)) & (scores > _FALL_SCORE[scale.are_regions])
        if step == 1 and len(rows):  # A few steps may be calm by chance, so all the series' are consulted too.
            every = np.abs(np.diff(np.log(events / course)))[np.minimum(events[:, 1:], events[:, :-1]) > _FALL_EVENTS]
            is_fall &= falls > _USUAL_STEPS * np.median(np.append(every, 0))
        is_fall &= np.maximum(before, after) < -_LASTING * jumps
        is_fall &= slopes(logs, few)[1] < _SUDDEN_FALL * jumps
        # Its share also falls when the map rises, but then its own series is smooth.
        for width in {step, few}:
            before, own_jumps, after = slopes(own - weekdays[near], width)
            is_fall &= (np.minimum(before, after) - own_jumps > _OWN_FALL * falls) & (
                before > -_ON_A_CLIFF * width / step
            )
    return rows[is_fall], columns[is_fall] + reach, scores[is_fall]


def shows_level_change(values: FloatArray, found: Break, block: int) -> BoolArray:
    """Whether each series moves the way that their total does, by at least half as much."""
    before, after = (np.nansum(values[:, at : at + block], axis=1) for at in (found.start - block, found.start))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log(after / before) / np.log(after.sum() / before.sum()) > 0.5
