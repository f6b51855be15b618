"""Steps in a field's mean between the regions of a map, by generalised least squares.

A step's distribution is a mixture over the plausible covariances. Its own tails are used, which are heavier than those
of a normal with its variance.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.linalg import cholesky, orth
from scipy.special import ndtri

from lvexplorer import defaults
from lvexplorer.core.arrays import FloatArray, IntArray
from lvexplorer.core.borders.wombling import adjust_p_values, site_order
from lvexplorer.core.space.regression import NO_VARIATION, Covariances, Mixture, coefficients, plausible_covariances
from lvexplorer.progress import Track, untracked

_LEAST_FREEDOM = 5
_DRAWS = (20, 1000)  # batches, and draws in each


@dataclass(frozen=True, eq=False)
class Steps:
    """For each border: its second side's level less its first's."""

    estimates: FloatArray
    low: FloatArray
    high: FloatArray
    p_values: FloatArray
    p_adjusted: FloatArray
    has_levels: bool
    """Whether each side had a level of its own. If not, a step is the plain difference between the sides."""


def estimate_steps(
    sites: FloatArray,
    values: FloatArray,
    noise: FloatArray,
    sides: IntArray,
    borders: IntArray,
    generator: np.random.Generator,
    *,
    level: float = defaults.STEP_LEVEL,
    covariates: FloatArray | None = None,
    track: Track = untracked,
) -> Steps:
    """`sides` numbers each site's region from 0, and each row of `borders` is two of those numbers.

    Where nearly every site is a region of its own, levels would leave nothing to learn the covariance from. The
    field then has one mean, and each difference is set against those that its distance would give.
    """
    order = site_order(sites, values[:, None])
    sites, values, noise, sides = sites[order], values[order] - values.mean(), noise[order], sides[order]
    others = np.empty((len(sites), 0)) if covariates is None else covariates[order] - covariates.mean(axis=0)
    count = int(sides.max()) + 1
    others = orth(others) if others.size and len(sites) >= 4 * _LEAST_FREEDOM else others[:, :0]
    has_levels = len(sites) - count - others.shape[1] >= _LEAST_FREEDOM
    if has_levels:
        design = np.hstack([np.eye(count)[sides], others])
    else:
        design, values = np.ones((len(sites), 1)), values - others @ (others.T @ values)

    field = plausible_covariances(sites, values, noise, design, task="Estimating the steps", track=track)
    weights = field.weights
    if has_levels:
        levels, covariances = coefficients(sites, values, design, field)
        estimates = _steps_across(borders, levels)
        variances = np.array([_variances_across(borders, covariance) for covariance in covariances])
    else:
        estimates, variances = _plain_differences(sites, values, sides, borders, field)
    mixture = Mixture(weights, estimates, np.sqrt(np.maximum(variances, NO_VARIATION)), len(design) - design.shape[1])
    p_values = mixture.p_values()
    if has_levels:
        largest = _largest_scores(np.tensordot(weights, covariances, 1)[:count, :count], borders, generator)
        by_draws = (len(largest) - np.searchsorted(largest, -ndtri(p_values / 2)) + 1) / (len(largest) + 1)
        adjusted = by_draws.clip(p_values, len(borders) * p_values)  # Bonferroni's bound is finer than the draws.
    else:
        adjusted = adjust_p_values(p_values, method="holm")
    low, high = (mixture.quantile((1 + sign * level) / 2) for sign in (-1, 1))
    return Steps(weights @ estimates, low, high, p_values, adjusted, has_levels)


def _steps_across(borders: IntArray, levels: FloatArray) -> FloatArray:
    """From levels with the sides along their last axis."""
    first, second = borders.T
    return levels[..., second] - levels[..., first]


def _variances_across(borders: IntArray, covariance: FloatArray) -> FloatArray:
    first, second = borders.T
    return covariance[first, first] + covariance[second, second] - 2 * covariance[first, second]


def _plain_differences(
    sites: FloatArray, values: FloatArray, sides: IntArray, borders: IntArray, field: Covariances
) -> tuple[FloatArray, FloatArray]:
    """Between the plain means of each border's two sides, and their variances in a field with no steps."""
    sizes = np.bincount(sides)
    members = np.split(np.argsort(sides, kind="stable"), sizes.cumsum()[:-1])
    pairs = (product([*members[a], *members[b]], repeat=2) for a, b in borders)
    number, first, second = np.array([(number, *pair) for number, own in enumerate(pairs) for pair in own]).T
    products = np.where(sides[first] == sides[second], 1, -1) / sizes[sides[first]] / sizes[sides[second]]
    distances, alone = np.linalg.norm(sites[first] - sites[second], axis=1), field.own[first] * (first == second)
    variances = [
        np.bincount(number, products * model.variance * (model.covariance(distances) + alone)) for model in field.models
    ]
    means = np.bincount(sides, values) / sizes
    return np.tile(_steps_across(borders, means), (len(field.models), 1)), np.array(variances)


def _largest_scores(covariance: FloatArray, borders: IntArray, generator: np.random.Generator) -> FloatArray:
    """Sorted draws of the largest |z| among the borders, when there is no step at any."""
    covariance = covariance + (1e-10 * covariance.max() + NO_VARIATION) * np.eye(len(covariance))
    root, errors = cholesky(covariance, lower=True), np.sqrt(_variances_across(borders, covariance))
    (batches, size), largest = _DRAWS, []
    for _ in range(batches):
        levels = root @ generator.standard_normal((len(root), size))
        largest.append((np.abs(_steps_across(borders, levels.T)) / errors).max(axis=1))
    return np.sort(np.concatenate(largest))
