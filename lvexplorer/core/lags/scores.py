"""What one wave says of each area's lag, near a trial value.

The model is follower = ratio × (driver, delayed) + background, with a ratio and a background for each area. It is
compared only at the times that were seen, so a wave that is cut off costs precision and brings no bias.

An estimate is a contrast: a smooth weighted sum of the follower that no ratio or background can move. Other
contrasts, which no lag can move either, show how large such sums are by chance. They set the errors, so noise that
persists, or a model that misfits, widens the intervals.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from lvexplorer.caching import cached_property
from lvexplorer.core.arrays import BoolArray, FloatArray
from lvexplorer.core.curves.noise import shrunk
from lvexplorer.core.curves.peaks import AT_TOP
from lvexplorer.core.lags.delays import Delayed, Delayer, Outcome

_TOLERATED_DOUBT = 0.02  # of the peak
_WEIGHT_FLOOR = 0.1  # of the peak. The tails, where testing and severity differ most, must not outweigh the wave.
_CHECKS = np.arange(3, 11)  # half-cycles over the wave. Slower ones would repeat the ratio, the lag and its variance.
_PERSISTENCE = 1.0  # of the wave's width
_WORTH_A_TERM = 2.7  # deviance, for a one-sided test at 5%
_STEEP = 0.5  # of the steepest slope
_FEWEST_TIMES = 5
_FINEST = 0.002  # of the wave's width. Finer differences may come from interpolation alone.
_CLEARLY = 3.5  # standard errors
_TINY = 1e-30

Measuring = tuple[FloatArray, FloatArray]
"""A contrast, and the shape that it measures."""


@dataclass(frozen=True, eq=False)
class Step:
    """By area: how far a parameter should move from its trial value, and the precision of that, which may be zero."""

    change: FloatArray
    precision: FloatArray


@dataclass(frozen=True, eq=False)
class Calibration:
    """How noisy each area proved to be."""

    checks: FloatArray
    """Areas × contrasts, each with variance one if the model holds. NaN where the times are too few."""
    plain: FloatArray
    persistent: FloatArray
    """These two multiply the variances from independent noise, and from a ratio that wanders."""
    of_ratio: FloatArray
    """And this multiplies the variance of the ratio."""


@dataclass(frozen=True, eq=False)
class Scores:
    lag: Step
    variance: Step
    coupling: FloatArray
    """How far each lag falls if the delay's variance rises by one."""
    correlation: FloatArray
    """Of each area's two steps."""
    calibration: Calibration
    is_unrelated: BoolArray
    """Whether the area plainly lacks the wave that the others have."""
    strength: float
    """The map's ratio, in standard errors."""
    fitted: FloatArray
    """The follower as the model has it, and NaN at the times that were not used."""
    end_heights: FloatArray
    """Areas × (start, end), as shares of the fitted wave's height."""
    from_peak: FloatArray
    """Areas × (start, end): the time between each and the fitted wave's top."""
    misses_peak: BoolArray
    """Areas × (start, end): whether the fitted wave is steep and at its top there."""


@dataclass(frozen=True, eq=False)
class Pair:
    """Two outcomes around one wave."""

    driver: Outcome
    follower: Outcome
    reach: float
    """The longest lag that is tried, either way."""
    bounds: tuple[float, float] = (-np.inf, np.inf)
    """The follower's times that belong to this wave."""

    @cached_property
    def delayer(self) -> Delayer:
        return Delayer(self.driver, self.follower.times, self.reach)

    @cached_property
    def is_seen(self) -> BoolArray:
        times, is_usable = self.follower.times, self.driver.is_usable & self.follower.is_usable
        is_inside = (times >= self.bounds[0]) & (times <= self.bounds[1])
        return np.isfinite(self.follower.values) & is_inside & is_usable[:, None]

    def profile(self, lags: FloatArray) -> FloatArray:
        """Areas × lags: a rough log likelihood of a plain shift, from the correlation that it gives."""
        seen = self.is_seen.astype(float)
        observed = _centred(np.nan_to_num(self.follower.values), seen)
        columns = []
        for lag in lags:
            curves = _centred(self.delayer.shifted(lag), seen)
            sizes = np.sqrt(_dot(curves, curves) * _dot(observed, observed))
            columns.append(_dot(curves, observed) / np.maximum(sizes, 1e-9))
        return -seen.sum(axis=1, keepdims=True) / 2 * np.log1p(-(np.transpose(columns).clip(0, 0.9999) ** 2))

    def scores(self, lags: FloatArray, variance: float, calibration: Calibration | None = None) -> Scores:
        return _Contrasts(self, self.delayer(lags, variance), variance).scores(calibration)


