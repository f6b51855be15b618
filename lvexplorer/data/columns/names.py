"""Short codes match by chance between countries. Do the names beside them agree?"""

import re
import unicodedata
from collections import Counter

import numpy as np

from lvexplorer.data.columns.matching import Match, Search
from lvexplorer.data.columns.near_misses import without_common_words
from lvexplorer.data.ids import as_text
from lvexplorer.data.limits import MIN_AREAS
from lvexplorer.data.notes import quoted
from lvexplorer.data.tables.dates import is_date
from lvexplorer.data.tables.numbers import is_value
from lvexplorer.data.tables.table import Table
from lvexplorer.data.vocabulary import Meaning

_SAMPLE = 200
_ALIKE = 70  # of 100. "Bayern" is not like "Bavaria", but "Hessen" is like "Hesse".
_AGREEING = 0.25  # of the areas: in another language, or in an older spelling, at least so many names stay alike
_SHORT_CODE = 3


def clashing_names(search: Search, match: Match) -> str:
    """Why the names speak against the match. Empty if any agree, or if there are none that can be compared."""
    table, areas = search.table, search.shapes.table
    ids = search.labels[match.column].cells
    if not search.is_numeric(match.column) and np.median([len(as_text(cell)) for cell in ids]) > _SHORT_CODE:
        return ""
    positions, rows = np.unique(match.areas, return_index=True)
    rows, positions = (each[positions >= 0][:: 1 + len(positions) // _SAMPLE] for each in (rows, positions))
    is_sampled, clashes = np.isin(match.areas, positions), []
    ours = {
        column: names
        for column, names in _names(table, rows).items()
        if table.cells[column][is_sampled].nunique() <= 1.5 * len(rows)
    }
    for column, names in ours.items():
        for area_column, others in _names(areas, positions).items():
            if _script(names) == _script(others):
                alike = _are_alike(names, others)
                if alike.mean() >= _AGREEING:
                    return ""
                clashes.append((column, area_column, int(np.argmin(alike))))
    if not clashes:
        return ""
    column, area_column, at = max(clashes, key=lambda clash: "nam" in areas.name(clash[1]).casefold())
    code, other = table.cells[match.column].iloc[rows[at]], areas.cells[area_column].iloc[positions[at]]
    return (
        f"Column {quoted(table.name(match.column))} matches {quoted(areas.name(match.area_column))}, but the names "
        f"disagree: {quoted(as_text(code))} is {quoted(ours[column][at])} in the table, and {quoted(other)} on the map."
    )


def _names(table: Table, rows: np.ndarray) -> dict[int, list[str]]:
    """In these rows, the columns of words that differ from row to row. Abbreviations and codes are no names."""
    found = {}
    for column, cell in enumerate(table.cells.iloc[rows[len(rows) // 2]]) if len(rows) >= MIN_AREAS else ():
        if isinstance(cell, str) and not is_value(cell) and not Meaning.NO_PLACE.fits(table.name(column)):
            texts = [as_text(each) for each in table.cells[column].iloc[rows]]
            if len(set(texts)) > 0.7 * len(texts) and np.mean([_is_name(text) for text in texts[:40]]) > 0.7:
                found[column] = texts
    return found


def _is_name(text: str) -> bool:
    has_word = re.search(r"[^\W\d_]{4}|[\u3040-\ud7af]{2}", text)
    return bool(has_word) and not re.search(r"\d{3}|://", text) and not is_date(text)


def _script(names: list[str]) -> str:
    letters = Counter(unicodedata.name(letter, "?").split()[0] for name in names for letter in name if letter.isalpha())
    return letters.most_common(1)[0][0]


def _are_alike(names: list[str], others: list[str]) -> np.ndarray:
    from rapidfuzz import fuzz

    def are_alike(one: str, other: str) -> bool:
        short, long = sorted((one, other), key=len)
        return (len(short) > 1 and long.startswith(short)) or fuzz.token_set_ratio(one, other) >= _ALIKE

    return np.array(list(map(are_alike, without_common_words(names), without_common_words(others))))
