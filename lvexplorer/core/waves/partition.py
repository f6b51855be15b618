"""Cutting one evenly spaced series into waves, at the valleys that are too deep and wide to be noise or holidays."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import (
    gaussian_filter1d,
    grey_closing,
    grey_opening,
    maximum_filter,
    median_filter,
    minimum_filter,
    uniform_filter1d,
)

from lvexplorer.core.arrays import FloatArray, local_peaks
from lvexplorer.core.curves.noise import are_signed
from lvexplorer.core.curves.peaks import AT_TOP

_DEPTH = 0.26  # of the lower peak's level: a prominence of 0.3 on the log scale
_CUSHION = 0.25  # of the range. A higher background than this does not add to a peak's level.
_BLUR, _LEAST_BLUR = 1 / 10, 0.6  # of the highest wave's width, and in time points
_BRIEF = 0.4  # of the highest wave's width. A longer dip is no holiday.
_LASTING = 0.4  # of a valley's depth, which must be left once brief dips and spikes are gone
_MOST_NOISE = 0.2  # of the level. In a coarse series, more than this is the waves' own curvature.
_CLEAR = 1.5  # standard errors beyond the largest that noise would give
_FOOT = 0.05  # of a wave's height
_RAISED = 0.1  # of a wave's height, above the background
_ON_PLATEAU = 0.3  # of a wave's length
_CUT_OFF = 1 / 3  # of a wave's height
_STEEP = 0.2  # of a wave's height, gained in the first eighth of its window
_SPIKE = 3  # times any value near it


@dataclass(frozen=True)
class Wave:
    """Its times are positions in the series."""

    start: int
    peak: int
    end: int
    share: float
    """Of all that lies above the series' background, from valley to valley."""
    is_complete: bool
    has_peak: bool
    """Not if the series starts or ends near its top."""


@dataclass(frozen=True, eq=False)
class Partition:
    smoothed: FloatArray
    waves: list[Wave]


def partition(
    series: FloatArray, min_share: float, *, cycle: int = 1, holiday: int = 2, event: float = 0.0
) -> Partition:
    """`cycle` points make a reporting week, and a holiday lasts up to `holiday`. In counts, `event` is one case."""
    size = float(np.abs(series).max()) or 1.0
    series, cycle = series / size, cycle if len(series) >= 4 * cycle else 1
    smoothed, steady, damping = _smoothed(_without_spikes(series, cycle), cycle, holiday)
    floor, height = float(steady.min()), float(np.ptp(steady))
    if height < 1e-9:
        return Partition(size * smoothed, [])
    errors = damping * _noise(series, np.minimum(steady, smoothed), cycle, event / size)
    highs, lows = (extreme(smoothed, 2 * cycle + 1) for extreme in (maximum_filter, minimum_filter))
    levels = highs - floor + (_CUSHION * height if floor < -_FOOT * height else np.clip(floor, 0, _CUSHION * height))
    clear = np.sqrt(2 * np.log(len(series))) + _CLEAR

    def standing(peak: int, valley: int) -> float:
        """Above 1, the peak stands clear of the valley."""
        needed = max(_DEPTH * levels[peak], clear * _joint_error(errors[peak], errors[valley]), 1e-12)
        depth = min(highs[peak] - lows[valley], (steady[peak] - steady[valley]) / _LASTING)
        return float(depth / needed)

    def margin(first: int, second: int) -> float:
        valley = first + int(steady[first:second].argmin())
        return min(standing(first, valley), standing(second, valley))

    peaks = local_peaks(steady).tolist()
    margins = [margin(*pair) for pair in pairwise(peaks)]
    while margins and min(margins) < 1:
        at = int(np.argmin(margins))
        gone = at + 1 if steady[peaks[at + 1]] <= steady[peaks[at]] else at
        del peaks[gone], margins[min(gone, len(margins) - 1)]
        if 0 < gone < len(peaks):
            margins[gone - 1] = margin(peaks[gone - 1], peaks[gone])
    peaks = [peak for peak in peaks if standing(peak, int(steady.argmin())) >= 1]

    return Partition(size * smoothed, _waves(smoothed, steady, peaks, min_share) if peaks else [])


