"""The true map beside the embedding's first two axes: the map as the chosen distance sees it."""

import ipywidgets as ipw
import numpy as np

from lvexplorer.presentation.plot_data import plane_embedding, true_plane
from lvexplorer.widgets.area_points import AreaPoints
from lvexplorer.widgets.chart import Chart, thinning_note
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import View, styled

_SHAPE = 0.8  # width over height of each plot


class EmbeddingView(View[State]):
    def __init__(self, state: State) -> None:
        super().__init__(state, "embedding")
        self.charts = [Chart(left=38, ticks=3), Chart(left=38, ticks=3)]
        for chart in self.charts:
            chart.figure.min_aspect_ratio = chart.figure.max_aspect_ratio = 0.9  # With the margins, that is _SHAPE.
        self.points = [AreaPoints(state, chart) for chart in self.charts]
        self.lay_out(styled(ipw.HBox([chart.figure for chart in self.charts]), "pair"))
        self.watch(self._draw, "settled_fit", "settled_colouring")
        for points in self.points:
            self.watch(points.light_up, "selection")

    def _draw(self) -> None:
        fit = self.state.settled_fit
        planes = {
            "True map (km)": true_plane(fit),
            f"Embedded ({fit.data._metric(fit.settings.metric).unit})": plane_embedding(fit),
        }
        for chart, points, (label, plane) in zip(self.charts, self.points, planes.items(), strict=True):
            x, y = (plane.max(axis=0) + plane.min(axis=0)) / 2
            reach = 0.55 * (np.ptp(plane, axis=0) / [_SHAPE, 1]).max()
            chart.set_x(label, x - _SHAPE * reach, x + _SHAPE * reach)
            chart.set_y("", y - reach, y + reach)
            points.draw(plane)
        spread = fit.embedding.eigenvalues.iloc[: fit.embedding.p]
        self.say(
            f"The first two axes hold {spread.iloc[:2].sum() / spread.sum():.0%} of the spread at p = "
            f"{fit.embedding.p}.",
            thinning_note(len(fit.weights)),
        )
