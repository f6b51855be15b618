"""Which column of a table holds the same ids as which column of the areas."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lvexplorer.core.arrays import IntArray
from lvexplorer.data.ids import IdLookup, as_text
from lvexplorer.data.limits import MAX_AREAS
from lvexplorer.data.maps.shapes import Shapes
from lvexplorer.data.notes import listed, quoted
from lvexplorer.data.questions import Question, UnsettledError
from lvexplorer.data.tables.table import Table, is_total

HEADER = -1
"""In place of a column: the ids are the table's header."""
_RIVAL = 0.9  # A match this close to the best is another reading, if it disagrees.
_POOR = 0.5

Labels = tuple[np.ndarray, Sequence[object]]
"""A position for each row in a list of distinct cells, and that list."""


@dataclass(frozen=True, eq=False)
class Match:
    """One reading of the ids."""

    column: int
    area_column: int
    areas: IntArray
    """For each of the table's rows (or header cells), the area's row, or -1."""
    score: tuple[int, bool, int]
    """How many area-times it fills, whether its ids are codes rather than names, and how many match to the letter."""
    matched: int
    distinct: int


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
        for area_column, lookup in lookups.items():
            positions = lookup.positions(cells)
            hits = np.flatnonzero(positions >= 0)
            if hits.size:
                areas = positions[codes]
                filled = areas if times is None else areas * (times.max() + 1) + times
                exact = sum(as_text(cells[hit]) == lookup.ids[positions[hit]] for hit in hits.tolist())
                are_codes = any(map(str.isdigit, lookup.ids[positions[hits].min()]))
                named = sum(bool(as_text(cell)) and not is_total(cell) for cell in cells)
                found.append(
                    Match(
                        column,
                        area_column,
                        areas,
                        (len(np.unique(filled[areas >= 0])), are_codes, exact),
                        len(hits),
                        named,
                    )
                )
    return sorted(found, key=lambda match: match.score, reverse=True)


def best_match(
    table: Table, shapes: Shapes, labels: Mapping[int, Labels], area_id: str | None, times: np.ndarray | None = None
) -> Match:
    """The one reading that fits. Otherwise the error lists the candidates."""
    found = anywhere = matches(labels, shapes.lookups, times)
    chosen = None if area_id is None else shapes.table.find("area_id", area_id)
    if chosen is not None:
        found = matches(labels, {chosen: IdLookup(shapes.table.cells[chosen])}, times)
    is_poor = bool(found) and found[0].matched < _POOR * min(found[0].distinct, len(shapes.geometry))
    if not found or (
        is_poor and (chosen is None or len(labels) > 1 or (anywhere and anywhere[0].matched > 2 * found[0].matched))
    ):
        message = _mismatch(table, shapes, labels, chosen, found, anywhere)
        raise UnsettledError(message, _question(table, shapes, anywhere[:3]) if anywhere else None)
    best = found[0]
    rivals = [match for match in found[1:] if match.score[0] >= _RIVAL * best.score[0] and _disagree(match, best)]
    if rivals:
        readings = "; or ".join(_options(table, shapes, match) for match in [best, *rivals[:5]])
        raise UnsettledError(
            f"{table.source} can be matched to {shapes.table.source} in more than one way. Pass {readings}.",
            _question(table, shapes, [best, *rivals[:5]]),
        )
    return best


def _question(table: Table, shapes: Shapes, found: list[Match]) -> Question:
    answers = {}
    for match in found:
        own = {} if match.column == HEADER else {"id": table.name(match.column)}
        label = (
            f"{table.described(match.column) if own else 'The headings'} with the map's "
            f"{shapes.table.described(match.area_column)}: {match.matched:,} of {match.distinct:,} match"
        )
        answers[label] = {**own, "area_id": shapes.table.name(match.area_column)}
    return Question("Which columns name the same areas in the table and on the map?", answers)


def _disagree(one: Match, other: Match) -> bool:
    """A code and a name that lead to the same areas are one reading."""
    both = (one.areas >= 0) & (other.areas >= 0)
    return not both.any() or bool((one.areas != other.areas)[both].any())


def _options(table: Table, shapes: Shapes, match: Match) -> str:
    own = "" if match.column == HEADER else f"id={quoted(table.name(match.column))} and "
    return f"{own}area_id={quoted(shapes.table.name(match.area_column))}"


def _mismatch(
    table: Table,
    shapes: Shapes,
    labels: Mapping[int, Labels],
    chosen: int | None,
    found: list[Match],
    anywhere: list[Match],
) -> str:
    areas = shapes.table
    if chosen is None:
        target = f"any column of {areas.source} ({listed(areas.names, 10)})"
    else:
        target = (
            f"column {quoted(areas.name(chosen))} of {areas.source} ({listed(map(as_text, areas.cells[chosen]), 3)})"
        )
    if len(labels) == 1:
        ((_, cells),) = labels.values()
        amount = f"only {found[0].matched:,}" if found else "none"
        problem = (
            f"{amount} of its {len(cells):,} ids ({listed(map(as_text, cells), 3)}) {'are' if found else 'is'} in "
            f"{target}"
        )
    else:
        problem = f"none of its columns ({listed(map(table.name, labels), 10)}) matches {target}"
    if not anywhere:
        return (
            f"{table.source}: {problem}. Check that both files describe the same areas, and name the columns with "
            "id= and area_id=."
        )
    best = anywhere[0]
    share = f"all {best.matched:,}" if best.matched >= best.distinct else f"{best.matched:,} of {best.distinct:,}"
    return (
        f"{table.source}: {problem}. Column {quoted(areas.name(best.area_column))} matches {share}: pass "
        f"{_options(table, shapes, best)}."
    )
