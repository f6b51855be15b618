"""The choice of p: how well each dimension reproduces the distances."""

import bqplot as bq
import numpy as np

from lvexplorer.presentation.colours import BLUE, GREY, VERMILION
from lvexplorer.presentation.plot_data import dimension_errors
from lvexplorer.presentation.sentences import about_dimension
from lvexplorer.widgets.chart import Chart, assign
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import View


class DimensionView(View[State]):
    def __init__(self, state: State) -> None:
        super().__init__(state, "dimension")
        self.chart = Chart(bq.LogScale(), bq.LogScale(), left=62)
        self.best = self.chart.line(GREY, 1, line_style="dashed")
        self.errors = self.chart.line(BLUE)
        self.current = self.chart.line(VERMILION, 0, marker="circle", marker_size=110)
        self._plotted: object = None
        self.lay_out(self.chart.figure)
        self.watch(self._draw, "fit")

    def _draw(self) -> None:
        embedding = self.state.fit.embedding
        errors = dimension_errors(self.state.fit)
        subject = (embedding._decomposition, embedding.max_p)
        if subject != self._plotted:
            self._plotted = subject
            low, high = errors.min() / 2, errors.max() * 2
            self.chart.set_x("Dimensions p (log scale)", 0.9, 1.1 * max(len(errors), 2))
            self.chart.set_y("Relative error (log scale)", low, high, "~g" if low > 1e-4 else ".0e")
            assign(self.errors, x=errors.index.to_numpy(float), y=errors.to_numpy())
            assign(self.best, x=np.full(2, float(embedding.best_p)), y=[low, high])
        assign(self.current, x=[float(embedding.p)], y=[errors[embedding.p]])
        self.say(about_dimension(self.state.fit))
