"""Breaks in reporting, and the tools that every search for them uses."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray

LATE_START, STOP, GAP = "late start", "stop", "gap"
PERIOD, BACKLOG, CORRECTION, LEVEL = "change of period", "backlog", "correction", "change of level"


@dataclass(frozen=True)
class Break:
    """Its times are positions in the series, and `stop` is one past the last."""

    row: int
    kind: str
    start: int
    stop: int
    totals: tuple[tuple[int, int], ...] = ()
    """The start and stop of each stretch whose total was reported at its last time."""
    amount: float = 0.0
    """What was taken out of the series, as it belongs to unknown times."""
    is_explained: bool = False
    """Whether the rest of the series shows no trace of that amount."""


def without_echoes(breaks: list[Break], block: int) -> list[Break]:
    """Of a row's breaks that start within `block` times of each other, the first in the list."""
    kept: dict[int, list[Break]] = {}
    for each in breaks:
        if not any(abs(other.start - each.start) <= block for other in kept.setdefault(each.row, [])):
            kept[each.row].append(each)
    return [each for own in kept.values() for each in own]


class Scale(NamedTuple):
    """What is a lot, and what is long, in some series."""

    events: FloatArray
    """The size of one case in each."""
    block: int
    """The number of times over which a level is judged: a week, in daily data."""
    are_counts: bool
    can_total: bool
    """Whether a value can be the total of a longer period, as a count or a rate can, and a measurement cannot."""
    are_regions: bool = False


class Runs(NamedTuple):
    rows: IntArray
    starts: IntArray
    stops: IntArray

    @classmethod
    def of(cls, cells: BoolArray) -> "Runs":
        """Each stretch of true cells, in order."""
        padded = np.zeros((len(cells), cells.shape[1] + 2), bool)
        padded[:, 1:-1] = cells
        rows, edges = np.divmod(np.flatnonzero(padded[:, 1:] != padded[:, :-1]), cells.shape[1] + 1)
        return cls(rows[::2], edges[::2], edges[1::2])

    @property
    def lengths(self) -> IntArray:
        return self.stops - self.starts

    def keeping(self, kept: np.ndarray) -> "Runs":
        return Runs(*(part[kept] for part in self))

    def cells(self, shape: tuple[int, ...]) -> BoolArray:
        marks = np.zeros((shape[0], shape[1] + 1), np.int8)
        marks[self.rows, self.starts], marks[self.rows, self.stops] = 1, -1
        return marks.cumsum(axis=1, dtype=np.int8)[:, :-1] > 0

    def holding(self, cells: BoolArray) -> IntArray:
        """How many of these cells lie in each run."""
        places, origins = np.flatnonzero(cells), self.rows * cells.shape[1]
        return np.searchsorted(places, origins + self.stops) - np.searchsorted(places, origins + self.starts)

    def higher_edges(self, values: FloatArray) -> FloatArray:
        return np.fmax.reduce(gathered(values, self.rows, np.column_stack([self.starts - 1, self.stops])), axis=1)


def gathered(values: FloatArray, rows: IntArray, columns: IntArray) -> FloatArray:
    """For each of `rows`, its row of `columns`. NaN beyond either end."""
    is_inside = (columns >= 0) & (columns < values.shape[1])
    return np.where(is_inside, values[rows[:, None], columns.clip(0, values.shape[1] - 1)], np.nan)


def along(series: FloatArray, columns: IntArray) -> FloatArray:
    return gathered(series[None], np.zeros(len(columns), np.intp), columns)


def known_means(values: FloatArray) -> FloatArray:
    """Along the last axis, and NaN where nothing is known."""
    is_known = np.isfinite(values)
    counts = is_known.sum(axis=-1)
    return np.where(is_known, values, 0.0).sum(axis=-1) / np.where(counts, counts, np.nan)


def bridged(series: FloatArray) -> FloatArray:
    steps, is_known = np.arange(len(series)), np.isfinite(series)
    return np.interp(steps, steps[is_known], series[is_known]) if is_known.any() else np.zeros(len(series))


def shared_course(values: FloatArray) -> FloatArray:
    """The course that the series have in common, about 1 on average. No large one dominates it."""
    is_known = np.isfinite(values)
    known = np.where(is_known, values, 0.0)
    sizes = np.abs(known).sum(axis=1) / np.maximum(is_known.sum(axis=1), 1)
    weights = np.where(sizes > 0, 1 / np.maximum(sizes + np.median(sizes), 1e-300), 0.0)
    seen = np.einsum("i,ij->j", weights * sizes, is_known)
    return bridged(np.einsum("i,ij->j", weights, known) / np.where(seen > 0, seen, np.nan))
