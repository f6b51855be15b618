"""Shapes for drawing: light enough for a browser, and in one piece across the 180th meridian."""

from collections.abc import Sequence

import numpy as np
import shapely

from lvexplorer.core.arrays import FloatArray
from lvexplorer.geo.borders import Border
from lvexplorer.geo.geography import Geography
from lvexplorer.geo.projection import LocalPlane

_MOST_VERTICES = 150_000
_DECIMALS = 5  # about a metre


def _drawable(geometries: np.ndarray, plane: LocalPlane) -> np.ndarray:
    return shapely.transform(geometries, lambda km: plane.unwrapped(plane.to_lonlat(km)).round(_DECIMALS))


def light_polygons(geography: Geography) -> np.ndarray:
    """The planar polygons, simplified if they are very detailed, with shared edges kept shared."""
    polygons = geography.planar
    tolerance = np.sqrt(np.median(shapely.area(polygons))) / 400
    for _ in range(6):
        if shapely.get_num_coordinates(polygons).sum() <= _MOST_VERTICES:
            break
        polygons, tolerance = shapely.coverage_simplify(polygons, tolerance), 2.5 * tolerance
    return polygons


def display_polygons(geography: Geography) -> np.ndarray:
    return _drawable(light_polygons(geography), geography.plane)


def display_bounds(geography: Geography, count: int) -> FloatArray:
    """West, south, east and north of the first `count` areas."""
    vertices = geography.plane.unwrapped(shapely.get_coordinates(geography.polygons[:count]))
    return np.concatenate([vertices.min(axis=0), vertices.max(axis=0)])


def planar_lines(borders: Sequence[Border]) -> np.ndarray:
    """Each border's segments, joined into as few lines as possible."""
    lines = shapely.line_merge([shapely.multilinestrings(shapely.linestrings(border.segments)) for border in borders])
    return shapely.simplify(lines, shapely.length(lines) / 4000)


def border_lines(borders: Sequence[Border], plane: LocalPlane) -> np.ndarray:
    return _drawable(planar_lines(borders), plane) if borders else np.empty(0, object)
