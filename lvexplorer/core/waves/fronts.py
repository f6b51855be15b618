"""A field of dates as a moving front: the kriged surface, its gradient, and where it is earliest.

Each land mass is kriged by itself, so a difference in dates across the sea makes no slope.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import least_squares
from scipy.spatial.distance import cdist, pdist

from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray
from lvexplorer.core.space.regression import SMOOTH, Covariances, Model, plausible_covariances, quick_blocks
from lvexplorer.core.space.solving import blocks
from lvexplorer.progress import Track, untracked

FEWEST_SITES = 5  # on a land mass
_TILE, _AROUND_TILE = 450, 800  # sites that are predicted together, and that they are predicted from
_MOST_MODELS = 6
_CLEAR = 5.99  # χ² with two degrees of freedom, at 95%
_WIDEST = np.radians(45)  # from a clear bearing to either end of its interval
_DRAWS = 1000
_DEEP = 3.0  # standard errors, from an origin up to the pass that leads to an earlier one
_FEWEST_ARROWS = 3  # around an origin
_FEWEST_IN_CONE = 10
_CONE_FITS = 1.2  # its mean squared residual, over the variance that is not spatial
_DATE, _SLOPES = 0, slice(1, None)  # of what is predicted at a site


@dataclass(frozen=True, eq=False)
class Surface:
    """At each site. All is NaN on a land mass with too few sites."""

    dates: FloatArray
    variances: FloatArray
    gradients: FloatArray
    covariances: FloatArray
    """Of the gradients: sites × 2 × 2."""
    own_variances: FloatArray
    """Of each value about the surface."""


def krige_surface(
    sites: FloatArray, values: FloatArray, noise: FloatArray, lands: IntArray, track: Track = untracked
) -> Surface:
    """`lands` numbers each site's land mass. The covariance is Matérn with ν = 5/2, averaged over its likely forms."""
    means, moments = np.full((len(sites), 3), np.nan), np.full((len(sites), 3, 3), np.nan)
    order = np.lexsort((values, *sites.T))
    masses = [order[lands[order] == land] for land in np.flatnonzero(np.bincount(lands) >= FEWEST_SITES)]
    own = np.full(len(sites), np.nan)
    if masses and np.ptp(sites, axis=0).any():
        parts = [block for rows in masses for block in quick_blocks(sites, rows)]
        centred, ones = values - values.mean(), np.ones((len(sites), 1))
        field = plausible_covariances(sites, centred, noise, ones, families=(SMOOTH,), parts=parts, track=track)
        tiles = [(rows, tile) for rows in masses for tile in blocks(sites, rows, _TILE)]
        for rows, tile in track(tiles, "Kriging the dates"):
            near = rows[np.argsort(cdist(sites[tile], sites[rows]).min(axis=0), kind="stable")[:_AROUND_TILE]]
            most = _MOST_MODELS if len(sites) <= 2 * _TILE else 2
            means[tile], moments[tile] = _mixed(field, most, sites[tile], sites[near], centred[near], near)
        own = field.own * field.models[0].variance
    dates, gradients = means[:, _DATE] + values.mean(), means[:, _SLOPES]
    return Surface(dates, moments[:, _DATE, _DATE], gradients, moments[:, _SLOPES, _SLOPES], own)


def _mixed(
    field: Covariances, most: int, targets: FloatArray, sites: FloatArray, values: FloatArray, rows: IntArray
) -> tuple[FloatArray, FloatArray]:
    """The mean and covariance of the models' mixture. Models are drawn evenly by weight, so its tail counts too."""
    drawn = np.searchsorted(field.weights.cumsum(), (np.arange(most) + 0.5) / most)
    numbers, counts = np.unique(drawn, return_counts=True)
    each = [_predicted(field.models[number], targets, sites, values, field.own[rows]) for number in numbers]
    means, covariances = (np.array(part) for part in zip(*each, strict=True))
    mean = np.tensordot(counts / most, means, 1)
    between = (means - mean)[..., None] * (means - mean)[..., None, :]
    return mean, np.tensordot(counts / most, covariances + between, 1)


