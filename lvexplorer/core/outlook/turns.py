"""Where the present wave began, and on each path where it peaks and ends."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray

_FALLEN, _RISEN = 0.6, 1.3  # of its top, for a wave to be over; and over its trough, for the next to have begun
_WHOLE = 1.8  # times its start and its end, for a wave to teach how waves turn


class Turns(NamedTuple):
    """For each series. The times are periods."""

    starts: IntArray
    tops: IntArray
    troughs: IntArray
    """Since the top, if the wave is over."""
    is_over: BoolArray
    has_whole_wave: BoolArray


class Peaks(NamedTuple):
    """Series × draws."""

    times: FloatArray
    """In periods, and infinite if the path is still rising at its end."""
    heights: FloatArray


def turns_of(levels: FloatArray, events: FloatArray, patience: int) -> Turns:
    """`levels` are above zero. A fall must last for `patience` periods, or it may be a holiday."""
    logs, rows = np.log(levels), np.arange(len(levels))
    margins = 1 / np.sqrt(1 + levels / events)
    starts, tops, troughs, waited = (np.zeros(len(levels), np.intp) for _ in range(4))
    is_over, has_whole_wave = (np.zeros(len(levels), bool) for _ in range(2))
    for time, (now, margin) in enumerate(zip(logs.T, margins.T, strict=True)):
        begins = is_over & (now > logs[rows, troughs] + np.log(_RISEN) + margin)
        starts, is_over = np.where(begins, troughs, starts), is_over & ~begins
        tops = np.where(begins | (now > logs[rows, tops]), time, tops)
        troughs = np.where((tops == time) | (now < logs[rows, troughs]), time, troughs)
        waited = (waited + 1) * (now < logs[rows, tops] + np.log(_FALLEN) - margin)
        is_over |= waited >= patience
        has_whole_wave |= is_over & (logs[rows, tops] > np.maximum(logs[rows, starts], now) + np.log(_WHOLE) + margin)
    return Turns(starts, tops, troughs, is_over, has_whole_wave)


def earlier_waves(levels: FloatArray, event: float, start: int) -> list[int]:
    """The starts of one series' waves before the one that begins at `start`, oldest first."""
    starts = [start]
    while starts[0] > 0:
        before = int(turns_of(levels[None, : starts[0] + 1], np.array([[event]]), 1).starts[0])
        starts.insert(0, before if before < starts[0] else 0)
    return starts[:-1]


def wave_ends(tops: FloatArray, paths: FloatArray) -> IntArray:
    """How many periods of each path belong to the present wave, whose level has so far reached `tops`."""
    smooth = uniform_filter1d(paths, 3, mode="nearest")
    has_fallen = smooth < _FALLEN * np.maximum(np.maximum.accumulate(smooth, axis=2), tops[:, None, None])
    return np.where(has_fallen.any(axis=2), has_fallen.argmax(axis=2) + 1, paths.shape[2])


def peaks_of(past: FloatArray, paths: FloatArray, starts: IntArray, ends: IntArray) -> Peaks:
    """The highest period from each series' start, in its `past` or in the first `ends` periods of a path."""
    periods, horizons = past.shape[1], paths.shape[2]
    within = np.where(np.arange(periods) >= starts[:, None], past, -np.inf)
    is_within = (np.arange(horizons) < ends[..., None]) & (np.arange(horizons) >= (starts - periods)[:, None, None])
    coming = np.where(is_within, paths, -np.inf)
    later = coming.argmax(axis=2)
    heights, so_far = np.take_along_axis(coming, later[..., None], axis=2)[..., 0], within.max(axis=1, keepdims=True)
    times = np.where(later == horizons - 1, np.inf, periods + later)
    return Peaks(np.where(heights > so_far, times, within.argmax(axis=1)[:, None]), np.maximum(heights, so_far))
