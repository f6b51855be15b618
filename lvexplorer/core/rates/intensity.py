"""From counts to smooth log intensities, and from areas to any point: step 1 of both functional regressions."""

import numpy as np
from scipy.interpolate import BSpline
from scipy.optimize import nnls
from scipy.spatial.distance import cdist

from lvexplorer.core.arrays import FloatArray

_KNOT_SPACING = 7  # time points, which averages a weekly reporting cycle away
_NEAREST = 6


def log_intensities(counts: FloatArray, floor: float) -> FloatArray:
    """log max(slope, floor) of a monotone cubic spline through each row's running total. Gaps are bridged linearly.

    The slope is a quadratic spline with coefficients that are not negative, so the total can never fall.
    """
    size, steps = counts.shape[1], np.arange(counts.shape[1])
    pieces = max(round(size / _KNOT_SPACING), min(size // 3, 6), 1)
    slopes = BSpline(np.pad(np.linspace(0, size, pieces + 1), 2, mode="edge"), np.eye(pieces + 2), 2)
    orthonormal, triangle = np.linalg.qr(slopes.antiderivative()(steps + 1.0))
    coefficients = np.zeros((len(counts), pieces + 2))
    for row, series in enumerate(counts):
        if (known := np.isfinite(series)).any():
            totals = np.interp(steps, steps[known], series[known]).cumsum()
            coefficients[row] = nnls(triangle, totals @ orthonormal, maxiter=50 * len(triangle))[0]
    return np.log(np.maximum(coefficients @ slopes(steps + 0.5).T, floor))


def interpolation_weights(sites: FloatArray, places: FloatArray) -> FloatArray:
    """Places × sites: inverse squared distances to the six nearest sites. A place on a site takes that site's value."""
    squared = np.maximum(cdist(places, sites, "sqeuclidean"), 1e-18)
    last = min(_NEAREST, len(sites)) - 1
    weights = np.where(squared <= np.partition(squared, last, axis=1)[:, [last]] * (1 + 1e-9), 1 / squared, 0.0)
    return weights / weights.sum(axis=1, keepdims=True)
