"""The areas' ids, names, regions and populations, from either file."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Literal

import geopandas as gpd
import numpy as np
import pandas as pd

from lvexplorer.data.columns.layout import Layout
from lvexplorer.data.columns.matching import HEADER
from lvexplorer.data.ids import IdLookup, as_text
from lvexplorer.data.maps.points import WEIGHT
from lvexplorer.data.maps.shapes import Shapes
from lvexplorer.data.notes import Aside, counted, listed, quoted
from lvexplorer.data.tables.numbers import MIDDLE
from lvexplorer.data.tables.table import Table
from lvexplorer.errors import InputError

_NAME_LIKE = re.compile(r".*(name|nom|nm$|denomina).*", re.IGNORECASE)


def labelled_areas(
    shapes: Shapes,
    layout: Layout,
    chosen: dict[str, str | Literal[False] | None],
    notes: list[str],
    *,
    is_prepared: bool,
) -> gpd.GeoDataFrame:
    """`chosen` maps name, region and population to the user's columns. By default a column of that very name serves.

    That gets a note, unless the areas are a frame that the user has prepared, with the column named to the letter.
    """
    ids = [
        as_text(cell) or f"(row {row} has no id)" for row, cell in shapes.table.cells[layout.match.area_column].items()
    ]
    columns = {}
    for role, name in chosen.items():
        if name is not False and (found := _column(shapes, layout, role, name, notes)) is not None:
            columns[role] = found
            if name is None and not (is_prepared and role in shapes.table.names):
                notes.append(_default_note(shapes.table, role, found))
    if shapes.places is not None and layout.match.column != HEADER and layout.values and len(set(ids)) < len(ids):
        with suppress(InputError):  # Reading the values will say what is wrong with them.
            amounts = np.nansum(layout.table.numbers(layout.values, [], MIDDLE), axis=1)
            columns[WEIGHT] = np.bincount(shapes.places, amounts, len(ids))
    if "name" not in columns and (guess := _name_column(shapes.table)) is not None:
        columns["name"] = shapes.table.cells[guess].to_numpy()
        note = f"{shapes.table.source}: the areas are labelled by column {quoted(shapes.table.name(guess))}."
        notes.append(Aside(f"{note} area_name= changes that."))
    return gpd.GeoDataFrame(columns, pd.Index(ids), geometry=shapes.geometry, crs=4326)


def _default_note(attributes: Table, role: str, cells: np.ndarray) -> str:
    name = quoted(attributes.name(IdLookup(attributes.names).position(role)))
    if role != "region":
        option = "area_name" if role == "name" else role
        return Aside(f"{attributes.source}: the areas' {role}s were taken from column {name}. {option}= changes that.")
    regions = dict.fromkeys(map(as_text, cells))
    return (
        f"{attributes.source}: column {name} groups the areas into {counted(len(regions), 'region')} "
        f"({listed(regions)}), so only the borders between those are tested. For the borders between all areas, pass "
        "region=False."
    )


def _column(shapes: Shapes, layout: Layout, role: str, name: str | None, notes: list[str]) -> np.ndarray | None:
    def cells(holder: Table, column: int) -> np.ndarray:
        if role == "population":
            return holder.numbers([column], notes, are_people=True)[:, 0]
        return holder.cells[column].to_numpy(object)

    if name is None and IdLookup(shapes.table.names).position(role) < 0:
        return None
    return by_area(shapes, layout, "area_name" if role == "name" else role, name or role, cells)


def by_area(
    shapes: Shapes, layout: Layout, option: str, name: str, cells: Callable[[Table, int], np.ndarray]
) -> np.ndarray:
    """For each shape, from the map's column of this name, or else from the curves'."""
    if (column := IdLookup(shapes.table.names).position(name)) >= 0:
        return cells(shapes.table, column)
    table, areas = layout.table, layout.match.areas
    if layout.match.column == HEADER or (column := IdLookup(table.names).position(name)) < 0:
        raise InputError(
            f"{shapes.table.source} has no column {quoted(name)}. Choose {option}= from "
            f"{listed(shapes.table.names, 15)}."
        )
    rows = pd.Series(cells(table.keeping(areas >= 0), column), areas[areas >= 0])
    grouped = rows[rows.map(as_text) != ""].groupby(level=0)
    if (varying := grouped.nunique() > 1).any():
        row = int(np.argmax(areas == varying.idxmax()))
        raise InputError(
            f"{table.place(row, column)}: this area has other values in other rows. {option}= needs one for each area."
        )
    return grouped.first().reindex(range(len(shapes.geometry))).to_numpy(object)


def _name_column(attributes: Table) -> int | None:
    named = {
        column: attributes.cells[column].nunique()
        for column, name in enumerate(attributes.names)
        if _NAME_LIKE.fullmatch(name)
    }
    best = max(named, key=named.__getitem__, default=None)
    return best if best is not None and named[best] > 0.4 * len(attributes.cells) else None
