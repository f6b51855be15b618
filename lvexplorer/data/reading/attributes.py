"""The areas' ids, names, regions and populations, from either file."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd

from lvexplorer.data.ids import IdLookup, as_text
from lvexplorer.data.maps.shapes import Shapes
from lvexplorer.data.notes import Aside, listed, quoted
from lvexplorer.data.reading.layout import Layout
from lvexplorer.data.reading.matching import HEADER
from lvexplorer.data.tables.table import Table
from lvexplorer.errors import InputError

_NAME_LIKE = re.compile(r".*(name|nom|nm$|denomina).*", re.IGNORECASE)


def labelled_areas(
    shapes: Shapes, table: Table, layout: Layout, chosen: dict[str, str | None], notes: list[str]
) -> gpd.GeoDataFrame:
    """`chosen` maps name, region and population to the user's columns. By default a column of that very name serves."""
    ids = [
        as_text(cell) or f"(row {row} has no id)" for row, cell in shapes.table.cells[layout.match.area_column].items()
    ]
    columns = {}
    for role, name in chosen.items():
        if (found := _column(shapes, table, layout, role, name, notes)) is not None:
            columns[role] = found
    if "name" not in columns and (guess := _name_column(shapes.table)) is not None:
        columns["name"] = shapes.table.cells[guess].to_numpy()
        note = f"{shapes.table.source}: the areas are labelled by column {quoted(shapes.table.name(guess))}."
        notes.append(Aside(f"{note} area_name= changes that."))
    return gpd.GeoDataFrame(columns, pd.Index(ids), geometry=shapes.geometry, crs=4326)


def _column(
    shapes: Shapes, table: Table, layout: Layout, role: str, name: str | None, notes: list[str]
) -> np.ndarray | None:
    def cells(holder: Table, column: int) -> np.ndarray:
        return holder.numbers([column], notes)[:, 0] if role == "population" else holder.cells[column].to_numpy(object)

    if (column := IdLookup(shapes.table.names).position(name or role)) >= 0:
        return cells(shapes.table, column)
    if name is None:
        return None
    option, areas = "area_name" if role == "name" else role, layout.match.areas
    if layout.match.column == HEADER or (column := IdLookup(table.names).position(name)) < 0:
        raise InputError(
            f"{shapes.table.source} has no column {quoted(name)}. Choose {option}= from "
            f"{listed(shapes.table.names, 15)}."
        )
    by_area = pd.Series(cells(table.keeping(areas >= 0), column), areas[areas >= 0])
    by_area = by_area[by_area.map(as_text) != ""].groupby(level=0)
    if (varying := by_area.nunique() > 1).any():
        row = int(np.argmax(areas == varying.idxmax()))
        raise InputError(
            f"{table.place(row, column)}: this area has other values in other rows. {option}= needs one for each area."
        )
    return by_area.first().reindex(range(len(shapes.geometry))).to_numpy(object)


def _name_column(attributes: Table) -> int | None:
    named = {
        column: attributes.cells[column].nunique()
        for column, name in enumerate(attributes.names)
        if _NAME_LIKE.fullmatch(name)
    }
    best = max(named, key=named.__getitem__, default=None)
    return best if best is not None and named[best] > 0.4 * len(attributes.cells) else None
