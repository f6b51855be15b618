"""Telling the caller what was guessed, repaired or doubted, in the same phrases everywhere."""

import warnings
from collections.abc import Collection, Iterable
from itertools import islice

import pandas as pd

from lvexplorer.errors import DataWarning

_LONGEST = 60

_GREATEST_R_HAT, _LEAST_ESS = 1.05, 100


class Aside(str):
    """A note that says how the data were read or made, and holds no warning."""


class Credit(str):
    """A note that says whose the data are."""


def problems_first(notes: Iterable[str]) -> list[str]:
    return sorted(notes, key=lambda note: (isinstance(note, Credit), isinstance(note, Aside)))


def area_labels(areas: pd.DataFrame) -> pd.Index:
    """What notes call each area: its name, with its id if the name is not its alone."""
    names = areas["name"].fillna("").astype(str) if "name" in areas else pd.Series("", areas.index)
    shared = set(names[names.duplicated()]) - {""}
    pairs = zip(map(str, areas.index), names, strict=True)
    return pd.Index([f"{name} ({code})" if name in shared and name != code else name or code for code, name in pairs])


def warn_of(notes: Collection[str], subject: str, kept_in: str = "") -> None:
    """One warning for all the notes, which points at the line that called our caller."""
    if notes:
        heading = f"{subject}: {counted(len(notes), 'note')}" + (f", kept in {kept_in}." if kept_in else ".")
        warnings.warn("\n- ".join([heading, *notes]), DataWarning, stacklevel=3)


def quoted(value: object) -> str:
    """Users' text, shortened, and without control characters that a terminal would obey."""
    text = "".join(character if character.isprintable() else " " for character in str(value))
    return f'"{text[:_LONGEST]}…"' if len(text) > _LONGEST else f'"{text}"'


def listed(values: Iterable[object], most: int = 4) -> str:
    first = list(islice(values, most + 1))
    return ", ".join(map(quoted, first[:most])) + (" and more" if len(first) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def areas_with(finding: str, labels: Collection[object]) -> list[str]:
    """A note that counts and names them, or none if there are none."""
    return [f"{counted(len(labels), 'area')} with {finding}: {listed(labels)}."] if len(labels) else []


def convergence_notes(r_hat: float, ess: float, remedy: str) -> list[str]:
    """Empty if they have converged. A diagnostic that is NaN counts against them."""
    if r_hat <= _GREATEST_R_HAT and ess >= _LEAST_ESS:
        return []
    return [f"The chains have not converged (R-hat {r_hat:.2f}, effective sample {ess:.0f}). {remedy}"]
