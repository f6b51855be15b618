"""The semivariance cloud: one point for each pair of curves, and its summary in bins."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import squareform

from lvexplorer.core.arrays import FloatArray
from lvexplorer.errors import InputError

_DECADES = 3  # the bins span this many, below the largest distance


@dataclass(frozen=True, eq=False)
class Bins:
    """Mean distance, mean semivariance and number of pairs in each occupied bin."""

    distances: FloatArray
    semivariances: FloatArray
    counts: FloatArray


def semivariances(coordinates: FloatArray) -> FloatArray:
    """½‖Zᵢ − Zₖ‖² for each pair of rows, in the order of `scipy.spatial.distance.pdist`."""
    centred = coordinates - coordinates.mean(axis=0)
    halves = (centred**2).sum(axis=1) / 2
    matrix = centred @ centred.T
    matrix -= halves
    matrix -= halves[:, None]
    return np.maximum(-squareform(matrix, checks=False), 0.0)


def bin_cloud(distances: FloatArray, semivariances: FloatArray, *, n_bins: int = 200) -> Bins:
    """Average the cloud in log-spaced bins. The edges scale with the distances, so their unit is immaterial."""
    if not distances.size or not distances.max() > 0:
        raise InputError("All the points coincide, so there is no variogram. Check the distances.")
    decades_down = -np.log10(np.maximum(distances / distances.max(), 10.0**-_DECADES))
    # The offset keeps round ratios, common on lattices, away from the edges.
    index = (decades_down * ((n_bins - 1) / _DECADES) + 0.4142).astype(np.intp)
    counts = np.bincount(index)
    occupied = np.flatnonzero(counts)[::-1]
    mean_distances, mean_semivariances = (
        np.bincount(index, values)[occupied] / counts[occupied] for values in (distances, semivariances)
    )
    return Bins(mean_distances, mean_semivariances, counts[occupied].astype(float))
