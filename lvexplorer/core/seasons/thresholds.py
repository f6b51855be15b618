"""The moving epidemic method, by which agencies call a season's start and its intensity (Vega and others, 2013, 2015).

A season's epidemic is its busiest run of weeks, lengthened until one more week would add under 2.8% of its total.
The highest weeks before past epidemics give the threshold for a start, and the highest within them those of intensity.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray
from lvexplorer.core.seasons.series import WEEK, mean_where

THRESHOLDS = ("epidemic", "medium", "high", "very_high")
INTENSITIES = ("baseline", "low", "medium", "high", "very high")
FEWEST_SEASONS, ADVISED_SEASONS, MOST_SEASONS = 2, 5, 10

_LEAST_GAIN = 0.028
_VALUES = 30  # weeks, from all the seasons together
_AT_ONCE = 1000  # seasons, which fit the processor's cache
_START, _LEVELS = 0.95, np.array([0.4, 0.9, 0.975])


@dataclass(frozen=True, eq=False)
class Epidemics:
    """Series × seasons × values, highest first, and then NaN."""

    before: FloatArray
    within: FloatArray
    step: float

    def thresholds(self, is_used: BoolArray) -> FloatArray:
        """Series × THRESHOLDS, from these seasons. One that would lie below the last is raised to it."""
        count = is_used.sum(axis=1)
        # A month stands for over four weeks, so fewer are taken.
        each = np.maximum(np.round(_VALUES / count.clip(1) * WEEK / self.step), 1)
        is_taken = is_used[..., None] & (np.arange(self.before.shape[2]) < each[:, None, None])
        logs = np.log(np.where(is_taken & (self.within > 0), self.within, np.nan))
        start, levels = _limits(np.where(is_taken, self.before, np.nan), _START), np.exp(_limits(logs, _LEVELS))
        found = np.hstack([start, np.fmax(levels, start)])
        return np.where((count >= FEWEST_SEASONS)[:, None] & np.isfinite(found).all(axis=1)[:, None], found, np.nan)


def epidemics_of(seasons: FloatArray, step: float, parts: FloatArray | float = 1.0) -> Epidemics:
    """`seasons` are series × seasons × times, `step` days apart. Each series' take up these `parts` of a year."""
    starts, lengths = epidemic_periods(seasons, _LEAST_GAIN * step / WEEK / np.reshape(parts, (-1, 1)))
    since = np.arange(seasons.shape[2]) - starts[..., None]
    before, within = (
        -np.sort(np.where(is_part, -seasons, np.nan), axis=2)[..., : _VALUES // FEWEST_SEASONS]
        for is_part in (since < 0, (since >= 0) & (since < lengths[..., None]))
    )
    return Epidemics(before, within, step)


def epidemic_periods(seasons: FloatArray, least_gain: FloatArray | float) -> tuple[IntArray, IntArray]:
    """The first time of each season's epidemic, and its length. Times run along the last axis."""
    count = seasons.shape[-1]
    values = np.nan_to_num(seasons.reshape(-1, count)).T
    passed = np.vstack([np.zeros(values.shape[1]), values.cumsum(axis=0)])
    pieces = np.array_split(passed, -(-passed.shape[1] // _AT_ONCE), axis=1)
    busiest = np.hstack([_busiest_runs(piece.copy()) for piece in pieces])
    gains = np.diff(_local_lines(count + 1) @ busiest, axis=0).T.reshape(seasons.shape)
    is_slight = gains < (least_gain * passed[-1].reshape(seasons.shape[:-1]))[..., None]
    lengths = np.where(is_slight.any(axis=-1), is_slight.argmax(axis=-1), count).clip(1)
    ends = np.arange(count)[:, None] + lengths.ravel()
    totals = np.where(ends <= count, np.take_along_axis(passed, ends.clip(max=count), axis=0) - passed[:-1], -np.inf)
    return totals.argmax(axis=0).reshape(lengths.shape), lengths


def _busiest_runs(passed: FloatArray) -> FloatArray:
    """From running totals down each column, the most that any run of each length holds."""
    return np.array([(passed[length:] - passed[: len(passed) - length]).max(axis=0) for length in range(len(passed))])


def latest(is_able: BoolArray) -> BoolArray:
    return is_able & (is_able[:, ::-1].cumsum(axis=1)[:, ::-1] <= MOST_SEASONS)


def others_for(is_able: BoolArray, season: int) -> BoolArray:
    """The seasons that one is judged against: the last ten before it, made up to five from those that follow."""
    order = np.arange(is_able.shape[1])
    earlier, later = latest(is_able & (order < season)), is_able & (order > season)
    return earlier | (later & (later.cumsum(axis=1) + earlier.sum(axis=1, keepdims=True) <= ADVISED_SEASONS))


def intensities(levels: FloatArray, thresholds: FloatArray) -> np.ndarray:
    """In words, and empty where the level or its thresholds are unknown."""
    words = np.array(INTENSITIES)[(levels[..., None] > thresholds).sum(axis=-1)]
    return np.where(np.isfinite(levels) & np.isfinite(thresholds).all(axis=-1), words, "")


def _local_lines(count: int) -> FloatArray:
    """The matrix that smooths by local straight lines, with a normal kernel one step wide."""
    apart = np.arange(count) - np.arange(count)[:, None]
    kernel = np.exp(-(apart**2) / 2)
    weights = kernel * ((kernel * apart**2).sum(axis=1)[:, None] - apart * (kernel * apart).sum(axis=1)[:, None])
    return weights / weights.sum(axis=1, keepdims=True)


def _limits(values: FloatArray, levels: FloatArray | float) -> FloatArray:
    """For each series, what a new value stays below with these chances."""
    values = values.reshape(len(values), -1)
    is_known = np.isfinite(values)
    count, mean = is_known.sum(axis=1), mean_where(values, is_known, 1)
    variance = mean_where((values - mean[:, None]) ** 2, is_known, 1) * count / np.where(count > 1, count - 1, np.nan)
    return mean[:, None] + np.sqrt(variance)[:, None] * ndtri(levels)
