"""Reading distances or flows between areas, from a square or a long table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from lvexplorer.data.columns.matching import Match, as_header, matches
from lvexplorer.data.ids import IdLookup, as_text
from lvexplorer.data.maps.shapes import Shapes
from lvexplorer.data.notes import counted, listed, quoted
from lvexplorer.data.tables.numbers import is_missing, is_number
from lvexplorer.data.tables.table import Dialect, Table, read_table
from lvexplorer.errors import InputError


def read_pairs(
    shapes: Shapes,
    id_column: int,
    ids: Sequence[str],
    dialect: Dialect,
    notes: list[str],
    name: str,
    source: object,
    *,
    is_flow: bool,
) -> pd.DataFrame:
    """A square table labelled by `ids`, which names each of the shapes, with NaN for a missing pair."""
    if isinstance(source, np.ndarray):
        raise InputError(
            f"{quoted(name)} is an array, with no ids to match. Give a DataFrame with ids as its index and columns."
        )
    table = read_table(source, name, replace(dialect, sheet=None), notes)
    # The ids that the curves use come first; any other column of the areas may serve if they do not.
    for lookups in [{id_column: IdLookup(ids)}, *({column: lookup} for column, lookup in shapes.lookups.items())]:
        if found := _square(table, lookups) or _long(table, name, lookups):
            break
    else:
        raise InputError(
            f"{table.source}: neither its header nor two of its columns ({listed(table.names, 6)}) hold the areas' ids "
            f"({listed(ids, 3)}). Give a square table with ids along both sides, or three columns: from, to and "
            "the value."
        )
    starts, ends, columns, strangers = found
    kept = np.asarray(((starts >= 0) & (ends >= 0)).any(axis=1))
    if strangers := list(dict.fromkeys(strangers)):
        notes.append(
            f"{table.source}: ignored {counted(len(strangers), 'label')} with no area on the map: {listed(strangers)}."
        )
    table = table.keeping(kept)
    values = table.numbers(columns, notes)
    if (values < 0).any():
        row, column = np.argwhere(values < 0)[0]
        raise InputError(
            f"{table.place(row, columns[column])}: {values[row, column]:g} is negative. Correct it, or leave it blank."
        )
    starts, ends = (np.broadcast_to(side, (len(kept), len(columns)))[kept] for side in (starts, ends))
    return _matrix(table, starts, ends, values, ids, is_flow)


Found = tuple[np.ndarray, np.ndarray, list[int], list[str]]
"""The areas at each end (which broadcast to rows × value columns), those columns, and the labels that match no area."""


def _id_columns(table: Table, columns: Sequence[int], lookups: dict[int, IdLookup]) -> list[Match]:
    found = matches(table.labels(columns), lookups)
    n_areas = len(next(iter(lookups.values())).ids)
    return [match for match in found if match.matched >= 2 and not match.is_poor(n_areas)]


def _strangers(table: Table, match: Match) -> list[str]:
    return [text for text in map(as_text, table.cells[match.column][match.areas < 0].unique()) if text]


def _square(table: Table, lookups: dict[int, IdLookup]) -> Found | None:
    header = matches(as_header(table.header), lookups)
    if not header or header[0].matched < 3:
        return None
    ends = header[0].areas
    sides = _id_columns(table, np.flatnonzero(ends < 0).tolist(), lookups)
    if not sides:
        return None
    others = [table.name(column) for column in np.flatnonzero(ends < 0).tolist() if column != sides[0].column]
    strangers = _strangers(table, sides[0]) + others
    return sides[0].areas[:, None], ends[None, ends >= 0], np.flatnonzero(ends >= 0).tolist(), strangers


def _long(table: Table, name: str, lookups: dict[int, IdLookup]) -> Found | None:
    found = _id_columns(table, list(table.cells), lookups) if len(table.header) < 30 else []
    if len(found) < 2:
        return None
    # Small whole distances can pass for ids, but they reach fewer areas, or not to the letter.
    start, end = sorted(found[:2], key=lambda match: match.column)
    sample = table.cells[(start.areas >= 0) & (end.areas >= 0)].iloc[:200]
    numeric = [
        column
        for column in table.cells
        if column not in (start.column, end.column)
        and (cells := [cell for cell in sample[column] if not is_missing(cell)])
        and sum(map(is_number, cells)) > len(cells) / 2
    ]
    numeric = [column for column in numeric if table.name(column).casefold() == name.casefold()] or numeric
    if len(numeric) != 1:
        raise InputError(
            f"{table.source}: {counted(len(numeric), 'column')} could hold the values "
            f"({listed(map(table.name, numeric or table.cells), 8)}). "
            "Keep one column of numbers, or give the metric that column's name."
        )
    return start.areas[:, None], end.areas[:, None], numeric, _strangers(table, start) + _strangers(table, end)


def _matrix(
    table: Table, starts: np.ndarray, ends: np.ndarray, values: np.ndarray, ids: Sequence[str], is_flow: bool
) -> pd.DataFrame:
    """Repeated flows add up. Repeated distances must agree."""
    known = np.isfinite(values)
    present, places = np.unique([starts[known], ends[known]], return_inverse=True)
    pairs = tuple(places.reshape(2, -1))
    matrix = np.full((len(present), len(present)), 0.0 if is_flow else np.nan)
    if is_flow:
        np.add.at(matrix, pairs, values[known])
    else:
        matrix[pairs] = values[known]
        if (clash := np.flatnonzero(matrix[pairs] != values[known])).size:
            row = np.argwhere(known)[clash[0], 0]
            start, end = (quoted(ids[side[known][clash[0]]]) for side in (starts, ends))
            raise InputError(
                f"{table.source}, row {table.cells.index[row]}: {start} to {end} is given again with another "
                "distance. Keep one."
            )
    labels = [ids[row] for row in present]
    return pd.DataFrame(matrix, labels, labels)
