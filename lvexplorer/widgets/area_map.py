"""A map of coloured areas. Its shapes are sent once, and style sheets recolour them."""

from collections.abc import Callable, Sequence
from typing import Any

import ipyleaflet as leaflet
import ipywidgets as ipw
import shapely

from lvexplorer.data.notes import counted
from lvexplorer.geo.geography import display_bounds
from lvexplorer.widgets.area_marks import AreaMarks
from lvexplorer.widgets.chart import assign
from lvexplorer.widgets.map_layers import PANES, area_layer, framing
from lvexplorer.widgets.view import AnyState, View, styled

_LIKELY_SIZE = (400, 540)  # pixels, until the browser reports the real one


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
        self._bounds, self._size = display_bounds(data._geography, len(data.curves), whole=False), _LIKELY_SIZE
        beyond = shapely.disjoint(shapely.box(*self._bounds), data._geography.polygons[: len(data.curves)]).sum()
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
