"""Solving with a map's covariance matrices, at a cost of sites² where a factorisation takes sites³.

Conjugate gradients reach the exact solution in a few steps, because they are steered by a close approximation to the
inverse. In that approximation some landmarks carry the field's broad shape. What they leave is local, so a block of
sites depends only on a few earlier ones near it. A small map is one block, and its inverse is exact.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, cholesky, lapack
from scipy.spatial.distance import cdist, pdist, squareform

from lvexplorer.core.arrays import FloatArray, IntArray, evenly
from lvexplorer.core.space.pairs import in_pieces, pieces
from lvexplorer.progress import checkpoint

Correlation = Callable[[FloatArray], FloatArray]
"""Of distance."""

ONE_BLOCK = 800  # sites
_BLOCK = 100
_SLIGHT_EIGENVALUE = 1e-7  # of the landmarks' largest
_TOLERANCE = 1e-5  # of a solution, in the norm that its covariance gives


class _Detail(NamedTuple):
    """Of the approximate inverse."""

    landmarks: int
    candidates: int
    neighbours: int


_FINE = _Detail(160, 280, 140)  # for its diagonal to stand in for the exact one
_COARSE = _Detail(32, 160, 100)  # enough to steer by


@dataclass(frozen=True, eq=False)
class Solution:
    values: FloatArray
    """C⁻¹·right: matrices × sites × columns."""
    diagonals: FloatArray | None
    """Of C⁻¹, if asked for: matrices × sites. Above `ONE_BLOCK` sites they are the approximation's."""


def solve(
    points: FloatArray,
    correlation: Correlation,
    sills: FloatArray,
    own: FloatArray,
    right: FloatArray,
    *,
    with_diagonals: bool = True,
) -> Solution:
    """For several matrices C = sill·R + diag(own) that share R.

    `own` is matrices × sites, and `right` is matrices × sites × columns.
    """
    if len(points) <= ONE_BLOCK and not with_diagonals:
        shared = _among(points, correlation)
        factors = (_factor(_covariance(shared, *each)) for each in zip(sills, own, strict=True))
        return Solution(
            np.array([lapack.dpotrs(*each, lower=True)[0] for each in zip(factors, right, strict=True)]), None
        )
    # Sorted first, so that neither the sites' given order nor the unit of distance decides a tie.
    places = ((points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1.0)).round(9)
    parts = blocks(places, np.lexsort((own[0], *places.T)), _BLOCK if len(points) > ONE_BLOCK else ONE_BLOCK)
    order = np.concatenate(parts)
    points, own, right = points[order], own[:, order], right[:, order]
    bands = _bands(points, correlation, [len(part) for part in parts])
    inverse = _Inverse.of(points, correlation, bands, sills, own, _FINE if with_diagonals else _COARSE)

    def times_covariance(vectors: FloatArray) -> FloatArray:
        return sills[:, None, None] * _correlated(bands, vectors) + own[..., None] * vectors

    back = np.argsort(order)
    values = _conjugate_gradients(times_covariance, inverse, right)[:, back]
    return Solution(values, inverse.diagonals()[:, back] if with_diagonals else None)


def variance_of_sum(points: FloatArray, covariance: Correlation, weights: FloatArray) -> float:
    """wᵀCw, without holding C. `covariance` gives the diagonal too, so a nugget is not included."""
    total = 0.0
    for start in range(0, len(points), _BLOCK):
        rows, end = slice(start, start + _BLOCK), start + _BLOCK
        counted = np.append(2 * weights[:start], weights[rows])
        total += float(weights[rows] @ in_pieces(covariance, cdist(points[rows], points[:end])) @ counted)
    return total


def blocks(sites: FloatArray, rows: IntArray, most: int) -> list[IntArray]:
    """Halve the map across its longer side, until each part is small."""
    parts = [rows]
    while len(parts[0]) > most:
        along = [part[np.argsort(sites[part, np.ptp(sites[part], axis=0).argmax()], kind="stable")] for part in parts]
        parts = [half for part in along for half in np.array_split(part, 2)]
    return parts


