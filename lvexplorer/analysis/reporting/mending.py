"""A window of a dataset with its reporting mended, and the flags of the areas that this touches."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lvexplorer.analysis.stages import cached
from lvexplorer.caching import cached_property
from lvexplorer.core.arrays import BoolArray, FloatArray
from lvexplorer.core.reporting.breaks import GAP, Break
from lvexplorer.core.reporting.stakes import is_slight_gap, level_of, weigh
from lvexplorer.core.reporting.survey import survey
from lvexplorer.core.reporting.weekdays import WEEK
from lvexplorer.core.reporting.withheld import fill_ranges, unmarked_ranges
from lvexplorer.data.curves import FEW_EVENTS, screen
from lvexplorer.data.kinds import MEASUREMENTS
from lvexplorer.data.limits import MIN_AREAS
from lvexplorer.data.record import UNLEVELLED, DataRecord
from lvexplorer.data.tables.numbers import HIGH, LOW
from lvexplorer.data.timeline import Timeline
from lvexplorer.progress import working_on

# The first four are followed by the kind of break, in brackets.
LOST = "left out: its reporting broke during the wave"
BROKEN = "its reporting broke during the wave, as did most areas'"
MENDED = "its reporting was mended"
UNMENDED = "its reporting looks broken"
ABOUT_BREAKS = (LOST, BROKEN, MENDED, UNMENDED)
TOO_SUPPRESSED = "left out: most of its wave is suppressed"
SUPPRESSED = "much of its wave is suppressed"

_COARSE_BLOCK = 3  # time points
_LEAST_LEFT = 0.2  # of the areas. With fewer, the fault is the whole map's, and leaving areas out does not mend it.
_MUCH_HIDDEN, _TOO_HIDDEN = 0.25, 0.6  # of an area's total

Ranges = tuple[FloatArray, FloatArray]


@dataclass(frozen=True, eq=False)
class Reported:
    """Every area's values within a window. The breaks' rows and times are positions in these arrays."""

    given: FloatArray
    """A suppressed value is the middle of its range."""
    mended: FloatArray
    breaks: list[Break]
    ranges: Ranges | None
    block: int
    are_counts: bool

    @cached_property
    def stakes(self) -> tuple[dict[int, str], dict[int, str]]:
        return weigh(self.mended, self.breaks, self.block, self._few)

    @property
    def _few(self) -> float:
        return FEW_EVENTS if self.are_counts else 0

    def is_slight(self, found: Break) -> bool:
        """Whether it is a gap that only its region's total could show."""
        return found.kind == GAP and is_slight_gap(found, level_of(self.mended[found.row], self.block), self._few)


def reported(data: DataRecord, times: slice = slice(None)) -> Reported:
    """It uses nothing from outside the window."""
    ends = times.indices(data.curves.shape[1])
    return cached(data, "reporting", ends, lambda: _surveyed(data, times))


@working_on("Checking the reporting")
def _surveyed(data: DataRecord, times: slice) -> Reported:
    values, timeline = data.curves.to_numpy(float)[:, times], Timeline(data.curves.columns[times])
    said = {name: table.to_numpy(float)[:, times] for name, table in data.as_reported.items()}
    ranges = (said[LOW], said[HIGH]) if HIGH in said and np.isfinite(said[HIGH]).any() else None
    if ranges is None and data.are_whole_counts and (ranges := unmarked_ranges(values)):
        values = np.where(np.isnan(ranges[1]), values, (ranges[0] + ranges[1]) // 2)
    is_daily = (
        timeline.is_dated and len(timeline.times) > 1 and np.median(np.diff(timeline.positions)) * timeline.span < 1.5
    )
    block = WEEK if is_daily else _COARSE_BLOCK
    if values.shape[1] < 2 * block or not np.isfinite(values).any():
        return Reported(values, values, [], ranges, block, data.are_whole_counts)
    found = survey(
        timeline.positions,
        values,
        data.areas["region"].factorize()[0] if "region" in data.areas else np.zeros(len(values), np.intp),
        block,
        can_total=data.kind != MEASUREMENTS,
        are_counts=data.are_whole_counts,
        unlevelled=said.get(UNLEVELLED),
    )
    return Reported(values, found.values, found.breaks, ranges, block, data.are_whole_counts)


def mended_window(data: DataRecord, times: slice, *, is_checked: bool) -> tuple[pd.DataFrame, np.ndarray]:
    """The values to register, and each area's flag. A break that hardly touches a wave is left as it was reported."""
    found = reported(data, times)
    (lost, mended), flags = found.stakes, np.full(len(found.given), "", object)
    _, is_usable = screen(data.name, found.given)
    is_enough = np.delete(is_usable, list(lost)).sum() >= max(MIN_AREAS, _LEAST_LEFT * is_usable.sum())
    for kinds, flag in ((lost, LOST if is_enough else BROKEN), (mended, MENDED)):
        for row, kind in kinds.items():
            flags[row] = f"{flag if is_checked else UNMENDED} ({kind})" if is_usable[row] else ""
    values = np.where(((flags != "") & is_checked)[:, None], found.mended, found.given)
    if found.ranges is not None and is_checked:
        values = _with_ranges_filled(values, found, flags, is_usable)
    elif not is_checked:
        values = data.curves.to_numpy(float)[:, times]
    return pd.DataFrame(values, data.curves.index, data.curves.columns[times]), flags


def _with_ranges_filled(values: FloatArray, found: Reported, flags: np.ndarray, is_usable: BoolArray) -> FloatArray:
    """It adds to `flags`."""
    low, high = (np.where(values == found.given, end, np.nan) for end in found.ranges or ())
    if not np.isfinite(high).any():
        return values
    values = fill_ranges(values, low, high, found.are_counts)
    above = np.nan_to_num(values - np.quantile(np.nan_to_num(values), 0.25, axis=1, keepdims=True)).clip(0)
    hidden = above.sum(axis=1, where=np.isfinite(high)) / np.maximum(above.sum(axis=1), 1e-300)
    hidden[(np.isfinite(high) | np.isnan(values)).all(axis=1)] = 1
    flags[(flags == "") & (hidden > _MUCH_HIDDEN)] = SUPPRESSED
    if (is_usable & ~left_out(flags) & (hidden <= _TOO_HIDDEN)).sum() >= MIN_AREAS:
        flags[hidden > _TOO_HIDDEN] = TOO_SUPPRESSED
    return values


def having(flags: np.ndarray, *parts: str) -> BoolArray:
    return np.array([any(part in flag for part in parts) if flag else False for flag in flags], bool)


def left_out(flags: np.ndarray) -> BoolArray:
    return having(flags, LOST, TOO_SUPPRESSED)


def fit_for_borders(flags: np.ndarray, used: BoolArray) -> BoolArray:
    """Not the areas that were filled in, whose small errors a region shares; unless nearly the whole map was."""
    is_clean = used & ~having(flags, MENDED, SUPPRESSED)
    return is_clean if is_clean.sum() >= max(MIN_AREAS, _LEAST_LEFT * used.sum()) else used
