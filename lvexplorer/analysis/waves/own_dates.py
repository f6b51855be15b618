"""Each area's unpooled date and its noise, in a wave or a usual season. Every model of the dates starts here."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

import numpy as np
import pandas as pd

from lvexplorer.analysis import doorway
from lvexplorer.analysis.reporting.mending import having
from lvexplorer.analysis.seasons.calendar import day_of_year, in_a_plain_year
from lvexplorer.analysis.seasons.seasons import Seasons, SeasonsRecord
from lvexplorer.analysis.timing.dates import HALF_RISE, missing_dates, times_at
from lvexplorer.analysis.timing.registration import FitRecord, Registration, checked_fit
from lvexplorer.analysis.verdict import NO_FINDING, Reason, Verdict, Voids
from lvexplorer.caching import cached_property
from lvexplorer.checks import check_choice
from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray, checksum
from lvexplorer.core.curves.quantiles import CENTRE, DATES, functionals
from lvexplorer.core.seasons import dating
from lvexplorer.core.seasons.circle import YEAR, best_cut, wrapped
from lvexplorer.data.curves import NEARLY_EMPTY
from lvexplorer.data.limits import MIN_AREAS
from lvexplorer.data.record import DataRecord
from lvexplorer.data.timeline import Timeline
from lvexplorer.errors import InputError
from lvexplorer.faces import face_of, record_of

Timed: TypeAlias = FitRecord | SeasonsRecord

_ROWS = {"mean": CENTRE, **{name: DATES.index(name) for name in ("onset", "midpoint", "peak", "end")}}
_FINEST = 1e-3  # of a time step
_ACROSS_THE_CUT = 0.02  # of the pairs of neighbours
_NO_FIRST = Reason(
    NO_FINDING,
    "the seasons go right round the year",
    "Neighbours' seasons lead round the whole year, so no area comes first. Keep one part of the map.",
    Voids.DIFFERENCES,
)


@dataclass(frozen=True, eq=False)
class OwnDates:
    rows: IntArray
    """The areas' positions in the dataset."""
    days: FloatArray
    """Since the window's start."""
    noise: FloatArray
    """Variances."""

    @property
    def key(self) -> bytes:
        return checksum(self.rows, self.days, self.noise)

    def keeping(self, kept: np.ndarray) -> "OwnDates":
        return OwnDates(self.rows[kept], self.days[kept], self.noise[kept])


def own_dates(fit: FitRecord, date: str = "mean") -> OwnDates:
    """In calendar days, whichever method registered the fit. An area whose date is cut off is left out."""
    check_choice("date", date, [*_ROWS, HALF_RISE])
    dated, timeline = fit.curves.series.dating, fit.curves.timeline
    if date == HALF_RISE:
        times, noise = fit.curves.series.half_rises.T
    else:
        weights = functionals(dated.timings)[_ROWS[date]]
        times, noise = dated.timings @ weights, dated.errors.variances(weights[None]).ravel()
    noise = np.maximum(noise, (_FINEST / len(timeline.times)) ** 2)
    # A handful of cases is one household or one workplace, whose date says little about the wave.
    is_empty = having(fit.curves.flags[fit.curves.used], NEARLY_EMPTY)
    noise[is_empty] += times.var()
    every = OwnDates(np.flatnonzero(fit.curves.used), timeline.span * times, timeline.span**2 * noise)
    if date == "mean":
        return every
    if (is_missing := missing_dates(dated, False)[date]).mean() > 0.5:
        raise InputError(f'The window cuts off the {date} in most areas. Widen it, or use date="mean".')
    return every.keeping(~is_missing)


class Timing(ABC):
    """What spread, covariates and borders need to know. All that differs between a wave and a season is here."""

    noun: str
    variable: str
    """What a script calls it."""
    timeline: Timeline
    flags: np.ndarray
    used: BoolArray
    for_borders: BoolArray

    @property
    @abstractmethod
    def verdict(self) -> Verdict:
        """From the cheap checks alone."""

    @abstractmethod
    def dates(self, date: str = "mean") -> OwnDates: ...

    @abstractmethod
    def labels(self, days: FloatArray) -> pd.Index:
        """Days since the timeline's start, as a table gives them."""

    @property
    @abstractmethod
    def days_late(self) -> FloatArray:
        """Unpooled, for the areas in use."""

    @property
    @abstractmethod
    def shown_days_late(self) -> pd.Series:
        """By area id, as its own table has them."""

    @property
    @abstractmethod
    def duration(self) -> float:
        """In a typical area."""

    @abstractmethod
    def lateness(self) -> tuple[FloatArray, FloatArray, FloatArray | None]:
        """For steps, as shares of the timeline: the values of the areas in use, their noise, and any covariates."""

    def short_way(self, days: FloatArray) -> FloatArray:
        """Differences of dates."""
        return days


