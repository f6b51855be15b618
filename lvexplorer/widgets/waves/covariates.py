"""Each area's own timing against a covariate."""

import bqplot as bq
import numpy as np

from lvexplorer.analysis.waves.design import LOG, covariate_names
from lvexplorer.analysis.waves.explanation import ExplanationRecord
from lvexplorer.presentation.colours import GREY, VERMILION
from lvexplorer.presentation.waves.explanation import CovariatePlot
from lvexplorer.widgets.controls import menu
from lvexplorer.widgets.panels.chart import INK, AreaPoints, Chart
from lvexplorer.widgets.state import State
from lvexplorer.widgets.topics.topic import Topic
from lvexplorer.widgets.topics.views import TopicChart
from lvexplorer.widgets.view import assign, plain, row

_LETTERS = 62  # that fit along the axis


class CovariateView(TopicChart[ExplanationRecord]):
    def __init__(self, state: State, topic: Topic[State, ExplanationRecord]) -> None:
        super().__init__(state, "covariates", chart := Chart(left=46), topic)
        known = state.data.covariates
        options: dict[str | None, str] = {
            name: name if name in known else f"{name.removeprefix(LOG)} (log scale)" for name in covariate_names(known)
        }
        if options:
            self.menu = menu(state, state.map.covariate, "covariate", "Covariate", options)
            self.lay_out(row([self.menu], "tools", "lead"), chart.figure)
        self.points = AreaPoints(state, chart)
        self.band = chart.add(bq.Lines, colors=[VERMILION], stroke_width=1, line_style="dashed")
        self.line = chart.line(VERMILION)
        self.follow_topic(state.selection.positions)

    def draw(self, found: ExplanationRecord) -> None:
        used, answer = self.state.results.settled_fit().curves.used, self.topic.answer()
        if not self.is_new((answer, used.tobytes())):
            self.points.light_up()
            return
        plot, points = CovariatePlot.of(found, str(found.design.values.columns[0])), np.full((len(used), 2), np.nan)
        points[found.dates.rows] = plot.points
        self.chart.surround(plot.points, 0.04, plot.x_label, plot.y_label)
        self.chart.name_ticks({at: _shortened(name, len(plot.ticks)) for at, name in plot.ticks.items()})
        self.points.draw(points[used], self.state.map_colouring)
        has_finding = answer.verdict is None or answer.verdict.has_finding
        (x, y), (along, *limits) = plot.line.swapaxes(0, 1), plot.band
        assign(self.line, x=x if has_finding else [], y=y if has_finding else [])
        assign(self.band, x=along, y=np.array(limits) if plot.band.size and has_finding else [])
        fitted = (("line", VERMILION, "fitted"), ("dashed", VERMILION, "90%")) if has_finding else ()
        self.name_marks(("dot", GREY, "areas"), *fitted, ("dot", INK, "selected"))
        self.say("Each dot is an area, coloured as on the map.", " ".join(map(plain, found.design.notes)))


def _shortened(name: str, count: int) -> str:
    room = max(_LETTERS // count, 1)
    if len(name) <= room:
        return name
    return "".join(word[0] for word in name.split())[:room] if " " in name and room < 10 else f"{name[: room - 1]}…"
