"""A map's shapes as SVG paths in whole numbers, with far-off areas moved into boxes below the main land."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from lvexplorer.core.arrays import FloatArray
from lvexplorer.data.record import DataRecord
from lvexplorer.geo.borders import Border
from lvexplorer.geo.geography import far_off_groups
from lvexplorer.presentation.printed_map import name_of_group
from lvexplorer.presentation.wording import shortened

_LEAST_SIZE, _SMALL_AREA = 4000, 40  # units across the map, and across one of its smaller areas
_MOST_SIZE = 200_000
_MOST_VERTICES = 60_000
_BOX, _GAP = 0.18, 0.02  # of the map's size


@dataclass(frozen=True, eq=False)
class _Placing:
    """From a window on the plane, in km, to its place on the page, where y runs downwards."""

    window: FloatArray
    corner: FloatArray
    units_per_km: float

    def __call__(self, km: FloatArray) -> FloatArray:
        return self.corner + self.units_per_km * (km - self.window[[0, 3]]) * [1, -1]


def outlines_of(data: DataRecord, borders: Sequence[Border]) -> dict[str, Any]:
    """`shapes` begin with the areas, in order. Any after them have no curve."""
    geography, count = data.geography, len(data.curves)
    polygons, far_off = geography.planar, far_off_groups(geography, count)
    window = shapely.total_bounds(np.delete(polygons[:count], [row for rows in far_off for row in rows]))
    extent, small = (window[2:] - window[:2]).max(), np.sqrt(np.quantile(shapely.area(polygons[:count]), 0.05))
    size = float(np.clip(_SMALL_AREA * extent / max(small, 1e-9), _LEAST_SIZE, _MOST_SIZE))
    polygons = shapely.orient_polygons(_lightened(polygons, small / 30))

    placings, boxes = [_Placing(window, np.zeros(2), size / extent)], []
    width, height = (window[2:] - window[:2]) * size / extent
    for number, rows in enumerate(far_off):
        own = shapely.total_bounds(polygons[rows])
        corner = np.array([number * (_BOX + _GAP) * size, height + _GAP * size])
        sides = own[2:] - own[:2]
        scale = 0.9 * _BOX * size / sides.max()
        placings.append(_Placing(own, corner + (_BOX * size - scale * sides) / 2, scale))
        name = shortened(name_of_group(data, rows), 14)
        boxes.append({"x": round(corner[0]), "y": round(corner[1]), "side": round(_BOX * size), "name": name})
    if far_off:
        width, height = max(width, len(far_off) * (_BOX + _GAP) * size), height + (_BOX + 3 * _GAP) * size

    lines = shapely.line_merge([shapely.multilinestrings(each.segments) for each in borders]) if borders else []
    shapes = _placed(np.concatenate([polygons, shapely.simplify(lines, small / 30)]), placings)
    for rows, placing in zip(far_off, placings[1:], strict=True):  # Their windows may overlap.
        shapes[rows] = shapely.transform(polygons[rows], placing)
    return {
        "size": [round(width), round(height)],
        "shapes": _paths(shapely.boundary(shapes[: len(polygons)]), "z"),
        "bounds": shapely.bounds(shapes[:count]).round().astype(int).tolist(),
        "borders": _paths(shapes[len(polygons) :], ""),
        "boxes": boxes,
    }


def _lightened(polygons: np.ndarray, tolerance: float) -> np.ndarray:
    """Shared edges stay shared, unless the map's areas overlap too much for that."""
    for _ in range(6):
        if shapely.get_num_coordinates(polygons).sum() <= _MOST_VERTICES:
            break
        try:
            polygons = shapely.coverage_simplify(polygons, tolerance)
        except shapely.errors.GEOSException:
            polygons = shapely.simplify(polygons, tolerance / 2)
        tolerance *= 2
    return polygons


def _placed(shapes: np.ndarray, placings: list[_Placing]) -> np.ndarray:
    """What lies in a far-off group's window goes with it."""
    placed, middles = shapely.transform(shapes, placings[0]), shapely.centroid(shapely.envelope(shapes))
    is_far = ~shapely.intersects(middles, shapely.box(*placings[0].window))
    for placing in placings[1:]:
        is_here = is_far & shapely.intersects(middles, shapely.box(*placing.window))
        placed[is_here] = shapely.transform(shapes[is_here], placing)
    return placed


def _paths(lines: np.ndarray, ending: str) -> list[str]:
    parts, owners = shapely.get_parts(lines, return_index=True)
    points, paths = shapely.get_coordinates(parts).round().astype(int), [""] * len(lines)
    for owner, part in zip(owners, np.split(points, shapely.get_num_coordinates(parts).cumsum()), strict=False):
        steps = np.diff(part, axis=0)
        moves = " ".join(map(str, steps[steps.any(axis=1)].ravel().tolist())) or "0 0"  # The shortest is still a dot.
        paths[owner] += f"M{part[0, 0]} {part[0, 1]}l{moves}{ending}"
    return paths
