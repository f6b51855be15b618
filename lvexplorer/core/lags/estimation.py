"""Each area's own lag, the whole map's, and whether they differ by more than chance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtri, fdtrc, logsumexp, softmax

from lvexplorer.caching import cached_property
from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.lags.delays import Outcome
from lvexplorer.core.lags.scores import Pair, Scores, Step

_MUCH_NOISIER, _NOISY = 4, 0.06  # The second is a variance of noise, over the curve's.
_TRIALS_IN_WIDTH, _MOST_TRIALS = 4, 81
_MOST_ROUNDS, _SETTLED, _LONGEST_MOVE = 12, 0.004, 0.7  # the last two as shares of the wave's width
_VARIANCES = (-0.6, 4.0)  # the delay's least and greatest, over the wave's
_SHARED_BY_CHANCE, _BEYOND_DOUBT = 0.1, 1e-6  # p-values
_BUSY, _INCOMPLETE = 0.1, 0.85  # of the peak; of the fitted values
_PLAINLY = 3  # standard errors


@dataclass(frozen=True, eq=False)
class Stretch:
    """Two outcomes around one wave of the first."""

    first: Outcome
    second: Outcome
    bounds: tuple[float, float]
    """Of that wave. An end is infinite if no other wave lies beyond it."""


@dataclass(frozen=True, eq=False)
class Lags:
    """Positive where the second follows the first."""

    own: FloatArray
    precisions: FloatArray
    """Of `own`, apart from the errors that areas share. Zero where there is no estimate."""
    shared_variances: FloatArray
    mean: float
    mean_variance: float
    between: float
    """The variance of the areas' true lags."""
    p_differs: float
    width: float
    """Of a typical wave, as a standard deviation."""
    is_at_limit: bool
    """Whether the mean is about as long as any that was tried."""
    is_reversed: bool
    """Whether the second outcome was the one to be delayed, by minus the lag."""
    pairs: list[Pair]
    scores: list[Scores]


@dataclass(frozen=True, eq=False)
class _Trial:
    """Values from which steps are taken."""

    pairs: list[Pair]
    width: float
    lags: FloatArray
    offsets: FloatArray
    """Each wave's lags, less the areas' own."""
    variance: float = 0.0
    """Of the delay."""

    @cached_property
    def scores(self) -> list[Scores]:
        return [pair.scores(self.lags + by, self.variance) for pair, by in zip(self.pairs, self.offsets, strict=True)]


def _settled(trial: _Trial) -> _Trial:
    """Each area's trial lag is drawn towards the map's, since a step is only good near where it is taken."""
    width, reach = trial.width, trial.pairs[0].reach
    for _round in range(_MOST_ROUNDS):
        change = _change_of_variance(trial.scores, trial.variance, width)[0]
        own, precisions, _, by_wave = _combined(trial.scores, trial.lags, change)
        mean, between, weights = random_effects(own, precisions)
        moves = mean + (own - mean) * between * precisions / (1 + between * precisions) - trial.lags
        if np.max([np.abs(moves) @ weights, abs(change) / width / 2, np.abs(by_wave).max() / 4]) < _SETTLED * width:
            break
        moves, by_wave = (each.clip(-_LONGEST_MOVE * width, _LONGEST_MOVE * width) for each in (moves, by_wave))
        offsets = (trial.offsets + by_wave).clip(-reach / 2, reach / 2)
        middle = np.average(offsets, weights=[each.lag.precision.sum() + 1e-300 for each in trial.scores])
        lags = (trial.lags + moves + middle).clip(-reach, reach)
        trial = replace(trial, lags=lags, offsets=offsets - middle, variance=trial.variance + change)
    return trial


