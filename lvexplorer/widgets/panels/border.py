"""The border panel: one border's test, its profile, its course over time, other models, and a table of them all."""

from abc import ABC, abstractmethod
from functools import partial
from typing import Any

import bqplot as bq
import ipywidgets as ipw
import numpy as np
import pandas as pd

from lvexplorer.analysis.borders.profile import profile_across
from lvexplorer.analysis.borders.wombling import UNTESTED, WomblingRecord
from lvexplorer.presentation.colours import BLUE, GREY, VERMILION
from lvexplorer.presentation.plot_data import BootstrapPlot, power_of_ten, time_axis
from lvexplorer.presentation.sentences import (
    SIGNIFICANT,
    about_envelope,
    about_profile,
    about_sensitivity,
    about_survey,
    about_verdict,
)
from lvexplorer.widgets.controls import NOTHING, bound, button, synced
from lvexplorer.widgets.panels.chart import INK, Chart
from lvexplorer.widgets.scheduler import Errands
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import View, assign, set_class, show, styled

# By method, each column's name, heading and whether it first sorts upwards.
_COLUMNS = {
    "nonparametric": [("p_value", "p", True), ("p_adjusted", "adj. p", True)],
    "bayesian": [("score", "score", False), ("zero_tail", "tail", True)],
}
_SIDES = (VERMILION, BLUE)
_ALWAYS = [("measure", "measure", False), ("border", "border", True)]


def border_bar(state: State) -> ipw.HBox:
    """The keyboard's way to click a border."""
    data = state.data
    official = [("Choose…", NOTHING), *((data.border_label(name), name) for name in data.borders)]
    menu = styled(ipw.Dropdown(options=official, description="Border"), "control", "border-control", "unlabelled")

    def shown() -> str | None:
        # A drawn or joined border is in the list only while it is under test.
        options = official if state.border_spec is None else [*official, (state.border, state.border)]
        if list(menu.options) != options:
            menu.options = options
        return state.border

    synced(state, menu, shown, state.pick_border, "border")
    toggles = {
        "joining": ipw.ToggleButton(
            description="Join", tooltip="Join the next borders to this one, and test them as one"
        ),
        "test_all": ipw.ToggleButton(description="Test all", tooltip="Test all borders, and colour them by evidence"),
    }
    for name, toggle in toggles.items():
        styled(bound(state, name, toggle), "button").disabled = not data.borders
    return styled(ipw.HBox([menu, *toggles.values()]), "tools", "lead")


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
        self.watch(self._refresh, "wombling", "border", "step")

    def _draw(self, edges: WomblingRecord, name: str) -> None:
        plot = BootstrapPlot.of(edges, name)
        at, height = plot.measure, 1.12 * plot.counts.max()
        self.chart.set_x(plot.x_label.replace("Wombling measure", "Sharpness of change"), 0, plot.ends[-1])
        self.chart.set_y("Draws", 0, height)
        assign(self.bars, x=np.repeat(plot.ends, 2), y=np.pad(np.repeat(plot.counts, 2), 1).astype(float))
        assign(self.observed, x=[at, at], y=[0, height])
        draws, line = ("posterior draws", "their mean") if edges.is_bayesian else ("by chance", "this border")
        self.name_marks(("band", BLUE, draws), ("line", VERMILION, line))
        found = self.state.current_step
        verdict, figures = about_verdict(edges, name, found and found.step)
        self.say(verdict, figures if found else "Estimating the step…")


