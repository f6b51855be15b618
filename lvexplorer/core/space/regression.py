"""Generalised least squares on a map, when the covariance must be learnt from the same map.

The covariance is σ²[λ·R(d/ρ) + diag(v + τ)], for known noise variances v. On one map the likeliest λ and ρ are
erratic, and taking them as known doubles the false alarms. So results are mixtures over a grid of them, with REML
weights.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import cholesky_banded, lapack, orth, solve_triangular
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist, pdist
from scipy.special import logsumexp, softmax, stdtr, stdtrit

from lvexplorer.core.arrays import FloatArray, IntArray
from lvexplorer.core.space.covariance import correlation
from lvexplorer.core.space.pairs import cholesky_of
from lvexplorer.core.space.solving import blocks
from lvexplorer.progress import Track, untracked

NO_VARIATION = 1e-18
_NUGGETS = np.array([0.05, 0.5, 3, 20, 200])  # τ, in units of a typical v
_BLOCK = 450  # areas
_OPERATIONS = 6e10  # for the factorisations, which limits how many models a large map averages over
_BISECTIONS = 16
_WORK_COLUMNS = 32  # With less room, LAPACK does not work in blocks.


@dataclass(frozen=True, eq=False)
class Family:
    """A form of R, and the grid that is tried with it."""

    correlation: Callable[[FloatArray], FloatArray]
    scales: int
    reach: float
    """The largest ρ, in widths of the map."""
    sills: FloatArray
    """λ, in units of a typical v + τ. The first is zero."""


def _matern_five_halves(lags: FloatArray) -> FloatArray:
    return (1 + lags * (1 + lags / 3)) * np.exp(-lags)


ROUGH = Family(partial(correlation, "exponential"), 8, 1.0, np.append(0, np.geomspace(0.03, 300, 17)))
SMOOTH = Family(_matern_five_halves, 9, 2.0, np.append(0, np.geomspace(0.03, 3e7, 28)))


@dataclass(frozen=True)
class Model:
    family: Family
    scale: float
    sill: float
    variance: float
    """σ²."""

    def covariance(self, distances: FloatArray) -> FloatArray:
        """Of the spatial part, over σ²."""
        return self.sill * self.family.correlation(distances / self.scale)

    def factor(self, pair_distances: FloatArray, own: FloatArray) -> FloatArray:
        """The whole covariance's lower Cholesky factor, over σ."""
        return cholesky_of(self.covariance, pair_distances, self.sill + own)


@dataclass(frozen=True, eq=False)
class Covariances:
    own: FloatArray
    """Each site's v + τ, over σ²."""
    models: list[Model]
    """The likeliest first."""
    weights: FloatArray


@dataclass(frozen=True, eq=False)
class Mixture:
    """Of Student distributions, for each of some quantities. The arrays are models × quantities."""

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


