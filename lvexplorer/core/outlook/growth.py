"""How fast each series grows now, from its last few periods."""

from typing import NamedTuple

import numpy as np

from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.reporting.breaks import known_means

_PERIODS, _NOISE_PERIODS = 4, 12
_BEND, _MOST_BEND = 0.1, 0.5  # by how much growth changes from one period to the next: in a week, and at most
_LEAST_NOISE, _SHARED_ERROR = 0.03, 0.03
_UNKNOWN = 1e4  # the variance of a gap


class Growth(NamedTuple):
    """The change of the log over the last period."""

    estimates: FloatArray
    errors: FloatArray


def growth_of(values: FloatArray, events: FloatArray, weeks: float, *, is_pooled: bool) -> Growth:
    """Generalised least squares, where the growth itself wanders. `events` is a column of one event's sizes.

    A large count is thus trusted for its last change, and a small one for the trend of a few. Pooled, it also leans
    on the others.
    """
    counts = values[:, -_NOISE_PERIODS:].clip(0) / events + 0.5
    logs, variances = np.log(counts), 1 / counts + _LEAST_NOISE**2
    variances *= _dispersion(logs, variances) if is_pooled else 1.0
    logs, counts, variances = (each[:, ::-1][:, :_PERIODS] for each in (logs, counts, variances))
    # A count that is low by chance must not also weigh less.
    variances = np.sqrt(variances * np.nanmin(np.nan_to_num(variances, nan=_UNKNOWN), axis=1, keepdims=True))
    ages = np.arange(logs.shape[1])
    bends = (ages[:, None] - ages[1:]).clip(0) * min(_BEND * weeks**0.75, _MOST_BEND)
    covariances = bends @ bends.T + np.nan_to_num(variances, nan=_UNKNOWN)[..., None] * np.eye(len(ages))
    line = np.column_stack([np.ones(len(ages)), -ages])
    weighted = np.linalg.solve(covariances, np.broadcast_to(line, (len(logs), *line.shape))).transpose(0, 2, 1)
    spreads = np.linalg.inv(weighted @ line)
    centred = np.nan_to_num(logs - known_means(logs)[:, None])
    estimates, doubts = (spreads @ weighted @ centred[..., None])[:, 1, 0], spreads[:, 1, 1]
    return _pooled(estimates, doubts) if is_pooled else Growth(estimates, np.sqrt(doubts))


def _dispersion(logs: FloatArray, variances: FloatArray) -> float:
    """How much rougher the series are than counted events, apart from what they share."""
    bends = np.diff(logs, 2)
    scores = (bends - known_means(bends.T)) ** 2 / (6 * variances[:, 1:-1])
    scores = scores[np.isfinite(scores) & (variances[:, 1:-1] < 0.5)]
    return max(float(np.median(scores)) / 0.455, 1.0) if len(scores) else 1.0  # the median of χ² with one degree


def _pooled(estimates: FloatArray, doubts: FloatArray) -> Growth:
    between = float(np.median(doubts))
    for _ in range(8):
        weights = 1 / (doubts + between)
        mean = np.average(estimates, weights=weights)
        between = max(float(np.average((estimates - mean) ** 2 - doubts, weights=weights**2)), _SHARED_ERROR**2)
    own = between / (between + doubts)
    return Growth(mean + own * (estimates - mean), np.sqrt(own * doubts + (1 - own) ** 2 / weights.sum()))
