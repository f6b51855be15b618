"""The variogram: the cloud of pairs, its bins, and the fitted model."""

import bqplot as bq
import numpy as np
from bqplot.interacts import BrushIntervalSelector

from lvexplorer.presentation.colours import BLUE, GREY, VERMILION
from lvexplorer.presentation.registration.space import CloudFrame, about_range, cloud_picture, variogram_parameters
from lvexplorer.widgets.panels.chart import CLOUD, Chart, ChartView, Picture
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import assign


class VariogramView(ChartView[State]):
    def __init__(self, state: State) -> None:
        super().__init__(state, "variogram", Chart(bq.LogScale(), left=56))
        self.cloud = Picture(self.chart)
        self.range = self.chart.guide()
        self.previous = self.chart.line(VERMILION, 2, opacities=[0.25])
        self.bins = self.chart.dots(BLUE, 22)
        self.fitted = self.chart.line(VERMILION, 2.5)
        self.banded = self.chart.band(VERMILION, 0.15)
        self.brush = self.chart.figure.interaction = BrushIntervalSelector(scale=self.chart.x, color=VERMILION)
        self.brush.observe(self._on_brush, ["brushing", "selected"])
        self.name_marks(
            ("band", CLOUD, "pairs"), ("dot", BLUE, "means"), ("line", VERMILION, "fit"),
            ("faint", VERMILION, "last"), ("dashed", GREY, "range"),
        )  # fmt: skip
        self.watch(self._draw, state.results.fit)
        self.watch(self._draw_band, state.map.band)

    def _on_brush(self, _: object) -> None:
        if not self.brush.brushing:  # Every mouse move sends a message, so wait for the end.
            ends = self.brush.selected
            self.state.map.band.set(None if ends is None or len(ends) < 2 else (float(min(ends)), float(max(ends))))

    def _draw_band(self) -> None:
        band, top = self.state.map.band(), self.frame.highest
        if band is None:
            self.brush.selected = None
            assign(self.banded, x=[], y=[])
        else:
            ends = np.clip(band, self.frame.nearest, self.frame.farthest)
            assign(self.banded, x=np.repeat(ends, 2), y=[0, top, top, 0])

    def _draw(self) -> None:
        fit = self.state.results.fit()
        if self.is_new((fit.settings.metric, fit.settings.method, fit.curves)):
            self.frame = CloudFrame.of(fit)
            metric = fit.data.metric(fit.settings.metric)
            self.chart.set_x(f"{metric.label} ({metric.unit}, log)", self.frame.nearest, self.frame.farthest)
            self.chart.set_y("Semivariance", 0, self.frame.highest)
            assign(self.previous, x=[], y=[])
            self._draw_band()
        else:
            assign(self.previous, x=self.fitted.x, y=self.fitted.y)
        frame, model = self.frame, fit.variogram
        density, bins = cloud_picture(fit, frame)
        self.cloud.draw(density, (frame.nearest, frame.farthest), (0, frame.highest))
        shown = bins.distances >= frame.nearest
        assign(self.bins, x=bins.distances[shown], y=bins.semivariances[shown])
        assign(self.fitted, x=frame.lags, y=model(frame.lags))
        assign(self.range, x=np.full(2, max(model.range, frame.nearest)), y=[0, frame.highest])
        self.say(about_range(fit), variogram_parameters(fit))
