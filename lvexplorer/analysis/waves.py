"""The first stages: counts → smooth curves → local variation → semivariance cloud."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lvexplorer.analysis.settings import Settings
from lvexplorer.analysis.stages import cached
from lvexplorer.core.arrays import BoolArray, FloatArray, checksum, unit_grid
from lvexplorer.core.curves.local_variation import LocalVariation, local_variation_curves
from lvexplorer.core.curves.peaks import has_several_waves
from lvexplorer.core.curves.smoothing import smooth
from lvexplorer.core.space.variogram import semivariances
from lvexplorer.data.curves import screen
from lvexplorer.data.dataset import Dataset
from lvexplorer.data.tables.dates import window
from lvexplorer.data.timeline import Timeline

_PARABOLA = 3.05  # degrees of freedom; a quintic spline cannot have fewer than 3
_LONG_END_GAP = 0.1  # of the window

PARABOLA = "weak signal: smoothed to a parabola"
SEVERAL_WAVES = "several waves"
CUT_OFF = "peak cut off by the window"
END_GAP = "long gap at the start or end"


@dataclass(frozen=True, eq=False)
class Waves:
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


def waves(data: Dataset, settings: Settings) -> Waves:
    """Cached on the curves' content, so that editing `data.curves` in place is safe."""
    key, kept = Waves.key(data.curves), window(data.name, data.curves.columns, settings.start, settings.end)
    inputs = (key, kept.start, kept.stop, settings.smoothing)
    return cached(data, "waves", inputs, lambda: _waves(data.name, key, data.curves.iloc[:, kept], settings.smoothing))


def _waves(name: str, key: bytes, curves: pd.DataFrame, smoothing: float) -> Waves:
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
    return Waves(key, timeline, used, flags, sizes * smoothed, local_variation_curves(quintic(grid)))
