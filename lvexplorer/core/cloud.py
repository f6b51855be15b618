"""The semivariance cloud: one point for each pair of curves, and its summary in bins."""

from dataclasses import dataclass
from math import log

import numpy as np

from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.pairs import from_bands, pieces, rough_log
from lvexplorer.errors import InputError

_SPAN = 1000  # the largest distance over the smallest that the bins tell apart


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

    def band(rows: slice, columns: slice) -> FloatArray:
        return np.maximum(halves[rows, None] + halves[columns] - centred[rows] @ centred[columns].T, 0.0)

    return from_bands(len(centred), band)


def bin_cloud(distances: FloatArray, semivariances: FloatArray, *, n_bins: int = 200) -> Bins:
    """Average the cloud in log-spaced bins. The edges scale with the distances, so their unit is immaterial."""
    largest = distances.max(initial=0.0)
    if not largest > 0:
        raise InputError("All the points coincide, so there is no variogram. Check the distances.")
    totals = np.zeros((3, n_bins))
    for piece in pieces(len(distances)):
        log_ratios = rough_log(np.maximum(distances[piece] * (1 / largest), 1 / _SPAN))
        # The offset keeps round ratios, common on lattices, away from the edges.
        index = (0.4142 - log_ratios * ((n_bins - 1) / log(_SPAN))).astype(np.intp)
        totals += [np.bincount(index, values, n_bins) for values in (None, distances[piece], semivariances[piece])]
    counts, distance_sums, semivariance_sums = totals[:, np.flatnonzero(totals[0])[::-1]]
    return Bins(distance_sums / counts, semivariance_sums / counts, counts)
