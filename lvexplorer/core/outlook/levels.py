"""Every area's past on one scale, so that each can learn from the others. Series are areas × periods."""

from dataclasses import dataclass

import numpy as np

from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.reporting.breaks import known_means

_USUAL = 0.95  # the quantile that is an area's usual height
_OFFSET, _OFFSET_EVENTS = 0.005, 2.0  # of the last year's height, or in events if that is more
_DRIFT = 0.12  # of an area's level against the map's, in a week
_LEAST_NOISE = 0.03
_HIGH_BACKGROUND = 0.25  # of the usual height


@dataclass(frozen=True, eq=False)
class Scale:
    """x = log((y − floor + offset) / (height + offset)). Each field is a column, with a row for each area."""

    floors: FloatArray
    heights: FloatArray
    offsets: FloatArray
    events: FloatArray
    """The size of one event: a value's variance is its mean times this."""

    def logs(self, values: FloatArray) -> FloatArray:
        return np.log(((values - self.floors).clip(0) + self.offsets) / (self.heights + self.offsets))

    def values(self, logs: FloatArray) -> FloatArray:
        return (np.exp(logs) * (self.heights + self.offsets) - self.offsets).clip(0) + self.floors

    def noise(self, logs: FloatArray) -> FloatArray:
        """The variance that chance alone gives to x."""
        lifted = np.exp(logs) * (self.heights + self.offsets)
        return self.events * np.maximum(lifted - self.offsets, self.events / 4) / lifted**2 + _LEAST_NOISE**2


@dataclass(frozen=True, eq=False)
class Levels:
    scale: Scale
    logs: FloatArray
    """As observed, and NaN in a gap."""
    filtered: FloatArray
    """From each time and those before it alone. In a gap, and where counts are few, it moves with the map."""
    doubts: FloatArray
    """The variance of each area's last filtered level."""
    shared: FloatArray
    """The map's level."""


def scale_of(values: FloatArray, year: float, *, are_counts: bool, are_readings: bool) -> Scale:
    """`year` is in periods. The offset follows the last year, whose waves may be far lower than earlier ones.

    Readings may lie on any background, so they are measured from somewhat below their least.
    """
    lows, heights = _quantiles(values, 0.0), _quantiles(values, _USUAL)
    has_background = are_readings and (lows.min() < 0 or np.median(lows - _HIGH_BACKGROUND * heights) > 0)
    floors = lows - _HIGH_BACKGROUND * (heights - lows) if has_background else np.zeros_like(lows)
    heights = heights - floors
    typical = float(np.median(heights[heights > 0])) if (heights > 0).any() else 1.0
    if are_counts:
        events = np.ones_like(heights)
    else:
        heights = np.where(heights > 0, heights, typical)
        events = _event_sizes((values - floors) / heights) * heights
    of_late = np.minimum(_quantiles(values[:, -max(round(year), 8) :] - floors, _USUAL).clip(events), heights)
    offsets = np.maximum(_OFFSET * of_late, _OFFSET_EVENTS * events)
    return Scale(floors, heights, offsets, events)


def _quantiles(values: FloatArray, level: float) -> FloatArray:
    """As a column, and zero where nothing is known."""
    ordered, counts = np.sort(values, axis=1), np.isfinite(values).sum(axis=1, keepdims=True)
    return np.nan_to_num(np.take_along_axis(ordered, np.round(level * (counts - 1).clip(0)).astype(int), axis=1))


def _event_sizes(shares: FloatArray) -> FloatArray:
    """From the roughness of the roots, which is even at every level for counted events. The map's is no noise."""
    bends = np.diff(np.sqrt(shares.clip(0)), 2)
    bends = np.abs(bends - np.nan_to_num(known_means(bends.T)))
    sizes = 4 * known_means(np.where(shares[:, 1:-1] > 0, bends, np.nan)) ** 2 * np.pi / 2 / 6
    usual = np.median(sizes[np.isfinite(sizes)]) if np.isfinite(sizes).any() else 1e-2
    return np.where(np.isfinite(sizes), sizes, usual).clip(1e-6)[:, None] / 2


def levels_of(values: FloatArray, scale: Scale, weeks: float) -> Levels:
    """A Kalman filter for each area. `weeks` is the length of a period."""
    logs, drift = scale.logs(values), _DRIFT**2 * weeks
    is_known, known = np.isfinite(logs), np.nan_to_num(logs)
    lowest = scale.logs(scale.floors)[:, 0]
    filtered, shared = np.empty_like(known), np.zeros(known.shape[1])
    level = np.where(is_known[:, 0], known[:, 0], np.nan_to_num(known_means(logs[:, 0]))).clip(lowest)
    doubts = np.ones(len(known))
    for time, (seen, is_seen) in enumerate(zip(known.T, is_known.T, strict=True)):
        noise = scale.noise(np.where(is_seen, np.maximum(seen, level), level)[:, None])[:, 0]
        doubts = doubts + drift
        trust = is_seen * (scale.heights[:, 0] > 0) / (doubts + noise)
        shared[time] = trust @ (seen - level) / max(trust.sum(), 1e-300) if time else 0.0
        level = (level + shared[time]).clip(lowest)
        gains = is_seen * doubts / (doubts + noise)
        level, doubts = level + gains * (seen - level), doubts * (1 - gains)
        filtered[:, time] = level
    weights = 1 / (scale.noise(np.full((len(known), 1), -1.0))[:, 0] + 4 * drift) * (scale.heights[:, 0] > 0) + 1e-100
    return Levels(scale, logs, filtered, doubts, np.average(filtered, axis=0, weights=weights))
