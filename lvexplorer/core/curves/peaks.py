"""The peaks of a smooth curve: how many there are, when the highest came, and when it was over."""

import numpy as np

from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray

UNDER_WAY, AT_TOP = 1 / 3, 0.8
"""The `end_heights` of a wave that is not over, and of one that has not been seen to turn."""
_DEPTH = 0.4  # of the curve's range: a shallower dip does not part two waves
_VISIBLE_DIP = 0.05  # of that range


def _valley_depths(curves: FloatArray) -> FloatArray:
    """How far each point lies below the lower of the highest points on its two sides, as a share of the range."""
    highest_after = np.maximum.accumulate(curves[..., ::-1], axis=-1)[..., ::-1]
    rim = np.minimum(np.maximum.accumulate(curves, axis=-1), highest_after)
    return (rim - curves) / np.maximum(np.ptp(curves, axis=-1, keepdims=True), np.finfo(float).tiny)


def has_several_waves(curves: FloatArray) -> np.ndarray:
    return _valley_depths(curves).max(axis=-1) > _DEPTH


def in_dips(curves: FloatArray, times: FloatArray) -> BoolArray:
    """Whether each curve is clearly higher both before and after its time, which is on [0, 1]."""
    nearest = np.rint(times.clip(0, 1) * (curves.shape[1] - 1)).astype(int)
    starts = curves.shape[1] * np.arange(len(curves))
    highest = np.maximum.reduceat(curves.ravel(), np.column_stack([starts, starts + nearest]).ravel())
    depths = highest.reshape(-1, 2).min(axis=1) - curves[np.arange(len(curves)), nearest]
    return depths > _VISIBLE_DIP * np.ptp(curves, axis=1)


def end_heights(curves: FloatArray) -> FloatArray:
    """Along the last axis: the first and last value, from 0 at the curve's lowest to 1 at its highest."""
    lowest, highest = curves.min(axis=-1, keepdims=True), curves.max(axis=-1, keepdims=True)
    return (curves[..., [0, -1]] - lowest) / np.maximum(highest - lowest, np.finfo(float).tiny)


def seen_shares(curves: FloatArray) -> FloatArray:
    """How much of each wave has passed by the end. Its unseen fall is taken to mirror its rise; with no fall, NaN."""
    above, (_, ends) = curves - curves.min(axis=1, keepdims=True), end_heights(curves).T
    is_rising = (np.arange(curves.shape[1]) < curves.argmax(axis=1)[:, None]) & (above < above[:, -1:])
    total = np.maximum(above.sum(axis=1), np.finfo(float).tiny)
    unseen = np.maximum(above.sum(axis=1, where=is_rising) / total, ends**2 / 4)
    return np.where(ends > AT_TOP, np.nan, np.where(ends > UNDER_WAY, 1 / (1 + unseen), 1.0))


def peak_and_end(curves: FloatArray) -> tuple[IntArray, IntArray]:
    """Along the last axis: the highest point, and the first after it that is below the starting value.

    The end is one past the last point if the wave has not ended (Lee, Robertson and Marques, section 4.5).
    """
    peaks, size = curves.argmax(axis=-1), curves.shape[-1]
    ended = (curves < curves[..., :1]) & (np.arange(size) > peaks[..., None])
    return peaks, np.where(ended.any(axis=-1), ended.argmax(axis=-1), size)
