"""What is known about each area besides its curve: the user's own columns, and those that the map gives."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from lvexplorer.data.ids import IdLookup, as_text, first_spellings
from lvexplorer.data.notes import counted, listed, quoted
from lvexplorer.errors import InputError


def standard_covariates(table: Any, ids: pd.Index, notes: list[str]) -> pd.DataFrame:
    """By the curves' ids. A column holds floats with NaN, or text with None."""
    if isinstance(table, pd.Series):
        table = table.to_frame("covariate" if table.name is None else table.name)
    elif isinstance(table, Mapping):
        table = pd.DataFrame({name: _labelled(name, column, ids) for name, column in table.items()})
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"covariates must be a DataFrame or Series by area id, not a {type(table).__name__}.")
    table = pd.DataFrame(table.drop(columns="geometry", errors="ignore")).rename(columns=as_text)
    own = pd.Index(map(as_text, table.index))
    for kind, labels in (("id", own), ("column", table.columns)):
        if labels.has_duplicates:
            raise InputError(f"covariates: the {kind} {listed(labels[labels.duplicated()])} appears twice. Keep one.")
    rows = IdLookup(own).positions(ids)
    if (rows < 0).all():
        raise InputError(
            f"covariates: none of its ids ({listed(own)}) is an area's ({listed(ids)}). Index it by the same ids."
        )
    if len(spare := own.delete(rows[rows >= 0])):
        notes.append(f"{counted(len(spare), 'row')} of covariates with no curve, not used: {listed(spare)}.")
    table = table.iloc[rows].set_axis(ids)
    return pd.DataFrame({name: _column(name, table[name], rows >= 0, notes) for name in table}, ids)


def _labelled(name: object, column: Any, ids: pd.Index) -> pd.Series:
    if isinstance(column, pd.Series | Mapping):
        return pd.Series(column)
    if np.shape(column) != (len(ids),):
        raise InputError(f"covariates: {quoted(name)} needs a value for each of the {len(ids):,} areas, in order.")
    return pd.Series(list(column), ids)


def _column(name: str, cells: pd.Series, is_present: np.ndarray, notes: list[str]) -> pd.Series:
    cells = cells if isinstance(cells.dtype, pd.CategoricalDtype) else cells.infer_objects()
    if cells.dtype.kind not in "iufb":
        texts = [as_text(cell) if present else "" for cell, present in zip(cells, is_present, strict=True)]
        merged = first_spellings(texts)
        if respelt := [text for text, first in zip(texts, merged, strict=True) if text != first]:
            notes.append(
                f"The covariate {quoted(name)} spells a category in several ways, taken as one: "
                f"{listed(dict.fromkeys(respelt))}."
            )
        return pd.Series([text or None for text in merged], cells.index, object)
    values = np.where(is_present, cells.to_numpy(float, na_value=np.nan), np.nan)
    if np.isinf(values).any():
        notes.append(
            f"The covariate {quoted(name)} is infinite in {listed(cells.index[np.isinf(values)])}: read as missing."
        )
    return pd.Series(np.where(np.isinf(values), np.nan, values), cells.index)


def is_category(column: pd.Series) -> bool:
    return column.dtype.kind != "f"
