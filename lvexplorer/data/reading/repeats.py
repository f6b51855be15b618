"""Rows that share an area and a time: what tells them apart, and which of them count each case once."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np
import pandas as pd

from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray
from lvexplorer.data.columns.contents import count_groups, grouped, holds_row_numbers, mostly
from lvexplorer.data.notes import listed, quoted
from lvexplorer.data.reading.strata import Kind, Stratum, Verdict, Where, levels_of, look_like_rates, plain_where
from lvexplorer.data.tables.numbers import is_value
from lvexplorer.data.tables.table import Table
from lvexplorer.data.vocabulary import Meaning, suggests

_MOST_LISTED = 12
_MOST_CODES = 130  # A column of numbers with more values than there are ages is a measure.


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows that match an area and lie in the window."""

    table: Table
    places: IntArray
    """The same for rows that would give the same area a value at the same time."""
    keys: IntArray
    """As `places`, but different for rows whose difference is settled."""
    areas: IntArray
    values: FloatArray
    """Rows × columns of values."""
    amounts: FloatArray
    """What each row adds to the total of all cases."""
    others: list[int]
    """The columns that hold neither the times nor the values."""
    value_name: str
    is_sparse: bool
    """Whether most areas have no row at most times."""
    is_sum_asked_for: bool = False

    @property
    def repeat(self) -> bool:
        return count_groups(self.keys) < len(self.keys)

    @property
    def is_long(self) -> bool:
        return self.values.shape[1] == 1

    @property
    def total(self) -> str:
        return f"{self.amounts.sum():,.10g}"

    def keeping(self, rows: BoolArray) -> "Rows":
        arrays = {name: getattr(self, name)[rows] for name in ("places", "keys", "areas", "values", "amounts")}
        return replace(self, table=self.table.keeping(rows), **arrays)

    def codes(self, column: int) -> IntArray:
        return levels_of(self.table, column)[0]

    def split_by(self, column: int) -> "Rows":
        """As if its levels were added up: rows that differ in it no longer repeat each other."""
        others = [other for other in self.others if other != column]
        return replace(self, keys=grouped(self.keys, self.codes(column)), others=others)

    def first_copies(self) -> BoolArray:
        """Not the rows that are the same as an earlier one in every cell but a row number."""
        columns = [self.codes(column) for column in self.others if not holds_row_numbers(self.table, column)]
        values = pd.util.hash_pandas_object(pd.DataFrame(self.values), index=False).factorize()[0]
        return ~pd.Series(grouped(self.keys, values, *columns)).duplicated().to_numpy()


class Rest(Enum):
    """What the rows are that still repeat when every stratum is settled."""

    NONE = auto()
    COPIES = auto()
    HOLD_TOTAL = auto()
    RATES = auto()
    UNKNOWN = auto()


@dataclass(frozen=True)
class Finding:
    name: str
    amounts: dict[str, float]
    """By level."""
    verdict: Verdict

    @property
    def can_be_added(self) -> bool:
        return self.verdict.kind in (Kind.PARTS, Kind.UNKNOWN) and len(self.verdict.kept) == len(self.amounts)

    def __str__(self) -> str:
        reason = f": {self.verdict.reason}" if self.verdict.reason else ""
        return f"column {quoted(self.name)} ({listed(self.amounts, _MOST_LISTED)}){reason}"


@dataclass
class Diagnosis:
    left: Rows
    """Those that the findings keep, less any copies."""
    findings: list[Finding] = field(default_factory=list)
    rest: Rest = Rest.NONE

    @property
    def can_be_added(self) -> bool:
        return self.rest in (Rest.NONE, Rest.UNKNOWN) and all(finding.can_be_added for finding in self.findings)

    def remedy(self, where: Where, *, is_summing: bool = False) -> dict[str, object]:
        """The whole of `where`, since it takes the place of the user's own."""
        kept, answer = dict(where), {}
        for finding in self.findings:
            are_many = len(finding.amounts) > _MOST_LISTED
            if finding.can_be_added and self.rest is not Rest.COPIES and (is_summing or are_many):
                answer = {"duplicates": "sum"}
            else:
                kept[finding.name] = finding.verdict.kept
        if self.rest is Rest.COPIES:
            answer = {"duplicates": "drop"}
        return {**({"where": plain_where(kept)} if kept != where else {}), **answer}


def diagnose(rows: Rows) -> Diagnosis:
    """Exact copies would hide a total, so they are set aside if nothing else repeats within the strata."""
    if not (firsts := rows.first_copies()).all() and not _are_tallies(rows):
        once = _diagnose_strata(rows.keeping(firsts))
        if once.rest is Rest.NONE:
            return replace(once, rest=Rest.COPIES)
    return _diagnose_strata(rows)


def _diagnose_strata(rows: Rows) -> Diagnosis:
    """One column at a time, since what is kept of one changes what the next can show."""
    findings = []
    while rows.repeat and (columns := _telling_columns(rows)):
        judged = {column: _judge(rows, column, columns) for column in columns}
        column = min(judged, key=lambda each: judged[each].verdict.kind.value)
        findings.append(judged[column])
        codes, levels = levels_of(rows.table, column)
        rows = rows.keeping(np.isin(levels, judged[column].verdict.kept)[codes]).split_by(column)
    if not rows.repeat:
        return Diagnosis(rows, findings)
    if _holds_total(rows):
        return Diagnosis(replace(rows, amounts=rows.amounts / 2), findings, Rest.HOLD_TOTAL)
    are_rates = look_like_rates(rows.value_name, rows.values)
    return Diagnosis(rows, findings, Rest.RATES if are_rates else Rest.UNKNOWN)


