"""Names that are nearly the same in the table and on the map. They are offered, and never used unasked."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from lvexplorer.data.columns.matching import Search
from lvexplorer.data.ids import IdLookup, as_text
from lvexplorer.data.limits import MAX_AREAS
from lvexplorer.data.notes import quoted
from lvexplorer.data.questions import Answer, Question, as_arguments
from lvexplorer.data.tables.table import is_total
from lvexplorer.data.vocabulary import words_of

NEAREST = "nearest"
_ALIKE = 80  # of 100
_MARGIN = 2  # over the next best, on both sides
_COMMON = 0.4  # A word in this share of the names, such as "County", tells none apart.
TELLING = 0.3  # of the areas: so many names do not match by chance
_SAMPLE = 60
_SHOWN = 8
_MOST_PAIRS = 25_000_000
_OPPOSITES = re.compile(
    r"\b(north|south|east|west|nord|sud|sul|sur|nort|ost|est|ouest|oest|noord|zuid|upper|lower|ober|nieder|unter|haut"
    r"|bas|alt|baj)(?:e|es|ern|o|a)?\b"
)


class Nearly(NamedTuple):
    column: int
    area_column: int
    pairs: dict[str, str]


def near_misses(names: Iterable[object], targets: Iterable[object]) -> dict[str, str]:
    """Each name that has one clearly nearest target, and is that target's nearest. The least alike come first."""
    from rapidfuzz import fuzz, process

    ours, theirs = (
        [text for text in dict.fromkeys(map(as_text, side)) if any(map(str.isalpha, text)) and not is_total(text)]
        for side in (names, targets)
    )
    if not 0 < len(ours) * len(theirs) <= _MOST_PAIRS:
        return {}
    left, right = _without_common_words(ours), _without_common_words(theirs)
    whole, shared = (
        process.cdist(left, right, scorer=scorer, dtype=np.float32) for scorer in (fuzz.ratio, fuzz.token_set_ratio)
    )
    scores = np.maximum(whole, 0.8 * shared + 0.2 * whole)
    rows, columns = np.nonzero(scores >= _ALIKE - _MARGIN)
    marks = [[_marks(text) for text in side] for side in (left, right)]
    candidates = sorted(
        (-float(scores[row, column]), row, column)
        for row, column in zip(rows.tolist(), columns.tolist(), strict=True)
        if marks[0][row] == marks[1][column]
    )
    return {ours[row]: theirs[column] for row, column in reversed(_clear_pairs(candidates))}


def _without_common_words(texts: Sequence[str]) -> list[str]:
    words = [words_of(text).split() for text in texts]
    counts = Counter(word for each in words for word in set(each))
    common = {word for word, count in counts.items() if count >= max(4, _COMMON * len(texts))}
    common = {word for word in common if not word.isdigit() and not _OPPOSITES.fullmatch(word)}
    return [" ".join([word for word in each if word not in common] or each) for each in words]


def _marks(words: str) -> tuple[list[int], set[str]]:
    """One digit, or "north" for "south", is a small difference in spelling and another place."""
    return [int(number[:18]) for number in re.findall(r"\d+", words)], set(_OPPOSITES.findall(words))


def _clear_pairs(candidates: list[tuple[float, int, int]]) -> list[tuple[int, int]]:
    """From (minus the score, row, column), best first."""
    rivals: dict[tuple[int, int], list[tuple[float, int, int]]] = {}
    for candidate in candidates:
        for side in (1, 2):
            rivals.setdefault((side, int(candidate[side])), []).append(candidate)
    pairs, rows, columns = [], set(), set()
    for loss, row, column in candidates:
        if -loss < _ALIKE or row in rows or column in columns:
            continue
        close = [
            other
            for other in rivals[1, row] + rivals[2, column]
            if other[1:] != (row, column) and other[0] < loss + _MARGIN and other[1] not in rows
            if other[2] not in columns
        ]
        if not close:
            pairs.append((row, column))
            rows.add(row)
            columns.add(column)
    return pairs


def shown_pairs(pairs: Mapping[str, str], most: int = _SHOWN) -> str:
    shown = "; ".join(f"{quoted(name)} and {quoted(target)}" for name, target in list(pairs.items())[:most])
    return shown + f"; and {len(pairs) - most:,} more that are at least as alike" * (len(pairs) > most)


def offer(pairs: Mapping[str, str], columns: Answer, earlier: Mapping[str, str]) -> tuple[str, Question]:
    """The sentences and the question that let a user accept the pairs."""
    is_short = len(pairs) <= 3 or bool(earlier)
    accept = {**columns, "aliases": {**earlier, **pairs} if is_short else NEAREST}
    text = f"Nearly the same: {shown_pairs(pairs)}. If each pair is one place, pass {as_arguments(accept)}."
    if not is_short:
        text += " To pair names yourself, give aliases= the table's name and the map's."
    question = Question(
        f"These names differ a little between the table and the map: {shown_pairs(pairs)}. Is each pair one place?",
        {"Yes, match them": accept},
    )
    return text, question


def likeliest(search: Search, columns: Iterable[int]) -> Nearly | None:
    """The pair of columns with the most matches and near misses, and those misses."""
    areas, best = search.shapes.table, (0.0, 0, 0)
    for column in columns:
        cells = search.labels[column][1]
        if search.is_numeric(column) or len(cells) > MAX_AREAS:
            continue
        sample = list(cells[:: max(1, len(cells) // _SAMPLE)])
        for area_column in search.shapes.lookups if search.area_column is None else [search.area_column]:
            missed, pairs = missed_pairs(sample, areas.cells[area_column])
            if pairs:
                best = max(best, ((len(sample) - missed + len(pairs)) * len(cells) / len(sample), column, area_column))
    amount, column, area_column = best
    if not amount or amount < TELLING * min(len(search.labels[column][1]), len(areas.cells)):
        return None
    return Nearly(column, area_column, missed_pairs(list(search.labels[column][1]), areas.cells[area_column])[1])


def missed_pairs(cells: list[object], targets: pd.Series) -> tuple[int, dict[str, str]]:
    """How many cells are not among the targets, and which of them are nearly a target that no cell has taken."""
    lookup = IdLookup(targets)
    positions = lookup.positions(cells)
    taken = {lookup.ids[position] for position in positions[positions >= 0]}
    missed = [cell for cell, position in zip(cells, positions, strict=True) if position < 0]
    return len(missed), near_misses(missed, (text for text in lookup.ids if text not in taken))
