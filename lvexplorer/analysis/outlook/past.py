"""What was known at one time: evenly spaced, with its reporting mended and its newest figures corrected."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil

import numpy as np
import pandas as pd

from lvexplorer.analysis.reporting.mending import reported
from lvexplorer.analysis.stages import cached
from lvexplorer.caching import cached_property
from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.outlook.levels import Scale, scale_of
from lvexplorer.core.outlook.newest import expected_ends, period_means, revisions_of, unfinished_times
from lvexplorer.core.reporting.breaks import LEVEL, Break, known_means, shared_course
from lvexplorer.core.reporting.weekdays import WEEK
from lvexplorer.data.kinds import COUNTS, MEASUREMENTS
from lvexplorer.data.limits import MAX_TIMES
from lvexplorer.data.notes import counted
from lvexplorer.data.record import UNLEVELLED, DataRecord
from lvexplorer.data.timeline import UNIT_DAYS, Timeline
from lvexplorer.errors import InputError

FEWEST_PERIODS = 3
_WEEKS_A_YEAR = UNIT_DAYS["years"] / WEEK
_LONGEST_WEEKS, _FEWEST_HORIZONS = 30, 4
_BLOCK = 182  # times. Reporting is checked in blocks, so that a replay repeats only the last.
_MOST_CELLS, _LEAST_HISTORY = 1_000_000, 160  # areas × periods to learn from; and periods, however many the areas
_UNFINISHED = {True: 0.6, False: 0.4}  # of what the map should have had, by whether a period has several steps
_REVISED_PERIODS, _OLDEST_DOWNLOAD = 3, 60  # the second in weeks


@dataclass(frozen=True, eq=False)
class Past:
    """A step is the data's own. A period is a week, counted back from the last step, or a step if that is longer."""

    data: DataRecord
    timeline: Timeline
    steps: FloatArray
    """Areas × the times of whole periods, in the units of one period: a daily count is seven times as large."""
    group: int
    """Steps in a period."""
    weeks: float
    """In a period; 1 if the unit of time is unknown."""
    revision_doubt: float | None
    """None if nothing is known of how figures are revised."""
    notes: list[str]

    @cached_property
    def values(self) -> FloatArray:
        """By period."""
        return period_means(self.steps, self.group)

    @property
    def are_totals(self) -> bool:
        return self.data.kind == COUNTS

    @property
    def per_step(self) -> float:
        """From the units of a period to those of a step."""
        return 1 / self.group if self.are_totals else 1.0

    @cached_property
    def scale(self) -> Scale:
        kinds = {"are_counts": self.data.are_whole_counts, "are_readings": self.data.kind == MEASUREMENTS}
        return scale_of(self.values, self.year_length, **kinds)

    @property
    def year_length(self) -> float:
        """In periods."""
        return _WEEKS_A_YEAR / self.weeks

    @property
    def step_events(self) -> FloatArray:
        """`steps`, as the number of events at each."""
        return (self.steps - self.scale.floors) * self.per_step / self.scale.events

    def low_times(self, share: float) -> int:
        return unfinished_times(self.step_events, self.group, share)

    @property
    def knows_days(self) -> bool:
        return self.timeline.knows_days

    @property
    def period_length(self) -> float:
        """In the timeline's unit."""
        return self.group * self.timeline.span / (len(self.timeline.times) - 1)

    @property
    def horizons(self) -> int:
        """The periods that the paths run for."""
        return int(np.clip(ceil(_LONGEST_WEEKS / self.weeks - 1e-6), _FEWEST_HORIZONS, _LONGEST_WEEKS))

    @cached_property
    def step_times(self) -> pd.Index:
        """Those that are past, and then those of the paths."""
        times = self.timeline.times
        return times.append(self.timeline.following(self.horizons * self.group)).rename(times.name)

    @property
    def ends(self) -> pd.Index:
        """Each period's last time, in the past and on the paths."""
        return self.step_times[self.group - 1 :: self.group]

    @property
    def middles(self) -> pd.Index:
        return self.step_times[self.group // 2 :: self.group]

    @property
    def noun(self) -> str:
        if self.knows_days and abs(self.weeks - 1) < 0.02:
            return "week"
        return "month" if self.knows_days and abs(self.period_length - 30.4) < 1 else "step"


def cut_at(data: DataRecord, stop: int) -> DataRecord:
    """The first times alone. Running totals lose their levelling, which drew on later corrections."""
    if stop == data.curves.shape[1] and UNLEVELLED not in data.as_reported:
        return data
    said = {name: table.iloc[:, :stop] for name, table in data.as_reported.items()}
    curves = data.curves.iloc[:, :stop]
    if UNLEVELLED in said:
        curves = said.pop(UNLEVELLED).fillna(curves)
    return replace(data, curves=curves, as_reported=said, other_outcomes={}, trials=None, true_warps=None)


def past_of(data: DataRecord, downloads: Sequence[DataRecord] = (), stop: int | None = None) -> Past:
    """From the first `stop` times, and those of the `downloads` that ended earlier."""
    stop, notes = data.curves.shape[1] if stop is None else stop, []
    times, steps = _evened(data.name, data.curves.columns[:stop], _mended(data, stop))
    timeline = Timeline(times)
    days = timeline.span / (len(times) - 1) if timeline.knows_days and len(times) > 1 else WEEK
    group = max(round(WEEK / days), 1) if days < 5 and len(times) * days >= FEWEST_PERIODS * WEEK else 1
    reach = len(times) - int(np.argmax(np.isfinite(steps[:, ::-1]).any(axis=0)))
    if reach <= len(times) - group:
        notes.append(f"No area has reported since {timeline.format(times[reach - 1])}, so this outlook is from then.")
        times, steps = times[:reach], steps[:, :reach]
    if len(times) < FEWEST_PERIODS * (WEEK if timeline.steps_by(days=1) else group) or not np.isfinite(steps).any():
        needed = "weeks" if timeline.steps_by(days=1) else "times"
        raise InputError(
            f"{data.name}: an outlook needs {FEWEST_PERIODS} {needed} of values, and by {timeline.format(times[-1])} "
            "there are fewer. Give a longer series, or a later as_of=."
        )
    kept = group * min(len(times) // group, max(_MOST_CELLS // len(steps), _LEAST_HISTORY))
    steps = steps[:, -kept:] * (group if data.kind == COUNTS else 1)
    past = Past(data, Timeline(times[-kept:]), steps, group, group * days / WEEK, None, notes)
    return _finished(_revised(past, data.curves.iloc[:, :stop], downloads))


def _mended(data: DataRecord, stop: int) -> FloatArray:
    edges = [*range(0, max(stop - _BLOCK + 1, 1), _BLOCK), stop]

    def block(first: int, last: int) -> tuple[FloatArray, list[Break], int]:
        found = reported(data, slice(first, last))
        changes = [replace(each, start=first + each.start) for each in found.breaks if each.kind == LEVEL]
        return found.mended, changes, found.block

    kept: dict[int, tuple[FloatArray, list[Break], int]] = cached(data, "outlook blocks", (), dict)
    kept |= {first: block(first, first + _BLOCK) for first in edges[:-2] if first not in kept}
    parts = [*(kept[first] for first in edges[:-2]), block(*edges[-2:])]
    values = np.hstack([mended for mended, _, _ in parts])
    if changes := [(each, width) for _, found, width in parts for each in found]:
        course = shared_course(values)
        for each, width in changes:  # The series goes on at its new level, so the past is brought to that.
            sides = np.s_[each.start - width : each.start], np.s_[each.start : each.start + width]
            old, new = (known_means(values[each.row, side]) / course[side].mean() for side in sides)
            values[each.row, : each.start] *= new / old if new > 0 and old > 0 else 1
    return values


def _evened(name: str, times: pd.Index, values: FloatArray) -> tuple[pd.Index, FloatArray]:
    """Uneven times are put on the shortest step among them, with gaps between."""
    timeline = Timeline(times)
    if len(times) < 2 or timeline.is_even:
        return times, values
    slots = timeline.slots(tolerance=0.15)
    if slots is None and timeline.counts_in_days:
        slots = np.round(timeline.positions * timeline.span).astype(int)
    elif slots is None or slots[-1] > 4 * MAX_TIMES:
        raise InputError(f"{name}: an outlook needs dates, or evenly spaced times. Add the values up by week first.")
    steps = np.full((len(values), slots[-1] + 1), np.nan)
    steps[:, slots] = values
    return timeline.with_skipped(slots), steps


def _revised(past: Past, published: pd.DataFrame, downloads: Sequence[DataRecord]) -> Past:
    """The newest figures, grown as those of earlier downloads have since."""
    times, lags = past.timeline.times, min(_REVISED_PERIODS * past.group, len(past.timeline.times))
    pairs, ages = [], []
    for download in downloads:
        end = int(times.searchsorted(download.curves.columns[-1], side="right"))
        age = (len(times) - end) * past.weeks / past.group
        if lags <= end < len(times) and age <= _OLDEST_DOWNLOAD * max(past.weeks, 1):
            cells = {"index": published.index, "columns": times[end - lags : end]}
            pairs.append([table.reindex(**cells).to_numpy(float) for table in (download.curves, published)])
            ages.append(age)
    if not pairs or not np.isfinite(np.sum(pairs, axis=1)).any():
        unused = "None of revisions= shares its last times with these data and ends before them, so none was used."
        return replace(past, notes=[*past.notes, unused]) if downloads else past
    scale, floors = past.scale, past.scale.floors
    first, later = ((np.array(side) - floors) / scale.events for side in zip(*pairs, strict=True))
    found, steps = revisions_of(first, later, np.array(ages)), past.steps.copy()
    steps[:, -lags:] = floors + (steps[:, -lags:] - floors) * found.factors
    before, after = (np.nansum(each[:, -past.group :] - floors) for each in (past.steps, steps))
    change = after / before - 1 if before > 0 else 0.0
    note = (
        f"The newest {past.noun} was {'raised' if change >= 0 else 'lowered'} by {abs(change):.0%} over the map, "
        f"from how the figures of {counted(len(pairs), 'earlier download')} were revised."
    )
    return replace(past, steps=steps, revision_doubt=found.doubt, notes=[*past.notes, note])


def _finished(past: Past) -> Past:
    """Times that the whole map has barely begun to report would look like the end of the wave."""
    floors = past.scale.floors
    if not (count := past.low_times(_UNFINISHED[past.group > 1])):
        return past
    steps = past.steps.copy()
    steps[:, -count:] = np.fmax(steps[:, -count:], floors + expected_ends(steps - floors, past.group, count))
    note = (
        f"The figures from {past.timeline.format(past.timeline.times[-count])} on are far too low over the whole map. "
        "They were taken as incomplete, and replaced by what the earlier ones suggest."
    )
    return replace(past, steps=steps, notes=[*past.notes, note])
