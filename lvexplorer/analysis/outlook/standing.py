"""Where each place stands: its status and growth, its peak, and how far ahead it is.

Areas, regions and the whole map are all `Places`, and so get the same answers by the same steps.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from lvexplorer import defaults
from lvexplorer.analysis.outlook.paths import Present
from lvexplorer.analysis.seasons.standing import Standing, standing_of
from lvexplorer.analysis.timing.waves import map_weights
from lvexplorer.caching import cached_property
from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray
from lvexplorer.core.outlook.growth import Growth, growth_of
from lvexplorer.core.outlook.leads import half_rises, leads_from
from lvexplorer.core.outlook.turns import Peaks, Turns, peaks_of, wave_ends
from lvexplorer.data.kinds import MEASUREMENTS

STATUSES = RISING, LIKELY_RISING, FLAT, LIKELY_FALLING, FALLING, TOO_FEW = (
    "rising", "likely rising", "flat", "likely falling", "falling", "too few to tell",
)  # fmt: skip
SILENT, FEW, MAY_BE_LATE = "not reporting", "too few events", "only its newest figure is lower, and may be incomplete"
WHOLE_MAP = "Whole map"

_SURE, _LIKELY = 0.9, 0.75
_FEWEST_EVENTS, _COUNTED_PERIODS = 10, 3
_ENDS = np.array([1 - defaults.LEVEL, 1, 1 + defaults.LEVEL]) / 2
_TIMED_DRAWS, _ROWS_AT_ONCE = 100, 200
_DIP, _LEAST_RISE = 0.15, 1.2  # of the log; and as a ratio


@dataclass(frozen=True, eq=False)
class Places:
    """In the data's units, by period. `floors` and `events` are columns."""

    present: Present
    index: pd.Index
    observed: FloatArray
    filled: FloatArray
    smoothed: FloatArray
    paths: FloatArray
    floors: FloatArray
    events: FloatArray
    if_late: FloatArray
    """As `Present.if_late`."""
    whole: "Places | None" = None
    """The map that they are parts of."""
    shares: FloatArray | None = None
    """Places × areas: how they are made from the areas, unless they are the areas."""

    @property
    def are_areas(self) -> bool:
        return self.shares is None

    @cached_property
    def against_seasons(self) -> Standing | None:
        """The newest period's level, by the thresholds of the earlier seasons."""
        past = self.present.past
        return standing_of(past.data, past.per_step * self.observed[:, -1], self.shares)

    @cached_property
    def flags(self) -> np.ndarray:
        recent = (self.filled - self.floors)[:, -_COUNTED_PERIODS:].sum(axis=1) / self.events[:, 0]
        cases = [np.isnan(self.observed[:, -1]), recent < _FEWEST_EVENTS, np.isfinite(self.if_late)]
        return np.select(cases, [SILENT, FEW, MAY_BE_LATE], "")

    @cached_property
    def can_tell(self) -> BoolArray:
        return ~np.isin(self.flags, [SILENT, FEW])

    @cached_property
    def growth(self) -> Growth:
        """Where the newest figure may be late, it allows for both readings."""
        late = self.observed.copy()
        late[:, -1] = np.fmax(late[:, -1], self.if_late)
        found, other = (
            growth_of(values - self.floors, self.events, self.present.past.weeks, is_pooled=self.are_areas)
            for values in (self.observed, late)
        )
        shifts = np.where(np.isfinite(self.if_late), other.estimates - found.estimates, 0) / 2
        return Growth(found.estimates + shifts, np.hypot(found.errors, shifts))

    @cached_property
    def statuses(self) -> np.ndarray:
        rises = ndtr(self.growth.estimates / self.growth.errors)
        falls = np.where(np.isfinite(self.if_late), 0, 1 - rises)
        cases = [~self.can_tell, rises > _SURE, rises > _LIKELY, falls > _SURE, falls > _LIKELY]
        return np.select(cases, [TOO_FEW, RISING, LIKELY_RISING, FALLING, LIKELY_FALLING], FLAT)

    @cached_property
    def turns(self) -> Turns:
        return self.present.area_turns if self.are_areas else self.present.turns(self._above, self.events)

    @property
    def _above(self) -> FloatArray:
        return self.smoothed - self.floors

    @cached_property
    def starts(self) -> IntArray:
        """Of the present wave, or season."""
        turns, above, rows = self.turns, self._above, np.arange(len(self.index))
        if self.present.season_start is not None:
            return np.full(len(rows), self.present.season_start)
        is_rising = np.isin(self.statuses, [RISING] if self.are_areas else [RISING, LIKELY_RISING])
        starts = np.where(turns.is_over & is_rising, turns.troughs, turns.starts)
        if self.whole is None:
            return starts
        # A place whose last wave had passed when the map's began is waiting for this one.
        shared = int(self.whole.starts[0])
        has_passed = (turns.tops < shared) & (above[:, shared:].min(axis=1) < 0.7 * above[rows, turns.tops])
        return np.where(has_passed, np.maximum(starts, shared), starts)

    @cached_property
    def ends(self) -> IntArray:
        """By draw: how many periods of the path belong to the present wave, or season."""
        present, periods = self.present, self.smoothed.shape[1]
        if present.year is not None and present.season_start is not None:
            left = max(round(present.season_start + present.year.length) - periods, 0)
            return np.full(self.paths.shape[:2], min(left, self.paths.shape[2]))
        tops = np.where(np.arange(periods) >= self.starts[:, None], self._above, 0).max(axis=1)
        ends = np.vstack([wave_ends(tops[rows], self._paths_above(rows)) for rows in self.batches])
        return np.where((self.turns.is_over & (self.starts <= self.turns.tops))[:, None], 0, ends)

    @property
    def batches(self) -> list[slice]:
        return [slice(first, first + _ROWS_AT_ONCE) for first in range(0, len(self.index), _ROWS_AT_ONCE)]

    def _paths_above(self, rows: slice, draws: slice = slice(None)) -> FloatArray:
        return np.nan_to_num(self.paths[rows, draws] - self.floors[rows, :, None].astype(self.paths.dtype))

    def peaks_between(self, first: int, stop: int) -> Peaks:
        """Within the same periods for every place, as a hub's season is."""
        periods, size = self.filled.shape[1], len(self.index)
        starts, ends = np.full(size, first), np.full(self.paths.shape[:2], stop - periods)
        if stop < periods:
            return peaks_of(self.filled[:, :stop], self.paths, starts, ends)
        return self._peaks_within(starts, ends)[0]

    def _peaks_within(self, starts: IntArray, ends: IntArray) -> tuple[Peaks, BoolArray]:
        """And whether each has passed."""
        parts = [peaks_of(self.filled[rows], self.paths[rows], starts[rows], ends[rows]) for rows in self.batches]
        times, heights = (np.vstack(each) for each in zip(*parts, strict=True))
        last = self.filled.shape[1] - 1
        is_late = np.isfinite(self.if_late)[:, None] & self.present.are_late & (times <= last)
        heights = np.where(is_late, np.fmax(heights, self.if_late[:, None]), heights)
        return Peaks(np.where(is_late, last, times), heights), (times <= last) & ~is_late

    @cached_property
    def peaks(self) -> tuple[Peaks, BoolArray]:
        return self._peaks_within(self.starts, self.ends)

    @property
    def can_peak(self) -> bool:
        """Whether the data hold a whole wave to learn from."""
        return bool((self.whole or self).turns.has_whole_wave[0])

    @property
    def has_wave(self) -> bool:
        """Whether the whole map has ever risen by enough for an area to be ahead of it."""
        whole = self.whole or self
        levels = self.present.lifted(whole._above, whole.events)[0]
        margins = 1 + 3 / np.sqrt(1 + levels / whole.events[0])
        return self.can_peak or bool((levels > _LEAST_RISE * margins * np.minimum.accumulate(levels)).any())

    @property
    def is_timed(self) -> BoolArray:
        """Whether the present wave has events enough, though its last periods may not."""
        within = np.arange(self.filled.shape[1]) >= self.starts[:, None]
        has_had = (self.filled - self.floors).sum(axis=1, where=within) > 3 * _FEWEST_EVENTS * self.events[:, 0]
        return self.can_tell | ((self.flags == FEW) & has_had)

    @cached_property
    def rise_start(self) -> int:
        """Of the first place's climb to its top, or to now if its top may be to come. A wave can have several."""
        start, logs = int(self.starts[0]), np.log(self.present.lifted(self._above, self.events)[0])
        is_climbing = self.peaks[1][0].mean() < 0.5 and self.growth.estimates[0] > 0
        top = len(logs) - 1 if is_climbing else start + int(logs[start:].argmax())
        back = logs[start : top + 1][::-1]
        is_before = back > np.minimum.accumulate(back) + _DIP
        return top - int(back[: is_before.argmax() if is_before.any() else None].argmin())

    @cached_property
    def half_rises(self) -> FloatArray:
        """By draw, in periods from the start of the map's rise."""
        start, draws = (self.whole or self).rise_start, np.s_[:: self.paths.shape[1] // _TIMED_DRAWS]
        return np.vstack(
            [
                half_rises(self._above[rows, start:], self._paths_above(rows, draws), self.ends[rows, draws])
                for rows in self.batches
            ]
        )

    def peak_columns(self) -> dict[str, object]:
        (peaks, has_passed), middles = self.peaks, pd.Series(self.present.past.middles)
        is_given = self.is_timed & self.can_peak
        low, middle, high = np.quantile(peaks.times, _ENDS, axis=1, method="inverted_cdf")
        # A top at the first time or at a path's last is no peak.
        columns = {"peak": middle, "peak_low": low, "peak_high": high}
        dates = {name: middles.reindex(np.where(is_given & (at > 0), at, -1)).array for name, at in columns.items()}
        return {"p_peaked": np.where(is_given, has_passed.mean(axis=1), np.nan), **dates}

    def table(self, leads: FloatArray) -> pd.DataFrame:
        """`leads` are by place and draw, in periods."""
        past, (estimates, errors) = self.present.past, self.growth
        growths = np.expm1((estimates + ndtri(_ENDS)[:, None] * errors) / past.weeks)
        days = np.quantile(leads, _ENDS, axis=1) * past.period_length
        return pd.DataFrame(
            {
                "status": self.statuses,
                **_with_interval("growth_per_week", np.where(self.can_tell, growths, np.nan)),
                **self.peak_columns(),
                **_with_interval("displacement_days", days),
                "latest": self.observed[:, -1],
                "intensity": "" if self.against_seasons is None else self.against_seasons.intensity,
                "flag": self.flags,
            },
            self.index,
        )


def _with_interval(name: str, values: FloatArray) -> dict[str, FloatArray]:
    return {name: values[1], f"{name}_low": values[0], f"{name}_high": values[2]}


def areas_of(present: Present, paths: FloatArray) -> Places:
    past, scale = present.past, present.past.scale
    series = past.values, present.filled, present.smoothed, paths
    areas = Places(present, past.data.curves.index, *series, scale.floors, scale.events, present.if_late)
    return replace(areas, whole=grouped(areas, np.full(len(paths), WHOLE_MAP)))


def grouped(areas: Places, labels: np.ndarray) -> Places:
    """Counts are added up, and other values averaged by population. An area that is silent moves with the map."""
    present, (codes, names) = areas.present, pd.factorize(labels, sort=True)
    weights, are_totals = map_weights(areas.observed, present.past.data.people, present.past.are_totals)
    shares = (codes == np.arange(len(names))[:, None]) * weights * present.has_reported
    shares = shares if are_totals else shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
    filled, floors = shares @ areas.filled, shares @ areas.floors
    heights = present.past.scale.heights[:, 0] + areas.events[:, 0]
    is_seen = shares * heights @ np.isfinite(areas.observed) > (shares @ heights)[:, None] / 2
    events = (shares**2 @ (heights * areas.events[:, 0]) / np.maximum(shares @ heights, 1e-300))[:, None] + 1e-300
    paths = sum(
        np.tensordot(shares[:, rows].astype(areas.paths.dtype), np.nan_to_num(areas.paths[rows]), 1)
        for rows in areas.batches
    )
    places = Places(
        present,
        pd.Index(names, name="region"),
        np.where(is_seen, filled, np.nan),
        filled,
        shares @ areas.smoothed,
        np.asarray(paths),
        floors,
        events,
        np.full(len(names), np.nan),
        areas.whole,
        shares,
    )
    return replace(places, if_late=present.if_late_of(filled, floors, events, places.turns.starts, shares))


def leads_of(areas: Places) -> FloatArray:
    """By area and draw: the periods by which its wave follows the typical area's. NaN if it cannot be told."""
    is_timed, whole, past = areas.is_timed, areas.whole or areas, areas.present.past
    leads = np.full((len(is_timed), _TIMED_DRAWS), np.nan)
    if not (is_timed.any() and areas.has_wave):
        return leads
    above, events = (areas.smoothed - areas.floors)[is_timed], areas.events[is_timed, 0]
    level, people = np.log(above[:, -1] + events), past.data.people[is_timed]
    over_own_past = level - np.log(above[:, : max(whole.rise_start, 1)].sum(axis=1) + events)
    signs = [over_own_past]
    if past.data.kind != MEASUREMENTS:  # Readings from different sites are seldom comparable.
        signs.append(level - np.log(people) if past.are_totals and (people > 0).all() else level)
    growth = np.diff(areas.present.levels.shared)[-_COUNTED_PERIODS:].max()
    to_come = 1 - whole.peaks[1].mean() if areas.can_peak else float(whole.turns.tops[0] >= above.shape[1] - 2)
    leads[is_timed] = leads_from(areas.half_rises[is_timed], signs, growth, to_come, trusts_paths=areas.can_peak)
    return leads
