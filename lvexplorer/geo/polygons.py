"""Polygons fit to analyse: valid, sharing their edges exactly, and Voronoi cells where there are only points."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pandas as pd
import shapely
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from shapely.ops import substring

from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray
from lvexplorer.core.borders.flux import segment_lengths
from lvexplorer.errors import InputError
from lvexplorer.geo.distances import nearest_gaps
from lvexplorer.geo.edges import ring_segments, shared_edges
from lvexplorer.geo.projection import EARTH_RADIUS_KM, LocalPlane, unit_vectors

# As shares of a typical area's width.
_HAIRLINE = 0.002
_WIDEST_SLIVER = 0.05
_SNAPPING_STEPS = (1e-7, 0.002, 0.008, 0.025)
_WELL_JOINED = 0.5  # share of all the perimeters that a sound map's neighbours have in common, at the least

_SAME_PLACE_KM = 0.01


def _valid(polygons: np.ndarray) -> np.ndarray:
    return shapely.make_valid(polygons, method="structure", keep_collapsed=False)


def valid_polygons(polygons: np.ndarray) -> tuple[np.ndarray, BoolArray]:
    """Valid polygons in longitude and latitude, split at the 180th meridian, and which needed repair."""
    polygons = shapely.force_2d(polygons)
    for row in np.flatnonzero(shapely.get_type_id(polygons) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(shapely.get_parts(polygons[row]))
        polygons[row] = shapely.multipolygons(parts[shapely.get_dimensions(parts) == 2])
    segments, owners = ring_segments(polygons)
    leaps, _ = np.ptp(segments, axis=1).T  # in longitude
    for row in np.unique(owners[(leaps > 180) & (leaps < 360)]):
        polygons[row] = _split_at_date_line(polygons[row])
    broken = ~shapely.is_valid(polygons)
    polygons[broken] = _valid(polygons[broken])
    return polygons, broken


def _split_at_date_line(polygon: shapely.Geometry) -> shapely.Geometry:
    whole = _valid(shapely.transform(polygon, lambda east, north: (east % 360, north), interleaved=False))
    west, east = whole & shapely.box(0, -90, 180, 90), whole & shapely.box(180, -90, 360, 90)
    parts = shapely.get_parts([west, shapely.transform(east, lambda points: points - [360, 0])])
    return shapely.multipolygons(parts[shapely.get_dimensions(parts) == 2])


def unwrap_polygons(polygons: np.ndarray, longitude: float) -> np.ndarray:
    """Move whole parts by 360° to lie near `longitude`, so that a map across the 180th meridian is in one piece."""
    parts, owners = shapely.get_parts(polygons, return_index=True)
    west, _, east, _ = shapely.bounds(parts).T
    turns = np.round(((west + east) / 2 - longitude) / 360)
    polygons = polygons.copy()
    for row in np.unique(owners[turns != 0]):
        own = owners == row
        polygons[row] = shapely.union_all(list(map(shapely.affinity.translate, parts[own], -360 * turns[own])))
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

    def attempt(step: float) -> np.ndarray:
        # An overlap goes to the smaller area, so that an enclave drawn on top of its neighbour survives.
        return shapely.coverage_clean(
            polygons.copy(), gap_width=width * _WIDEST_SLIVER, snapping_distance=width * step, merge_strategy="min_area"
        )

    with ThreadPoolExecutor(2) as pool:
        attempts = list(pool.map(attempt, _SNAPPING_STEPS[: 2 if is_well_joined else None]))
    lengths = np.array([_shared_length(each) for each in attempts])
    best = int(np.argmax(lengths >= 0.995 * lengths.max()))
    if lengths[best] < found + width * _HAIRLINE:  # The narrow gaps were only inlets.
        return polygons, False
    cleaned = attempts[best]
    return np.where(shapely.is_empty(cleaned), polygons, cleaned), True


def _shared_length(polygons: np.ndarray) -> float:
    return float(segment_lengths(shared_edges(polygons).segments).sum())


def shared_places(lonlat: FloatArray) -> IntArray:
    """A number for each point, which is the same for those too close to have a cell each."""
    points = EARTH_RADIUS_KM * unit_vectors(lonlat)
    distinct, place = np.unique(points.round(6), axis=0, return_inverse=True)
    if len(distinct) > 1:
        tree = KDTree(distinct)
        reach = min(_SAME_PLACE_KM, 1e-3 * np.ptp(distinct, axis=0).max() / np.sqrt(len(distinct)))
        place = connected_components(tree.sparse_distance_matrix(tree, reach).tocsr())[1][place.ravel()]
    return pd.factorize(place.ravel())[0]


def voronoi_cells(lonlat: FloatArray) -> np.ndarray:
    """A polygon for each point, clipped a little outside the points' hull. Points that coincide divide their cell."""
    plane = LocalPlane.around(shapely.points(lonlat))
    place = shared_places(lonlat)
    points = plane.to_km(lonlat)[np.unique(place, return_index=True)[1]]
    if len(points) < 2:
        raise InputError("All the areas have the same longitude and latitude. Check those two columns.")
    gaps = nearest_gaps(points)
    sites = shapely.multipoints(points)
    frame = sites.convex_hull.buffer(0.6 * np.median(gaps), quad_segs=4)
    cells = shapely.intersection(_unclipped_cells(points, frame), frame)
    # Snapping joins neighbours at the frame, and removes a lattice's hairline borders between diagonal neighbours.
    snap = min(0.03 * np.median(gaps), 0.2 * gaps.min())
    cells = shapely.coverage_clean(cells, snapping_distance=snap)[place]
    if len(points) < len(place):
        for shared in np.flatnonzero(np.bincount(place) > 1):
            rows = np.flatnonzero(place == shared)
            cells[rows] = _slices(cells[rows[0]], len(rows))
        cells = shapely.coverage_clean(cells, snapping_distance=snap / np.bincount(place).max())
    return shapely.transform(cells, plane.to_lonlat)


def _unclipped_cells(points: FloatArray, frame: shapely.Geometry) -> np.ndarray:
    """Four far corners bound every cell, so points on one line are nothing special."""
    low, high = np.reshape(frame.bounds, (2, 2))
    corners = (low + high) / 2 + 2 * np.hypot(*(high - low)) * np.array([[1, 1], [1, -1], [-1, -1], [-1, 1]])
    cells = shapely.voronoi_polygons(shapely.multipoints(np.vstack([points, corners])), ordered=True)
    # Cells are convex. Saying so mends the degenerate ones that a lattice of points produces.
    return shapely.convex_hull(shapely.get_parts(cells)[: len(points)])


def _slices(cell: shapely.Geometry, count: int) -> list[shapely.Geometry]:
    """As of a cake, each with an equal share of the edge."""
    ring = max(shapely.get_parts(cell), key=lambda part: part.area).exterior
    centre, cuts = shapely.Polygon(ring).centroid.coords[0], np.linspace(0, ring.length, count + 1)
    return [
        shapely.make_valid(shapely.Polygon([centre, *substring(ring, start, end).coords]), method="structure")
        for start, end in pairwise(cuts)
    ]
