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
_OUTLYING = 0.03  # share of the areas that a first view may leave out, if they lie far from the rest


def display_polygons(geography: Geography) -> np.ndarray:
    """Simplified if they are very detailed, with shared edges kept shared."""
    polygons = geography.polygons
    tolerance = np.sqrt(np.median(shapely.area(polygons))) / 400
    for _ in range(6):
        if shapely.get_num_coordinates(polygons).sum() <= _MOST_VERTICES:
            break
        polygons, tolerance = shapely.coverage_simplify(polygons, tolerance), 2.5 * tolerance
    return shapely.transform(polygons, lambda points: points.round(_DECIMALS))


def display_bounds(geography: Geography, count: int, *, whole: bool = True) -> FloatArray:
    """West, south, east and north of the first `count` areas; unless `whole`, without a few far-flung ones."""
    boxes = shapely.bounds(geography.polygons[:count])
    bounds = np.concatenate([boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)])
    if whole:
        return bounds
    low, high = np.quantile(boxes[:, :2], _OUTLYING, axis=0), np.quantile(boxes[:, 2:], 1 - _OUTLYING, axis=0)
    margin = 0.1 * (high - low).max()
    main = boxes[((boxes[:, 2:] > low - margin) & (boxes[:, :2] < high + margin)).all(axis=1)]
    core = np.concatenate([main[:, :2].min(axis=0), main[:, 2:].max(axis=0)])
    return core if np.prod(core[2:] - core[:2]) < np.prod(bounds[2:] - bounds[:2]) / 2 else bounds


def border_lines(borders: Sequence[Border], plane: LocalPlane) -> np.ndarray:
    """Each border's segments, joined into as few lines as possible, in longitude and latitude."""
    if not borders:
        return np.empty(0, object)
    lines = shapely.line_merge([shapely.multilinestrings(shapely.linestrings(border.segments)) for border in borders])
    lines = shapely.simplify(lines, shapely.length(lines) / 4000)
    return shapely.transform(lines, lambda km: plane.unwrapped(plane.to_lonlat(km)).round(_DECIMALS))
