"""The method assumes that every area has one wave of one shape. This says when they do not."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lvexplorer.analysis.waves import SEVERAL_WAVES, Waves
from lvexplorer.core.arrays import unit_grid
from lvexplorer.core.curves.peaks import main_wave, valley_depths
from lvexplorer.core.curves.smoothing import MIN_OBSERVATIONS
from lvexplorer.data.curves import NEARLY_EMPTY

_TOO_MANY = 0.1  # of the areas


@dataclass(frozen=True)
class WaveWarning:
    """Its text, and the first and last time of a window that holds one wave, if there is one."""

    text: str
    window: tuple[Any, Any] | None


def wave_warning(waves: Waves) -> WaveWarning | None:
    flags = waves.flags[waves.used]
    readable = np.array([NEARLY_EMPTY not in flag for flag in flags])
    several = readable & [SEVERAL_WAVES in flag for flag in flags]
    if several.sum() <= _TOO_MANY * readable.sum():
        return None
    text = f"{several.sum() / readable.sum():.0%} of the curves have several waves, and the method assumes one."
    window = _suggested_window(waves, several)
    if window is None:
        return WaveWarning(f"{text} No window separates them; more smoothing may help.", None)
    first, last = map(waves.timeline.literal, window)
    return WaveWarning(f"{text} Try start={first!r}, end={last!r}.".replace("'", '"'), (first, last))


def _suggested_window(waves: Waves, several: np.ndarray) -> tuple[Any, Any] | None:
    """Around the largest wave of those curves' mean shape, or else up to their typical deepest valley."""
    curves = waves.smoothed[several]
    shapes = (curves - curves.min(axis=1, keepdims=True)) / np.ptp(curves, axis=1, keepdims=True)
    mean, last = shapes.mean(axis=0), shapes.shape[1] - 1
    start, end = main_wave(mean)
    if (start, end) == (0, last):
        valley = int(np.median(valley_depths(shapes).argmax(axis=1)))
        start, end = (0, valley) if mean[:valley].sum() > mean[valley:].sum() else (valley, last)
    timeline = waves.timeline
    low, high = (timeline.nearest(unit_grid(last + 1)[index]) for index in (start, end))
    return (
        (timeline.times[low], timeline.times[high])
        if MIN_OBSERVATIONS <= high - low + 1 < len(timeline.times)
        else None
    )
