"""Whether the same places come first in several waves. Arrays are places × waves, with NaN where one is missing.

Neighbours are alike, so a correlation's variance allows for that in both waves (Clifford, Richardson and Hémon, 1989).
The places' verdicts keep a false discovery rate of 5%.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.optimize import brentq
from scipy.sparse import csr_array
from scipy.spatial.distance import pdist
from scipy.special import digamma, ndtr, polygamma, stdtr, stdtrit

from lvexplorer.core.arrays import FloatArray, evenly

_CLASSES = 14  # of distance
_MOST_SITES = 1500  # for the correlograms
_FEWEST = 5  # places in both waves
_MOST_PRIOR_FREEDOM = 6.0  # Neighbours are alike, so the places' common variance is itself known only roughly.


@dataclass(frozen=True, eq=False)
class Likeness:
    """For each pair of waves, in the order of `combinations`."""

    correlations: FloatArray
    effective_sizes: FloatArray
    """How many independent places would say as much."""

    def interval(self, level: float) -> FloatArray:
        freedom = np.maximum(self.effective_sizes - 2, 1)
        reach = np.arcsinh(stdtrit(freedom, (1 + level) / 2) / np.sqrt(freedom))  # so that it agrees with the test
        return np.tanh(np.arctanh(self.correlations.clip(-1 + 1e-12, 1 - 1e-12)) + np.array([-reach, reach]))

    @property
    def p_values(self) -> FloatArray:
        freedom, squares = np.maximum(self.effective_sizes - 2, 1), self.correlations**2
        return 2 * stdtr(freedom, -np.sqrt(freedom * squares / np.maximum(1 - squares, 1e-12)))

    def overall(self) -> tuple[float, float]:
        """The mean correlation, and the chance of one so far from zero. Unrelated waves' pairs are uncorrelated."""
        is_known = np.isfinite(self.correlations)
        if is_known.sum() < 2:
            only = self.correlations[is_known].item() if is_known.any() else np.nan
            return only, float(np.fmin.reduce(self.p_values, initial=np.nan))
        mean, error = self.correlations[is_known].mean(), np.sqrt((1 / (self.effective_sizes[is_known] - 1)).sum())
        return float(mean), float(2 * ndtr(-abs(mean) * is_known.sum() / error))


def likeness(sites: FloatArray, values: FloatArray, noise: FloatArray) -> Likeness:
    """Pearson's r, whose variance comes from both waves' correlograms (Clifford, Richardson and Hémon, 1989)."""
    sample = np.lexsort(sites.T)[evenly(len(sites), _MOST_SITES)]
    distances = pdist(sites[sample])
    limits = np.quantile(distances, np.append(np.geomspace(2 / len(sample), 0.3, _CLASSES - 5), [0.45, 0.6, 0.75, 0.9]))
    (first, second), size = np.triu_indices(len(sample), 1), len(sample)
    cells = np.searchsorted(np.sort(limits), distances) * size + first, second
    classes = csr_array((np.ones(len(distances)), cells), (_CLASSES * size, size))
    pairs = combinations(range(values.shape[1]), 2)
    results = [_pair(values[:, pair], noise[:, pair], sample, classes) for pair in pairs]
    return Likeness(*np.reshape(results, (-1, 2)).T)


def _pair(values: FloatArray, noise: FloatArray, sample: np.ndarray, classes: csr_array) -> tuple[float, float]:
    """`classes` has a block of rows for each class of distance, which marks its pairs of the `sample` once each."""
    is_known = np.asarray(np.isfinite(values).all(axis=1))
    count = int(is_known.sum())
    if count < _FEWEST or not (spreads := values[is_known].std(axis=0)).all():
        return np.nan, np.nan
    scores = np.where(is_known[:, None], values - values[is_known].mean(axis=0), 0.0) / spreads
    pairs, first, second = (
        (classes @ each[sample]).reshape(_CLASSES, -1) @ each[sample] for each in (1.0 * is_known, *scores.T)
    )
    apart = (first * second / np.maximum(pairs, 1)).sum() / max(pairs.sum(), 1) * (count - 1) / count
    # Small places are noisy in both waves, which by itself makes r vary more.
    shares = noise[is_known] / spreads**2
    variances = shares + np.maximum(1 - shares.mean(axis=0), 0)
    alone = (variances / variances.mean(axis=0)).prod(axis=1).mean() / count
    return float(scores[is_known].prod(axis=1).mean()), float(min(1 + 1 / (alone + max(apart, 0)), count))


@dataclass(frozen=True, eq=False)
class Habits:
    """Each place's mean over the waves."""

    means: FloatArray
    low: FloatArray
    high: FloatArray
    p_values: FloatArray


def habits(values: FloatArray, variances: FloatArray, level: float, *, is_moderated: bool) -> Habits:
    """A weighted t interval in which the waves are the replicates, so it holds however alike neighbours are.

    With few waves, a place's own variance is moderated by the other places' (Smyth, 2004).
    """
    is_known = np.isfinite(values)
    weights, freedom = np.where(is_known, 1 / variances, 0.0), is_known.sum(axis=1) - 1.0
    totals, is_usable = np.where(freedom > 0, weights.sum(axis=1), np.nan), freedom > 0
    means = np.nansum(weights * values, axis=1) / totals
    squares = np.nansum(weights * (values - means[:, None]) ** 2, axis=1)
    prior, scale = _prior(squares[is_usable], freedom[is_usable]) if is_moderated and is_usable.sum() > 9 else (0, 0)
    freedom = np.where(is_usable, freedom + prior, np.nan)
    errors = np.sqrt(np.maximum((squares + prior * scale) / freedom / totals, 1e-300))
    reach = stdtrit(freedom, (1 + level) / 2) * errors
    return Habits(means, means - reach, means + reach, 2 * stdtr(freedom, -np.abs(means) / errors))


def _prior(squares: FloatArray, freedom: FloatArray) -> tuple[float, float]:
    """The degrees of freedom and scale of the variances' prior, from the moments of their logarithms."""
    logs = np.log(np.maximum(squares, 1e-12 * squares.mean() + 1e-300) / 2) - digamma(freedom / 2)
    excess, half = logs.var() - polygamma(1, freedom / 2).mean(), _MOST_PRIOR_FREEDOM / 2
    if excess > polygamma(1, half):
        half = brentq(lambda each: polygamma(1, each) - excess, 1e-3, half)
    return 2 * half, float(np.exp(logs.mean() + digamma(half) - np.log(half)))