def estimate_lags(stretches: Sequence[Stretch], reach: float) -> Lags:
    """One lag for each area, as a mean over the stretches. None is longer than `reach`, either way."""
    width = float(np.median([each.first.width for each in stretches]))
    tried = np.linspace(-reach, reach, min(2 * int(_TRIALS_IN_WIDTH * reach / width) + 3, _MOST_TRIALS))
    is_reversed, lags = _direction_and_start(stretches, tried)
    pairs = _pairs(stretches, is_reversed, reach, float(np.median(lags)))
    trial = _settled(_Trial(pairs, width, lags, np.zeros(len(pairs))))
    scores = _averaged_around(trial)
    change, variance_error = _change_of_variance(scores, trial.variance, width)
    own, precisions, couplings, _ = _combined(scores, trial.lags, change)
    mean, between, weights = random_effects(own, precisions)

    known, excess, sign = precisions > 0, _shared_misfit(scores), -1 if is_reversed else 1
    errors = weights / precisions.clip(1e-300)  # each area's covariance with the mean
    sampling = float(weights @ errors)
    crossed = sum(each.correlation * np.sqrt(each.lag.precision * each.variance.precision) for each in scores) @ errors
    of_variance = (variance_error * couplings * (couplings - 2 * crossed)).clip(0)
    # The mean is that of these very areas, so their differences count only as far as their weights are uneven.
    uneven = between * float(((weights[known] - 1 / max(known.sum(), 1)) ** 2).sum())
    return Lags(
        own=sign * own,
        precisions=precisions,
        shared_variances=excess * of_variance + (excess - 1) * sampling,
        mean=sign * mean,
        mean_variance=excess * (sampling + float(weights @ of_variance)) + uneven,
        between=between,
        p_differs=_p_differs(trial, float(np.clip(mean, -reach, reach))),
        width=width,
        is_at_limit=abs(mean) > 0.95 * reach,
        is_reversed=is_reversed,
        pairs=pairs,
        scores=scores,
    )


def _averaged_around(trial: _Trial) -> list[Scores]:
    """The steps from a standard error on each side of the trial lags, averaged.

    Where a wave is cut off, a long lag is harder to rule out than a short one. One step alone would miss that.
    """
    own, precisions, *_ = _combined(trial.scores, trial.lags, 0.0)
    if not (between := random_effects(own, precisions)[1]):
        return trial.scores
    doubts, found = np.sqrt(between / (1 + between * precisions)).clip(max=_LONGEST_MOVE * trial.width), []

    def averaged(middle: Step, below: Step, above: Step) -> Step:
        has_both = (below.precision > 0) & (above.precision > 0)
        total = np.where(has_both, below.precision + above.precision, 1.0)
        change = (below.precision * below.change + above.precision * above.change) / total
        return Step(np.where(has_both, change, middle.change), middle.precision)

    for pair, offset, middle in zip(trial.pairs, trial.offsets, trial.scores, strict=True):
        sides = (pair.scores(trial.lags + offset + by, trial.variance, middle.calibration) for by in (-doubts, doubts))
        lags, variances = zip(*((each.lag, each.variance) for each in (middle, *sides)), strict=True)
        found.append(replace(middle, lag=averaged(*lags), variance=averaged(*variances)))
    return found


def _p_differs(settled: _Trial, mean: float) -> float:
    """The test is made as if every area had the map's lag. From there, one that is very far off looks like noise."""

    def p_at(trial: _Trial) -> float:
        checks = np.hstack([each.calibration.checks for each in trial.scores])
        return p_of_differences(*_combined(trial.scores, trial.lags, 0.0)[:2], checks)

    p = p_at(settled)
    return p if p < _BEYOND_DOUBT else p_at(replace(settled, lags=np.full(len(settled.lags), mean)))


def _pairs(stretches: Sequence[Stretch], is_reversed: bool, reach: float, lag: float) -> list[Pair]:
    if is_reversed:
        return [Pair(each.second, each.first, reach, each.bounds) for each in stretches]
    return [Pair(each.first, each.second, reach, (each.bounds[0] + lag, each.bounds[1] + lag)) for each in stretches]


def _direction_and_start(stretches: Sequence[Stretch], tried: FloatArray) -> tuple[bool, FloatArray]:
    """The outcome that leads is the one to delay, unless its curves are mostly noise and the other's are not."""
    noise = np.median([[each.first.noisiness, each.second.noisiness] for each in stretches], axis=0)

    def start(is_reversed: bool) -> FloatArray:
        profiles = [pair.profile(tried) for pair in _pairs(stretches, is_reversed, tried[-1], 0)]
        return _likely_lags(np.sum(profiles, axis=0), tried)

    lags = start(is_reversed := bool(noise[0] > noise[1]))
    if np.median(lags) < (tried[0] - tried[1]) / 2 and noise.max() < max(_MUCH_NOISIER * noise.min(), _NOISY):
        lags = start(is_reversed := not is_reversed)
    return is_reversed, lags


def _likely_lags(profiles: FloatArray, tried: FloatArray) -> FloatArray:
    """Posterior means, under the likeliest of some normal priors around the map's best lag."""
    distances = tried - tried[profiles.sum(axis=0).argmax()]
    priors = [-((distances / spread) ** 2) / 2 for spread in np.geomspace((tried[1] - tried[0]) / 2, tried[-1], 8)]
    best = max(priors, key=lambda prior: (logsumexp(profiles + prior, axis=1) - logsumexp(prior)).sum())
    return softmax(profiles + best, axis=1) @ tried


