"""The border panel: one border's test, its profile, its course over time, other models, and a table of them all."""

from abc import ABC, abstractmethod
from functools import partial
from typing import NamedTuple

import bqplot as bq
import ipywidgets as ipw
import numpy as np
import pandas as pd

from lvexplorer.analysis.borders.profile import profile_across
from lvexplorer.analysis.borders.wombling import WomblingRecord
from lvexplorer.presentation.borders.steps import about_profile
from lvexplorer.presentation.borders.wombling import BootstrapPlot, WomblingPresenter, about_sensitivity
from lvexplorer.presentation.colours import BLUE, GREY, VERMILION
from lvexplorer.presentation.ticks import power_of_ten, time_axis
from lvexplorer.presentation.wording import SIGNIFICANT, p_figure
from lvexplorer.widgets.controls import NOTHING, bound, button, gesture, named, synced
from lvexplorer.widgets.observable import Flag, Value
from lvexplorer.widgets.panels.chart import INK, SELECTED, Chart, ChartView
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import View, assign, follow, row, show, styled

_SIDES = (VERMILION, BLUE)


class _Column(NamedTuple):
    name: str
    heading: str
    sorts_upwards: bool


_COLUMNS = {
    "nonparametric": [_Column("p_value", "p", True), _Column("p_adjusted", "adj. p", True)],
    "bayesian": [_Column("score", "score", False), _Column("zero_tail", "tail", True)],
}
_ALWAYS = [_Column("measure", "measure", False), _Column("border", "border", True)]


def border_bar(state: State) -> ipw.HBox:
    """The keyboard's way to click a border."""
    data, chosen = state.data, state.borders
    official = [("Choose…", NOTHING), *((data.border_label(name), name) for name in data.borders)]
    menu = named(ipw.Dropdown(options=official, description="Border"), "border", "unlabelled")

    def shown() -> str | None:
        # A drawn or joined border is in the list only while it is under test.
        options = official if chosen.own_spec() is None else [*official, (chosen.name(), chosen.name())]
        if list(menu.options) != options:
            menu.options = options
        return chosen.name()

    synced(state, menu, shown, chosen.choose, chosen.name)
    # A list takes each press of an arrow key for a choice, so joining needs a button too.
    candidate = named(ipw.Dropdown(options=official, description="Border to join"), "candidate", "unlabelled")
    add = button(state, "Add", lambda: chosen.pick(candidate.value))

    def lay_out() -> None:
        add.description = "Remove" if candidate.value in chosen.official else "Add"
        add.disabled = candidate.value == NOTHING
        for control in (menu, candidate, add):
            show(control, (control is not menu) == chosen.joining())

    candidate.observe(lambda _: lay_out(), "value")
    follow(state, lay_out, chosen.joining, chosen.name, chosen.own_spec)
    join = ipw.ToggleButton(description="Join", tooltip="Join the next borders to this one, and test them as one")
    test_all = ipw.ToggleButton(description="Test all", tooltip="Test all borders, and colour them by evidence")
    toggles = [bound(state, chosen.joining, "joining", join), bound(state, chosen.test_all, "test_all", test_all)]
    for toggle in toggles:
        styled(toggle, "button").disabled = not data.borders
    return row([menu, candidate, add, *toggles], "tools", "lead")


class _OneBorderView(ChartView[State], ABC):
    """A prompt until a border is chosen, and then a chart."""

    def __init__(self, state: State, name: str, chart: Chart) -> None:
        prompt = "Click a border on the map" if state.data.borders else "Draw a line on the map"
        super().__init__(state, name, chart, styled(ipw.HTML(prompt), "prompt"))

    def _follow_border(self, *others: Value) -> None:
        self.watch(self._refresh, self.state.results.wombling, self.state.borders.name, *others)

    def _refresh(self) -> None:
        name, wombling = self.state.borders.name(), self.state.current_test
        if name is None:
            self._forget()
            self.reveal(False)
            self.say("Does the wave's timing change more sharply across a border than chance allows?")
        elif wombling is not None:  # Otherwise its test is on the way.
            self.reveal(name not in wombling.untested)
            if name in wombling.untested:
                self._forget()
                self.say(f"{self.state.data.border_label(name)}: {wombling.why_untested(name)}")
            else:
                self._draw(wombling, name)

    def _forget(self) -> None:
        self.abandon()
        self.is_new(None)

    @abstractmethod
    def _draw(self, wombling: WomblingRecord, name: str) -> None: ...


