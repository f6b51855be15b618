"""The border panel: one border's test, its course over time, its dependence on the model, and a table of them all."""

from abc import ABC, abstractmethod
from functools import partial
from typing import Any

import bqplot as bq
import ipywidgets as ipw
import numpy as np
import pandas as pd

from lvexplorer.analysis.borders.wombling import POST_HOC, UNTESTED, WomblingRecord
from lvexplorer.presentation.colours import BLUE, GREY, VERMILION
from lvexplorer.presentation.plot_data import BootstrapPlot, power_of_ten, time_axis
from lvexplorer.presentation.sentences import SIGNIFICANT, about_border, about_envelope, about_sensitivity, about_survey
from lvexplorer.widgets.controls import button
from lvexplorer.widgets.panels.chart import Chart, assign
from lvexplorer.widgets.scheduler import Errands
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import View, set_class, show, styled

# By method, each column's name, heading and whether it first sorts upwards.
_COLUMNS = {
    "nonparametric": [("p_value", "p", True), ("p_adjusted", "adj. p", True)],
    "bayesian": [("score", "score", False), ("zero_tail", "tail", True)],
}
_ALWAYS = [("measure", "measure", False), ("border", "border", True)]


class _OneBorderView(View, ABC):
    """A prompt until a border is chosen, and then a chart."""

    def __init__(self, state: State, name: str, chart: Chart) -> None:
        super().__init__(state, name)
        self.chart, self._errands = chart, Errands(state)
        self.prompt = styled(
            ipw.HTML("Click a border on the map" if state.data.borders else "Draw a line on the map"), "prompt"
        )
        self.lay_out(self.prompt, chart.figure)

    def _refresh(self) -> None:
        name = self.state.border
        if name is not None and not self.state.has_test:
            return  # Its test is on the way.
        is_blank = name is None or name in self.state.wombling.untested
        show(self.prompt, is_blank)
        set_class(self.chart.figure, "veiled", is_blank)
        if name is None:
            self.say("Does the wave's timing change more sharply across a border than chance allows?")
        elif is_blank:
            self._errands.cancel()
            self.say(f"{self.state.data.border_label(name)}: {UNTESTED}")
        else:
            self._draw(self.state.wombling, name)

    @abstractmethod
    def _draw(self, edges: WomblingRecord, name: str) -> None: ...


class BootstrapView(_OneBorderView):
    def __init__(self, state: State) -> None:
        super().__init__(state, "border", Chart(left=46))
        self.bars = self.chart.line(BLUE, 1, fill="bottom", fill_colors=[BLUE], fill_opacities=[0.35])
        self.observed = self.chart.line(VERMILION, 2.5)
        self.label = self.chart.add(bq.Label, colors=[VERMILION], default_size=12, font_weight="normal", y_offset=8)
        self.watch(self._refresh, "wombling", "border")

    def _draw(self, edges: WomblingRecord, name: str) -> None:
        plot = BootstrapPlot.of(edges, name)
        at, height = plot.measure, 1.12 * plot.counts.max()
        self.chart.set_x(plot.x_label, 0, plot.ends[-1])
        self.chart.set_y("Draws", 0, height)
        assign(self.bars, x=np.repeat(plot.ends, 2), y=np.pad(np.repeat(plot.counts, 2), 1).astype(float))
        assign(self.observed, x=[at, at], y=[0, height])
        align, offset = ("end", -5) if at > 0.7 * plot.ends[-1] else ("start", 5)
        assign(
            self.label,
            x=[at],
            y=[height],
            text=["mean" if edges.is_bayesian else "observed"],
            align=align,
            x_offset=offset,
        )
        verdict, figures = about_border(edges, name)
        caveats = [POST_HOC if POST_HOC in note else note for note in edges.notes]
        self.say(" ".join([f"{self.state.data.border_label(name)}: {verdict}", *caveats]), figures)


