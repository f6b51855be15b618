"""Small counts that were withheld, and are known only to lie in a range.

Any one number for them all cuts the tails off the small areas' waves, and so makes timing depend on size. Instead each
area is given the map's typical wave, at its own size and shift, and its withheld cells are filled from that.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import gammaln

from lvexplorer.core.arrays import FloatArray, IntArray
from lvexplorer.core.reporting.breaks import Runs

_ROUNDS, _MOST_SHIFTS = 12, 61
_WIDEST = 25  # A wider range is too unlike a Poisson tail to be worth the sum.
USUAL_LIMITS = range(3, 21)
_FEWEST_AT_LIMIT = 10


def unmarked_ranges(values: FloatArray) -> tuple[FloatArray, FloatArray] | None:
    """Where counts crowd down to some limit and never lie below it, the ranges of the gaps or zeros instead."""
    limit = values[values > 0].min(initial=np.inf)
    if limit not in USUAL_LIMITS or min((values == limit + more).sum() for more in (0, 1)) < _FEWEST_AT_LIMIT:
        return None
    has_zeros, is_missing = (values == 0).any(), np.isnan(values)
    are_gaps = is_missing.sum() > (values == limit).sum()
    runs = Runs.of(is_missing if are_gaps else values == 0)
    cells = runs.keeping(~(runs.higher_edges(values) > 4 * limit + 10)).cells(values.shape)
    if not cells.any():
        return None
    return np.where(cells, float(are_gaps and has_zeros), np.nan), np.where(cells, limit - 1, np.nan)


def fill_ranges(values: FloatArray, low: FloatArray, high: FloatArray, are_counts: bool) -> FloatArray:
    """`low` and `high` are NaN where a value is exact. Counts are drawn at random, so that they keep their noise."""
    cells, size = np.isfinite(high), values.shape[1]
    low, high, is_known = low[cells], high[cells], cells | np.isfinite(values)
    is_drawn = are_counts and (high - low).max() <= _WIDEST
    filled, shifts = np.nan_to_num(values).clip(0), np.zeros(len(values), np.intp)
    filled[cells] = low + (high - low) / 4
    for _ in range(_ROUNDS):
        means, shifts = _shifted_typical_waves(filled, is_known, shifts, size)
        if is_drawn:
            chances = _chances(means[cells], low, high)
            filled[cells] = low + np.arange(len(chances)) @ chances
        else:
            filled[cells] = means[cells].clip(low, high)
    if is_drawn:
        # Fixed draws go to the rows in order of their values, so the result is a function of the data alone.
        order = np.lexsort(np.nan_to_num(values).T).argsort()
        draws = np.random.default_rng(0).random(values.shape)[order][cells]
        filled[cells] = np.minimum(low + (chances.cumsum(axis=0) < draws).sum(axis=0), high)
    return np.where(cells, filled, values)


def _shifted_typical_waves(
    values: FloatArray, is_known: np.ndarray, shifts: IntArray, size: int
) -> tuple[FloatArray, IntArray]:
    """One round of fitting, by the Poisson likelihood. Returns each series' means, and its new shift."""
    steps = np.arange(size)
    places = (steps - shifts[:, None]).clip(0, size - 1).ravel()
    sizes = values.sum(axis=1, keepdims=True) / np.maximum(is_known.sum(axis=1, keepdims=True), 1)
    totals, weights = (np.bincount(places, each.ravel(), size) for each in (values, sizes * is_known))
    rough = totals / np.maximum(weights, 1e-300)
    width = int((rough > (rough.max() + rough.min()) / 2).sum())
    totals, weights = (gaussian_filter1d(each, max(width / 12, 0.3), mode="nearest") for each in (totals, weights))
    wave = totals / np.maximum(weights, 1e-300) + 1e-6
    options = np.unique(np.linspace(-width, width, _MOST_SHIFTS).round().astype(np.intp))
    moved = wave[(steps - options[:, None]).clip(0, size - 1)]
    seen, counts = np.maximum(is_known @ moved.T, 1e-300), values.sum(axis=1, keepdims=True)
    best = (values @ np.log(moved).T - counts * np.log(seen) - 1e-9 * np.abs(options)).argmax(axis=1)
    return moved[best] * counts / seen[np.arange(len(best)), best, None], options[best]


def _chances(means: FloatArray, low: FloatArray, high: FloatArray) -> FloatArray:
    """Of each count from `low` upwards, for Poisson counts that lie in their ranges."""
    counts = low + np.arange((high - low).max() + 1)[:, None]
    factorials = gammaln(np.arange(counts.max() + 1) + 1)[counts.astype(np.intp)]
    logs = np.where(counts <= high, counts * np.log(np.maximum(means, 1e-12)) - factorials, -np.inf)
    chances = np.exp(logs - logs.max(axis=0))
    return chances / chances.sum(axis=0)
