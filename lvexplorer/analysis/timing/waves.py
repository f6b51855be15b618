"""`find_waves`: where does each wave of the whole map start, peak and end?"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lvexplorer import defaults
from lvexplorer.analysis import doorway
from lvexplorer.analysis.reporting.mending import having, reported
from lvexplorer.analysis.stages import cached
from lvexplorer.analysis.timing.curves import SEVERAL_WAVES, TOO_MANY, Curves
from lvexplorer.analysis.timing.methods import METHODS, method_named
from lvexplorer.analysis.timing.settings import Settings, checked_share
from lvexplorer.caching import cached_property
from lvexplorer.checks import check_choice
from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray, checksum, unit_grid
from lvexplorer.core.curves.noise import are_signed
from lvexplorer.core.curves.smoothing import MIN_OBSERVATIONS
from lvexplorer.core.reporting.breaks import Runs
from lvexplorer.core.waves.evidence import agreement_of, holds_waves
from lvexplorer.core.waves.overall import overall_series
from lvexplorer.core.waves.partition import Wave, partition
from lvexplorer.data.curves import NEARLY_EMPTY
from lvexplorer.data.dataset import Dataset, checked_dataset
from lvexplorer.data.kinds import COUNTS
from lvexplorer.data.limits import MAX_TIMES
from lvexplorer.data.notes import counted
from lvexplorer.data.record import DataRecord
from lvexplorer.data.tables.times import window
from lvexplorer.data.timeline import Timeline
from lvexplorer.errors import InputError
from lvexplorer.faces import shown
from lvexplorer.progress import working_on

_HOLIDAY_DAYS, _HOLIDAY_STEPS = 14, 2
_OTHER_WAVES = 0.2  # of the whole map's series
_UNSEEN = 0.02  # of the series
WAVE_WORDS = ("largest", "latest")


@dataclass(frozen=True, eq=False)
class WavesRecord:
    data: DataRecord
    min_share: float
    series: pd.DataFrame
    waves: list[Wave]
    """Their positions are in `series`."""
    is_total: bool
    is_seen: BoolArray
    """Whether enough of the map reports at each time for it to be searched."""

    presenter = "lvexplorer.presentation.timing.waves:WavesPresenter"

    @cached_property
    def table(self) -> pd.DataFrame:
        times = self.series.index
        columns = {name: times[[getattr(wave, name) for wave in self.waves]] for name in ("start", "peak", "end")}
        columns["peak"] = columns["peak"].where([wave.has_peak for wave in self.waves] or np.empty(0, bool))
        return pd.DataFrame(columns, pd.RangeIndex(1, len(self.waves) + 1, name="wave")).assign(
            share=np.array([wave.share for wave in self.waves], float),
            complete=np.array([wave.is_complete for wave in self.waves], bool),
        )

    @property
    def has_several(self) -> bool:
        """Whether the smaller waves hold enough to disturb a timing of the largest."""
        return sum(sorted(wave.share for wave in self.waves)[:-1]) > _OTHER_WAVES

    @cached_property
    def between(self) -> pd.DataFrame:
        is_free = self.is_seen.copy()
        for wave in self.waves:
            is_free[wave.start : wave.end + 1] = False
        runs, times = Runs.of(is_free[None]), self.series.index
        smoothed = self.series["smoothed"].to_numpy()
        above = np.nan_to_num(smoothed - np.nanquantile(smoothed, 0.1)).clip(0) * np.gradient(Timeline(times).positions)
        passed = np.append(0, above.cumsum()) / max(above.sum(), 1e-300)
        columns = {
            "start": times[runs.starts],
            "end": times[runs.stops - 1],
            "share": passed[runs.stops] - passed[runs.starts],
        }
        return pd.DataFrame(columns).rename_axis("stretch")

    @property
    def notes(self) -> list[str]:
        runs, timeline = Runs.of(~self.is_seen[None]), Timeline(self.series.index)
        runs = runs.keeping(runs.lengths >= max(_UNSEEN * len(self.is_seen), 3))
        return [
            f"From {timeline.format(timeline.times[start])} to {timeline.format(timeline.times[stop - 1])} too few "
            "areas report, so that time was not searched for waves. See lv.check_reporting(data)."
            for _, start, stop in zip(*runs, strict=True)
        ]

    @property
    def largest(self) -> int | None:
        """The number of the largest complete wave, or of the largest if none is complete."""
        ranks = [(wave.is_complete, wave.share) for wave in self.waves]
        return ranks.index(max(ranks)) + 1 if ranks else None

    def window_of(self, number: int) -> slice:
        if number > len(self.waves):
            found = counted(len(self.waves), "wave")
            raise InputError(
                f"{self.data.name} has {found}, so there is no wave {number}. See lv.find_waves(data), lower "
                "min_share= to find smaller ones, or give start= and end=."
            )
        wave = self.waves[number - 1]
        return slice(wave.start, wave.end + 1)


class Waves(doorway.Result[WavesRecord]):
    """What `find_waves` returns. Its plot is the whole series, with its waves numbered."""

    data: Dataset = shown(face=Dataset)
    min_share: float = shown()
    table: pd.DataFrame = shown(
        """By wave, from 1: start, peak, end, share and complete.

        Start and end bound the window that `register(wave=…)` uses, which takes in the quiet time around the wave.
        Share is of all that lies above the background, from valley to valley. A wave is complete unless the data
        start or end during it. A top at the edge of the data is no peak, so that date is missing.
        """
    )
    between: pd.DataFrame = shown("The stretches that lie in no wave's window: start, end and share.")
    series: pd.DataFrame = shown("By time: overall, the series of the whole map; and smoothed.")
    largest: int | None = shown("The number of the largest complete wave, or of the largest if none is complete.")


def find_waves(data: Dataset, *, min_share: float = defaults.MIN_SHARE) -> Waves:
    """Cut the series of the whole map into waves.

    Counts are added up over the areas, and rates are averaged by population. A valley parts two waves if it is
    about a quarter below the lower peak, deeper than the noise, and longer than a holiday. A straight trend is no
    wave, nor is the wandering of noise that persists.

    Parameters
    ----------
    data
        A `Dataset`.
    min_share
        The least share of the whole series that a wave must hold.

    Returns
    -------
    Waves
        Its `table` has each wave's start, peak and end, by the number that `register(wave=…)` takes.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> list(lv.find_waves(lv.course.three_waves()).table.index)
    [1, 2, 3]
    """
    return Waves(waves_of(checked_dataset("find_waves", data), checked_share(min_share)))


def waves_of(
    data: DataRecord,
    min_share: float = defaults.MIN_SHARE,
    times: slice = slice(None),
    areas: BoolArray | slice = slice(None),
) -> WavesRecord:
    """Within some of the times and areas, once their reporting is mended."""
    rows = np.arange(len(data.curves))[areas]
    inputs = (checksum(rows), times.indices(data.curves.shape[1]), min_share)
    found = cached(data, "waves", inputs, lambda: _found(data, rows, times, min_share), is_small=True)
    return WavesRecord(data, min_share, *found)


def window_in(data: DataRecord, settings: Settings) -> slice:
    """The times that a registration uses."""
    if settings.wave is None:
        return window(data.name, data.curves.columns, settings.start, settings.end)
    return waves_of(data, settings.min_share).window_of(settings.wave)


def opens_on_wave(options: Mapping[str, Any]) -> bool:
    """Whether an explorer with these options of `register` should choose a wave."""
    method = options.get("method", defaults.METHOD)
    check_choice("method", method, METHODS)
    return method_named(method).needs_one_wave and not {"wave", "start", "end"} & set(options)


def chosen_wave(data: DataRecord, wave: int | str | None, min_share: float = defaults.MIN_SHARE) -> int | None:
    """The number that one of `WAVE_WORDS` stands for. It is None, for the whole series, unless there are several."""
    if not isinstance(wave, str):
        return wave
    check_choice("wave", wave, WAVE_WORDS)
    found = waves_of(data, checked_share(min_share))
    return None if len(found.waves) < 2 else found.largest if wave == "largest" else len(found.waves)


@dataclass(frozen=True)
class WaveWarning:
    """Its text, and the first and last time of a window that holds one wave, if there is one."""

    text: str
    window: tuple[Any, Any] | None
    share: float
    """Of the curves."""


def wave_warning(data: DataRecord, curves: Curves, min_share: float) -> WaveWarning | None:
    readable = curves.used & ~having(curves.flags, NEARLY_EMPTY)
    several = readable & having(curves.flags, SEVERAL_WAVES)
    share = float(several.sum() / max(readable.sum(), 1))
    kept = data.curves.columns.slice_indexer(*curves.timeline.times[[0, -1]])
    found = waves_of(data, min_share, kept)
    if share > TOO_MANY:
        text = f"{share:.0%} of the curves have several waves, and the method assumes one."
    elif found.has_several:
        text = f"These curves hold {len(found.waves)} waves, and the method assumes one."
    else:
        return None
    needs_flagged = several.any() and len(found.waves) < 2
    window = _suggested_window(found, waves_of(data, min_share, kept, several) if needs_flagged else found)
    if window is None:
        return WaveWarning(f"{text} No window separates them; more smoothing may help.", None, share)
    first, last = map(curves.timeline.literal, window)
    advice = f" Try start={first!r}, end={last!r}.".replace("'", '"')
    if len(found.waves) > 1 and len(curves.timeline.times) == data.curves.shape[1]:
        advice += f" That is wave={found.largest} of the {len(found.waves)} that lv.find_waves(data) lists."
    return WaveWarning(text + advice, (first, last), share)


def _suggested_window(whole: WavesRecord, flagged_areas: WavesRecord) -> tuple[Any, Any] | None:
    """The whole map's largest complete wave. If only some areas have a second, they show where to cut."""
    if len(whole.waves) > 1:
        wave = whole.waves[(whole.largest or 1) - 1]
    elif len(flagged_areas.waves) > 1:
        peak = np.nanargmax(whole.series["smoothed"])
        wave = min(flagged_areas.waves, key=lambda each: abs(each.peak - peak))
    else:
        return None
    return whole.series.index[wave.start], whole.series.index[wave.end]


