"""Weights for the mean of a spatially correlated field (registration paper, section 4.3)."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from lvexplorer.core.arrays import FloatArray


def mean_weights(covariance: FloatArray) -> FloatArray:
    """Weights of the best linear unbiased estimate of the mean: C⁻¹1 / 1ᵀC⁻¹1 (equation 15)."""
    solved = cho_solve(cho_factor(covariance, lower=True), np.ones(len(covariance)), check_finite=False)
    return solved / solved.sum()
