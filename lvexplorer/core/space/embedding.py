"""From dissimilarities to a metric, and on to its Euclidean approximations (registration paper, 3 and 6.2)."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas
from scipy.sparse import csgraph
from scipy.sparse.linalg import LinearOperator, eigsh
from scipy.spatial.distance import pdist

from lvexplorer.core.arrays import FloatArray
from lvexplorer.errors import InputError
from lvexplorer.progress import checkpoint

FULL_DECOMPOSITION_LIMIT = 1000
LEADING_AXES = 50
_FEW_AXES = 8  # They are tried first, since geodesic distances seldom have more.
_PAIRS_AT_ONCE = 1 << 15  # They stay in the processor's cache.
_ZERO_EIGENVALUE = 1e-10  # of the largest


def repair_distances(distances: FloatArray) -> FloatArray:
    """Average the two directions, then close the triangle inequality by shortest paths.

    Parameters
    ----------
    distances : (points, points) array
        NaN or infinity marks a missing pair. It takes the other direction if known, or else the shortest path.

    Returns
    -------
    (points, points) array
        A metric. Points that no path joins stay infinitely far apart.

    Examples
    --------
    >>> from lvexplorer import core
    >>> core.repair_distances([[0, 1, 9], [3, 0, 4], [9, 4, 0]]).tolist()
    [[0.0, 2.0, 6.0], [2.0, 0.0, 4.0], [6.0, 4.0, 0.0]]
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
    # With infinity as "no link", a distance of zero stays a link.
    return csgraph.shortest_path(csgraph.csgraph_from_dense(symmetric, null_value=np.inf), directed=True)


@dataclass(frozen=True, eq=False)
class PrincipalAxes:
    """All the axes of an embedding. The first p columns are the embedding in p dimensions."""

    coordinates: FloatArray
    eigenvalues: FloatArray

    def pair_distances(self, p: int) -> FloatArray:
        """D*, for each pair in the order of `scipy.spatial.distance.pdist`."""
        return pdist(np.ascontiguousarray(self.coordinates[:, :p]))


def principal_axes(distances: FloatArray) -> PrincipalAxes:
    """Coordinates √λ·u from the positive eigenvalues of B = −½H(D∘D)H.

    Algorithm 1 prints λ·u, which does not return D even when D is Euclidean.

    Parameters
    ----------
    distances : (points, points) array
        D, symmetric and finite, as from `repair_distances`.

    Returns
    -------
    PrincipalAxes
        The largest axis first. Above 1,000 points, only the leading 50 are found.

    Examples
    --------
    >>> from lvexplorer import core
    >>> core.principal_axes([[0, 3, 4], [3, 0, 5], [4, 5, 0]]).pair_distances(2).round(9)
    array([3., 4., 5.])
    """
    return axes_of_squares(np.square(np.asarray(distances, float)))


def axes_of_squares(squares: FloatArray) -> PrincipalAxes:
    """`principal_axes` from D∘D, which is left as it is."""
    squares = np.ascontiguousarray(squares)
    size, means = len(squares), squares.mean(axis=0)
    if not 0 < means.sum() < np.inf:
        raise InputError("Distances must be finite and not all zero. Fill missing pairs with repair_distances.")
    if size <= FULL_DECOMPOSITION_LIMIT:
        eigenvalues, vectors = np.linalg.eigh((means + means[:, None] - means.mean() - squares) / 2)
    else:
        shift = means.sum() / 2  # B's trace. It lets eigenvalues that are zero meet the solver's relative tolerance.

        def times_shifted(vector: FloatArray) -> FloatArray:
            checkpoint()
            product = blas.dsymv(-0.5, squares.T, vector - vector.mean())  # It reads only one triangle.
            return product - product.mean() + shift * vector

        operator, start = LinearOperator(squares.shape, times_shifted, dtype=float), np.cos(np.arange(size) ** 2.0)
        for count in (_FEW_AXES, LEADING_AXES):
            eigenvalues, vectors = eigsh(operator, k=count, which="LA", v0=start, tol=1e-11)
            eigenvalues -= shift
            if eigenvalues[0] <= _ZERO_EIGENVALUE * eigenvalues[-1]:  # Every positive one has been found.
                break
    kept = np.flatnonzero(eigenvalues > _ZERO_EIGENVALUE * eigenvalues[-1])[::-1]
    coordinates = vectors[:, kept] * np.sqrt(eigenvalues[kept])
    # An eigenvector's sign is arbitrary: fix it by a rule that ignores the points' order.
    coordinates *= np.where((coordinates**3).sum(axis=0) < 0, -1, 1)
    return PrincipalAxes(coordinates, eigenvalues[kept])


def regression_rss(target: FloatArray, predictor: FloatArray) -> float:
    """Residual sum of squares of one set of pair distances on another, through the origin."""
    residuals = target - predictor * (target @ predictor) / (float(predictor @ predictor) or 1.0)
    return float(residuals @ residuals)


def rss_by_dimension(distances: FloatArray, axes: PrincipalAxes) -> FloatArray:
    """The registration paper's first criterion for p: how well the embedded distances D* predict D.

    Parameters
    ----------
    distances : (points, points) array
        D.
    axes : PrincipalAxes
        From `principal_axes`, of the same distances.

    Returns
    -------
    (axes,) array
        For p = 1, 2, …, the residual sum of squares of D on D*, through the origin.

    Examples
    --------
    >>> import numpy as np
    >>> from lvexplorer import core
    >>> triangle = np.array([[0, 3, 4], [3, 0, 5], [4, 5, 0]])
    >>> (core.rss_by_dimension(triangle, core.principal_axes(triangle)) < 1e-9).tolist()  # It needs a plane.
    [False, True]
    """
    coordinates, products, total = np.ascontiguousarray(axes.coordinates.T), np.zeros(len(axes.eigenvalues)), 0.0
    height = max(1, _PAIRS_AT_ONCE // len(distances))
    for start in range(0, len(distances), height):
        rows = slice(start, start + height)
        target = np.triu(distances[rows, start:], 1)
        squared, step = np.zeros((2, *target.shape))
        for index, axis in enumerate(coordinates):
            squared += np.square(np.subtract(axis[rows, None], axis[start:], out=step), out=step)
            products[index] += np.vdot(target, np.sqrt(squared, out=step))
        total += np.vdot(target, target)
    embedded_norms = len(distances) * axes.eigenvalues.cumsum()
    return np.maximum(total - products**2 / embedded_norms, 0.0)


def least_rss_dimension(rss: FloatArray, total: float) -> int:
    """The smallest p whose RSS is the least, but for rounding error in `total`, which is ‖D‖²."""
    return int(np.argmax(rss <= rss.min() + 1e-12 * total)) + 1
