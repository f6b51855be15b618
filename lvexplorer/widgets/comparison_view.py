"""Which distance is best: leave-one-out scores for every metric and p."""

from html import escape
from itertools import cycle

import bqplot as bq
import ipywidgets as ipw
import numpy as np

from lvexplorer.analysis.timing.comparison import MetricComparison, compare_metrics
from lvexplorer.presentation.colours import LINES
from lvexplorer.presentation.sentences import about_comparison
from lvexplorer.widgets.chart import Chart, assign
from lvexplorer.widgets.controls import button
from lvexplorer.widgets.errands import Errands
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import View, set_class, show, styled


class ComparisonView(View[State]):
    def __init__(self, state: State) -> None:
        super().__init__(state, "comparison")
        self._errands, self._options = Errands(state), self._current_options()
        self.start = button(state, "Score every distance and p", self._start)
        self.prompt = styled(ipw.Box([self.start]), "centred")
        self.chart = Chart(bq.LogScale(), left=46)
        colours = dict(zip(state.data.metrics, cycle(LINES), strict=False))
        self.lines = {name: self.chart.line(colour, 1.6) for name, colour in colours.items()}
        self.errors = {
            name: self.chart.line(colour, 1.6, marker="circle", marker_size=10) for name, colour in colours.items()
        }
        keys = (
            f'<span><i style="background:{colour}"></i>{escape(state.data._metric(name).label)}</span>'
            for name, colour in colours.items()
        )
        self.key = ipw.HTML(f'<div class="lv-keys">{"".join(keys)}</div>')
        self.lay_out(self.prompt, self.chart.figure, styled(self.key, "key"))
        self._reset()
        self.watch(self._forget_if_outdated, "settled_fit")

    def _current_options(self) -> dict:
        settings = self.state.settled_fit.settings
        return {name: getattr(settings, name) for name in ("model", "smoothing", "start", "end")}

    def _forget_if_outdated(self) -> None:
        if self._options != self._current_options():
            self._options = self._current_options()
            self._errands.cancel()
            self._reset()

    def _reset(self) -> None:
        self._reveal(False)
        self.say(
            "Which distance best predicts an area's timing from the others'? This fits every p, so it takes a while."
        )

    def _reveal(self, has_result: bool) -> None:
        show(self.prompt, not has_result)
        show(self.key, has_result)
        set_class(self.chart.figure, "veiled", not has_result)

    def _start(self) -> None:
        options = self._options
        self._errands.start(lambda: compare_metrics(self.state.data, **options), self._draw)

    def _draw(self, comparison: MetricComparison, _: float) -> None:
        table = comparison.table
        self.chart.set_x("Dimensions p (log scale)", 0.9, 1.1 * max(table.index.get_level_values("p").max(), 2))
        self.chart.set_y(
            "Leave-one-out R²",
            min(0, max(table["r2"].min(), -0.5)),
            max((table["r2"] + 1.3 * table["r2_se"]).max(), 0.05),
        )
        for name, best in comparison.best.iterrows():
            assign(self.lines[name], x=table.loc[name].index.to_numpy(float), y=table.loc[name, "r2"].to_numpy())
            assign(self.errors[name], x=np.full(2, best["p"]), y=best["r2"] + best["r2_se"] * np.array([-1, 1]))
        self._reveal(True)
        self.say(about_comparison(comparison), "Bars: one standard error, at each distance's best p.")