def _predicted(
    model: Model, targets: FloatArray, sites: FloatArray, values: FloatArray, own: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """By ordinary kriging: each target's value and its two slopes, and their covariance."""
    offsets = (targets[None] - sites[:, None]) / model.scale
    lags = np.hypot(offsets[..., 0], offsets[..., 1])
    slopes = (-model.sill / (3 * model.scale) * (1 + lags) * np.exp(-lags))[..., None] * offsets
    cross = np.concatenate([model.covariance(lags * model.scale)[..., None], slopes], axis=2)
    right = np.column_stack([np.ones(len(sites)), values, cross.reshape(len(sites), -1)])
    whitened = solve_triangular(model.factor(pdist(sites), own), right, lower=True, check_finite=False)
    ones, response, cross = whitened[:, 0], whitened[:, 1], whitened[:, 2:].reshape(cross.shape)
    level, is_value = ones @ response / (ones @ ones), np.array([1.0, 0, 0])
    unexplained = is_value - np.tensordot(ones, cross, 1)
    prior = model.sill * np.diag([1, *[1 / (3 * model.scale**2)] * 2])
    covariances = prior - cross.transpose(1, 2, 0) @ cross.transpose(1, 0, 2)
    covariances += unexplained[:, :, None] * unexplained[:, None] / (ones @ ones)
    return level * is_value + np.tensordot(response - level * ones, cross, 1), model.variance * covariances


@dataclass(frozen=True, eq=False)
class Motion:
    """Arrays are (estimate, low, high) × sites, and NaN where there is no clear direction."""

    speeds: FloatArray
    bearings: FloatArray
    """In degrees clockwise from the second axis. The ends may lie outside 0 to 360."""

    @property
    def is_clear(self) -> BoolArray:
        estimates, _, _ = self.speeds
        return np.isfinite(estimates)


def motion_of(
    gradients: FloatArray, covariances: FloatArray, least_slope: float, level: float, generator: np.random.Generator
) -> Motion:
    """A direction is clear if the slope differs from zero, is steep enough to matter, and points one way."""
    speeds, bearings = np.full((2, 3, len(gradients)), np.nan)
    rows = np.flatnonzero(np.hypot(*gradients.T) > least_slope)
    eigenvalues, axes = np.linalg.eigh(covariances[rows])
    errors = np.sqrt(np.maximum(eigenvalues, 1e-12 * least_slope**2))
    scores = ((np.einsum("sij,si->sj", axes, gradients[rows]) / errors) ** 2).sum(axis=1)
    roots = axes * errors[:, None] @ axes.transpose(0, 2, 1)
    draws = gradients[rows, :, None] + roots @ generator.standard_normal((2, _DRAWS))
    centres, drawn = gradients[rows] @ [1j, 1], draws[:, 1] + 1j * draws[:, 0]
    turns, tails = np.angle(drawn / centres[:, None]), [(1 - level) / 2, (1 + level) / 2]
    is_clear = (scores > _CLEAR) & (np.quantile(np.abs(turns), 0.9, axis=1) < _WIDEST)
    slopes = np.vstack([np.abs(centres), np.quantile(np.abs(drawn), tails[::-1], axis=1)])
    turns = np.vstack([np.zeros(len(rows)), np.quantile(turns, tails, axis=1)])
    speeds[:, rows[is_clear]] = 1 / slopes[:, is_clear]
    bearings[:, rows[is_clear]] = (np.degrees(np.angle(centres)) % 360 + np.degrees(turns))[:, is_clear]
    return Motion(speeds, bearings)


@dataclass(frozen=True, eq=False)
class Origin:
    site: int
    """Where the surface is earliest."""
    basin: IntArray
    """The sites that the wave reached from there."""
    apex: FloatArray | None
    """The centre of the rings around it, if rings fit."""


def origins_of(
    sites: FloatArray, values: FloatArray, surface: Surface, links: IntArray, is_clear: BoolArray
) -> list[Origin]:
    """Earliest first: the surface's hollows that are early, too deep for noise, and have a front around them."""
    dates, neighbours = surface.dates, [list[int]() for _ in sites]
    for first, second in links[np.isfinite(dates[links]).all(axis=1)].tolist():
        neighbours[first].append(second)
        neighbours[second].append(first)
    homes = np.full(len(sites), -1)
    # The surface is flooded from its earliest site. Where two pools meet, a shallow one joins the deeper.
    for site in np.argsort(dates, kind="stable")[: np.isfinite(dates).sum()]:
        flooded = sorted((each for each in neighbours[site] if homes[each] >= 0), key=dates.__getitem__)
        homes[site] = homes[flooded[0]] if flooded else site
        deepest, *others = sorted(set(homes[[site, *flooded]]), key=dates.__getitem__)
        for pool in others:
            if dates[site] - dates[pool] < _DEEP * np.sqrt(max(surface.variances[[site, pool]].sum(), 0)):
                homes[homes == pool] = deepest
    found = []
    for site in sorted(set(homes[homes >= 0]), key=dates.__getitem__):
        basin = np.flatnonzero(homes == site)
        if is_clear[basin].sum() >= _FEWEST_ARROWS and dates[site] < np.median(values):
            found.append(Origin(int(site), basin, _apex(sites, values, surface, basin[np.argsort(dates[basin])])))
    return found


def _apex(sites: FloatArray, values: FloatArray, surface: Surface, basin: IntArray) -> FloatArray | None:
    """Kriging rounds a cone's tip off. A cone is fitted to as much of the basin as it suits, earliest sites first."""
    start, places, dates = sites[basin[0]], sites[basin], surface.dates[basin]
    is_early = dates <= (dates[0] + np.median(dates)) / 2

    def residuals(apex: FloatArray, rows: IntArray) -> FloatArray:
        errors = np.sqrt(surface.own_variances[rows])
        design = np.column_stack([np.ones(len(rows)), np.hypot(*(sites[rows] - start - apex).T)]) / errors[:, None]
        return values[rows] / errors - design @ np.linalg.lstsq(design, values[rows] / errors)[0]

    while len(basin) >= _FEWEST_IN_CONE:
        fitted = least_squares(residuals, np.full(2, 0.1), args=(basin,), loss="soft_l1", f_scale=2.0, max_nfev=60)
        # Noisy dates can suit a cone whose tip is anywhere, even at a late place.
        is_tip_early = is_early[np.hypot(*(places - start - fitted.x).T).argmin()]
        if is_tip_early and np.mean(np.minimum(fitted.fun**2, 16)) < _CONE_FITS:
            return start + fitted.x
        basin = basin[: len(basin) // 2]
    return None
