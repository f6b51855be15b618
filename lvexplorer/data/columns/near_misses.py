"""Names that are nearly the same in the table and on the map. They are offered, and never used unasked."""

import re
from collections import Counter, defaultdict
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
    left, right = without_common_words(ours), without_common_words(theirs)
    whole, shared = (
        process.cdist(left, right, scorer=scorer, dtype=np.float32) for scorer in (fuzz.ratio, fuzz.token_set_ratio)
    )
    scores = np.maximum(whole, 0.8 * shared + 0.2 * whole)
    our_marks, their_marks = ([_marks(text) for text in side] for side in (left, right))
    alike = {
        (row, column): float(scores[row, column])
        for row, column in np.argwhere(scores >= _ALIKE - _MARGIN).tolist()
        if our_marks[row] == their_marks[column]
    }
    return {ours[row]: theirs[column] for row, column in reversed(_clear_pairs(alike).items())}


def without_common_words(texts: Sequence[str]) -> list[str]:
    words = [words_of(text).split() for text in texts]
    counts = Counter(word for each in words for word in set(each))
    common = {word for word, count in counts.items() if count >= max(4, _COMMON * len(texts))}
    common = {word for word in common if not word.isdigit() and not _OPPOSITES.fullmatch(word)}
    return [" ".join([word for word in each if word not in common] or each) for each in words]


def _marks(words: str) -> tuple[list[int], set[str]]:
    """One digit, or "north" for "south", is a small difference in spelling and another place."""
    return [int(number[:18]) for number in re.findall(r"\d+", words)], set(_OPPOSITES.findall(words))


def _clear_pairs(scores: Mapping[tuple[int, int], float]) -> dict[int, int]:
    """Best first, the column of each row where no row or column that is still free comes close."""
    in_row, in_column = defaultdict(list), defaultdict(list)
    for row, column in scores:
        in_row[row].append(column)
        in_column[column].append(row)
    pairs: dict[int, int] = {}
    taken = set()
    for (row, column), score in sorted(scores.items(), key=lambda item: item[1], reverse=True):
        if score < _ALIKE or row in pairs or column in taken:
            continue
        rivals = [scores[row, other] for other in in_row[row] if other != column and other not in taken]
        rivals += [scores[other, column] for other in in_column[column] if other != row and other not in pairs]
        if max(rivals, default=0) <= score - _MARGIN:
            pairs[row] = column
            taken.add(column)
    return pairs


def shown_pairs(pairs: Mapping[str, str], most: int = _SHOWN) -> str:
    shown = "; ".join(f"{quoted(name)} and {quoted(target)}" for name, target in list(pairs.items())[:most])
    return f"{shown}; and {len(pairs) - most:,} more that are at least as alike" if len(pairs) > most else shown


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
        cells = search.labels[column].cells
        if search.is_numeric(column) or len(cells) > MAX_AREAS:
            continue
        sample = list(cells[:: max(1, len(cells) // _SAMPLE)])
        for area_column in search.shapes.lookups if search.area_column is None else [search.area_column]:
            missed, pairs = missed_pairs(sample, areas.cells[area_column])
            if pairs:
                best = max(best, ((len(sample) - missed + len(pairs)) * len(cells) / len(sample), column, area_column))
    amount, column, area_column = best
    if not amount or amount < TELLING * min(len(search.labels[column].cells), len(areas.cells)):
        return None
    _, pairs = missed_pairs(search.labels[column].cells, areas.cells[area_column])
    return Nearly(column, area_column, pairs)


def missed_pairs(cells: list[object], targets: pd.Series) -> tuple[int, dict[str, str]]:
    """How many cells are not among the targets, and which of them are nearly a target that no cell has taken."""
    lookup = IdLookup(targets)
    positions = lookup.positions(cells)
    taken = {lookup.ids[position] for position in positions[positions >= 0]}
    missed = [cell for cell, position in zip(cells, positions, strict=True) if position < 0]
    return len(missed), near_misses(missed, (text for text in lookup.ids if text not in taken))
