"""From an array or a DataFrame to the table behind `data.curves`."""

from typing import Any

import numpy as np
import pandas as pd

from lvexplorer.data.ids import as_text
from lvexplorer.data.limits import check_area_count, check_time_count
from lvexplorer.data.wording import counted, listed
from lvexplorer.errors import InputError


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
    for axis, (option, labels) in enumerate({"ids": ids, "times": times}.items()):
        if labels is not None:
            if len(labels) != shape[axis]:
                raise InputError(
                    f"curves has shape {shape}, but there are {len(labels)} {option}. Give a row for each area."
                )
            table = table.set_axis(list(labels), axis=axis)
    table.index, table.columns = pd.Index(map(as_text, table.index), name="id"), _times(table.columns)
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
    except (TypeError, ValueError):
        times = None
    if times is None or times.hasnans or (times.dtype.kind == "f" and np.isinf(times).any()):
        raise InputError(f"curves: the times ({listed(labels)}) must all be numbers, or all dates such as 2020-03-01.")
    if isinstance(times, pd.DatetimeIndex):
        times = pd.DatetimeIndex(times.tz_localize(None).as_unit("us"), freq=None)
    return times.rename("time")
