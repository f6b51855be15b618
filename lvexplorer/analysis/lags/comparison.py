"""Two outcomes compared: the areas' own lags, the flags of those that have none, and the verdict."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lvexplorer.analysis.lags.outcomes import Windowed, stretches_of
from lvexplorer.analysis.reporting import mending
from lvexplorer.analysis.timing.curves import TOO_MANY
from lvexplorer.analysis.verdict import NO_FINDING, ROUGH, STEADY, Reason, Verdict, Voids
from lvexplorer.caching import cached_property
from lvexplorer.core.arrays import BoolArray
from lvexplorer.core.curves.peaks import UNDER_WAY
from lvexplorer.core.lags.estimation import Lags, estimate_lags, incomplete_end
from lvexplorer.data.limits import MIN_AREAS
from lvexplorer.data.notes import area_labels, areas_with, counted, listed, quoted
from lvexplorer.data.record import DataRecord

UNMATCHED = "left out: it is in only one of the datasets"
EMPTY = "left out: an outcome is flat, or has too few values"
UNRELATED = "left out: its outcomes do not show the same wave"
NO_PEAK = "left out: cut off short of a peak"
CUT_OFF = "a wave is still under way when the window ends"
BORROWED = "too noisy by itself, so mostly from other areas"

_MOST = 0.5  # of the areas
_CLEAR_OF_EDGE, _ERRORS_CLEAR = 0.1, 2  # of the wave's width; standard errors
_LATE_DAYS = 14
_CLEAR_RATIO = 5  # standard errors
_LIKE, _ALIKE_AT_ALL = 0.9, 0.5  # shares of the variance of the map's curve
_ROUGH_ERROR, _USELESS_ERROR = 0.2, 0.6  # the map's standard error, over the wave's width


def _refusal(cause: str, text: str) -> Reason:
    return Reason(NO_FINDING, cause, text, Voids.DATES | Voids.DIFFERENCES)


@dataclass(frozen=True, eq=False)
class Comparison:
    data: DataRecord
    first: Windowed
    second: Windowed
    lags: Lags | None
    """None if there is no wave to compare."""

    @classmethod
    def of(cls, data: DataRecord, first: Windowed, second: Windowed, wave: int | None) -> "Comparison":
        """Last reports that look incomplete would shorten the lag, so it is then found again without them."""

        def compared(first: Windowed, second: Windowed) -> Comparison:
            stretches, reach = stretches_of(first, second, wave)
            return cls(data, first, second, estimate_lags(stretches, reach) if stretches else None)

        found = compared(first, second)
        if not (count := found._incomplete()):
            return found
        return compared(*(each.without_last(count) if each is found.follower else each for each in (first, second)))

    def _incomplete(self) -> int:
        source, times = self.follower.source, self.follower.times
        if not self.verdict.has_finding or not source.data.timeline.is_dated or source.step > _LATE_DAYS:
            return 0
        assert self.lags is not None
        is_compared = np.isfinite(self.lags.scores[-1].fitted[:, -1]).mean() > _MOST
        is_newest = times[-1] == source.data.curves.columns[-1] and self.map_curves.index[-1] == self.follower.days[-1]
        if not (is_compared and is_newest):
            return 0
        seen, fitted = self.map_curves.to_numpy().T
        return incomplete_end(seen, fitted, round(_LATE_DAYS / source.step))

    @property
    def follower(self) -> Windowed:
        """The outcome that was fitted, as the other one delayed."""
        return self.first if self.lags is not None and self.lags.is_reversed else self.second

    @cached_property
    def _misses_peak(self) -> BoolArray:
        """Areas × (start, end). One peak that was seen is enough."""
        assert self.lags is not None
        misses = np.array([each.misses_peak for each in self.lags.scores])
        is_used = np.array([each.lag.precision > 0 for each in self.lags.scores])
        return (misses & is_used[..., None]).any(axis=0) & (misses.any(axis=2) | ~is_used).min(axis=0)[:, None]

    @property
    def _near_edge(self) -> BoolArray:
        """Areas × (start, end): whether every peak is so near it that the lag's own error could put it beyond."""
        assert self.lags is not None
        margin = _CLEAR_OF_EDGE * self.lags.width + _ERRORS_CLEAR * self.lags.mean_variance**0.5
        return np.all([(each.from_peak < margin) | (each.lag.precision == 0)[:, None] for each in self.lags.scores], 0)

    @cached_property
    def _is_cut_off(self) -> BoolArray:
        assert self.lags is not None
        last, days = self.lags.scores[-1], self.lags.pairs[-1].follower.times
        is_final = days[-1] == self.follower.days[-1] and self.lags.pairs[-1].bounds[1] >= days[-1]
        return (last.end_heights[:, 1] > UNDER_WAY) & (last.lag.precision > 0) & is_final

    @cached_property
    def flags(self) -> np.ndarray:
        """Those that begin "left out" have no lag."""
        flags = np.full(len(self.data.curves), "", object)
        if (lags := self.lags) is not None:
            flags[self._is_cut_off] = CUT_OFF
            flags[lags.precisions * lags.width**2 < 1] = BORROWED
            flags[self._misses_peak.any(axis=1)] = NO_PEAK
            flags[lags.precisions == 0] = EMPTY
            flags[(lags.precisions == 0) & np.any([each.is_unrelated for each in lags.scores], axis=0)] = UNRELATED
        for each in (self.second, self.first):
            is_lost = mending.left_out(each.flags)
            is_noted = (each.flags != "") & ~is_lost & ~mending.having(flags, "left out")
            flags[is_noted] = [
                f"{old}; {new}".removeprefix("; ")
                for old, new in zip(flags[is_noted], each.flags[is_noted], strict=True)
            ]
            flags[is_lost] = each.flags[is_lost]
            flags[each.rows < 0] = UNMATCHED
        return flags

    @property
    def has_lag(self) -> BoolArray:
        return ~mending.having(self.flags, "left out") & self.verdict.has_finding

    @cached_property
    def map_curves(self) -> pd.DataFrame:
        """By day on the shared clock: the outcome that was fitted and its fit, added up over the areas."""
        assert self.lags is not None
        parts = []
        for pair, scores in zip(self.lags.pairs, self.lags.scores, strict=True):
            is_used = np.isfinite(scores.fitted) & (scores.lag.precision > 0)[:, None]
            sizes = pair.follower.sizes if self.follower.source.data.are_whole_counts else scores.lag.precision**0.5
            sums = (sizes @ np.where(is_used, each, 0.0) for each in (pair.follower.values, scores.fitted))
            parts.append(
                pd.DataFrame(dict(zip(("seen", "fitted"), sums, strict=True)), pair.follower.times)[is_used.any(axis=0)]
            )
        return pd.concat(parts).groupby(level=0).mean()

    @cached_property
    def likeness(self) -> float:
        """The share of the variance of the map's curve that the fit explains, once quick noise is averaged out."""
        assert self.lags is not None
        steps = max(round(self.lags.width / self.follower.source.step), 1)
        seen, fitted = self.map_curves.rolling(steps).mean().dropna().to_numpy().T
        return float(1 - np.var(seen - fitted) / np.var(seen)) if len(seen) > 2 and np.ptp(seen) > 0 else 0.0

    @cached_property
    def verdict(self) -> Verdict:
        of_reporting = [reason for each in (self.first, self.second) for reason in _of_reporting(self.data, each)]
        if not (verdict := Verdict().adding(*of_reporting)).has_finding:
            return verdict
        return verdict.adding(*([fatal] if (fatal := self._fatal()) else self._doubts()))

    def _fatal(self) -> Reason | None:
        lags, first, second = self.lags, quoted(self.first.source.name), quoted(self.second.source.name)
        if lags is None and not self.first.waves.waves:
            return _no_wave(self.first)
        if lags is None or (known := lags.precisions > 0).sum() < MIN_AREAS:
            if not self.second.waves.waves:
                return _no_wave(self.second)
            text = f"Under {MIN_AREAS} areas show a wave in both {first} and {second}. Check that both cover its time."
            return _refusal("too few areas have the wave in both outcomes", text)
        name, shares = quoted(self.follower.source.name), self._near_edge[known].mean(axis=0)
        is_related = sum(each.strength for each in lags.scores) > _CLEAR_RATIO * np.sqrt(len(lags.scores))
        if is_related and self.likeness >= _ALIKE_AT_ALL and shares.max() > _MOST:
            seen, remedy = ("to fall", "End the window later, or wait for more data.")
            if shares[0] > shares[1]:
                seen, remedy = "to rise", "Start the window earlier."
            text = (
                f"In most areas the wave of {name} has not clearly been seen {seen}, within the time that both "
                f"outcomes cover. Without its peak, a later wave cannot be told from one of another size. {remedy}"
            )
            return _refusal("a wave is cut off too near its peak", text)
        if not self.second.waves.waves and not (is_related and self.likeness >= _LIKE):
            return _no_wave(self.second)
        if not is_related or self.likeness < _ALIKE_AT_ALL or lags.is_at_limit:
            text = f"No delay turns {first} into {second}. Check that the window holds the same wave of both."
            return _refusal("the two outcomes do not show the same wave", text)
        if lags.mean_variance**0.5 > _USELESS_ERROR * lags.width:
            text = "The lag's interval would be as long as the wave. A wider window, or more events, may show it."
            return _refusal("the data are too few to tell the lag", text)
        return None

    def _doubts(self) -> Iterator[Reason]:
        assert self.lags is not None
        lags, known, name = self.lags, self.lags.precisions > 0, quoted(self.follower.source.name)
        if (share := self._is_cut_off[known].mean()) > TOO_MANY:
            text = (
                f"In {share:.0%} of the areas, the wave of {name} is still under way when the window ends. The lag "
                "allows for that, but would be too short if the delay had a long tail that is not yet seen."
            )
            yield Reason(ROUGH, "a wave is cut off by the end of the window", text)
        if self.likeness < _LIKE:
            text = (
                f"A delay explains only {self.likeness:.0%} of the whole map's curve of {name}. The ratio of the "
                "outcomes may have changed during the wave, which would move the lag."
            )
            yield Reason(ROUGH, "the two waves differ in shape", text)
        if lags.mean_variance**0.5 > _ROUGH_ERROR * lags.width:
            yield Reason(ROUGH, "its interval is wide", "Read the lag's interval, which is long beside the wave.")
        # Areas whose wave is cut off or unlike may be those with the longest lags. Empty ones hide no such thing.
        for flag, most in {UNMATCHED: _MOST, EMPTY: _MOST, UNRELATED: TOO_MANY, NO_PEAK: TOO_MANY}.items():
            is_out, why = self.flags == flag, flag.removeprefix("left out: ")
            for text in areas_with(f"no lag ({why})", area_labels(self.data.areas)[is_out]):
                yield Reason(ROUGH if is_out.mean() > most else STEADY, "many areas have no lag", text)


