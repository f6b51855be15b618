"""The peaks of a smooth curve: how many there are, when the highest came, and when it was over."""

import numpy as np

from lvexplorer.core.arrays import FloatArray, IntArray

_DEPTH = 0.4  # of the curve's range: a shallower dip does not part two waves


def _valley_depths(curves: FloatArray) -> FloatArray:
    """How far each point lies below the lower of the highest points on its two sides, as a share of the range."""
    highest_after = np.maximum.accumulate(curves[..., ::-1], axis=-1)[..., ::-1]
    rim = np.minimum(np.maximum.accumulate(curves, axis=-1), highest_after)
    return (rim - curves) / np.maximum(np.ptp(curves, axis=-1, keepdims=True), np.finfo(float).tiny)


def has_several_waves(curves: FloatArray) -> np.ndarray:
    return _valley_depths(curves).max(axis=-1) > _DEPTH


def peak_and_end(curves: FloatArray) -> tuple[IntArray, IntArray]:
    """Along the last axis: the highest point, and the first after it that is below the starting value.

    The end is one past the last point if the wave has not ended (Lee, Robertson and Marques, section 4.5).
    """
    peaks, size = curves.argmax(axis=-1), curves.shape[-1]
    ended = (curves < curves[..., :1]) & (np.arange(size) > peaks[..., None])
    return peaks, np.where(ended.any(axis=-1), ended.argmax(axis=-1), size)
