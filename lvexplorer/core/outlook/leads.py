"""Who is ahead in a wave that is not over. The mean date so far cannot say: it makes the steepest riser look last."""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import ndtri

from lvexplorer.core.arrays import FloatArray, IntArray

_LEAST_GROWTH = 0.3  # of the log in a period, by which a difference of level is turned into one of time
_REGRESSION, _DOUBT = 0.6, 0.8  # of the areas' spread: how much of it the signs foretell, and how much they leave
_FARTHEST = 3  # standard deviations


def half_rises(past: FloatArray, paths: FloatArray, ends: IntArray) -> FloatArray:
    """In periods from the start of `past`: when each path last climbs halfway from its lowest to its top."""
    whole = np.concatenate([np.broadcast_to(past[:, None], (*paths.shape[:2], past.shape[1])), paths], axis=2)
    whole[..., past.shape[1] :] = uniform_filter1d(whole, 3, mode="nearest")[..., past.shape[1] :]
    steps = np.arange(whole.shape[2])
    tops = np.where(steps < past.shape[1] + ends[..., None], whole, -np.inf).argmax(axis=2, keepdims=True)
    halves = (np.take_along_axis(whole, tops, 2) + np.where(steps <= tops, whole, np.inf).min(2, keepdims=True)) / 2
    last = np.where((whole < halves) & (steps < tops), steps, 0).max(axis=2, keepdims=True)
    below, above = (np.take_along_axis(whole, (last + step).clip(max=steps[-1]), 2) for step in (0, 1))
    return (last + ((halves - below) / np.maximum(above - below, 1e-300)).clip(0, 1))[..., 0]


def leads_from(
    halves: FloatArray, signs: list[FloatArray], growth: float, to_come: float, *, trusts_paths: bool
) -> FloatArray:
    """Areas × draws, in periods after the typical area. `halves` are the paths' `half_rises`.

    While the map rises, high levels tell as much as the paths do. `signs` are such levels, as logs. They count as far
    as the map's peak is `to_come`, which is a chance.
    """
    drawn = halves - np.median(halves, axis=0)
    middles = np.median(drawn, axis=1, keepdims=True)
    scores = np.mean([_standard(-each) for each in signs] + [_standard(middles[:, 0])] * trusts_paths, axis=0)
    spread = max(float(middles.std()) * trusts_paths / _REGRESSION, float(signs[0].std()) / max(growth, _LEAST_GROWTH))
    ranks = drawn.argsort(axis=1).argsort(axis=1)
    foretold = spread * (_REGRESSION * scores[:, None] + _DOUBT * ndtri((ranks + 0.5) / drawn.shape[1]))
    return drawn + to_come * (foretold - drawn)


def _standard(values: FloatArray) -> FloatArray:
    return ((values - np.median(values)) / (values.std() + 1e-9)).clip(-_FARTHEST, _FARTHEST)