@dataclass(frozen=True, eq=False)
class _Band:
    """One block's rows of R, as far as the diagonal."""

    rows: slice
    earlier: FloatArray
    within: FloatArray
    candidates: IntArray
    """The nearest of the earlier sites."""


def _bands(points: FloatArray, correlation: Correlation, sizes: list[int]) -> list[_Band]:
    bands, starts = [], np.cumsum([0, *sizes[:-1]])
    # The system provides one large array much faster than many small ones.
    stores = np.split(np.empty(starts @ sizes), (starts * sizes).cumsum()[:-1])
    for start, size, store in zip(starts, sizes, stores, strict=True):
        checkpoint()
        rows, earlier = slice(start, start + size), store.reshape(size, start)
        gaps = cdist(points[rows], points[:start], out=earlier).min(axis=0)
        nearest = np.argsort((gaps / (gaps.max(initial=0.0) or 1.0)).round(9), kind="stable")[: _FINE.candidates]
        for piece in pieces(len(store)):
            store[piece] = correlation(store[piece])
        bands.append(_Band(rows, earlier, _among(points[rows], correlation), nearest))
    return bands


def _among(points: FloatArray, correlation: Correlation) -> FloatArray:
    matrix = squareform(in_pieces(correlation, pdist(points)), checks=False)
    np.fill_diagonal(matrix, 1.0)
    return matrix


def _correlated(bands: list[_Band], vectors: FloatArray) -> FloatArray:
    """R times every column, in one pass over R."""
    matrices, sites, columns = vectors.shape
    flat = vectors.transpose(1, 0, 2).reshape(sites, -1)
    result = np.empty_like(flat)
    for band in bands:
        before = slice(band.rows.start)
        result[band.rows] = band.earlier @ flat[before] + band.within @ flat[band.rows]
        result[before] += band.earlier.T @ flat[band.rows]
    return result.reshape(sites, matrices, columns).transpose(1, 0, 2)


def _broad_shape(points: FloatArray, correlation: Correlation, count: int) -> FloatArray:
    """L, for which LLᵀ is the part of R that the field's values at the landmarks explain."""
    landmarks = evenly(len(points), count)
    across = in_pieces(correlation, cdist(points, points[landmarks]))
    eigenvalues, vectors = np.linalg.eigh(across[landmarks])
    kept = eigenvalues > _SLIGHT_EIGENVALUE * eigenvalues[-1]
    return across @ (vectors[:, kept] / np.sqrt(eigenvalues[kept]))


def _neighbours(band: _Band, shape: FloatArray, variances: FloatArray, detail: _Detail) -> IntArray:
    """The candidates that are most correlated with the block in what the landmarks leave, which has `variances`.

    By distance alone, a crowded part of the block would take every place from a sparse one.
    """
    candidates = band.candidates[: detail.candidates]
    left = band.earlier.take(candidates, axis=1) - shape[band.rows] @ shape[candidates].T
    scores = (1 / variances[band.rows]) @ left**2 / variances[candidates]
    return candidates[np.argsort(-np.log(scores + 1e-12).round(3), kind="stable")[: detail.neighbours]]


def _covariance(correlations: FloatArray, sill: float, own: FloatArray) -> FloatArray:
    covariance = sill * correlations
    covariance.flat[:: len(own) + 1] += own
    return covariance


def _factor(matrix: FloatArray) -> FloatArray:
    """Cholesky's lower one. The matrix is overwritten."""
    return cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)


def _inverse_factor(matrix: FloatArray, first_row: int = 0) -> FloatArray:
    """Of the lower Cholesky factor, from `first_row` down. The matrix is overwritten."""
    factor = _factor(matrix)
    if first_row:
        wanted = np.eye(len(factor) - first_row, len(factor), first_row, order="F")
        return blas.dtrsm(1.0, factor, wanted, side=1, lower=True, overwrite_b=True)
    return lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]


