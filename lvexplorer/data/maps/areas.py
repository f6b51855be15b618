"""From the shapes that users have to the table behind `data.areas`."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from lvexplorer.core.arrays import FloatArray
from lvexplorer.data.ids import as_text, first_spellings
from lvexplorer.data.limits import check_area_count
from lvexplorer.data.maps.points import WEIGHT, note_shared_sites, one_site_each
from lvexplorer.data.notes import Aside, area_labels, areas_with, counted, listed
from lvexplorer.data.questions import Question, UnsettledError
from lvexplorer.data.tables.numbers import is_missing
from lvexplorer.errors import InputError
from lvexplorer.geo.polygons import valid_polygons, voronoi_cells

NO_REGION = "(no region)"
ARE_POINTS = "The areas are points, so each is drawn as its Voronoi cell. The borders between them are not real ones."
SITE = ["longitude", "latitude"]


def as_frame(areas: Any) -> gpd.GeoDataFrame:
    """A GeoDataFrame or GeoSeries, a table with longitude and latitude, or an array of geometries or of such pairs."""
    if isinstance(areas, gpd.GeoDataFrame) and areas.active_geometry_name is not None:
        if areas.active_geometry_name == "geometry":
            return areas
        return areas.drop(columns="geometry", errors="ignore").rename_geometry("geometry")
    if isinstance(areas, gpd.GeoSeries):
        return gpd.GeoDataFrame(geometry=areas.rename("geometry"))
    try:
        if isinstance(areas, pd.DataFrame):
            return gpd.GeoDataFrame(areas, geometry=shapely.points(areas[SITE].to_numpy(float)), crs=4326)
        if shapely.is_geometry(np.asarray(areas, object)).any():
            return gpd.GeoDataFrame(geometry=list(areas), crs=4326)
        longitude, latitude = np.asarray(areas, float).T
        return gpd.GeoDataFrame(geometry=shapely.points(longitude, latitude), crs=4326)
    except (KeyError, TypeError, ValueError):
        raise InputError(
            "areas must be a GeoDataFrame, a table with longitude and latitude columns, or an array of "
            "(longitude, latitude) rows. To read a file, use lv.read_dataset."
        ) from None


def populations(areas: pd.DataFrame) -> FloatArray:
    """NaN where they are unknown."""
    return areas.get("population", pd.Series(np.nan, areas.index)).to_numpy(float)


def crs_question(cause: str) -> Question:
    grids = {"British National Grid": 27700, "European equal-area grid": 3035, "Web Mercator": 3857}
    return Question(
        f"{cause} Which grid are they on? For another, type the code that the map's publisher gives, as in EPSG:25832.",
        {name: {"crs": f"EPSG:{code}"} for name, code in grids.items()},
        typed="crs",
    )


def in_lonlat(source: str, areas: gpd.GeoDataFrame, notes: list[str]) -> gpd.GeoDataFrame:
    if areas.crs is None:
        notes.append(f"{source} names no coordinate system, so it is taken to be longitude and latitude.")
        areas = areas.set_crs(4326)
    try:
        areas = areas.to_crs(4326)
    except Exception as error:  # pyproj has several kinds, and an engineering CRS raises yet another.
        raise UnsettledError(
            f"{source}: its coordinates cannot be converted ({error}). Name their system with crs=.",
            crs_question(f"The coordinates in {source} cannot be placed on the globe."),
        ) from None
    vertices, owners = shapely.get_coordinates(areas.geometry.to_numpy(), return_index=True)
    if (outside := ~(np.abs(vertices) <= [360, 90.0001]).all(axis=1)).any():
        x, y = vertices[outside][0]
        raise UnsettledError(
            f"{source}, row {owners[outside][0] + 1}: ({x:.8g}, {y:.8g}) is not a longitude and latitude. If the "
            'two are swapped, swap them back. If they are projected, name the system, as in crs="EPSG:27700".',
            crs_question(f"{source} has positions such as ({x:.8g}, {y:.8g}), which are not longitude and latitude."),
        )
    return areas


def standard_areas(areas: gpd.GeoDataFrame, notes: list[str]) -> gpd.GeoDataFrame:
    """Valid polygons by unique id, with a name and a site (NaN for the centroid), and any region and population."""
    check_area_count("areas", len(areas))
    areas = areas.set_axis(pd.Index(map(as_text, areas.index), name="id"))
    areas = _drop(areas, _is_blank(areas.geometry.to_numpy()), "no shape or position", notes)
    areas = in_lonlat("areas", areas, notes)
    dimensions = shapely.get_dimensions(areas.geometry.to_numpy())
    are_points = not dimensions.any()
    if not are_points:
        areas = _drop(areas, dimensions < 2, "a point or line in place of a polygon", notes)
        polygons, repaired = valid_polygons(areas.geometry.to_numpy())
        if repaired.any():
            names = listed(area_labels(areas)[repaired])
            notes.append(Aside(f"Repaired {counted(repaired.sum(), 'invalid polygon')}: {names}."))
        areas = areas.set_geometry(polygons, crs=4326)
        areas = _drop(areas, ~(shapely.area(polygons) > 0), "a polygon of no size", notes)
    rows, areas = areas, _one_row_each(_standard_columns(areas, notes), notes)
    if are_points:
        points = shapely.get_coordinates(shapely.centroid(rows.geometry.to_numpy()))
        weights, labels = rows[WEIGHT].to_numpy(float) if WEIGHT in rows else None, area_labels(areas)
        areas[SITE] = sites = one_site_each(rows.index, points, weights, pd.Series(labels, areas.index), notes)
        cells, _ = valid_polygons(voronoi_cells(sites))
        areas = areas.set_geometry(cells, crs=4326)
        note_shared_sites(sites, labels, notes)
        notes.append(ARE_POINTS)
    return areas


def _is_blank(geometries: np.ndarray) -> np.ndarray:
    blank = shapely.is_missing(geometries) | shapely.is_empty(geometries)
    vertices, owners = shapely.get_coordinates(geometries, return_index=True)
    blank[owners[np.isnan(vertices).any(axis=1)]] = True
    return blank


def _drop(areas: gpd.GeoDataFrame, unusable: np.ndarray, cause: str, notes: list[str]) -> gpd.GeoDataFrame:
    if unusable.all():
        raise InputError(f"areas: every row has {cause}. Give polygons, or longitudes and latitudes.")
    if unusable.any():
        notes += areas_with(f"{cause}, left out", area_labels(areas)[unusable])
    return areas[~unusable]


def _standard_columns(areas: gpd.GeoDataFrame, notes: list[str]) -> gpd.GeoDataFrame:
    names = areas.get("name", areas.index)
    columns: dict[str, Any] = {"name": [as_text(name) or own for name, own in zip(names, areas.index, strict=True)]}
    if "region" in areas:
        regions = first_spellings(map(as_text, areas["region"]))
        notes += areas_with(f'no region, grouped as "{NO_REGION}"', area_labels(areas)[np.array(regions) == ""])
        columns["region"] = [region or NO_REGION for region in regions]
    if "population" in areas:
        people = pd.to_numeric(areas["population"], errors="coerce").to_numpy(float)
        columns["population"] = np.where(people >= 0, people, np.nan)
        is_lost = ~(people >= 0) & ~np.array([is_missing(cell) for cell in areas["population"]])
        notes += areas_with("a population that is negative or no number, read as unknown", area_labels(areas)[is_lost])
    for axis in SITE:
        columns[axis] = pd.to_numeric(areas[axis], errors="coerce").to_numpy(float) if axis in areas else np.nan
    return gpd.GeoDataFrame(columns, areas.index, geometry=areas.geometry.to_numpy(), crs=4326)


def _one_row_each(areas: gpd.GeoDataFrame, notes: list[str]) -> gpd.GeoDataFrame:
    repeated = areas.index[areas.index.duplicated()].unique()
    if not len(repeated):
        return areas
    firsts = areas[~areas.index.duplicated()]
    notes.append(
        f"{counted(len(repeated), 'id')} with several shapes, merged into one area each, with the first one's "
        f"name, region and population: {listed(area_labels(firsts)[firsts.index.isin(repeated)])}."
    )
    return areas.dissolve("id", sort=False)[areas.columns]
