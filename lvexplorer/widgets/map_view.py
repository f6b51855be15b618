"""A registration's map, with borders to click or draw, and the variogram's pairs."""

import warnings
from html import escape
from typing import Any

import ipyleaflet as leaflet
import numpy as np
import shapely

from lvexplorer.core.arrays import evenly
from lvexplorer.geo.geography import border_lines
from lvexplorer.presentation.plot_data import pairs_in_band
from lvexplorer.presentation.sentences import about_band
from lvexplorer.widgets.area_map import AreaMap
from lvexplorer.widgets.map_layers import border_layers, overlay
from lvexplorer.widgets.map_marks import MapMarks
from lvexplorer.widgets.state import State
from lvexplorer.widgets.toolbars import selection_bar
from lvexplorer.widgets.view import set_class

_MOST_PAIRS = 600
_PEN = {"shapeOptions": {"color": "#d55e00", "weight": 3, "fill": False}, "showLength": False}


class MapView(AreaMap[State]):
    _recoloured_by = ("colouring", "intervals", "mark_noisy")

    def __init__(self, state: State) -> None:
        data = state.data
        self.lines, self.targets = border_layers(data)
        self.pairs, self.own_border = leaflet.GeoJSON(data=overlay(None, "")), leaflet.GeoJSON(data=overlay(None, ""))
        with warnings.catch_warnings():
            # Its successor attaches editing to every one of our areas.
            warnings.simplefilter("ignore", DeprecationWarning)
            self.pen = leaflet.DrawControl(
                position="bottomleft", polyline=_PEN, polygon=_PEN, circlemarker={}, edit=False, remove=False
            )
        self._marks = MapMarks(state)
        super().__init__(
            state, self._marks, state.pick_area, (self.lines, self.targets, self.pairs, self.own_border), [self.pen]
        )
        self._tiles: leaflet.TileLayer | None = None
        self.tools = selection_bar(state)
        self.targets.on_hover(self._hover_border)
        self.targets.on_click(lambda id, **_: state.pick_border(data.borders[id]))
        self.pen.on_draw(self._on_draw)
        self.watch(self._mark_borders, "border", "border_spec", "survey", "test_all")
        self.watch(self._draw_own_border, "wombling", "border")
        self.watch(self._draw_pairs, "band", "settled_fit")
        self.watch(self._lay_tiles, "base_map")

    def _describe(self) -> None:
        if self.state.band is None:
            super()._describe()

    def _mark_borders(self) -> None:
        self.marked.value, self.legend.value = f"<style>{self._marks.borders()}</style>", self.marks.legend()

    def _draw_own_border(self) -> None:
        state, line = self.state, None
        if state.has_test and not state.chosen_borders:
            (line,) = border_lines([state.wombling._border(state.border)], state.data._geography.plane)
        self.own_border.data = overlay(line, "lv-own-border")

    def _draw_pairs(self) -> None:
        fit, band, lines = self.state.settled_fit, self.state.band, None
        if band is None:
            self._describe()
        else:
            pairs, semivariances = pairs_in_band(fit, *band)
            sites = fit.data._geography.plane.unwrapped(fit.data._geography.sites)[np.flatnonzero(fit._curves.used)]
            lines = shapely.MultiLineString(list(sites[pairs[evenly(len(pairs), _MOST_PAIRS)]].round(4)))
            self.say(
                about_band(fit, band, semivariances), f"{_MOST_PAIRS} of them are drawn." * (len(pairs) > _MOST_PAIRS)
            )
        self.pairs.data = overlay(lines, "lv-pairs")

    def _on_draw(self, _: object, action: str, geo_json: dict[str, Any]) -> None:
        if action == "created":
            with self.state.reporting_errors():
                self.pen.clear()
                line = shapely.geometry.shape(geo_json["geometry"])
                self.state.choose_border("Your ring" if line.geom_type == "Polygon" else "Your line", line)

    def _lay_tiles(self) -> None:
        if self.state.base_map and self._tiles is None:
            self._tiles = leaflet.basemap_to_tiles(leaflet.basemaps.OpenStreetMap.Mapnik)
        others = tuple(layer for layer in self.map.layers if layer is not self._tiles)
        self.map.attribution_control = self.state.base_map
        self.map.layers = (*others, self._tiles) if self.state.base_map else others
        set_class(self.map, "tiled", self.state.base_map)

    def _hover_border(self, id: int, **_: Any) -> None:
        self._hovered, data = None, self.state.data
        self.tip.value = f"<b>{escape(data._border_label(data.borders[id]))}</b><br>Click to test this border"
