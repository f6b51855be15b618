"""Each area's own usual season: its years are slid into line, averaged, and dated as a wave is."""

from dataclasses import dataclass

import numpy as np

from lvexplorer.core.arrays import BoolArray, FloatArray
from lvexplorer.core.seasons.folding import Folded
from lvexplorer.core.seasons.series import POINTS, SPACING, known_quantile, mean_where, refined_peak, smoothed_round

DATES = ("onset", "peak", "end", "mean", "midpoint", "half_rise")
PEAK = DATES.index("peak")

_STEPS = np.arange(POINTS)
_WIDTHS = (7.0, 60.0)  # days: the least and the most standard deviation that a season is taken to have
_FOR_PEAK, _FOR_SHARES, _FOR_LEAN = 0.8, 0.3, 0.2  # of that, as kernels
_THRESHOLD = 0.1  # of the height, as for a wave
_LEAST_SCATTER = 2.0  # days, between years


@dataclass(frozen=True, eq=False)
class OwnSeasons:
    """A row for each of `Folded`'s, in days. Years that are not timed have zeros."""

    days: FloatArray
    """Seasons × DATES, from the season's start."""
    influences: FloatArray
    """Seasons × years × DATES: the jackknife's pseudo-values less their mean, which scatter as single years do."""
    shifts: FloatArray
    """Seasons × years: how late each year was."""
    trust: FloatArray
    """Seasons × years: the share of a shift's variance that is not noise."""
    peaks: FloatArray
    """Seasons × years, from the season's start."""
    leans: FloatArray
    """How far each usual peak was moved for the season being lopsided."""


def date_seasons(folded: Folded) -> OwnSeasons:
    is_timed, weights, scaled = folded.is_timed, folded.weights, folded.curves * folded.scales[..., None]
    profiles = smoothed_round(folded.profiles, _WIDTHS[0])
    shifts, trust = _shifts(scaled, profiles, is_timed)
    # A noisy year is moved only as far as its shift can be believed, or noise would be lined up into a false peak.
    moves = trust * (shifts - mean_where(shifts, weights * trust, 1)[:, None])
    aligned = _moved_back(scaled, moves)
    total, count = aligned.sum(axis=1), is_timed.sum(axis=1, keepdims=True)
    width, is_part = _width(smoothed_round(total, _WIDTHS[0])), folded.lengths < POINTS

    days, without = _dates(total, width, is_part), _dates(total[:, None] - aligned, width, is_part[:, None])
    leans = np.zeros(len(days))
    for kind in np.unique(folded.is_second):
        rows = folded.is_second == kind
        leans[rows], by_year = _lean(aligned[rows], days[rows, PEAK], width)
        without[rows, :, PEAK] += by_year
    days[:, PEAK] += leans
    without -= (weights * moves / np.maximum(weights.sum(axis=1, keepdims=True) - weights, 1e-9))[..., None]
    influences = (count - 1)[..., None] * (mean_where(without, is_timed[..., None], 1)[:, None] - without)
    shifts = (shifts - mean_where(shifts, weights * trust, 1)[:, None]) * is_timed
    peaks = _peak(scaled, _FOR_PEAK * width / 2) * is_timed
    return OwnSeasons(days, influences * is_timed[..., None], shifts, trust, peaks, leans)


