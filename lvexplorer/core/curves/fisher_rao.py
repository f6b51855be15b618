"""Spatial Fisher–Rao registration (registration paper, appendix A.2)."""

import numpy as np
from scipy.spatial.distance import squareform

from lvexplorer.core.arrays import FloatArray, resample, unit_grid
from lvexplorer.core.curves.alignment import Alignment
from lvexplorer.core.curves.local_variation import invert, strictly_increasing
from lvexplorer.core.space.kriging import Weighting
from lvexplorer.progress import Track, untracked

CELLS = 100
_MAX_ROUNDS = 20
_SETTLED = 1e-4  # the squared change in a unit template


def root_slopes(curves: FloatArray) -> FloatArray:
    """q = sign(f′)√|f′| on 100 cells, with unit norm: each curve is divided by its total rise and fall."""
    rises = np.diff(resample(curves, CELLS + 1))
    return np.sign(rises) * np.sqrt(CELLS * np.abs(rises) / np.abs(rises).sum(axis=1, keepdims=True))


def orbit_semivariances(slopes: FloatArray, *, track: Track = untracked, workers: int | None = None) -> FloatArray:
    """Half the squared Fisher–Rao distance between each pair's orbits: 1 − max⟨q₁, (q₂∘γ)√γ′⟩."""
    from lvexplorer.core.curves import kernels

    single, products = slopes.astype(np.float32), np.ones((len(slopes), len(slopes)))

    def one_curve(row: int) -> None:
        kernels.elastic_products(single[row], single[row + 1 :], kernels.STEPS, products[row, row + 1 :])

    kernels.in_threads(one_curve, range(len(slopes) - 1), track, "Measuring each pair of shapes", workers)
    return np.maximum(1 - squareform(products, checks=False), 0.0)


def best_warps(slopes: FloatArray, template: FloatArray, workers: int | None = None) -> tuple[FloatArray, FloatArray]:
    """For each curve the γ that brings it nearest to the template, at the cells' ends, and (q∘γ)√γ′."""
    from lvexplorer.core.curves import kernels

    single, target = slopes.astype(np.float32), template.astype(np.float32)
    warps, aligned = np.empty((len(slopes), slopes.shape[1] + 1)), np.empty(slopes.shape)

    def one_curve(row: int) -> None:
        kernels.elastic_path(single[row], target, kernels.STEPS, warps[row], aligned[row])

    kernels.in_threads(one_curve, range(len(slopes)), untracked, "", workers)
    return warps, aligned


def karcher_mean_warp(warps: FloatArray, weights: FloatArray) -> FloatArray:
    """The warp with the least weighted sum of squared Fisher–Rao distances: a mean of √γ′ on the unit sphere."""
    roots = np.sqrt(np.diff(warps))
    mean = weights @ roots
    for _ in range(100):
        mean /= np.linalg.norm(mean)
        cosines = (roots @ mean).clip(-1, 1)
        step = (weights / np.sinc(np.arccos(cosines) / np.pi)) @ (roots - np.outer(cosines, mean))
        length = np.linalg.norm(step)
        if length < 1e-10:
            break
        mean = np.cos(length) * mean + np.sin(length) * step / length
    return np.append(0.0, np.cumsum(mean**2)) / (mean @ mean)


def align_fisher_rao(
    slopes: FloatArray,
    orbit_cloud: FloatArray | None,
    weighting: Weighting,
    *,
    track: Track = untracked,
    workers: int | None = None,
) -> Alignment:
    """Steps 2 to 9. `orbit_cloud` is from `orbit_semivariances`, and may be None for plain weights.

    Both Karcher means minimise squared distances (equations 38 and 41 omit the square), with weights that are
    not negative, since negative ones can leave no minimum. The result's weights and cloud are the second set.
    """
    first_weights, _ = (weighting.equal, None) if orbit_cloud is None else weighting(orbit_cloud, nonnegative=True)
    template = slopes[np.argmin(((slopes - first_weights @ slopes) ** 2).sum(axis=1).round(9))]
    for _ in track(range(_MAX_ROUNDS), "Finding the typical shape"):
        _, aligned = best_warps(slopes, template, workers)
        previous, template = template, first_weights @ aligned
        if np.mean((template - previous) ** 2) < _SETTLED * np.mean(template**2):
            break

    to_template, _ = best_warps(slopes, template, workers)
    roots = np.sqrt(np.diff(to_template))
    cloud = np.arccos(squareform(roots @ roots.T, checks=False).clip(-1, 1)) ** 2 / 2
    weights, variogram = weighting(cloud, nonnegative=True)
    uncentre = invert(karcher_mean_warp(to_template, weights)[None], unit_grid(len(template) + 1))[0]

    # The centred template is K∘κ⁻¹, composed as a curve and turned back into root slopes.
    shape = np.append(0.0, np.cumsum(template * np.abs(template)))
    centred = root_slopes(np.interp(uncentre, unit_grid(len(shape)), shape)[None])[0]
    to_centred, _ = best_warps(slopes, centred, workers)
    return Alignment(strictly_increasing(invert(to_centred, unit_grid())), weights, cloud, variogram)
