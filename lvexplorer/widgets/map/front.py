"""A front on the map: its contours with their dates, its arrows, and where it seems to have started."""

from html import escape

import ipyleaflet as leaflet
import numpy as np
import shapely

from lvexplorer.geo.projection import LocalPlane
from lvexplorer.presentation.waves.front_marks import FrontMarks
from lvexplorer.widgets.map.layers import empty_layer, overlay
from lvexplorer.widgets.view import close_tree


class FrontLayers:
    def __init__(self, plane: LocalPlane) -> None:
        self._plane, self._written = plane, list[tuple]()
        self.contours, self.arrows = empty_layer(), empty_layer()
        self.labels = leaflet.LayerGroup()
        self.layers = (self.contours, self.arrows, self.labels)

    def draw(self, marks: FrontMarks | None, magnification: float) -> None:
        """Arrows keep their size on the screen."""
        self.arrows.data = self._lines(list(marks.arrows(magnification)) if marks else [], "lv-arrows")
        contours = [part for line in (marks.contours if marks else ()) for part in shapely.get_parts(line)]
        self.contours.data = self._lines(contours, "lv-contours")
        texts = [] if marks is None else [*marks.labels, *(("★", place) for place in marks.origins)]
        if (written := [(text, *place) for text, place in texts]) != self._written:
            old, self._written = self.labels.layers, written
            self.labels.layers = tuple(self._label(*each) for each in texts)
            close_tree(old)

    def _lonlat(self, points: np.ndarray) -> np.ndarray:
        return self._plane.unwrapped(self._plane.to_lonlat(points)).round(4)

    def _lines(self, lines: list, class_name: str) -> dict:
        return overlay(shapely.transform(shapely.MultiLineString(lines), self._lonlat), class_name)

    def _label(self, text: str, place: np.ndarray) -> leaflet.Marker:
        html = f'<div class="lv-names lv-{"origin" if text == "★" else "dated"}"><span>{escape(text)}</span></div>'
        icon = leaflet.DivIcon(html=html, icon_size=[0, 0])
        return leaflet.Marker(location=self._lonlat(place)[::-1].tolist(), icon=icon, draggable=False, keyboard=False)
