"""The land that a wave can travel over: which areas join, where north is, and lines of equal date."""

from dataclasses import dataclass

import numpy as np
import shapely
from pyproj import Geod, Proj
from scipy.spatial import Delaunay

from lvexplorer.caching import cached_property
from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray
from lvexplorer.core.borders.flux import segment_lengths
from lvexplorer.geo.distances import link_lengths, linked_groups, nearest_gaps
from lvexplorer.geo.geography import Geography, outer_edges

_STRAIT = 0.15  # of the usual distance between neighbours. Narrower water, such as a river, does not part the land.
_FAR = 4.0  # times the distance from either site to its third nearest


@dataclass(frozen=True, eq=False)
class Land:
    """Of the areas at `rows` of a map, which everything here is numbered by."""

    geography: Geography
    rows: IntArray
    are_points: bool

    @property
    def sites(self) -> FloatArray:
        return self.geography.sites_km[self.rows]

    @cached_property
    def spacings(self) -> FloatArray:
        return _spacings(self.sites)

    @cached_property
    def triangles(self) -> IntArray:
        return _triangles(self.sites)

    @cached_property
    def masses(self) -> IntArray:
        """Each area's land mass. Areas with no curve join the land too."""
        geography, sites = self.geography, self.geography.sites_km
        spacings, pairs = _spacings(sites), geography.edges.neighbours
        # Points' cells reach over the sea, and scattered towns do not touch. Only the gaps between sites tell.
        if self.are_points or len(np.unique(pairs)) < len(sites) / 2:
            pairs = _sides(_triangles(sites))
            is_near = link_lengths(sites, pairs) <= _FAR * spacings[pairs].min(axis=1)
            return linked_groups(len(sites), pairs[is_near])[self.rows]
        labels, strait = linked_groups(len(sites), pairs), _STRAIT * float(np.median(spacings))
        apart = np.flatnonzero(labels != np.bincount(labels).argmax())
        shores = shapely.simplify(geography.planar[apart], strait / 4)
        near, other = shapely.STRtree(geography.planar).query(shores, "dwithin", strait)
        return linked_groups(len(sites), np.vstack([pairs, np.column_stack([apart[near], other])]))[self.rows]

    @cached_property
    def links(self) -> IntArray:
        """Pairs × 2: next-door sites on one land mass."""
        pairs = _sides(self.triangles)
        return pairs[self._are_linked(pairs)]

    def _are_linked(self, pairs: IntArray) -> BoolArray:
        first, second = pairs.T
        is_near = link_lengths(self.sites, pairs) <= _FAR * self.spacings[pairs].max(axis=1)
        return is_near & (self.masses[first] == self.masses[second])

    @cached_property
    def outline(self) -> shapely.Geometry:
        outline = outer_edges(self.geography.planar[self.rows])
        return shapely.make_valid(shapely.simplify(outline, float(np.median(self.spacings)) / 50))

    def is_on_edge(self, row: int) -> bool:
        """Whether this area meets the sea, or land that is not on the map."""
        edges, position = self.geography.edges, self.rows[row]
        shared = edges.segments[(edges.left == position) | (edges.right == position)]
        return bool(segment_lengths(shared).sum() < 0.95 * self.geography.planar[position].length)

    def compass(self) -> FloatArray:
        """Sites × 2 × 2, whose columns are a kilometre east and a kilometre north on the map's plane."""
        longitude, latitude = self.geography.sites[self.rows].T
        ones, globe = np.ones(len(self.rows)), Geod(ellps="WGS84")
        ends = [np.column_stack(globe.fwd(longitude, latitude, way * ones, 1000 * ones)[:2]) for way in (90, 0)]
        return np.stack([self.geography.plane.to_km(end) - self.sites for end in ends], axis=2)

    def contours(self, values: FloatArray, levels: FloatArray, is_known: BoolArray) -> list[shapely.Geometry]:
        """On the plane, for each level. They keep to the land, and to where most sites around are known."""
        corners = self.triangles
        sides = np.stack([corners, np.roll(corners, 1, axis=1)], axis=2)
        is_kept = self._are_linked(sides.reshape(-1, 2)).reshape(-1, 3).all(axis=1) & (is_known[corners].sum(1) >= 2)
        sides, lines = sides[is_kept & np.isfinite(values[corners]).all(axis=1)], []
        for level in levels:
            is_crossed = np.logical_xor.reduce(values[sides] > level, axis=-1)
            first, second = np.sort(sides[is_crossed], axis=1).T
            shares = ((level - values[first]) / (values[second] - values[first]))[:, None]
            ends = (self.sites[first] * (1 - shares) + self.sites[second] * shares).reshape(-1, 2, 2)
            line = shapely.line_merge(shapely.MultiLineString(list(ends)))
            parts = shapely.get_parts(shapely.intersection(line, self.outline))
            lines.append(shapely.MultiLineString([part for part in parts if part.length > 0]))
        return lines


def square_kilometres(geography: Geography) -> FloatArray:
    equal_area = Proj(proj="cea", lon_0=geography.plane.longitude, datum="WGS84", units="km", over=True)
    return shapely.area(shapely.transform(geography.polygons, equal_area, interleaved=False))


def _spacings(sites: FloatArray) -> FloatArray:
    return nearest_gaps(sites, min(3, len(sites) - 1))


def _triangles(sites: FloatArray) -> IntArray:
    """Joggled, so that sites on a grid or a line have some too."""
    return np.arange(3)[None] if len(sites) == 3 else Delaunay(sites, qhull_options="QJ").simplices.astype(np.intp)


def _sides(triangles: IntArray) -> IntArray:
    return np.unique(np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1), axis=0)
