"""Is there a season? Each year gives an arrow that points to its busy time, and a season makes them agree.

Noise that wanders, and epidemics that come at any time of year, give arrows in every direction. Years are the
replicates, since the areas of a map share their noise.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc, stdtr

from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray
from lvexplorer.core.seasons.series import POINTS, known_quantile, mean_where

FEWEST_YEARS = 2
SKIPPED = 0.1
"""Of an ordinary year's size. A smaller year had no season."""

_FLOOR = 0.1  # of an area's mean, added before the logarithm
_SHORTFALL = 0.25  # of a year, by which the first may be incomplete
_HARMONICS = (1, 2)  # one season a year, or two
_FREQUENCIES = np.exp(np.arange(-20, 20, 0.05))


@dataclass(frozen=True, eq=False)
class Evidence:
    p_value: float
    """That the whole map has no season."""
    p_values: FloatArray
    """The same for each area. They hold only once the map has been shown to have one."""
    strengths: FloatArray
    """The share of each area's variation within years that its usual year explains."""
    profiles: FloatArray
    """Areas × POINTS from 1 January: the mean year, on a scale that tames the large ones."""
    years: IntArray
    """How many each area's test rests on."""


def evidence_of(gridded: FloatArray, neighbours: IntArray, *, is_signed: bool) -> Evidence:
    seen = np.flatnonzero(np.isfinite(gridded).any(axis=0))
    stop = seen[-1] + 1 if len(seen) else 0
    count = max(int((stop - seen[0]) / POINTS + _SHORTFALL), 1) if len(seen) else 1
    padded = np.pad(gridded, ((0, 0), (POINTS, 0)), constant_values=np.nan)
    blocks = padded[:, stop + POINTS - count * POINTS : stop + POINTS].reshape(len(gridded), count, POINTS)
    anomalies, is_known = _anomalies(blocks, is_signed)
    is_counted, years = is_known.any(axis=2), is_known.any(axis=2).sum(axis=1)
    anomalies /= np.sqrt(np.maximum(mean_where(anomalies**2, is_known, 2).sum(axis=1), 1e-300))[:, None, None]
    waves = np.exp(-2j * np.pi * np.outer(np.arange(POINTS), _HARMONICS) / POINTS)
    arrows = np.moveaxis(anomalies @ waves.real + 1j * (anomalies @ waves.imag), 2, 0)

    in_use = is_counted.sum(axis=0) >= is_counted.sum(axis=0).max() / 4
    of_map = min(p_of_no_mean(each[:, in_use]) for each in arrows) * len(_HARMONICS)
    tests = [_p_of_areas(each, years) for each in arrows] + [_p_like_neighbours(arrows, years, neighbours)]
    p_values = np.where(years >= FEWEST_YEARS, len(tests) * np.min(tests, axis=0), 1.0).clip(max=1)
    profiles = mean_where(anomalies, is_known, 1)
    left = (((anomalies - profiles[:, None]) * is_known) ** 2).sum(axis=(1, 2))
    freedom, total = is_known.sum(axis=(1, 2)), (anomalies**2).sum(axis=(1, 2))
    left *= freedom / np.maximum(freedom - is_known.any(axis=1).sum(axis=1), 1)
    strengths = np.where(years >= FEWEST_YEARS, ((total - left) / np.maximum(total, 1e-300)).clip(0), np.nan)
    # A time of year at which nobody ever reports is taken to be the quiet one.
    profiles = np.where(is_known.any(axis=1), profiles, profiles.min(axis=1, keepdims=True))
    return Evidence(min(of_map, 1.0), p_values, strengths, np.roll(profiles, stop, axis=1), years)


def ordinary_size(sizes: FloatArray) -> FloatArray:
    """Of the years along the last axis, even if half of them were skipped."""
    return np.maximum(known_quantile(sizes, 0.5), known_quantile(sizes, 0.75) / 2)


def _anomalies(blocks: FloatArray, is_signed: bool) -> tuple[FloatArray, BoolArray]:
    """Each year less its own level and the trend through it, and zero where it is unknown or the year was skipped."""
    is_known = np.isfinite(blocks)
    is_counted = is_known.mean(axis=2) >= 0.5
    if not is_signed:
        means = mean_where(blocks, is_known, 2)
        sizes = np.maximum(mean_where(means, is_counted, 1), 1e-300)[:, None]
        of_map = np.where(is_counted.any(axis=0), mean_where(means / sizes, is_counted, 0), np.nan)
        is_counted &= of_map >= SKIPPED * ordinary_size(of_map)
        blocks = np.log(np.maximum(blocks, 0) / sizes[..., None] + _FLOOR)
    is_known &= is_counted[..., None]
    levels = mean_where(blocks, is_known, 2)
    rises = np.pad(np.diff(np.where(is_counted, levels, np.nan)), ((0, 0), (1, 1)), constant_values=np.nan)
    either_side = np.stack([rises[:, :-1], rises[:, 1:]])
    slopes, through = mean_where(either_side, np.isfinite(either_side), 0), (np.arange(POINTS) + 0.5) / POINTS - 0.5
    anomalies = np.where(is_known, blocks - levels[..., None] - slopes[..., None] * through, 0.0)
    rounding = 1e-9 * np.abs(levels).max(axis=1)[:, None, None]
    return np.where(np.abs(anomalies) > rounding, anomalies, 0.0), is_known


def p_of_no_mean(arrows: np.ndarray) -> float:
    """The chance that a random blend of the years would be as long as their plain mean. `arrows` are areas × years.

    They may be real or complex. For normal noise it is exact however the areas are correlated,
    and for one area it is an F test.
    """
    products, count = arrows.conj().T @ arrows, arrows.shape[1]
    if count < FEWEST_YEARS or not (total := products.trace().real) > 0:
        return 1.0
    excess = (np.linalg.eigvalsh(products) - products.sum().real / count) / total
    return _chance_above_zero(excess, 1 + np.iscomplexobj(arrows)) if np.abs(excess).max() > 1e-9 else 1.0


def _chance_above_zero(weights: FloatArray, freedom: int) -> float:
    """Of a weighted sum of independent χ², by inverting its characteristic function."""
    turns = np.prod((1 - 1j * np.outer(_FREQUENCIES, weights / np.abs(weights).max())) ** (-freedom / 2), axis=1)
    return float(np.clip(0.5 + np.trapezoid(turns.imag, np.log(_FREQUENCIES)) / np.pi, 0, 1))


def _p_of_areas(arrows: np.ndarray, years: IntArray) -> FloatArray:
    steady, freedom = np.abs(arrows.sum(axis=1)) ** 2 / years.clip(1), (years - 1).clip(1)
    left = np.maximum((np.abs(arrows) ** 2).sum(axis=1) - steady, 1e-12)
    return fdtrc(2, 2 * freedom, steady / (left / freedom))


def _p_like_neighbours(arrows: np.ndarray, years: IntArray, neighbours: IntArray) -> FloatArray:
    """To ask only whether an area has its neighbours' season takes fewer years."""
    sums = arrows.sum(axis=2)
    around = sums[:, neighbours].sum(axis=2)
    chosen = np.abs(around).argmax(axis=0), np.arange(len(years))
    along = (sums[chosen] * np.exp(-1j * np.angle(around[chosen]))).real / np.sqrt(years.clip(1))
    freedom = (2 * years - 1).clip(1)
    left = np.maximum((np.abs(arrows[chosen]) ** 2).sum(axis=1) - along**2, 1e-12)
    return stdtr(freedom, -along / np.sqrt(left / freedom))
