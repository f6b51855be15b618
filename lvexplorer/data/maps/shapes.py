"""Reading the areas: a boundary file, or a table of longitudes and latitudes."""

import re
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from lvexplorer.caching import cached_property
from lvexplorer.data.ids import IdLookup, as_text
from lvexplorer.data.limits import MAX_AREAS, check_area_count, within_memory
from lvexplorer.data.maps.areas import as_frame, crs_question, in_lonlat
from lvexplorer.data.maps.boundary_files import read_boundary_file
from lvexplorer.data.notes import counted, listed, quoted
from lvexplorer.data.questions import Question, UnsettledError
from lvexplorer.data.tables.dates import is_date
from lvexplorer.data.tables.files import existing_file
from lvexplorer.data.tables.numbers import is_value
from lvexplorer.data.tables.table import Dialect, Table, is_total, read_table
from lvexplorer.data.vocabulary import Meaning
from lvexplorer.errors import InputError
from lvexplorer.geo.distances import nearest_gaps

_AXES = {
    "longitude": r"(.*[ _.])?(lon|long|lng|longitud[eo]?|longitudine)([ _.].*)?|x",
    "latitude": r"(.*[ _.])?(lat|latitud[eo]?|latitudine)([ _.].*)?|y",
}
_LONELY_DEGREES = 5


@dataclass(frozen=True, eq=False)
class Shapes:
    """The areas' attributes, and their geometries in longitude and latitude."""

    table: Table
    geometry: np.ndarray
    places: np.ndarray | None = None
    """If the curves' own table gave the positions: for each of its rows, a row of `table`."""
    n_positions: int | None = None
    """If they are points, of which several rows may repeat one."""

    @cached_property
    def lookups(self) -> dict[int, IdLookup]:
        """For each column that could hold ids: one in which most values are different."""
        cells, count = self.table.cells, self.n_positions or len(self.geometry)
        return {column: IdLookup(cells[column]) for column in cells if cells[column].nunique() > 0.5 * count}


@dataclass(frozen=True)
class MapOptions:
    """What a user may have to say about the areas' file."""

    layer: str | None = None
    crs: Any = None
    longitude: str | None = None
    latitude: str | None = None


def read_shapes(source: object, curves: Table, options: MapOptions, notes: list[str]) -> Shapes:
    """With no `source`, from the positions in the table of curves."""
    if source is None:
        return _from_positions(curves, options, notes)
    if isinstance(source, gpd.GeoDataFrame | gpd.GeoSeries):
        return _from_frame("The areas table", as_frame(source), curves.dialect, options.crs, notes)
    if not isinstance(source, pd.DataFrame):
        path = existing_file(source)
        with within_memory(path.name):
            if (frame := read_boundary_file(path, options.layer, curves.dialect.encoding, notes)) is not None:
                return _from_frame(path.name, frame, curves.dialect, options.crs, notes)
    table = read_table(source, "areas", replace(curves.dialect, sheet=options.layer), notes)
    if len(table.cells) > 1 and is_total(label := table.cells.iloc[-1, 0]) and len(as_text(label).split()) == 1:
        notes.append(f"{table.source}: skipped the last row, {quoted(label)}, which is no place.")
        table = table.keeping(np.arange(len(table.cells)) < len(table.cells) - 1)
    return replace(_from_positions(table, options, notes), places=None)


def _from_frame(source: str, frame: gpd.GeoDataFrame, dialect: Dialect, crs: Any, notes: list[str]) -> Shapes:
    check_area_count(source, len(frame))
    if frame.empty:
        raise InputError(f"{source} has no areas. Export it again.")
    geometry = _located(source, frame.geometry.to_numpy(), frame.crs if crs is None else crs, notes)
    attributes = pd.DataFrame(frame.drop(columns="geometry"))
    for column in attributes.columns[attributes.dtypes.eq(object)]:
        cells = attributes[column]
        attributes[column] = [str(cell) if isinstance(cell, list | dict | np.ndarray) else cell for cell in cells]
    if attributes.columns.empty:
        if isinstance(attributes.index, pd.RangeIndex):
            raise InputError(
                f"{source}: its shapes have no ids or attributes to match the curves by. A shapefile needs its .dbf."
            )
        attributes = attributes.reset_index()
    return Shapes(replace(read_table(attributes, "areas", dialect, notes), source=source), geometry)


