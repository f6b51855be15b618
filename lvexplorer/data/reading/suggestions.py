"""What a form can fill in before the files are read in full."""

from typing import Any

from lvexplorer.data.reading.layout import find_layout
from lvexplorer.data.reading.shapes import read_shapes, shapes_from_table
from lvexplorer.data.reading.table import Dialect, read_table
from lvexplorer.errors import InputError


def suggest_columns(
    curves: Any, areas: Any, *, sheet: str | None, layer: str | None, crs: Any
) -> tuple[list[str], list[str], dict[str, str], str]:
    """For a form: both tables' columns, the options that would be inferred, and what prevents that, if anything."""
    table = read_table(curves, "curves", Dialect(sheet=sheet), [])
    if areas is None:
        shapes = shapes_from_table(table, [], crs=crs, longitude=None, latitude=None)
    else:
        shapes = read_shapes(areas, table.dialect, [], layer=layer, crs=crs, longitude=None, latitude=None)
    try:
        layout = find_layout(table, shapes, id=None, time=None, value=None, area_id=None)
    except InputError as error:
        return table.names, shapes.table.names, {}, str(error)
    across = set(layout.values) if layout.time is None else set()
    return (
        [name for column, name in enumerate(table.names) if column not in across],
        shapes.table.names,
        layout.options(table, shapes),
        "",
    )
