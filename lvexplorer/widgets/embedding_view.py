"""The embedding's first two axes: the map as the chosen distance sees it."""

import bqplot as bq
import numpy as np

from lvexplorer.analysis.colours import GREY
from lvexplorer.analysis.plot_data import plane_embedding
from lvexplorer.widgets.chart import Chart, assign, thinned, thinning_note
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import View


class EmbeddingView(View):
    def __init__(self, state: State) -> None:
        super().__init__(state, "embedding")
        self.chart = Chart()
        self.chart.figure.min_aspect_ratio = self.chart.figure.max_aspect_ratio = 1.08
        self.points = self.chart.add(bq.Scatter, default_size=22, stroke=GREY, stroke_width=0.4)
        self.lay_out(self.chart.figure)
        self.watch(self._draw, "settled_fit", "colour_by")

    def _draw(self) -> None:
        fit = self.state.fit
        points, unit = plane_embedding(fit), fit.data._metric(fit.settings.metric).unit
        centre, reach = (points.max(axis=0) + points.min(axis=0)) / 2, 0.55 * np.ptp(points, axis=0).max()
        self.chart.set_x(f"Across ({unit})", centre[0] - reach, centre[0] + reach)
        self.chart.set_y(f"Up ({unit})", centre[1] - reach, centre[1] + reach)
        values, scale = self.state.colouring()
        drawn = thinned(len(points))
        assign(
            self.points,
            x=points[drawn, 0],
            y=points[drawn, 1],
            colors=scale(values)[fit._waves.used][drawn].tolist(),
        )
        spread = fit.embedding.eigenvalues.iloc[: fit.embedding.p]
        share = spread.iloc[:2].sum() / spread.sum()
        self.say(
            f"This view holds {share:.0%} of the spread in {fit.embedding.p} dimensions.",
            thinning_note(len(points)),
        )
