"""The semivariance cloud, its bins, and the models fitted to them (registration paper, 4.4; wombling paper, 3.2)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from math import log

import numpy as np
from scipy.interpolate import RectBivariateSpline

from lvexplorer import defaults
from lvexplorer.core.arrays import FloatArray, local_peaks
from lvexplorer.core.space.covariance import GaussianTerms, Variogram, correlation, matern
from lvexplorer.core.space.pairs import from_bands, pieces, rough_log
from lvexplorer.errors import InputError

_SPAN = 1000  # the largest distance over the smallest that the bins tell apart

SHAPE_BOUNDS = (0.25, 50.0)
LEAST_NUGGET = 1e-4  # of the mean semivariance; keeps the covariance matrix well conditioned
GREATEST_SILL = 100.0  # times the mean semivariance
# Of the largest distance. A sill far beyond the map is not identified, and its weights extrapolate wildly.
GREATEST_SCALE = 0.5

_START_SHAPES = (0.5, 1.5, 5.0, 50.0)
_START_SCALES = 24
_POLISHED_STARTS = 2
_SPREADS = ((0.05, 0.95), (0.05, 0.55), (0.25, 0.75), (0.45, 0.95))
_NO_VARIATION = 1e-24  # of the field's unit, squared: differences of rounding error only
_DIFFERENCE = 1e-6
_TABLED_LAGS = (1e-8, 40.0)

Model = Callable[[FloatArray], tuple[FloatArray, FloatArray]]
"""Parameters → the fitted semivariances and their Jacobian."""

_MAX_STEPS = 200
_TOLERANCE = 1e-13


@dataclass(frozen=True, eq=False)
class Bins:
    """Mean distance, mean semivariance and number of pairs in each occupied bin."""

    distances: FloatArray
    semivariances: FloatArray
    counts: FloatArray


def semivariances(coordinates: FloatArray) -> FloatArray:
    """The semivariance cloud: ½‖Zᵢ − Zₖ‖² for each pair of sites.

    Parameters
    ----------
    coordinates : (sites, coordinates) array
        Z. Scale curves by `l2_coordinates` first.

    Returns
    -------
    (pairs,) array
        In the order of `scipy.spatial.distance.pdist`.

    Examples
    --------
    >>> import numpy as np
    >>> from lvexplorer import core
    >>> core.semivariances(np.array([[0], [2], [4]]))
    array([2., 8., 2.])
    """
    centred = coordinates - coordinates.mean(axis=0)
    halves = (centred**2).sum(axis=1) / 2

    def band(rows: slice, columns: slice) -> FloatArray:
        return np.maximum(halves[rows, None] + halves[columns] - centred[rows] @ centred[columns].T, 0.0)

    return from_bands(len(centred), band)


def bin_cloud(distances: FloatArray, semivariances: FloatArray, *, n_bins: int = 200) -> Bins:
    """Average the cloud in log-spaced bins. Their limits scale with the distances, so their unit is immaterial.

    Parameters
    ----------
    distances, semivariances : (pairs,) array
        The cloud, with its pairs in any one order.
    n_bins : int
        How many span the distances, from a thousandth of the largest up to it.

    Returns
    -------
    Bins
        Those that hold a pair, nearest first.

    Examples
    --------
    >>> import numpy as np
    >>> from lvexplorer import core
    >>> core.bin_cloud(np.array([1, 5, 1]), np.array([2, 8, 4]))
    Bins(distances=array([1., 5.]), semivariances=array([3., 8.]), counts=array([2., 1.]))
    """
    largest = distances.max(initial=0.0)
    if not largest > 0:
        raise InputError("All the points coincide, so there is no variogram. Check the distances.")
    totals = np.zeros((3, n_bins))
    for piece in pieces(len(distances)):
        log_ratios = rough_log(np.maximum(distances[piece] * (1 / largest), 1 / _SPAN))
        # The offset keeps round ratios, common on lattices, away from the bins' limits.
        index = (0.4142 - log_ratios * ((n_bins - 1) / log(_SPAN))).astype(np.intp)
        totals += [np.bincount(index, values, n_bins) for values in (None, distances[piece], semivariances[piece])]
    counts, distance_sums, semivariance_sums = totals[:, np.flatnonzero(totals.any(axis=0))[::-1]]
    return Bins(distance_sums / counts, semivariance_sums / counts, counts)


@dataclass(frozen=True, eq=False)
class _Problem:
    """The bins in units of the largest distance and the mean semivariance, so that no unit matters."""

    distances: FloatArray
    observed: FloatArray
    shares: FloatArray
    distance_unit: float
    variance_unit: float
    log_scale_bounds: tuple[float, float]

    @classmethod
    def of(cls, bins: Bins, greatest_scale: float) -> "_Problem":
        shares = bins.counts / bins.counts.sum()
        distance_unit, variance_unit = float(bins.distances[-1]), float(shares @ bins.semivariances)
        distances = bins.distances / distance_unit
        # About n/2 pairs are nearest neighbours. Structure much finer than that is a nugget by another name.
        spacing = distances[np.searchsorted(bins.counts.cumsum(), np.sqrt(bins.counts.sum() / 2))]
        bounds = np.log(max(spacing / 2, 1e-4)), np.log(greatest_scale)
        observed = bins.semivariances / variance_unit if variance_unit > 0 else np.ones(len(shares))
        return cls(distances, observed, shares, distance_unit, max(variance_unit, _NO_VARIATION), bounds)

    def bounds(self, terms: int, *extra: tuple[float, float]) -> FloatArray:
        """For the nugget, then each sill, then each log scale, then any others."""
        sills, scales = [(0.0, GREATEST_SILL)] * terms, [self.log_scale_bounds] * terms
        return np.array([(LEAST_NUGGET, GREATEST_SILL), *sills, *scales, *extra]).T


def fit_variogram(bins: Bins, *, model: str = defaults.VARIOGRAM) -> Variogram:
    """Fit a model by iterated weighted least squares, with Cressie's weights: pairs/γ².

    The paper prints the weights as γ². A grid of scales and shapes is scanned, and the best basins polished.

    Parameters
    ----------
    bins : Bins
        From `bin_cloud`.
    model : {"matern", "exponential", "gaussian", "spherical"}
        The form of the correlation.

    Returns
    -------
    Variogram
        In the bins' units. Its `at_bounds` names the parameters that ran to a bound.

    Examples
    --------
    >>> import numpy as np
    >>> from lvexplorer import core
    >>> distances = np.arange(1, 101)
    >>> fit = core.fit_variogram(core.bin_cloud(distances, 3 - 2 * np.exp(-distances / 20)), model="exponential")
    >>> round(fit.nugget, 1), round(fit.sill, 1), round(fit.scale, 1)
    (1.0, 2.0, 20.0)
    """
    return _fit_single(_Problem.of(bins, GREATEST_SCALE), model)


def _fit_single(problem: _Problem, model: str) -> Variogram:
    bounds = problem.bounds(1, tuple(np.log(SHAPE_BOUNDS))) if model == "matern" else problem.bounds(1)
    best = _best_fit(problem, partial(_single_term, model, problem.distances), _scan(problem, model), bounds)
    nugget, sill, log_scale, *log_shape = best
    on_bound = np.abs(best - bounds).min(axis=0) < 1e-9
    at_bounds = tuple(name for name, hit in zip(("nugget", "sill", "scale", "shape"), on_bound, strict=False) if hit)
    return Variogram(
        model,
        nugget=float(nugget * problem.variance_unit),
        sill=float(sill * problem.variance_unit),
        scale=float(np.exp(log_scale) * problem.distance_unit),
        shape=float(np.exp(*log_shape)) if log_shape else None,
        at_bounds=at_bounds if sill > 0 else ("sill",),
    )


def fit_gaussian_terms(
    bins: Bins, *, terms: int = defaults.TERMS, greatest_scale: float = GREATEST_SCALE
) -> GaussianTerms:
    """Fit a nugget plus Gaussian terms, by the weights of `fit_variogram`.

    Parameters
    ----------
    bins : Bins
        From `bin_cloud`.
    terms : int
        How many to fit. Those that add nothing are dropped.
    greatest_scale : float
        No scale exceeds this multiple of the bins' largest distance.

    Returns
    -------
    GaussianTerms
        In the bins' units, with the shortest scale first.

    Examples
    --------
    >>> import numpy as np
    >>> from lvexplorer import core
    >>> distances = np.arange(1, 101)
    >>> fit = core.fit_gaussian_terms(core.bin_cloud(distances, 3 - 2 * np.exp(-((distances / 20) ** 2))))
    >>> np.round([fit.nugget, *fit.sills, *fit.scales], 1)
    array([ 1.,  2., 20.])
    """
    if terms < 1:
        raise InputError(f"terms must be at least 1, not {terms!r}.")
    problem = _Problem.of(bins, greatest_scale)
    single = _fit_single(problem, "gaussian")
    if terms == 1:
        return GaussianTerms(single.nugget, (single.sill,), (single.scale,))
    nugget, sill = single.nugget / problem.variance_unit, single.sill / problem.variance_unit
    # Starting from the one-term fit means that more terms never fit worse.
    nested = np.concatenate([[nugget, sill], np.zeros(terms - 1), np.linspace(*problem.log_scale_bounds, terms)])
    nested[terms + 1] = np.log(single.scale / problem.distance_unit)
    # The loss has many dips, so also spread the scales over several parts of their range.
    (low, high), even_sills = problem.log_scale_bounds, np.full(terms, max(sill, 0.1) / terms)
    even = [np.concatenate([[nugget], even_sills, low + (high - low) * np.linspace(*part, terms)]) for part in _SPREADS]
    best = _best_fit(problem, partial(_gaussian_sum, problem.distances), [nested, *even], problem.bounds(terms))
    nugget, sills, log_scales = _terms_of(best)
    sills, scales = sills * problem.variance_unit, np.exp(log_scales) * problem.distance_unit
    kept = [term for term in np.argsort(scales) if sills[term] > 0] or [0]
    nugget = float(nugget * problem.variance_unit)
    return GaussianTerms(nugget, tuple(sills[kept].tolist()), tuple(scales[kept].tolist()))


def _best_fit(problem: _Problem, model: Model, starts: list[FloatArray], bounds: FloatArray) -> FloatArray:
    """The first fit that is best but for rounding, so that rounding never picks between equals."""
    fits = [reweighted_fit(model, start, bounds, problem.observed, problem.shares) for start in starts]
    least = min(loss for _, loss in fits)
    return next(parameters for parameters, loss in fits if loss <= least + 1e-10)


def _single_term(model: str, distances: FloatArray, parameters: FloatArray) -> tuple[FloatArray, FloatArray]:
    nugget, sill, log_scale, *log_shape = parameters
    lags = distances / np.exp(log_scale)
    if log_shape:
        log_lags = _tabled_log(lags)
        here, by_lag, by_shape = (surface(log_shape[0], log_lags)[0] for surface in _matern_surfaces())
        slopes = [sill * by_lag, -sill * by_shape]
    else:
        here, there = correlation(model, np.array([lags, lags * np.exp(-_DIFFERENCE)]))
        slopes = [sill * (here - there) / _DIFFERENCE]
    return nugget + sill * (1 - here), np.array([np.ones_like(here), 1 - here, *slopes]).T


def _terms_of(parameters: FloatArray) -> tuple[float, FloatArray, FloatArray]:
    """The nugget, the sills and the log scales."""
    return parameters[0], *parameters[1:].reshape(2, -1)


def _gaussian_sum(distances: FloatArray, parameters: FloatArray) -> tuple[FloatArray, FloatArray]:
    nugget, sills, log_scales = _terms_of(parameters)
    squared_lags = (distances[:, None] / np.exp(log_scales)) ** 2
    correlations = np.exp(-squared_lags)
    jacobian = np.column_stack([np.ones(len(distances)), 1 - correlations, -2 * sills * squared_lags * correlations])
    return nugget + (1 - correlations) @ sills, jacobian


@cache
def _matern_surfaces() -> tuple[RectBivariateSpline, ...]:
    """The Matérn correlation to 1e-6, and its slopes in log lag and log shape, without slow Bessel functions."""
    log_shapes, log_lags = np.log(np.geomspace(*SHAPE_BOUNDS, 40)), np.log(np.geomspace(*_TABLED_LAGS, 500))
    table = [matern(np.exp(log_lags), shape) for shape in np.exp(log_shapes)]
    surface = RectBivariateSpline(log_shapes, log_lags, table)
    return surface, surface.partial_derivative(0, 1), surface.partial_derivative(1, 0)


def _tabled_log(lags: FloatArray) -> FloatArray:
    return np.log(lags.clip(*_TABLED_LAGS))


def _scan(problem: _Problem, model: str) -> list[FloatArray]:
    """Starting points: the deepest dips in the loss along a grid of scales."""
    log_scales = np.linspace(*problem.log_scale_bounds, _START_SCALES)
    lags = problem.distances / np.exp(log_scales)[:, None]
    if model == "matern":
        log_lags = _tabled_log(lags)
        nodes = np.linspace(log_lags.min(), log_lags.max(), 200)
        surface, _, _ = _matern_surfaces()
        coarse = surface(np.log(_START_SHAPES), nodes)
        rises = 1 - np.array([np.interp(log_lags, nodes, row) for row in coarse])
    else:
        rises = 1 - correlation(model, lags)[None]
    nuggets, sills, losses = _best_heights(problem, rises)
    shapes, profile = losses.argmin(axis=0), losses.min(axis=0).round(12)
    dips, starts = local_peaks(-profile), []
    for scale in dips[np.argsort(profile[dips], kind="stable")][:_POLISHED_STARTS]:
        shape = shapes[scale]
        start = [nuggets[shape, scale], sills[shape, scale], log_scales[scale]]
        starts.append(np.array([*start, np.log(_START_SHAPES[shape])] if model == "matern" else start))
    return starts


def _best_heights(problem: _Problem, rises: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Nugget, sill and loss for many curves at once: given its scale and shape, a model is linear."""
    fitted = np.ones_like(rises)
    for _ in range(3):
        weights = problem.shares / fitted**2
        weights /= weights.sum(axis=-1, keepdims=True)
        mean_rise, mean_observed = (weights * rises).sum(axis=-1), weights @ problem.observed
        centred = rises - mean_rise[..., None]
        slope = (weights * centred) @ problem.observed / ((weights * centred**2).sum(axis=-1) + 1e-12)
        through_floor = (mean_observed - LEAST_NUGGET) / np.maximum(mean_rise, 1e-12)
        sills = np.minimum(slope, through_floor).clip(0, GREATEST_SILL)
        nuggets = np.maximum(mean_observed - sills * mean_rise, LEAST_NUGGET)
        fitted = nuggets[..., None] + sills[..., None] * rises
    return nuggets, sills, cressie_loss(fitted, problem.observed, problem.shares)


