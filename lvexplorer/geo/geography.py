"""A map's polygons, with what the analyses derive from them, and lighter shapes for drawing."""

from collections.abc import Sequence

import numpy as np
import shapely

from lvexplorer.caching import cached_property
from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray
from lvexplorer.geo.borders import Border
from lvexplorer.geo.distances import linked_groups
from lvexplorer.geo.edges import SharedEdges, shared_edges
from lvexplorer.geo.polygons import as_coverage, unwrap_polygons
from lvexplorer.geo.projection import LocalPlane

_MOST_VERTICES = 150_000
_DECIMALS = 5  # about a metre
_NEAR, _WORTH_PARTING = 0.1, 1.3  # of the main land's extent
_MOST_FAR_OFF, _MOST_GROUPS = 0.15, 4
_OUTLYING = 0.03  # share of the areas that a first view may leave out, if they lie far from the rest


class Geography:
    """Valid polygons in longitude and latitude. The first `n_with_curves` of them set the map's centre.

    An area's site is its row of `sites`, or its centroid where that is NaN or not given.
    """

    def __init__(self, polygons: np.ndarray, n_with_curves: int, sites: FloatArray | None = None) -> None:
        self.plane = LocalPlane.around(polygons[:n_with_curves])
        given = unwrap_polygons(polygons, self.plane.longitude)
        self.polygons, self.slivers_closed = as_coverage(given)
        self.planar = shapely.transform(self.polygons, self.plane.to_km)
        centroids = shapely.get_coordinates(shapely.centroid(shapely.transform(given, self.plane.to_km)))
        self.sites = self.plane.to_lonlat(centroids)
        if sites is not None:
            self.sites = np.where(np.isfinite(sites).all(axis=1, keepdims=True), sites, self.sites)
        # Always from longitude and latitude, so that a map rebuilt from its own sites is identical.
        self.sites_km = self.plane.to_km(self.sites)

    @cached_property
    def edges(self) -> SharedEdges:
        return shared_edges(self.planar)

    def on_main_land(self, rows: IntArray) -> BoolArray:
        """Whether each of these areas lies on the landmass that holds most of them."""
        masses = linked_groups(len(self.planar), self.edges.neighbours)[rows]
        return masses == np.bincount(masses).argmax()


def display_polygons(geography: Geography) -> np.ndarray:
    """Simplified if they are very detailed, with shared edges kept shared."""
    polygons = geography.polygons
    tolerance = np.sqrt(np.median(shapely.area(polygons))) / 400
    for _ in range(6):
        if shapely.get_num_coordinates(polygons).sum() <= _MOST_VERTICES:
            break
        polygons, tolerance = shapely.coverage_simplify(polygons, tolerance), 2.5 * tolerance
    return shapely.transform(polygons, lambda points: points.round(_DECIMALS))


def display_bounds(geography: Geography, count: int) -> FloatArray:
    """West, south, east and north of the first `count` areas, without a few far-flung ones."""
    polygons = geography.polygons[:count]
    south_west, north_east = np.hsplit(shapely.bounds(polygons), 2)
    low, high = np.quantile(south_west, _OUTLYING, axis=0), np.quantile(north_east, 1 - _OUTLYING, axis=0)
    margin = 0.1 * (high - low).max()
    main = polygons[((north_east > low - margin) & (south_west < high + margin)).all(axis=1)]
    return shapely.total_bounds(main if _spans(main).prod() < _spans(polygons).prod() / 2 else polygons)


def far_off_groups(geography: Geography, count: int) -> list[IntArray]:
    """Of the first `count` areas, the few so far from the main land that a map of them all would be mostly sea."""
    polygons = geography.planar[:count]
    is_near, was_near = geography.on_main_land(np.arange(count)), np.zeros(count, bool)
    while (is_near != was_near).any():
        frame, was_near = shapely.box(*shapely.total_bounds(polygons[is_near])), is_near
        is_near = shapely.dwithin(shapely.envelope(polygons), frame, _NEAR * _spans(polygons[is_near]).max())
    far, extent = np.flatnonzero(~is_near), _spans(polygons[is_near]).max()
    if len(far) > _MOST_FAR_OFF * count or _spans(polygons).max() < _WORTH_PARTING * extent:
        return []
    if len(far) == 1:
        return [far]

    from scipy.cluster.hierarchy import fclusterdata

    labels = fclusterdata(geography.sites_km[far], 3 * _NEAR * extent, "distance")
    if labels.max() > _MOST_GROUPS:
        labels = fclusterdata(geography.sites_km[far], _MOST_GROUPS, "maxclust")
    return sorted((far[labels == label] for label in set(labels)), key=lambda rows: geography.sites_km[rows, 0].mean())


def _spans(polygons: np.ndarray) -> FloatArray:
    west, south, east, north = shapely.total_bounds(polygons)
    return np.array([east - west, north - south])


def border_lines(borders: Sequence[Border], plane: LocalPlane) -> np.ndarray:
    """Each border's segments, joined into as few lines as possible, in longitude and latitude."""
    if not borders:
        return np.empty(0, object)
    lines = shapely.line_merge([shapely.multilinestrings(shapely.linestrings(border.segments)) for border in borders])
    lines = shapely.simplify(lines, shapely.length(lines) / 4000)
    return shapely.transform(lines, lambda km: plane.unwrapped(plane.to_lonlat(km)).round(_DECIMALS))


def outer_edges(polygons: np.ndarray) -> shapely.Geometry:
    """The outline of some of a map's polygons. Neighbours share their edges, which makes joining them quick."""
    try:
        return shapely.coverage_union_all(polygons)
    except shapely.errors.GEOSException:  # Rounding for display made two of them overlap.
        return shapely.union_all(shapely.make_valid(polygons))
