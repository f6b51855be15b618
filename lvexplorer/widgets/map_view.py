"""The map. Its shapes are sent once, and a style sheet recolours them."""

import uuid
from collections.abc import Iterable
from html import escape
from typing import Any

import ipyleaflet as leaflet
import ipywidgets as ipw
import numpy as np
import shapely

from lvexplorer.analysis.colours import ColourScale
from lvexplorer.analysis.quantities import QUANTITIES
from lvexplorer.core.arrays import FloatArray
from lvexplorer.data.screening import NO_CURVE
from lvexplorer.data.wording import counted
from lvexplorer.geo.outlines import display_bounds
from lvexplorer.widgets.chart import assign
from lvexplorer.widgets.map_layers import PANES, area_layer, border_layers, framing
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import View, set_class, styled

_MARKED = "stroke:var(--lv-mark);stroke-width:4px;filter:drop-shadow(0 0 1px #000)"
_LIKELY_SIZE = (400, 540)  # pixels, until the browser reports the real one


class MapView(View):
    def __init__(self, state: State) -> None:
        super().__init__(state, "map")
        data = state.data
        # Two explorers on one page must not colour each other's maps.
        self.scope = f"lv-map-{uuid.uuid4().hex[:8]}"
        self.areas, (self.lines, self.targets) = area_layer(data), border_layers(data)
        self._bounds, self._size = display_bounds(data._geography, len(data.curves), whole=False), _LIKELY_SIZE
        beyond = shapely.disjoint(shapely.box(*self._bounds), data._geography.polygons[: len(data.curves)]).sum()
        self._aside = f"Zoom out for {counted(beyond, 'far-off area')}." if beyond else ""
        centre, zoom = framing(self._bounds, *self._size)
        self.map = leaflet.Map(
            layers=(self.areas, self.lines, self.targets),
            panes=PANES,
            center=centre,
            zoom=zoom,
            zoom_snap=0.1,
            scroll_wheel_zoom=True,
            attribution_control=False,
            zoom_control=False,
            controls=(leaflet.ZoomControl(position="bottomleft"),),
        )
        self._tiles: leaflet.TileLayer | None = None
        self._hovered: int | None = None
        self.fills, self.marked = styled(ipw.HTML(), "sheet"), styled(ipw.HTML(), "sheet")
        self.legend, self.tip = styled(ipw.HTML(), "legend"), styled(ipw.HTML(), "tip")
        canvas = styled(ipw.Box([self.map, self.legend, self.tip]), "canvas")
        canvas.add_class(self.scope)
        self.lay_out(canvas, self.fills, self.marked)

        self.areas.on_hover(self._hover_area)
        self.targets.on_hover(self._hover_border)
        self.targets.on_click(self._click_border)
        self.map.observe(self._fit_to_window, "pixel_bounds")
        self.watch(self._recolour, "fit", "colour_by")
        self.watch(self._mark_border, "border")
        self.watch(self._lay_tiles, "base_map")

    def _recolour(self) -> None:
        values, scale = self.state.colouring()
        colours = scale(values)
        rules = (self.rule("a", np.flatnonzero(colours == colour), f"fill:{colour}") for colour in np.unique(colours))
        self.fills.value = f"<style>{''.join(rules)}</style>"
        without_curves = len(self.state.data._shapes) - len(values)
        self.legend.value = _legend(scale, np.pad(values, (0, without_curves), constant_values=np.nan))
        self.say(QUANTITIES[self.state.colour_by].sentence(self.state.fit, values), self._aside)
        if self._hovered is not None:
            self._hover_area(id=self._hovered)

    def rule(self, prefix: str, positions: Iterable[int], declarations: str) -> str:
        """CSS for this map's areas ("a") or borders ("b") at these positions."""
        return f".{self.scope} :is({','.join(f'.lv-{prefix}{position}' for position in positions)}){{{declarations}}}"

    def _mark_border(self) -> None:
        chosen = [self.state.data.borders.index(self.state.border)] if self.state.border else []
        self.marked.value = f"<style>{self.rule('b', chosen, _MARKED)}</style>"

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
        if all(50 < side < 10_000 for side in size) and not np.allclose(size, self._size, atol=3):
            self._size = size
            centre, zoom = framing(self._bounds, *size)
            assign(self.map, center=centre, zoom=zoom)

    def _hover_area(self, id: int, **_: Any) -> None:
        self._hovered = id
        with self.state.reporting_errors():
            self.tip.value = _area_tip(self.state, id)

    def _hover_border(self, id: int, **_: Any) -> None:
        self._hovered, data = None, self.state.data
        self.tip.value = f"<b>{escape(data._border_label(data.borders[id]))}</b><br>Click to test this border"

    def _click_border(self, id: int, **_: Any) -> None:
        self.state.border = self.state.data.borders[id]


def _area_tip(state: State, position: int) -> str:
    area = state.data._shapes.iloc[position]
    row: Any = (
        state.fit.summary.iloc[position] if position < len(state.data.curves) else {"weight": np.nan, "flag": NO_CURVE}
    )
    lines = [area.get("region", "")]
    if not np.isnan(row["weight"]):
        lines += [
            f"Weight {row['weight']:.4f}",
            f"Displacement {row['displacement_days']:+.1f} {state.fit._waves.timeline.unit}",
            f"Stretch {row['stretch']:+.2f}",
        ]
    return "<br>".join([f"<b>{escape(area['name'])}</b>", *(escape(line) for line in [*lines, row["flag"]] if line)])


def _legend(scale: ColourScale, values: FloatArray) -> str:
    labels = "".join(f"<span>{escape(label)}</span>" for label in scale.labels)
    swatches = "".join(f'<span><i style="background:{colour}"></i>{word}</span>' for colour, word in scale.keys(values))
    return (
        f"<b>{escape(scale.title)}</b>"
        f'<div class="lv-ramp" style="background:linear-gradient(to right,{",".join(scale.ramp[::4])})"></div>'
        f'<div class="lv-ticks">{labels}</div><div class="lv-keys">{swatches}</div>'
    )
