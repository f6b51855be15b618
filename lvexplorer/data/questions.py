"""What a reader cannot settle by itself, as a question that a form can ask and the options that answer it."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from lvexplorer.errors import InputError

Answer = Mapping[str, object]
"""Arguments of `read_dataset`."""


def as_arguments(answer: Answer) -> str:
    """As one would type them in Python: whole, and with nothing that a terminal would obey."""
    typed = (
        f"{option}={value if isinstance(value, bool) else json.dumps(value, ensure_ascii=False)}"
        for option, value in answer.items()
    )
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in " and ".join(typed))


@dataclass(frozen=True)
class Question:
    """Its words name no argument, and quote the file's own cells where that helps."""

    text: str
    answers: Mapping[str, Answer]
    """By label."""
    typed: str | None = None
    """The argument that takes an answer which is not among those."""

    @classmethod
    def among(cls, text: str, option: str, values: Iterable[str]) -> "Question":
        return cls(text, {value: {option: value} for value in values})


class UnsettledError(InputError):
    """Reading cannot go on until `question` is answered."""

    def __init__(self, message: str, question: Question | None = None) -> None:
        super().__init__(message)
        self.question = question


class Query(str):
    """A note about a guess, which an answer to `question` would confirm or correct."""

    question: Question


def query(note: str, question: Question) -> Query:
    asking = Query(note)
    asking.question = question
    return asking
