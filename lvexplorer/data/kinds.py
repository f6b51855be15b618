"""Whether the values are counts, rates or measurements, which decides how areas are added up and data are halved."""

import re

import numpy as np

from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.curves.noise import are_counts, are_signed, are_whole, dispersion
from lvexplorer.data.notes import Aside
from lvexplorer.data.vocabulary import Meaning, words_of

KINDS = COUNTS, RATES, MEASUREMENTS = "counts", "rates", "measurements"

_PROPORTIONAL = 0.5  # Values that grow with the population at least at this power are amounts, and not rates.
_FAR_FROM_POISSON = 30  # variance over mean
_NO_SINGLE_EVENTS = 100  # as the least value above zero
_ALSO_OF_COUNTS = re.compile(r"\bper (day|week|month|year)\b|incidence")
_TREATMENT = {
    COUNTS: "added up over the areas",
    RATES: "averaged over the areas",
    MEASUREMENTS: "averaged over the areas, and never taken for totals",
}


def named_kind(name: str) -> str | None:
    """What a column's name says, if it rules out counts."""
    if Meaning.READING.fits(name) and not Meaning.COUNT.fits(name):
        return MEASUREMENTS
    return RATES if Meaning.RATE.fits(_ALSO_OF_COUNTS.sub("", words_of(name))) else None


def inferred_kind(values: FloatArray, people: FloatArray, has_ranges: bool) -> str:
    """Whole numbers alone do not show counts, since any reading is whole in a small enough unit."""
    if are_signed(values):
        return MEASUREMENTS
    power = _power_of_population(values, people)
    if (power is not None and power > _PROPORTIONAL) or (has_ranges and are_whole(values) and power is None):
        return COUNTS
    if not are_counts(values):
        return RATES
    is_unlike_events = power is not None or values[values > 0].min(initial=np.inf) >= _NO_SINGLE_EVENTS
    return RATES if is_unlike_events and dispersion(values) > _FAR_FROM_POISSON else COUNTS


def _power_of_population(values: FloatArray, people: FloatArray) -> float | None:
    """None where the populations are unknown, or too alike to tell."""
    means = np.nansum(values, axis=1) / np.maximum(np.isfinite(values).sum(axis=1), 1)
    is_sized = (people > 0) & (means > 0)
    if (people > 0).mean() < 0.5 or is_sized.sum() < 3 or people[is_sized].max() <= 2 * people[is_sized].min():
        return None
    return float(np.polyfit(np.log(people[is_sized]), np.log(means[is_sized]), 1)[0])


def kind_note(kind: str) -> Aside:
    others = " or ".join(f'kind="{other}"' for other in KINDS if other != kind)
    return Aside(f"The values were taken as {kind}, which are {_TREATMENT[kind]}. If they are not, pass {others}.")