class BootstrapView(_OneBorderView):
    def __init__(self, state: State) -> None:
        super().__init__(state, "border", Chart(left=46))
        self.bars = self.chart.line(BLUE, 1, fill="bottom", fill_colors=[BLUE], fill_opacities=[0.35])
        self.observed = self.chart.line(VERMILION, 2.5)
        self._follow_border(state.results.step)
        state.status.cancelled.observe(self._on_cancel)

    def _on_cancel(self) -> None:
        name, wombling = self.state.borders.name(), self.state.current_test
        if name is not None and wombling is not None and name not in wombling.untested:
            self._draw(wombling, name, "Cancelled before the step was estimated.")

    def _draw(self, wombling: WomblingRecord, name: str, for_step: str = "Estimating the step…") -> None:
        plot = BootstrapPlot.of(wombling, name)
        at, height = plot.measure, 1.12 * plot.counts.max()
        self.chart.set_x(plot.x_label.replace("Wombling measure", "Sharpness of change"), 0, plot.ends[-1])
        self.chart.set_y("Draws", 0, height)
        assign(self.bars, x=np.repeat(plot.ends, 2), y=np.pad(np.repeat(plot.counts, 2), 1).astype(float))
        assign(self.observed, x=[at, at], y=[0, height])
        draws, line = ("posterior draws", "their mean") if wombling.is_bayesian else ("by chance", "this border")
        self.name_marks(("band", BLUE, draws), ("line", VERMILION, line))
        found = self.state.step_across(name)
        verdict, figures = WomblingPresenter(wombling).both_tests(name, found.step if found else None)
        self.conclude(verdict, figures if found else for_step)


class ProfileView(_OneBorderView):
    def __init__(self, state: State) -> None:
        super().__init__(state, "profile", Chart(left=42))
        self.line = self.chart.guide()
        self.points = [self.chart.dots(colour, 12, opacities=[0.55]) for colour in _SIDES]
        self.trends = [self.chart.line(colour, 2.5) for colour in _SIDES]
        self.selected = self.chart.dots(SELECTED, 26)
        self._follow_border(state.results.step, state.selection.positions)

    def _draw(self, wombling: WomblingRecord, name: str) -> None:
        state, fit, border = self.state, wombling.fit, wombling.border(name)
        profile = profile_across(fit, border, state.borders.spec_of(name))
        x, y = profile.distances, profile.days_early
        low, high = y.min() - 0.06 * np.ptp(y), y.max() + 0.06 * np.ptp(y)
        left, right = min(x.min(), 0) - 0.03 * np.ptp(x), max(x.max(), 0) + 0.03 * np.ptp(x)
        self.chart.set_x("Distance from the border (km)", left, right)
        self.chart.set_y(f"{fit.data.timeline.unit.capitalize()} early", low, high)
        assign(self.line, x=[0, 0], y=[low, high])
        for sign, points, trend in zip((-1, 1), self.points, self.trends, strict=True):
            assign(points, x=x[sign * x > 0], y=y[sign * x > 0])
            along, level = profile.trend(sign)
            assign(trend, x=along, y=level)
        is_selected = profile.positions == state.selection.only
        assign(self.selected, x=x[is_selected], y=y[is_selected])
        labels = map(fit.data.side_label, (border.side_a, border.side_b))
        sides = [("dot", colour, label) for colour, label in zip(_SIDES, labels, strict=True)]
        self.name_marks(*sides, ("line", GREY, "trends"), ("dot", INK, "selected") if is_selected.any() else None)
        found = state.step_across(name)
        self.conclude(about_profile(fit, border, profile, found.step if found else None))


class EnvelopeView(_OneBorderView):
    def __init__(self, state: State) -> None:
        super().__init__(state, "envelope", Chart(left=46))
        self.band = self.chart.band(BLUE, 0.25)
        self.gradient = self.chart.line(VERMILION, 2.5)
        self.name_marks(("line", VERMILION, "this border"), ("band", BLUE, "95% of draws"))
        self._follow_border()

    def _draw(self, wombling: WomblingRecord, name: str) -> None:
        if wombling.is_bayesian:  # Its draws are slow to make again.
            self.compute("Drawing the band…", partial(wombling.envelope, name), partial(self._show, wombling, name))
        else:
            self.abandon()
            self._show(wombling, name, wombling.envelope(name))

    def _show(self, wombling: WomblingRecord, name: str, envelope: pd.DataFrame) -> None:
        times, _ = time_axis(wombling.timing.timeline, len(envelope))
        top = 1.1 * envelope.abs().max(axis=None) or 1.0
        unit, written = power_of_ten(top)
        gradient, low, high = (envelope / unit).to_numpy().T
        self.chart.set_time(wombling.timing.timeline)
        self.chart.set_y(f"Gradient ({written}/km)", -top / unit, top / unit)
        assign(self.band, x=np.concatenate([times, times[::-1]]), y=np.concatenate([low, high[::-1]]))
        assign(self.gradient, x=times, y=gradient)
        self.conclude(WomblingPresenter(wombling).about_envelope(name, envelope))


