"""What the years say together: the errors of the usual dates, and whether the season is moving.

An early year is early for a whole region. That error is shared, so pooling cannot remove it, and it tells no
neighbours apart. It is kept separate from each area's own.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, polygamma, stdtr, stdtrit

from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray
from lvexplorer.core.curves.noise import shrunk
from lvexplorer.core.seasons.circle import circular_mean, wrapped
from lvexplorer.core.seasons.evidence import p_of_no_mean
from lvexplorer.core.seasons.series import mean_where

FEWEST_FOR_DRIFT = 5
_FINEST = 0.05  # days
_RESOLUTION = 0.04  # of a time step. No number of years shows a shape more finely.


@dataclass(frozen=True, eq=False)
class Errors:
    """Areas × dates."""

    biases: FloatArray
    """From the years that an area lacks having been early or late around it."""
    own: FloatArray
    shared: FloatArray
    years: IntArray

    def reach(self, own: FloatArray, step: float, level: float) -> FloatArray:
        """Half of each interval, where `own` is what pooling has left of the areas' own variances."""
        variances = own + self.shared + (_RESOLUTION * step) ** 2
        freedom = (self.years - 1)[:, None] * (own + self.shared) ** 2 / (own**2 + self.shared**2)  # Satterthwaite's
        return stdtrit(freedom, (1 + level) / 2) * np.sqrt(variances)


def errors_of(influences: FloatArray, is_timed: BoolArray, neighbours: IntArray, sizes: FloatArray) -> Errors:
    """`influences` are areas × years × dates. `sizes` are any positive numbers that grow with an area's noise."""
    years, timed = is_timed.sum(axis=1), is_timed[..., None]
    freedom = (years - 1)[:, None]

    def over_years(products: FloatArray) -> FloatArray:
        return (products * timed).sum(axis=1) / freedom / years[:, None]

    total = over_years(influences**2)
    if not neighbours.size:
        return Errors(np.zeros_like(total), np.full_like(total, _FINEST**2), total, years)
    precisions = timed / (total + np.median(total, axis=0) + _FINEST**2)[:, None]
    seen = np.maximum(sum(precisions[each] for each in neighbours.T), 1e-300)
    shares = [precisions[each] / seen for each in neighbours.T]
    around = np.sum([share * influences[each] for share, each in zip(shares, neighbours.T, strict=True)], axis=0)
    biases = mean_where(around, timed, 1)
    around -= biases[:, None]

    # The difference from the neighbours holds their own errors too.
    apart = over_years((influences - around) ** 2)
    mixing = [mean_where(share**2, timed, 1) for share in shares]
    apart = _steadied(np.maximum(apart, _FINEST**2), freedom[:, 0], sizes)
    theirs = sum(mix * (apart / (1 + sum(mixing)))[each] for mix, each in zip(mixing, neighbours.T, strict=True))
    own = np.maximum(apart - theirs, apart / 4)
    shared = (over_years(around**2) - theirs).clip(0)
    return Errors(biases * shared / (shared + theirs + 1e-300), own, shared, years)


def p_of_no_difference(days: FloatArray, influences: FloatArray, is_timed: BoolArray, noise: FloatArray) -> float:
    """That every area has the same usual day. Each year shows a pattern over the map, and true differences repeat."""
    precisions = is_timed / (noise + np.median(noise))[:, None]
    single = wrapped(days - circular_mean(days))[:, None] + influences
    patterns = (single - mean_where(single, precisions, 0)) * np.sqrt(precisions)
    return p_of_no_mean(patterns[:, is_timed.any(axis=0)])


def _steadied(variances: FloatArray, freedom: IntArray, sizes: FloatArray) -> FloatArray:
    """A variance from a few years is erratic, so each moves towards those of areas that are as noisy."""
    logs = np.log(variances) + (np.log(freedom / 2) - digamma(freedom / 2))[:, None]
    design = np.column_stack([np.ones(len(sizes)), np.log(sizes)])[:, : 1 + (len(sizes) >= 10)]
    steady = np.exp(np.column_stack([shrunk(each, polygamma(1, freedom / 2), design) for each in logs.T]))
    return steady * (variances / steady).mean(axis=0)


@dataclass(frozen=True, eq=False)
class Drift:
    """In days a decade. NaN with too few years."""

    days: FloatArray
    reach: FloatArray
    p_values: FloatArray


def drift_of(shifts: FloatArray, weights: FloatArray, level: float) -> Drift:
    """The weighted slope of each row of `shifts`, whose columns are consecutive years."""
    count = (weights > 0).sum(axis=1)
    decades = np.broadcast_to(np.arange(shifts.shape[1]) / 10, shifts.shape)
    decades, shifts = (each - mean_where(each, weights, 1)[:, None] for each in (decades, shifts))
    spread, freedom = np.maximum(mean_where(decades**2, weights, 1), 1e-300), (count - 2).clip(1)
    slopes = mean_where(decades * shifts, weights, 1) / spread
    left = np.maximum(mean_where((shifts - slopes[:, None] * decades) ** 2, weights, 1), _FINEST**2)
    errors = np.where(count >= FEWEST_FOR_DRIFT, np.sqrt(left / spread / freedom), np.nan)
    reach = stdtrit(freedom, (1 + level) / 2) * errors
    return Drift(slopes + 0 * errors, reach, 2 * stdtr(freedom, -np.abs(slopes) / errors))


def shared_shifts(shifts: FloatArray, weights: FloatArray) -> FloatArray:
    """How late each year was across the map. Each area has a level of its own, as not all have the same years."""
    levels = np.zeros(len(shifts))
    for _ in range(20):
        shared = mean_where(shifts - levels[:, None], weights, 0)
        levels = mean_where(shifts - shared, weights, 1)
    return shared
