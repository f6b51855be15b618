"""Series of any time step, made even and put on a grid with the same points in every year."""

from dataclasses import dataclass

import numpy as np

from lvexplorer.caching import cached_property
from lvexplorer.core.arrays import FloatArray, IntArray
from lvexplorer.core.seasons.circle import YEAR

POINTS = 52
"""In a year of the grid."""
SPACING = YEAR / POINTS
WEEK, MONTH = 7.0, YEAR / 12
_SHORT_GAP = 31.5  # days. The values on either side say well enough what lay between.


@dataclass(frozen=True, eq=False)
class EvenSeries:
    days: FloatArray
    """Since 1 January of the first year."""
    values: FloatArray
    """Areas × days, with NaN for a gap."""
    step: float
    merged: float
    """How many of the given times make one of these."""

    @classmethod
    def of(cls, days: FloatArray, values: FloatArray) -> "EvenSeries":
        """Times closer than a week are averaged by the week, and times that are absent become gaps."""
        usual = float(np.median(np.diff(days)))
        step = MONTH if abs(usual - MONTH) < 2 else max(usual, WEEK)
        # From the end, so that the newest week is a whole one.
        before = np.floor((days[-1] - days + min(usual, step) / 2) / step).astype(np.intp)
        bins, firsts, sizes = np.unique(before[0] - before, return_index=True, return_counts=True)
        means = np.full((len(values), bins[-1] + 1), np.nan)
        if len(bins) == len(days):
            means[:, bins] = values
        else:
            seen = np.add.reduceat(np.isfinite(values), firsts, axis=1, dtype=float)
            means[:, bins] = np.add.reduceat(np.nan_to_num(values), firsts, axis=1) / np.where(seen, seen, np.nan)
        middles = np.interp(np.arange(means.shape[1]), bins, np.add.reduceat(days, firsts) / sizes)
        return cls(middles, means, step, float(np.median(sizes)))

    @cached_property
    def bridged(self) -> FloatArray:
        """With a straight line across each short gap. Longer ones stay unknown."""
        return bridged_rows(self.values, max(int(_SHORT_GAP / self.step), 1))

    @cached_property
    def gridded(self) -> FloatArray:
        """Areas × the grid, whose point i is day i × SPACING. A cubic keeps a peak from leaning to a month's middle."""
        count, padded = len(self.days), np.pad(self.bridged, ((0, 0), (2, 2)), constant_values=np.nan)
        padded[:, 1:-1] -= np.nan_to_num(np.diff(padded, 2)) / 24  # from a step's mean to the value at its middle
        grid = SPACING * np.arange(POINTS * int(np.ceil((self.days[-1] + self.step) / YEAR)))
        ends = [self.days[0] - self.step, *self.days, self.days[-1] + self.step]
        places = np.interp(grid, ends, np.arange(1, count + 3)).clip(max=count + 2 - 1e-9)
        left = places.astype(np.intp)
        share = places - left
        before, first, second, after = (padded[:, (left + offset).clip(0, count + 3)] for offset in (-1, 0, 1, 2))
        straight = first + share * (second - first)
        bend = (1 - share) * (before - 2 * first + second) + share * (first - 2 * second + after)
        cubic = straight - share * (1 - share) / 2 * np.nan_to_num(bend)
        return np.where(np.isnan(cubic), np.where(share < 0.5, first, second), cubic)

    @property
    def years(self) -> float:
        return float((self.days[-1] - self.days[0] + self.step) / YEAR)


def bridged_rows(values: FloatArray, longest: int) -> FloatArray:
    """With a straight line across each gap of at most this many values."""
    rows, steps = np.flatnonzero(np.isnan(values).any(axis=1)), np.arange(values.shape[1])
    own, result = values[rows], values.copy()
    is_known = np.isfinite(own)
    left = np.maximum.accumulate(np.where(is_known, steps, 0), axis=1)
    right = np.minimum.accumulate(np.where(is_known, steps, steps[-1])[:, ::-1], axis=1)[:, ::-1]
    low, high = (np.take_along_axis(own, side, axis=1) for side in (left, right))
    line = low + (high - low) * (steps - left) / np.maximum(right - left, 1)
    result[rows] = np.where(right - left <= longest + 1, line, np.nan)
    return result


def windows_of(values: FloatArray, rows: IntArray, starts: IntArray, length: int) -> FloatArray:
    """`starts` are rows × windows. Gives rows × windows × `length`, with NaN beyond either end of the series."""
    padded = np.pad(values, ((0, 0), (length, length)), constant_values=np.nan)
    views = np.lib.stride_tricks.sliding_window_view(padded, length, axis=1)
    return views[rows[:, None], starts.clip(-length, values.shape[1]) + length]


def mean_where(values: FloatArray, is_counted: np.ndarray, axis: int) -> FloatArray:
    """A weighted mean, which is zero where nothing counts. Values that do not count may be NaN."""
    weights = np.broadcast_to(np.asarray(is_counted), values.shape)
    return (np.where(weights > 0, values, 0.0) * weights).sum(axis=axis) / np.maximum(weights.sum(axis=axis), 1e-300)


def known_quantile(values: FloatArray, share: float) -> FloatArray:
    """Along the last axis, leaving out NaN. NumPy's own loops over the rows."""
    ordered, last = np.sort(values, axis=-1), (np.isfinite(values).sum(axis=-1, keepdims=True) - 1).clip(0)
    low, high = (np.take_along_axis(ordered, side(share * last).astype(np.intp), -1) for side in (np.floor, np.ceil))
    return (low + (high - low) * (share * last % 1))[..., 0]


def smoothed_round(curves: FloatArray, days: float | FloatArray, *, keeps_shape: bool = False) -> FloatArray:
    """Years of the grid, smoothed round the circle by a normal kernel with this standard deviation.

    To keep the shape, what the kernel took out is smoothed and put back, so a lopsided peak hardly moves.
    """
    gains = np.exp(-((2 * np.pi / YEAR * np.arange(POINTS // 2 + 1) * days) ** 2) / 2)
    return np.fft.irfft(np.fft.rfft(curves) * (gains * (2 - gains) if keeps_shape else gains), POINTS)


def refined_peak(curves: FloatArray, highest: IntArray) -> tuple[FloatArray, FloatArray]:
    """The top of the parabola through each highest point and its neighbours, in points; and how sharply it bends."""
    before, top, after = (
        np.take_along_axis(curves, (highest[..., None] + offset) % POINTS, -1)[..., 0] for offset in (-1, 0, 1)
    )
    bend = np.maximum(2 * top - before - after, 1e-150)
    return highest + ((after - before) / (2 * bend)).clip(-1, 1), bend
