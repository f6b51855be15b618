"""A model's map of rates, peaks or ends."""

from html import escape

import ipywidgets as ipw
import numpy as np

from lvexplorer.data.curves import NO_CURVE
from lvexplorer.widgets.area_map import AreaMap
from lvexplorer.widgets.area_marks import AreaMarks
from lvexplorer.widgets.controls import bound
from lvexplorer.widgets.models.state import ModelState
from lvexplorer.widgets.view import styled


class _Marks(AreaMarks[ModelState]):
    def selection(self) -> str:
        """An outline alone: one area is always chosen, and the others' colours must stay true."""
        return self._rule("a", [self._state.area], "stroke:#000;stroke-opacity:1;stroke-width:2.5px")

    def tip(self, position: int) -> str:
        state, lines = self._state, [NO_CURVE]
        if position < len(state.data.curves):
            rates = state.plots.curve(position).iloc[state.step].map(_short)
            lines = [
                f"Observed {rates['observed']}",
                f"Fitted {rates['fitted']} ({rates['low']} to {rates['high']})",
                state.plots.about_timing(position),
            ]
        return "<br>".join([f"<b>{escape(state.data._shapes['name'].iloc[position])}</b>", *map(escape, lines)])


def _short(value: float) -> str:
    return "–" if np.isnan(value) else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


class ModelMapView(AreaMap[ModelState]):
    def __init__(self, state: ModelState) -> None:
        super().__init__(state, _Marks(state), state.pick_area)
        names = sorted((name, position) for position, name in enumerate(state.data.areas["name"]))
        self.tools = styled(ipw.HBox([bound(state, "area", ipw.Dropdown(options=names, description="Area"))]), "tools")
        self.watch(self._light_up, "area")
