"""Making users' polygons valid, and making neighbours share their edges exactly."""

import numpy as np
import shapely

from lvexplorer.core.arrays import BoolArray
from lvexplorer.core.borders.flux import segment_lengths
from lvexplorer.geo.edges import ring_segments, shared_edges

# As shares of a typical area's width.
_HAIRLINE = 0.002
_WIDEST_SLIVER = 0.05
_SNAPPING_STEPS = (1e-7, 0.002, 0.008, 0.025)
_WELL_JOINED = 0.5  # share of all the perimeters that a sound map's neighbours have in common, at the least


def _valid(polygons: np.ndarray) -> np.ndarray:
    return shapely.make_valid(polygons, method="structure", keep_collapsed=False)


def valid_polygons(polygons: np.ndarray) -> tuple[np.ndarray, BoolArray]:
    """Valid polygons in longitude and latitude, split at the 180th meridian, and which needed repair."""
    polygons = shapely.force_2d(polygons)
    for row in np.flatnonzero(shapely.get_type_id(polygons) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(shapely.get_parts(polygons[row]))
        polygons[row] = shapely.multipolygons(parts[shapely.get_dimensions(parts) == 2])
    segments, owners = ring_segments(polygons)
    leaps = np.abs(segments[:, 1, 0] - segments[:, 0, 0])
    for row in np.unique(owners[(leaps > 180) & (leaps < 360)]):
        polygons[row] = _split_at_date_line(polygons[row])
    broken = ~shapely.is_valid(polygons)
    polygons[broken] = _valid(polygons[broken])
    return polygons, broken


def _split_at_date_line(polygon: shapely.Geometry) -> shapely.Geometry:
    whole = _valid(shapely.transform(polygon, lambda points: np.column_stack([points[:, 0] % 360, points[:, 1]])))
    west, east = whole & shapely.box(0, -90, 180, 90), whole & shapely.box(180, -90, 360, 90)
    parts = shapely.get_parts([west, shapely.transform(east, lambda points: points - [360, 0])])
    return shapely.multipolygons(parts[shapely.get_dimensions(parts) == 2])


def unwrap_polygons(polygons: np.ndarray, longitude: float) -> np.ndarray:
    """Move whole parts by 360° to lie near `longitude`, so that a map across the 180th meridian is in one piece."""
    parts, owners = shapely.get_parts(polygons, return_index=True)
    turns = np.round((shapely.bounds(parts)[:, [0, 2]].mean(axis=1) - longitude) / 360)
    polygons = polygons.copy()
    for row in np.unique(owners[turns != 0]):
        own = owners == row
        moved = [
            shapely.affinity.translate(part, -360 * turn) for part, turn in zip(parts[own], turns[own], strict=True)
        ]
        polygons[row] = shapely.union_all(moved)
    return polygons


def as_coverage(polygons: np.ndarray) -> tuple[np.ndarray, bool]:
    """Polygons without overlaps or slivers, whose neighbours share vertices, and whether that changed the borders.

    Snapping widens step by step, and the narrowest step that finds nearly all the borders is kept.
    """
    width = float(np.sqrt(np.median(shapely.area(polygons))))
    found = _shared_length(polygons)
    is_well_joined = 2 * found > _WELL_JOINED * shapely.length(polygons).sum()
    if shapely.coverage_is_valid(polygons, gap_width=width * (_HAIRLINE if is_well_joined else _SNAPPING_STEPS[-1])):
        return polygons, False
    attempts = [
        # An overlap goes to the smaller area, so that an enclave drawn on top of its neighbour survives.
        shapely.coverage_clean(
            polygons, gap_width=width * _WIDEST_SLIVER, snapping_distance=width * step, merge_strategy="min_area"
        )
        for step in _SNAPPING_STEPS[: 2 if is_well_joined else None]
    ]
    lengths = np.array([_shared_length(attempt) for attempt in attempts])
    best = int(np.argmax(lengths >= 0.995 * lengths.max()))
    if lengths[best] < found + width * _HAIRLINE:  # The narrow gaps were only inlets.
        return polygons, False
    cleaned = attempts[best]
    return np.where(shapely.is_empty(cleaned), polygons, cleaned), True


def _shared_length(polygons: np.ndarray) -> float:
    return float(segment_lengths(shared_edges(polygons).segments).sum())