def cressie_loss(fitted: FloatArray, observed: FloatArray, shares: FloatArray) -> FloatArray:
    """Σ share·(observed/γ + log γ). Its stationary points are the fixed points of reweighting by 1/γ²."""
    return (observed / fitted + np.log(fitted)) @ shares


def reweighted_fit(
    model: Model, start: FloatArray, bounds: FloatArray, observed: FloatArray, shares: FloatArray
) -> tuple[FloatArray, float]:
    """The parameters and their loss. `bounds` is 2 × parameters, and `shares` is each bin's share of pairs.

    Each step is one damped Gauss–Newton step under the weights share/γ² of the current fit. Reweighting
    around a general-purpose solver reaches the same point, but too slowly for a slider.
    """
    lower, upper = bounds
    parameters = start.clip(lower, upper)
    fitted, jacobian = model(parameters)
    loss, damping = float(cressie_loss(fitted, observed, shares)), 1e-4
    for _ in range(_MAX_STEPS):
        weighted = jacobian.T * (shares / fitted**2)
        descent, information = weighted @ (observed - fitted), weighted @ jacobian
        free = ~(((parameters <= lower) & (descent <= 0)) | ((parameters >= upper) & (descent >= 0)))
        system = information[np.ix_(free, free)]
        step = np.zeros_like(parameters)
        step[free] = np.linalg.solve(system + np.diag(damping * system.diagonal() + 1e-14), descent[free])
        promised = descent @ step
        if promised < _TOLERANCE:
            break
        trial = (parameters + step).clip(lower, upper)
        trial_fitted, trial_jacobian = model(trial)
        trial_loss = float(cressie_loss(trial_fitted, observed, shares))
        if trial_loss < loss:
            damping *= 0.2 if loss - trial_loss > 0.15 * promised else 4
            parameters, fitted, jacobian, loss = trial, trial_fitted, trial_jacobian, trial_loss
        else:
            damping = max(8 * damping, 1e-4)
    return parameters, loss