def _joint_error(first: float, second: float) -> float:
    """Of their difference. Where noise grows with the level, it is judged on the scale that makes it even."""
    high = max(first, second, 1e-300)
    low = min(max(min(first, second), high / 5), 0.999 * high)
    return float(np.sqrt(2) * (high - low) / np.log(high / low))


def _waves(smoothed: FloatArray, steady: FloatArray, peaks: list[int], min_share: float) -> list[Wave]:
    """Leaving out a small one does not move the others' windows."""
    excess = np.maximum(smoothed - np.quantile(steady, 0.1), 0.0)
    passed = np.append(0, (excess[1:] + excess[:-1]).cumsum())
    cuts, waves = [0, *(_trough(steady, *pair) for pair in pairwise(peaks)), len(steady) - 1], []
    for peak, (valley_before, valley_after) in zip(peaks, pairwise(cuts), strict=True):
        start, end = _trimmed(steady, peak, valley_before, valley_after)
        share = float((passed[valley_after] - passed[valley_before]) / max(passed[-1], 1e-300))
        top = _top(smoothed, steady, peak, start, end)
        edges = [edge for edge in (start, end) if edge in (0, len(steady) - 1)]
        has_peak = not (steady[edges] - steady.min() > AT_TOP * (steady[peak] - steady.min())).any()
        waves.append(Wave(start, top, end, share, _is_whole(steady, peak, start, end), has_peak))
    return [wave for wave in waves if wave.share >= min_share]


def _without_spikes(series: FloatArray, cycle: int) -> FloatArray:
    """A backlog that is reported at once is cut down to the highest value near it."""
    others = np.arange(-cycle, cycle + 1) != 0
    near = maximum_filter(series, footprint=others, mode="mirror") - series.min()
    is_spike = series - series.min() > _SPIKE * near
    is_spike[[0, -1]] = False
    # In a coarse series, every wave is a spike.
    return series if series[is_spike].sum() > series.sum() / 2 else np.where(is_spike, near + series.min(), series)


