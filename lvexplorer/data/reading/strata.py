"""Strata, such as age groups: keeping some with `where`, and judging whether those of a column can be added up."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray
from lvexplorer.data.ids import IdLookup, as_text, loose_key
from lvexplorer.data.notes import Aside, counted, listed, quoted
from lvexplorer.data.tables.dates import is_date
from lvexplorer.data.tables.table import Table, is_total
from lvexplorer.data.vocabulary import Meaning, suggests, words_of
from lvexplorer.errors import InputError

Where = dict[str, list[str]]
"""The values to keep, by column, both as the file spells them."""

_EQUAL = 0.02  # A total may exceed its parts by this share, for the cases whose group is unknown.
_NEARLY_EQUAL = 0.1
_ALMOST_ALL = 0.95
_MOST_COMPARED = 40
_SAMPLE = 4000
_SEXES = {"m", "f", "w", "male", "female", "males", "females", "men", "women"}


def select_rows(table: Table, where: Mapping[str, Any] | None, notes: list[str]) -> tuple[Table, Where]:
    if not isinstance(where, Mapping | None):
        raise InputError("where= takes the values to keep by column, such as age and its total.")
    chosen: Where = {}
    for name, wanted in (where or {}).items():
        column = table.find("where", name)
        codes, levels = levels_of(table, column)
        kept = chosen[table.name(column)] = _find_levels(table, column, levels, wanted)
        table = table.keeping(np.isin(levels, kept)[codes])
    if chosen:
        conditions = " and ".join(f"{quoted(name)} is {listed(kept, 12)}" for name, kept in chosen.items())
        notes.append(Aside(f"{table.source}: kept the {counted(len(table.cells), 'row')} where {conditions}."))
    return table, chosen


def levels_of(table: Table, column: int) -> tuple[IntArray, list[str]]:
    """For each row, a position in the list of levels. "Total" and "total" are one, under the first spelling."""
    codes, cells = table.distinct(column)
    texts = [as_text(cell) for cell in cells]
    merged = pd.factorize(np.array([loose_key(text).rstrip(".") or text for text in texts], object))[0]
    return merged[codes], [texts[first] for first in np.unique(merged, return_index=True)[1]]


def plain_where(where: Where) -> dict[str, str | list[str]]:
    return {name: levels[0] if len(levels) == 1 else levels for name, levels in where.items()}


def _find_levels(table: Table, column: int, levels: list[str], wanted: object) -> list[str]:
    lookup, found = IdLookup(levels), []
    values = list(wanted) if isinstance(wanted, Iterable) and not isinstance(wanted, str | bytes) else [wanted]
    if len(values) == 1 and lookup.position(values[0]) < 0:
        pieces = as_text(values[0]).split(",")
        values = [*pieces] if (lookup.positions(pieces) >= 0).all() else values
    for text in map(as_text, values):
        if text not in levels and lookup.position(text) < 0:
            raise InputError(
                f"{table.source}: no row that is left has {quoted(text)} in column {quoted(table.name(column))}. "
                f"Give where= one of {listed(dict.fromkeys(levels), 20)}."
            )
        found.append(text if text in levels else levels[lookup.position(text)])
    if not found:
        raise InputError(f"where= has no value for {quoted(table.name(column))}. Give one of {listed(levels, 20)}.")
    return list(dict.fromkeys(found))


class Kind(Enum):
    """What a column's levels are to each other, in the order in which to settle them."""

    UNLIKE = auto()
    EDITIONS = auto()
    TOTAL = auto()
    NEAR_TOTAL = auto()
    SUBTOTALS = auto()
    OVERLAPPING = auto()
    RATES = auto()
    UNKNOWN = auto()
    PARTS = auto()


@dataclass(frozen=True)
class Verdict:
    kind: Kind
    kept: list[str]
    """The levels that give one number for each area and time, when added up."""
    reason: str = ""


