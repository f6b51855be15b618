"""One border's bootstrap test, and the list that lets a keyboard choose it."""

import bqplot as bq
import ipywidgets as ipw
import numpy as np

from lvexplorer.analysis.colours import BLUE, VERMILION
from lvexplorer.analysis.plot_data import BootstrapPlot
from lvexplorer.analysis.sentences import about_border
from lvexplorer.widgets.chart import Chart, assign
from lvexplorer.widgets.controls import bound
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import View, set_class, show, styled


class BorderView(View):
    def __init__(self, state: State) -> None:
        super().__init__(state, "border")
        data = state.data
        options = [(data._border_label(name), name) for name in data.borders]
        self.menu = bound(state, "border", ipw.Dropdown(options=[("Choose…", None), *options], description="Border"))
        prompt = "Click a border on the map" if options else "No two regions of this map touch"
        self.prompt = styled(ipw.HTML(prompt), "prompt")
        self.chart = Chart(left=46)
        self.bars = self.chart.line(BLUE, 1, fill="bottom", fill_colors=[BLUE], fill_opacities=[0.35])
        self.observed = self.chart.line(VERMILION, 2.5)
        self.label = self.chart.add(bq.Label, colors=[VERMILION], default_size=12, font_weight="normal", y_offset=8)
        self.lay_out(self.menu, self.prompt, self.chart.figure)
        self.watch(self._draw, "wombling", "border")

    def _draw(self) -> None:
        edges, name = self.state.wombling, self.state.border
        if name is not None and (edges is None or name not in edges.table.index):
            return  # Its test is on the way.
        show(self.prompt, name is None)
        set_class(self.chart.figure, "veiled", name is None)
        if name is None:
            self.say("Does the wave's timing change more sharply across a border than chance allows?")
            return
        plot = BootstrapPlot.of(edges, name)
        counts, ends, at, height = plot.counts, plot.ends, plot.measure, 1.12 * plot.counts.max()
        self.chart.set_x(plot.x_label, 0, ends[-1])
        self.chart.set_y("Bootstrap draws", 0, height)
        assign(self.bars, x=np.repeat(ends, 2), y=np.pad(np.repeat(counts, 2), 1).astype(float))
        assign(self.observed, x=[at, at], y=[0, height])
        on_right = at > 0.7 * ends[-1]
        assign(
            self.label,
            x=[at],
            y=[height],
            text=["observed"],
            align="end" if on_right else "start",
            x_offset=-5 if on_right else 5,
        )
        verdict, figures = about_border(edges, name)
        self.say(f"{self.state.data._border_label(name)}: {verdict}", figures)
