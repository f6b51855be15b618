"""A point for each area, coloured as on the map, that can be clicked and lights up when selected."""

from typing import Any

import bqplot as bq
import numpy as np

from lvexplorer.core.arrays import FloatArray
from lvexplorer.presentation.colours import GREY
from lvexplorer.presentation.plot_data import registered_rows
from lvexplorer.widgets.chart import Chart, assign, thinned
from lvexplorer.widgets.state import State


def pick_on_click(state: State, mark: bq.Mark) -> None:
    """For a mark whose elements are the `thinned` registered areas."""

    def on_click(_: object, event: dict[str, Any]) -> None:
        with state.reporting_errors():
            positions = np.flatnonzero(state.settled_fit._curves.used)
            state.pick_area(int(positions[thinned(len(positions))[event["data"]["index"]]]))

    mark.on_element_click(on_click)


class AreaPoints:
    def __init__(self, state: State, chart: Chart) -> None:
        self._state, self._points = state, np.empty((0, 2))
        self.all = chart.add(bq.Scatter, default_size=24, stroke=GREY, stroke_width=0.4, interactions={})
        self.selected = chart.highlight(marker="circle", marker_size=30, stroke_width=0)
        pick_on_click(state, self.all)

    def draw(self, points: FloatArray) -> None:
        """`points` has a row for each registered area."""
        fit, colouring = self._state.settled_fit, self._state.settled_colouring
        self._points, drawn = points, thinned(len(points))
        colours = colouring.scale(colouring.values)[fit._curves.used]
        assign(self.all, x=points[drawn, 0], y=points[drawn, 1], colors=colours[drawn].tolist())
        self.light_up()

    def light_up(self) -> None:
        rows = registered_rows(self._state.settled_fit, self._state.selection)
        x, y = self._points[rows[thinned(len(rows))]].T
        assign(self.selected, x=x, y=y)
