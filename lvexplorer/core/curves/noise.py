"""How noisy each series is. The model serves counts, rates and measurements: variance = scale × meanᵖ."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter
from scipy.special import digamma, polygamma

from lvexplorer.core.arrays import BoolArray, FloatArray, evenly, trapezoid_weights
from lvexplorer.core.curves.smoothing import smooth_over
from lvexplorer.progress import checkpoint

_POWERS = np.linspace(0, 2, 9)
_LOWEST_MEAN = 0.03  # of the largest, below which a smooth curve says little about the variance
_SIGNED = 0.05  # With a larger share of negative values, they are measurements and not corrected counts.
_LEAST_DISPERSION = 0.25  # variance over mean
_RUN = 5  # points in a difference, which removes a cubic
_PERSISTENCE = (0.25, 8.0)
_COMPARED_SERIES = 300
_SPIKE_RATIO, _SPIKE_EVENTS = 3, 8
_LEAST_BANDWIDTH = 1.5  # time points


def are_signed(values: FloatArray) -> bool:
    return bool((values < 0).sum() > _SIGNED * np.isfinite(values).sum())


def are_counts(values: FloatArray) -> bool:
    """Whole numbers that scatter at least a fair part as much as Poisson counts would. Rounded readings do not."""
    return not are_signed(values) and are_whole(values) and dispersion(values) >= _LEAST_DISPERSION


def are_whole(values: FloatArray) -> bool:
    return not ((np.abs(values) > 1e14) | (np.abs(values - values.round()) > 1e-9)).any()


def dispersion(values: FloatArray) -> float:
    """Variance over mean, from second differences. It is 1 for Poisson counts, and where there is nothing to go by."""
    bends = np.diff(values, 2)
    total = np.nansum(np.abs(values[:, 1:-1]) + 0 * bends)
    return float(np.nansum(bends**2) / 6 / total) if total else 1.0


def shrunk(values: FloatArray, variances: FloatArray, design: FloatArray | None = None) -> FloatArray:
    """Empirical Bayes: each value moves towards a regression on `design`, as far as its own variance explains."""
    design = np.ones((len(values), 1)) if design is None else design
    between = float(values.var())
    for _ in range(8):
        weights = 1 / (between + variances + 1e-24)
        fitted = design @ np.linalg.lstsq(design * np.sqrt(weights)[:, None], values * np.sqrt(weights))[0]
        between = max(float(np.average((values - fitted) ** 2 - variances, weights=weights**2)), 0.0)
    return fitted + (values - fitted) * between / (between + variances + 1e-24)


@dataclass(frozen=True, eq=False)
class Noise:
    """For series that were each divided by their largest size."""

    scales: FloatArray
    power: float
    leverage: FloatArray
    """Series × times: zero at a gap, and above one beside it, where a value stands for more time."""

    def variances(self, means: FloatArray) -> FloatArray:
        """Of single values, with a row of means for each series."""
        return self.scales[:, None] * _relative(means, self.power)

    def deviations(self, means: FloatArray) -> FloatArray:
        """Standard deviations for series with no gaps, whose smooth curves would be as noisy as these."""
        return np.sqrt(self.variances(means)) * self.leverage


def _relative(means: FloatArray, power: float) -> FloatArray:
    return np.maximum(means, 1e-4) ** power


def fit_noise(times: FloatArray, values: FloatArray, means: FloatArray, bandwidth: float, cycle: int) -> Noise:
    """`means` are smooth fits to `values`. A pattern that repeats every `cycle` times is not counted as noise."""
    observed, is_signed = np.isfinite(values), are_signed(values)
    cycles = _cycles(values, means, cycle, is_signed)
    squares, levels = _squared_differences(times, values - cycles, means)
    checkpoint()
    usable = np.isfinite(squares) & (is_signed | (levels >= _LOWEST_MEAN * means.max(axis=1, keepdims=True)))
    usable |= np.isfinite(squares) & (usable.sum(axis=1, keepdims=True) < 3)
    squares = np.where(usable, squares, 0.0) + 1e-14 * usable
    power = 0.0 if is_signed else _likeliest_power(squares, levels, usable)

    checkpoint()
    expected = usable * _relative(levels, power)
    # Overlapping differences hold about two fifths of a degree of freedom each.
    half_freedom = np.maximum(0.2 * expected.sum(axis=1) ** 2 / (expected**2).sum(axis=1), 0.5)
    logs = np.log(squares.sum(axis=1) / expected.sum(axis=1)) + np.log(half_freedom) - digamma(half_freedom)
    noise = Noise(np.exp(_steadied(logs, polygamma(1, half_freedom), values)), power, _leverage(times, observed))
    residuals = np.where(observed, values - cycles, means)
    return Noise(noise.scales * _persistence(times, residuals, noise, means, 0.65 * bandwidth), power, noise.leverage)


def _cycles(values: FloatArray, means: FloatArray, cycle: int, is_signed: bool) -> FloatArray:
    """The part of the values that all series' weekdays explain."""
    if cycle < 2 or values.shape[1] < 4 * cycle or is_signed:
        return np.zeros_like(means)
    days, observed = np.arange(values.shape[1]) % cycle, np.isfinite(values)
    totals, fitted = (np.bincount(days, np.where(observed, part, 0).sum(axis=0)) for part in (values, means))
    return means * (totals / np.maximum(fitted, 1e-12) - 1)[days] * (fitted > 0)[days]