def _judge(rows: Rows, column: int, telling: list[int]) -> Finding:
    codes, levels = levels_of(rows.table, column)
    cells = grouped(rows.keys, *(rows.codes(other) for other in telling if other != column))
    stratum = Stratum(rows.table.name(column), levels, codes, cells, rows.places, rows.values, _is_nested(rows, codes))
    verdict = stratum.judge(rows.value_name, is_sum_asked_for=rows.is_sum_asked_for)
    if verdict.kind is not Kind.TOTAL and stratum.is_nested and (own := _levels_that_are_totals(rows, cells, codes)):
        are_everywhere = count_groups(cells[np.isin(codes, list(own))]) == count_groups(cells)
        kept = [label for level, label in enumerate(levels) if (level in own) == are_everywhere]
        verdict = Verdict(Kind.SUBTOTALS, kept, "in each area, one of them equals the sum of the rest")
    return Finding(stratum.name, dict(zip(levels, np.bincount(codes, rows.amounts).tolist(), strict=True)), verdict)


def _is_nested(rows: Rows, codes: IntArray) -> bool:
    n_areas = count_groups(rows.areas)
    return n_areas > 1 and count_groups(codes, rows.areas) < 0.5 * count_groups(codes) * n_areas


def _halves(rows: Rows, cells: IntArray) -> tuple[BoolArray, BoolArray]:
    """The rows in groups of three or more that hold something, and those of them that hold exactly half of it."""
    sizes = np.nansum(rows.values, axis=1)
    sums, filled = np.bincount(cells, sizes)[cells], np.bincount(cells, sizes > 0)[cells]
    return (can_tell := (filled >= 3) & (sums >= 10)), can_tell & np.isclose(2 * sizes, sums, rtol=1e-3)


def _levels_that_are_totals(rows: Rows, cells: IntArray, codes: IntArray) -> set[int]:
    can_tell, is_half = _halves(rows, cells)
    return set(np.flatnonzero(np.bincount(codes, is_half) > 0.9 * np.bincount(codes, can_tell)).tolist())


def _holds_total(rows: Rows) -> bool:
    can_tell, is_half = _halves(rows, rows.keys)
    return bool(is_half.sum() > 0.9 * count_groups(rows.keys[can_tell]) > 0)


def _are_tallies(rows: Rows) -> bool:
    """Whether so many rows hold a 1 that two of them are alike by nature."""
    return rows.is_long and bool(np.mean(rows.values == 1) > 0.5)


def _telling_columns(rows: Rows) -> list[int]:
    """The fewest that tell the most rows apart. Numbers that could be a measure count only if they tell all apart."""
    candidates = dict(_candidates(rows))
    chosen: list[int] = []
    keys = rows.keys
    for are_numbers in (False, True):
        pool = [column for column, is_number in candidates.items() if is_number == are_numbers]
        codes = {column: rows.codes(column) for column in pool}
        found, finer = [], keys
        while pool and count_groups(finer) < len(finer):
            best = max(pool, key=lambda each: (count_groups(finer, codes[each]), -codes[each].max()))
            if count_groups(finer, codes[best]) == count_groups(finer):
                break
            found.append(best)
            pool.remove(best)
            finer = grouped(finer, codes[best])
        if not are_numbers or count_groups(finer) == len(finer):
            chosen, keys = chosen + found, finer
    return chosen


def _candidates(rows: Rows) -> Iterator[tuple[int, bool]]:
    """Each column that could hold strata, and whether it holds numbers that could as well be a measure."""
    largest = np.bincount(grouped(rows.keys)).max()
    for column in rows.others:
        name, (codes, levels) = rows.table.name(column), levels_of(rows.table, column)
        is_per_row = len(levels) > max(_MOST_CODES, 0.5 * len(codes)) and rows.is_long
        if len(levels) < 2 or is_per_row or holds_row_numbers(rows.table, column):
            continue
        if not mostly(rows.table, column, is_value):
            yield column, False
        elif suggests(name, Meaning.COUNT, Meaning.RATE):
            continue
        elif suggests(name, Meaning.PERSONAL, Meaning.PART, Meaning.IDENTIFIER, Meaning.YEAR, Meaning.MONTH):
            yield column, False
        elif len(levels) <= min(_MOST_CODES, 2 * largest):
            yield column, True


def looks_like_cases(rows: Rows) -> bool:
    """The rows come in no regular pattern, and the column that was taken for the values is not one of counts."""
    sizes = np.bincount(grouped(rows.keys))
    usual = np.bincount(sizes)
    if not rows.is_long or (usual.max() > 0.8 * len(sizes) and not (rows.is_sparse and usual.argmax() == 1)):
        return False
    if suggests(rows.value_name, Meaning.COUNT, Meaning.RATE):
        return bool((rows.values == 1).all())
    if Meaning.PERSONAL.fits(rows.value_name):
        return True
    codes = [rows.codes(column) for column in _telling_columns(rows)[:3]]
    is_unexplained = count_groups(rows.keys, *codes) < 0.98 * len(rows.keys) or (rows.is_sparse and usual.argmax() == 1)
    return is_unexplained and np.mean(rows.values == 1) < 0.2