@dataclass(frozen=True, eq=False)
class _Inverse:
    """C⁻¹ ≈ WᵀW − GGᵀ for each matrix. W whitens what the landmarks leave, and G puts them back (Woodbury)."""

    whiteners: list[tuple[IntArray, FloatArray]]
    """For each block: the sites that it draws on, and its rows of W as matrices × its sites × those."""
    broad: FloatArray
    """G: matrices × sites × landmarks."""

    @classmethod
    def of(
        cls,
        points: FloatArray,
        correlation: Correlation,
        bands: list[_Band],
        sills: FloatArray,
        own: FloatArray,
        detail: _Detail,
    ) -> "_Inverse":
        shape = _broad_shape(points, correlation, detail.landmarks) if len(bands) > 1 else np.empty((len(points), 0))
        whiteners, broad = [], np.empty((len(sills), *shape.shape))
        variances = 1 - np.einsum("ij,ij->i", shape, shape) + 1 / (sills[:, None] / own).max(axis=0).clip(1e-6)
        for band in bands:
            checkpoint()
            neighbours = _neighbours(band, shape, variances, detail)
            sites = np.append(neighbours, np.arange(band.rows.start, band.rows.stop))
            left, local = band.within, shape[sites]
            if len(neighbours):
                across = band.earlier[:, neighbours]
                left = np.block([[_among(points[neighbours], correlation), across.T], [across, left]])
            left = left - local @ local.T if local.size else left
            rows = np.empty((len(sills), len(band.within), len(sites)))
            for number, sill in enumerate(sills):
                rows[number] = _inverse_factor(_covariance(left, sill, own[number, sites]), len(neighbours))
            whitened = (rows.reshape(-1, len(sites)) @ local).reshape(*rows.shape[:2], -1)
            for number, added in enumerate(broad):
                drawn = rows[number].T @ whitened[number]
                added[band.rows] = drawn[len(neighbours) :]
                added[neighbours] += drawn[: len(neighbours)]
            whiteners.append((sites, rows))
        for number, sill in enumerate(sills if shape.size else ()):
            inner = np.eye(shape.shape[1]) + sill * (shape.T @ broad[number])
            broad[number] = broad[number] @ (np.sqrt(sill) * _inverse_factor(inner).T)
        return cls(whiteners, broad)

    def __call__(self, vectors: FloatArray) -> FloatArray:
        result = -(self.broad @ (self.broad.mT @ vectors))
        for sites, rows in self.whiteners:
            result[:, sites] += rows.mT @ (rows @ vectors[:, sites])
        return result

    def diagonals(self) -> FloatArray:
        result = -np.einsum("mij,mij->mi", self.broad, self.broad)
        for sites, rows in self.whiteners:
            result[:, sites] += np.einsum("mij,mij->mj", rows, rows)
        return result


def _conjugate_gradients(
    times_matrix: Callable[[FloatArray], FloatArray], inverse: _Inverse, right: FloatArray
) -> FloatArray:
    """Every column has its own steps."""

    def inner(first: FloatArray, second: FloatArray) -> FloatArray:
        return np.einsum("mic,mic->mc", first, second)[:, None]

    direction = inverse(right)
    if len(inverse.whiteners) == 1:
        return direction
    solution, residual, size = np.zeros_like(right), right, inner(direction, right)
    enough = _TOLERANCE**2 * size
    while (is_open := size > enough).any():
        checkpoint()
        moved = times_matrix(direction)
        step = np.divide(size, inner(direction, moved), where=is_open, out=np.zeros_like(size))
        solution, residual = solution + step * direction, residual - step * moved
        steered = inverse(residual)
        size, last = inner(steered, residual), size
        direction = steered + np.divide(size, last, where=is_open, out=np.zeros_like(size)) * direction
    return solution
