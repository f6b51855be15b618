"""Totals that cover a longer period than the other values do, as when daily reports turn weekly."""

from itertools import pairwise

import numpy as np
from scipy.interpolate import PchipInterpolator

from lvexplorer.core.arrays import FloatArray, IntArray
from lvexplorer.core.reporting.breaks import PERIOD, Break, Runs, Scale, shared_course

_SURPRISE, _MOST_FROM_ONE = 15.0, 6.0  # minus the log of the chance that steady reports would fall in such lumps
_FEWEST_INTERVALS = 3
_LONGEST_PERIOD = 5  # blocks
_REGULAR = 0.7  # of the intervals between totals
_CLEAR_TOTAL = 3  # events. A smaller one may well be zero, and leave a double interval.
_NEW_STEP = 1.5  # times the old one


def find_periods(values: FloatArray, course: FloatArray, scale: Scale) -> list[Break]:
    """Lone values at regular intervals, which are totals for the silent times before them."""
    follows_gap = np.pad(np.isnan(values[:, :-1]), ((0, 0), (1, 0)))
    reports = Runs.of((values > 0) | ((values == 0) & follows_gap))
    is_lone, intervals = reports.lengths == 1, np.diff(reports.starts)
    is_linked = is_lone[1:] & is_lone[:-1] & (np.diff(reports.rows) == 0) & (intervals <= _LONGEST_PERIOD * scale.block)
    chains = Runs.of(is_linked[None])
    # Among zeros, only a lump is a sign of a total. Among gaps, any value is.
    lumps = values[reports.rows, reports.starts] / scale.events[reports.rows]
    lumps = np.where(follows_gap[reports.rows, reports.starts], np.inf, lumps)
    evidence = np.append(0, np.minimum((lumps[1:] - 1) * np.log(intervals.clip(2)), _MOST_FROM_ONE).cumsum())
    is_likely = (chains.lengths >= _FEWEST_INTERVALS) & (evidence[chains.stops] - evidence[chains.starts] > _SURPRISE)
    found = (
        _as_totals(
            int(reports.rows[first]), values, course, reports.starts[first : last + 1], lumps[first : last + 1], scale
        )
        for _, first, last in zip(*chains.keeping(is_likely), strict=True)
    )
    return [each for each in found if each is not None]


