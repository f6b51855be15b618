"""Normal-theory ellipses around groups of points."""

import numpy as np

from lvexplorer.core.arrays import FloatArray


def ellipse(points: FloatArray, *, level: float = 0.5, size: int = 41) -> FloatArray:
    """The outline that holds `level` of a bivariate normal with the points' mean and covariance."""
    variances, axes = np.linalg.eigh(np.cov(points.T))
    angles = np.linspace(0, 2 * np.pi, size)
    radii = np.sqrt(-2 * np.log(1 - level) * np.maximum(variances, 0))
    return points.mean(axis=0) + (radii * np.column_stack([np.cos(angles), np.sin(angles)])) @ axes.T
