"""Matching area ids across the damage that spreadsheets do to them."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Set
from decimal import Decimal
from functools import lru_cache
from itertools import filterfalse

import numpy as np
import pandas as pd

from lvexplorer.core.arrays import IntArray

_WHOLE = re.compile(r"(\d+)(?:[.,]0{1,2})?")
_SCIENTIFIC = re.compile(r"\d(?:\.\d+)?e\+\d\d?")
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00\u200b\ufeff]")
_LETTER = re.compile(r"[^\W\d_]")
_BETWEEN_WORDS = re.compile(r"(?<![\d ._'-])[ ._'-]+|[ ._'-]+(?![\d ._'-])")
_PLAIN_PUNCTUATION = str.maketrans("’‘`´–—‐", "''''---")


def as_text(value: object) -> str:
    """A cell as text. Only an empty cell gives "": "NA" is an id, of Napoli and of Navarra."""
    if isinstance(value, str):
        return value.strip()
    if value is None or pd.isna(value):
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value)


@lru_cache(maxsize=1 << 16)
def loose_key(text: str) -> str:
    """The same for ids that differ in case, spacing, leading zeros or a trailing ".0"."""
    text = unicodedata.normalize("NFKC", _INVISIBLE.sub("", text).translate(_PLAIN_PUNCTUATION))
    text = " ".join(text.casefold().split()).removeprefix("'")
    if text.startswith('="') and text.endswith('"'):  # a way to keep zeros from Excel
        text = text[2:-1]
    if _SCIENTIFIC.fullmatch(text):
        text = format(Decimal(text), "f")
    whole = _WHOLE.fullmatch(text)
    return (whole[1].lstrip("0") or "0") if whole else text


@lru_cache(maxsize=1 << 16)
def unaccented_key(text: str) -> str:
    letters = unicodedata.normalize("NFD", loose_key(text))
    return letters if letters.isascii() else "".join(filterfalse(unicodedata.combining, letters))


@lru_cache(maxsize=1 << 16)
def unspaced_key(text: str) -> str:
    """Without the spaces, hyphens and points between words. Those between digits tell ids apart."""
    key = unaccented_key(text)
    return _BETWEEN_WORDS.sub("", key) if _LETTER.search(key) else key


def first_spellings(texts: Iterable[str]) -> list[str]:
    """Each as it was first written, among those with its `loose_key`."""
    firsts: dict[str, str] = {}
    return [text and firsts.setdefault(loose_key(text), text) for text in texts]


class IdLookup:
    """Finds ids in a list: exactly if it can, and otherwise loosely, but only where that is unambiguous."""

    def __init__(self, ids: Iterable[object]) -> None:
        self.ids = [as_text(value) for value in ids]
        self._tiers: dict[Callable[[str], str], dict[str, int]] = {}
        for key in (str, loose_key, unaccented_key, unspaced_key):
            positions = self._tiers[key] = {}
            for position, text in enumerate(self.ids):
                first = positions.setdefault(key(text), position)
                if first >= 0 and self.ids[first] != text:
                    positions[key(text)] = -1

    def position(self, value: object) -> int:
        """Of the first entry with this id, or -1."""
        text = as_text(value)
        for key, positions in self._tiers.items() if text else ():
            if (found := positions.get(key(text))) is not None:
                return found
        return -1

    def may_hold(self, keys: Set[str]) -> bool:
        """A quick test of many ids, by their `unspaced_key`."""
        return not self._tiers[unspaced_key].keys().isdisjoint(keys)

    def positions(self, values: Iterable[object]) -> IntArray:
        return np.array([self.position(value) for value in values], np.intp)
