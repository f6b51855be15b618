"""The first stages: counts → smooth curves → Λ → semivariance cloud; and the doubts about each area."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from lvexplorer.analysis.reporting.mending import fit_for_borders, left_out
from lvexplorer.caching import cached_property
from lvexplorer.core.arrays import BoolArray, FloatArray, checksum, unit_grid
from lvexplorer.core.curves.dating import Dating, date_waves
from lvexplorer.core.curves.local_variation import LocalVariation
from lvexplorer.core.curves.peaks import has_several_waves
from lvexplorer.core.curves.smoothing import Splines, bandwidths_of, smooth
from lvexplorer.core.reporting.weekdays import FEWEST_DAYS, WEEK, without_weekdays
from lvexplorer.core.space.variogram import semivariances
from lvexplorer.data.curves import screen
from lvexplorer.data.timeline import Timeline

_LONG_END_GAP = 0.1  # of the window
_SHORT_WINDOW, _FINEST_BANDWIDTH = 9 * WEEK, 2.2  # days. That bandwidth passes a sixteenth of a weekly swing.

PARABOLA = "weak signal: smoothed to a parabola"
SEVERAL_WAVES = "several waves"
CUT_OFF = "peak cut off by the window"
END_GAP = "long gap at the start or end"

CUT_AT_START = "wave already under way when the window starts"
CUT_AT_END = "wave still under way when the window ends"
SPIKE = "a lone spike was cut down"

_MOST_DATINGS = 10  # a fit's own, and those of one check of its reliability
TOO_MANY = 0.1  # of the areas


@dataclass(frozen=True, eq=False)
class Series:
    """The usable areas' values within the window. Their waves are dated when that is first asked for."""

    values: FloatArray
    timeline: Timeline
    smoothing: float
    baseline: str | float
    saved_dating: Dating | None = None
    datings: dict[bytes, Dating] = field(default_factory=dict)
    """Shared with the halves of these series, as dating is nearly all the work of checking them at each new p."""

    @property
    def sizes(self) -> FloatArray:
        """Dividing by these keeps squares of huge or tiny values within range."""
        return np.nanmax(np.abs(self.values), axis=1, keepdims=True)

    @property
    def _is_daily(self) -> bool:
        return len(self.timeline.times) >= FEWEST_DAYS and self.timeline.steps_by(days=1)

    @cached_property
    def _scaled(self) -> FloatArray:
        """In a short window, the weekdays are not much quicker than the wave, so their pattern is taken out."""
        is_short = self._is_daily and len(self.timeline.times) <= _SHORT_WINDOW
        return (without_weekdays(self.values) if is_short else self.values) / self.sizes

    def splines(self, degree: int) -> Splines:
        return smooth(self.timeline.positions, self._scaled, degree=degree, smoothing=self.smoothing)

    @cached_property
    def cubic(self) -> Splines:
        return self.splines(3)

    def fitted(self) -> FloatArray:
        """On the grid, and over `sizes`. Large counts can draw a spline into their weekdays in any window."""
        times, curves = self.timeline.positions, self.cubic(unit_grid())
        follows_days = bandwidths_of(self.cubic, len(times)) * self.timeline.span < _FINEST_BANDWIDTH
        if self._is_daily and len(times) > _SHORT_WINDOW and follows_days.any():
            levelled = (without_weekdays(self.values) / self.sizes)[follows_days]
            curves[follows_days] = smooth(times, levelled, smoothing=self.smoothing)(unit_grid())
        return curves

    @cached_property
    def half_rises(self) -> FloatArray:
        """Areas × (time, variance)."""
        known = self.dating.half_rises
        return replace(self, saved_dating=None).half_rises if known is None else known

    @cached_property
    def dating(self) -> Dating:
        if self.saved_dating is not None:
            return self.saved_dating
        baseline = self.baseline if isinstance(self.baseline, str) else self.baseline / self.sizes[:, 0]
        cycle = 7 if self.timeline.steps_by(days=1) or self.timeline.steps_by(days=2) else 1
        times, values = self.timeline.positions, self._scaled
        key = checksum(self.values, times)
        dating = self.datings.get(key) or date_waves(times, values, self.cubic, self.smoothing, baseline, cycle)
        if len(self.datings) < _MOST_DATINGS:
            self.datings[key] = dating
        return dating

    def doubts_of_shape(self, smoothed: FloatArray) -> dict[str, BoolArray]:
        has_end_gap = np.abs(self.cubic.spans - [0, 1]).max(axis=1) > _LONG_END_GAP
        return {END_GAP: has_end_gap, SEVERAL_WAVES: has_several_waves(smoothed)}

    @property
    def doubts_of_dates(self) -> dict[str, BoolArray]:
        return {
            CUT_AT_START: self.dating.cut_at_start,
            CUT_AT_END: self.dating.cut_at_end,
            CUT_OFF: self.dating.peak_cut_off,
            SPIKE: self.dating.spiked,
        }


@dataclass(frozen=True, eq=False)
class Curves:
    """What the curves alone determine. The arrays have a row for each area that is `used`."""

    series: Series
    used: BoolArray
    flags: np.ndarray
    """For every area; empty where all is well."""
    smoothed: FloatArray
    variation: LocalVariation
    """Λ: how far each wave has come, as the method measures that."""

    @property
    def timeline(self) -> Timeline:
        return self.series.timeline

    @cached_property
    def for_borders(self) -> BoolArray:
        """For every area, whether a border's test may rest on it."""
        return fit_for_borders(self.flags, self.used)

    @cached_property
    def cloud(self) -> FloatArray:
        return semivariances(self.variation.coordinates)


class Screened(NamedTuple):
    series: Series
    flags: np.ndarray
    """For every area."""
    used: BoolArray

    @classmethod
    def of(
        cls,
        name: str,
        curves: pd.DataFrame,
        smoothing: float,
        baseline: str | float,
        reporting: np.ndarray | None = None,
    ) -> "Screened":
        """`reporting` has the flags that came with the values' mending."""
        values = curves.to_numpy(float)
        flags, used = screen(name, values)
        if reporting is not None:
            is_out = left_out(reporting)
            both = np.array(["; ".join(filter(None, pair)) for pair in zip(flags, reporting, strict=True)], object)
            flags, used = np.where(is_out, reporting, np.where(used, both, flags)), used & ~is_out
        return cls(Series(values[used], Timeline(curves.columns), smoothing, baseline), flags, used)


def flagged(flags: np.ndarray, used: BoolArray, doubts: dict[str, BoolArray]) -> np.ndarray:
    """`flags`, with each doubt added for those of the `used` areas that it applies to."""
    flags = flags.copy()
    for doubt, applies in doubts.items():
        rows = np.flatnonzero(used)[applies]
        flags[rows] = [flag if doubt in flag else f"{flag}; {doubt}".removeprefix("; ") for flag in flags[rows]]
    return flags


def cut_off_note(curves: Curves) -> str | None:
    shares = curves.series.dating.cut_off.mean(axis=0)
    found = [
        f"{share:.0%} of the waves are {state} under way when the window {edge}"
        for share, state, edge in zip(shares, ("already", "still"), ("starts", "ends"), strict=True)
        if share > TOO_MANY
    ]
    advice = "Their displacements describe only the part that is seen, and some of their dates are missing."
    return f"{', and '.join(found)}. {advice}" if found else None
