"""Finding the curves that cannot be registered, or should be doubted."""

import numpy as np
import pandas as pd

from lvexplorer.core.arrays import BoolArray, FloatArray
from lvexplorer.core.curves.smoothing import MIN_OBSERVATIONS
from lvexplorer.data.limits import MIN_AREAS
from lvexplorer.data.wording import counted, listed
from lvexplorer.errors import InputError

FLAT = "left out: flat"
TOO_SHORT = "left out: too few observations"
NO_CURVE = "left out: no curve"
NEARLY_EMPTY = "nearly empty"
LOOKS_CUMULATIVE = (
    "The values almost never fall, so they look cumulative. If they are running totals, "
    "read them with cumulative=True: as they stand, the timings would be wrong."
)

_FEW_EVENTS = 20


def screen(source: str, values: FloatArray) -> tuple[np.ndarray, BoolArray]:
    """Each curve's flag (empty if all is well), and whether it can be registered. Too few that can is an error."""
    if values.shape[1] < MIN_OBSERVATIONS:
        raise InputError(
            f"{source}: {counted(values.shape[1], 'time point')} cannot be smoothed; at least {MIN_OBSERVATIONS} are "
            "needed. Widen the window between start= and end=, or give a longer series."
        )
    flags = np.full(len(values), "", dtype=object)
    highest, lowest = np.fmax.reduce(values, axis=1), np.fmin.reduce(values, axis=1)
    # In units of the smallest positive value, which is one case whatever the counts were multiplied by.
    smallest = np.where(values > 0, values, np.inf).min(axis=1)
    flags[(lowest == 0) & (np.nansum(values, axis=1) < (_FEW_EVENTS - 1e-6) * smallest)] = NEARLY_EMPTY
    flags[highest - lowest <= 1e-10 * np.abs(highest)] = FLAT
    flags[np.isfinite(values).sum(axis=1) < MIN_OBSERVATIONS] = TOO_SHORT
    usable = (flags != FLAT) & (flags != TOO_SHORT)
    if usable.sum() < MIN_AREAS:
        raise InputError(
            f"{source}: only {usable.sum()} of {counted(len(usable), 'area')} can be used, and at least {MIN_AREAS} "
            f"are needed ({(flags == FLAT).sum()} flat, {(flags == TOO_SHORT).sum()} with under {MIN_OBSERVATIONS} "
            "observations). Add areas, widen the time window, or check the value column."
        )
    return flags, usable


def curve_notes(source: str, curves: pd.DataFrame) -> list[str]:
    """What a user should know about these curves."""
    values = curves.to_numpy()
    flags, usable = screen(source, values)
    notes = []
    if _looks_cumulative(values[usable]):
        notes.append(LOOKS_CUMULATIVE)
    findings = {
        FLAT: "a flat curve, which has no timing, left out",
        TOO_SHORT: f"fewer than {MIN_OBSERVATIONS} observations, left out",
        NEARLY_EMPTY: (
            f"a nearly empty curve (under {_FEW_EVENTS} events), kept and flagged, as its timing is mostly noise"
        ),
    }
    for flag, finding in findings.items():
        if (flags == flag).any():
            notes.append(
                f"{counted((flags == flag).sum(), 'area')} with {finding}: {listed(curves.index[flags == flag])}."
            )
    if (gaps := np.isnan(values)).any():
        notes.append(
            f"{counted(gaps.sum(), 'missing value')} in {counted(gaps.any(axis=1).sum(), 'area')} "
            f"({listed(curves.index[gaps.any(axis=1)])}): smoothed over as gaps, not read as zeros."
        )
    if (negative := (values < 0).any(axis=1)).any() and (values < 0).mean() < 0.05:
        notes.append(
            f"{counted(negative.sum(), 'area')} with negative values, kept as given: {listed(curves.index[negative])}."
        )
    return notes


def _looks_cumulative(values: FloatArray) -> bool:
    steps = np.diff(values, axis=1)
    rises, falls = np.where(steps > 0, steps, 0).sum(axis=1), np.where(steps < 0, -steps, 0).sum(axis=1)
    return bool(np.mean(falls < 0.15 * rises) > 0.7)
