"""Covariates from columns of the curves' file or the map's, or from a table of their own."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lvexplorer.data.columns.layout import Layout
from lvexplorer.data.ids import IdLookup, as_text
from lvexplorer.data.maps.shapes import Shapes
from lvexplorer.data.notes import Aside, counted, listed, quoted
from lvexplorer.data.reading.attributes import by_area
from lvexplorer.data.tables.numbers import is_exact, is_missing
from lvexplorer.data.tables.table import Dialect, Table, read_table
from lvexplorer.data.vocabulary import Meaning
from lvexplorer.errors import InputError

_CLOSE = 0.6  # of the areas that the best column matches
_MOSTLY = 0.8  # of a column's cells. If these are numbers, the others are missing values and not categories.


def read_covariates(
    names: Sequence[str], source: object, shapes: Shapes, layout: Layout, ids: pd.Index, notes: list[str]
) -> pd.DataFrame:
    """`ids` are the shapes'. A table of covariates gives all of its columns, unless some are named."""
    is_first, columns = ~ids.duplicated(), {}
    if source is not None:
        table = read_covariate_table(source, ids[is_first], Dialect(decimal=layout.table.dialect.decimal), notes)
        lookup = IdLookup(table.columns)
        chosen = [table.columns[at] for at in lookup.positions(names) if at >= 0] if names else table.columns
        columns, names = {name: table[name] for name in chosen}, [name for name in names if lookup.position(name) < 0]
    for name in names:
        cells = by_area(shapes, layout, "covariates", name, lambda holder, column: _cells(holder, column, notes))
        columns[name] = pd.Series(cells[is_first], ids[is_first])
    return pd.DataFrame(columns, ids[is_first])


def read_covariate_table(source: object, ids: pd.Index, dialect: Dialect, notes: list[str]) -> pd.DataFrame:
    """By those of `ids` that it has. Its column of ids matches most of them, and is named as an id or comes first."""
    table, lookup = read_table(source, "covariate_table", dialect, notes), IdLookup(ids)
    matches = {column: lookup.positions(table.cells[column]) for column in table.cells}
    counts = {column: len(set(rows) - {-1}) for column, rows in matches.items()}
    # Where ids are small numbers, a column of ranks matches them too.
    close = [column for column in counts if counts[column] >= _CLOSE * max(counts.values())]
    key = next((column for column in close if Meaning.IDENTIFIER.fits(table.name(column))), close[0])
    rows = matches[key]
    if counts[key] < min(len(rows), len(ids)) / 2 or len(table.names) < 2:
        raise InputError(
            f"{table.source} needs a column of the areas' ids ({listed(ids)}) and one for each covariate, but has "
            f"{listed(table.names, 8)}. Add the ids."
        )
    if (repeated := pd.Index(rows).duplicated() & (rows >= 0)).any():
        raise InputError(
            f"{table.place(int(repeated.argmax()), key)}: this area has an earlier row. Keep one for each."
        )
    notes.append(Aside(f"{table.source}: covariates were matched to the areas by column {quoted(table.name(key))}."))
    if (rows < 0).any():
        spare = table.cells[key][rows < 0].map(as_text)
        notes.append(f"{table.source}: {counted(len(spare), 'row')} with no area, not used: {listed(spare)}.")
    table = table.keeping(rows >= 0)
    others = [table.find("covariates", name) for column, name in enumerate(table.names) if column != key]
    return pd.DataFrame({table.name(column): _cells(table, column, notes) for column in others}, ids[rows[rows >= 0]])


def _cells(table: Table, column: int, notes: list[str]) -> np.ndarray:
    codes, distinct = table.distinct(column)
    is_blank, is_number = (np.array([test(cell) for cell in distinct])[codes] for test in (is_missing, is_exact))
    if is_number.sum() >= _MOSTLY * (~is_blank).sum():
        return table.numbers([column], notes)[:, 0]
    # "None" and "NA" may well be the names of categories.
    return np.array([as_text(cell) or None for cell in distinct], object)[codes]
