"""Two outcomes of the whole map, and the first again, moved by the lag."""

import ipywidgets as ipw

from lvexplorer.analysis.lags.result import LagRecord
from lvexplorer.data.timeline import Timeline
from lvexplorer.presentation.colours import BLUE, VERMILION
from lvexplorer.presentation.lags.lag import LagPresenter
from lvexplorer.widgets.controls import named, synced
from lvexplorer.widgets.panels.chart import Chart, along
from lvexplorer.widgets.state import State
from lvexplorer.widgets.topics.topic import Topic
from lvexplorer.widgets.topics.views import TopicChart
from lvexplorer.widgets.view import assign, row

_LINES = (("line", BLUE), ("line", VERMILION), ("dashed", BLUE))


class LagView(TopicChart[LagRecord]):
    def __init__(self, state: State, topic: Topic[State, LagRecord]) -> None:
        super().__init__(state, "lags", chart := Chart(left=46), topic)
        self.lines = [chart.line(colour, line_style=kind.replace("line", "solid")) for kind, colour in _LINES]
        if len(state.data.outcomes) > 1:
            self.menus = [self._menu(0, "From"), self._menu(1, "to")]
            self.lay_out(row(self.menus, "tools", "lead"), chart.figure)
        self.follow_topic()

    def _menu(self, place: int, label: str) -> ipw.Dropdown:
        chosen = self.state.question.lag_outcomes

        def choose(name: str) -> None:
            """Choosing the other one swaps them."""
            other = chosen()[place] if name == chosen()[1 - place] else chosen()[1 - place]
            chosen.set((other, name) if place else (name, other))

        menu = ipw.Dropdown(options=list(self.state.data.outcomes), description=label)
        return named(synced(self.state, menu, lambda: chosen()[place], choose, chosen), ("first", "second")[place])

    def draw(self, found: LagRecord) -> None:
        curves = [(name, shares["smoothed"]) for name, shares in LagPresenter(found).whole_curves()]
        (_, first), (_, second), *_ = curves
        timeline = Timeline(first.index.union(second.index))
        self.chart.set_time(timeline, with_years=True)
        self.chart.set_y("Share of its peak", 0, 1.05, ".0%")
        for line, shares in zip(self.lines, [*(shares for _, shares in curves), first.iloc[:0]], strict=False):
            assign(line, x=along(timeline, shares.index), y=shares.to_numpy())
        self.name_marks(*((*style, name) for style, (name, _) in zip(_LINES, curves, strict=False)))
        fits = " Where the dashed line meets the second curve, one lag fits." if len(curves) > 2 else ""
        self.say(f"All areas together.{fits}")