class SensitivityView(_OneBorderView):
    def __init__(self, state: State) -> None:
        super().__init__(state, "sensitivity", Chart(bq.LogScale(), bq.LogScale(), left=50))
        self.level = self.chart.guide()
        self.lines = {
            known: self.chart.line(colour, 1.5, marker="circle", marker_size=size)
            for known, colour, size in ((False, BLUE, 90), (True, VERMILION, 30))
        }
        self.name_marks(("dot", VERMILION, "known mean"), ("dot", BLUE, "estimated"), ("dashed", GREY, "0.05"))
        self._follow_border(state.results.settled_fit)

    def _draw(self, wombling: WomblingRecord, name: str) -> None:
        subject = (wombling.fit, wombling.settings, name, self.state.borders.own_spec())
        if wombling.fit is self.state.results.settled_fit() and self.is_new(subject):
            self.compute("Trying other covariance models…", partial(wombling.sensitivity, name), self._show)

    def _show(self, table: pd.DataFrame) -> None:
        is_bayesian, right = "zero_tail" in table, 1.25 * table.index.get_level_values(0).max()
        tails = table["zero_tail" if is_bayesian else "p_value"].clip(lower=1e-4)
        self.chart.set_x("Components" if is_bayesian else "Gaussian terms in the model", 0.8, right)
        self.chart.set_y(f"{'Tail at zero' if is_bayesian else 'p'} (log scale)", min(0.6 * tails.min(), 0.02), 1.1)
        assign(self.level, x=[0.8, right], y=[SIGNIFICANT] * 2)
        for known, line in self.lines.items():
            rows = tails.xs(known, level="known_mean")
            assign(line, x=rows.index.to_numpy(float), y=rows.to_numpy())
        self.conclude(about_sensitivity(table))


class SurveyView(View[State]):
    def __init__(self, state: State) -> None:
        super().__init__(state, "survey")
        self._place, self._is_reversed, self._filling = 0, False, Flag()
        self.headings = [
            styled(button(state, "", partial(self._sort, place), "Sort"), f"by-{place}") for place in range(4)
        ]
        self.rows = styled(ipw.Select(description="Borders"), "rows", "unlabelled")
        self.rows.observe(lambda change: self._choose(change.new), "value")
        self.lay_out(row(self.headings, "headings"), self.rows)
        self.watch(self._fill, state.results.survey, state.borders.name, state.borders.test_all)

    def _sort(self, place: int) -> None:
        self._place, self._is_reversed = place, place == self._place and not self._is_reversed
        self._fill()

    def _fill(self) -> None:
        survey, chosen, options = self.state.results.survey(), self.state.borders, []
        columns = _COLUMNS[chosen.method() if survey is None else survey.settings.method] + _ALWAYS
        by = columns[self._place]
        ascending = by.sorts_upwards != self._is_reversed
        for heading, column in zip(self.headings, columns, strict=True):
            heading.description = f"{by.heading} {'▴' if ascending else '▾'}" if column is by else column.heading
        if survey is None:
            self.say("Testing every border…" if chosen.test_all() else "Press “Test all” to fill this table.")
        else:
            table = survey.table.sort_values(by.name, ascending=ascending, kind="stable")
            for name, first, second, measure in table[[column.name for column in columns[:-1]]].itertuples():
                # The list makes every space a hard one, so a long name needs other places to break.
                label = self.state.data.border_label(name).replace(" ", " \u200b")
                options.append((f"{p_figure(first):<8}{p_figure(second):<9}{measure:<10.1e}{label}", name))
            self.conclude(WomblingPresenter(survey).survey)
        with self._filling:
            assign(self.rows, options=options)
            self.rows.value = chosen.name() if survey is not None and chosen.name() in survey.table.index else None

    def _choose(self, name: str | None) -> None:
        if not self._filling and name is not None:
            with gesture(self.state, self.rows):
                self.state.borders.choose(name)
