"""Whether a series holds any wave, or only a straight trend and noise that persists.

Persistent noise wanders, and its swings can be as tall as waves. But it is rough at every scale, where a wave is
smooth: once it rises, it goes on rising. So the series' cosine spectrum is fitted with and without a smooth part.
"""

from collections.abc import Callable

import numpy as np
from scipy.fft import dct
from scipy.ndimage import uniform_filter1d

from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.curves.noise import are_signed
from lvexplorer.core.reporting.breaks import known_means
from lvexplorer.core.reporting.weekdays import FEWEST_DAYS, WEEK, without_weekdays

_PERSISTENCE = np.array([0.3, 0.6, 0.8, 0.9, 0.96])  # from one time to the next
_WHITE = np.array([0, 0.3, 1, 3, 10, 30, 1000])  # over the variance of the persistent noise's steps
_SMOOTH = np.geomspace(3, 3e6, 13)
_WIDTHS, _MOST_TERMS = 9, 200
_SOME, _FAIR, _CLEAR = 1.0, 3.5, 5.0  # log likelihood ratios
_SEVERALFOLD, _MANYFOLD, _BEYOND_NOISE = 4, 8, 20  # the peak over the background
_STRAIGHT, _BENT = 0.1, 0.25  # the range about a straight line, over the whole range
_TOGETHER, _BULK = 5, 0.9


def holds_waves(series: FloatArray, smoothed: FloatArray, cycle: int, agreement: Callable[[], float]) -> bool:
    """Less evidence is needed where the series multiplies, or where the areas, if asked, rise and fall together."""
    steps, low = np.arange(len(series)), np.quantile(smoothed, 0.1)
    bends = smoothed - np.polyval(np.polyfit(steps, smoothed, 1), steps)
    is_positive = not are_signed(series)
    fold = smoothed.max() / max(low, 1e-9 * smoothed.max()) if is_positive and smoothed.max() > 0 else 1.0
    if np.ptp(bends) < _STRAIGHT * np.ptp(smoothed):
        return False
    if np.ptp(bends) < _BENT * np.ptp(smoothed):
        fold = 1.0  # A line that starts near zero multiplies too.
    if fold > _BEYOND_NOISE or (fold > _MANYFOLD and agreement() > _TOGETHER):
        return True
    series = without_weekdays(series[None])[0] if cycle == WEEK and len(series) >= FEWEST_DAYS else series
    evidence = [smoothness(series)]
    if is_positive:  # Noise may multiply as well as add. Steady growth is a wave on its way, and is no trend.
        evidence.append(smoothness(np.log(series.clip(0) + 0.05 * np.abs(series).mean()), has_trend=False))
    is_fair = min(evidence) > _FAIR or (fold > _SEVERALFOLD and max(evidence) > _SOME)
    return min(evidence) > _CLEAR or (is_fair and agreement() > _TOGETHER)


def agreement_of(values: FloatArray, reach: int) -> float:
    """The variance of the areas' common course, over what independent areas would give. `values` are weighted.

    Each area counts equally: either all of them, or those that make up the bulk of the total.
    """
    rows = values[np.isfinite(values).sum(axis=1) > values.shape[1] / 2]
    swings = uniform_filter1d(
        np.nan_to_num(rows - known_means(rows)[:, None]) / np.nanmax(np.abs(values)), max(reach, 3)
    )
    sizes = swings.std(axis=1)
    order = np.argsort(-sizes)[: np.count_nonzero(sizes)]
    if len(order) < 2:
        return np.inf
    scores, bulk = swings[order] / sizes[order, None], np.searchsorted(sizes[order].cumsum(), _BULK * sizes.sum()) + 1
    common = {count: float(scores[:count].mean(axis=0).var()) for count in (max(bulk, 2), len(order))}
    return max((count - 1) * share / max(1 - share, 1e-12) for count, share in common.items())


def smoothness(series: FloatArray, *, has_trend: bool = True) -> float:
    """The log of the likelihood ratio for a smooth part."""
    size, steps = len(series), np.arange(len(series))
    count = min(size - 1, _MOST_TERMS)
    terms, line = (dct(each, norm="ortho")[1 : count + 1] for each in (series, steps.astype(float)))
    if count < 4 or not (scale := np.abs(terms).max()) > 0:
        return 0.0
    terms, angles = terms / scale, np.pi * np.arange(1, count + 1) / size
    wandering = 1 / (1 + _PERSISTENCE[:, None] ** 2 - 2 * _PERSISTENCE[:, None] * np.cos(angles))
    rough = (wandering[:, None] + _WHITE[:, None]).reshape(-1, count)
    widths = np.geomspace(1.5 / angles[-1], size / 4, _WIDTHS)
    smooth = (np.exp(-((angles * widths[:, None]) ** 2)) * _SMOOTH[:, None, None]).reshape(-1, count)

    def likeliest(variances: FloatArray) -> float:
        """Restricted, with the trend and the overall scale profiled out."""
        weights = 1 / variances
        across = weights @ line**2 if has_trend else np.ones(len(weights))
        explained = has_trend * (weights @ (line * terms)) ** 2 / across
        squares = np.maximum(weights @ terms**2 - explained, 1e-12 * weights[:, 0])
        return float(((has_trend - count) * np.log(squares) - np.log(variances).sum(axis=1) - np.log(across)).max() / 2)

    fewer = rough.reshape(len(_PERSISTENCE), len(_WHITE), count)[[0, 2, 4]][:, ::2].reshape(-1, count)
    return likeliest((fewer[:, None] + smooth).reshape(-1, count)) - likeliest(rough)
