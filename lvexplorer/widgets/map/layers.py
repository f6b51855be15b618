"""A dataset's shapes as Leaflet layers. Class names come from positions, never from users' ids."""

import json
from collections import deque
from typing import Any

import ipyleaflet as leaflet
import numpy as np
import shapely
from ipyleaflet import GeoJSON

from lvexplorer.core.arrays import FloatArray
from lvexplorer.data.record import DataRecord
from lvexplorer.geo.geography import border_lines, display_bounds
from lvexplorer.widgets.page.bridge import is_app

PANES = {"lv-lines": {"zIndex": 450, "pointerEvents": "none"}, "lv-targets": {"zIndex": 460}}
_TILE = 256  # pixels across the world at zoom 0
_MEASURES = ("north", "south", "east", "west", "top", "bottom", "left", "right", "zoom")


class Map(leaflet.Map):
    def set_state(self, sync_data: dict[str, Any]) -> None:
        """A map that leaves the page measures itself once more, and sends null for what has no size."""
        if not any(sync_data.get(side, 0) is None for side in _MEASURES):
            super().set_state(sync_data)


def _layer(geometries: np.ndarray, class_name: str, prefix: str, **style: object) -> GeoJSON:
    features = [
        {
            "type": "Feature",
            "id": position,
            "geometry": json.loads(text),  # Three times as fast as shapely's `mapping`.
            "properties": {"style": {"className": f"{class_name} {prefix}{position}", **style}},
        }
        for position, text in enumerate(shapely.to_geojson(geometries))
    ]
    # ipywidgets searches every list for binary data, point by point. The app's Jupyter sends any iterable as a list.
    return GeoJSON(data={"type": "FeatureCollection", "features": deque(features) if is_app() else features})


def area_layer(polygons: np.ndarray) -> GeoJSON:
    return _layer(polygons, "lv-area", "lv-a", smoothFactor=0.5)


def border_layers(data: DataRecord) -> tuple[GeoJSON, GeoJSON]:
    """A thin line to see, and above it a wide transparent one to hit."""
    lines = border_lines(list(data.borders.values()), data.geography.plane)
    return (
        _layer(lines, "lv-line", "lv-b", pane="lv-lines", interactive=False),
        _layer(lines, "lv-target", "lv-t", pane="lv-targets"),
    )


def overlay(lines: shapely.Geometry | None, class_name: str) -> dict:
    """The data of a layer that shows some lines, or nothing."""
    style = {"className": class_name, "pane": "lv-lines", "interactive": False, "fill": False}
    shapes = [] if lines is None or lines.is_empty else [json.loads(shapely.to_geojson(lines))]
    features = [{"type": "Feature", "geometry": shape, "properties": {"style": style}} for shape in shapes]
    return {"type": "FeatureCollection", "features": features}


def empty_layer() -> GeoJSON:
    return GeoJSON(data=overlay(None, ""))


def framing(bounds: FloatArray, width: float, height: float) -> tuple[list[float], float]:
    """The centre and zoom that fit `bounds`. Leaflet's own way needs a map that is already on screen."""
    west, south, east, north = bounds
    bottom, top = _mercator(np.array([south, north]))
    worlds = min(width * 360 / max(east - west, 1e-6), height * 2 * np.pi / max(top - bottom, 1e-8)) / _TILE
    latitude = np.degrees(np.arctan(np.sinh((top + bottom) / 2)))
    return [float(latitude), float(west + east) / 2], float(np.floor(10 * np.log2(0.98 * worlds)) / 10)


def pixels(points: FloatArray, zoom: float) -> FloatArray:
    """Longitudes and latitudes, from the top left corner of the world at this zoom."""
    longitude, latitude = np.moveaxis(points, -1, 0)
    return _TILE * 2**zoom * np.stack([longitude / 360 + 0.5, 0.5 - _mercator(latitude) / (2 * np.pi)], axis=-1)


def _mercator(latitude: FloatArray) -> FloatArray:
    return np.arcsinh(np.tan(np.radians(np.clip(latitude, -85, 85))))


def is_wide(data: DataRecord) -> bool:
    """Whether the map would gain from a wider panel."""
    west, south, east, north = display_bounds(data.geography, len(data.curves))
    return bool((east - west) * np.cos(np.radians(north + south) / 2) > 1.15 * (north - south))
