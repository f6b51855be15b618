"""Array types, and the grid on [0, 1] that every curve is evaluated on."""

import hashlib

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.intp]
BoolArray = NDArray[np.bool_]

GRID_SIZE = 401


def unit_grid(size: int = GRID_SIZE) -> FloatArray:
    """Equally spaced points from 0 to 1."""
    return np.linspace(0.0, 1.0, size)


def trapezoid_weights(points: FloatArray) -> FloatArray:
    """Weights w such that w·f(points) is the trapezoid rule's ∫f."""
    steps = np.diff(points)
    return (np.append(steps, 0.0) + np.append(0.0, steps)) / 2


def l2_coordinates(curves: FloatArray, points: FloatArray) -> FloatArray:
    """Rescale sampled curves so that Euclidean norms of the rows are L² norms of the curves.

    Parameters
    ----------
    curves : (curves, points) array
        The curves' values.
    points : (points,) array
        Where they were sampled, in increasing order.

    Returns
    -------
    (curves, points) array
        Each value times the root of its weight in the trapezoid rule.

    Examples
    --------
    >>> import numpy as np
    >>> from lvexplorer import core
    >>> (core.l2_coordinates(np.full((1, 3), 2.0), np.array([0, 0.5, 1])) ** 2).round(9)  # ∫2² = 4
    array([[1., 2., 1.]])
    """
    return curves * np.sqrt(trapezoid_weights(points))


def resample(curves: FloatArray, size: int) -> FloatArray:
    """Curves on an even grid of [0, 1], interpolated linearly onto another."""
    old, new = unit_grid(curves.shape[1]), unit_grid(size)
    return np.array([np.interp(new, old, curve) for curve in curves])


def evenly(count: int, most: int) -> IntArray:
    """All of range(count), or an even sample of it."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def local_peaks(series: FloatArray) -> IntArray:
    """The ends count too, and a plateau's peak is its first point."""
    padded = np.pad(series, 1, constant_values=-np.inf)
    return np.flatnonzero((series > padded[:-2]) & (series >= padded[2:]))


def checksum(*arrays: np.ndarray) -> bytes:
    """A key for the content of numeric arrays, the same in every process."""
    digest = hashlib.sha1(usedforsecurity=False)
    for array in arrays:
        digest.update(np.ascontiguousarray(array).data)
    return digest.digest()
