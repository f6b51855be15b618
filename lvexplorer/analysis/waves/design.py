"""From named covariates to the columns of a regression: missing values, categories, and columns that say nothing."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lvexplorer.data.covariates import is_category
from lvexplorer.data.notes import counted, listed, quoted
from lvexplorer.errors import InputError

LOG = "log2_"
_MOST_LEVELS = 60
_SPARE_AREAS = 5
_INFLATED = 10  # variance inflation
_LOPSIDED = 0.25  # of a covariate's sum of squares, in a hundredth of the areas


@dataclass(frozen=True, eq=False)
class Design:
    values: pd.DataFrame
    """The named covariates, for the areas that have them all."""
    columns: pd.DataFrame
    """Numbers. A category has a column for each level but its commonest."""
    covariate_of: dict[str, str]
    references: dict[str, str]
    """The commonest level of each category."""
    notes: list[str]


def covariate_names(table: pd.DataFrame) -> list[str]:
    """With the logarithm first, for those that span more than a factor of ten."""
    is_wide = {name: not is_category(column) and 0 < 10 * column.min() < column.max() for name, column in table.items()}
    return [each for name in table for each in ([LOG + name, name] if is_wide[name] else [name])]


def design_of(table: pd.DataFrame, names: Sequence[str], labels: pd.Series) -> Design:
    """`table` has the areas with a date, and `labels` names them."""
    if not names or len(set(names)) < len(names):
        raise InputError(f"Name each covariate once, and at least one. There are {listed(table, 15) or 'none'}.")
    values, notes = pd.DataFrame({name: _named(table, name) for name in names}), []
    for name, is_missing in values.isna().items():
        if is_missing.any():
            areas = listed(labels[is_missing.index[is_missing]])
            notes.append(f"{counted(is_missing.sum(), 'area')} with no {quoted(name)}, left out: {areas}.")
    values = values.dropna()
    _check_enough(len(values), 1, values)
    columns, covariate_of, references = dict[str, pd.Series](), dict[str, str](), dict[str, str]()
    for name, column in values.items():
        if column.nunique() < 2 or (not is_category(column) and np.ptp(column) <= 1e-12 * column.abs().max()):
            raise InputError(f"{quoted(name)} is the same in every area, so it can explain nothing. Leave it out.")
        own = _levels(name, column, references) if is_category(column) else {name: column}
        columns |= own
        covariate_of |= dict.fromkeys(own, name)
        if not is_category(column) and (note := _lopsided_note(name, column, labels)):
            notes.append(note)
    _check_enough(len(values), len(columns), values)
    design = pd.DataFrame(columns, dtype=float)
    return Design(values, design, covariate_of, references, notes + _overlap_notes(design, covariate_of))


def _named(table: pd.DataFrame, name: str) -> pd.Series:
    if name in table:
        return table[name]
    plain = str(name).removeprefix(LOG)
    if plain not in table:
        advice = "Add yours with covariates= when you read the data, or give covariate_table=."
        if plain in ("density", "population"):
            advice = "Population comes from population= when you read the data. Density also needs polygons."
        raise InputError(f"There is no covariate {quoted(name)}. There are {listed(table, 15) or 'none'}. {advice}")
    if is_category(table[plain]) or (table[plain] <= 0).any():
        raise InputError(f"{quoted(plain)} is not above zero in every area, so it has no logarithm. Use it as it is.")
    return np.log2(table[plain])


def _levels(name: str, column: pd.Series, references: dict[str, str]) -> dict[str, pd.Series]:
    sizes = column.value_counts().sort_index()
    if len(sizes) > min(_MOST_LEVELS, len(column) / 2):
        raise InputError(
            f"{quoted(name)} is text with {len(sizes):,} different values ({listed(sizes.index)}), which are too many "
            f"categories for {len(column):,} areas. Group them, or if they are numbers, write them as numbers."
        )
    references[name] = sizes.idxmax()
    return {f"{name}: {level}": column == level for level in sizes.index if level != references[name]}


def _check_enough(areas: int, columns: int, values: pd.DataFrame) -> None:
    if areas < (needed := columns + 1 + _SPARE_AREAS):
        raise InputError(
            f"Only {counted(areas, 'area')} can be used with {listed(values)}, and {needed} are needed. "
            "Name fewer covariates, or fill in their missing values."
        )


def _lopsided_note(name: str, column: pd.Series, labels: pd.Series) -> str | None:
    squares = ((column - column.mean()) ** 2).sort_values(ascending=False)
    top = squares.iloc[: max(1, len(squares) // 100)]
    if len(squares) < 20 or top.sum() < (_LOPSIDED if len(top) > 1 else 2 * _LOPSIDED) * squares.sum():
        return None
    remedy = f" Try {quoted(LOG + name)}, which gives days for each doubling." if column.min() > 0 else ""
    return f"The slope of {quoted(name)} rests on a few extreme areas ({listed(labels[top.index])}).{remedy}"


def _overlap_notes(design: pd.DataFrame, covariate_of: dict[str, str]) -> list[str]:
    """Covariates that repeat each other exactly are an error."""
    scores = ((design - design.mean()) / design.std(ddof=0)).to_numpy()
    sizes, directions = np.linalg.eigh(scores.T @ scores / len(scores))
    names = np.array([covariate_of[column] for column in design])
    if sizes[0] < 1e-10:
        involved = dict.fromkeys(names[np.abs(directions[:, 0]) > 1e-4])
        raise InputError(
            f"{listed(involved, 8)} are collinear: one follows exactly from the rest, so their parts cannot be told "
            "apart. Leave one out."
        )
    inflated = dict.fromkeys(names[(directions**2 / sizes).sum(axis=1) > _INFLATED])
    note = f"{listed(inflated, 8)} are nearly collinear, so each one's slope is unsure even if together they matter."
    return [note] if len(inflated) > 1 else []
