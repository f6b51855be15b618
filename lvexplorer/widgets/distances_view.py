"""The chosen distance against geodesic distance, for every pair of areas."""

import bqplot as bq
import numpy as np

from lvexplorer.core.arrays import evenly
from lvexplorer.presentation.colours import BLUE, VERMILION
from lvexplorer.presentation.plot_data import DistancePlot, pairs_in_band, registered_rows
from lvexplorer.widgets.area_points import pick_on_click
from lvexplorer.widgets.chart import Chart, assign, thinned
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import View

_MOST_PAIRS = 400


class DistancesView(View[State]):
    def __init__(self, state: State) -> None:
        super().__init__(state, "distances")
        self.chart = Chart(left=56)
        self.cloud = self.chart.picture()
        self.handles = self.chart.add(bq.Scatter, colors=[BLUE], default_size=14, interactions={})
        self.banded = self.chart.line(VERMILION, 0, marker="circle", marker_size=8)
        self.selected = self.chart.highlight(marker="circle", marker_size=8, stroke_width=0)
        pick_on_click(state, self.handles)
        self._plotted: object = None
        self.lay_out(self.chart.figure)
        self.watch(self._draw, "settled_fit", "selection", "band")

    def _draw(self) -> None:
        fit, band = self.state.settled_fit, self.state.band
        if fit.embedding._decomposition is not self._plotted:
            self._plotted, self._plot = fit.embedding._decomposition, DistancePlot.of(fit)
            self._draw_cloud()
        banded = np.empty((0, 2), int) if band is None else pairs_in_band(fit, *band)[0]
        selected = self._plot.pairs_of(registered_rows(fit, self.state.selection), _MOST_PAIRS)
        for mark, pairs in ((self.banded, banded[evenly(len(banded), _MOST_PAIRS)]), (self.selected, selected)):
            x, y = self._plot.points(pairs)
            assign(mark, x=x, y=y)

    def _draw_cloud(self) -> None:
        fit, plot = self.state.settled_fit, self._plot
        metric, (right, top), detours = fit.data._metric(fit.settings.metric), plot.limits, plot.detours()
        self.chart.set_x("Geodesic (km)", 0, right)
        self.chart.set_y(f"{metric.label} ({metric.unit})", 0, top)
        self.cloud.draw(plot.density(), (0, right), (0, top))
        rows = thinned(len(detours))
        # One pair for each area, so that there is something to click.
        x, y = plot.points(np.column_stack([rows, (rows + 1 + rows * 7919 % (len(detours) - 1)) % len(detours)]))
        assign(self.handles, x=x, y=y)
        remote = fit.data.areas["name"][fit._curves.used].iloc[detours.argmax()]
        sentence = f"The two correlate at {plot.correlation():.2f}."
        if detours.max() > 1.01:
            sentence += f" {remote} is the most cut off, at {detours.max():.1f} times the usual ratio."
        self.say(sentence, "Each dot is one pair of an area; click it to see the rest.")
