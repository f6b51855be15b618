"""A map of coloured areas. Its shapes are sent once, and style sheets recolour them."""

import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import Any, Generic

import ipyleaflet as leaflet
import ipywidgets as ipw
import numpy as np
import shapely

from lvexplorer.data.notes import counted
from lvexplorer.geo.geography import display_bounds
from lvexplorer.widgets.map.layers import PANES, area_layer, framing
from lvexplorer.widgets.panels.chart import assign
from lvexplorer.widgets.view import AnyState, View, styled

_LIKELY_SIZE = (400, 540)  # pixels, until the browser reports the real one


class AreaMarks(ABC, Generic[AnyState]):
    """The areas' colours and the selection, as rules of a style sheet and as a legend."""

    def __init__(self, state: AnyState) -> None:
        self._state: AnyState = state
        # Two explorers on one page must not colour each other's maps.
        self.scope = f"lv-map-{uuid.uuid4().hex[:8]}"

    def _rule(self, prefix: str, positions: Iterable[int], declarations: str) -> str:
        """For this map's areas ("a") or borders ("b") at these positions."""
        # Not one :is(…): a browser indexes plain selectors by class, but tries that on every element.
        selectors = ",".join(f".{self.scope} .lv-{prefix}{position}" for position in positions)
        return f"{selectors}{{{declarations}}}" if selectors else ""

    def fills(self) -> str:
        colouring = self._state.colouring
        colours = colouring.scale(colouring.values)
        return "".join(
            self._rule("a", np.flatnonzero(colours == colour), f"fill:{colour}") for colour in np.unique(colours)
        )

    def selection(self) -> str:
        if not self._state.selection:
            return ""
        lit = self._rule("a", self._state.selection, "fill-opacity:1;stroke:#000;stroke-opacity:1;stroke-width:1px")
        return f".{self.scope} .lv-area{{fill-opacity:0.3}}{lit}"

    def legend(self) -> str:
        state, scale = self._state, self._state.colouring.scale
        values = np.pad(
            state.colouring.values, (0, len(state.data.shapes) - len(state.data.curves)), constant_values=np.nan
        )
        parts, keys = (
            [f"<b>{escape(scale.title)}</b>"],
            [(f"background:{colour}", word) for colour, word in scale.keys(values)],
        )
        if scale.labels:
            labels = "".join(f"<span>{escape(label)}</span>" for label in scale.labels)
            parts.append(
                f'<div class="lv-ramp" style="background:linear-gradient(to right,{",".join(scale.ramp[::4])})"></div>'
            )
            parts.append(f'<div class="lv-ticks">{labels}</div>')
        swatches = "".join(
            f'<span><i style="{style}"></i>{escape(word)}</span>' for style, word in keys + self._further_keys()
        )
        return f'{"".join(parts)}<div class="lv-keys">{swatches}</div>'

    def _further_keys(self) -> list[tuple[str, str]]:
        """Swatches' styles, with their meanings."""
        return []

    @abstractmethod
    def tip(self, position: int) -> str:
        """HTML about the area under the pointer."""


class AreaMap(View[AnyState]):
    _recoloured_by: tuple[str, ...] = ("colouring",)

    def __init__(
        self,
        state: AnyState,
        marks: AreaMarks,
        pick: Callable[[int], None],
        layers: Sequence[leaflet.Layer] = (),
        controls: Sequence[leaflet.Control] = (),
    ) -> None:
        super().__init__(state, "map")
        data, self.marks, self.areas = state.data, marks, area_layer(state.data)
        self._bounds, self._size = display_bounds(data.geography, len(data.curves), whole=False), _LIKELY_SIZE
        beyond = shapely.disjoint(shapely.box(*self._bounds), data.geography.polygons[: len(data.curves)]).sum()
        self._aside = f"Zoom out for {counted(beyond, 'far-off area')}." if beyond else ""
        centre, zoom = framing(self._bounds, *self._size)
        self.map = leaflet.Map(
            layers=(self.areas, *layers),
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
        self.fills, self.lit, self.marked = (styled(ipw.HTML(), "sheet", name) for name in ("fills", "lit", "marked"))
        self.legend, self.tip = styled(ipw.HTML(), "legend"), styled(ipw.HTML(), "tip")
        canvas = styled(ipw.Box([self.map, self.legend, self.tip]), "canvas")
        canvas.add_class(self.marks.scope)
        self.lay_out(canvas, self.fills, self.lit, self.marked)

        self.areas.on_hover(self._hover_area)
        self.areas.on_click(lambda id, **_: pick(id))
        self.map.observe(self._fit_to_window, "pixel_bounds")
        self.watch(self._recolour, *self._recoloured_by)
        self.watch(self._light_up, "selection")

    def _describe(self) -> None:
        self.say(self.state.colouring.sentence, self._aside)

    def _recolour(self) -> None:
        self.fills.value, self.legend.value = f"<style>{self.marks.fills()}</style>", self.marks.legend()
        self._describe()
        if self._hovered is not None:
            self._hover_area(id=self._hovered)

    def _light_up(self) -> None:
        self.lit.value = f"<style>{self.marks.selection()}</style>"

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
