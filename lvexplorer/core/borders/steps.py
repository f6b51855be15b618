"""Steps in a field's mean between the regions of a map, by generalised least squares.

The covariance is σ²[λ·exp(−d/ρ) + diag(v + τ)], for noise variances v. On one map the likeliest λ and ρ are
erratic, and taking them as known doubles the false alarms. So a step's distribution is a mixture over a grid of them,
with REML weights. Its own tails are used, which are heavier than those of a normal with its variance.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.linalg import cholesky, eigh, orth, solve_triangular
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist, pdist
from scipy.special import logsumexp, ndtri, softmax, stdtr, stdtrit

from lvexplorer import defaults
from lvexplorer.core.arrays import FloatArray, IntArray
from lvexplorer.core.borders.wombling import adjust_p_values, site_order
from lvexplorer.core.space.pairs import lower_triangle
from lvexplorer.progress import Track, untracked

_SCALES = 8
_SILLS = np.append(0, np.geomspace(0.03, 300, 17))  # λ, in units of a typical v + τ
_NUGGETS = np.array([0.05, 0.5, 3, 20, 200])  # τ, in units of a typical v
_BLOCK = 450  # areas
_OPERATIONS = 6e10  # for the factorisations, which limits how many models a large map averages over
_LEAST_FREEDOM = 5
_DRAWS = (20, 1000)  # batches, and draws in each
_BISECTIONS = 16
_NO_VARIATION = 1e-18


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


@dataclass(frozen=True)
class _Model:
    scale: float
    sill: float
    variance: float
    """σ²."""

    def covariance(self, distances: FloatArray) -> FloatArray:
        """Of the spatial part, over σ²."""
        return self.sill * np.exp(-distances / self.scale)


@dataclass(frozen=True, eq=False)
class _Mixture:
    """Of Student distributions, for each border. The arrays are models × borders."""

    weights: FloatArray
    centres: FloatArray
    errors: FloatArray
    freedom: int

    def p_values(self) -> FloatArray:
        tails = [self.weights @ stdtr(self.freedom, sign * self.centres / self.errors) for sign in (-1, 1)]
        return np.minimum(2 * np.min(tails, axis=0), 1.0)

    def quantile(self, share: float) -> FloatArray:
        """By bisection, between the models' own quantiles."""
        each = self.centres + stdtrit(self.freedom, share) * self.errors
        low, high = each.min(axis=0), each.max(axis=0)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_below = self.weights @ stdtr(self.freedom, (middle - self.centres) / self.errors) < share
            low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
        return (low + high) / 2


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

    own, models, weights = _plausible_models(sites, values, noise / np.median(noise), design, track)
    if has_levels:
        estimates, variances, covariance = _level_differences(sites, values, design, borders, own, models, weights)
    else:
        estimates, variances = _plain_differences(sites, values, sides, borders, own, models)
    mixture = _Mixture(weights, estimates, np.sqrt(np.maximum(variances, _NO_VARIATION)), len(design) - design.shape[1])
    p_values = mixture.p_values()
    if has_levels:
        largest = _largest_scores(covariance[:count, :count], borders, generator)
        by_draws = (len(largest) - np.searchsorted(largest, -ndtri(p_values / 2)) + 1) / (len(largest) + 1)
        adjusted = by_draws.clip(p_values, len(borders) * p_values)  # Bonferroni's bound is finer than the draws.
    else:
        adjusted = adjust_p_values(p_values, method="holm")
    low, high = (mixture.quantile((1 + sign * level) / 2) for sign in (-1, 1))
    return Steps(weights @ estimates, low, high, p_values, adjusted, has_levels)


