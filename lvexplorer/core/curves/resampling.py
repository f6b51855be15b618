"""A fitted world in which the true warps are known, and new series drawn from it.

Intervals from such draws assume one shape of wave, and independent days.
"""

from dataclasses import dataclass

import numpy as np

from lvexplorer.core.arrays import BoolArray, FloatArray, unit_grid
from lvexplorer.core.curves.local_variation import strictly_increasing
from lvexplorer.core.curves.smoothing import smooth

_SINES = 3


def plain_warps(warps: FloatArray) -> FloatArray:
    """Warps without their wiggles: the identity plus the first three sines."""
    grid = unit_grid(warps.shape[1])
    sines = np.sin(np.pi * np.outer(np.arange(1, _SINES + 1), grid))
    projected = grid + (warps - grid) @ np.linalg.pinv(sines) @ sines
    return strictly_increasing(np.maximum.accumulate(projected.clip(0, 1), axis=1))


@dataclass(frozen=True, eq=False)
class World:
    """One wave under each curve's own warp and size, with each curve's own noise.

    Counts are φ·Poisson(mean/φ), for a dispersion φ. Series with negative values flip their residuals' signs.
    Drawing around each curve's own spline instead would miss the bias that smoothing gives to the timings.
    """

    warps: FloatArray
    means: FloatArray
    residuals: FloatArray
    """NaN at the gaps, which every new series keeps."""
    dispersions: FloatArray
    are_counts: BoolArray

    @classmethod
    def fitted(cls, times: FloatArray, values: FloatArray, warps: FloatArray) -> "World":
        """`times` are on [0, 1], and `warps` are the estimates for `values`."""
        spline, observed = smooth(times, values, degree=5), np.isfinite(values)
        fitted, count = spline(times), observed.sum(axis=1)
        residuals = (values - fitted) * np.sqrt(count / np.maximum(count - spline.degrees_of_freedom, 1))[:, None]
        spread = fitted.std(axis=1)
        noise = np.maximum(np.nanmean(residuals**2, axis=1), (1e-5 * spread) ** 2)

        warps = plain_warps(warps)
        clocks = np.array([np.interp(times, unit_grid(len(warp)), warp) for warp in warps])
        filled = np.where(observed, values, fitted)
        aligned = np.array([np.interp(times, clock, row) for clock, row in zip(clocks, filled, strict=True)])
        wave = smooth(times, (spread / noise) @ aligned)(times)[0]
        shapes = np.interp(clocks, times, wave)

        are_counts = (np.nanmin(values, axis=1, keepdims=True) >= 0) & (wave.mean() > 0)
        levels, shape_levels = filled.mean(axis=1, keepdims=True), shapes.mean(axis=1, keepdims=True)
        with np.errstate(divide="ignore", invalid="ignore"):
            sizes = np.where(are_counts, levels / shape_levels, (spread / shapes.std(axis=1))[:, None])
        # A ratio of means, as Pearson's mean of ratios explodes where a fitted count is near zero.
        dispersions = noise[:, None] / np.where(are_counts, levels, 1.0)
        return cls(warps, levels + sizes * (shapes - shape_levels), residuals, dispersions, are_counts)

    def draw(self, generator: np.random.Generator) -> FloatArray:
        rates = np.where(self.are_counts, np.maximum(self.means, 0) / self.dispersions, 0)
        counts = self.dispersions * generator.poisson(rates) + 0 * self.residuals
        return np.where(self.are_counts, counts, self.means + self.residuals * generator.choice([-1, 1], rates.shape))
