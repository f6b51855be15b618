"""Between longitude and latitude and a local plane in kilometres."""

from dataclasses import dataclass

import numpy as np
import shapely
from pyproj import Proj

from lvexplorer.caching import cached_property
from lvexplorer.core.arrays import FloatArray

EARTH_RADIUS_KM = 6371.0088


def unit_vectors(lonlat: FloatArray) -> FloatArray:
    """Points on the unit sphere, where the 180th meridian is nothing special."""
    longitude, latitude = np.radians(lonlat).T
    return np.column_stack(
        [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    )


@dataclass(frozen=True)
class LocalPlane:
    """The azimuthal equidistant projection about a map's centre."""

    longitude: float
    latitude: float

    @classmethod
    def around(cls, geometries: np.ndarray) -> "LocalPlane":
        """Centred on the geometries, each counting once however detailed it is."""
        vertices, owners = shapely.get_coordinates(geometries, return_index=True)
        x, y, z = (unit_vectors(vertices) / np.bincount(owners)[owners, None]).sum(axis=0)
        # Rounded, so that the areas' order cannot move it.
        longitude, latitude = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).round(2)
        return cls(float(longitude), float(latitude))

    @cached_property
    def _projection(self) -> Proj:
        return Proj(proj="aeqd", lon_0=self.longitude, lat_0=self.latitude, datum="WGS84", units="km")

    def to_km(self, lonlat: FloatArray) -> FloatArray:
        return np.stack(self._projection(*np.moveaxis(lonlat, -1, 0)), axis=-1)

    def to_lonlat(self, points: FloatArray) -> FloatArray:
        east, north = np.moveaxis(points, -1, 0)
        return np.stack(self._projection(east, north, inverse=True), axis=-1)

    def unwrapped(self, lonlat: FloatArray) -> FloatArray:
        """Longitudes within 180° of the centre, so that a map across the 180th meridian draws in one piece."""
        longitude, latitude = np.moveaxis(lonlat, -1, 0)
        return np.stack([longitude - 360 * np.round((longitude - self.longitude) / 360), latitude], axis=-1)
