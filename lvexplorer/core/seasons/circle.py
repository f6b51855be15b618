"""Days of the year as points on a circle, where 28 December and 4 January are a week apart."""

import numpy as np

from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray
from lvexplorer.core.space.covariance import Variogram
from lvexplorer.core.space.pooling import pool

YEAR = 365.2425
_RADIANS = 2 * np.pi / YEAR
_CUTS = np.linspace(0, YEAR, 366)[:-1]
_FORM = Variogram("exponential", 0.0, 1.0, 1.0)


def wrapped(days: FloatArray | float) -> FloatArray:
    """A difference of days, taken the short way round."""
    return (np.asarray(days) + YEAR / 2) % YEAR - YEAR / 2


def as_points(days: FloatArray | float) -> np.ndarray:
    return np.exp(1j * _RADIANS * np.asarray(days))


def as_days(points: np.ndarray) -> FloatArray:
    return np.angle(points) / _RADIANS % YEAR


def circular_mean(days: FloatArray) -> float:
    return float(as_days(as_points(days).sum()))


def larger_half(days: FloatArray) -> BoolArray:
    """Those in the half of the year that holds most of them. It parts seasons that lie half a year apart."""
    axis = as_days(as_points(2 * days).sum()) / 2
    is_near = np.abs(wrapped(days - axis)) <= YEAR / 4
    return is_near if is_near.mean() >= 0.5 else ~is_near


def best_cut(days: FloatArray, neighbours: IntArray) -> float:
    """The day at which to open the circle into a line: it parts fewest neighbours, and lies farthest from any day."""
    opened = (days - _CUTS[:, None]) % YEAR
    lengths = np.array([np.abs(each[:, None] - each[neighbours]).sum() for each in opened])
    room = np.minimum(opened, YEAR - opened).min(axis=1)
    return float(_CUTS[np.where(lengths <= lengths.min() + 1e-3, room, -1).argmax()])


def pool_days(points: FloatArray, days: FloatArray, noise: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Areas × dates, pooled over the map, and their variances.

    The cosine and the sine are pooled. A neighbour half a year away then shortens an area's arrow without turning it.
    """
    columns = [_pooled(points, own, error[:, None]) for own, error in zip(days.T, noise.T, strict=True)]
    pooled, variances = np.transpose(columns, (1, 2, 0))
    return pooled % YEAR, variances


def _pooled(points: FloatArray, days: FloatArray, noise: FloatArray) -> tuple[FloatArray, FloatArray]:
    def each_pooled(parts: FloatArray, errors: FloatArray) -> tuple[FloatArray, FloatArray]:
        found = pool(points, parts, errors.repeat(parts.shape[1], axis=1), _FORM, with_variances=True)
        assert found.variances is not None
        return found.values, found.variances

    offsets = wrapped(days - (centre := circular_mean(days)))
    if np.abs(offsets).max() < YEAR / 4:  # So short an arc is as good as a line.
        values, variances = each_pooled(offsets[:, None], noise)
        return centre + values[:, 0], variances[:, 0]
    arrows = as_points(days - (axis := circular_mean(2 * days) / 2))
    parts = np.column_stack([arrows.real, arrows.imag])
    values, variances = each_pooled(parts, _RADIANS**2 * noise)
    return axis + as_days(values @ [1, 1j]), (variances * parts[:, ::-1] ** 2).sum(axis=1) / _RADIANS**2
