"""Kriging a field of numbers or curves: its mean (registration paper, section 4.3), and its value at any place."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.linalg import cho_factor, cho_solve, cholesky, lapack, solve_triangular
from scipy.optimize import nnls

from lvexplorer import defaults
from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.space.covariance import Variogram, correlation
from lvexplorer.core.space.pairs import point_count
from lvexplorer.core.space.solving import solve
from lvexplorer.core.space.variogram import bin_cloud, fit_variogram

_FEWEST_AREAS = 100


def mean_weights(covariance: FloatArray) -> FloatArray:
    """Weights of the best linear unbiased estimate of the mean: C⁻¹1 / 1ᵀC⁻¹1 (equation 15).

    Parameters
    ----------
    covariance : (sites, sites) array
        C, positive definite, as from `Variogram.matrix`.

    Returns
    -------
    (sites,) array
        They sum to one, and some may be negative.

    Examples
    --------
    >>> import numpy as np
    >>> from lvexplorer import core
    >>> core.mean_weights(np.diag([1.0, 3.0]))
    array([0.75, 0.25])
    """
    return weights_from_factor(cholesky(covariance, lower=True))


def weights_from_factor(factor: FloatArray) -> FloatArray:
    """`mean_weights`, from the covariance's lower Cholesky factor."""
    solved = cho_solve((factor, True), np.ones(len(factor)), check_finite=False)
    return solved / solved.sum()


def nonnegative_mean_weights(covariance: FloatArray) -> FloatArray:
    """The best weights that are not negative. Minimising ½vᵀCv − 1ᵀv over v ≥ 0 gives them, up to their sum."""
    factor = cholesky(covariance / covariance[0, 0], lower=True)
    solved, _ = nnls(factor.T, solve_triangular(factor, np.ones(len(factor)), lower=True), maxiter=20 * len(factor))
    return solved / solved.sum()


@dataclass(frozen=True, eq=False)
class Weighting:
    """How a registration weighs its areas, given the Euclidean distance of each pair."""

    distances: FloatArray
    model: str = defaults.VARIOGRAM
    spatial: bool = defaults.SPATIAL
    least_nugget: float = 0.0
    noise: FloatArray | None = None
    """Each area's variance beyond the nugget. With it, the weights are also kept from resting on a few areas."""
    points: FloatArray | None = None
    """Behind the distances. They are needed with `noise`."""

    @property
    def equal(self) -> FloatArray:
        size = point_count(self.distances)
        return np.full(size, 1 / size)

    def variogram(self, cloud: FloatArray) -> Variogram:
        fitted = fit_variogram(bin_cloud(self.distances, cloud), model=self.model)
        if fitted.nugget >= self.least_nugget:
            return fitted
        return replace(fitted, nugget=self.least_nugget, at_bounds=tuple(dict.fromkeys(("nugget", *fitted.at_bounds))))

    def __call__(self, cloud: FloatArray, *, nonnegative: bool = False) -> tuple[FloatArray, Variogram | None]:
        """The weights, and the variogram if they needed one."""
        if not self.spatial:
            return self.equal, None
        fitted = self.variogram(cloud)
        if nonnegative:
            return nonnegative_mean_weights(fitted.matrix(self.distances)), fitted
        if self.noise is None or self.points is None:
            return weights_from_factor(fitted.factor(self.distances)), fitted
        own, ones = fitted.nugget + self.noise[None], np.ones((1, len(self.noise), 1))
        points, form = self.points / fitted.scale, partial(correlation, fitted.model, shape=fitted.shape)
        solved = solve(points, form, np.array([fitted.sill]), own, ones, with_diagonals=False).values.ravel()
        return _evened(solved / solved.sum()), fitted


def _evened(weights: FloatArray) -> FloatArray:
    """Moved towards equal weights, until they are worth `_FEWEST_AREAS` areas, or a quarter of a small map.

    When the range is longer than the map, the best estimate of the field's mean rests on its farthest corners.
    """
    equal = 1 / len(weights)
    allowed, excess = max(1 / _FEWEST_AREAS, 4 * equal) - equal, ((weights - equal) ** 2).sum()
    return weights if excess <= allowed else equal + np.sqrt(allowed / excess) * (weights - equal)


def ordinary_kriging(covariance: FloatArray, cross_covariance: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The best linear unbiased predictions of a field at some places, with its mean unknown.

    Parameters
    ----------
    covariance : (sites, sites) array
        As from `Variogram.matrix`.
    cross_covariance : (places, sites) array
        As from `Variogram.covariance`.

    Returns
    -------
    weights : (places, sites) array
        Times the sites' values, they give the predictions.
    variances : (places,) array
        Each is that of a new observation, so it includes the nugget.

    Examples
    --------
    >>> import numpy as np
    >>> from lvexplorer import core
    >>> core.ordinary_kriging(np.eye(2), np.zeros((1, 2)))  # Far from both sites, it is their mean.
    (array([[0.5, 0.5]]), array([1.5]))
    """
    factor = cho_factor(covariance, lower=True)
    simple, to_mean = cho_solve(factor, cross_covariance.T).T, cho_solve(factor, np.ones(len(covariance)))
    shortfall = 1 - simple.sum(axis=1)
    variances = covariance[0, 0] - (simple * cross_covariance).sum(axis=1) + shortfall**2 / to_mean.sum()
    return simple + np.outer(shortfall, to_mean / to_mean.sum()), variances


def leave_one_out_errors(covariance: FloatArray, field: FloatArray) -> FloatArray:
    """The squared error of kriging each site's row of `field` from all the other sites, in closed form.

    The residual is (QZ)ᵢ/Qᵢᵢ, where Q = C⁻¹ − C⁻¹11ᵀC⁻¹/1ᵀC⁻¹1.

    Parameters
    ----------
    covariance : (sites, sites) array
        C, as from `Variogram.matrix`.
    field : (sites,) or (sites, coordinates) array
        Z. Scale curves by `l2_coordinates` first.

    Returns
    -------
    (sites,) array
        The squared norm of each residual.

    Examples
    --------
    >>> import numpy as np
    >>> from lvexplorer import core
    >>> core.leave_one_out_errors(np.eye(3), np.array([0, 2, 4])).round(9)  # against the mean of the other two
    array([9., 0., 9.])
    """
    lower, _ = lapack.dpotri(cholesky(covariance, lower=True), lower=True)
    lower = np.tril(lower)
    precision = lower + np.tril(lower, -1).T
    to_mean = precision.sum(axis=1)
    precision -= np.outer(to_mean, to_mean / to_mean.sum())
    residuals = precision @ field.reshape(len(field), -1) / precision.diagonal()[:, None]
    return (residuals**2).sum(axis=1)
