"""The points that lie nearest to each point."""

import numpy as np
from scipy.spatial import KDTree

from lvexplorer.core.arrays import FloatArray, IntArray

_NEIGHBOURS = 8


def nearest_others(sites: FloatArray, most: int = _NEIGHBOURS) -> IntArray:
    """Sites × the positions of their nearest few."""
    count = min(most, len(sites) - 1)
    found = KDTree(sites).query(sites, range(1, count + 2))[1]
    is_own = found == np.arange(len(sites))[:, None]  # Where sites coincide, it need not be the first.
    return np.take_along_axis(found, is_own.argsort(axis=1, kind="stable"), axis=1)[:, :count]