def _no_wave(outcome: Windowed) -> Reason:
    first, last = map(outcome.source.data.timeline.format, outcome.times[[0, -1]])
    text = (
        f"From {first} to {last}, no wave of {quoted(outcome.source.name)} stands out from a straight trend and noise. "
        "Try a longer series."
    )
    return _refusal(f"{quoted(outcome.source.name)} holds no wave", text)


def _of_reporting(data: DataRecord, outcome: Windowed) -> Iterator[Reason]:
    name = quoted(outcome.source.name)
    if outcome.dropped:
        last = outcome.source.data.timeline.format(outcome.times[-1])
        text = f"The last reports of {name} look incomplete, so those after {last} were left out."
        yield Reason(STEADY, "the last reports look incomplete", text)
    fates = {
        mending.BROKEN: ("reporting broke across the map", "broke during the wave", "Choose a time in which it held."),
        mending.LOST: ("many areas' reporting broke", "broke during the wave", "Such an area is left out."),
        mending.MENDED: ("many areas' reporting had to be mended", "broke, and was mended", ""),
        mending.UNMENDED: ("the reporting looks broken", "looks broken", "check_reporting=True mends it."),
        mending.TOO_SUPPRESSED: ("many counts are suppressed", "hides most of the wave", "Such an area is left out."),
        mending.SUPPRESSED: ("many counts are suppressed", "hides much of the wave", ""),
    }
    for flag, (cause, fate, remedy) in fates.items():
        if (found := mending.having(outcome.flags, flag)).any():
            areas = f"{counted(found.sum(), 'area')} ({listed(area_labels(data.areas)[found])})"
            text = f"The reporting of {name} in {areas} {fate}. {remedy}".strip()
            is_many = found.mean() > TOO_MANY or flag == mending.UNMENDED
            yield _refusal(cause, text) if flag == mending.BROKEN else Reason(ROUGH if is_many else STEADY, cause, text)
