"""Whole paths that continue each area's series: a ridge regression for each horizon, and its own earlier errors.

The errors come from times that the regression was not fitted on. A draw takes every area's errors at every horizon
from the same two past times, so it keeps how they go together over the map and over the weeks.
"""

from collections.abc import Iterator

import numpy as np

from lvexplorer.core.arrays import BoolArray, FloatArray, evenly
from lvexplorer.core.outlook.levels import Levels
from lvexplorer.core.outlook.moments import MAP_GROWTHS, Moments, lagged

DAMPING = 0.6
"""The share of the map's growth that goes on into the next period, where the past teaches nothing else."""
_HALF_LIFE = 104  # periods, of an error's weight. The regression remembers twice as long.
_FARTHEST = 3.0  # standard deviations of a feature. Beyond that, nothing is extrapolated.
_WIDENING, _TAIL = 1.05, 0.35  # of the errors; and how much their size varies by draw, as the future has surprises
_SKEW = 0.3  # A wave can fall far short of its forecast, but cannot as easily overshoot it by the same factor.
_BLOCK, _MOST_BLOCKS = 26, 10  # of periods, left out together
_SIZE_PENALTIES = np.array([1e-3, 0.1, 3, 0.3, 1, 1])
_SIZE_RANGE, _SIZED_MOMENTS = (-1.2, 0.6), 6000
_WILDEST = 6.0  # mean errors
_PRIOR_PERIODS, _PRIOR_SHOCK, _PRIOR_DRIFT = 4, 0.17, 0.12
_ROOM, _BEYOND = 0.5, 1.0  # above an area's record: the rise that is free, and the most that can follow it
_MEAN_ERROR = np.sqrt(2 / np.pi)  # of a standard normal


def continued(
    levels: Levels, moments: Moments, horizons: int, draws: int, generator: np.random.Generator
) -> Iterator[FloatArray]:
    """For each horizon in turn, areas × draws of x. Fewer horizons give the start of the same paths."""
    size, periods = levels.logs.shape
    recency = 0.5 ** (np.arange(periods)[::-1] / _HALF_LIFE)
    regression, errors = _Regression(levels, moments, recency), _Errors(levels, recency, draws, generator)
    ceilings = levels.filtered.max(axis=1, keepdims=True).clip(0) + _ROOM
    for horizon in range(1, horizons + 1):
        expected = regression.expected(horizon)
        paths = expected[-1].reshape(size, 1) + errors.drawn(horizon, expected)
        is_above = paths > ceilings
        excess = (paths - ceilings)[is_above]
        paths[is_above] += _BEYOND * np.tanh(excess / _BEYOND) - excess
        yield paths


def carried(horizon: int) -> float:
    return DAMPING * (1 - DAMPING**horizon) / (1 - DAMPING)


def _activity(levels: FloatArray) -> FloatArray:
    return np.sqrt(np.exp(levels).clip(max=1) + 0.1)


class _Regression:
    """Its arrays are periods × areas."""

    def __init__(self, levels: Levels, moments: Moments, recency: FloatArray) -> None:
        periods = len(recency)
        self.now, self.penalties = levels.filtered.T, moments.penalties
        self.then = np.where(np.isnan(levels.logs), levels.filtered, levels.logs).T
        weights = np.isfinite(levels.logs) * _activity(levels.filtered) / (levels.scale.noise(levels.filtered) + 0.06)
        weights = (weights * np.sqrt(recency) * (np.arange(periods) >= 2)).T + 1e-100
        weights *= periods / weights.sum()
        flat = moments.features.reshape(weights.size, -1)
        centres = weights.ravel() @ flat / periods
        centres[:MAP_GROWTHS] = centres[-1] = 0
        features = moments.features - centres
        self.spreads = np.sqrt(weights.ravel() @ features.reshape(flat.shape) ** 2 / periods) + 1e-3
        self.features = (features / self.spreads).clip(-_FARTHEST, _FARTHEST)
        self.weighted = (self.features * weights[..., None]).transpose(0, 2, 1)
        self.squares = self.weighted @ self.features
        blocks = np.arange(periods)[::-1] // max(min(_BLOCK, periods // 4), periods // _MOST_BLOCKS, 1)
        self.blocks, self.folds = blocks, blocks != np.arange(blocks.max() + 2)[:, None]
        self.blocks[-1] = -1  # The present is forecast by the last fold, which leaves nothing out.

    def expected(self, horizon: int) -> FloatArray:
        """From each time, by the fit to the other blocks."""
        known, count = max(len(self.now) - horizon, 0), len(self.penalties)
        changes = self.then[horizon:] - self.now[:known]
        penalties, prior = self.penalties, np.eye(count)[0] * self.spreads[0] * carried(horizon)
        folds = self.folds[:, :known].astype(float)
        squares = (folds @ self.squares[:known].reshape(known, count**2)).reshape(-1, count, count)
        products = folds @ (self.weighted[:known] @ changes[..., None])[..., 0]
        slopes = np.linalg.solve(squares + np.diag(penalties), (products + penalties * prior)[..., None])
        return self.now + (self.features @ slopes[self.blocks])[..., 0]


