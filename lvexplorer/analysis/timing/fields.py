"""The values, one number or curve for each area, that a spatial analysis works on."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.caching import cached_property
from lvexplorer.checks import check_choice
from lvexplorer.core.arrays import FloatArray, IntArray, checksum, trapezoid_weights, unit_grid
from lvexplorer.data.limits import MIN_AREAS
from lvexplorer.data.record import DataRecord
from lvexplorer.data.timeline import Timeline
from lvexplorer.errors import InputError
from lvexplorer.faces import copied

FIELDS = ("warps", "displacement", "stretch")
FieldChoice: TypeAlias = str | pd.Series | pd.DataFrame


@dataclass(frozen=True, eq=False)
class Field:
    """Values at some of a dataset's areas."""

    name: str
    rows: IntArray
    """The areas' positions in the dataset."""
    values: FloatArray
    columns: pd.Index
    scaling: FloatArray
    """Per column; it makes Euclidean norms of `coordinates` into L² norms of the curves."""

    @cached_property
    def coordinates(self) -> FloatArray:
        return self.values * self.scaling

    @property
    def is_curve(self) -> bool:
        return _are_times(self.columns)

    @property
    def checksum(self) -> bytes:
        return checksum(self.coordinates, self.rows)

    @property
    def lateness(self) -> FloatArray:
        """The displacement of a row of `coordinates` is its product with this. Zero if it has none."""
        # By parts, equation 32 is Δ = −∫(H⁻¹ − id).
        return self.scaling * {"warps": -1, "displacement": 1}.get(self.name, 0)


def _are_times(columns: pd.Index) -> bool:
    return len(columns) > 1 and columns.dtype.kind in "iufM" and columns.is_monotonic_increasing and columns.is_unique


def chosen_field(fit: FitRecord, choice: FieldChoice) -> Field:
    if not isinstance(choice, str):
        return own_field(fit.data, choice)
    check_choice("field", choice, FIELDS)
    rows = np.flatnonzero(fit.curves.used)
    if choice == "warps":
        grid = unit_grid(fit.warps.shape[1])
        return Field(choice, rows, fit.warps - grid, pd.Index(grid), np.sqrt(trapezoid_weights(grid)))
    return Field(choice, rows, fit.summary[[choice]].to_numpy()[rows], pd.Index([choice]), np.ones(1))


def own_field(data: DataRecord, values: pd.Series | pd.DataFrame) -> Field:
    """Increasing dates or numbers as columns make curves; any other columns are separate variables."""
    if not isinstance(values, pd.Series | pd.DataFrame):
        raise InputError(f"field must be one of {', '.join(FIELDS)}, or a Series or DataFrame indexed by area id.")
    table = copied(pd.DataFrame(values))
    rows = data.curves.index.get_indexer(table.index.astype(str))
    numbers = table.apply(pd.to_numeric, errors="coerce").to_numpy(float)
    faults = {
        "is not in the dataset. Index the field by data.areas.index": rows < 0,
        "appears twice. Keep one row for each area": table.index.duplicated(),
        "has a value that is not a finite number. Drop such rows, with dropna()": ~np.isfinite(numbers).all(axis=1),
    }
    for fault, where in faults.items():
        if where.any():
            raise InputError(f'field: area "{table.index[where][0]}" {fault}.')
    if len(rows) < MIN_AREAS:
        raise InputError(f"field has {len(rows)} areas, and needs at least {MIN_AREAS}.")
    columns = table.columns
    scaling = np.sqrt(trapezoid_weights(Timeline(columns).positions)) if _are_times(columns) else np.ones(len(columns))
    return Field("own", rows, numbers, columns, scaling)