class _Contrasts:
    def __init__(self, pair: Pair, delayed: Delayed, variance: float) -> None:
        self.pair, self.delayed, self.values = pair, delayed, np.nan_to_num(pair.follower.values)
        used = pair.is_seen * (2 - delayed.doubts / _TOLERATED_DOUBT).clip(0, 1)
        self.used = used * (used.sum(axis=1, keepdims=True) >= _FEWEST_TIMES)
        self.curves = delayed.smoothed.clip(0)
        heights = self.curves / np.maximum((self.curves * pair.is_seen).max(axis=1, keepdims=True), _TINY)
        self.weights = self.used / (heights + _WEIGHT_FLOOR) ** pair.follower.powers
        self.of_ratio = _centred(delayed.smoothed, self.weights)

        times = pair.follower.times
        self.durations = np.gradient(times)
        blur = np.exp(-(np.subtract.outer(times, times) ** 2) / (2 * max(variance, _TINY))) * self.durations
        self.blur = (blur / blur.sum(axis=1, keepdims=True) / self.durations).T
        self.persistence = np.exp(-np.abs(np.subtract.outer(times, times)) / (_PERSISTENCE * pair.follower.width))
        self.driver_noise = pair.driver.variances(self.curves) * pair.driver.spacing[:, None] * self.durations

    def _of(self, shape: FloatArray, *others: Measuring) -> FloatArray:
        """The contrast for a shape. It is blind to the ratio and the background, and to what the `others` measure."""
        contrast = _centred(shape, self.weights)
        for other, measured in ((self.of_ratio, self.delayed.raw), *others):
            contrast -= other * _over(_dot(contrast, measured), _dot(other, measured))[:, None]
        return contrast

    def _whitened(self, contrast: FloatArray, ratios: FloatArray, fitted: FloatArray) -> FloatArray:
        """Products of these are the contrasts' covariances, from both outcomes' noise."""
        own = contrast * np.sqrt(self.pair.follower.variances(fitted))
        return np.concatenate([own, contrast @ self.blur * (ratios[:, None] * np.sqrt(self.driver_noise))], axis=-1)

    def _fit(self) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """The ratios and fitted curves; and each area's own share that is not background, with its variance.

        A few events cannot tell their background, so that share leans on the map's.
        """
        count = np.maximum(self.used.sum(axis=1), 1)
        level, driven = (_dot(each, self.used) / count for each in (self.values, self.curves))
        scale = _over(level, driven)
        per_share = _dot(self.of_ratio, self.delayed.raw) * scale
        shares, is_known = _over(_dot(self.of_ratio, self.values), per_share), per_share > 1e-12

        def model(share: FloatArray) -> tuple[FloatArray, FloatArray]:
            ratios = share * scale * is_known
            fitted = level[:, None] + ratios[:, None] * (self.curves - driven[:, None])
            return ratios, np.maximum(fitted, 0.02 * level[:, None])

        steadied, variances = np.full(len(shares), np.median(shares[is_known]) if is_known.any() else 0.0), shares
        for _ in range(2):
            errors = self._whitened(self.of_ratio, *model(steadied))
            variances = np.where(is_known, _over(_dot(errors, errors), per_share**2), np.inf)
            if is_known.any():
                steadied[is_known] = shrunk(shares[is_known], variances[is_known])
        return *model(steadied.clip(0)), shares, variances

    def _wandering(self, one: FloatArray, other: FloatArray) -> FloatArray:
        """For contrasts times the fitted curves: their covariance, if the outcomes' ratio wanders by its own size."""
        return _dot(one @ self.persistence, other)

    def _checks(self, ratios: FloatArray, fitted: FloatArray, *others: Measuring) -> tuple[FloatArray, FloatArray]:
        """Areas × contrasts: their values over the errors of plain noise, and their `_wandering` on that scale."""
        lowest = np.where(self.used > 0, self.curves, np.inf).min(axis=1, keepdims=True)
        wave = np.where(self.used > 0, self.curves - lowest, 0.0)
        mass = self.weights * wave**2
        phase = np.pi * _over(mass.cumsum(axis=1) - mass / 2, mass.sum(axis=1, keepdims=True))
        noise, basis = self.pair.follower.variances(fitted), list[tuple[FloatArray, FloatArray]]()
        for shape in (self.delayed.variance_shape, *(wave * np.cos(cycles * phase) for cycles in _CHECKS)):
            contrast = self._of(shape, *others)
            errors = self._whitened(contrast, ratios, fitted)
            for earlier, its_errors in basis:  # Gram–Schmidt makes them independent.
                overlap = _dot(errors, its_errors)[:, None]
                contrast, errors = contrast - overlap * earlier, errors - overlap * its_errors
            size, whole = _dot(errors, errors), _dot((self.weights * shape) ** 2, noise)
            scale = _over(1.0 * (size > 0.01 * whole) * (ratios > 0), np.sqrt(size))[:, None]
            basis.append((contrast * scale, errors * scale))
        values = [np.where(each.any(axis=1), _dot(each, self.values), np.nan) for each, _ in basis]
        return np.transpose(values), np.transpose([self._wandering(each * fitted, each * fitted) for each, _ in basis])

    def scores(self, calibration: Calibration | None) -> Scores:
        delayed, (ratios, fitted, shares, share_variances) = self.delayed, self._fit()
        by_lag = self._of(delayed.lag_shape), delayed.by_lag
        by_variance = self._of(delayed.variance_shape, by_lag), delayed.by_variance
        if calibration is None:
            calibration = _calibrated(*self._checks(ratios, fitted, by_lag), 1 / np.maximum(share_variances, _TINY))
        plain, persistent = calibration.plain, calibration.persistent
        share_errors = np.sqrt(share_variances * calibration.of_ratio)
        usual = np.average(shares, weights=1 / (share_errors**2 + shares.var()) + _TINY)
        is_unrelated = (shares < _CLEARLY * share_errors) & (usual - shares > _CLEARLY * share_errors)

        def covariance(one: FloatArray, other: FloatArray) -> FloatArray:
            of_noise = _dot(*(self._whitened(each, ratios, fitted) for each in (one, other)))
            return plain * of_noise + persistent * self._wandering(one * fitted, other * fitted)

        def step(contrast: FloatArray, measured: FloatArray, least_error: float) -> Step:
            slope = ratios * _dot(contrast, measured)
            precision = _over(slope**2, covariance(contrast, contrast) + (slope * least_error) ** 2)
            precision *= (slope > 0) & ~is_unrelated
            return Step(_over(_dot(contrast, self.values), slope), precision)

        one, other, width = by_lag[0], by_variance[0], self.pair.follower.width
        return Scores(
            step(*by_lag, _FINEST * width),
            step(*by_variance, _FINEST * width**2),
            _over(_dot(by_lag[0], delayed.by_variance), _dot(*by_lag)),
            _over(covariance(one, other), np.sqrt(covariance(one, one) * covariance(other, other))),
            calibration,
            is_unrelated,
            float((shares / share_errors**2).sum() / np.sqrt((share_errors**-2).sum() + _TINY)),
            np.where(self.used > 0, fitted, np.nan),
            *self._ends(),
        )

    def _ends(self) -> tuple[FloatArray, FloatArray, BoolArray]:
        is_used = self.pair.is_seen & (self.delayed.doubts_of_middle < 2 * _TOLERATED_DOUBT)
        ends = np.column_stack([is_used.argmax(axis=1), is_used.shape[1] - 1 - is_used[:, ::-1].argmax(axis=1)])
        above = self.curves - self.curves.min(axis=1, keepdims=True)
        heights = _over(np.take_along_axis(above, ends, 1), (above * is_used).max(axis=1, keepdims=True))
        outwards = np.take_along_axis(self.delayed.by_lag, ends, 1) * [1, -1]
        steepest = np.abs(self.delayed.by_lag * is_used).max(axis=1, keepdims=True)
        times = self.pair.follower.times
        from_peak = np.abs(times[ends] - times[(above * is_used).argmax(axis=1), None])
        return heights, from_peak, (heights > AT_TOP) & (outwards > _STEEP * steepest)


