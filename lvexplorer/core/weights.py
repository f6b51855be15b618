"""Weights for the mean of a spatially correlated field (registration paper, section 4.3)."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.optimize import nnls

from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.cloud import bin_cloud
from lvexplorer.core.covariance import Variogram
from lvexplorer.core.pairs import point_count
from lvexplorer.core.variogram import fit_variogram


def mean_weights(covariance: FloatArray) -> FloatArray:
    """Weights of the best linear unbiased estimate of the mean: C⁻¹1 / 1ᵀC⁻¹1 (equation 15)."""
    return weights_from_factor(cholesky(covariance, lower=True))


def weights_from_factor(factor: FloatArray) -> FloatArray:
    """`mean_weights`, from the covariance's lower Cholesky factor."""
    solved = cho_solve((factor, True), np.ones(len(factor)), check_finite=False)
    return solved / solved.sum()


def nonnegative_mean_weights(covariance: FloatArray) -> FloatArray:
    """The best weights that are not negative. Minimising ½vᵀCv − 1ᵀv over v ≥ 0 gives them, up to their sum."""
    factor = cholesky(covariance / covariance[0, 0], lower=True)
    solved = nnls(factor.T, solve_triangular(factor, np.ones(len(factor)), lower=True), maxiter=20 * len(factor))[0]
    return solved / solved.sum()


@dataclass(frozen=True, eq=False)
class Weighting:
    """How a registration weighs its areas, given the Euclidean distance of each pair."""

    distances: FloatArray
    model: str = "matern"
    spatial: bool = True

    @property
    def equal(self) -> FloatArray:
        size = point_count(self.distances)
        return np.full(size, 1 / size)

    def variogram(self, cloud: FloatArray) -> Variogram:
        return fit_variogram(bin_cloud(self.distances, cloud), model=self.model)

    def __call__(self, cloud: FloatArray, *, nonnegative: bool = False) -> tuple[FloatArray, Variogram | None]:
        """The weights, and the variogram if they needed one."""
        if not self.spatial:
            return self.equal, None
        fitted = self.variogram(cloud)
        if nonnegative:
            return nonnegative_mean_weights(fitted.matrix(self.distances)), fitted
        return weights_from_factor(fitted.factor(self.distances)), fitted
