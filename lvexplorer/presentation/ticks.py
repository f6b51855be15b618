"""Axes and their ticks, for the screen and for print."""

from functools import cache

import numpy as np
import pandas as pd

from lvexplorer.core.arrays import FloatArray, unit_grid
from lvexplorer.data.timeline import Timeline

_EDGE = 0.05  # of an axis, at its end, where a label such as "week 40" would be cut off
_SLACK = 1e-9
_TICKS = [
    *((f"{hours}h", "{0.day} {0:%b %H:%M}") for hours in (3, 12)),
    *((step, "{0.day} {0:%b}") for step in ("D", "2D", "7D", "14D", "MS", "2MS")),
    *((step, "{0:%b %Y}") for step in ("QS", "2QS")),
    *((f"{years}YS", "{0:%Y}") for years in (1, 2, 5, 10, 20, 50)),
]


def round_ticks(low: float, high: float, most: int) -> FloatArray:
    """Two or more multiples of 1, 2 or 5 times a power of ten, with about `most` gaps between them at the most."""
    if not 0 < (least := (high - low) / most) < np.inf:
        return np.empty(0)
    steps = np.outer(10 ** np.floor(np.log10(least)) * np.array([0.1, 1, 10]), [1, 2, 5]).ravel()
    for step in steps[np.argmax(steps >= least * (1 - _SLACK)) :: -1]:
        multiples = np.arange(np.ceil(low / step - _SLACK), np.floor(high / step + _SLACK) + 1)
        if len(multiples) > 1:
            break
    return np.round(multiples * step, 14) + 0.0  # Not −0.


def log_ticks(low: float, high: float) -> FloatArray:
    first, last = np.floor(np.log10(low)), np.ceil(np.log10(high))
    decades = 10.0 ** np.arange(first, last + 1, 1 + (last - first) // 7)
    ticks = np.outer(decades, [1] if high / low > 3000 else [1, 3] if high / low > 40 else [1, 2, 5]).ravel()
    return ticks[(ticks >= low) & (ticks <= high)]


def time_axis(timeline: Timeline, size: int, clock: str = "Time") -> tuple[FloatArray, str]:
    """Evenly spaced times as plain numbers, and their axis label."""
    start = 0.0 if timeline.knows_days else float(timeline.times[0])
    unit = f"days since {timeline.format(timeline.times[0])}" if timeline.knows_days else timeline.unit
    return start + timeline.span * unit_grid(size), f"{clock} ({unit})"


def date_ticks(timeline: Timeline, most: int = 5) -> dict[float, str]:
    """Round dates, or round numbers of weeks or the like, by their place on `time_axis`."""
    first, last = timeline.times[[0, -1]]
    if not timeline.is_dated:
        steps = (round_number * 10**power for power in range(12) for round_number in (1, 2, 5))
        step = next((step for step in steps if (last - first) / step < most), last - first)
        numbers = np.arange(np.ceil(first / step), np.floor((last - _EDGE * (last - first)) / step) + 1) * step
        return {round(timeline.position(each) * timeline.span, 4): timeline.format(each) for each in numbers}
    fitting = (each for each in _TICKS if timeline.span / _roughly_days(each[0]) < most)
    frequency, form = next(fitting, _TICKS[-1])
    years = int(frequency.removesuffix("YS")) if frequency.endswith("YS") else 0
    start = pd.Timestamp(-(-first.year // years) * years, 1, 1) if years else first.normalize()
    ticks = pd.date_range(start, last, freq=frequency)
    return {round(timeline.position(tick) * timeline.span, 4): form.format(tick) for tick in ticks[ticks >= first]}


def naming_years(timeline: Timeline, ticks: dict[float, str]) -> dict[float, str]:
    """The first of each year's `date_ticks` names that year."""
    if not timeline.is_dated:
        return ticks
    years = [str(timeline.time_at((at + 1e-3) / timeline.span).year) for at in ticks]
    return {
        at: text if year in text or year == before else f"{text} {year}"
        for (at, text), year, before in zip(ticks.items(), years, ["", *years], strict=False)
    }


@cache
def _roughly_days(frequency: str) -> float:
    first, second = pd.date_range("2001-01-01", periods=2, freq=frequency)
    return (second - first) / pd.Timedelta(days=1)


def power_of_ten(largest: float) -> tuple[float, str]:
    """A unit that keeps tick labels short, and how to write it."""
    power = int(np.floor(np.log10(largest))) if largest > 0 else 0
    return 10.0**power, "10" + str(power).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
