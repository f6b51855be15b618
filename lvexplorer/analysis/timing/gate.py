"""The cheap checks of a registration, for the biases that both halves of the data would share.

They ask whether the window holds one whole wave, and whether the reporting held. They use the series of the whole map,
the smooth curves and their flags, so they are the same for every method.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lvexplorer.analysis.reporting import mending
from lvexplorer.analysis.timing.curves import TOO_MANY, Curves
from lvexplorer.analysis.timing.settings import Settings
from lvexplorer.analysis.timing.waves import WavesRecord, WaveWarning, waves_of
from lvexplorer.analysis.verdict import NO_FINDING, ROUGH, STEADY, Reason, Verdict, Voids
from lvexplorer.core.arrays import BoolArray
from lvexplorer.core.curves.peaks import AT_TOP, UNDER_WAY, end_heights
from lvexplorer.core.reporting.weekdays import WEEK
from lvexplorer.core.waves.partition import Wave
from lvexplorer.data.curves import NEARLY_EMPTY
from lvexplorer.data.notes import area_labels, counted, listed
from lvexplorer.data.record import DataRecord

_WELL_DOWN = 0.55  # of the wave's height. A window that ends above it, and not in a valley, hides too much.
_HOLIDAY_DAYS, _HOLIDAY_STEPS = 16, 2
_NEAR_VALLEY = 0.1  # of the window
_MOST, _MANY = 0.5, 0.6  # of the areas
_IN_ONE_WAVE = 0.8  # of a typical area's own excess
SEVERAL, _NO_WAVE = "these data hold several waves", "these data hold no wave"
_WIDEN = "Widen the window, or wait for more data."
_EVERYTHING = Voids.DATES | Voids.DIFFERENCES


def first_verdict(
    data: DataRecord, settings: Settings, curves: Curves, several: WaveWarning | None, of_method: Reason | None
) -> Verdict:
    window = _Window(data, settings, curves)
    of_waves = window.several_waves(several)
    is_fatal = of_waves is not None and of_waves.grade == NO_FINDING
    of_ends = None if is_fatal else window.cut_off() or window.no_wave()
    if not is_fatal and (of_ends is None or of_ends.grade == ROUGH):
        of_ends = Verdict().adding(of_ends, window.areas_cut_off()).worst
    if of_ends is not None and of_ends.voids & Voids.DATES:
        of_waves = None  # Noise and half a wave both look like several, and no narrower window would help.
        of_method = None if of_ends.cause == _NO_WAVE else of_method
    return Verdict().adding(of_waves, of_ends, of_method, *_of_reporting(data, curves))


class _Window:
    def __init__(self, data: DataRecord, settings: Settings, curves: Curves) -> None:
        self.data, self.settings, self.curves, self.timeline = data, settings, curves, curves.timeline
        self.kept = data.curves.columns.slice_indexer(*curves.timeline.times[[0, -1]])
        self.found: WavesRecord = waves_of(data, settings.min_share, self.kept)
        seen = self.found.series["smoothed"].dropna()
        self.first, self.last = self.kept.start + self.timeline.times.get_indexer(seen.index[[0, -1]])
        self.level = seen.to_numpy()
        self.top = self.first + int(self.level.argmax())
        self.is_readable = ~mending.having(curves.flags[curves.used], NEARLY_EMPTY)

    def _wave_around(self) -> Wave | None:
        """The wave of the whole series that the window's top belongs to. Later data may show what it cannot."""
        waves = waves_of(self.data, self.settings.min_share).waves
        inside = [wave for wave in waves if wave.start <= self.top <= wave.end]
        return min(inside, key=lambda wave: abs(wave.peak - self.top), default=None)

    def _when(self, position: int) -> str:
        return self.timeline.format(self.data.curves.columns[position])

    def several_waves(self, warning: WaveWarning | None) -> Reason | None:
        if warning is None:
            return None
        has_several = self.found.has_several and self._share_in_one_wave() < _IN_ONE_WAVE
        if not has_several and not (warning.share > _MOST and warning.window is not None):
            return Reason(ROUGH, "many curves have several waves", warning.text) if self.found.waves else None
        voids = _EVERYTHING if self.settings.procedure.needs_one_wave else Voids.DATES
        text = warning.text.replace("assumes one.", "assumes one. Choose one of them, to see where it came first.")
        return Reason(NO_FINDING, SEVERAL, text, voids)

    def _share_in_one_wave(self) -> float:
        """Two humps in the whole map's series may be one wave, which came early to some areas and late to others."""
        curves = self.curves.smoothed[self.is_readable] if self.is_readable.any() else self.curves.smoothed
        low = np.quantile(curves, 0.1, axis=1, keepdims=True)
        passed = (curves - low - 0.1 * (curves.max(axis=1, keepdims=True) - low)).clip(1e-300).cumsum(axis=1)
        ends = self.timeline.positions[[wave.end for wave in self.found.waves[:-1]]]
        cuts = np.append(np.round(ends * (curves.shape[1] - 1)).astype(int), curves.shape[1] - 1)
        return float(np.median(np.diff(passed[:, cuts], prepend=0).max(axis=1) / passed[:, -1]))

    def no_wave(self) -> Reason | None:
        if self.found.waves or ((wave := self._wave_around()) and self.first < wave.peak < self.last):
            return None
        text = (
            f"From {self._when(self.first)} to {self._when(self.last)} no wave of the whole map stands out from a "
            "straight trend and noise, so there is nothing to time. Try a longer series, or one part of the map."
        )
        return Reason(NO_FINDING, _NO_WAVE, text, _EVERYTHING)

    def cut_off(self) -> Reason | None:
        """The mean date of a wave that is cut off measures how steeply it rises, and so reverses the order."""
        heights = dict(zip(("starts", "ends"), end_heights(self.level), strict=True))
        if max(heights.values()) <= UNDER_WAY:
            return None
        is_plain = bool(self.found.waves) or self._has_trend()
        if is_plain and heights["ends"] > AT_TOP:  # No need to search the whole series.
            return self._rising(goes_on=False)
        if (wave := self._wave_around()) is None and not is_plain:
            return None
        # Then the data beyond the window show that its top is a true peak.
        has_peak = wave is not None and wave.is_complete and self.first < wave.peak < self.last
        open_edges = [edge for edge in heights if not (has_peak and wave and self._is_in_valley(wave, edge))]
        if "ends" in open_edges and heights["ends"] > UNDER_WAY:
            goes_on = wave is not None and wave.peak > self.last
            has_lasted = (has_peak and wave is not None and wave.end > self.last) or not self._may_be_holiday()
            if goes_on or heights["ends"] > AT_TOP or not has_lasted:
                return self._rising(goes_on=goes_on)
        edge = max(open_edges, key=heights.__getitem__, default=None)
        if edge is None or heights[edge] <= _WELL_DOWN:
            edge = max(heights, key=heights.__getitem__)
            remedy = _WIDEN if edge in open_edges else "Another wave meets it there, so no window can show it whole."
            return Reason(ROUGH, "part of the wave is not in the window", f"{_at_edge(edge, heights[edge])} {remedy}")
        cause = "the wave is not over" if edge == "ends" else "the wave's rise is not in the window"
        voids = Voids.DIFFERENCES if has_peak and heights[edge] <= AT_TOP else _EVERYTHING
        return Reason(NO_FINDING, cause, f"{_at_edge(edge, heights[edge])} {_WIDEN}", voids)

    def _is_in_valley(self, wave: Wave, edge: str) -> bool:
        own, valley = (self.first, wave.start) if edge == "starts" else (self.last, wave.end)
        return 0 < valley < self.data.curves.shape[1] - 1 and abs(valley - own) <= _NEAR_VALLEY * len(self.level)

    def _has_trend(self) -> bool:
        """Whether the whole map plainly rises or falls throughout, though too evenly to be called a wave."""
        steps = np.diff(self.level)
        return bool(
            abs(steps.sum()) > 0.8 * np.abs(steps).sum() and np.ptp(self.level) > 0.2 * np.abs(self.level).max()
        )

    def _may_be_holiday(self) -> bool:
        times = self.data.curves.columns
        if self.timeline.is_dated:
            return (times[self.last] - times[self.top]).days <= _HOLIDAY_DAYS
        return self.last - self.top <= _HOLIDAY_STEPS

    def _rising(self, *, goes_on: bool) -> Reason:
        cycle = WEEK if self.timeline.steps_by(days=1) else 1
        recent = self.found.series["overall"].dropna().rolling(cycle, min_periods=1).mean()  # The smooth ends flat.
        is_at_top = goes_on or recent.argmax() == len(recent) - 1
        end, final = self._when(self.last), self.data.curves.shape[1] - 1
        cause = "the wave is still rising" if is_at_top else "the wave has not been seen to peak"
        seen = (
            f"The whole map is still rising when the window ends, on {end}"
            if is_at_top
            else f"By {end} the whole map has fallen no further than a holiday or late reports could take it"
        )
        remedy = (
            "Wait until it has fallen by half, or time an earlier wave."
            if self.kept.stop > final
            else f"End the window later: the data go on to {self._when(final)}."
        )
        text = (
            f"{seen}. An order taken before the peak is often the reverse of the true one. {remedy} "
            "lv.outlook(data) says where a wave in progress stands."
        )
        return Reason(NO_FINDING, cause, text, _EVERYTHING | Voids.PROGRESS)

    def areas_cut_off(self) -> Reason | None:
        """The largest areas' wave may be over while most others have yet to peak."""
        curves = self.curves.smoothed[self.is_readable]
        share = float((end_heights(curves).max(axis=1) > AT_TOP).mean()) if len(curves) else 0.0
        if share <= TOO_MANY:
            return None
        text = f"In {share:.0%} of the areas the curve is near its top at an edge of the window. {_WIDEN}"
        if share > _MANY:
            return Reason(NO_FINDING, "the window cuts off the peak in many areas", text, _EVERYTHING)
        return Reason(ROUGH, "the window cuts off the peak in some areas", text)


