"""Regression of each area's curve on its neighbours' mean, allowing for population. Curves are areas × times.

The mean curve and what goes with population are taken out first. What is left has one weight for each principal
component, and one for the rest.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.rates.curve_regression import component_count

_ROUNDS = 8


@dataclass(frozen=True, eq=False)
class NeighbourModel:
    mean: FloatArray
    slopes: FloatArray
    """At each time, on log population. 1 means the same rate per head."""
    basis: FloatArray
    explained: float
    weights: FloatArray
    """Of the neighbours' mean: in each component, and last in all that is left."""

    def predict(self, logs: FloatArray, log_people: FloatArray, averaging: csr_array) -> FloatArray:
        """No area's own curve enters its prediction, so long as `averaging` has an empty diagonal."""
        expected = self.mean + np.outer(log_people, self.slopes)
        near = averaging @ (logs - expected)
        by_component, of_rest = self.weights[:-1], self.weights[-1]
        return expected + of_rest * near + (near @ self.basis.T) * (by_component - of_rest) @ self.basis


def _robust_weight(near: FloatArray, own: FloatArray) -> float:
    """Least squares, with the worse half of the areas counting less, as a few cities would otherwise decide it."""
    products, squares, trust = (near * own).sum(axis=1), (near**2).sum(axis=1), np.ones(len(own))
    for _ in range(_ROUNDS):
        weight = trust @ products / max(trust @ squares, 1e-300)
        misses = np.linalg.norm(own - weight * near, axis=1)
        trust = 1 / np.maximum(misses, np.median(misses) + 1e-12)
    return float(weight)


def fit_neighbour_model(
    logs: FloatArray, log_people: FloatArray, averaging: csr_array, components: float
) -> NeighbourModel:
    """The slope on population comes from differences between neighbours, so that a regional trend does not bias it."""
    contrasts = log_people - averaging @ log_people
    spread = contrasts @ contrasts
    slopes = contrasts @ (logs - averaging @ logs) / spread if spread > 1e-9 else np.ones(logs.shape[1])
    mean = logs.mean(axis=0) - log_people.mean() * slopes
    own = logs - mean - np.outer(log_people, slopes)
    _, values, basis = np.linalg.svd(own, full_matrices=False)
    size, explained = component_count(values**2, components)
    basis, near = basis[:size], averaging @ own
    weights = [_robust_weight(near @ axis[:, None], own @ axis[:, None]) for axis in basis]
    rest = _robust_weight(*(each - each @ basis.T @ basis for each in (near, own))) if explained < 1 - 1e-9 else 0.0
    return NeighbourModel(mean, slopes, basis, explained, np.array([*weights, rest]))
