"""The layout that forecast hubs take. Horizon 0 is the first period to come, and its end is the reference date."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from lvexplorer.core.arrays import FloatArray
from lvexplorer.data.record import DataRecord
from lvexplorer.data.timeline import Timeline

COLUMNS = [
    "reference_date", "target", "horizon", "location", "target_end_date", "output_type", "output_type_id", "value",
]  # fmt: skip


def period_ends(times: pd.Index) -> pd.Index:
    """A week that is dated by a Monday or a Sunday starts then, as ISO's and CDC's do; and so does a month on a 1st."""
    if not isinstance(times, pd.DatetimeIndex):
        return times
    if Timeline(times).steps_by(days=7) and times[0].day_name() in ("Monday", "Sunday"):
        return times + pd.Timedelta(days=6)
    if (times.day == 1).all():
        return times + pd.offsets.MonthEnd(round(np.median(np.diff(times) / pd.Timedelta(days=30.4))))
    return times


def default_target(data: DataRecord, outcome: str, noun: str, *, is_proportion: bool = False) -> str:
    """A hub takes no further columns, so the target says whether the data are simulated."""
    words = ["simulated"] * data.simulated + ["wk"] * (noun == "week") + ["prop" if is_proportion else "inc", outcome]
    return " ".join(words)


def rows_of(
    target: str, kind: str, labels: Iterable[Any], ids: pd.Index, values: FloatArray, ends: pd.Index | None = None
) -> pd.DataFrame:
    """`values` are labels × locations, and × horizons if the target has `ends`."""
    horizons = pd.array([None] if ends is None else list(range(len(ends))), "Int64")
    cells = np.indices((len(horizons), len(ids), len(values))).reshape(3, -1)
    columns = {
        "target": target,
        "horizon": horizons[cells[0]],
        "location": ids[cells[1]],
        **({} if ends is None else {"target_end_date": ends[cells[0]]}),
        "output_type": kind,
        "output_type_id": pd.Index(labels)[cells[2]],
    }
    return pd.DataFrame(columns).assign(value=values.T.ravel().astype(float))
