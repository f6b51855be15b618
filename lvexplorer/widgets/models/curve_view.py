"""One area's observed and fitted curves, with the band and any forecast."""

import bqplot as bq
import numpy as np

from lvexplorer.presentation.colours import BLUE, GREY, VERMILION
from lvexplorer.widgets.chart import Chart, assign
from lvexplorer.widgets.models.state import ModelState
from lvexplorer.widgets.view import View


class AreaCurveView(View[ModelState]):
    def __init__(self, state: ModelState) -> None:
        super().__init__(state, "area-curve")
        is_dated = state.plots.timeline.is_dated
        self.chart = chart = Chart(bq.DateScale() if is_dated else None, left=58)
        assign(chart.x_axis, label="" if is_dated else "Time", tick_format="%-d %b" if is_dated else "~g")
        chart.x_axis.num_ticks = 5 if is_dated else None  # Left to itself it may label every week.
        self.now = chart.line(GREY, 1)
        self.band, self.forecast_band = (
            chart.line(colour, 0, fill="between", fill_colors=[colour], fill_opacities=[0.22])
            for colour in (BLUE, VERMILION)
        )
        self.observed = chart.highlight(marker="circle", marker_size=14, stroke_width=0)
        self.fitted, self.forecast = chart.line(BLUE), chart.line(VERMILION, line_style="dashed")
        self.lay_out(chart.figure)
        self.watch(self._draw, "area", "outcome")
        self.watch(self._mark_time, "step", "area", "outcome")

    def _draw(self) -> None:
        plots, area = self.state.plots, self.state.area
        curve = plots.curve(area)
        self.chart.set_y(f"{plots.outcome}, {plots.unit}", 0, plots.ceiling(area))
        observed = curve["observed"].dropna()
        assign(self.observed, x=observed.index.to_numpy(), y=observed.to_numpy())
        for part, line, band in (
            (curve, self.fitted, self.band),
            (plots.forecast(area), self.forecast, self.forecast_band),
        ):
            if part is not None:
                part = part.dropna(subset="fitted")
                assign(line, x=part.index.to_numpy(), y=part["fitted"].to_numpy())
                assign(band, x=part.index.to_numpy(), y=np.ascontiguousarray(part[["low", "high"]].T))
        self.say(f"{self.state.data.areas['name'].iloc[area]}. {plots.about_timing(area)}", plots.key)

    def _mark_time(self) -> None:
        state = self.state
        assign(self.now, x=state.plots.timeline.times[[state.step] * 2].to_numpy(), y=[0, self.chart.y.max])
