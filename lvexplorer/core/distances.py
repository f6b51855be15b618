"""Turning a table of dissimilarities into a metric (registration paper, section 6.2)."""

import numpy as np
from scipy.sparse import csgraph

from lvexplorer.core.arrays import FloatArray
from lvexplorer.errors import InputError


def repair_distances(distances: FloatArray) -> FloatArray:
    """Average the two directions, then close the triangle inequality by shortest paths.

    NaN or infinity marks a missing pair. It takes the other direction if that is known, and otherwise
    the shortest path. Points that no path joins stay infinitely far apart.
    """
    distances = np.asarray(distances, float)
    if distances.ndim != 2 or distances.shape[0] != distances.shape[1]:
        raise InputError(f"A distance matrix must be square, and this one has shape {distances.shape}.")
    if (distances < 0).any():
        row, column = np.argwhere(distances < 0)[0]
        raise InputError(f"The distance at row {row}, column {column} is negative. Use NaN for a missing pair.")
    known = np.where(np.isfinite(distances), distances, distances.T)
    symmetric = np.nan_to_num((known + known.T) / 2, nan=np.inf, posinf=np.inf)
    np.fill_diagonal(symmetric, np.inf)
    # With infinity as "no edge", a distance of zero stays an edge.
    return csgraph.shortest_path(csgraph.csgraph_from_dense(symmetric, null_value=np.inf), directed=True)