def _located(source: str, geometry: np.ndarray, crs: Any, notes: list[str]) -> np.ndarray:
    try:
        system = None if crs is None else CRS.from_user_input(crs)
    except CRSError:
        raise UnsettledError(
            f'crs={quoted(crs)} is not a known coordinate system. Give one such as crs="EPSG:27700".',
            crs_question(f"{quoted(crs)} is not a known system for the coordinates."),
        ) from None
    return in_lonlat(source, gpd.GeoDataFrame(geometry=geometry, crs=system), notes).geometry.to_numpy()


def _from_positions(table: Table, options: MapOptions, notes: list[str]) -> Shapes:
    """Points from two columns. A long table of curves repeats them, and gives each place once."""
    axes = [_axis_column(table, "longitude", options.longitude), _axis_column(table, "latitude", options.latitude)]
    places = len(table.cells[axes].drop_duplicates())
    check_area_count(table.source, places)
    steady = [column for column in table.cells if column in axes or _describes_places(table, column, axes, places)]
    rows = table.cells[steady].groupby(steady, sort=False, dropna=False).ngroup().to_numpy()
    table = table.keeping(~pd.Series(rows).duplicated().to_numpy())
    check_area_count(table.source, len(table.cells))
    decimal = _degree_mark(table, axes) if options.crs is None else table.dialect.decimal
    points = replace(table, dialect=replace(table.dialect, decimal=decimal)).numbers(axes, notes)
    at_origin, elsewhere = (points == 0).all(axis=1), np.isfinite(points).all(axis=1) & points.any(axis=1)
    if options.crs is None and at_origin.any() and elsewhere.sum() > 1:
        spacing = np.median(nearest_gaps(points[elsewhere]))
        if np.linalg.norm(points[elsewhere], axis=1).min() > max(_LONELY_DEGREES, 10 * spacing):
            notes.append(
                f"{table.source}: {counted(at_origin.sum(), 'row')} at (0, 0), far from the rest, read as having "
                "no position."
            )
            points[at_origin] = np.nan
    geometry = shapely.points(np.nan_to_num(points))
    geometry[~np.isfinite(points).all(axis=1)] = None
    kept = [column for column in steady if column not in axes]
    if not kept:
        raise InputError(f"{table.source} has positions but no ids. Add a column with the ids that the curves use.")
    return Shapes(table.only(kept), _located(table.source, geometry, options.crs or 4326, notes), rows, places)


def _degree_mark(table: Table, axes: list[int]) -> str:
    """Degrees never reach a thousand, so any mark in them is the decimal one."""
    return "," if any("," in as_text(cell) for cell in table.cells[axes].to_numpy().ravel()) else "."


def _describes_places(table: Table, column: int, axes: list[int], places: int) -> bool:
    if is_date(table.header[column]):
        return False
    if len(table.cells) < 3 * places or (pairs := len(table.cells[[*axes, column]].drop_duplicates())) < 1.6 * places:
        return True
    # Several ids may share a position, but each has only one.
    name, sample = table.name(column), table.cells[column].iloc[:20]
    could_be_ids = Meaning.IDENTIFIER.fits(name) or not any(is_value(cell) or is_date(cell) for cell in sample)
    has_times = any(is_date(cell) for cell in table.cells.iloc[0])
    is_per_case = has_times and pairs > len(table.cells) / 3
    return could_be_ids and not is_per_case and pairs == table.cells[column].nunique() <= MAX_AREAS


def _axis_column(table: Table, axis: str, given: str | None) -> int:
    if given is not None:
        return table.find(axis, given)
    found = [column for column, name in enumerate(table.names) if re.fullmatch(_AXES[axis], name, re.IGNORECASE)]
    if len(found) != 1:
        choices = [table.name(column) for column in found] or table.names
        raise UnsettledError(
            f"{table.source} has no polygons, and {counted(len(found), 'column')} named like a {axis}. Give a "
            f"boundary file (GeoJSON, TopoJSON, Shapefile or GeoPackage) as the areas, or choose {axis}= from "
            f"{listed(choices, 12)}.",
            Question.among(f"{table.source} has no shapes. Which of its columns holds the {axis}s?", axis, choices),
        )
    return found[0]
