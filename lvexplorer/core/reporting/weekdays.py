"""The pattern that the days of the week leave in daily series."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.curves.noise import are_signed
from lvexplorer.core.reporting.breaks import bridged

WEEK = 7
FEWEST_DAYS = 3 * WEEK
_HALF = WEEK // 2
_CLEAR = 2  # times the variance that noise would give
_SLIGHT = 0.02  # of the level


def without_weekdays(values: FloatArray) -> FloatArray:
    """Each series has a pattern of its own as far as it shows one clearly, and otherwise the map's.

    Where there is no pattern, the same array is returned.
    """
    is_known, is_signed = np.isfinite(values), are_signed(values)
    filled = values if is_known.all() else np.array([bridged(row) for row in values])
    size = float(np.abs(filled).max()) or 1.0
    scales, own, noise = _patterns(filled / size, is_signed)
    _, whole, whole_noise = _patterns(filled.mean(axis=0, keepdims=True) / size, is_signed)
    weights = 1 / (noise + np.median(noise))
    shared = np.average(own, axis=0, weights=weights)
    between = max(float(np.average((own - shared) ** 2 - noise, weights=weights**2)), 0.0)
    is_clear = (whole**2 / whole_noise).mean() > _CLEAR or between > _CLEAR * np.median(noise)
    if not is_clear or (not is_signed and (shared**2).mean() + between < _SLIGHT**2):
        return values
    pattern = shared + (own - shared) * between / (between + noise)
    pattern = (pattern - pattern.mean(axis=1, keepdims=True))[:, np.arange(values.shape[1]) % WEEK]
    if is_signed:
        return values - size * pattern
    # Dividing cannot restore a day with no reports, and subtracting could leave a busy one below zero.
    return np.where(pattern > 0, values / (1 + pattern.clip(0)), values - size * scales * pattern)


def _patterns(values: FloatArray, is_signed: bool) -> tuple[FloatArray, FloatArray, FloatArray]:
    """What a pattern multiplies; and by series and weekday, its swing and that swing's variance."""
    levels, days = _weekly_means(values, is_signed), np.arange(values.shape[1]) % WEEK
    scales, by_day = np.ones_like(levels) if is_signed else levels.clip(0), np.eye(WEEK)[days]
    by_day[:_HALF] = by_day[-_HALF:] = 0
    exposures = np.maximum(scales @ by_day, 1e-30)
    swings = (values - levels) @ by_day / exposures
    left = ((values - levels - scales * swings[:, days]) ** 2 @ by_day).mean(axis=1, keepdims=True)
    weeks = (values.shape[1] - 2 * _HALF) / WEEK
    noise = np.where(exposures > 1e-20, left * weeks / (weeks - 1) / exposures**2, 1e6)
    return scales, swings.clip(-1e3, 1e3), noise.clip(1e-12, 1e6)


def _weekly_means(values: FloatArray, is_signed: bool) -> FloatArray:
    """Centred, and carried on along their trend where a whole week does not fit."""
    means = uniform_filter1d(values, WEEK)
    for side in (means, means[:, ::-1]):
        edge, inner = side[:, [_HALF]], side[:, [2 * _HALF]]
        side[:, :_HALF] = edge + (edge - inner) * np.arange(_HALF, 0, -1) / _HALF
        if not is_signed:
            side[:, :_HALF] = side[:, :_HALF].clip(edge / 2, 2 * edge)
    return means
