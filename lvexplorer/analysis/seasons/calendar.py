"""A dataset's dates as days round the year, and its series cut into seasons."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lvexplorer.analysis.reporting.mending import reported
from lvexplorer.caching import cached_property
from lvexplorer.core.arrays import BoolArray, FloatArray
from lvexplorer.core.borders.wombling import adjust_p_values
from lvexplorer.core.curves.noise import are_signed
from lvexplorer.core.neighbours import nearest_others
from lvexplorer.core.reporting.breaks import LEVEL
from lvexplorer.core.seasons.circle import YEAR
from lvexplorer.core.seasons.evidence import FEWEST_YEARS, Evidence, evidence_of
from lvexplorer.core.seasons.folding import Folded, fold
from lvexplorer.core.seasons.series import MONTH, POINTS, SPACING, EvenSeries, windows_of
from lvexplorer.core.seasons.thresholds import Epidemics, epidemics_of
from lvexplorer.data.kinds import MEASUREMENTS
from lvexplorer.data.record import DataRecord

CHANCE = 0.05
_DAY = pd.Timedelta(days=1)
_COARSE_STEP, _LONGEST_STEP = 10, 1.1 * MONTH  # days
_AROUND_A_CHANGE = 35  # days on either side of a change of level, which make too long a gap to be bridged
_PLAIN_YEAR = pd.Timestamp("2001-01-01")


@dataclass(frozen=True, eq=False)
class Calendar:
    times: pd.DatetimeIndex

    @cached_property
    def is_by_months(self) -> bool:
        """Whether each time is the first or the last day of a month, and so stands for the whole of it."""
        return bool(self.times.is_normalized and (self.times.is_month_start.all() or self.times.is_month_end.all()))

    @cached_property
    def origin(self) -> pd.Timestamp:
        """1 January of the first year, moved by some hours so that it fits the later years as well."""
        first, years = self.times[0].year, np.arange(self.times[-1].year - self.times[0].year + 1)
        starts = pd.DatetimeIndex([pd.Timestamp(first + year, 1, 1, tz=self.times.tz) for year in years])
        offset = _DAY * np.mean((starts - starts[0]) / _DAY - YEAR * years)
        return starts[0] + offset.as_unit("us")  # In nanoseconds, no date before 1678 can be held.

    @cached_property
    def days(self) -> FloatArray:
        days = np.asarray((self.times - self.origin) / _DAY)
        return days + np.asarray((self.times.days_in_month + 1) / 2 - self.times.day) if self.is_by_months else days

    def dates(self, days: np.ndarray) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.origin + pd.to_timedelta(days, unit="D").as_unit("us")).round("D")


def day_of_year(days: FloatArray | float) -> FloatArray:
    """1 January is day 1."""
    return np.asarray(days) % YEAR + 1


def in_a_plain_year(day: float) -> pd.Timestamp:
    """A day of the year as a date, whose own year means nothing."""
    return _PLAIN_YEAR + _DAY * (round(day - 1) % 365)


def unfit_times(times: pd.Index) -> str | None:
    """Why these times cannot show seasons, and what to do."""
    if not isinstance(times, pd.DatetimeIndex):
        return "its times are plain numbers, so they have no day of the year. Give dates, with times= or time_format=."
    if len(times) < 2:
        return "it has only one time in this window. Give at least two years."
    if (step := np.median(np.diff(times) / _DAY)) > _LONGEST_STEP:
        return f"its times are {step:.0f} days apart, too far to date a season. Give values by the month or oftener."
    return None


def is_coarse(times: pd.Index) -> bool:
    """Then a sharp season looks like a backlog or a change of level, so only silences are taken for breaks."""
    return bool(np.median(np.diff(times) / _DAY) > _COARSE_STEP)


def values_in(data: DataRecord, times: slice, *, is_checked: bool) -> FloatArray:
    """With the reporting mended. A change of level cannot be, so the time around it counts as unknown."""
    if not is_checked:
        return data.curves.to_numpy(float)[:, times]
    found, dates = reported(data, times), data.curves.columns[times]
    if is_coarse(dates):
        return np.where(np.isnan(found.mended), np.nan, found.given)
    values, days = found.mended.copy(), np.asarray((dates - dates[0]) / _DAY)
    for each in found.breaks:
        if each.kind == LEVEL:
            values[each.row, np.abs(days - days[each.start]) <= _AROUND_A_CHANGE] = np.nan
    return values


@dataclass(frozen=True, eq=False)
class Cycle:
    """Series, whether they are seasonal, and the seasons of those that are."""

    calendar: Calendar
    series: EvenSeries
    is_signed: bool
    evidence: Evidence
    is_seasonal: BoolArray
    folded: Folded | None
    """Of the seasons that were timed in two years or more. None if there are none."""

    @classmethod
    def of(
        cls, times: pd.Index, values: FloatArray, sites: FloatArray, kind: str, known: BoolArray | bool = False
    ) -> "Cycle":
        """Series that are `known` to be seasonal need not pass the test."""
        calendar, is_signed = Calendar(pd.DatetimeIndex(times)), are_signed(values)
        series = EvenSeries.of(calendar.days, values)
        gridded, neighbours = series.gridded, nearest_others(sites)
        evidence = evidence_of(gridded, neighbours, is_signed=is_signed)
        if calendar.is_by_months and kind != MEASUREMENTS:
            # A short February is no season, whether or not the values already allow for it.
            gridded = EvenSeries.of(calendar.days, values / calendar.times.days_in_month.to_numpy()).gridded
            by_day = evidence_of(gridded, neighbours, is_signed=is_signed)
            evidence = replace(by_day, p_value=max(evidence.p_value, by_day.p_value))
        p_values = adjust_p_values(evidence.p_values) if evidence.p_value <= CHANCE else np.ones(len(values))
        is_seasonal, folded = (p_values <= CHANCE) | known, None
        if len(rows := np.flatnonzero(is_seasonal)):
            folded = fold(gridded, rows, evidence.profiles[rows], nearest_others(sites[rows]))
            is_repeated = folded.is_timed.sum(axis=1) >= FEWEST_YEARS
            is_repeated &= np.isin(folded.rows, folded.rows[is_repeated & ~folded.is_second])
            folded = folded.keeping(is_repeated) if is_repeated.any() else None
        return cls(calendar, series, is_signed, evidence, is_seasonal, folded)

    @cached_property
    def in_seasons(self) -> FloatArray:
        """Seasons × years × times, in the series' own steps. NaN beyond a season's end."""
        folded, series = self.folded, self.series
        assert folded is not None
        bounds = SPACING * np.stack([folded.starts, folded.starts + folded.lengths[:, None]])
        first, stop = np.ceil((bounds - series.days[0]) / series.step).astype(np.intp)
        length = round(YEAR / series.step)
        windows = windows_of(series.bridged, folded.rows, first, length)
        return np.where(np.arange(length) < (stop - first)[..., None], windows, np.nan)

    @cached_property
    def epidemics(self) -> Epidemics:
        assert self.folded is not None
        return epidemics_of(self.in_seasons, self.series.step, self.folded.lengths / POINTS)
