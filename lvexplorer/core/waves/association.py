"""How a field of dates goes with covariates, when near places are alike in both."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.borders.wombling import site_order
from lvexplorer.core.space.regression import (
    NO_VARIATION,
    ROUGH,
    SMOOTH,
    Mixture,
    coefficients,
    ordinary_least_squares,
    plausible_covariances,
    quick_blocks,
)
from lvexplorer.progress import Track, untracked


@dataclass(frozen=True, eq=False)
class Association:
    slopes: FloatArray
    low: FloatArray
    high: FloatArray
    p_values: FloatArray
    predicted: FloatArray
    """For each site, from its covariates alone."""
    share_explained: float
    plain_slopes: FloatArray
    """By ordinary least squares, which takes the sites as independent and equally precise."""
    plain_p_values: FloatArray


def associate(
    sites: FloatArray,
    values: FloatArray,
    noise: FloatArray,
    covariates: FloatArray,
    level: float,
    track: Track = untracked,
) -> Association:
    """`covariates` are sites × columns, which with a constant have full rank."""
    spreads, order = covariates.std(axis=0), site_order(sites, values[:, None])
    scores = (covariates - covariates.mean(axis=0)) / spreads
    design = np.column_stack([scores, np.ones(len(sites))])[order]
    sites, centred = sites[order], (values - values.mean())[order]
    parts, families = quick_blocks(sites, np.arange(len(sites))), (ROUGH, SMOOTH)
    field = plausible_covariances(sites, centred, noise[order], design, families=families, parts=parts, track=track)
    estimates, covariances = coefficients(sites, centred, design, field)
    errors = np.sqrt(np.maximum(covariances.diagonal(axis1=1, axis2=2), NO_VARIATION))
    mixture = Mixture(field.weights, estimates[:, :-1], errors[:, :-1], len(design) - design.shape[1])
    slopes = field.weights @ mixture.centres
    low, high = (mixture.quantile((1 + sign * level) / 2) for sign in (-1, 1))

    weights = precisions(values, noise)
    predicted = scores @ slopes
    predicted += np.average(values - predicted, weights=weights)
    total, left, from_noise = (
        np.average(squares, weights=weights)
        for squares in ((values - np.average(values, weights=weights)) ** 2, (values - predicted) ** 2, noise)
    )
    share = float(np.clip((total - left) / max(total - from_noise, total / 4, NO_VARIATION), 0, 1))
    plain, covariance = ordinary_least_squares(design, centred)
    t_values = plain / np.sqrt(np.maximum(covariance.diagonal(), NO_VARIATION))
    by_plain = plain[:-1] / spreads, 2 * stdtr(mixture.freedom, -np.abs(t_values[:-1]))
    return Association(slopes / spreads, low / spreads, high / spreads, mixture.p_values(), predicted, share, *by_plain)


def precisions(values: FloatArray, noise: FloatArray) -> FloatArray:
    """One over each value's whole variance: that between the sites' true values, and its own noise."""
    weights, floor = np.ones(len(values)), 0.1 * np.median(noise) + NO_VARIATION
    for _ in range(5):
        squares = (values - np.average(values, weights=weights)) ** 2
        weights = 1 / (max(np.average(squares - noise, weights=weights**2), floor) + noise)
    return weights
