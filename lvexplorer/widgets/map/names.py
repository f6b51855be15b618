"""The areas' names, on a map that is zoomed in."""

from collections.abc import Sequence
from html import escape

import ipyleaflet as leaflet
import numpy as np
import shapely

from lvexplorer.widgets.map.layers import pixels
from lvexplorer.widgets.view import close_tree

_LETTER, _LINE = 5.8, 15  # pixels
_OVERHANG = 2.2  # how much wider than its area a name may be
_TOOLS = (42, 132)  # pixels that they take, at the bottom left
_MOST_NAMES = 40
_X, _Y = 0, 1


class Names:
    """All the names hang on one marker, so that they move with the map and cost one widget."""

    def __init__(self, chart: leaflet.Map, polygons: np.ndarray, names: Sequence[str]) -> None:
        self._map, self._polygons, self._names = chart, polygons, list(names)
        self._places: np.ndarray | None = None
        self._html, self.marker = "", leaflet.Marker(icon=_icon(""), draggable=False, keyboard=False)
        chart.add(self.marker)

    def draw(self, is_zoomed: bool, chosen: int | None, size: tuple[int, int]) -> None:
        half = np.array(size) / 2 if is_zoomed else np.zeros(2)  # With no room, only the chosen area is named.
        html = self._placed(chosen, half) if is_zoomed or chosen is not None else ""
        if html != self._html:
            old, self._html = self.marker.icon, html
            with self.marker.hold_sync():
                self.marker.location, self.marker.icon = list(self._map.center), _icon(html)
            close_tree(old)

    def _placed(self, chosen: int | None, half: np.ndarray) -> str:
        """The chosen area's name, and then the largest areas', wherever there is room."""
        if self._places is None:
            self._places = shapely.get_coordinates(shapely.point_on_surface(self._polygons))
        zoom = self._map.zoom
        places = pixels(self._places, zoom) - pixels(np.array(self._map.center)[::-1], zoom)
        widths = np.ptp(pixels(shapely.bounds(self._polygons).reshape(-1, 2, 2), zoom)[..., _X], axis=1)
        reach = np.array([[_LETTER * len(name) / 2 + 3, _LINE / 2] for name in self._names])
        fits = (np.abs(places) + reach < half).all(axis=1) & (2 * reach[:, _X] < _OVERHANG * widths)
        fits &= ((places - reach * [1, -1]) * [1, -1] + half > _TOOLS).any(axis=1)
        kept = [] if chosen is None else [chosen]
        if chosen is not None and widths[chosen] < 2 * _LINE:  # Its name would hide so small an area.
            places[chosen, _Y] -= (widths[chosen] + _LINE) / 2
        for area in np.flatnonzero(fits)[np.argsort(-widths[fits])]:
            is_clear = (np.abs(places[kept] - places[area]) > reach[kept] + reach[area]).any(axis=1).all()
            if is_clear and len(kept) < _MOST_NAMES:
                kept.append(area)
        return "".join(
            f'<span style="left:{x:.0f}px;top:{y:.0f}px">{escape(self._names[area])}</span>'
            for area, (x, y) in zip(kept, places[kept], strict=True)
        )


def _icon(html: str) -> leaflet.DivIcon:
    return leaflet.DivIcon(html=f'<div class="lv-names" aria-hidden="true">{html}</div>', icon_size=[0, 0])
