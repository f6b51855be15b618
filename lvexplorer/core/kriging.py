"""Ordinary kriging of numbers or curves, with one covariance model for the whole curve."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve, lapack

from lvexplorer.core.arrays import FloatArray


def ordinary_kriging(covariance: FloatArray, cross_covariance: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Weights (places × sites) and variances of the best linear unbiased predictions, with the mean unknown.

    `cross_covariance` is places × sites. Each variance is that of a new observation, so it includes the nugget.
    """
    factor = cho_factor(covariance, lower=True)
    simple, to_mean = cho_solve(factor, cross_covariance.T).T, cho_solve(factor, np.ones(len(covariance)))
    shortfall = 1 - simple.sum(axis=1)
    variances = covariance[0, 0] - (simple * cross_covariance).sum(axis=1) + shortfall**2 / to_mean.sum()
    return simple + np.outer(shortfall, to_mean / to_mean.sum()), variances


def leave_one_out_errors(covariance: FloatArray, field: FloatArray) -> FloatArray:
    """The squared error of kriging each site's row of `field` from all the other sites, in closed form.

    The residual is (QZ)ᵢ/Qᵢᵢ, where Q = C⁻¹ − C⁻¹11ᵀC⁻¹/1ᵀC⁻¹1.
    """
    lower = np.tril(lapack.dpotri(cho_factor(covariance, lower=True)[0], lower=True)[0])
    precision = lower + np.tril(lower, -1).T
    to_mean = precision.sum(axis=1)
    precision -= np.outer(to_mean, to_mean / to_mean.sum())
    residuals = precision @ field.reshape(len(field), -1) / precision.diagonal()[:, None]
    return (residuals**2).sum(axis=1)
