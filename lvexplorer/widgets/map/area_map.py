"""A map of coloured areas. Its shapes are sent once, and style sheets recolour them."""

import uuid
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any, Generic

import ipyleaflet as leaflet
import ipywidgets as ipw
import numpy as np
import shapely

from lvexplorer.core.arrays import FloatArray
from lvexplorer.data.dataset import DataRecord
from lvexplorer.data.notes import counted
from lvexplorer.geo.geography import display_bounds, display_polygons, outer_edges
from lvexplorer.presentation.colours import Colouring
from lvexplorer.widgets.controls import gesture
from lvexplorer.widgets.map.layers import PANES, Map, area_layer, empty_layer, framing, overlay
from lvexplorer.widgets.observable import Flag, Value
from lvexplorer.widgets.view import AnyState, Key, View, assign, keys_html, styled

_LIKELY_SIZE = (400, 540)  # pixels, until the browser reports the real one


def legend_html(data: DataRecord, colouring: Colouring, further: Sequence[Key | None] = ()) -> str:
    scale = colouring.scale
    values = np.pad(colouring.values, (0, len(data.shapes) - len(data.curves)), constant_values=np.nan)
    parts = [f"<b>{escape(scale.title)}</b>"]
    if scale.labels:
        labels = "".join(f"<span>{escape(label)}</span>" for label in scale.labels)
        gradient = f"linear-gradient(to right,{','.join(scale.ramp[::4])})"
        parts.append(f'<div class="lv-ramp" style="background:{gradient}"></div>')
        parts.append(f'<div class="lv-ticks">{labels}</div>')
    return "".join(parts) + keys_html([*(("solid", colour, word) for colour, word in scale.keys(values)), *further])


class AreaMarks(ABC, Generic[AnyState]):
    """The areas' colours, as rules of a style sheet and as a legend."""

    def __init__(self, state: AnyState) -> None:
        self._state: AnyState = state
        # Two explorers on one page must not colour each other's maps.
        self.scope = f"lv-map-{uuid.uuid4().hex[:8]}"

    def _rule(self, prefix: str, positions: Iterable[int], declarations: str) -> str:
        """For this map's areas ("a") or borders ("b") at these positions."""
        # Not one :is(…): a browser indexes plain selectors by class, but tries that on every element.
        selectors = ",".join(f".{self.scope} .lv-{prefix}{position}" for position in positions)
        return f"{selectors}{{{declarations}}}" if selectors else ""

    def paints(self) -> np.ndarray:
        return self._state.colouring().scale(self._state.colouring().values)

    def fills(self) -> str:
        colours = self.paints()
        return "".join(
            self._rule("a", np.flatnonzero(colours == colour), f"fill:{colour}") for colour in np.unique(colours)
        )

    def legend(self) -> str:
        return legend_html(self._state.data, self._state.colouring(), self._further_keys())

    def _further_keys(self) -> list[Key | None]:
        return []

    @abstractmethod
    def tip(self, position: int) -> str:
        """HTML about the area under the pointer."""


class AreaMap(View[AnyState]):
    def __init__(
        self,
        state: AnyState,
        marks: AreaMarks,
        layers: Sequence[leaflet.Layer] = (),
        controls: Sequence[leaflet.Control] = (),
        name: str = "map",
        recoloured_by: Sequence[Value] = (),
    ) -> None:
        super().__init__(state, name)
        data, self.marks, self.polygons = state.data, marks, display_polygons(state.data.geography)
        self.areas, self.outline = area_layer(self.polygons), empty_layer()
        self._bounds, self._size = display_bounds(data.geography, len(data.curves)), _LIKELY_SIZE
        beyond = shapely.disjoint(shapely.box(*self._bounds), data.geography.polygons[: len(data.curves)]).sum()
        self._aside = f"Zoom out for {counted(beyond, 'far-off area')}." if beyond else ""
        centre, zoom = framing(self._bounds, *self._size)
        self.map = Map(
            layers=(self.areas, *layers, self.outline),
            controls=(leaflet.ZoomControl(position="bottomleft"), *controls),
            panes=PANES,
            center=centre,
            zoom=zoom,
            zoom_snap=0.1,
            scroll_wheel_zoom=True,
            double_click_zoom=False,  # A second click selects the region.
            attribution_control=False,
            zoom_control=False,
        )
        self._hovered: int | None = None
        self._is_home, self._is_picking = True, Flag()
        self.fills, self.marked = (styled(ipw.HTML(), "sheet", each) for each in ("fills", "marked"))
        self.legend, self.tip = styled(self.key, "legend"), styled(ipw.HTML(), "tip")
        canvas = styled(ipw.Box([self.map, self.tip]), "canvas")
        canvas.add_class(self.marks.scope)
        self.lay_out(canvas, self.fills, self.marked)

        self.areas.on_hover(self._hover_area)
        self.areas.on_click(self._pick_area)
        self.map.observe(self._fit_to_window, "pixel_bounds")
        self.watch(self._recolour, state.colouring, *recoloured_by)

    def _describe(self) -> None:
        self.say(self.state.colouring().sentence, self._aside)

    def _recolour(self) -> None:
        self.fills.value, self.legend.value = f"<style>{self.marks.fills()}</style>", self.marks.legend()
        self._describe()
        if self._hovered is not None:
            self._hover_area(id=self._hovered)

    def draw_outline(self, positions: Sequence[int]) -> None:
        """Once around them all, so that their colours stay as they are."""
        edges = outer_edges(self.polygons[list(positions)]) if len(positions) else None
        self.outline.data = overlay(edges, "lv-outline")

    def go_home(self) -> None:
        self.frame(self._bounds)
        self._is_home = True

    def frame(self, bounds: FloatArray) -> None:
        centre, zoom = framing(bounds, *self._size)
        self._is_home = False
        assign(self.map, center=centre, zoom=zoom)

    @property
    def home_zoom(self) -> float:
        _, zoom = framing(self._bounds, *self._size)
        return zoom

    def _fit_to_window(self, _: object) -> None:
        (left, top), (right, bottom) = self.map.pixel_bounds
        size = (right - left, bottom - top)
        # The four sides arrive one by one, so wait until they make sense together.
        if all(50 < side < 10_000 for side in size) and np.abs(np.subtract(size, self._size)).max() > 2:
            was_home, self._size = self._is_home and self.map.zoom == self.home_zoom, size
            if was_home:
                self.go_home()

    def _pick_area(self, id: int, **_: Any) -> None:
        with self._is_picking, gesture(self.state, self.map):
            self.state.pick_area(id)

    def _hover_area(self, id: int, **_: Any) -> None:
        self._hovered = id
        with self.state.reporting_errors():
            self.tip.value = self.marks.tip(id)