class _Errors:
    """Past errors, rescaled to the size that the present calls for. A short past is eked out with normal ones."""

    def __init__(self, levels: Levels, recency: FloatArray, draws: int, generator: np.random.Generator) -> None:
        self.levels, self.recency, self.generator = levels, recency, generator
        self.lowest = levels.scale.logs(levels.scale.floors)
        self.growth = (levels.shared - lagged(levels.shared, 2)).clip(-1, 1)
        is_known = np.isfinite(levels.logs)
        chances = recency * _activity(levels.shared) * np.append(is_known.mean(axis=0)[1:], 0)
        chances[:2] = 0
        self.trust = (chances > 0).sum() / ((chances > 0).sum() + _PRIOR_PERIODS)
        self.chances = (chances + 1e-100) / (chances + 1e-100).sum()
        # Half of the draws mirror the others.
        self.times = generator.choice(len(recency), (2, draws // 2), p=self.chances)
        turns = np.pi * generator.permutation(draws // 2) / (draws // 2)
        wildness = generator.lognormal(0, _TAIL, draws // 2)
        self.mix = wildness * np.cos(turns), wildness * np.sin(turns)
        self.standard = np.zeros(is_known.shape)
        self.walks = np.zeros((len(is_known), draws // 2))
        self.unseen = np.sqrt(levels.doubts * ~is_known[:, -1])[:, None] * generator.standard_normal(self.walks.shape)

    def drawn(self, horizon: int, expected: FloatArray) -> FloatArray:
        expected = np.maximum(expected.T, self.lowest)
        errors = np.full(expected.shape, np.nan)
        errors[:, 2:-horizon] = self.levels.logs[:, 2 + horizon :] - expected[:, 2:-horizon]
        is_known, noise = np.isfinite(errors), self.levels.scale.noise(expected)
        sizes = self._sizes(horizon, expected, noise, errors, is_known)
        # An error whose time is still to come stays as it was at the horizon before.
        standard = (errors / sizes).clip(-_WILDEST, _WILDEST)
        shared = np.nansum(standard, axis=0) / np.maximum(is_known.sum(axis=0), 1)
        self.standard = np.where(is_known, standard, np.where(is_known.any(axis=0), shared, self.standard))
        own = np.abs(self.standard) @ self.chances + 0.05
        evened = self.standard / np.sqrt(own / own.mean())[:, None]
        past = evened[:, self.times[0]] * self.mix[0] + evened[:, self.times[1]] * self.mix[1]
        self.walks += 0.8 * self.generator.standard_normal(past.shape[1]) + 0.6 * self.generator.standard_normal(
            past.shape
        )
        mixed = np.sqrt(self.trust) * past + np.sqrt((1 - self.trust) / horizon) * self.walks / _MEAN_ERROR

        seen = is_known.any(axis=0).sum()
        shocks = sum((1 + carried(step)) ** 2 for step in range(min(horizon, 8))) * _PRIOR_SHOCK**2
        usual = _MEAN_ERROR**2 * (shocks + _PRIOR_DRIFT**2 * horizon + noise[:, -1:])
        size = np.sqrt((seen * sizes[:, -1:] ** 2 + _PRIOR_PERIODS * usual) / (seen + _PRIOR_PERIODS))
        half = _WIDENING * size * mixed
        both = np.hstack([half + self.unseen, -half - self.unseen])
        return np.where(both > 0, np.log1p(_SKEW * both.clip(0)) / _SKEW, both)

    def _sizes(
        self, horizon: int, expected: FloatArray, noise: FloatArray, errors: FloatArray, is_known: BoolArray
    ) -> FloatArray:
        """The mean absolute error at each moment, by a gamma regression on noise, level and the map's growth."""
        roots = np.log(noise + 0.01 * horizon) / 2
        if not is_known.any():
            return np.exp(roots)
        headroom = np.log(1.3 - np.exp(self.lowest - expected))
        terms = np.broadcast_arrays(1.0, 2 * roots, expected.clip(max=0), headroom, np.abs(self.growth), self.growth)
        places = np.flatnonzero(is_known)
        cells = np.unravel_index(places[evenly(len(places), _SIZED_MOMENTS)], errors.shape)
        design, ratios = np.column_stack([each[cells] for each in terms]), np.abs(errors[cells]) / np.exp(roots[cells])
        weights = self.recency[cells[1]] * is_known.sum() / len(ratios) / len(errors)
        usual, slopes = ratios.mean() + 1e-3, np.zeros(len(terms))
        curvature = (design.T * weights) @ design + np.diag(_SIZE_PENALTIES)
        for _ in range(4):
            misfit = (ratios / usual / np.exp(design @ slopes) - 1).clip(max=5)
            slopes += np.linalg.solve(curvature, design.T @ (weights * misfit) - _SIZE_PENALTIES * slopes)
        logs = sum(slope * term for slope, term in zip(slopes, terms, strict=True))
        middle = np.average(design @ slopes, weights=weights)
        return usual * np.exp(roots + middle + np.clip(logs - middle, *_SIZE_RANGE))
