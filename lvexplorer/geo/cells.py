"""Voronoi cells, which give points a map."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from lvexplorer.core.arrays import FloatArray
from lvexplorer.errors import InputError
from lvexplorer.geo.projection import LocalPlane

_GOLDEN_ANGLE = 2.399963


def voronoi_cells(lonlat: FloatArray) -> np.ndarray:
    """A polygon for each point, clipped a little outside the points' hull. Points that coincide divide their cell."""
    plane = LocalPlane.around(shapely.points(lonlat))
    points = plane.to_km(lonlat)
    distinct, place, sharing = np.unique(points.round(6), axis=0, return_inverse=True, return_counts=True)
    if len(distinct) < 2:
        raise InputError("All the areas have the same longitude and latitude. Check those two columns.")
    gaps = KDTree(distinct).query(distinct, k=2)[0][:, 1]
    angles = _GOLDEN_ANGLE * np.arange(len(points))
    nudges = np.where(sharing > 1, gaps / 100, 0.0)[place.ravel(), None] * np.column_stack(
        [np.cos(angles), np.sin(angles)]
    )
    sites = shapely.multipoints(points + nudges)
    frame = sites.convex_hull.buffer(0.6 * np.median(gaps), quad_segs=4)
    # Cells are convex. Saying so mends the degenerate ones that a lattice of points produces.
    cells = shapely.convex_hull(shapely.get_parts(shapely.voronoi_polygons(sites, extend_to=frame, ordered=True)))
    # Snapping joins neighbours at the frame, and removes a lattice's hairline borders between diagonal neighbours.
    snap = min(0.03 * np.median(gaps), 0.2 * gaps.min()) if sharing.max() == 1 else 1e-6
    return shapely.transform(
        shapely.coverage_clean(shapely.intersection(cells, frame), snapping_distance=snap), plane.to_lonlat
    )
