"""One series for the whole map, in which each area counts by its size and a gap does not look like a dip."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from lvexplorer.core.arrays import BoolArray, FloatArray

_LEAST_SEEN = 0.15  # of the map's size. With less, a time says too little about the whole.
_NEARBY = 0.04  # of the series, over which an area's share beside a gap is judged


def overall_series(values: FloatArray, weights: FloatArray, *, is_signed: bool) -> tuple[FloatArray, BoolArray]:
    """The weighted sum of the rows, and the times at which enough of the map is seen. It is bridged over the others.

    An area in a gap is taken to keep the share that it had on either side.
    """
    is_known = np.isfinite(values)
    rows = is_known.any(axis=1) & (weights > 0)
    values, is_known = values[rows] * weights[rows, None], is_known[rows]
    if is_known.all():
        return values.sum(axis=0), np.ones(values.shape[1], bool)
    floors = np.nanmin(values, axis=1, keepdims=True) if is_signed else np.zeros((len(values), 1))
    above = np.nan_to_num(values - floors)
    level, sizes = np.ones(values.shape[1]), np.ones(len(values))
    for _ in range(4):
        sizes = np.abs(above).sum(axis=1) / np.maximum(is_known @ np.abs(level), 1e-300)
        level = above.sum(axis=0) / np.maximum(sizes @ is_known, 1e-300)
    steps, width = np.arange(len(level)), max(5, round(_NEARBY * len(level)))
    for row in np.flatnonzero(~is_known.all(axis=1)):
        own, others = (uniform_filter1d(each * is_known[row], width) for each in (above[row], level))
        is_clear = is_known[row] & (others > 1e-9 * others.max())
        shares = np.interp(steps, steps[is_clear], own[is_clear] / others[is_clear]) if is_clear.any() else 0.0
        above[row] = np.where(is_known[row], above[row], shares * level)
    seen = sizes @ is_known
    is_seen = seen >= _LEAST_SEEN * seen.max()
    return np.interp(steps, steps[is_seen], above.sum(axis=0)[is_seen]) + floors.sum(), is_seen
