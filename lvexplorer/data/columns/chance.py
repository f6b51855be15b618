"""Small counts and row numbers match ids by chance. What speaks against a match on numbers?

A column that changes over time within an area is never its id. A match is refused if both files have names, in one
script, that disagree. A match on the map's row numbers gets a note, unless the names confirm it.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from lvexplorer.caching import cached_property
from lvexplorer.data.columns.contents import count_groups, grouped, holds_row_numbers
from lvexplorer.data.columns.matching import HEADER, Match, Search, holds_numbers, renamed
from lvexplorer.data.columns.names import clashing_names
from lvexplorer.data.columns.near_misses import TELLING, likeliest
from lvexplorer.data.limits import MAX_AREAS, MIN_AREAS
from lvexplorer.data.notes import quoted
from lvexplorer.data.tables.dates import is_date
from lvexplorer.data.vocabulary import Meaning, suggests, words_of

_CHANGING = 0.2  # of the rows
_STRAYING = 0.05
_ALSO_IDS = ("n", "num", "number", "nombre")


class Objection(NamedTuple):
    text: str
    rules_out: bool
    is_of_names: bool = False
    """Whether the two files give the same ids to other names."""


class Weighed(NamedTuple):
    credible: list[Match]
    """Best first."""
    objections: dict[Match, Objection]


def weighed_matches(search: Search) -> Weighed:
    """What the user has named in full is never ruled out, but may be doubted."""
    found, evidence, objections = search.matches(), _Evidence(search), {}
    for match in found:
        if match.column == HEADER:
            continue
        objection = evidence.against(match) if search.is_numeric(match.column) else None
        is_open = not (objection and objection.rules_out) and not search.is_poor(match)
        if is_open and (clash := clashing_names(search, match)):
            objection = Objection(clash, not search.is_id_named or search.area_column is None, is_of_names=True)
        if objection:
            objections[match] = objection
    return Weighed([match for match in found if not (match in objections and objections[match].rules_out)], objections)


def refutes(search: Search, named: Match, numbered: Match) -> bool:
    """Whether many names match, and many of those lead to other areas than the numbers do."""
    names = search.shapes.table.cells[named.area_column]
    both = (named.areas >= 0) & (numbered.areas >= 0) & ~names.duplicated(keep=False).to_numpy()[named.areas]
    enough = max(2, TELLING * min(numbered.matched, len(names)))
    return len(set(named.areas[both])) >= enough and np.mean(named.areas[both] != numbered.areas[both]) > TELLING


@dataclass(frozen=True, eq=False)
class _Evidence:
    search: Search

    def against(self, match: Match) -> Objection | None:
        search = self.search
        if search.is_poor(match):
            return None
        if sign := self._sign_of_counts(match):
            name = quoted(search.table.name(match.column))
            return Objection(f"Column {name} has numbers that are on the map too, but {sign}.", not search.is_id_named)
        objection = self._objection_to_row_numbers(match)
        if objection and search.is_id_named and search.area_column is not None:
            return objection._replace(rules_out=False) if objection.rules_out else None
        return objection

    @cached_property
    def _texts(self) -> Search:
        """Among the columns that could hold names."""
        wide = self.search.widened()
        labels = {column: each for column, each in wide.labels.items() if _could_be_names(each.cells)}
        return replace(wide, labels=labels)

    @cached_property
    def _names(self) -> Match | None:
        """The best match on names, with their near misses if few match as they are."""
        texts = self._texts
        found = texts.matches()
        if (not found or texts.is_poor(found[0])) and (nearly := likeliest(texts, texts.labels)):
            found = replace(texts, labels={nearly.column: renamed(texts.labels[nearly.column], nearly.pairs)}).matches()
        return max(found, key=lambda match: match.matched, default=None)

    def _sign_of_counts(self, match: Match) -> str:
        search, table = self.search, self.search.table
        times, (codes, cells), name = search.times, search.labels[match.column], table.name(match.column)
        pairs = 0 if times is None else count_groups(codes, times)
        if times is not None and pairs == len(cells) * (times.max() + 1) == len(codes):
            return ""  # Each has exactly one row at each time.
        is_named_so = suggests(name, Meaning.COUNT, Meaning.PERSONAL)
        if is_named_so and not (search.is_id_named or Meaning.IDENTIFIER.fits(name) or words_of(name) in _ALSO_IDS):
            return "by its name they are not ids"
        if times is None:
            return ""
        if np.count_nonzero(match.areas >= 0) < 1.5 * match.matched:
            return "each is in one row alone"
        for other in [other for other in [*search.labels, *search.witnesses] if other != match.column]:
            groups, labels = table.distinct(other)
            if not MIN_AREAS <= len(labels) <= len(codes) / 4 or is_date(labels[0]):
                continue
            if holds_numbers(labels) and not Meaning.IDENTIFIER.fits(table.name(other)):
                continue
            if _changes_within(codes, groups) and self._marks_areas(other, groups, codes, times, pairs):
                return f"they change over time within each {quoted(table.name(other))}"
        return ""

    def _marks_areas(self, column: int, groups: np.ndarray, codes: np.ndarray, times: np.ndarray, pairs: int) -> bool:
        """Whether `groups` behave as the areas do, and not as regions or age groups, while `codes` do not."""
        if pairs < 0.99 * len(codes) < count_groups(groups, times):
            return True
        if groups.max() + 1 <= len(self.search.shapes.geometry) / 2:
            return False
        if _strays(codes, times) > max(_STRAYING, 3 * _strays(groups, times)):
            return True
        names = self._names
        return names is not None and names.column == column and names.matched > len(self.search.shapes.geometry) / 2

    def _objection_to_row_numbers(self, match: Match) -> Objection | None:
        """Many official codes count from 1 too, so the names decide where they can."""
        search, table, areas = self.search, self.search.table, self.search.shapes.table
        own, theirs = table.name(match.column), areas.name(match.area_column)
        if holds_row_numbers(areas, match.area_column):
            objection = f"Column {quoted(own)} matches {quoted(theirs)}, but those are the map's row numbers"
        elif Meaning.RECORD_NUMBER.fits(own) and holds_row_numbers(table, match.column):
            objection = f"Column {quoted(own)} matches {quoted(theirs)}, but it holds the table's row numbers"
        else:
            return None
        numbers = search.labels[match.column].codes
        labels = [
            column
            for column, (codes, cells) in self._texts.labels.items()
            if count_groups(codes, numbers) <= 1.5 * len(cells) or len(cells) > len(areas.cells) / 2
        ]
        if (names := self._names) is not None and names.column in labels and names.matched >= TELLING * match.matched:
            if refutes(search, names, match):
                return Objection(f"{objection}, and the names lead to other areas.", True)
            loses_rows = Meaning.RECORD_NUMBER.fits(own) and ((names.areas >= 0) & (match.areas < 0)).any()
            return Objection(f"{objection}, and the names match more rows.", True) if loses_rows else None
        are_records = any(
            Meaning.RECORD_NUMBER.fits(holder.name(column)) and holds_row_numbers(holder, column)
            for holder, column in ((table, match.column), (areas, match.area_column))
        )
        if not are_records and (not labels or words_of(own) == words_of(theirs)):
            return None
        are_codes = not are_records and Meaning.IDENTIFIER.fits(own) and Meaning.IDENTIFIER.fits(theirs)
        has_names = bool(labels) and not all(holds_numbers(lookup.ids) for lookup in search.shapes.lookups.values())
        is_inexact = are_records and not match.matched == match.distinct == len(areas.cells)
        is_unlikely = is_inexact or (has_names and not are_codes)
        return Objection(f"{objection}, which can match by chance.", is_unlikely and not search.is_id_named)


def _could_be_names(cells: list[object]) -> bool:
    return MIN_AREAS <= len(cells) <= MAX_AREAS and not holds_numbers(cells) and not is_date(cells[0])


def _changes_within(codes: np.ndarray, groups: np.ndarray) -> bool:
    together = grouped(groups, codes)
    commonest = pd.Series(np.bincount(together)[together]).groupby(groups).max().sum()
    return bool(commonest < (1 - _CHANGING) * len(codes))


def _strays(codes: np.ndarray, times: np.ndarray) -> float:
    """An id has about as many rows at each time. The share of rows beyond that."""
    groups = grouped(codes, times)
    usual = np.ceil(np.bincount(codes) / (times.max() + 1))[codes[np.unique(groups, return_index=True)[1]]]
    return float(np.clip(np.bincount(groups) - usual, 0, None).sum() / len(codes))