class _OfWave(Timing):
    noun, variable = "wave", "fit"

    def __init__(self, fit: FitRecord) -> None:
        self.fit, curves = fit, fit.curves
        self.timeline, self.flags, self.used = curves.timeline, curves.flags, curves.used
        self.for_borders = curves.for_borders

    @property
    def verdict(self) -> Verdict:
        return self.fit.first_verdict

    def dates(self, date: str = "mean") -> OwnDates:
        return own_dates(self.fit, date)

    def labels(self, days: FloatArray) -> pd.Index:
        return times_at(self.timeline, days / self.timeline.span)

    @property
    def days_late(self) -> FloatArray:
        return self.timeline.span * self.fit.unpooled.phases.displacement

    @property
    def shown_days_late(self) -> pd.Series:
        return self.fit.summary["displacement_days"]

    @property
    def duration(self) -> float:
        return float(self.timeline.span * np.median(np.ptp(self.fit.curves.series.dating.timings, axis=1)))

    def lateness(self) -> tuple[FloatArray, FloatArray, FloatArray | None]:
        values, covariates = self.fit.method.lateness(self.fit.curves, self.fit.unpooled.phases)
        return values, self.fit.curves.series.dating.centre_variances, covariates


class _OfSeason(Timing):
    """The main season, with the year opened into a line where that parts fewest neighbours."""

    noun, variable = "season", "seasons"

    def __init__(self, found: SeasonsRecord) -> None:
        if found.main is None or len(found.main.rows) < MIN_AREAS:
            why = found.judged.notes[0] if found.main is None else f"At least {MIN_AREAS} areas must have one."
            raise InputError(f"{found.data.name} has no usual season to compare between areas. {why}")
        self.found, self.usual, self.flags = found, found.main, found.flags
        self.used = self.for_borders = np.isin(np.arange(len(found.flags)), found.main.rows)
        self.centres = self.usual.own[:, dating.DATES.index("mean")]
        self.cut = round(best_cut(self.centres, self.usual.neighbours))
        self.opened = (self.centres - self.cut) % YEAR
        self.timeline = Timeline(pd.date_range(in_a_plain_year(self.cut + 1), periods=53, freq="7D"))

    @property
    def verdict(self) -> Verdict:
        is_parted = np.abs(self.opened[:, None] - self.opened[self.usual.neighbours]) > 0.8 * YEAR
        return self.found.judged.adding(_NO_FIRST if is_parted.mean() > _ACROSS_THE_CUT else None)

    def dates(self, date: str = "mean") -> OwnDates:
        check_choice("date", date, [*_ROWS, HALF_RISE])
        column = dating.DATES.index(date)
        days = self.opened + wrapped(self.usual.own[:, column] - self.centres)
        return OwnDates(self.usual.rows, days, self.usual.errors.own[:, column])

    def labels(self, days: FloatArray) -> pd.Index:
        return pd.Index(day_of_year(days + self.cut))

    @property
    def days_late(self) -> FloatArray:
        return self.opened - self.opened.mean()

    @property
    def shown_days_late(self) -> pd.Series:
        days = self.found.table["mean_day"][self.used]
        return self.days_late + pd.Series(wrapped(days.to_numpy() - 1 - self.centres), days.index)

    @property
    def duration(self) -> float:
        return float(np.median(self.dates("end").days - self.dates("onset").days))

    def lateness(self) -> tuple[FloatArray, FloatArray, FloatArray | None]:
        return self.opened / self.timeline.span, self.dates().noise / self.timeline.span**2, None

    def short_way(self, days: FloatArray) -> FloatArray:
        return wrapped(days)


def timing_of(timed: Timed) -> Timing:
    return _OfWave(timed) if isinstance(timed, FitRecord) else _OfSeason(timed)


def checked_timing(function: str, fit: object) -> Timed:
    return record_of(fit) if isinstance(fit, Seasons) else checked_fit(function, fit)


@dataclass(frozen=True, eq=False)
class OfTiming:
    """The record of a result that follows from a registration, or from a usual season."""

    fit: Timed

    @property
    def data(self) -> DataRecord:
        return self.fit.data

    @cached_property
    def timing(self) -> Timing:
        return timing_of(self.fit)


AnyOfTiming = TypeVar("AnyOfTiming", bound=OfTiming)


class ResultOfTiming(doorway.Result[AnyOfTiming]):
    @property
    def fit(self) -> Registration | Seasons:
        """The wave or the usual season that it rests on."""
        timed = self._record.fit
        return face_of(Registration, timed) if isinstance(timed, FitRecord) else face_of(Seasons, timed)