def _change_of_variance(scores: list[Scores], variance: float, width: float) -> tuple[float, float]:
    """With its own variance. A prior as wide as the wave keeps it finite where the data cannot tell it."""
    precision = sum(each.variance.precision.sum() for each in scores) + width**-4
    change = (sum(each.variance.precision @ each.variance.change for each in scores) - variance * width**-4) / precision
    change = np.clip(change, -(width**2) / 2, width**2 / 2)
    return float(np.clip(variance + change, *np.multiply(_VARIANCES, width**2)) - variance), float(1 / precision)


def _combined(
    scores: list[Scores], lags: FloatArray, change: float
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """Over the waves: each area's lag, its precision and its coupling; and how far each wave's lags are from those."""
    precisions = np.array([each.lag.precision for each in scores])
    moves = np.array([each.lag.change - each.coupling * change for each in scores])
    weights = precisions.sum(axis=1) + 1e-300
    by_wave = (precisions * moves).sum(axis=1) / weights
    by_wave = (by_wave - np.average(by_wave, weights=weights)) * precisions.any(axis=1)
    shares = precisions / np.maximum(precisions.sum(axis=0), 1e-300)
    couplings = (shares * [each.coupling for each in scores]).sum(axis=0)
    return lags + (shares * (moves - by_wave[:, None])).sum(axis=0), precisions.sum(axis=0), couplings, by_wave


def incomplete_end(seen: FloatArray, fitted: FloatArray, most: int) -> int:
    """How many of the last values, up to `most`, look not yet fully reported. Both are series of the whole map."""
    residuals = (seen - fitted) / np.sqrt(np.maximum(fitted, 1e-300))
    usual = residuals[:-most][fitted[:-most] > _BUSY * fitted.max()]
    if len(usual) < 2 * most + 2 or not usual.std() > 0:
        return 0
    counts = np.arange(1, most + 1)
    shortfalls = -residuals[::-1][:most].cumsum() / np.sqrt(counts) / usual.std()
    count = int(shortfalls.argmax()) + 1
    is_short = shortfalls.max() > _PLAINLY and seen[-count:].sum() < _INCOMPLETE * fitted[-count:].sum()
    return min(2 * count, most) if is_short else 0  # Late reports taper off, and the fit has hidden some of that.


def random_effects(values: FloatArray, precisions: FloatArray) -> tuple[float, float, FloatArray]:
    """The mean of the true values, their variance, and each value's share in that mean. By REML's fixed point."""
    if (precisions > 0).sum() < 2:
        return float(values[precisions.argmax()]), 0.0, (precisions > 0).astype(float)
    between, noise = 0.0, 1 / np.where(precisions > 0, precisions, 1.0)
    for _ in range(50):
        weights = precisions / (1 + between * precisions)
        squares = (values - np.average(values, weights=weights)) ** 2
        between = max(float(np.average(squares - noise, weights=weights**2) + 1 / weights.sum()), 0.0)
    return float(np.average(values, weights=weights)), between, weights / weights.sum()


def p_of_differences(values: FloatArray, precisions: FloatArray, checks: FloatArray) -> float:
    """Cochran's Q, with less say for the least precise areas, as an F ratio to the `checks` that set the precisions."""
    known = precisions > 0
    if known.sum() < 3:
        return np.nan
    values, precisions, checks = values[known], precisions[known], checks[known]
    says, left = precisions / (precisions + np.median(precisions)), 1 - precisions / precisions.sum()
    ratio = says @ (precisions * (values - np.average(values, weights=precisions)) ** 2) / (says @ left)
    freedom = (says @ left) ** 2 / (says**2 @ left)
    # With no checks, the errors rest on each series' roughness alone.
    per_area = max(float(np.isfinite(checks).sum(axis=1).mean()), 1.0)
    return float(fdtrc(freedom, freedom * per_area, ratio))


def _shared_misfit(scores: list[Scores]) -> float:
    """What multiplies the variance of a mean over areas, whose misfits do not average away if they are all alike."""
    sums = []
    for each in scores:
        weights = np.sqrt(each.lag.precision)[:, None] * np.isfinite(each.calibration.checks)
        sizes = np.sqrt((weights**2).sum(axis=0))
        sums += list(np.nansum(weights * each.calibration.checks, axis=0)[sizes > 0] / sizes[sizes > 0])
    squares = float(np.square(sums).sum())
    return squares / len(sums) if sums and squares > chdtri(len(sums), _SHARED_BY_CHANCE) else 1.0