def plausible_covariances(
    sites: FloatArray,
    values: FloatArray,
    noise: FloatArray,
    design: FloatArray,
    *,
    families: Sequence[Family] = (ROUGH,),
    parts: list[IntArray] | None = None,
    task: str = "Fitting the covariance",
    track: Track = untracked,
) -> Covariances:
    """`parts` of the map are taken as independent, each with coefficients of its own. τ is settled first."""
    noise, parts = noise / np.median(noise), blocks(sites, np.arange(len(sites)), _BLOCK) if parts is None else parts
    spans = ((rows, orth(design[rows])) for rows in parts)
    bases = [(rows, basis, cdist(sites[rows], sites[rows])) for rows, basis in spans if len(rows) > basis.shape[1]]
    freedom = sum(len(rows) - basis.shape[1] for rows, basis, _ in bases)
    width = float(np.linalg.norm(np.ptp(sites, axis=0)))
    to_nearest, _ = KDTree(sites).query(sites, k=[2])  # The first is the site itself.
    spacing = np.clip(np.median(to_nearest), width / 300, width / 4)
    grid = [(each, scale) for each in families for scale in np.geomspace(spacing, each.reach * width, each.scales)]

    def fits(family: Family, scale: float, nugget: float) -> tuple[FloatArray, FloatArray]:
        """By λ: the log restricted likelihood, and σ²."""
        own = (noise + nugget) / (1 + nugget)
        terms = [
            _reml_parts(family.correlation(distances / scale), family.sills, own[rows], basis, values[rows])
            for rows, basis, distances in bases
        ]
        determinants, squares = np.sum(terms, axis=0)
        variances = np.maximum(squares / freedom, NO_VARIATION)
        return -(determinants + freedom * np.log(variances)) / 2, variances

    middle = grid[families[0].scales // 2]
    by_nugget = [logsumexp(likelihoods) for likelihoods, _ in (fits(*middle, nugget) for nugget in _NUGGETS)]
    nugget = np.exp(softmax(by_nugget) @ np.log(_NUGGETS))
    models, logs = [], []
    for family, scale in track(grid, task):
        likelihoods, variances = fits(family, scale, nugget)
        models += [Model(family, scale, *each) for each in zip(family.sills, variances, strict=True)]
        logs += list(likelihoods)
    weights, is_plain = softmax(logs), np.array([model.sill == 0 for model in models])
    # With no spatial part, every scale gives one model.
    weights[is_plain], weights[0] = 0.0, weights[is_plain].sum()
    ranked = np.argsort(-weights, kind="stable")
    kept = ranked[: 1 + min(int(np.searchsorted(weights[ranked].cumsum(), 0.99)), int(_OPERATIONS / len(sites) ** 3))]
    own = (noise + nugget) / (1 + nugget)
    return Covariances(own, [models[number] for number in kept], weights[kept] / weights[kept].sum())


def quick_blocks(sites: FloatArray, rows: IntArray) -> list[IntArray]:
    """A large map has areas to spare, and smaller blocks cost much less."""
    return blocks(sites, rows, _BLOCK if len(sites) <= 2 * _BLOCK else _BLOCK // 2)


def _reml_parts(
    correlations: FloatArray, sills: FloatArray, own: FloatArray, design: FloatArray, values: FloatArray
) -> FloatArray:
    """By λ: log|C| + log|XᵀC⁻¹X|, and the residual sum of squares.

    One rotation makes C tridiagonal for every λ, which costs less than making it diagonal.
    """
    roots = np.sqrt(own)
    rotated, room = np.column_stack([design, values]) / roots[:, None], _WORK_COLUMNS * len(own)
    reflectors, middle, beside, factors, _ = lapack.dsytrd(correlations / np.outer(roots, roots), lower=1, lwork=room)
    if len(own) > 1:
        rotated[1:] = lapack.dormqr("L", "T", reflectors[1:, :-1], factors, rotated[1:], room + len(rotated.T))[0]
    bands = [cholesky_banded([1 + sill * middle, np.append(sill * beside, 0)], lower=True) for sill in sills]
    triangles = np.asarray(np.linalg.qr([lapack.dtbtrs(band, rotated, uplo="L")[0] for band in bands], mode="r"))
    diagonals, pivots = np.abs(triangles.diagonal(axis1=1, axis2=2)), np.array(bands)[:, 0]
    determinants = 2 * np.log(np.hstack([pivots, diagonals[:, : design.shape[1]]])).sum(axis=1) + np.log(own).sum()
    return np.array([determinants, (diagonals[:, design.shape[1] :] ** 2).sum(axis=1)])


def coefficients(
    sites: FloatArray, values: FloatArray, design: FloatArray, field: Covariances
) -> tuple[FloatArray, FloatArray]:
    """Under each model: the estimates, and their covariance."""
    distances, both, fits = pdist(sites), np.column_stack([design, values]), []
    for model in field.models:
        whitened = solve_triangular(model.factor(distances, field.own), both, lower=True, check_finite=False)
        fits.append(ordinary_least_squares(whitened[:, :-1], whitened[:, -1]))
    estimates, covariances = zip(*fits, strict=True)
    return np.array(estimates), np.array(covariances)


def ordinary_least_squares(design: FloatArray, values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The estimates, and their covariance."""
    inverse = np.linalg.pinv(design.T @ design, hermitian=True)
    estimates = inverse @ (design.T @ values)
    return estimates, inverse * ((values - design @ estimates) ** 2).sum() / (len(design) - design.shape[1])
