"""Surfaces reduced to principal scores, and the regression of those on their past."""

from dataclasses import dataclass

import numpy as np

from lvexplorer.analysis.models.settings import SurfaceSettings
from lvexplorer.core.arrays import BoolArray, FloatArray
from lvexplorer.core.rates.surface_regression import SurfaceModel, fit_surface_model, lag_one_operator


@dataclass(frozen=True, eq=False)
class SurfaceDynamics:
    mean: FloatArray
    scores: FloatArray
    loadings: FloatArray
    """Components × areas: each principal surface at the areas' sites."""
    model: SurfaceModel

    def at_areas(self, scores: FloatArray) -> FloatArray:
        return (self.mean + scores @ self.loadings).T


def fit_dynamics(
    logs: FloatArray, surfaces: FloatArray, known: BoolArray, settings: SurfaceSettings
) -> SurfaceDynamics:
    """`surfaces` is times × coordinates in which Euclidean norms are L² norms over the land."""
    centred, mean = surfaces - surfaces[known].mean(axis=0), logs.T[known].mean(axis=0)
    values, vectors = np.linalg.eigh(centred[known].T @ centred[known])
    size = min(settings.components or round(np.log(len(surfaces))), max(int((values > 1e-10 * values[-1]).sum()), 1))
    scores = centred @ vectors[:, : -size - 1 : -1]
    loadings = np.linalg.lstsq(scores[known], logs.T[known] - mean)[0]
    generator = np.random.default_rng(settings.seed)
    return SurfaceDynamics(
        mean,
        scores,
        loadings,
        fit_surface_model(scores, lag_one_operator(scores, known), settings.lags, known, generator),
    )


def surface_coordinates(logs: FloatArray, weights: FloatArray) -> FloatArray:
    """The interpolated surfaces, in no more coordinates than their rank needs."""
    left, values, _ = np.linalg.svd((weights @ logs).T / np.sqrt(len(weights)), full_matrices=False)
    return (left * values)[:, : len(logs)]
