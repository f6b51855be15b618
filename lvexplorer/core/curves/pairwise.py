"""Spatial pairwise curve synchronisation (registration paper, appendix A.1)."""

from dataclasses import replace

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.spatial.distance import squareform

from lvexplorer.core.arrays import GRID_SIZE, FloatArray, l2_coordinates, resample, unit_grid
from lvexplorer.core.curves.alignment import Alignment
from lvexplorer.core.curves.local_variation import strictly_increasing
from lvexplorer.core.space.kriging import Weighting
from lvexplorer.core.space.variogram import semivariances
from lvexplorer.progress import Track, untracked

SEGMENTS = 16
LEVELS = 192
PENALTY = 0.01
"""ρ in equation 34, for curves whose greatest size is 1."""
_POINTS = 4  # at which the error is sampled, in each segment
_STEEPEST = 4


def pairwise_warps(curves: FloatArray, *, track: Track = untracked, workers: int | None = None) -> np.ndarray:
    """[k, i] is G_ki = argmin ‖Z_k∘g − Z_i‖² + ρ‖g − id‖² (equation 34), as levels at equally spaced knots.

    Z is a curve over its greatest size, which no warp changes. The minimum is global, over warps of 16 straight
    segments that end on 192 levels.
    """
    from lvexplorer.core.curves import kernels

    shapes, grid = curves / np.abs(curves).max(axis=1, keepdims=True), unit_grid(curves.shape[1])
    within = (np.arange(_POINTS) + 0.5) / _POINTS
    rises = np.arange(1, _STEEPEST * LEVELS // SEGMENTS + 1)
    reached = (np.arange(LEVELS + 1) + np.multiply.outer(rises, within)[..., None]) / LEVELS
    times = (np.arange(SEGMENTS)[:, None] + within) / SEGMENTS
    penalties = (PENALTY * ((reached - times[:, None, :, None]) ** 2).sum(axis=2)).astype(np.float32)
    targets = np.array([np.interp(times, grid, shape) for shape in shapes], np.float32)
    paths = np.empty((len(curves), len(curves), SEGMENTS + 1), np.uint8)

    def one_curve(row: int) -> None:
        kernels.synchronise(np.interp(reached, grid, shapes[row]).astype(np.float32), targets, penalties, paths[row])

    kernels.in_threads(one_curve, range(len(curves)), track, "Synchronising each pair", workers)
    return paths


def align_pairwise(paths: np.ndarray, weighting: Weighting, *, track: Track = untracked) -> Alignment:
    """Hᵢ⁻¹ = Σₖ wₖ⁽ⁱ⁾ G_ki over k ≠ i, with a variogram and weights for each target i (equations 35 and 36).

    Equation 36 also divides by n − 1, but the weights already sum to one. The result's weights and cloud are
    the means over the targets.
    """
    size, knots = len(paths), unit_grid(SEGMENTS + 1)
    distances = squareform(weighting.distances, checks=False)
    means, mean_weights, mean_cloud = np.empty((size, len(knots))), np.zeros(size), np.zeros(len(weighting.distances))
    for target in track(range(size), "Weighting for each area"):
        others, warps = np.arange(size) != target, paths[:, target] / LEVELS
        coordinates = l2_coordinates(warps, knots)
        own = replace(weighting, distances=squareform(distances[others][:, others], checks=False))
        weights, _ = own(semivariances(coordinates[others])) if own.distances.any() else (own.equal, None)
        means[target] = weights @ warps[others]
        mean_weights[others] += weights / size
        mean_cloud += semivariances(coordinates) / size
    monotone = np.array([isotonic_regression(mean).x for mean in means]).clip(0, 1)
    monotone[:, [0, -1]] = 0.0, 1.0
    warps = strictly_increasing(resample(monotone, GRID_SIZE))
    return Alignment(warps, mean_weights, mean_cloud, None, float(np.abs(monotone - means).max()))
