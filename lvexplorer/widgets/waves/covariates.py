"""Each area's own timing against a covariate."""

from functools import partial

import bqplot as bq
import numpy as np

from lvexplorer.analysis.waves.design import LOG, covariate_names
from lvexplorer.analysis.waves.explanation import ExplanationRecord, explanation_of
from lvexplorer.presentation.colours import GREY, VERMILION
from lvexplorer.presentation.waves.explanation import CovariatePlot, ExplanationPresenter
from lvexplorer.widgets.controls import button, menu
from lvexplorer.widgets.panels.chart import INK, AreaPoints, Chart
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import View, assign, plain, row, set_class, styled

_NONE = "These data have no covariates. In Data, choose columns or add a table of them; a population gives density."
_LETTERS = 62  # that fit along the axis


class CovariateView(View[State]):
    def __init__(self, state: State) -> None:
        super().__init__(state, "covariates")
        known = state.data.covariates
        options: dict[str | None, str] = {
            name: name if name in known else f"{name.removeprefix(LOG)} (log scale)" for name in covariate_names(known)
        }
        if not options:
            self.lay_out()
            self.say(_NONE)
            return
        self.menu = styled(menu(state, state.map.covariate, "covariate", "Covariate", options), "unlabelled")
        self.map = button(state, "Map what is left", lambda: state.map.colour_by.set("residual"))
        self.chart = Chart(left=46)
        self.points = AreaPoints(state, self.chart)
        self.band = self.chart.add(bq.Lines, colors=[VERMILION], stroke_width=1, line_style="dashed")
        self.line = self.chart.line(VERMILION)
        fitted = ("line", VERMILION, "fitted"), ("dashed", VERMILION, "90%")
        self.name_marks(("dot", GREY, "areas"), *fitted, ("dot", INK, "selected"))
        self.lay_out(row([self.menu, self.map], "tools", "lead", "spread-out"), self.chart.figure)
        self.watch(self._explain, state.results.settled_fit, state.map.covariate)
        self.watch(self._draw, state.results.explanation, state.results.settled_colouring)
        self.watch(self._light_up, state.selection.positions)

    @property
    def _current(self) -> ExplanationRecord | None:
        """Once it has caught up with the curves and the covariate."""
        found, fit = self.state.results.explanation(), self.state.results.settled_fit()
        is_current = found and found.has_curves_of(fit) and self.state.map.covariate() in found.design.values
        return found if is_current else None

    def _explain(self) -> None:
        state = self.state
        if self._current is None:
            set_class(self.chart.figure, "waiting", True)
            work = partial(explanation_of, state.results.settled_fit(), [str(state.map.covariate())])
            publish = state.results.explanation.set
            self.compute("Fitting…", work, publish, partial(publish, None))
        else:
            self.abandon()
            self._draw()

    def _light_up(self) -> None:
        if self._current is not None:
            self.points.light_up()

    def _draw(self) -> None:
        found, fit = self._current, self.state.results.settled_fit()
        if found is None:
            return
        plot = CovariatePlot.of(found, str(self.state.map.covariate()))
        points = np.full((len(fit.curves.used), 2), np.nan)
        points[found.dates.rows] = plot.points
        self.chart.surround(plot.points, 0.04, plot.x_label, plot.y_label)
        self.chart.name_ticks({at: _shortened(name, len(plot.ticks)) for at, name in plot.ticks.items()})
        self.points.draw(points[fit.curves.used])
        (x, y), (along, *limits) = plot.line.swapaxes(0, 1), plot.band
        assign(self.line, x=x, y=y)
        assign(self.band, x=along, y=np.array(limits) if plot.band.size else [])
        set_class(self.chart.figure, "waiting", False)
        self.conclude(ExplanationPresenter(found).claim, " ".join(map(plain, found.design.notes)))


def _shortened(name: str, count: int) -> str:
    room = max(_LETTERS // count, 1)
    if len(name) <= room:
        return name
    return "".join(word[0] for word in name.split())[:room] if " " in name and room < 10 else f"{name[: room - 1]}…"
