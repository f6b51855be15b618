"""How far to trust a result, and why. Every sentence, title and exported summary passes through one of these."""

from dataclasses import dataclass
from enum import Flag, auto

GRADES = STEADY, ROUGH, NO_FINDING = "steady", "rough", "no finding"
"""From best to worst."""


class Voids(Flag):
    """The numbers that a reason leaves with no meaning, and which are therefore not given."""

    NOTHING = 0
    DATES = auto()
    PROGRESS = auto()
    DIFFERENCES = auto()
    """Steps at borders, and the front."""


class NamesNothing(str):
    """A sentence that says that nothing stands out, which stays true when the areas differ only by noise."""


@dataclass(frozen=True)
class Reason:
    grade: str
    """The best verdict that it allows."""
    cause: str
    """A few words, to follow "No finding:"."""
    text: str
    """Why, and what to do."""
    voids: Voids = Voids.NOTHING


@dataclass(frozen=True)
class Verdict:
    found: tuple[Reason, ...] = ()

    @property
    def reasons(self) -> list[Reason]:
        """The worst first."""
        return sorted(self.found, key=lambda reason: -GRADES.index(reason.grade))

    @property
    def worst(self) -> Reason | None:
        return next(iter(self.reasons), None)

    @property
    def grade(self) -> str:
        return self.reasons[0].grade if self.found else STEADY

    @property
    def has_finding(self) -> bool:
        return self.grade != NO_FINDING

    @property
    def notes(self) -> list[str]:
        return [reason.text for reason in self.reasons]

    def voids(self, numbers: Voids) -> bool:
        return any(numbers in reason.voids for reason in self.found)

    def adding(self, *reasons: Reason | None) -> "Verdict":
        return Verdict((*self.found, *(reason for reason in reasons if reason is not None)))

    def passing(self, sentence: str) -> str:
        """The sentence, or what stands in its place."""
        is_harmless = isinstance(sentence, NamesNothing) and not any(reason.voids for reason in self.found)
        return sentence if self.has_finding or is_harmless else f"{self.refusal}."

    @property
    def refusal(self) -> str:
        """Empty if there is a finding."""
        return "" if self.has_finding else f"No finding: {self.reasons[0].cause}"


class Judged:
    """A record whose face shows its verdict in plain values."""

    @property
    def judged(self) -> Verdict:
        raise NotImplementedError

    @property
    def verdict(self) -> str:
        return self.judged.grade

    @property
    def reasons(self) -> list[str]:
        return self.judged.notes
