"""Pooling over the map: each area's value is a smooth field, plus a part of its own, plus noise of known size.

Kriging predicts the value without the noise. A precise area keeps its own, and a noisy one leans on its neighbours.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp, ndtr, softmax

from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.space.covariance import Variogram, correlation
from lvexplorer.core.space.solving import solve
from lvexplorer.progress import checkpoint, working_on

_MOST_ANCHORS, _NEIGHBOURS = 500, 18
_DISTANCE_BINS, _NOISE_BINS = 16, 6
_SCALES = 12
_NUGGET_SHARES = np.array([0.01, 0.03, 0.06, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0])
_MULTIPLES = np.array([0.5, 1, 2, 4, 8, 16, 32, 64])
_SLIGHT = 0.02  # A field with less than this share of a typical area's variance is not worth solving for.


@dataclass(frozen=True, eq=False)
class Pooled:
    values: FloatArray
    """Areas × components."""
    variances: FloatArray | None


@working_on("Pooling over the map")
def pool(
    points: FloatArray,
    values: FloatArray,
    noise: FloatArray,
    variogram: Variogram,
    *,
    may_be_constant: Sequence[bool] = (False,),
    is_noise_known: bool = True,
    with_variances: bool = False,
) -> Pooled:
    """Each column of `values` has its own nugget and sill, and all share one scale. `variogram` gives only the form.

    Some columns may well be the same everywhere. Unless it is known, each column's noise is taken to be some
    multiple of `noise`.
    """
    order = np.lexsort((values[:, 0], noise[:, 0]))  # so that ties in distance do not depend on the areas' order
    form = partial(correlation, variogram.model, shape=variogram.shape)
    scale, nuggets, sills, multiples = _fitted(points[order], values[order], noise[order], form, is_noise_known)
    noise = noise * multiples
    # The nugget cannot be shown to be less than its standard error.
    nugget_errors, typical_noise = np.sqrt(2 / (noise**-2.0).sum(axis=0)), np.median(noise, axis=0)
    chances = np.where(may_be_constant, _chance_of_varying(nuggets + sills, nugget_errors, typical_noise), 1.0)
    nuggets, sills = chances * np.maximum(np.maximum(nuggets, nugget_errors), 1e-4 * sills), chances * sills
    is_spatial = sills > _SLIGHT * (nuggets + typical_noise)

    own, errors = values.T, noise.T
    totals = (nuggets + sills)[:, None] + errors
    both = np.stack([own - own.mean(axis=1, keepdims=True), np.ones(own.shape)], axis=2)
    solved, diagonals = both / totals[..., None], 1 / totals
    if is_spatial.any():
        alone = (nuggets[:, None] + errors)[is_spatial]
        found = solve(points / scale, form, sills[is_spatial], alone, both[is_spatial], with_diagonals=with_variances)
        solved[is_spatial] = found.values
        if found.diagonals is not None:
            diagonals[is_spatial] = found.diagonals
    to_own, to_mean = solved.T
    # The predicted noise is its variance times C⁻¹(y − mean), and the rest is the value.
    pooled = values - noise * (to_own - to_mean * to_own.sum(axis=0) / to_mean.sum(axis=0))
    if not with_variances:
        return Pooled(pooled, None)
    return Pooled(pooled, np.maximum(noise - noise**2 * (diagonals.T - to_mean**2 / to_mean.sum(axis=0)), 0.0))


def _chance_of_varying(variances: FloatArray, errors: FloatArray, noise: FloatArray) -> FloatArray:
    """From estimates of a variance and their standard errors, at even odds of none or one about as large as `noise`."""
    scores = variances / errors
    return 1 / (1 + noise / errors * np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi) / ndtr(scores))


def _fitted(
    points: FloatArray, values: FloatArray, noise: FloatArray, form: partial, is_noise_known: bool
) -> tuple[float, FloatArray, FloatArray, FloatArray]:
    """The scale, and each column's nugget, sill and multiple of the noise, for areas in order of precision.

    A variogram of all pairs would hardly see the near ones, on which pooling depends, nor know which are noisy. So
    each precise area is paired with neighbours at growing ranks. A grid of models is then averaged by the likelihood
    of those pairs' differences, since on a small map the likeliest alone is erratic.
    """
    distances = cdist(points[:_MOST_ANCHORS], points)
    ranks = np.unique(np.geomspace(1, len(points) - 1, _NEIGHBOURS).round().astype(int))
    # Each area's number rides in the last digits of its distance, since sorting values is far quicker than ranking.
    keys = np.rint(distances * (1e9 / distances.max())) * len(points) + np.arange(len(points))
    keys.sort(axis=1)
    others = (keys[:, ranks] % len(points)).astype(np.intp)
    apart = np.take_along_axis(distances, others, axis=1).ravel()
    first, second = np.repeat(np.arange(len(others)), len(ranks)), others.ravel()
    halves, errors = ((values[first] - values[second]) ** 2).T / 2, (noise[first] + noise[second]).T / 2

    checkpoint()
    largest = distances.max() / 2
    spacing = float(np.clip(np.median(apart[:: len(ranks)]), largest / 300, largest / 2))
    scales = np.geomspace(spacing, largest, _SCALES)
    near = _classes(np.log(np.maximum(apart, scales[0] / 2) / largest), _DISTANCE_BINS)
    multiples = np.ones(1) if is_noise_known else _MULTIPLES
    fits = [_grid_of_fits(apart, near, *each, form, scales, multiples) for each in zip(halves, errors, strict=True)]
    # Columns × multiples × scales × nugget shares. The pairs overlap, and hold about one area's worth for each anchor.
    losses, totals = np.array(fits).transpose(1, 0, 2, 3, 4)
    logs = np.log(np.gradient(_NUGGET_SHARES)) - losses * len(others) / 2
    by_scale = logsumexp(logs, axis=(1, 3), keepdims=True)
    chances = np.exp(logs - by_scale) * softmax(by_scale.sum(axis=0))
    return (
        float(np.exp(chances[0].sum(axis=(0, 2)) @ np.log(scales))),
        np.einsum("cmsn,cmsn,n->c", chances, totals, _NUGGET_SHARES),
        np.einsum("cmsn,cmsn,n->c", chances, totals, 1 - _NUGGET_SHARES),
        np.einsum("cmsn,m->c", chances, multiples),
    )


def _classes(logs: FloatArray, count: int) -> np.ndarray:
    return ((logs - logs.min()) / (np.ptp(logs) + 1e-6) * count).astype(np.intp)


def _grid_of_fits(
    apart: FloatArray,
    near: np.ndarray,
    halves: FloatArray,
    errors: FloatArray,
    form: partial,
    scales: FloatArray,
    multiples: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """Multiples × scales × nugget shares: the mean deviance of a pair, and the nugget plus sill that minimise it."""
    bins = near * _NOISE_BINS + _classes(np.log(errors), _NOISE_BINS)
    weights = (1 + errors / np.median(halves + errors)) ** -2.0  # as in the likelihood, so that binning loses little
    counts = np.bincount(bins)
    apart, halves, errors = (
        np.bincount(bins, weights * each)[counts > 0] / np.bincount(bins, weights)[counts > 0]
        for each in (apart, halves, errors)
    )
    shares, errors = counts[counts > 0] / counts.sum(), np.multiply.outer(multiples, errors)[:, None, None]
    rises = 1 - (1 - _NUGGET_SHARES[:, None]) * form(apart / scales[:, None])[:, None]
    totals = np.full((len(multiples), *rises.shape[:2], 1), np.median(halves))
    for _ in range(4):
        weighted = shares * rises / (totals * rises + errors) ** 2
        totals = np.maximum((weighted * (halves - errors)).sum(axis=3) / (weighted * rises).sum(axis=3), 0.0)[..., None]
    expected = totals * rises + errors
    return (halves / expected + np.log(expected)) @ shares, totals.squeeze(axis=3)
