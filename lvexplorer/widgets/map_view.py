"""The map. Its shapes are sent once, and style sheets recolour them."""

import warnings
from html import escape
from typing import Any

import ipyleaflet as leaflet
import ipywidgets as ipw
import numpy as np
import shapely

from lvexplorer.analysis.linked_data import evenly, pairs_in_band
from lvexplorer.analysis.sentences import about_band
from lvexplorer.data.wording import counted
from lvexplorer.geo.outlines import border_lines, display_bounds
from lvexplorer.widgets.chart import assign
from lvexplorer.widgets.map_layers import PANES, area_layer, border_layers, framing, overlay
from lvexplorer.widgets.map_marks import MapMarks
from lvexplorer.widgets.state import State
from lvexplorer.widgets.toolbars import selection_bar
from lvexplorer.widgets.view import View, set_class, styled

_LIKELY_SIZE = (400, 540)  # pixels, until the browser reports the real one
_MOST_PAIRS = 600
_PEN = {"shapeOptions": {"color": "#d55e00", "weight": 3, "fill": False}, "showLength": False}


class MapView(View):
    def __init__(self, state: State) -> None:
        super().__init__(state, "map")
        data, self.marks = state.data, MapMarks(state)
        self.areas, (self.lines, self.targets) = area_layer(data), border_layers(data)
        self.pairs, self.own_border = leaflet.GeoJSON(data=overlay(None, "")), leaflet.GeoJSON(data=overlay(None, ""))
        self._bounds, self._size = display_bounds(data._geography, len(data.curves), whole=False), _LIKELY_SIZE
        beyond = shapely.disjoint(shapely.box(*self._bounds), data._geography.polygons[: len(data.curves)]).sum()
        self._aside = f"Zoom out for {counted(beyond, 'far-off area')}." if beyond else ""
        with warnings.catch_warnings():
            warnings.simplefilter(
                "ignore", DeprecationWarning
            )  # Its successor attaches editing to every one of our areas.
            self.pen = leaflet.DrawControl(
                position="bottomleft", polyline=_PEN, polygon=_PEN, circlemarker={}, edit=False, remove=False
            )
        centre, zoom = framing(self._bounds, *self._size)
        self.map = leaflet.Map(
            layers=(self.areas, self.lines, self.targets, self.pairs, self.own_border),
            controls=(leaflet.ZoomControl(position="bottomleft"), self.pen),
            panes=PANES,
            center=centre,
            zoom=zoom,
            zoom_snap=0.1,
            scroll_wheel_zoom=True,
            double_click_zoom=False,  # A second click selects the region.
            attribution_control=False,
            zoom_control=False,
        )
        self._tiles: leaflet.TileLayer | None = None
        self._hovered: int | None = None
        self.fills, self.lit, self.marked = (styled(ipw.HTML(), "sheet", name) for name in ("fills", "lit", "marked"))
        self.legend, self.tip = styled(ipw.HTML(), "legend"), styled(ipw.HTML(), "tip")
        self.tools = selection_bar(state)
        canvas = styled(ipw.Box([self.map, self.legend, self.tip]), "canvas")
        canvas.add_class(self.marks.scope)
        self.lay_out(canvas, self.fills, self.lit, self.marked)

        self.areas.on_hover(self._hover_area)
        self.areas.on_click(lambda id, **_: state.pick_area(id))
        self.targets.on_hover(self._hover_border)
        self.targets.on_click(lambda id, **_: state.pick_border(data.borders[id]))
        self.pen.on_draw(self._on_draw)
        self.map.observe(self._fit_to_window, "pixel_bounds")
        self.watch(self._recolour, "colouring", "intervals", "mark_noisy")
        self.watch(self._light_up, "selection")
        self.watch(self._mark_borders, "border", "border_spec", "survey", "test_all")
        self.watch(self._draw_own_border, "wombling", "border")
        self.watch(self._draw_pairs, "band", "settled_fit")
        self.watch(self._lay_tiles, "base_map")

    def _recolour(self) -> None:
        self.fills.value, self.legend.value = f"<style>{self.marks.fills()}</style>", self.marks.legend()
        if self.state.band is None:
            self.say(self.state.colouring.sentence, self._aside)
        if self._hovered is not None:
            self._hover_area(id=self._hovered)

    def _light_up(self) -> None:
        self.lit.value = f"<style>{self.marks.selection()}</style>"

    def _mark_borders(self) -> None:
        self.marked.value, self.legend.value = f"<style>{self.marks.borders()}</style>", self.marks.legend()

    def _draw_own_border(self) -> None:
        state, line = self.state, None
        if state.has_test and not state.chosen_borders:
            (line,) = border_lines([state.wombling._border(state.border)], state.data._geography.plane)
        self.own_border.data = overlay(line, "lv-own-border")

    def _draw_pairs(self) -> None:
        fit, band, lines = self.state.settled_fit, self.state.band, None
        if band is None:
            self.say(self.state.colouring.sentence, self._aside)
        else:
            pairs, semivariances = pairs_in_band(fit, *band)
            sites = fit.data._geography.plane.unwrapped(fit.data._geography.sites)[np.flatnonzero(fit._waves.used)]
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

    def _fit_to_window(self, _: object) -> None:
        (left, top), (right, bottom) = self.map.pixel_bounds
        size = (right - left, bottom - top)
        # The four sides arrive one by one, so wait until they make sense together.
        if self._size is _LIKELY_SIZE and all(50 < side < 10_000 for side in size):
            self._size = size
            centre, zoom = framing(self._bounds, *size)
            assign(self.map, center=centre, zoom=zoom)

    def _hover_area(self, id: int, **_: Any) -> None:
        self._hovered = id
        with self.state.reporting_errors():
            self.tip.value = self.marks.tip(id)

    def _hover_border(self, id: int, **_: Any) -> None:
        self._hovered, data = None, self.state.data
        self.tip.value = f"<b>{escape(data._border_label(data.borders[id]))}</b><br>Click to test this border"
