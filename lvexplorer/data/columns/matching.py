"""Every way to pair a column of a table with a column of the areas, by the ids that they share."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lvexplorer.core.arrays import IntArray
from lvexplorer.data.ids import IdLookup, as_text, unspaced_key
from lvexplorer.data.limits import MAX_AREAS
from lvexplorer.data.maps.shapes import Shapes
from lvexplorer.data.tables.numbers import is_value
from lvexplorer.data.tables.table import Labels, Table, is_total

HEADER = -1
"""In place of a column: the ids are the table's header."""
_POOR = 0.5
_SAMPLE = 60


@dataclass(frozen=True, eq=False)
class Match:
    """One reading of the ids."""

    column: int
    area_column: int
    areas: IntArray
    """For each of the table's rows (or header cells), the area's row, or -1."""
    filled: int
    """How many area-times it gives a value."""
    matched: int
    distinct: int
    are_codes: bool
    to_the_letter: int

    def is_poor(self, n_areas: int) -> bool:
        return self.matched < _POOR * min(self.distinct, n_areas)


def matches(
    labels: Mapping[int, Labels], lookups: Mapping[int, IdLookup], times: np.ndarray | None = None
) -> list[Match]:
    """Every pairing that matches anything, best first.

    Small counts can look like ids, but only the real ids fill the table of areas × `times` (codes, by row).
    """
    found = []
    for column, (codes, cells) in labels.items():
        if len(cells) > 5 * MAX_AREAS:
            continue
        keys = {unspaced_key(as_text(cell)) for cell in cells} - {""}
        for area_column, lookup in lookups.items():
            if not lookup.may_hold(keys):
                continue
            positions = lookup.positions(cells)
            hits = np.flatnonzero(positions >= 0)
            if hits.size:
                areas = positions[codes]
                places = areas if times is None else areas * (times.max() + 1) + times
                filled = len(np.unique(places[areas >= 0]))
                exact = sum(as_text(cells[hit]) == lookup.ids[positions[hit]] for hit in hits.tolist())
                are_codes = any(map(str.isdigit, lookup.ids[positions[hits].min()]))
                named = sum(bool(as_text(cell)) and not is_total(cell) for cell in cells)
                found.append(Match(column, area_column, areas, filled, len(hits), named, are_codes, exact))
    return sorted(found, key=lambda match: (match.filled, match.are_codes, match.to_the_letter), reverse=True)


def as_header(cells: Iterable[object]) -> dict[int, Labels]:
    headings = list(cells)
    return {HEADER: Labels(np.arange(len(headings)), headings)}


def holds_numbers(cells: Sequence[object]) -> bool:
    sample = [cell for cell in cells[:_SAMPLE] if as_text(cell)]
    return sum(map(is_value, sample)) > len(sample) / 2


def renamed(labels: Labels, pairs: Mapping[str, str]) -> Labels:
    targets = list(pairs.values())
    found = zip(labels.cells, IdLookup(pairs).positions(labels.cells), strict=True)
    return Labels(labels.codes, [cell if at < 0 else targets[at] for cell, at in found])


@dataclass(frozen=True, eq=False)
class Search:
    """The columns, or the header, that could hold the ids."""

    table: Table
    shapes: Shapes
    labels: Mapping[int, Labels]
    times: np.ndarray | None
    """A code for each row of a long table."""
    area_column: int | None
    """If the user named it."""
    is_id_named: bool
    witnesses: Sequence[int] = ()
    """Other columns, which cannot be the ids because the user named one, but may show that it is wrong."""

    def widened(self) -> "Search":
        """As if the user had named nothing."""
        labels = {**self.table.labels(self.witnesses), **self.labels}
        return replace(self, labels=labels, area_column=None, is_id_named=False, witnesses=())

    def matches(self) -> list[Match]:
        if self.area_column is None:
            return matches(self.labels, self.shapes.lookups, self.times)
        return matches(self.labels, {self.area_column: IdLookup(self.shapes.table.cells[self.area_column])}, self.times)

    def options(self, column: int, area_column: int) -> dict[str, str]:
        own = {} if column == HEADER else {"id": self.table.name(column)}
        return {**own, "area_id": self.shapes.table.name(area_column)}

    def is_poor(self, match: Match) -> bool:
        return match.is_poor(len(self.shapes.geometry))

    def is_numeric(self, column: int) -> bool:
        return holds_numbers(self.labels[column].cells)
