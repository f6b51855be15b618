"""How fast each series grows now, from its last few periods."""

from typing import NamedTuple

import numpy as np

from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.reporting.breaks import known_means

_PERIODS, _NOISE_PERIODS = 4, 12
_BEND, _MOST_BEND = 0.1, 0.5  # by how much growth changes from one period to the next: in a week, and at most
_LEAST_NOISE, _LEAST_APART = 0.03, 0.03
_UNKNOWN = 1e4  # the variance of a gap


class Growth(NamedTuple):
    """The change of the log over the last period."""

    estimates: FloatArray
    errors: FloatArray


def growth_of(values: FloatArray, events: FloatArray, weeks: float, *, is_pooled: bool) -> Growth:
    """`events` is a column of one event's sizes. Pooled, a series departs from the map as far as it shows."""
    counts = values[:, -_NOISE_PERIODS:].clip(0) / events + 0.5
    logs, variances = np.log(counts), 1 / counts + _LEAST_NOISE**2
    bend = min(_BEND * weeks**0.75, _MOST_BEND)
    if not is_pooled:
        estimates, doubts = _last_slopes(logs, variances, bend)
        return Growth(estimates, np.sqrt(doubts))
    variances *= _dispersion(logs, variances)
    sizes = np.nan_to_num(1 / (known_means(variances) + bend**2))
    changes = np.diff(logs)
    seen = sizes @ np.isfinite(changes)
    shared = np.append(0, np.cumsum(sizes @ np.nan_to_num(changes) / np.maximum(seen, 1e-100)))[None]
    noise = 1 / (sizes @ np.isfinite(logs) + 1 / _UNKNOWN) + _LEAST_NOISE**2
    of_map, of_areas = _last_slopes(shared, noise[None], bend), _pooled(*_last_slopes(logs - shared, variances, bend))
    return Growth(of_map[0] + of_areas.estimates, np.sqrt(of_map[1] + of_areas.errors**2))


def _last_slopes(logs: FloatArray, variances: FloatArray, bend: float) -> tuple[FloatArray, FloatArray]:
    """And their variances, by generalised least squares where the slope itself wanders.

    A large count is thus trusted for its last change, and a small one for the trend of a few.
    """
    logs, variances = (each[:, ::-1][:, :_PERIODS] for each in (logs, variances))
    variances = np.nan_to_num(variances, nan=_UNKNOWN)
    # A count that is low by chance must not also weigh much less.
    variances = np.where(np.isnan(logs), _UNKNOWN, np.sqrt(variances * variances.min(axis=1, keepdims=True)))
    ages = np.arange(logs.shape[1])
    bends = (ages[:, None] - ages[1:]).clip(0) * bend
    line, covariances = np.column_stack([ages**0, -ages]), bends @ bends.T + variances[..., None] * np.eye(len(ages))
    weighted = np.linalg.solve(covariances, np.broadcast_to(line, (len(logs), *line.shape))).transpose(0, 2, 1)
    spreads, centred = np.linalg.inv(weighted @ line), np.nan_to_num(logs - known_means(logs)[:, None])
    return (spreads @ weighted @ centred[..., None])[:, 1, 0], spreads[:, 1, 1]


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
        between = max(float(np.average((estimates - mean) ** 2 - doubts, weights=weights**2)), _LEAST_APART**2)
    own = between / (between + doubts)
    return Growth(mean + own * (estimates - mean), np.sqrt(own * doubts))
