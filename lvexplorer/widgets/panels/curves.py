"""The curves panel: the curves at each stage of the registration, and displacement against stretch."""

from typing import Any

import bqplot as bq
import ipywidgets as ipw
import numpy as np

from lvexplorer.core.arrays import evenly
from lvexplorer.presentation.colours import BLUE, GREY, VERMILION
from lvexplorer.presentation.registration.curves import PROGRESS, CurvePlot, about_curves, line_opacity, registered_rows
from lvexplorer.presentation.registration.finding import about_selection
from lvexplorer.presentation.registration.space import region_ellipses
from lvexplorer.presentation.wording import number
from lvexplorer.widgets.controls import named
from lvexplorer.widgets.panels.chart import (
    INK,
    SELECTED,
    AreaPoints,
    Chart,
    ChartView,
    pick_on_click,
    thinned,
    thinning_note,
)
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import assign

_EVERY = 5  # grid points; 81 are enough for a small picture
_MOST_SELECTED = 100


class CurvesView(ChartView[State]):
    def __init__(self, state: State, kind: str) -> None:
        super().__init__(state, f"curves-{kind}", Chart(left=46))
        self.kind = kind
        self.curves = self.chart.add(bq.Lines, colors=[BLUE], stroke_width=0.8, interactions={})
        self.middle = self.chart.line(VERMILION, 2.5)
        self.selected = self.chart.line(SELECTED)
        pick_on_click(state, self.curves)
        middle = "no warp" if kind == "warps" else "median"
        self.name_marks(("faint", BLUE, "areas"), ("line", VERMILION, middle), ("line", INK, "selected"))
        self.morph: ipw.FloatSlider | None = None
        if kind == "aligned":
            self.morph = ipw.FloatSlider(1, max=1, step=0.1, description="Observed ↔ aligned", readout=False)
            self.morph.observe(state.guarded(lambda _: self._draw()), "value")
            self.lay_out(named(self.morph, "morph"), self.chart.figure)
        self.watch(self._draw, state.results.settled_fit)
        self.watch(self._light_up, state.selection.positions)

    def _draw(self) -> None:
        fit, morph = self.state.results.settled_fit(), 1.0 if self.morph is None else self.morph.value
        if not self.is_new((fit.curves if self.kind in ("observed", PROGRESS) else fit, morph)):
            return
        self._plot = plot = CurvePlot.of(fit, self.kind, _EVERY, morph)
        is_aligned = self.kind == "aligned" and morph == 1
        self.chart.set_time(fit.curves.timeline, "On the typical wave's clock" if is_aligned else "")
        self.chart.set_y(plot.y_label, *plot.limits)
        drawn = plot.curves[thinned(len(plot.curves))].astype(np.float32)
        assign(self.curves, x=plot.times, y=drawn, opacities=[line_opacity(len(drawn))] * len(drawn))
        assign(self.middle, x=plot.times, y=plot.middle)
        self._light_up()
        self.conclude(about_curves(fit, self.kind), thinning_note(len(plot.curves)))

    def _light_up(self) -> None:
        rows = registered_rows(self.state.results.settled_fit(), self.state.selection.positions())
        curves = self._plot.curves[rows[evenly(len(rows), _MOST_SELECTED)]].astype(np.float32)
        if len(curves):
            opacities, width = [line_opacity(len(curves))] * len(curves), 2.5 if len(curves) == 1 else 1
            assign(self.selected, x=self._plot.times, y=curves, opacities=opacities, stroke_width=width)
        else:
            assign(self.selected, x=[], y=[])


class TimingView(ChartView[State]):
    def __init__(self, state: State) -> None:
        super().__init__(state, "timing", Chart(left=46))
        self.ellipses = self.chart.add(bq.Lines, colors=[GREY], stroke_width=1.5)
        self.points = AreaPoints(state, self.chart)
        self.outline, self.cross = self.chart.line(SELECTED, 2.5), self.chart.line(SELECTED, 1.5)
        self.ellipses.on_element_click(state.guarded(self._pick_region))
        regions = ("line", GREY, "half of a region") if state.selection.regions else None
        self.name_marks(("dot", GREY, "areas"), regions, ("dot", INK, "selected, 90%"))
        self.watch(self._draw, state.results.settled_fit, state.results.settled_colouring)
        self.watch(self._light_up, state.selection.positions, state.results.intervals)

    def _draw(self) -> None:
        fit = self.state.results.settled_fit()
        self._plane = fit.summary[["displacement_days", "stretch"]].to_numpy()[fit.curves.used]
        if self.is_new((fit.curves, fit.settings.method)):
            x_label = f"← early · {fit.curves.timeline.unit} · late →"
            self.chart.surround(self._plane, 0.06, x_label, "← sharp · flat →")
        self._outlines = region_ellipses(fit)
        x, y = np.moveaxis(np.array(list(self._outlines.values())), 2, 0) if self._outlines else ([], [])
        assign(self.ellipses, x=x, y=y)
        self.points.draw(self._plane)
        self._light_up()

    def _light_up(self) -> None:
        state, fit = self.state, self.state.results.settled_fit()
        self.points.light_up()
        x, y = self._outlines.get(state.selection.name(), np.empty((0, 2))).T
        assign(self.outline, x=x, y=y)
        rows, intervals = registered_rows(fit, state.selection.positions()), state.results.intervals()
        if len(rows) == 1 and intervals is not None:
            row = intervals.iloc[rows[0]]
            x = [[row["displacement_days_low"], row["displacement_days_high"]], [row["displacement_days"]] * 2]
            assign(self.cross, x=x, y=[[row["stretch"]] * 2, [row["stretch_low"], row["stretch_high"]]])
        else:
            assign(self.cross, x=[], y=[])
        if state.selection.positions():
            self.conclude(about_selection(fit, state.selection.name(), rows, intervals))
        else:
            link = np.corrcoef(self._plane.T)[0, 1] if np.ptp(self._plane, axis=0).all() else 0.0
            self.say(
                f"Lateness and flatness have a correlation of {number(link, '.2f')}.", thinning_note(len(self._plane))
            )

    def _pick_region(self, _: object, event: dict[str, Any]) -> None:
        self.state.selection.set_place(list(self._outlines)[event["data"]["index"]])
