"""Carrying the CAR model's posterior draws forward in time.

The paper makes no forecasts. The damped trend takes out the mean link over the areas, and carries it on with half of
its last change. The areas' differences from it keep their autoregression. Both have shocks of their recent size.
"""

import numpy as np

from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.rates.car_prior import CarPrior, Parameters
from lvexplorer.core.rates.counts import Counts
from lvexplorer.core.rates.forecasting import DAMPING, LEVELS, SHOCK_FREEDOM, Prediction, recent_mean, shock_size

_DRAWS_AT_ONCE = 50
_FEWEST_PATHS = 600
_MOST_EVENTS = 1e15  # NumPy's Poisson generator stops not far above.


def _shocks(prior: CarPrior, parameters: list[Parameters], steps: int, generator: np.random.Generator) -> FloatArray:
    """Draws × areas × steps × outcomes, with covariance Q⁻¹ ⊗ Σ."""
    factors = prior.factors(np.array([each.rho for each in parameters]))
    roots = [np.linalg.cholesky(each.covariance) for each in parameters]
    noise = generator.standard_normal((steps, len(roots[0]), prior.laplacian.shape[0], len(roots)))
    for columns in noise.reshape(-1, *noise.shape[2:]):
        factors.solve_transposed(columns)
    return np.einsum("sjad,dkj->dask", noise, roots)


def _shared_path(levels: FloatArray, steps: int, generator: np.random.Generator) -> FloatArray:
    """Steps × outcomes: Δℓₜ = d·Δℓₜ₋₁ + e, with e as large as it has lately been."""
    growth = np.diff(levels, axis=0)
    size, path = shock_size((growth[1:] - DAMPING * growth[:-1]).T), [growth[-1]]
    for shock in generator.standard_t(SHOCK_FREEDOM, (steps, len(size))):
        path.append(DAMPING * path[-1] + size * shock)
    return levels[-1] + np.cumsum(path[1:], axis=0)


def _random_walk(levels: FloatArray, steps: int, generator: np.random.Generator) -> FloatArray:
    moves = np.diff(levels, axis=0)
    return levels[-1] + np.cumsum(generator.standard_normal((steps, len(moves))) @ moves / np.sqrt(len(moves)), axis=0)


def _recent_scale(prior: CarPrior, differences: FloatArray, alphas: FloatArray, shocks: FloatArray) -> FloatArray:
    """By outcome. Σ averages over all times, including a wild start, but only the latest tell of the next."""
    innovations = (prior.differencing(alphas) @ differences)[:, len(alphas) :]
    return recent_mean(np.abs(innovations).mean(axis=0).T) / np.abs(shocks).mean(axis=(0, 1))


def forecast_links(
    prior: CarPrior,
    links: FloatArray,
    parameters: list[Parameters],
    steps: int,
    generator: np.random.Generator,
    *,
    damped_trend: bool = False,
) -> FloatArray:
    """Draws × areas × steps × outcomes: each posterior draw carried on by its own autoregression.

    With ρ near 1, that gives the level that all areas share huge shocks, and pulls it back to β. A `damped_trend`
    forecasts that level apart. Under the intrinsic prior it is free, and otherwise goes on as a random walk.
    """
    future: np.ndarray = np.empty((len(links), links.shape[1], steps, links.shape[3]), np.float32)
    for start in range(0, len(links), _DRAWS_AT_ONCE):
        batch = parameters[start : start + _DRAWS_AT_ONCE]
        for draw, shocks in enumerate(_shocks(prior, batch, steps, generator), start):
            past, each = links[draw].astype(float), parameters[draw]
            levels = path = np.tile(each.intercepts, (max(past.shape[1], steps), 1))
            if damped_trend or prior.is_intrinsic:
                levels, shocks = past.mean(axis=0), shocks - shocks.mean(axis=0)
                path = (_shared_path if damped_trend else _random_walk)(levels, steps, generator)
            if damped_trend:
                shocks = shocks * _recent_scale(prior, past - levels, each.alphas, shocks)
            recent = list((past[:, -2:] - levels[-2:]).transpose(1, 0, 2))
            for step in range(steps):
                recent.append(sum(alpha * recent[-lag] for lag, alpha in enumerate(each.alphas, 1)) + shocks[:, step])
                future[draw, :, step] = path[step] + recent[-1]
    return future


def _usual_sizes(counts: Counts) -> FloatArray:
    """Areas × 1 × outcomes: the coming times have each area's latest trials, or its whole exposure."""
    if not counts.is_binomial:
        return np.where(counts.sizes.max(axis=1) > 0, counts.sizes.max(axis=1), counts.sizes.max())[:, None]
    latest = counts.sizes.shape[1] - 1 - (counts.sizes[:, ::-1] > 0).argmax(axis=1, keepdims=True)
    return np.maximum(np.take_along_axis(counts.sizes, latest, axis=1).round(), 1)


def predicted_rates(
    prior: CarPrior,
    counts: Counts,
    links: FloatArray,
    parameters: list[Parameters],
    steps: int,
    generator: np.random.Generator,
    *,
    damped_trend: bool,
) -> Prediction:
    """With a `damped_trend`, the quantiles are of the rates as they would be counted."""
    drawn = prior, links, parameters, steps, generator
    rounds = -(-_FEWEST_PATHS // len(links))
    future = np.concatenate([forecast_links(*drawn, damped_trend=damped_trend) for _ in range(rounds)])
    point, sizes = counts.rates(np.median(future, axis=0).astype(float)), _usual_sizes(counts)
    if not damped_trend:
        return Prediction(point, counts.rates(np.quantile(future, LEVELS, axis=0)))
    for path in future:
        rates = counts.rates(path.astype(float))
        if counts.is_binomial:
            path[:] = generator.binomial(sizes.astype(int), rates)
        else:
            path[:] = generator.poisson(np.minimum(sizes * rates, _MOST_EVENTS))
    return Prediction(point, np.quantile(future, LEVELS, axis=0, method="inverted_cdf") / sizes)
