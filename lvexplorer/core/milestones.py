"""When a wave peaked and when it ended (Lee, Robertson and Marques, section 4.5)."""

import numpy as np

from lvexplorer.core.arrays import FloatArray, IntArray


def peak_and_end(curves: FloatArray) -> tuple[IntArray, IntArray]:
    """Along the last axis: the highest point, and the first after it that is below the starting value.

    The end is one past the last point if the wave has not ended.
    """
    peaks, size = curves.argmax(axis=-1), curves.shape[-1]
    ended = (curves < curves[..., :1]) & (np.arange(size) > peaks[..., None])
    return peaks, np.where(ended.any(axis=-1), ended.argmax(axis=-1), size)