@working_on("Finding the waves")
def _found(
    data: DataRecord, rows: IntArray, times: slice, min_share: float
) -> tuple[pd.DataFrame, list[Wave], bool, BoolArray]:
    values, timeline = reported(data, times).mended[rows], Timeline(data.curves.columns[times])
    weights, is_total = map_weights(values, data.people[rows], data.kind == COUNTS)
    overall, is_seen = overall_series(values, weights, is_signed=are_signed(values))
    first, last = np.flatnonzero(is_seen)[[0, -1]]
    first, last = (first, last) if last - first >= MIN_OBSERVATIONS else (0, len(is_seen) - 1)
    positions, searched = timeline.positions, Timeline(timeline.times[first : last + 1])
    steps = np.diff(searched.positions)
    count = len(steps) + 1 if searched.is_even else min(round(1 / np.median(steps)) + 1, MAX_TIMES)
    grid = searched.positions if searched.is_even else unit_grid(max(count, MIN_OBSERVATIONS))
    step, grid = searched.span / (len(grid) - 1), positions[first] + grid * (positions[last] - positions[first])
    even, cycle = np.interp(grid, positions, overall), 7 if timeline.is_dated and abs(step - 1) < 0.01 else 1
    holiday = round(_HOLIDAY_DAYS / step) if timeline.is_dated else _HOLIDAY_STEPS
    found = partition(even, min_share, cycle=cycle, holiday=holiday, event=float(data.are_whole_counts))
    is_real = found.waves and holds_waves(
        even, found.smoothed, cycle, lambda: agreement_of(values * weights[:, None], cycle)
    )
    series = pd.DataFrame({"overall": overall, "smoothed": np.interp(positions, grid, found.smoothed)}, timeline.times)
    series.iloc[:first] = series.iloc[last + 1 :] = np.nan
    return series, [_on_timeline(wave, grid, timeline) for wave in found.waves if is_real], is_total, is_seen


def map_weights(values: FloatArray, people: FloatArray, are_amounts: bool) -> tuple[FloatArray, bool]:
    """Each area's weight, and whether the values add up."""
    is_known = np.isfinite(values).any(axis=1)
    if are_amounts:
        return np.ones(len(values)), True
    if (people[is_known] > 0).mean() < 0.5:
        return is_known / is_known.sum(), False
    people = np.where(is_known, np.where(people >= 0, people, np.nanmedian(people)), 0.0)
    return people / people.sum(), False


def _on_timeline(wave: Wave, grid: FloatArray, timeline: Timeline) -> Wave:
    """With at least as many times as smoothing needs."""
    start, peak, end = (timeline.nearest(grid[index]) for index in (wave.start, wave.peak, wave.end))
    if (lacking := MIN_OBSERVATIONS - (end - start + 1)) > 0:
        start = int(np.clip(start - lacking // 2, 0, len(timeline.times) - MIN_OBSERVATIONS))
        end = start + MIN_OBSERVATIONS - 1
    return replace(wave, start=start, peak=peak, end=end)