@dataclass(frozen=True, eq=False)
class Stratum:
    """One column that tells rows apart."""

    name: str
    levels: list[str]
    codes: IntArray
    """By row, a position in `levels`."""
    cells: IntArray
    """By row. The rows of a cell differ in this column alone."""
    places: IntArray
    """By row, its area and time."""
    values: FloatArray
    """Rows × the columns of values."""
    is_nested: bool
    """Whether each level lies in one area, as districts do."""

    def judge(self, value_name: str, *, is_sum_asked_for: bool) -> Verdict:
        are_rates = look_like_rates(value_name, self.values)
        equal = self.total_by_sum(_EQUAL)
        if equal is None:  # Cells that are small or withheld may add up only over the other columns.
            equal = replace(self, cells=self.places).total_by_sum(_EQUAL)
        if equal is not None and self._covers(equal):
            return Verdict(Kind.TOTAL, [self.levels[equal]], f"{quoted(self.levels[equal])} equals the sum of the rest")
        if reason := self._sign_of_unlike():
            return Verdict(Kind.UNLIKE, [self._plainest()], reason)
        if self._are_editions():
            return Verdict(Kind.EDITIONS, [self.levels[self._latest()]], "each date gives every value again")
        named = self._total_by_name(are_rates)
        if named is not None and (are_rates or self._covers(named)):
            return Verdict(Kind.TOTAL, [self.levels[named]], f"{quoted(self.levels[named])} is named as their total")
        sums = sorted({*self._subtotals(), *(level for level in (equal, named) if level is not None)})
        rest = [label for level, label in enumerate(self.levels) if level not in sums]
        if overlap := _overlap(rest):
            return Verdict(Kind.OVERLAPPING, [self._plainest()], overlap)
        if sums:
            labels = [self.levels[level] for level in sums]
            return Verdict(
                Kind.SUBTOTALS, rest, f"{listed(labels)} {'is a sum' if len(sums) == 1 else 'are sums'} of others"
            )
        if (near := self.total_by_sum(_NEARLY_EQUAL)) is not None:
            reason = f"{quoted(self.levels[near])} is never less than the sum of the rest, and close to it"
            return Verdict(Kind.NEAR_TOTAL, [self.levels[near]], reason)
        if are_rates:
            return Verdict(Kind.RATES, [self._plainest()], "the values look like rates or measurements")
        if self._are_parts():
            return Verdict(Kind.PARTS, self.levels)
        return Verdict(Kind.UNKNOWN, self.levels if is_sum_asked_for else [self._plainest()])

    @property
    def _amounts(self) -> FloatArray:
        return np.bincount(self.codes, np.nansum(self.values, axis=1), len(self.levels)).astype(float)

    def _by_cell(self, rows: BoolArray, combine: np.ufunc = np.add) -> FloatArray:
        """Cells × columns of values. A row that is absent counts as zero, and a missing value makes a sum missing."""
        result = np.zeros((self.cells.max() + 1, self.values.shape[1]))
        with np.errstate(invalid="ignore"):
            combine.at(result, self.cells[rows], self.values[rows])
        return result

    def _has(self, level: int) -> BoolArray:
        return np.bincount(self.cells[self.codes == level], minlength=self.cells.max() + 1) > 0

    def _covers(self, level: int) -> bool:
        """Whether the cells with no row for a level are all but empty.

        Or else the other columns' levels belong to one of these each, as under "by age" and "by sex".
        """
        lost = np.nansum(np.abs(self.values[~self._has(level)[self.cells]]))
        return bool(lost <= 0.001 * np.nansum(np.abs(self.values)) or np.bincount(self.cells).max() == 1)

    def total_by_sum(self, slack: float) -> int | None:
        if len(self.levels) < 3:
            return None
        for level in np.argsort(-self._amounts)[:2].tolist():
            own, rest = (self._by_cell(rows)[self._has(level)] for rows in (self.codes == level, self.codes != level))
            is_known = np.isfinite(own + rest)
            own, rest = own[is_known], rest[is_known]
            rounding = np.where(own > 10 * len(self.levels), 0.5 * len(self.levels), 0) + 1e-6 * np.abs(own)
            whole = np.abs(own).sum()
            is_above = whole > 0 and np.abs(own[own >= rest - rounding]).sum() >= _ALMOST_ALL * whole
            if is_above and np.abs(own - rest).sum() <= slack * whole and np.count_nonzero(own) >= 5:
                return level
        return None

    def _total_by_name(self, are_rates: bool) -> int | None:
        named = [level for level, label in enumerate(self.levels) if _is_named_as_total(label)]
        if not named or are_rates:
            return named[0] if len(named) == 1 else None
        level = max(named, key=self._amounts.__getitem__)
        own, largest = self._by_cell(self.codes == level), self._by_cell(self.codes != level, np.fmax)
        is_below = (own < largest)[self._has(level)]
        return level if is_below.mean() <= 1 - _ALMOST_ALL else None

    def _subtotals(self) -> list[int]:
        """The levels that are, cell by cell, the sum of two or more smaller ones."""
        if not 3 < len(self.levels) <= _MOST_COMPARED:
            return []
        table = np.column_stack([self._by_cell(self.codes == level).ravel() for level in range(len(self.levels))])
        table = table[np.isfinite(table).all(axis=1) & table.any(axis=1)]
        table, amounts, sums = table[:: max(1, len(table) // _SAMPLE)], self._amounts, []
        for level in range(len(self.levels)) if len(table) > 2 * len(self.levels) else ():
            own, smaller = table[:, level], table[:, (amounts > 0) & (amounts < amounts[level])]
            if smaller.shape[1] >= 2 and np.count_nonzero(own) >= 10:
                used = nnls(smaller, own, maxiter=50 * len(self.levels))[0] > 0.5
                if used.sum() >= 2 and np.abs(own - smaller[:, used].sum(axis=1)).sum() <= 0.002 * np.abs(own).sum():
                    sums.append(level)
        return sums

    def _sign_of_unlike(self) -> str:
        is_calendar = suggests(self.name, Meaning.YEAR, Meaning.MONTH, Meaning.WEEK)
        if is_calendar and not Meaning.PERSONAL.fits(self.name) and not is_date(self.levels[0]):
            return "these are different times, and time= can take them together with the others"
        outcomes = {
            found[0][:4] for label in self.levels for found in re.finditer(Meaning.OUTCOME.value, words_of(label))
        }
        are_whole = {
            _are_whole(self.values[self.codes == level]) for level in range(min(len(self.levels), _MOST_COMPARED))
        }
        has_rates = any(map(Meaning.RATE.fits, self.levels)) or (len(are_whole) > 1 and not self._are_parts())
        is_unlike = not self.is_nested and (Meaning.MEASURE.fits(self.name) or len(outcomes) > 1 or has_rates)
        return "these are different measures" if is_unlike else ""

    def _plainest(self) -> str:
        """Counts before rates, cases before other counts, and then the largest."""

        def rank(level: int) -> tuple[bool, bool, float]:
            label, is_whole = self.levels[level], _are_whole(self.values[self.codes == level])
            is_count = is_whole and not Meaning.RATE.fits(label) and "cumul" not in words_of(label)
            return is_count, "case" in words_of(label), self._amounts[level]

        return self.levels[max(range(min(len(self.levels), _MOST_COMPARED)), key=rank)]

    def _latest(self) -> int:
        """Later editions have more rows, or are later in the file."""
        dates = pd.to_datetime(pd.Series(self.levels), format="ISO8601", errors="coerce", utc=True)
        rows = np.bincount(self.codes)
        return int(dates.argmax()) if dates.notna().all() else len(rows) - 1 - int(rows[::-1].argmax())

    def _are_editions(self) -> bool:
        return all(map(is_date, self.levels[:20])) and self._has(self._latest()).mean() >= _ALMOST_ALL

    def _are_parts(self) -> bool:
        is_named_so = suggests(self.name, Meaning.PERSONAL, Meaning.PART)
        known = [label for label in self.levels if label and not Meaning.UNKNOWN.fits(label)]
        return self.is_nested or is_named_so or all(_ages(label) or words_of(label) in _SEXES for label in known)


def look_like_rates(name: str, values: FloatArray) -> bool:
    return Meaning.RATE.fits(name) or not _are_whole(values)


def _are_whole(values: FloatArray) -> bool:
    return not (np.abs(values - values.round()) > 1e-9).any()


def _is_named_as_total(label: str) -> bool:
    if re.search(r"\bother|\bsub-?total", label, re.IGNORECASE):
        return False
    youngest, oldest = _ages(label) or (0, 0)
    return is_total(label) or Meaning.WHOLE.fits(label) or (youngest == 0 and oldest >= 99)


def _ages(label: str) -> tuple[float, float] | None:
    """The first and last year of "15-59", "60+", "<5", "Y_GE80" or "A00-A04"."""
    text, numbers = label.casefold(), [float(number[:9]) for number in re.findall(r"\d+", label)]
    if len(numbers) == 2 and re.search(r"\d *(-|–|to|bis|a|_|\.\.) *a?\d", text) and numbers[0] <= numbers[1] < 200:
        return numbers[0], numbers[1]
    if len(numbers) == 1 and re.search(r"\+|>|≥|_ge|over|older|plus", text):
        return numbers[0], np.inf
    if len(numbers) == 1 and re.search(r"<|_lt|under", text):
        return 0, numbers[0] - 1
    return None


def _overlap(labels: list[str]) -> str:
    """Words for the first two age groups that do. Groups such as 0-5 and 5-10 only touch."""
    ranges = {label: ages for label in labels[:200] if (ages := _ages(label)) and "month" not in label.casefold()}
    for (one, (start, end)), (other, (other_start, other_end)) in combinations(ranges.items(), 2):
        if min(end, other_end) > max(start, other_start):
            return f"{quoted(one)} overlaps {quoted(other)}"
    return ""
