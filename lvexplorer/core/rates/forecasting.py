"""What every forecast shares: the damped trend, bands from recent errors, the two baselines, and the scores.

Series are areas × periods, on the log scale.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls
from scipy.special import stdtrit

from lvexplorer.core.arrays import FloatArray

LEVELS = np.array([0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99])
"""The quantiles that forecast hubs ask for."""
LOW, HIGH = 1, -2
"""Where the 95% band's ends stand among them."""
DAMPING = 0.5
"""The share of one period's growth that goes on into the next."""
SHOCK_FREEDOM = 10
_RECENT_PERIODS = 6
_MEMORY = 0.7  # the weight of a period's error, beside the next one's
_USUAL_SHOCK, _TRUST = 0.17, 0.4


class Prediction(NamedTuple):
    point: FloatArray
    """Areas × horizons, and perhaps × outcomes."""
    quantiles: FloatArray
    """With `LEVELS` as a first axis. NaN if the forecast has no band."""


def filled(series: FloatArray) -> FloatArray:
    """A gap repeats the value before it, or at the start the first one. A series with no values is zero."""
    is_known = np.isfinite(series)
    sources = np.maximum.accumulate(np.where(is_known, np.arange(series.shape[1]), is_known.argmax(axis=1)[:, None]), 1)
    return np.nan_to_num(np.take_along_axis(series, sources, axis=1))


def carried_growth(horizons: FloatArray) -> FloatArray:
    """d + d² + … + dʰ: the multiple of the last period's growth that is still to come."""
    return DAMPING * (1 - DAMPING**horizons) / (1 - DAMPING)


def _recency(count: int) -> FloatArray:
    return np.array(_MEMORY ** np.arange(count)[::-1], float)


def recent_mean(series: FloatArray) -> FloatArray:
    """Along the last axis."""
    recent = series[..., -_RECENT_PERIODS:]
    return np.average(recent, -1, _recency(recent.shape[-1]))


def shock_size(errors: FloatArray) -> FloatArray:
    """Of the level that all areas share, from its one-period errors along the last axis.

    It is drawn towards a usual size, as a turn follows calm weeks, and calm weeks a turn.
    """
    return (1 - _TRUST) * _USUAL_SHOCK + _TRUST * recent_mean(np.abs(errors))


def banded(point: FloatArray, horizons: FloatArray, errors: FloatArray, events: FloatArray) -> Prediction:
    """A t band from a rule's own one-period `errors`. `events` were each area's at those origins, and at this one.

    Its variance has a part that all areas share, a part of each area's own that grows with the horizon, and counting
    noise, which is larger for few events.
    """
    errors, before = errors[:, -_RECENT_PERIODS:], events[:, :-1][:, -_RECENT_PERIODS:]
    shared = errors.mean(axis=0)
    # Fitted to absolute errors, as one backlog would dominate the squares.
    sizes, terms = np.abs(errors - shared) * np.sqrt(np.pi / 2), np.stack([np.ones_like(before), before**-0.5], axis=2)
    roots = np.sqrt(_recency(errors.shape[1]))
    (own, counting), _ = nnls((terms * roots[:, None]).reshape(-1, 2), (sizes * roots).ravel())
    steps = np.arange(1, np.ceil(horizons.max()) + 1)
    growth = np.interp(horizons, steps, np.cumsum((1 + carried_growth(steps - 1)) ** 2))
    of_area = (own + counting * events[:, -1:] ** -0.5) ** 2 * np.maximum(horizons, 1)
    spread = np.sqrt(shock_size(shared) ** 2 * growth + of_area)
    return Prediction(point, point + stdtrit(SHOCK_FREEDOM, LEVELS)[:, None, None] * spread)


def baseline(logs: FloatArray, events: FloatArray, horizons: int, *, has_trend: bool) -> Prediction:
    """The last period again, or that plus the damped growth of the areas' mean."""
    ahead, changes = np.arange(1.0, horizons + 1), np.diff(logs)
    growth = changes.mean(axis=0) if has_trend else np.zeros(changes.shape[1])
    errors = changes - DAMPING * np.append(0, growth[:-1])
    return banded(logs[:, -1:] + growth[-1] * carried_growth(ahead), ahead, errors, events)


def interval_score(quantiles: FloatArray, observed: FloatArray) -> FloatArray:
    """The weighted interval score of Bracher and others (2021), which is twice the mean quantile loss."""
    misses, levels = observed - quantiles, LEVELS.reshape(-1, *[1] * observed.ndim)
    return 2 * np.maximum(levels * misses, (levels - 1) * misses).mean(axis=0)
