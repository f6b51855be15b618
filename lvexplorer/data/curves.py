"""The table behind `data.curves`, and which of its curves cannot be registered or should be doubted."""

from typing import Any

import numpy as np
import pandas as pd

from lvexplorer.core.arrays import BoolArray, FloatArray
from lvexplorer.core.curves.smoothing import MIN_OBSERVATIONS
from lvexplorer.data.ids import as_text
from lvexplorer.data.limits import MIN_AREAS, check_area_count, check_time_count
from lvexplorer.data.notes import areas_with, counted, listed
from lvexplorer.data.questions import Question, query
from lvexplorer.data.timeline import beyond_pandas, numbered_by, numbering_of
from lvexplorer.errors import InputError

FLAT = "left out: flat"
TOO_SHORT = "left out: too few observations"
NO_CURVE = "left out: no curve"
NEARLY_EMPTY = "nearly empty"
LOOKS_CUMULATIVE = (
    "The values almost never fall, so they look cumulative. If they are running totals, "
    "read them with cumulative=True: as they stand, the timings would be wrong."
)

FEW_EVENTS = 20


def standard_curves(curves: Any, ids: Any, times: Any, notes: list[str]) -> pd.DataFrame:
    """Floats, by unique text id and increasing time. `ids` and `times` replace the table's own labels."""
    try:
        shape = np.shape(curves)
    except ValueError:
        shape = ()
    if len(shape) != 2:
        raise InputError(
            "curves must be a table of areas × times. To read a file or a long table, use lv.read_dataset."
        )
    check_area_count("curves", shape[0])
    check_time_count("curves", shape[1])
    try:
        table = pd.DataFrame(np.ma.filled(curves.astype(float), np.nan) if np.ma.isMA(curves) else curves).astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"curves must hold numbers only ({error}). lv.read_dataset reads untidy tables.") from None
    unit = numbering_of(table.columns if times is None else times)
    for axis, (option, labels) in enumerate({"ids": ids, "times": times}.items()):
        if labels is not None:
            if len(labels) != shape[axis]:
                raise InputError(
                    f"curves has shape {shape}, but there are {len(labels)} {option}. Give a row for each area."
                )
            table = table.set_axis(list(labels), axis=axis)
    table.index = pd.Index(map(as_text, table.index), name="id")
    table.columns = numbered_by(_times(table.columns), unit)
    for labels in (table.index, table.columns):
        if labels.has_duplicates:
            raise InputError(
                f"curves: the {labels.name} {listed(labels[labels.duplicated()])} appears twice. Keep one of each."
            )
    if (infinite := np.isinf(table.to_numpy())).any():
        notes.append(
            f"{counted(infinite.sum(), 'infinite value')} read as missing, in "
            f"{listed(table.index[infinite.any(axis=1)])}."
        )
        table = table.mask(infinite)
    return table.sort_index(axis=1).copy()


def _times(labels: pd.Index) -> pd.Index:
    if isinstance(labels, pd.PeriodIndex):
        labels = labels.to_timestamp()
    labels = pd.Index(list(labels))
    try:
        times = labels.astype(float) if labels.dtype.kind in "iuf" else pd.to_datetime(labels, format="ISO8601")
    except pd.errors.OutOfBoundsDatetime as error:
        raise beyond_pandas("curves", error) from None
    except (TypeError, ValueError):
        times = None
    if times is None or times.hasnans or (times.dtype.kind == "f" and np.isinf(times).any()):
        raise InputError(f"curves: the times ({listed(labels)}) must all be numbers, or all dates such as 2020-03-01.")
    if isinstance(times, pd.DatetimeIndex):
        times = pd.DatetimeIndex(times.tz_localize(None).as_unit("us"), freq=None)
    return times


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
    flags[(lowest == 0) & (np.nansum(values, axis=1) < (FEW_EVENTS - 1e-6) * smallest)] = NEARLY_EMPTY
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
    notes: list[str] = []
    if _looks_cumulative(values[usable]):
        notes.append(query(LOOKS_CUMULATIVE, _totals_question(curves[usable])))
    notes += areas_with("a flat curve, which has no timing, left out", curves.index[flags == FLAT])
    notes += areas_with(f"fewer than {MIN_OBSERVATIONS} observations, left out", curves.index[flags == TOO_SHORT])
    sparse = f"a nearly empty curve (under {FEW_EVENTS} events), kept and flagged, as its timing is mostly noise"
    notes += areas_with(sparse, curves.index[flags == NEARLY_EMPTY])
    if (gaps := np.isnan(values)).any():
        notes.append(
            f"{counted(gaps.sum(), 'missing value')} in {counted(gaps.any(axis=1).sum(), 'area')} "
            f"({listed(curves.index[gaps.any(axis=1)])}): smoothed over as gaps, not read as zeros."
        )
    if (values < 0).mean() < 0.05:
        notes += areas_with("negative values, kept as given", curves.index[(values < 0).any(axis=1)])
    return notes


def _totals_question(curves: pd.DataFrame) -> Question:
    largest = curves.iloc[int(np.argmax(curves.max(axis=1)))].dropna()
    examples = ", ".join(f"{value:,.10g}" for value in largest.iloc[-4:])
    return Question(
        f"The values almost never fall: {largest.name} ends on {examples}. Are they running totals?",
        {"Yes, running totals": {"cumulative": True}, "No, each is new": {"cumulative": False}},
    )


def _looks_cumulative(values: FloatArray) -> bool:
    steps = np.diff(values, axis=1)
    rises, falls = np.where(steps > 0, steps, 0).sum(axis=1), np.where(steps < 0, -steps, 0).sum(axis=1)
    return bool(np.mean(falls < 0.15 * rises) > 0.7)
