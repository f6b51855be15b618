"""The bias and the sampling error of timings, from dating simulated copies of the series.

The delta method alone misses what noise does to the baseline, the threshold and the peak.
"""

from dataclasses import dataclass, replace

import numpy as np

from lvexplorer.core.arrays import FloatArray, IntArray, trapezoid_weights, unit_grid
from lvexplorer.core.curves.noise import Noise, shrunk
from lvexplorer.core.curves.quantiles import PEAK, Baseline, Excess, centres, excess_of, in_order, log_spreads
from lvexplorer.core.curves.smoothing import smooth_over
from lvexplorer.progress import checkpoint

_SIMULATED_SERIES, _SIMULATED_GRID, _CLASSES = 3000, 161, 10
_PRECISE = 0.05  # a curve's standard error, as a share of its height


@dataclass(frozen=True, eq=False)
class TimingErrors:
    """The sampling covariance of each timing. Series that are alike in noise share its form."""

    classes: FloatArray
    """Classes × times × times."""
    shares: FloatArray
    """Series × classes: what multiplies each."""

    def covariances(self, functionals: FloatArray) -> FloatArray:
        """Series × functionals × functionals."""
        return np.tensordot(self.shares, functionals @ self.classes @ functionals.T, 1)

    def variances(self, functionals: FloatArray) -> FloatArray:
        """Series × functionals."""
        return self.shares @ np.einsum("ft,cts,fs->cf", functionals, self.classes, functionals)

    def widened(self, added: FloatArray, functional: FloatArray) -> "TimingErrors":
        """With each series' errors scaled up, so that this functional's variance grows by `added`."""
        return replace(self, shares=self.shares * (1 + added[:, None] / self.variances(functional[None])))


@dataclass(frozen=True, eq=False)
class Likeness:
    """The typical wave, at each series' own time, width, height and background: a truth to simulate from."""

    offsets: FloatArray
    wave: FloatArray
    centres: FloatArray
    widths: FloatArray
    heights: FloatArray
    backgrounds: FloatArray
    peak_errors: FloatArray
    """The curves' standard errors at their peaks, as shares of their heights."""
    is_signed: bool

    @classmethod
    def of(
        cls, times: FloatArray, values: FloatArray, curves: FloatArray, waves: Excess, errors: FloatArray, signed: bool
    ) -> "Likeness":
        """`errors` become the `peak_errors`."""
        middles, grid, offsets = centres(waves.timings), unit_grid(curves.shape[1]), np.linspace(-1, 1, 601)
        spreads = shrunk(log_spreads(in_order(waves.timings)), (2 * errors) ** 2)
        widths = np.exp((spreads - np.median(spreads)) / 2).clip(0.4, 2.5)
        weights = 1 / (errors**2 + np.quantile(errors, 0.25) ** 2 + 1e-12)
        shapes = (curves - waves.baselines[:, None]) / waves.heights[:, None]
        places = middles[:, None] + widths[:, None] * offsets
        inside = weights[:, None] * ((places >= 0) & (places <= 1))
        checkpoint()
        aligned = np.array([np.interp(place, grid, shape) for place, shape in zip(places, shapes, strict=True)])
        seen = inside.sum(axis=0) > 0.1 * weights.sum()
        offsets, wave = offsets[seen], (inside * aligned).sum(axis=0)[seen] / inside.sum(axis=0)[seen]

        checkpoint()
        # A noise that followed the estimated width would make pooling trust the narrow estimates most.
        widths **= 1 / (1 + (errors / _PRECISE) ** 2)
        moved = np.interp((times - middles[:, None]) / widths[:, None], offsets, wave)
        centred = moved - moved.mean(axis=1, keepdims=True)
        heights = (centred * values).sum(axis=1) / np.maximum((centred**2).sum(axis=1), 1e-12)
        heights = np.maximum(heights, 0.3 * waves.heights)
        backgrounds = values.mean(axis=1) - heights * moved.mean(axis=1)
        backgrounds = backgrounds if signed else np.maximum(backgrounds, 0)
        return cls(offsets, wave, middles, widths, heights, backgrounds, errors, signed)

    def steadied(self, times: FloatArray) -> "Likeness":
        """With the same totals, but backgrounds more like each other's: a wave that looks wide by chance gets more."""
        levels = self(times).mean(axis=1)
        if self.is_signed or (levels <= self.backgrounds).any():
            return self
        backgrounds = levels * shrunk(self.backgrounds / levels, self.peak_errors**2).clip(0, 0.98)
        heights = self.heights * (levels - backgrounds) / (levels - self.backgrounds)
        return replace(self, heights=heights, backgrounds=backgrounds)

    def __call__(self, times: FloatArray) -> FloatArray:
        moved = np.interp((times - self.centres[:, None]) / self.widths[:, None], self.offsets, self.wave)
        return self.backgrounds[:, None] + self.heights[:, None] * moved


