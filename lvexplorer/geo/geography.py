"""A map's polygons, with what the analyses derive from them, each computed once."""

from functools import cached_property

import numpy as np
import shapely

from lvexplorer.core.arrays import FloatArray
from lvexplorer.geo.edges import SharedEdges, shared_edges
from lvexplorer.geo.projection import LocalPlane
from lvexplorer.geo.repair import as_coverage, unwrap_polygons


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