def _squared_differences(times: FloatArray, values: FloatArray, means: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Divided differences along the observed values, scaled to one value's variance; and the mean behind each."""
    order = np.argsort(~np.isfinite(values), axis=1, kind="stable")
    runs = sliding_window_view(times[order[:1] if np.isfinite(values).all() else order], _RUN, axis=1)
    weights = np.ones(runs.shape)
    for place, unit in enumerate(np.eye(_RUN)):
        weights /= runs - runs[..., [place]] + unit
    weights /= np.linalg.norm(weights, axis=-1, keepdims=True)
    points, levels = (sliding_window_view(np.take_along_axis(each, order, 1), _RUN, axis=1) for each in (values, means))
    checkpoint()
    return np.einsum("...r,...r", weights, points) ** 2, np.einsum("...r,...r", weights**2, levels)


def _likeliest_power(squares: FloatArray, levels: FloatArray, usable: np.ndarray) -> float:
    """By the normal likelihood, with each series' scale profiled out."""
    logs, counts = np.log(np.maximum(levels, 1e-4)), usable.sum(axis=1)
    deviances = [
        counts @ np.log((squares * np.exp(-power * logs)).sum(axis=1)) + power * logs[usable].sum() for power in _POWERS
    ]
    return float(_POWERS[np.argmin(deviances)])


def _steadied(logs: FloatArray, variances: FloatArray, values: FloatArray) -> FloatArray:
    """A short series borrows its scale from those of a like size."""
    sizes = np.log(_event_sizes(values))
    return shrunk(logs, variances, np.column_stack([np.ones(len(logs)), sizes, sizes**2]) if len(logs) > 12 else None)


def _leverage(times: FloatArray, observed: np.ndarray) -> FloatArray:
    leverage, spans = observed.astype(float), trapezoid_weights(times)
    for row in np.flatnonzero(~observed.all(axis=1)):
        leverage[row, observed[row]] = trapezoid_weights(times[observed[row]]) / spans[observed[row]]
    return leverage


def _persistence(times: FloatArray, values: FloatArray, noise: Noise, means: FloatArray, bandwidth: float) -> float:
    """Noise that persists, as weather does, moves dates more than differences show, and late reports move them less.

    So compare the swings that are just too quick for the smoother with those that independent noise would give.
    The wave is about as much slower than those swings as they are than differences, so an excess counts twice over.
    """
    deviations = np.sqrt(noise.variances(means)) * (noise.leverage > 0)
    sizes = (deviations**2).sum(axis=1)
    # Small counts often tie in size. Then their values decide, and not rounding or the order of the series.
    ranked = np.lexsort(((values @ np.exp(times)).round(9), np.log(sizes + 1e-300).round(9)))
    chosen = ranked[evenly(len(sizes), _COMPARED_SERIES)]
    copies = np.resize(chosen, _COMPARED_SERIES)
    independent = deviations[copies] * np.random.default_rng(0).standard_normal((len(copies), len(times)))
    series = np.vstack([values[chosen], independent])
    for _ in range(2):
        series = series - smooth_over(times, series, bandwidth)(times)
    swings = (smooth_over(times, series, bandwidth / 2)(times) ** 2).sum(axis=1) / sizes[np.append(chosen, copies)]
    found, expected = (np.median(part) for part in np.split(swings, [len(chosen)]))
    ratio = float(np.clip(found / max(expected, 1e-300), *_PERSISTENCE))
    return max(ratio, ratio**2)


def without_spikes(values: FloatArray, bandwidth: float, cycle: int) -> tuple[FloatArray, BoolArray]:
    """Cut a lone spike, such as a backlog reported on one day, down to the values around it. Also says which had one.

    `bandwidth` is in time points. Where it is short, one point could be a real peak, and all are left alone.
    """
    if bandwidth < _LEAST_BANDWIDTH or are_signed(values):
        return values, np.zeros(len(values), bool)
    sizes, reach = np.nan_to_num(np.abs(values)), max(cycle, round(2 * bandwidth))
    around = maximum_filter(sizes, footprint=np.arange(-reach, reach + 1)[None] != 0, mode="constant")
    is_spike = sizes > _SPIKE_RATIO * around + _SPIKE_EVENTS * _event_sizes(values)[:, None]
    is_spike &= np.where(is_spike, 0, sizes).any(axis=1, keepdims=True)  # Otherwise it is all that there is.
    return np.where(is_spike, np.sign(values) * around, values), is_spike.any(axis=1)


def _event_sizes(values: FloatArray) -> FloatArray:
    """The least difference between two values, which for counts or rates is one event."""
    steps = np.diff(np.sort(values, axis=1), axis=1)
    return np.where(steps > 1e-9, steps, 1.0).min(axis=1)
