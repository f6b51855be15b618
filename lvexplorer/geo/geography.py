"""A map's polygons, with what the analyses derive from them, each computed once."""

from functools import cached_property

import numpy as np
import shapely

from lvexplorer.core.arrays import FloatArray
from lvexplorer.geo.edges import SharedEdges, shared_edges
from lvexplorer.geo.projection import LocalPlane


class Geography:
    """Polygons in longitude and latitude. The first `n_with_curves` of them set the map's centre."""

    def __init__(self, polygons: np.ndarray, n_with_curves: int, sites: FloatArray | None = None) -> None:
        self.polygons = polygons
        self.plane = LocalPlane.around(polygons[:n_with_curves])
        self.planar = shapely.transform(polygons, self.plane.to_km)
        self.sites_km = shapely.get_coordinates(shapely.centroid(self.planar))
        self.sites = self.plane.to_lonlat(self.sites_km)
        if sites is not None:
            self.sites[:n_with_curves] = sites
        # Always from longitude and latitude, so that a map rebuilt from its own sites is identical.
        self.sites_km = self.plane.to_km(self.sites)

    @cached_property
    def edges(self) -> SharedEdges:
        return shared_edges(self.planar)
