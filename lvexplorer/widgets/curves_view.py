"""The areas' curves at one stage of the registration."""

import bqplot as bq
import numpy as np

from lvexplorer.analysis.colours import BLUE, VERMILION
from lvexplorer.analysis.plot_data import CurvePlot, about_curves, line_opacity
from lvexplorer.widgets.chart import Chart, assign, thinned, thinning_note
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import View

_EVERY = 5  # grid points; 81 are enough for a small picture


class CurvesView(View):
    def __init__(self, state: State, kind: str) -> None:
        super().__init__(state, f"curves-{kind}")
        self.kind = kind
        self.chart = Chart(left=46)
        self.curves = self.chart.add(bq.Lines, colors=[BLUE], stroke_width=0.8)
        self.middle = self.chart.line(VERMILION, 2.5)
        self._plotted: object = None
        self.lay_out(self.chart.figure)
        self.watch(self._draw, "settled_fit")

    def _draw(self) -> None:
        fit = self.state.settled_fit
        subject = fit._waves if self.kind in ("observed", "local_variation") else fit
        if subject is self._plotted:
            return
        self._plotted = subject
        plot = CurvePlot.of(fit, self.kind, _EVERY)
        self.chart.set_x(plot.x_label, plot.times[0], plot.times[-1])
        self.chart.set_y(plot.y_label, *plot.limits)
        drawn = plot.curves[thinned(len(plot.curves))].astype(np.float32)
        assign(self.curves, x=plot.times, y=drawn, opacities=[line_opacity(len(drawn))] * len(drawn))
        assign(self.middle, x=plot.times, y=plot.middle)
        key = "The bold line is no warp at all." if self.kind == "warps" else "The bold line is the median."
        self.say(about_curves(fit, self.kind), f"{key} {thinning_note(len(plot.curves))}")