def _smoothed(series: FloatArray, cycle: int, holiday: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Blurred; the same without brief dips and spikes; and the standard errors of either, for noise of size 1."""
    level = _over_cycles(series, cycle)
    rough, blur = grey_closing(level, holiday + cycle), _LEAST_BLUR
    rough = rough if _width(rough) <= 4 * _width(level) + 2 * cycle else level
    for _ in range(3):
        width = _width(gaussian_filter1d(rough, blur))
        blur = max(_BLUR * min(width, len(series) / 4), _LEAST_BLUR)
    margin = holiday + 2 * cycle + 2  # so that a rise or a fall at either end is left as it is
    steady = grey_closing(np.pad(level, margin, mode="edge"), min(holiday, int(_BRIEF * width + 0.5)) + cycle)
    steady = (grey_opening(steady, cycle + 2) if width > 2 * (cycle + 1) else steady)[margin:-margin]
    kernel = gaussian_filter1d(np.pad(np.ones(cycle) / cycle, int(4 * blur) + 1), blur)
    from_end = np.minimum(np.arange(len(series)), np.arange(len(series))[::-1])
    damping = np.linalg.norm(kernel) * np.sqrt(1 + np.exp(-((from_end / blur / 1.5) ** 2)))
    return gaussian_filter1d(level, blur), gaussian_filter1d(steady, blur), damping


def _over_cycles(series: FloatArray, cycle: int) -> FloatArray:
    """Near the ends, the mean of the nearest whole cycle."""
    half = cycle // 2
    return np.pad(uniform_filter1d(series, cycle)[half : len(series) - half], half, mode="edge")


def _width(series: FloatArray) -> int:
    """Of the highest wave, at half its height."""
    top, low = int(series.argmax()), np.flatnonzero(series < (series.max() + series.min()) / 2)
    return int(low[low > top].min(initial=len(series)) - low[low < top].max(initial=-1) - 1)


def _noise(series: FloatArray, steady: FloatArray, cycle: int, event: float) -> FloatArray:
    """The standard deviation of each value, from the roughness at times with a similar level."""
    is_positive = not are_signed(series)
    # On this scale a wave's steep sides are nearly straight, and are not taken for noise.
    offset = max(event, 0.1 * float(np.median(steady)), 1e-4)
    straight = np.log(np.maximum(series, 0) + offset) if is_positive else series
    differences = np.diff(straight[cycle:] - straight[:-cycle], 2) / np.sqrt(20 if cycle == 1 else 12)
    missing = len(series) - len(differences)
    sizes = np.pad(np.abs(differences), (missing // 2, missing - missing // 2), mode="edge")
    order, noise = np.argsort(steady, kind="stable"), np.empty(len(series))
    noise[order] = median_filter(sizes[order], min(max(41, len(series) // 5), len(series)), mode="reflect") / 0.6745
    if is_positive:
        noise = np.minimum(noise * (steady + offset), _MOST_NOISE * np.maximum(steady, 4 * np.median(steady)))
    return np.maximum(noise, np.sqrt(event * np.maximum(steady, event / 4)))


def _trough(series: FloatArray, first: int, second: int) -> int:
    """The middle of the quiet stretch between two peaks, since its very lowest point is a matter of chance."""
    between = series[first : second + 1]
    is_loud = between > between.min() + _FOOT * (min(between[0], between[-1]) - between.min())
    lowest, loud = int(between.argmin()), np.flatnonzero(is_loud)
    quiet = np.flatnonzero(~is_loud)
    if is_loud[quiet[0] : quiet[-1] + 1].mean() > 0.5:  # The valley has two bottoms.
        return first + int(loud[loud < lowest].max() + loud[loud > lowest].min()) // 2
    return first + int(quiet[0] + quiet[-1]) // 2


def _trimmed(series: FloatArray, peak: int, start: int, end: int) -> tuple[int, int]:
    """On each side, no more quiet time than the wave itself lasts, and only a little of a raised plateau."""
    background, top, feet, shares = np.quantile(series, 0.15), series[peak], [], []
    for side in (series[start : peak + 1][::-1], series[peak : end + 1]):
        low = max(side.min(), min(background, (top + side.min()) / 2))
        is_raised = low - background > _RAISED * (top - background)
        feet.append(int((side <= low + (_RAISED if is_raised else _FOOT) * (top - low)).argmax()))
        shares.append(_ON_PLATEAU if is_raised else 1.0)
    before, after = (foot + round(share * sum(feet)) for foot, share in zip(feet, shares, strict=True))
    return max(start, peak - before), min(end, peak + after)


def _top(smoothed: FloatArray, steady: FloatArray, peak: int, start: int, end: int) -> int:
    """Leaving out spikes blunts the peak, so it is placed by the blurred series, but never on a far-off spike."""
    own = steady[start : end + 1]
    is_high = own >= (steady[peak] + own.min()) / 2
    return start + int(np.where(is_high, smoothed[start : end + 1], -np.inf).argmax())


def _is_whole(series: FloatArray, peak: int, start: int, end: int) -> bool:
    """Whether the series neither starts nor ends while this wave is under way."""
    own = series[start : end + 1]
    floor, eighth = series.min(), max(1, len(own) // 8)
    is_high = own[[0, -1]] - floor > _CUT_OFF * (series[peak] - floor)
    # If both ends are cut off, what passes for the background is part of the wave. Then they are steep.
    is_steep = own[[eighth, -1 - eighth]] - own[[0, -1]] > _STEEP * (series[peak] - floor)
    is_raised = (floor < -_FOOT * series[peak]) | (own[[0, -1]] > _CUT_OFF * series[peak])
    return not ((is_high | (is_steep & is_raised)) & [start == 0, end == len(series) - 1]).any()