def _moved_back(curves: FloatArray, days: FloatArray) -> FloatArray:
    turns = np.exp(2j * np.pi * np.arange(POINTS // 2 + 1) * days[..., None] / (POINTS * SPACING))
    return np.fft.irfft(np.fft.rfft(curves) * turns, POINTS)


def _lean(aligned: FloatArray, peaks: FloatArray, width: float) -> tuple[float, FloatArray]:
    """How far the true peak lies from the smoothed one, and the same without each year.

    Smoothing drags a lopsided season's peak towards its long tail. The whole map's shape needs far less, and shows
    by how much. What could be noise is ignored.
    """
    years = _moved_back(aligned, peaks[:, None] - SPACING * POINTS / 2).sum(axis=0)
    shapes = np.vstack([years.sum(axis=0), years.sum(axis=0) - years])
    leans = _peak(shapes, _FOR_LEAN * width) - _peak(shapes, _FOR_PEAK * width)
    seen = leans[1:][years.any(axis=1)]
    leans *= max(1 - 2 * (len(seen) - 1) * seen.var() / max(leans[0] ** 2, 1e-12), 0.0)
    return leans[0], leans[1:]


def _width(profiles: FloatArray) -> float:
    """The typical season's standard deviation, from its width at half its height."""
    middle = (profiles.max(axis=1, keepdims=True) + np.quantile(profiles, 0.1, axis=1, keepdims=True)) / 2
    return float(np.clip(SPACING * np.median((profiles > middle).sum(axis=1)) / 2.355, *_WIDTHS))


def _shifts(scaled: FloatArray, profiles: FloatArray, is_timed: BoolArray) -> tuple[FloatArray, FloatArray]:
    """Where a bell as wide as the season fits each year best, and how far that can be believed."""
    width = _width(profiles)
    fits, usual = smoothed_round(scaled, width), smoothed_round(profiles, width)
    usual_peaks, usual_bends = refined_peak(usual, usual.argmax(axis=1))
    nearness = 0.6 + 0.4 * np.cos(2 * np.pi * (_STEPS - usual_peaks[:, None]) / POINTS)
    # Of a year's own tops, a lesser one near the usual time is likelier to be the season than one half a year off.
    is_top = (fits >= np.roll(fits, 1, axis=2)) & (fits >= np.roll(fits, -1, axis=2))
    peaks, _ = refined_peak(
        fits, (is_top * (fits - fits.min(axis=2, keepdims=True)) * nearness[:, None]).argmax(axis=2)
    )
    shifts = SPACING * ((peaks - usual_peaks[:, None] + POINTS / 2) % POINTS - POINTS / 2)

    # The slope that noise leaves after smoothing, over the peak's curvature, is the error in its place.
    near = (usual - usual.min(axis=1, keepdims=True))[:, None] + 1e-300
    roughness = mean_where((scaled - smoothed_round(scaled, width / 2, keeps_shape=True)) ** 2, near, 2)
    sizes = np.ptp(fits, axis=2) / np.maximum(np.ptp(usual, axis=1, keepdims=True), 1e-150)
    bends = np.maximum(usual_bends[:, None] * sizes, 1e-9)
    noise = 2 * SPACING**2 * roughness / (4 * np.sqrt(np.pi) * (width / SPACING) ** 3) / bends**2
    squares, errors = (known_quantile(np.where(is_timed, each, np.nan), 0.5) for each in (shifts**2, noise))
    scatter = max(float(np.nanmedian(squares / 0.455 - errors)), _LEAST_SCATTER**2)  # 0.455 is the median of χ².
    return shifts * is_timed, is_timed * scatter / (scatter + noise)


def _peak(curves: FloatArray, kernel: float) -> FloatArray:
    smooth = smoothed_round(curves, kernel, keeps_shape=True)
    return SPACING * refined_peak(smooth, smooth.argmax(axis=-1))[0]


def _dates(curves: FloatArray, width: float, is_part: BoolArray) -> FloatArray:
    """The season is the excess over a baseline plus a tenth of its height. One of two starts from the higher lull."""
    smooth = smoothed_round(curves, _FOR_SHARES * width, keeps_shape=True)
    base = np.partition(smooth, POINTS // 10, axis=-1)[..., POINTS // 10]
    lull = np.maximum(smooth[..., 0], smooth[..., -1]).clip(base, 0.2 * base + 0.8 * smooth.max(axis=-1))
    base = np.where(is_part, lull, base)[..., None]
    heights = (smooth - base) / np.maximum(smooth.max(axis=-1, keepdims=True) - base, 1e-300)
    excess = (heights - _THRESHOLD).clip(0) + 1e-300
    passed = excess.cumsum(axis=-1) / excess.sum(axis=-1, keepdims=True)
    onset, midpoint, end = (_first_at(passed, share) + SPACING / 2 for share in (0.1, 0.5, 0.9))
    mean = SPACING * (excess @ _STEPS) / excess.sum(axis=-1)
    return np.stack([onset, _peak(curves, _FOR_PEAK * width), end, mean, midpoint, _first_at(heights, 0.5)], axis=-1)


def _first_at(curves: FloatArray, level: float) -> FloatArray:
    after = (curves >= level).argmax(axis=-1)[..., None].clip(1)
    low, high = (np.take_along_axis(curves, after + offset, -1) for offset in (-1, 0))
    return SPACING * (after - 1 + ((level - low) / np.maximum(high - low, 1e-12)).clip(0, 1))[..., 0]
