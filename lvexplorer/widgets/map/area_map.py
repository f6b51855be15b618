"""A map of coloured areas. Its shapes are sent once, and style sheets recolour them."""

import uuid
from collections.abc import Iterable, Sequence
from functools import partial
from html import escape
from typing import Any, Generic

import ipyleaflet as leaflet
import ipywidgets as ipw
import numpy as np
import shapely

from lvexplorer.analysis.verdict import Verdict
from lvexplorer.core.arrays import FloatArray
from lvexplorer.data.curves import NO_CURVE
from lvexplorer.data.notes import counted
from lvexplorer.data.record import DataRecord
from lvexplorer.geo.geography import display_bounds, display_polygons, outer_edges
from lvexplorer.presentation.colours import Colouring
from lvexplorer.widgets.controls import gesture
from lvexplorer.widgets.map.layers import PANES, Map, area_layer, empty_layer, framing, overlay
from lvexplorer.widgets.map.names import Names
from lvexplorer.widgets.map.search import SearchBar
from lvexplorer.widgets.observable import Flag, Value
from lvexplorer.widgets.scheduler import event_loop
from lvexplorer.widgets.view import AnyState, Key, View, assign, keys_html, styled

_LIKELY_SIZE = (415, 493)  # pixels in a window of 1366 × 768, until the browser reports the real one
_MARGIN_OF_AREA, _MARGIN_OF_GROUP = 1.2, 0.12  # of its own size
_MOVE_SECONDS = 0.1  # after a selection, as a moving map would hold up the other views
_ZOOMED = 0.7  # zoom levels


def legend_html(data: DataRecord, colouring: Colouring, further: Sequence[Key | None] = ()) -> str:
    scale = colouring.scale
    values = np.pad(colouring.values, (0, len(data.shapes) - len(data.curves)), constant_values=np.nan)
    parts = [f"<b>{escape(scale.title)}</b>"] if scale.title else []
    if scale.labels:
        labels = "".join(f"<span>{escape(label)}</span>" for label in scale.labels)
        gradient = f"linear-gradient(to right,{','.join(scale.ramp[::4])})"
        parts.append(f'<div class="lv-ramp" style="background:{gradient}"></div>')
        parts.append(f'<div class="lv-ticks">{labels}</div>')
    return "".join(parts) + keys_html([*(("solid", colour, word) for colour, word in scale.keys(values)), *further])


class AreaMarks(Generic[AnyState]):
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
        return (colouring := self._state.map_colouring).scale(colouring.values)

    def fills(self) -> str:
        colours = self.paints()
        return "".join(
            self._rule("a", np.flatnonzero(colours == colour), f"fill:{colour}") for colour in np.unique(colours)
        )

    def legend(self) -> str:
        return legend_html(self._state.data, self._state.map_colouring, self._further_keys())

    def _further_keys(self) -> list[Key | None]:
        return []

    def tip(self, position: int) -> str:
        """HTML about the area under the pointer."""
        data, area = self._state.data, self._state.data.shapes.iloc[position]
        lines = [area.get("region", ""), *([NO_CURVE] if position >= len(data.curves) else self.about(position))]
        return "<br>".join([f"<b>{escape(area['name'])}</b>", *(escape(line) for line in lines if line)])

    def about(self, position: int) -> list[str]:
        return [] if (answer := self._state.answer()) is None else [answer.about_area(position)]


class AreaMap(View[AnyState]):
    def __init__(
        self,
        state: AnyState,
        marks: AreaMarks | None = None,
        layers: Sequence[leaflet.Layer] = (),
        controls: Sequence[leaflet.Control] = (),
        recoloured_by: Sequence[Value] = (),
    ) -> None:
        super().__init__(state, "map")
        data, self.marks, self.polygons = state.data, marks or AreaMarks(state), display_polygons(state.data.geography)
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
        self.names, self.search = Names(self.map, self.polygons, data.shapes["name"]), SearchBar(state, self.go_home)
        self.lay_out(self.search.widget, canvas, self.fills, self.marked)

        self.areas.on_hover(self._hover_area)
        self.areas.on_click(self._pick_area)
        self.map.observe(self._fit_to_window, "pixel_bounds")
        self.map.observe(lambda _: self._name_areas(), "pixel_bounds")
        self.watch(self._recolour, state.answer, *recoloured_by)
        self.watch(self._show_selection, state.selection.positions)

    def _describe(self) -> None:
        """The selected area's words, as the keyboard has no tooltip."""
        answer, selection = self.state.answer(), self.state.selection
        if answer is None or answer.colouring is None:
            self.say("", self._aside)
        elif selection.only is not None:
            self.say(f"{selection.name()}. {answer.about_area(selection.only)}", self._aside)
        else:
            sentence = (answer.verdict or Verdict()).passing(answer.colouring.sentence)
            title = f"{answer.map_title}. Click an area for its figures."
            self.say(title if sentence in answer.sentence else sentence, self._aside)

    def _recolour(self) -> None:
        self.fills.value, self.legend.value = f"<style>{self.marks.fills()}</style>", self.marks.legend()
        self._describe()
        if self._hovered is not None:
            self._hover_area(id=self._hovered)

    def _show_selection(self) -> None:
        """The map stays under the pointer for a click on one area, as a second click may follow."""
        selection = self.state.selection.positions()
        self.draw_outline(selection)
        if self.state.answer() is not None:
            self._describe()
        move = partial(self._move_to, selection, stays=bool(self._is_picking) and len(selection) == 1)
        if (loop := event_loop()) is None:
            move()
        else:
            loop.call_later(_MOVE_SECONDS, move)

    def _move_to(self, selection: tuple[int, ...], *, stays: bool) -> None:
        if selection != self.state.selection.positions() or self.state.status.closed():
            return
        if not selection:
            self.go_home()
        elif not stays:
            low, high = shapely.total_bounds(self.polygons[list(selection)]).reshape(2, 2)
            margin = (high - low) * (_MARGIN_OF_AREA if len(selection) == 1 else _MARGIN_OF_GROUP)
            self.frame(np.concatenate([low - margin, high + margin]))
        self._name_areas()

    def _name_areas(self) -> None:
        with self.state.reporting_errors():
            self.names.draw(self.map.zoom > self.home_zoom + _ZOOMED, self.state.selection.only, self._size)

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