class ProfileView(_OneBorderView):
    def __init__(self, state: State) -> None:
        super().__init__(state, "profile", Chart(left=42))
        self.line = self.chart.line(GREY, 1, line_style="dashed")
        self.points = [
            self.chart.line(colour, 0, marker="circle", marker_size=12, opacities=[0.55]) for colour in _SIDES
        ]
        self.trends = [self.chart.line(colour, 2.5) for colour in _SIDES]
        self.selected = self.chart.highlight(marker="circle", marker_size=26, stroke_width=0)
        self.watch(self._refresh, "wombling", "border", "step", "selection")

    def _draw(self, edges: WomblingRecord, name: str) -> None:
        state, fit, border = self.state, edges.fit, edges.border(name)
        profile = profile_across(fit, border, state.spec)
        x, y = profile.distances, profile.days_early
        low, high = y.min() - 0.06 * np.ptp(y), y.max() + 0.06 * np.ptp(y)
        self.chart.set_x(
            "Distance from the border (km)", min(x.min(), 0) - 0.03 * np.ptp(x), max(x.max(), 0) + 0.03 * np.ptp(x)
        )
        self.chart.set_y(f"{fit.curves.timeline.unit.capitalize()} early", low, high)
        assign(self.line, x=[0, 0], y=[low, high])
        for sign, points, trend in zip((-1, 1), self.points, self.trends, strict=True):
            assign(points, x=x[sign * x > 0], y=y[sign * x > 0])
            along, level = profile.trend(sign)
            assign(trend, x=along, y=level)
        is_selected = np.isin(profile.positions, state.selection) & (len(state.selection) == 1)
        assign(self.selected, x=x[is_selected], y=y[is_selected])
        sides = [
            ("dot", colour, fit.data.side_label(side))
            for colour, side in zip(_SIDES, (border.side_a, border.side_b), strict=True)
        ]
        self.name_marks(*sides, ("line", GREY, "trends"), *[("dot", INK, "selected")] * bool(is_selected.any()))
        found = state.current_step
        self.say(about_profile(fit, border, profile, found and found.step))


class EnvelopeView(_OneBorderView):
    def __init__(self, state: State) -> None:
        super().__init__(state, "envelope", Chart(left=46))
        self.band = self.chart.line(BLUE, 0, fill="inside", close_path=True, fill_colors=[BLUE], fill_opacities=[0.25])
        self.gradient = self.chart.line(VERMILION, 2.5)
        self.name_marks(("line", VERMILION, "this border"), ("band", BLUE, "95% of draws"))
        self.watch(self._refresh, "wombling", "border")

    def _draw(self, edges: WomblingRecord, name: str) -> None:
        if edges.is_bayesian:  # Its draws are slow to make again.
            self._errands.start(lambda: edges.envelope(name), lambda envelope, _: self._show(edges, name, envelope))
        else:
            self._errands.cancel()
            self._show(edges, name, edges.envelope(name))

    def _show(self, edges: WomblingRecord, name: str, envelope: pd.DataFrame) -> None:
        times, _ = time_axis(edges.fit.curves.timeline, len(envelope))
        top = 1.1 * envelope.abs().max(axis=None) or 1.0
        unit, written = power_of_ten(top)
        gradient, low, high = (envelope / unit).to_numpy().T
        self.chart.set_time(edges.fit.curves.timeline)
        self.chart.set_y(f"Gradient ({written}/km)", -top / unit, top / unit)
        assign(self.band, x=np.concatenate([times, times[::-1]]), y=np.concatenate([low, high[::-1]]))
        assign(self.gradient, x=times, y=gradient)
        self.say(about_envelope(edges, name, envelope))


class SensitivityView(_OneBorderView):
    def __init__(self, state: State) -> None:
        super().__init__(state, "sensitivity", Chart(bq.LogScale(), bq.LogScale(), left=50))
        self.level = self.chart.line(GREY, 1, line_style="dashed")
        self.lines = {
            known: self.chart.line(colour, 1.5, marker="circle", marker_size=size)
            for known, colour, size in ((False, BLUE, 90), (True, VERMILION, 30))
        }
        self.name_marks(("dot", VERMILION, "known mean"), ("dot", BLUE, "estimated"), ("dashed", GREY, "0.05"))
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
        self.say(about_sensitivity(table))


class SurveyView(View[State]):
    def __init__(self, state: State) -> None:
        super().__init__(state, "survey")
        self._place, self._is_reversed, self._filling = 0, False, False
        self.headings = [
            styled(button(state, "", partial(self._sort, place), "Sort"), f"by-{place}") for place in range(4)
        ]
        self.rows = styled(ipw.Select(description="Borders"), "rows", "unlabelled")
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
