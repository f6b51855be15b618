"""The two outcomes of a lag: which they are, their values on one map and one clock, and the waves to compare."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lvexplorer import defaults
from lvexplorer.analysis.reporting.mending import left_out, mended_window
from lvexplorer.analysis.timing.waves import WAVE_WORDS, WavesRecord, waves_of
from lvexplorer.caching import cached_property
from lvexplorer.checks import check_choice, check_count
from lvexplorer.core.arrays import FloatArray, IntArray
from lvexplorer.core.curves.smoothing import MIN_OBSERVATIONS
from lvexplorer.core.lags.delays import Outcome
from lvexplorer.core.lags.estimation import Stretch
from lvexplorer.core.waves.partition import Wave
from lvexplorer.data.dataset import Dataset
from lvexplorer.data.ids import IdLookup
from lvexplorer.data.kinds import COUNTS, MEASUREMENTS, RATES
from lvexplorer.data.limits import MIN_AREAS
from lvexplorer.data.notes import listed, quoted
from lvexplorer.data.record import DataRecord
from lvexplorer.data.tables.times import window
from lvexplorer.data.timeline import Timeline
from lvexplorer.errors import InputError
from lvexplorer.faces import record_of

DATED_BY = {"start": 0.5, "middle": 0.0, "end": -0.5}
"""From the date that labels a total to the middle of its period, as a share of that period."""
_SAME_STEP = 1.25  # the longer over the shorter
_HALF_HEIGHT = 2.355  # standard deviations of a normal curve
_FARTHEST = 20  # widths of the wave


@dataclass(frozen=True, eq=False)
class Source:
    """An outcome, as a dataset of its own."""

    data: DataRecord
    name: str
    key: str | None
    """Its name among the outcomes of the dataset that was given first. None if it came as another dataset."""

    @property
    def step(self) -> float:
        timeline = self.data.timeline
        return float(np.median(np.diff(timeline.positions)) * timeline.span)

    @property
    def holds_totals(self) -> bool:
        """Values that were only inferred to be rates may as well be samples."""
        return self.data.kind == COUNTS or self.data.given_kind == RATES


def chosen_sources(data: DataRecord, first: object, second: object) -> tuple[Source, Source]:
    if second is None:
        if first is None and len(data.outcomes) != 2:
            raise InputError(f"lag needs two outcomes, and {_about_outcomes(data)}")
        first, second = data.value_name, next(iter(data.other_outcomes)) if first is None else first
    one, other = _source(data, data.value_name if first is None else first), _source(data, second)
    if one.data is other.data or (one.key is not None and one.key == other.key):
        raise InputError(f"Both outcomes are {quoted(one.name)}. A lag needs two, and {_about_outcomes(data)}")
    if one.data.timeline.is_dated != other.data.timeline.is_dated:
        raise InputError("One dataset has dates and the other has plain numbers as times. Give both the same kind.")
    units = [each.data.timeline.numbering or "steps of unknown length" for each in (one, other)]
    if units[0] != units[1]:
        raise InputError(
            f"The times of {one.data.name} count {units[0]}, and those of {other.data.name} count {units[1]}, so they "
            "cannot be lined up. Give both dates, or number both alike and read both with the same time_unit=."
        )
    if one.name == other.name:
        names = (one.data.name, other.data.name) if one.data.name != other.data.name else ("first", "second")
        return replace(one, name=names[0]), replace(other, name=names[1])
    return one, other


def _about_outcomes(data: DataRecord) -> str:
    return (
        f"{data.name} has {listed(data.outcomes, 12)}. Name two of its outcomes, read another column with outcomes=, "
        "or give a second Dataset."
    )


def _source(data: DataRecord, outcome: object) -> Source:
    if isinstance(outcome, Dataset):
        other = record_of(outcome)
        return Source(other, other.value_name, other.value_name if other is data else None)
    if not isinstance(outcome, str):
        raise InputError(f"An outcome is the name of one, or a Dataset, and not a {type(outcome).__name__}.")
    outcome = data.value_name if f"new {outcome}" == data.value_name else outcome  # as running totals are renamed
    if outcome not in data.outcomes:
        raise InputError(f"There is no outcome {quoted(outcome)}: {_about_outcomes(data)}")
    if outcome == data.value_name:
        return Source(data, outcome, outcome)
    alone = replace(data, curves=data.outcomes[outcome], other_outcomes={}, given_kind=None, as_reported={})
    return Source(replace(alone, name=f"{data.name}, {outcome}", value_name=outcome), outcome, outcome)


@dataclass(frozen=True, eq=False)
class Windowed:
    """An outcome within a window, with its reporting mended, and a row for each area of the map."""

    source: Source
    kept: slice
    rows: IntArray
    """Each area's position in the source, or -1."""
    values: FloatArray
    flags: np.ndarray
    days: FloatArray
    """On the clock that the outcomes share."""
    dropped: int = 0
    """How many of the last times were left out as incomplete."""

    @classmethod
    def of(cls, source: Source, on: DataRecord, kept: slice, offset: float, is_checked: bool) -> "Windowed":
        rows = IdLookup(source.data.curves.index).positions(on.curves.index)
        if (rows >= 0).sum() < MIN_AREAS:
            raise InputError(
                f"Only {(rows >= 0).sum()} of the ids of {source.data.name} ({listed(source.data.curves.index)}) are "
                f"among those of {on.name} ({listed(on.curves.index)}). Read both on the same map, with the same ids."
            )
        table, flags = mended_window(source.data, kept, is_checked=is_checked)
        values, flags = table.to_numpy(float), np.where(rows < 0, "", flags[rows])
        values = np.where(((rows < 0) | left_out(flags))[:, None], np.nan, values[rows])
        return cls(source, kept, rows, values, flags, days_on(on, table.columns) + offset)

    @property
    def times(self) -> pd.Index:
        return self.source.data.curves.columns[self.kept]

    @cached_property
    def waves(self) -> WavesRecord:
        return waves_of(self.source.data, defaults.MIN_SHARE, self.kept)

    def without_last(self, count: int) -> "Windowed":
        start, stop, _ = self.kept.indices(self.source.data.curves.shape[1])
        kept = slice(start, stop - count)
        return replace(self, kept=kept, values=self.values[:, :-count], days=self.days[:-count], dropped=count)

    def around(self, low: float, high: float, width: float) -> Outcome | None:
        is_inside = (self.days >= low) & (self.days <= high)
        if is_inside.sum() < MIN_OBSERVATIONS:
            return None
        is_daily = Timeline(self.times[is_inside]).steps_by(days=1)
        outcome = Outcome.of(self.days[is_inside], self.values[:, is_inside], width, is_daily=is_daily)
        return outcome if outcome.is_usable.sum() >= MIN_AREAS else None