def _at_edge(edge: str, height: float) -> str:
    return f"When the window {edge}, the whole map is at {height:.0%} of the wave's height."


def _of_reporting(data: DataRecord, curves: Curves) -> Iterator[Reason]:
    """Even a few such areas are named, though they leave the others' timing steady."""
    see = "lv.check_reporting(data) lists the breaks."
    outcomes = {
        mending.BROKEN: (
            "reporting broke across the map",
            "broke during the wave",
            f"Time a stretch in which it held. {see}",
        ),
        mending.LOST: (
            "many areas were left out for broken reporting",
            "broke during the wave",
            f"Such an area is left out, and may have been first or last. {see} check_reporting=False keeps it.",
        ),
        mending.MENDED: (
            "many areas' reporting had to be mended",
            "broke, and was mended",
            f"Such an area is timed, but no border's test rests on it. {see}",
        ),
        mending.UNMENDED: (
            "the reporting looks broken",
            "looks broken, and was used as it is",
            f"The timing may be far out there. {see} check_reporting=True mends it.",
        ),
    }
    for flag, (cause, fate, remedy) in outcomes.items():
        if (found := mending.having(curves.flags, flag)).any():
            kinds = pd.Series(curves.flags[found]).str.extract(r"reporting[^;]*\((.*?)\)")[0].value_counts().index
            text = f"The reporting of {_named(data, found)} {fate} ({', '.join(kinds)}). {remedy}"
            is_many = found.mean() > TOO_MANY or flag == mending.UNMENDED
            if flag == mending.BROKEN:
                yield Reason(NO_FINDING, cause, text, Voids.DIFFERENCES)
            else:
                yield Reason(ROUGH if is_many else STEADY, cause, text)
    hidden, partly = (mending.having(curves.flags, flag) for flag in (mending.TOO_SUPPRESSED, mending.SUPPRESSED))
    if (hidden | partly).any():
        parts = [
            f"Most of the wave is suppressed in {_named(data, hidden)}, which were left out." if hidden.any() else "",
            f"Much of it is suppressed in {_named(data, partly)}, whose tails follow the map's."
            if partly.any()
            else "",
            "Counts by week, or for larger areas, would show more.",
        ]
        text = " ".join(filter(None, parts)).replace("Much of it", "Much of it" if hidden.any() else "Much of the wave")
        yield Reason(ROUGH if (hidden | partly).mean() > TOO_MANY else STEADY, "many counts are suppressed", text)


def _named(data: DataRecord, areas: BoolArray) -> str:
    regions = data.whole_regions(areas)
    others = areas & ~data.areas["region"].map(data.side_label).isin(regions).to_numpy() if regions else areas
    names = [f"all of {listed(regions, 6)}" if regions else "", listed(area_labels(data.areas)[others])]
    return f"{counted(areas.sum(), 'area')} ({'; '.join(filter(None, names))})"