def _plausible_models(
    sites: FloatArray, values: FloatArray, noise: FloatArray, design: FloatArray, track: Track
) -> tuple[FloatArray, list[_Model], FloatArray]:
    """Each site's v + τ, and the likeliest models with their weights. τ matters least, and is settled first."""
    blocks = [(rows, orth(design[rows])) for rows in _blocks(sites, np.arange(len(sites)))]
    width = float(np.linalg.norm(np.ptp(sites, axis=0)))
    spacing = np.median(KDTree(sites).query(sites, k=2)[0][:, 1])
    scales = np.geomspace(np.clip(spacing, width / 300, width / 4), width, _SCALES)

    def fits(scale: float, nugget: float) -> tuple[FloatArray, FloatArray]:
        """By λ: the log restricted likelihood, and σ². Blocks of a large map are taken as independent."""
        own = (noise + nugget) / (1 + nugget)
        parts = [
            _reml_parts(np.exp(-cdist(sites[rows], sites[rows]) / scale), own[rows], basis, values[rows])
            for rows, basis in blocks
        ]
        determinants, squares = np.sum(parts, axis=0)
        freedom = sum(len(rows) - basis.shape[1] for rows, basis in blocks)
        variances = np.maximum(squares / freedom, _NO_VARIATION)
        return -(determinants + freedom * np.log(variances)) / 2, variances

    by_nugget = [logsumexp(fits(scales[_SCALES // 2], nugget)[0]) for nugget in _NUGGETS]
    nugget = np.exp(softmax(by_nugget) @ np.log(_NUGGETS))
    models, logs = [], []
    for scale in track(list(scales), "Estimating the steps"):
        likelihoods, variances = fits(scale, nugget)
        models += [_Model(scale, *each) for each in zip(_SILLS, variances, strict=True)]
        logs += list(likelihoods)
    weights = softmax(logs)
    # With no spatial part, every scale gives one model.
    weights[0], weights[len(_SILLS) :: len(_SILLS)] = weights[:: len(_SILLS)].sum(), 0.0
    ranked = np.argsort(-weights, kind="stable")
    kept = ranked[: 1 + min(int(np.searchsorted(weights[ranked].cumsum(), 0.99)), int(_OPERATIONS / len(sites) ** 3))]
    return (noise + nugget) / (1 + nugget), [models[number] for number in kept], weights[kept] / weights[kept].sum()


def _blocks(sites: FloatArray, rows: IntArray) -> list[IntArray]:
    """Halve the map across its longer side, until each part is small."""
    if len(rows) <= _BLOCK:
        return [rows]
    along = np.argsort(sites[rows, np.ptp(sites[rows], axis=0).argmax()], kind="stable")
    return [block for half in np.array_split(rows[along], 2) for block in _blocks(sites, half)]


def _reml_parts(correlations: FloatArray, own: FloatArray, design: FloatArray, values: FloatArray) -> FloatArray:
    """By λ: log|C| + log|XᵀC⁻¹X|, and the residual sum of squares. One eigendecomposition serves every λ."""
    roots = np.sqrt(own)
    eigenvalues, vectors = eigh(correlations / np.outer(roots, roots), driver="evd", check_finite=False)
    spectra = 1 + np.outer(_SILLS, np.maximum(eigenvalues, 0))
    rotated = vectors.T @ (np.column_stack([design, values]) / roots[:, None])
    triangles = np.asarray(np.linalg.qr(rotated / np.sqrt(spectra)[..., None], mode="r"))
    diagonals = np.abs(triangles.diagonal(axis1=1, axis2=2))
    determinants = np.log(spectra).sum(axis=1) + np.log(own).sum() + 2 * np.log(diagonals[:, : design.shape[1]]).sum(1)
    return np.array([determinants, (diagonals[:, design.shape[1] :] ** 2).sum(axis=1)])


def _level_differences(
    sites: FloatArray,
    values: FloatArray,
    design: FloatArray,
    borders: IntArray,
    own: FloatArray,
    models: list[_Model],
    weights: FloatArray,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Models × borders: the estimates and their variances. And the models' mean covariance of the coefficients."""
    distances, estimates, variances, mean_covariance = pdist(sites), [], [], np.zeros((design.shape[1],) * 2)
    for model, weight in zip(models, weights, strict=True):
        lower = lower_triangle(model.covariance, distances)
        np.fill_diagonal(lower, model.sill + own)
        factor = cholesky(lower, lower=True, overwrite_a=True, check_finite=False)
        whitened = solve_triangular(factor, np.column_stack([design, values]), lower=True, check_finite=False)
        predictors, response = whitened[:, :-1], whitened[:, -1]
        inverse = np.linalg.pinv(predictors.T @ predictors, hermitian=True)
        levels = inverse @ (predictors.T @ response)
        covariance = inverse * ((response - predictors @ levels) ** 2).sum() / (len(design) - design.shape[1])
        estimates.append(levels[borders[:, 1]] - levels[borders[:, 0]])
        variances.append(_variances_across(borders, covariance))
        mean_covariance += weight * covariance
    return np.array(estimates), np.array(variances), mean_covariance


def _variances_across(borders: IntArray, covariance: FloatArray) -> FloatArray:
    first, second = borders.T
    return covariance[first, first] + covariance[second, second] - 2 * covariance[first, second]


def _plain_differences(
    sites: FloatArray,
    values: FloatArray,
    sides: IntArray,
    borders: IntArray,
    own: FloatArray,
    models: list[_Model],
) -> tuple[FloatArray, FloatArray]:
    """Between the plain means of each border's two sides, and their variances in a field with no steps."""
    sizes = np.bincount(sides)
    members = np.split(np.argsort(sides, kind="stable"), sizes.cumsum()[:-1])
    number, first, second = np.array(
        [
            (number, *pair)
            for number, (a, b) in enumerate(borders)
            for pair in product([*members[a], *members[b]], repeat=2)
        ]
    ).T
    products = np.where(sides[first] == sides[second], 1, -1) / sizes[sides[first]] / sizes[sides[second]]
    distances, alone = np.linalg.norm(sites[first] - sites[second], axis=1), own[first] * (first == second)
    variances = [
        np.bincount(number, products * model.variance * (model.covariance(distances) + alone)) for model in models
    ]
    means = np.bincount(sides, values) / sizes
    return np.tile(means[borders[:, 1]] - means[borders[:, 0]], (len(models), 1)), np.array(variances)


def _largest_scores(covariance: FloatArray, borders: IntArray, generator: np.random.Generator) -> FloatArray:
    """Sorted draws of the largest |z| among the borders, when there is no step at any."""
    covariance = covariance + (1e-10 * covariance.max() + _NO_VARIATION) * np.eye(len(covariance))
    root, errors = cholesky(covariance, lower=True), np.sqrt(_variances_across(borders, covariance))
    (batches, size), largest = _DRAWS, []
    for _ in range(batches):
        levels = root @ generator.standard_normal((len(root), size))
        largest.append((np.abs(levels[borders[:, 1]] - levels[borders[:, 0]]) / errors[:, None]).max(axis=0))
    return np.sort(np.concatenate(largest))
