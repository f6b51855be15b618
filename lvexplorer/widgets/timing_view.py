"""Displacement against stretch, with each region's 50% ellipse."""

from typing import Any

import bqplot as bq
import numpy as np

from lvexplorer.presentation.colours import GREY
from lvexplorer.presentation.plot_data import region_ellipses, registered_rows
from lvexplorer.presentation.sentences import about_selection
from lvexplorer.widgets.area_points import AreaPoints
from lvexplorer.widgets.chart import Chart, assign, thinning_note
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import View


class TimingView(View[State]):
    def __init__(self, state: State) -> None:
        super().__init__(state, "timing")
        self.chart = Chart(left=46)
        self.ellipses = self.chart.add(bq.Lines, colors=[GREY], stroke_width=1.5)
        self.points = AreaPoints(state, self.chart)
        self.outline, self.cross = self.chart.highlight(stroke_width=2.5), self.chart.highlight(stroke_width=1.5)
        self.ellipses.on_element_click(self._pick_region)
        self._framed: object = None
        self.lay_out(self.chart.figure)
        self.watch(self._draw, "settled_fit", "settled_colouring")
        self.watch(self._light_up, "selection", "intervals")

    def _draw(self) -> None:
        fit = self.state.settled_fit
        self._plane = fit.summary[["displacement_days", "stretch"]].to_numpy()[fit._curves.used]
        if (fit._curves, fit.settings.method) != self._framed:
            self._framed, margin = (fit._curves, fit.settings.method), 0.06 * np.ptp(self._plane, axis=0)
            (left, low), (right, high) = self._plane.min(axis=0) - margin, self._plane.max(axis=0) + margin
            self.chart.set_x(f"← early · Displacement ({fit._curves.timeline.unit}) · late →", left, right)
            self.chart.set_y("← sharp · Stretch · flat →", low, high)
        self._outlines = region_ellipses(fit)
        x, y = np.moveaxis(np.array(list(self._outlines.values())), 2, 0) if self._outlines else ([], [])
        assign(self.ellipses, x=x, y=y)
        self.points.draw(self._plane)
        self._light_up()

    def _light_up(self) -> None:
        state, fit = self.state, self.state.settled_fit
        self.points.light_up()
        x, y = self._outlines.get(state.selection_name, np.empty((0, 2))).T
        assign(self.outline, x=x, y=y)
        rows = registered_rows(fit, state.selection)
        if len(rows) == 1 and state.intervals is not None:
            row = state.intervals.iloc[rows[0]]
            x = [[row["displacement_days_low"], row["displacement_days_high"]], [row["displacement_days"]] * 2]
            assign(self.cross, x=x, y=[[row["stretch"]] * 2, [row["stretch_low"], row["stretch_high"]]])
        else:
            assign(self.cross, x=[], y=[])
        if state.selection:
            self.say(about_selection(fit, state.selection_name, rows, state.intervals))
        else:
            regions = " An ellipse holds about half of its region." * bool(self._outlines)
            link = np.corrcoef(self._plane.T)[0, 1] if np.ptp(self._plane, axis=0).all() else 0.0
            self.say(
                f"Lateness and flatness have a correlation of {link:.2f}.{regions}", thinning_note(len(self._plane))
            )

    def _pick_region(self, _: object, event: dict[str, Any]) -> None:
        with self.state.reporting_errors():
            self.state.select_region(list(self._outlines)[event["data"]["index"]])
