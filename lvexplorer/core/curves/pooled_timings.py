"""Timings and warps, pooled over the map."""

import numpy as np
from scipy.optimize import isotonic_regression

from lvexplorer.core.arrays import BoolArray, FloatArray
from lvexplorer.core.curves.dating import Dating
from lvexplorer.core.curves.local_variation import strictly_increasing
from lvexplorer.core.curves.quantiles import components, functionals, in_order
from lvexplorer.core.space.covariance import Variogram
from lvexplorer.core.space.pooling import pool

_CORRECTION_ERROR = 0.25  # its standard error, as a share of its size
_IS_SHAPE = (False, False, True, True)  # by component
_WARP_COMPONENTS = 6


def pool_timings(
    dating: Dating, points: FloatArray, variogram: Variogram, *, with_variances: bool = True
) -> tuple[FloatArray, FloatArray]:
    """The timings, and the variances of their `functionals`, or NaN. Finer detail of shape borrows from all alike."""
    timings, errors = dating.timings, dating.errors
    parts, wanted = components(timings), functionals(timings)
    noise, back = errors.variances(parts), np.linalg.pinv(parts).T
    pooled = pool(points, timings @ parts.T, noise, variogram, may_be_constant=_IS_SHAPE, with_variances=with_variances)

    centre_noise, *_ = noise.T
    rest, weights = np.eye(timings.shape[1]) - parts.T @ back, 1 / (centre_noise + np.median(centre_noise))
    detail, detail_noise = timings @ rest, errors.variances(rest.T).sum(axis=1)
    mean = np.average(detail, axis=0, weights=weights)
    beyond_noise = np.average(((detail - mean) ** 2).sum(axis=1) - detail_noise, weights=weights**2)
    between = max(beyond_noise, 0.1 * np.median(detail_noise))
    kept = (between / (between + detail_noise))[:, None]
    result = in_order(pooled.values @ back + mean + kept * (detail - mean))
    if pooled.variances is None:
        return result, np.full((len(result), len(wanted)), np.nan)
    # An area keeps this share of its own noise, in which the components are correlated.
    own, loadings = pooled.variances / noise, back @ wanted.T
    shared = errors.covariances(parts) * own[:, :, None] * own[:, None] * (1 - np.eye(len(parts)))
    variances = pooled.variances @ loadings**2 + np.einsum("jf,ijk,kf->if", loadings, shared, loadings)
    # Pooling averages the noise away, but not an error in the correction, which all areas share.
    variances += (_CORRECTION_ERROR * wanted @ dating.correction) ** 2
    return result, variances + kept * errors.variances(wanted @ rest.T)


def pool_half_rises(
    half_rises: FloatArray, is_known: BoolArray, points: FloatArray, variogram: Variogram
) -> FloatArray:
    """Both are series × (time, variance). One that is not known sways no other."""
    times, variances = half_rises.T
    noise = np.where(is_known, np.maximum(variances, 1e-14), 1.0)
    pooled = pool(points, times[:, None], noise[:, None], variogram, with_variances=True)
    return np.hstack([pooled.values.clip(0, 1), pooled.variances])  # type: ignore[list-item]


def pool_warps(warps: FloatArray, noise: FloatArray, points: FloatArray, variogram: Variogram) -> FloatArray:
    """Any method's warps, by their principal components. `noise` is the variance of each wave's mean time.

    A method's own noise is taken to be a multiple of that, which is fitted.
    """
    mean, size = warps.mean(axis=0), warps.shape[1]
    centred = warps - mean
    axes = np.linalg.eigh(centred.T @ centred).eigenvectors[:, ::-1][:, : min(_WARP_COMPONENTS, len(warps) - 1)]
    scores = centred @ axes / np.sqrt(size)
    spreads = scores.var(axis=0) + 1e-24
    noises = np.outer(noise, np.sqrt(spreads / spreads[0]))
    pooled = pool(points, scores, noises, variogram, is_noise_known=False).values
    detail = centred - centred @ axes @ axes.T
    kept = (detail**2).mean() / ((detail**2).mean() + noises[:, -1:])
    pooled = mean + pooled @ axes.T * np.sqrt(size) + kept * detail
    pooled[:, 0], pooled[:, -1] = 0.0, 1.0
    return strictly_increasing(np.array([isotonic_regression(row).x for row in pooled]).clip(0, 1))
