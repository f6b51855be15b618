"""Within a week: how its last days stand out, and how a week's total falls on its days."""

import numpy as np

from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.outlook.levels import Scale
from lvexplorer.core.outlook.moments import lagged
from lvexplorer.core.outlook.newest import by_period
from lvexplorer.core.reporting.breaks import known_means

_RECENT_WEEKS = 6
_OWN_PATTERN = 10  # events on a day, at which an area's pattern counts as much as the map's


def tilts_of(steps: FloatArray, group: int, scale: Scale) -> FloatArray:
    """Each week's last days beside the whole week, over the same a week earlier. `steps` are in a week's units."""
    weeks = by_period(steps, group)
    rises = scale.logs(known_means(weeks[..., -max(group // 2, 1) :])) - scale.logs(known_means(weeks))
    return np.nan_to_num(rises - lagged(rises, 1)).clip(-0.5, 0.5)


def _trends(before: FloatArray, after: FloatArray, group: int) -> FloatArray:
    slopes = (np.log(after / before) / 2).clip(-1, 1)
    return np.exp(slopes[..., None] * (np.arange(group) - (group - 1) / 2) / group)


def patterns_of(events: FloatArray, group: int, *, are_counts: bool) -> FloatArray:
    """Areas × recent weeks × days: each day over its trend, which holds both the weekdays' pattern and the noise."""
    weeks = by_period(events, group)[:, -_RECENT_WEEKS:].clip(0)
    means = np.nan_to_num(known_means(weeks)) + 0.5
    trends = means[..., None] * _trends(lagged(means, 1), np.append(means[:, 1:], means[:, -1:], axis=1), group)
    weeks = np.where(np.isnan(weeks), trends, weeks)
    shared, leaning = weeks.sum(axis=0) / trends.sum(axis=0), _OWN_PATTERN if are_counts else 0.1
    return (weeks + leaning * shared) / (trends + leaning) + 1e-9


def shares_of(
    before: FloatArray, after: FloatArray, patterns: FloatArray, generator: np.random.Generator
) -> FloatArray:
    """Areas × draws × days, for a week between two with these levels. Each draw follows one recent week's pattern."""
    shares = _trends(before, after, patterns.shape[2])
    shares *= patterns[:, generator.integers(patterns.shape[1], size=before.shape[1])]
    return shares / shares.sum(axis=2, keepdims=True)
