"""Arrays with a number for each pair of points, in the order of `scipy.spatial.distance.pdist`.

Thousands of points have millions of pairs. Working through them in pieces keeps the temporaries in the processor's
cache, which is several times faster, and holds memory to the size of the result.
"""

from collections.abc import Callable, Iterator
from math import isqrt

import numpy as np
from scipy.linalg import blas, cholesky

from lvexplorer.core.arrays import FloatArray
from lvexplorer.progress import checkpoint

_PIECE = 1 << 15  # pairs
_BAND = 128  # rows of a matrix
_PANEL = 512  # columns of a factor


def point_count(pairs: FloatArray) -> int:
    return (1 + isqrt(1 + 8 * len(pairs))) // 2


def rough_log(values: FloatArray) -> np.ndarray:
    """In single precision, which is four times as fast, and enough to choose a bin."""
    return np.log(values, dtype=np.float32)


def pieces(count: int) -> Iterator[slice]:
    return (slice(start, start + _PIECE) for start in range(0, count, _PIECE))


def in_pieces(function: Callable[[FloatArray], FloatArray], values: FloatArray) -> FloatArray:
    """`function(values)`, for a function that acts on each value alone."""
    if values.size <= _PIECE:
        return function(values)
    flat, result = values.ravel(), np.empty(values.size)
    for piece in pieces(values.size):
        result[piece] = function(flat[piece])
    return result.reshape(values.shape)


def from_bands(size: int, band: Callable[[slice, slice], FloatArray]) -> FloatArray:
    """The pairs of a symmetric matrix that is never held whole. `band(rows, columns)` computes a part of it."""
    pairs, filled = np.empty(size * (size - 1) // 2), 0
    for first in range(0, size, _BAND):
        for offset, row in enumerate(band(slice(first, first + _BAND), slice(first, size)), start=1):
            pairs[filled : filled + len(row) - offset] = row[offset:]
            filled += len(row) - offset
    return pairs


def lower_triangle(function: Callable[[FloatArray], FloatArray], pairs: FloatArray) -> FloatArray:
    """A matrix with `function(pairs)` below its diagonal and zeros elsewhere, in LAPACK's order."""
    size, first, start = point_count(pairs), 0, 0
    matrix = np.zeros((size, size), order="F")
    while first < size - 1:
        columns = range(first, min(first + 1 + _PIECE // (size - first), size - 1))
        values = function(pairs[start : start + sum(size - 1 - column for column in columns)])
        first, start = columns.stop, start + len(values)
        for column in columns:
            matrix[column + 1 :, column], values = values[: size - 1 - column], values[size - 1 - column :]
    return matrix


def cholesky_of(
    covariance: Callable[[FloatArray], FloatArray], distances: FloatArray, diagonal: FloatArray | float
) -> FloatArray:
    """The lower factor of a covariance matrix, made in place from one triangle.

    It goes by panels of columns, since one call of LAPACK would hold up Ctrl-C and every other thread for seconds.
    """
    triangle = lower_triangle(covariance, distances)
    np.fill_diagonal(triangle, diagonal)
    for start in range(0, len(triangle), _PANEL):
        checkpoint()
        panel, below = slice(start, start + _PANEL), slice(start + _PANEL, None)
        if start:
            triangle[start:, panel] -= (triangle[panel, :start] @ triangle[start:, :start].T).T
        corner = triangle[panel, panel] = cholesky(
            triangle[panel, panel], lower=True, overwrite_a=True, check_finite=False
        )
        if start + _PANEL < len(triangle):
            triangle[below, panel] = blas.dtrsm(1.0, corner, triangle[below, panel], side=1, lower=True, trans_a=True)
    return triangle
