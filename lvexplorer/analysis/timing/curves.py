"""The first stages: counts → smooth curves → local variation → semivariance cloud; and whether there is one wave."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lvexplorer.analysis.stages import cached
from lvexplorer.analysis.timing.settings import Settings
from lvexplorer.core.arrays import BoolArray, FloatArray, checksum, unit_grid
from lvexplorer.core.curves.local_variation import LocalVariation, local_variation_curves
from lvexplorer.core.curves.peaks import has_several_waves, main_wave, valley_depths
from lvexplorer.core.curves.smoothing import MIN_OBSERVATIONS, smooth
from lvexplorer.core.space.variogram import semivariances
from lvexplorer.data.curves import NEARLY_EMPTY, screen
from lvexplorer.data.dataset import DataRecord
from lvexplorer.data.tables.dates import window
from lvexplorer.data.timeline import Timeline

_PARABOLA = 3.05  # degrees of freedom; a quintic spline cannot have fewer than 3
_LONG_END_GAP = 0.1  # of the window

PARABOLA = "weak signal: smoothed to a parabola"
SEVERAL_WAVES = "several waves"
CUT_OFF = "peak cut off by the window"
END_GAP = "long gap at the start or end"

_TOO_MANY = 0.1  # of the areas


@dataclass(frozen=True, eq=False)
class Curves:
    """What the curves alone determine. The arrays have a row for each area that is `used`."""

    source: bytes
    """The `key` of the curves that these came from."""
    timeline: Timeline
    used: BoolArray
    flags: np.ndarray
    """For every area; empty where all is well."""
    smoothed: FloatArray
    variation: LocalVariation

    @staticmethod
    def key(curves: pd.DataFrame) -> bytes:
        return checksum(curves.to_numpy(float))

    def is_of(self, curves: pd.DataFrame) -> bool:
        return self.source == self.key(curves)

    @cached_property
    def cloud(self) -> FloatArray:
        return semivariances(self.variation.coordinates)


def smoothed_curves(data: DataRecord, settings: Settings) -> Curves:
    """Cached on the curves' content, so that editing `data.curves` in place is safe."""
    key, kept = Curves.key(data.curves), window(data.name, data.curves.columns, settings.start, settings.end)
    inputs = (key, kept.start, kept.stop, settings.smoothing)
    return cached(
        data, "curves", inputs, lambda: _smoothed(data.name, key, data.curves.iloc[:, kept], settings.smoothing)
    )


def _smoothed(name: str, key: bytes, curves: pd.DataFrame, smoothing: float) -> Curves:
    timeline, values, grid = Timeline(curves.columns), curves.to_numpy(float), unit_grid()
    flags, used = screen(name, values)
    # Dividing by each curve's size keeps squares of huge or tiny values within range.
    sizes = np.nanmax(np.abs(values[used]), axis=1, keepdims=True)
    cubic, quintic = (
        smooth(timeline.positions, values[used] / sizes, degree=degree, smoothing=smoothing) for degree in (3, 5)
    )
    smoothed = cubic(grid)
    peaks_at_edge = np.isin(smoothed.argmax(axis=1), [0, len(grid) - 1])
    doubts = {
        PARABOLA: quintic.degrees_of_freedom < _PARABOLA,
        END_GAP: (np.abs(quintic.spans - [0, 1]) > _LONG_END_GAP).any(axis=1),
        SEVERAL_WAVES: has_several_waves(smoothed),
        CUT_OFF: peaks_at_edge & (peaks_at_edge.mean() < 0.5),
    }
    for doubt, applies in doubts.items():
        rows = np.flatnonzero(used)[applies]
        flags[rows] = [f"{flag}; {doubt}".removeprefix("; ") for flag in flags[rows]]
    return Curves(key, timeline, used, flags, sizes * smoothed, local_variation_curves(quintic(grid)))


@dataclass(frozen=True)
class WaveWarning:
    """Its text, and the first and last time of a window that holds one wave, if there is one."""

    text: str
    window: tuple[Any, Any] | None


def wave_warning(curves: Curves) -> WaveWarning | None:
    flags = curves.flags[curves.used]
    readable = np.array([NEARLY_EMPTY not in flag for flag in flags])
    several = readable & [SEVERAL_WAVES in flag for flag in flags]
    if several.sum() <= _TOO_MANY * readable.sum():
        return None
    text = f"{several.sum() / readable.sum():.0%} of the curves have several waves, and the method assumes one."
    window = _suggested_window(curves, several)
    if window is None:
        return WaveWarning(f"{text} No window separates them; more smoothing may help.", None)
    first, last = map(curves.timeline.literal, window)
    return WaveWarning(f"{text} Try start={first!r}, end={last!r}.".replace("'", '"'), (first, last))


def _suggested_window(curves: Curves, several: np.ndarray) -> tuple[Any, Any] | None:
    """Around the largest wave of those curves' mean shape, or else up to their typical deepest valley."""
    chosen = curves.smoothed[several]
    shapes = (chosen - chosen.min(axis=1, keepdims=True)) / np.ptp(chosen, axis=1, keepdims=True)
    mean, last = shapes.mean(axis=0), shapes.shape[1] - 1
    start, end = main_wave(mean)
    if (start, end) == (0, last):
        valley = int(np.median(valley_depths(shapes).argmax(axis=1)))
        start, end = (0, valley) if mean[:valley].sum() > mean[valley:].sum() else (valley, last)
    timeline = curves.timeline
    low, high = (timeline.nearest(unit_grid(last + 1)[index]) for index in (start, end))
    return (
        (timeline.times[low], timeline.times[high])
        if MIN_OBSERVATIONS <= high - low + 1 < len(timeline.times)
        else None
    )