def _as_totals(
    row: int, values: FloatArray, course: FloatArray, reports: IntArray, lumps: FloatArray, scale: Scale
) -> Break | None:
    series, intervals, is_clear = values[row], np.diff(reports), np.minimum(lumps[1:], lumps[:-1]) >= _CLEAR_TOTAL
    if is_clear.sum() < _FEWEST_INTERVALS:
        return None
    period = round(float(np.median(intervals[is_clear])))
    is_regular = np.abs(intervals[is_clear] - period) <= (period > 2) * max(period // 10, 1)
    if is_regular.mean() < _REGULAR or is_regular.sum() < _FEWEST_INTERVALS * (1 if period > scale.block / 2 else 2):
        return None
    earlier, later = (np.flatnonzero(side > 0) for side in (series[: reports[0]], series[reports[-1] + 1 :]))
    start = max(int(earlier.max(initial=-1)) + 1, reports[0] - period + 1)
    resumes = reports[-1] + 1 + int(later.min(initial=len(series)))
    if not _are_totals(series, course, reports, period, slice(start, resumes), scale.events[row], scale.are_counts):
        return None
    stops = reports + 1
    starts = np.append(start, np.where(intervals > 1.5 * period, stops[1:] - period, stops[:-1]))
    if resumes < len(series) and resumes - reports[-1] == period and series[resumes] > series[reports[-1]] / 2:
        starts, stops = np.append(starts, stops[-1]), np.append(stops, resumes + 1)  # The last total is not alone.
    is_open = len(series) - stops[-1] < period and resumes >= len(series)  # Its last total is still to come.
    totals = tuple(zip(starts.tolist(), stops.tolist(), strict=True))
    return Break(row, PERIOD, int(start), len(series) if is_open else int(stops[-1]), totals)


def _are_totals(
    series: FloatArray, course: FloatArray, reports: IntArray, period: int, span: slice, event: float, are_counts: bool
) -> bool:
    """Between gaps they might be samples, and keep the area's share of the map. Zeros are reports of nothing."""
    if (series[reports[0] : reports[-1]] == 0).mean() > 0.4:
        return True
    steps, reach = np.arange(len(series)), period if period > 2 else 1
    sides = (steps[: span.start][-reach:], reports[:1]), (steps[span.stop :][:reach], reports[-1:])
    for dense, nearest in sides:
        dense = dense[np.isfinite(series[dense])]
        if len(dense) > reach / 2 and series[dense].mean() * period >= 10 * event:
            # If most of the map has changed too, its course has jumped with this area's.
            trend = np.clip(course[nearest].mean() / max(course[dense].mean(), 1e-9), 1 / period, 1)
            return bool(series[nearest].mean() > period**0.3 * trend * series[dense].mean())
    return are_counts


def spread_totals(series: FloatArray, found: Break, scale: Scale) -> None:
    """Share each total among its times, along a smooth running total. Counts are dealt out, and so keep their noise."""
    (starts, stops), size = np.array(found.totals).T, len(series)
    knots = np.unique([max(found.start - scale.block, 0), *starts, *stops, min(stops[-1] + scale.block, size)])
    knots = knots[knots <= stops[-1]] if found.stop > stops[-1] else knots
    running = np.append(0, np.nan_to_num(series).clip(0).cumsum())
    rates = np.diff(PchipInterpolator(knots, running[knots])(np.arange(size + 1))).clip(0) + 1e-12 * running[-1]
    generator = np.random.default_rng(round(running[-1]) % 2**32)  # The result is a function of the series alone.
    for start, stop in found.totals:
        if (total := running[stop] - running[start]) > 0:
            shares = rates[start:stop] / rates[start:stop].sum()
            series[start:stop] = generator.multinomial(round(total), shares) if scale.are_counts else total * shares
        elif np.isfinite(series[stop - 1]):
            series[start:stop] = 0.0
    series[stops[-1] : found.stop] = np.nan


def mend_time_steps(times: FloatArray, values: FloatArray) -> list[Break]:
    """Where the times themselves change from one regular step to another, and the values change in proportion.

    Each value becomes the rate at its own time, for the shortest of those steps.
    """
    steps = np.diff(times, prepend=2 * times[0] - times[1])
    switches = np.flatnonzero(np.abs(np.diff(np.log(steps))) > np.log(_NEW_STEP)) + 1
    stretches = [
        slice(*ends) for ends in pairwise([0, *switches, len(times)]) if ends[1] - ends[0] >= _FEWEST_INTERVALS
    ]
    if len(stretches) < 2 or sum(each.stop - each.start for each in stretches) < 0.85 * len(times):
        return []
    course, usual, are_totals = shared_course(values), [np.median(steps[each]) for each in stretches], []
    for (before, after), (old, new) in zip(pairwise(stretches), pairwise(usual), strict=True):
        if abs(np.log(new / old)) > np.log(_NEW_STEP):
            levels = (
                course[before][-max(round(new / old), 1) :].mean(),
                course[after][: max(round(old / new), 1)].mean(),
            )
            are_totals.append(min(levels) <= 0 or np.log(levels[1] / levels[0]) / np.log(new / old) > 0.5)
    if not are_totals or not all(are_totals):
        return []
    middles, rates = times - (steps - min(usual)) / 2, values * min(usual) / steps
    for series, own in zip(values, rates, strict=True):
        if (is_known := np.isfinite(own)).any():
            series[is_known] = np.interp(times[is_known], middles[is_known], own[is_known])
    longer = [each for each, step in zip(stretches, usual, strict=True) if step > _NEW_STEP * min(usual)]
    return [Break(row, PERIOD, int(each.start), int(each.stop)) for row in range(len(values)) for each in longer]