def days_on(data: DataRecord, times: pd.Index) -> FloatArray:
    """Since the dataset's first time."""
    return np.asarray(data.timeline.position(times), float) * data.timeline.span


def label_offsets(first: Source, second: Source, dated_by: str | None) -> tuple[float, float]:
    """From each outcome's labels to the middles of its periods. With one time step, they are taken to be alike."""
    if dated_by is not None:
        check_choice("dated_by", dated_by, DATED_BY)
    if not steps_differ(first, second) and dated_by is None:
        return 0.0, 0.0

    def offset(source: Source) -> float:
        is_total = source.holds_totals if dated_by is None else source.data.kind != MEASUREMENTS
        # A date stands for its whole day, so a week's middle is three days after its first.
        return is_total * DATED_BY[dated_by or "start"] * (source.step - source.data.timeline.counts_in_days)

    return offset(first), offset(second)


def steps_differ(first: Source, second: Source) -> bool:
    return max(first.step, second.step) > _SAME_STEP * min(first.step, second.step)


def chosen_window(first: Source, second: Source, wave: Any, start: Any, end: Any) -> tuple[int | None, slice, slice]:
    """The number of the first outcome's wave, unless the window is not one; and each outcome's times.

    A wave takes in some time on each side, in which the second outcome may lead or follow.
    """
    has_window, times, others = (
        start is not None or end is not None,
        first.data.curves.columns,
        second.data.curves.columns,
    )
    if has_window and wave is not None:
        raise InputError("A wave has its own window. Give either wave=, or start= and end=.")
    if others[0] >= times[-1] or others[-1] <= times[0]:
        spans = (" to ".join(map(Timeline(each).format, each[[0, -1]])) for each in (times, others))
        raise InputError("The outcomes share no time: {}, and {}. Give both for the same wave.".format(*spans))
    number = None if has_window else _number_of_wave(first, others, "largest" if wave is None else wave)
    if number is not None:
        low, high = times[waves_of(first.data).window_of(number)][[0, -1]]
        start, end = low - (high - low) / 2, high + (high - low) / 2
        return number, times.slice_indexer(start, end), others.slice_indexer(start, end)
    return None, window(first.data.name, times, start, end), window(second.data.name, others, start, end)


def _number_of_wave(first: Source, others: pd.Index, wave: Any) -> int | None:
    """A word chooses among the waves that the second outcome's times reach."""
    if not isinstance(wave, str):
        return check_count("wave", wave)
    check_choice("wave", wave, WAVE_WORDS)
    waves, times = dict(enumerate(waves_of(first.data).waves, 1)), first.data.curves.columns
    reached = [number for number, each in waves.items() if others[0] <= times[each.peak] <= others[-1]]
    if len(waves) < 2 or not reached:
        return None
    return reached[-1] if wave == "latest" else max(reached, key=lambda at: (waves[at].is_complete, waves[at].share))


def stretches_of(first: Windowed, second: Windowed, number: int | None) -> tuple[list[Stretch], float]:
    """One for each wave of the first outcome that both were seen in; and the longest lag to try."""
    found = first.waves if number is None else waves_of(first.source.data)
    waves = found.waves if number is None else [found.waves[number - 1]]
    if not waves:
        return [], 0.0
    days = first.days[0] + days_on(first.source.data, found.series.index)
    days -= days_on(first.source.data, first.times[:1])
    is_alone = len(found.waves) == 1
    length = float(np.ptp(days) if is_alone else np.median([days[wave.end] - days[wave.start] for wave in waves]))
    steps = max(first.source.step, second.source.step)
    widths = [max(_width(found.series["smoothed"].to_numpy(), days, wave), steps) for wave in waves]
    reach, stretches = min(length / 2, _FARTHEST * max(widths)), []
    for wave, width in zip(waves, widths, strict=True):
        low = -np.inf if wave is found.waves[0] else days[wave.start]
        high = np.inf if wave is found.waves[-1] else days[wave.end]
        one, other = (each.around(low - reach, high + reach, width) for each in (first, second))
        is_reached = second.days[0] - reach < days[wave.peak] < second.days[-1] + reach
        if one is not None and other is not None and is_reached:
            stretches.append(Stretch(one, other, (low, high)))
    return stretches, reach


def _width(series: FloatArray, days: FloatArray, wave: Wave) -> float:
    part = slice(wave.start, wave.end + 1)
    is_high = series[part] >= (np.nanmin(series[part]) + np.nanmax(series[part])) / 2
    return float(np.gradient(days)[part][is_high].sum() / _HALF_HEIGHT)
