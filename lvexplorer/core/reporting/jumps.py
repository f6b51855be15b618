"""Single reports that belong to other times, and sudden changes in how much is reported."""

from dataclasses import replace

import numpy as np

from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray
from lvexplorer.core.reporting.breaks import BACKLOG, CORRECTION, LEVEL, Break, Scale, along, gathered, known_means

_LEAST_FALL = 5  # events
_MOST_FALLS = 0.12  # of the values. A series with more below zero is not one of corrected counts.
_DUMP_RATIO, _DUMP_EVENTS = 3, 150  # over every value near it. One outbreak, or one day's screening, can give fewer.
_CATCHING_UP = 1.4  # the level after a dump, over the level before it
_NARROWEST_WAVE = 4  # time points above half its height. In a narrower one, every peak is a spike.
_LEVEL_RATIO = 1.8
_LEVEL_SCORE = {False: 10, True: 6}  # standard errors, by whether several areas must show it too
_LEVEL_EVENTS = 150  # in a block before it. A sudden rise from fewer is how an outbreak starts.
_STEADY, _SUDDEN = 0.3, 0.8  # of a change of level: the most on either side of it, and the least at once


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
        if (
            is_undone := series[twin] >= 0.8 * (fall + level) and series[twin] > 3 * level
        ):  # One total was wrong, and put right.
            series[twin] = max(series[twin] - fall - level, 0)
        found.append(
            Break(int(row), CORRECTION, int(column), int(column) + 1, (), float(fall + level), bool(is_undone))
        )
    return found


def _around(reach: int) -> IntArray:
    return np.delete(np.arange(-reach, reach + 1), reach)


def find_dumps(values: FloatArray, course: FloatArray, scale: Scale) -> list[Break]:
    """One report far above all those near it, in a wave that is too wide to have such a peak."""
    steady = np.median([course[:-2], course[1:-1], course[2:]], axis=0)
    if (steady > (steady.max() + steady.min()) / 2).sum() < _NARROWEST_WAVE:
        return []
    sizes, least = np.nan_to_num(values), _DUMP_EVENTS * scale.events
    is_high = sizes > least[:, None]
    is_high[:, 1:] &= sizes[:, 1:] > _DUMP_RATIO * sizes[:, :-1]
    is_high[:, :-1] &= sizes[:, :-1] > _DUMP_RATIO * sizes[:, 1:]
    rows, columns = np.nonzero(is_high)
    around = np.fmax.reduce(gathered(values, rows, columns[:, None] + _around(scale.block)), axis=1)
    is_dump = (around > 0) & (sizes[rows, columns] > _DUMP_RATIO * around + least[rows])
    return [
        Break(int(row), BACKLOG, int(at), int(at) + 1) for row, at in zip(rows[is_dump], columns[is_dump], strict=True)
    ]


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
    """An area's share of the map is steady, changes severalfold from one time to the next, and is steady again."""
    size, block = values.shape[1], scale.block
    if size <= 4 * block:
        return []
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
    found: dict[int, list[Break]] = {}
    for at in np.flatnonzero(is_change)[np.argsort(-scores[is_change], kind="stable")]:
        own = found.setdefault(int(rows[at]), [])
        if not any(abs(each.start - columns[at]) <= block for each in own):
            own.append(Break(int(rows[at]), LEVEL, int(columns[at]), size))
    return [each for own in found.values() for each in own]


def shows_level_change(values: FloatArray, found: Break, block: int) -> BoolArray:
    """Whether each series moves the way that their total does, by at least half as much."""
    before, after = (np.nansum(values[:, at : at + block], axis=1) for at in (found.start - block, found.start))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log(after / before) / np.log(after.sum() / before.sum()) > 0.5
