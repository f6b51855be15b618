"""What a report can say of every area: its words, its place in a ranking, and its colour on the map."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lvexplorer.core.arrays import FloatArray
from lvexplorer.presentation.colours import Colouring, categorical


@dataclass(frozen=True, eq=False)
class Measure:
    label: str
    words: Sequence[str]
    """For each area, and empty where it has no value."""
    intervals: Sequence[str] | None = None
    order: FloatArray | None = None
    """What a ranking sorts by. With none, it is not ranked."""
    colouring: Colouring | None = None
    """With none, it is not on the map."""
    absent: str = "–"
    is_fact: bool = True
    """Whether an area's own table lists it."""

    @classmethod
    def of(
        cls, label: str, table: pd.DataFrame, column: str, wording: Callable[[Any], str], ends: Sequence[str] = ()
    ) -> "Measure":
        """From a table by area. Its interval is in the columns `ends`, or else in those ending in _low and _high."""
        ends, intervals = ends or [f"{column}_low", f"{column}_high"], None
        if all(end in table for end in ends):
            pairs = zip(*(worded(table[end], wording) for end in ends), strict=True)
            intervals = [f"{low} to {high}" if low and high else "" for low, high in pairs]
        return cls(label, worded(table[column], wording), intervals, table[column].rank().to_numpy(float))

    @classmethod
    def blank(cls, count: int, refusal: str) -> "Measure":
        """For a result with no finding, whose map serves only to find an area."""
        colouring = Colouring(np.full(count, np.nan), replace(categorical("", []), absent="no finding"), f"{refusal}.")
        return cls("No finding", [""] * count, is_fact=False).on_map(colouring)

    def on_map(self, colouring: Colouring) -> "Measure":
        return replace(self, colouring=colouring, absent=colouring.scale.absent)

    def for_page(self) -> dict[str, Any]:
        ranks = None if self.order is None else numbers(pd.Series(self.order).rank(method="min").to_numpy(), 9)
        return {
            "label": self.label,
            "words": list(self.words),
            "intervals": self.intervals,
            "ranks": ranks,
            "absent": self.absent,
            "isFact": self.is_fact,
            "map": self.colouring and _for_map(self.colouring),
        }


def _for_map(colouring: Colouring) -> dict[str, Any]:
    scale, values = colouring.scale, colouring.values
    return {
        "colours": scale(values).tolist(),
        "title": scale.title,
        "ramp": scale.ramp if scale.labels else [],
        "labels": scale.labels,
        "keys": scale.keys(values),
        "sentence": colouring.sentence,
    }


def worded(values: pd.Series, wording: Callable[[Any], str]) -> list[str]:
    """Empty where there is no value. Each distinct value is written once, as dates are slow to write."""
    codes, distinct = values.factorize()
    return np.array([*map(wording, distinct.tolist()), ""], object)[codes].tolist()


def flag_notes(flags: Iterable[str]) -> list[str]:
    """For each area, a sentence that gives each of its flags once."""
    parts = (list(filter(None, dict.fromkeys(flag.split("; ")))) for flag in flags)
    return [f"Flagged: {'; '.join(each)}." if each else "" for each in parts]


def numbers(values: Any, digits: int = 4) -> Any:
    """As lists for JSON, with None for a gap. No digit before the point is lost, so a count stays exact."""
    values = np.asarray(values, float)
    is_known = np.isfinite(values)
    values = np.where(is_known, values, 0)
    if (is_whole := (values % 1 == 0) & (np.abs(values) < 2**53)).all():
        listed = values.astype(np.int64).astype(object)
    else:
        sizes = np.floor(np.log10(np.where(is_whole, 1, np.abs(values))))
        powers = 10.0 ** np.clip(digits - 1 - sizes, 0, 300)
        listed = (np.round(values * powers) / powers).astype(object)
    listed[~is_known] = None
    return listed.tolist()
