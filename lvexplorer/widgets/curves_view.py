"""The areas' curves at one stage of the registration."""

import bqplot as bq
import ipywidgets as ipw
import numpy as np

from lvexplorer.core.arrays import evenly
from lvexplorer.presentation.colours import BLUE, VERMILION
from lvexplorer.presentation.plot_data import CurvePlot, about_curves, line_opacity, registered_rows
from lvexplorer.widgets.area_points import pick_on_click
from lvexplorer.widgets.chart import Chart, assign, thinned, thinning_note
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import View, styled

_EVERY = 5  # grid points; 81 are enough for a small picture
_MOST_SELECTED = 100


class CurvesView(View[State]):
    def __init__(self, state: State, kind: str) -> None:
        super().__init__(state, f"curves-{kind}")
        self.kind = kind
        self.chart = Chart(left=46)
        self.curves = self.chart.add(bq.Lines, colors=[BLUE], stroke_width=0.8, interactions={})
        self.middle = self.chart.line(VERMILION, 2.5)
        self.selected = self.chart.highlight()
        pick_on_click(state, self.curves)
        self.morph = (
            ipw.FloatSlider(1, max=1, step=0.1, description="Observed ↔ aligned", readout=False)
            if kind == "aligned"
            else None
        )
        self._plotted: object = None
        if self.morph is None:
            self.lay_out(self.chart.figure)
        else:
            self.lay_out(styled(self.morph, "control", "morph-control"), self.chart.figure)
            self.morph.observe(self._on_morph, "value")
        self.watch(self._draw, "settled_fit")
        self.watch(self._light_up, "selection")

    def _on_morph(self, _: object) -> None:
        with self.state.reporting_errors():
            self._draw()

    def _draw(self) -> None:
        fit, morph = self.state.settled_fit, 1.0 if self.morph is None else self.morph.value
        subject = (fit._curves if self.kind in ("observed", "local_variation") else fit, morph)
        if subject == self._plotted:
            return
        self._plotted, self._plot = subject, CurvePlot.of(fit, self.kind, _EVERY, morph)
        plot = self._plot
        self.chart.set_x(plot.x_label, plot.times[0], plot.times[-1])
        self.chart.set_y(plot.y_label, *plot.limits)
        drawn = plot.curves[thinned(len(plot.curves))].astype(np.float32)
        assign(self.curves, x=plot.times, y=drawn, opacities=[line_opacity(len(drawn))] * len(drawn))
        assign(self.middle, x=plot.times, y=plot.middle)
        self._light_up()
        key = "The bold line is no warp at all." if self.kind == "warps" else "The bold line is the median."
        self.say(about_curves(fit, self.kind), f"{key} {thinning_note(len(plot.curves))}")

    def _light_up(self) -> None:
        rows = registered_rows(self.state.settled_fit, self.state.selection)
        curves = self._plot.curves[rows[evenly(len(rows), _MOST_SELECTED)]].astype(np.float32)
        if len(curves):
            opacities = [line_opacity(len(curves))] * len(curves)
            assign(
                self.selected,
                x=self._plot.times,
                y=curves,
                opacities=opacities,
                stroke_width=2.5 if len(curves) == 1 else 1,
            )
        else:
            assign(self.selected, x=[], y=[])
