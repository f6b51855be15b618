"""The first stages: counts → smooth curves → local variation → semivariance cloud."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lvexplorer.analysis.stages import cached, checksum
from lvexplorer.core.arrays import BoolArray, FloatArray, unit_grid
from lvexplorer.core.cloud import semivariances
from lvexplorer.core.local_variation import LocalVariation, local_variation_curves
from lvexplorer.core.smoothing import MIN_OBSERVATIONS, smooth
from lvexplorer.data.dataset import Dataset
from lvexplorer.data.timeline import Timeline
from lvexplorer.errors import InputError

MIN_AREAS = 3
_PARABOLA = 3.05  # degrees of freedom; a quintic spline cannot have fewer than 3
_LONG_END_GAP = 0.1  # of the window

FLAT = "left out: flat"
TOO_SHORT = "left out: too few observations"
PARABOLA = "weak signal: smoothed to a parabola"
END_GAP = "long gap at the start or end"


@dataclass(frozen=True, eq=False)
class Waves:
    """What the curves alone determine. The arrays have a row for each area that is `used`."""

    timeline: Timeline
    used: BoolArray
    flags: np.ndarray
    """For every area; empty where all is well."""
    smoothed: FloatArray
    variation: LocalVariation

    @cached_property
    def cloud(self) -> FloatArray:
        return semivariances(self.variation.coordinates)


def waves(data: Dataset, smoothing: float) -> Waves:
    """Cached on the curves' content, so that editing `data.curves` in place is safe."""
    curves = data.curves
    content = checksum(curves.to_numpy(float))
    return cached(
        data,
        "waves",
        (content, tuple(curves.columns[[0, -1]]), smoothing),
        lambda: _waves(data.name, curves, smoothing),
    )


def screen(values: FloatArray) -> np.ndarray:
    """Why each curve cannot be registered, or an empty string."""
    flags = np.full(len(values), "", dtype=object)
    highest, lowest = np.fmax.reduce(values, axis=1), np.fmin.reduce(values, axis=1)
    flags[highest - lowest <= 1e-10 * np.abs(highest)] = FLAT
    flags[np.isfinite(values).sum(axis=1) < MIN_OBSERVATIONS] = TOO_SHORT
    return flags


def _waves(name: str, curves: pd.DataFrame, smoothing: float) -> Waves:
    timeline, values, grid = Timeline(curves.columns), curves.to_numpy(float), unit_grid()
    flags = screen(values)
    used = flags == ""
    if used.sum() < MIN_AREAS:
        raise InputError(
            f"{name}: only {used.sum()} of {len(used)} areas have a usable curve, and registration needs "
            f"{MIN_AREAS}. {(flags == FLAT).sum()} are flat and {(flags == TOO_SHORT).sum()} have fewer than "
            f"{MIN_OBSERVATIONS} observations. Widen the time window, or check the value column."
        )
    # Dividing by each curve's size keeps squares of huge or tiny values within range.
    sizes = np.nanmax(np.abs(values[used]), axis=1, keepdims=True)
    cubic, quintic = (
        smooth(timeline.positions, values[used] / sizes, degree=degree, factor=smoothing) for degree in (3, 5)
    )
    has_end_gap = (np.abs(quintic.spans - [0, 1]) > _LONG_END_GAP).any(axis=1)
    flags[used] = np.select([quintic.degrees_of_freedom < _PARABOLA, has_end_gap], [PARABOLA, END_GAP], "")
    return Waves(timeline, used, flags, sizes * cubic(grid), local_variation_curves(quintic(grid)))