class EnvelopeView(_OneBorderView):
    def __init__(self, state: State) -> None:
        super().__init__(state, "envelope", Chart(left=46))
        self.band = self.chart.line(BLUE, 0, fill="inside", close_path=True, fill_colors=[BLUE], fill_opacities=[0.25])
        self.gradient = self.chart.line(VERMILION, 2.5)
        self.watch(self._refresh, "wombling", "border")

    def _draw(self, edges: WomblingRecord, name: str) -> None:
        if edges.is_bayesian:  # Its draws are slow to make again.
            self._errands.start(lambda: edges.envelope(name), lambda envelope, _: self._show(edges, name, envelope))
        else:
            self._errands.cancel()
            self._show(edges, name, edges.envelope(name))

    def _show(self, edges: WomblingRecord, name: str, envelope: pd.DataFrame) -> None:
        times, label = time_axis(edges.fit.curves.timeline, len(envelope))
        top = 1.1 * envelope.abs().max(axis=None) or 1.0
        unit, written = power_of_ten(top)
        gradient, low, high = (envelope / unit).to_numpy().T
        self.chart.set_x(label, times[0], times[-1])
        self.chart.set_y(f"Gradient ({written}/km)", -top / unit, top / unit)
        assign(self.band, x=np.concatenate([times, times[::-1]]), y=np.concatenate([low, high[::-1]]))
        assign(self.gradient, x=times, y=gradient)
        self.say(about_envelope(edges, name, envelope), "The band holds 95% of the draws at each time.")


class SensitivityView(_OneBorderView):
    def __init__(self, state: State) -> None:
        super().__init__(state, "sensitivity", Chart(bq.LogScale(), bq.LogScale(), left=50))
        self.level = self.chart.line(GREY, 1, line_style="dashed")
        self.lines = {
            known: self.chart.line(colour, 1.5, marker="circle", marker_size=size)
            for known, colour, size in ((False, BLUE, 90), (True, VERMILION, 30))
        }
        self._asked: Any = None
        self.watch(self._refresh, "settled_fit", "wombling", "border")

    def _draw(self, edges: WomblingRecord, name: str) -> None:
        subject = (edges.fit, edges.settings, name, self.state.border_spec)
        if edges.fit is self.state.settled_fit and subject != self._asked:
            self._asked = subject
            self.say("Trying other covariance models…")
            self._errands.start(lambda: edges.sensitivity(name), self._show)

    def _show(self, table: pd.DataFrame, _: float) -> None:
        is_bayesian, right = "zero_tail" in table, 1.25 * table.index.get_level_values(0).max()
        tails = table["zero_tail" if is_bayesian else "p_value"].clip(lower=1e-4)
        self.chart.set_x("Components" if is_bayesian else "Gaussian terms in the model", 0.8, right)
        self.chart.set_y(f"{'Tail at zero' if is_bayesian else 'p'} (log scale)", min(0.6 * tails.min(), 0.02), 1.1)
        assign(self.level, x=[0.8, right], y=[SIGNIFICANT] * 2)
        for known, line in self.lines.items():
            rows = tails.xs(known, level="known_mean")
            assign(line, x=rows.index.to_numpy(float), y=rows.to_numpy())
        self.say(about_sensitivity(table), "Orange: known mean. Blue: estimated mean. Dashed: 0.05.")


class SurveyView(View[State]):
    def __init__(self, state: State) -> None:
        super().__init__(state, "survey")
        self._place, self._is_reversed, self._filling = 0, False, False
        self.headings = [
            styled(button(state, "", partial(self._sort, place), "Sort"), f"by-{place}") for place in range(4)
        ]
        self.rows = styled(ipw.Select(), "rows")
        self.rows.observe(self._on_choice, "value")
        self.lay_out(styled(ipw.HBox(self.headings), "headings"), self.rows)
        self.watch(self._fill, "survey", "border", "test_all")

    def _sort(self, place: int) -> None:
        self._place, self._is_reversed = place, place == self._place and not self._is_reversed
        self._fill()

    def _fill(self) -> None:
        survey, options = self.state.survey, []
        columns = _COLUMNS[self.state.wombling_method if survey is None else survey.settings.method] + _ALWAYS
        by, ascending = columns[self._place][0], columns[self._place][2] != self._is_reversed
        for heading, (name, label, _) in zip(self.headings, columns, strict=True):
            heading.description = label + (" ▴" if ascending else " ▾") * (name == by)
        if survey is None:
            self.say("Testing every border…" if self.state.test_all else "Press “Test all” to fill this table.")
        else:
            table = survey.table.sort_values(by, ascending=ascending, kind="stable")
            for name, first, second, measure in table[[column[0] for column in columns[:3]]].itertuples():
                options.append(
                    (f"{first:<8.3f}{second:<9.3f}{measure:<10.1e}{self.state.data.border_label(name)}", name)
                )
            self.say(about_survey(survey))
        self._filling = True
        try:
            assign(self.rows, options=options)
            self.rows.value = self.state.border if options and self.state.border in survey.table.index else None
        finally:
            self._filling = False

    def _on_choice(self, change: Any) -> None:
        if not self._filling and change.new is not None:
            self.state.choose_border(change.new)