def _calibrated(checks: FloatArray, wandering: FloatArray, sizes: FloatArray) -> Calibration:
    """The noise that makes the `checks` as large as expected.

    Beyond a constant, noise may grow with an area's size, and may persist. Each is allowed only if the checks show it.
    """
    if not (known := np.isfinite(checks)).any():
        return Calibration(checks, np.ones(len(checks)), np.zeros(len(checks)), np.ones(len(checks)))
    terms = np.stack(np.broadcast_arrays(1.0, (sizes / sizes[known.any(axis=1)].mean())[:, None], wandering), axis=-1)
    design, squares = terms[known], checks[known] ** 2 + 1e-9

    def fitted(columns: list[int]) -> tuple[float, FloatArray]:
        multiples, expected = np.zeros(3), np.full(len(squares), squares.mean())
        for _ in range(4):
            multiples[columns] = nnls(design[:, columns] / expected[:, None], squares / expected)[0]
            multiples[0] = max(multiples[0], 0.2 * expected.min())
            expected = design @ multiples
        return float((squares / expected + np.log(expected)).sum() + _WORTH_A_TERM * len(columns)), multiples

    _, multiples = min(map(fitted, ([0], [0, 1], [0, 2], [0, 1, 2])), key=lambda fit: fit[0])
    counts, left = known.sum(axis=1), np.nansum(checks**2 / (terms @ multiples), axis=1)
    rows = counts > 0
    between = max(float(np.mean((left[rows] / counts[rows] - 1) ** 2 - 2 / counts[rows])), 1e-6)
    freedom = 2 / between  # An area's own checks count as far as areas are seen to differ.
    own = (freedom + left) / (freedom + counts)
    plain, persistent = own * (terms[:, 0, :2] @ multiples[:2]), own * multiples[2]
    variances = plain[:, None] + persistent[:, None] * wandering
    return Calibration(checks / np.sqrt(variances), plain, persistent, variances.max(axis=1))


def _dot(one: FloatArray, other: FloatArray) -> FloatArray:
    return np.einsum("it,it->i", one, other)


def _over(top: FloatArray, bottom: FloatArray) -> FloatArray:
    """Zero where there is nothing to divide by."""
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=np.abs(bottom) > _TINY)


def _centred(shape: FloatArray, weights: FloatArray) -> FloatArray:
    return weights * (shape - _over(_dot(shape, weights), weights.sum(axis=1))[:, None])
