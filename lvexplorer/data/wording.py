"""Phrases for notes and error messages."""

from collections.abc import Iterable
from itertools import islice

_LONGEST = 60


def quoted(value: object) -> str:
    """Users' text, shortened, and without control characters that a terminal would obey."""
    text = "".join(character if character.isprintable() else " " for character in str(value))
    return f'"{text[:_LONGEST]}{"…" * (len(text) > _LONGEST)}"'


def listed(values: Iterable[object], most: int = 4) -> str:
    first = list(islice(values, most + 1))
    return ", ".join(map(quoted, first[:most])) + " and more" * (len(first) > most)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