def simulated_errors(
    times: FloatArray,
    likeness: Likeness,
    noise: Noise,
    bandwidths: FloatArray,
    baseline: Baseline,
    floor_errors: FloatArray,
) -> tuple[FloatArray, TimingErrors, FloatArray]:
    """Each timing's bias and covariance, and each half-rise's bias and variance, from dating noisy likenesses.

    A few copies of each would be erratic, so the results are averaged within classes of like noise. The draws are
    fixed, and go to the series in order of noise, so the result is a function of the data alone.
    """
    means, grid = likeness(times), unit_grid(_SIMULATED_GRID)
    deviations, rough = noise.deviations(means), _rough_errors(times, likeness.steadied(times), noise)
    checkpoint()
    ranked = np.lexsort((likeness.centres, rough.round(12)))
    pairs = _SIMULATED_SERIES // 2
    owners = np.repeat(ranked[((np.arange(pairs) + 0.5) * len(rough) / pairs).astype(int)], 2)
    copies = _smoothed_copies(times, means, deviations, bandwidths, owners[::2])
    copies = copies if likeness.is_signed else np.maximum(copies, 0.0, out=copies)
    found = excess_of(copies, baseline if isinstance(baseline, str) else baseline[owners], floor_errors[owners])
    truth = excess_of(likeness(grid), baseline)
    misses = np.column_stack([found.timings - truth.timings[owners], found.half_rises - truth.half_rises[owners]])

    # Equal numbers, but for smaller classes at the noisy end, where errors grow fastest.
    cuts = np.sin(np.pi / 2 * np.arange(1, _CLASSES) / _CLASSES) ** 1.3
    groups = np.split(np.arange(len(owners)), 2 * (pairs * cuts).astype(int))
    middles = np.array([np.log(rough[owners[group]]).mean() for group in groups]) + 1e-9 * np.arange(_CLASSES)
    nearness = np.column_stack([np.interp(np.log(rough), middles, unit) for unit in np.eye(_CLASSES)])
    biases = nearness @ np.array([misses[group].mean(axis=0) for group in groups])
    scaled = (misses - biases[owners]) / rough[owners, None]
    classes = np.array([scaled[group].T @ scaled[group] / len(group) for group in groups])
    classes, shares = classes + 1e-6 * np.eye(PEAK + 2), nearness * rough[:, None] ** 2
    of_half_rises = np.column_stack([biases[:, -1], shares @ classes[:, -1, -1]])
    return biases[:, :-1], TimingErrors(classes[:, :-1, :-1], shares), of_half_rises


def _smoothed_copies(
    times: FloatArray, means: FloatArray, deviations: FloatArray, bandwidths: FloatArray, owners: IntArray
) -> FloatArray:
    """Two for each owner, with opposite noise, which leaves the bias with almost no noise of its own.

    Smoothing is linear, so each mean and each draw is smoothed only once.
    """
    grid, (distinct, back) = unit_grid(_SIMULATED_GRID), np.unique(owners, return_inverse=True)
    draws = deviations[owners] * np.random.default_rng(0).standard_normal((len(owners), len(times)))
    waves = smooth_over(times, means[distinct], bandwidths[distinct])(grid)[back]
    noise = smooth_over(times, draws, bandwidths[owners])(grid)
    return np.hstack([waves - noise, waves + noise]).reshape(-1, len(grid))


def _rough_errors(times: FloatArray, likeness: Likeness, noise: Noise) -> FloatArray:
    """The standard error of each wave's mean time by the delta method, short of the error of a blind guess."""
    means = likeness(times)
    excess = np.maximum(means - (likeness.backgrounds + 0.1 * likeness.heights)[:, None], 0.0)
    spans = trapezoid_weights(times)
    influence = np.minimum(excess / (0.05 * likeness.heights[:, None]), 1) * (times - likeness.centres[:, None]) * spans
    errors = np.linalg.norm(influence * noise.deviations(means), axis=1) / np.maximum(excess @ spans, 1e-12)
    errors = np.where(excess.any(axis=1) & (errors > 0), np.maximum(errors, 1e-6), 1.0)
    return errors / np.hypot(1, errors / 12**-0.5)
