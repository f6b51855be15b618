"""The calendar of seasons: each area's usual year, from south to north."""

from typing import Any

import bqplot as bq
import numpy as np

from lvexplorer.analysis.seasons.seasons import SeasonsRecord
from lvexplorer.core.seasons.circle import YEAR
from lvexplorer.presentation.colours import VERMILION
from lvexplorer.presentation.seasons.figures import CalendarPlot, month_ticks
from lvexplorer.presentation.seasons.words import about_area
from lvexplorer.widgets.panels.chart import CLOUD, INK, SELECTED, Chart, Picture
from lvexplorer.widgets.state import State
from lvexplorer.widgets.topics.topic import Topic
from lvexplorer.widgets.topics.views import TopicChart
from lvexplorer.widgets.view import assign, set_class

_PIXELS = 400  # down the picture, so that the browser does not blur one row into the next


class CalendarView(TopicChart[SeasonsRecord]):
    def __init__(self, state: State, topic: Topic[State, SeasonsRecord]) -> None:
        super().__init__(state, "calendar", chart := Chart(left=40, ticks=7), topic)
        self.picture, self._rows = Picture(chart), np.empty(0, int)
        self.peaks = chart.add(bq.Scatter, default_size=16, colors=[VERMILION], interactions={})
        self.selected = chart.dots(SELECTED, 36)
        self.peaks.on_element_click(state.guarded(self._on_click))
        self.follow_topic(state.selection.positions)

    def draw(self, found: SeasonsRecord) -> None:
        set_class(self.chart.figure, "veiled", not found.judged.has_finding)
        if not found.judged.has_finding:
            self.name_marks()
            self.say(f"{found.judged.refusal}, so there is no calendar.")
            return
        plot, selection = CalendarPlot.of(found, "latitude"), self.state.selection
        places, count = plot.places("peak_day"), len(plot.rows)
        is_dated, heights = np.isfinite(places), np.arange(count) + 0.5
        if self.is_new(found):
            self.chart.set_x("", 0, YEAR)
            self.chart.name_ticks(month_ticks(plot.first_day))
            self.chart.set_y("Areas, south to north", 0, count)
            self.picture.draw(plot.shapes.repeat(_PIXELS // count + 1, axis=0), (0, YEAR), (0, count))
            assign(self.peaks, x=places[is_dated], y=heights[is_dated])
            self._rows = plot.rows[is_dated]
        is_chosen = np.isin(plot.rows, selection.positions()) & is_dated
        assign(self.selected, x=places[is_chosen], y=heights[is_chosen])
        dots = ("dot", VERMILION, "usual peak"), ("dot", INK, "selected")
        self.name_marks(("solid", CLOUD, "high in the area's usual year"), *dots)
        aside = f"The whole series is used, whatever the window.{f' {count} areas are drawn.' * plot.is_sample}"
        if selection.only is not None:
            self.say(f"{selection.name()}. {about_area(found, selection.only)}", aside)
        else:
            self.say("Each row is an area. Click its peak, or search for it.", aside)

    def _on_click(self, _: object, event: dict[str, Any]) -> None:
        self.state.pick_area(int(self._rows[event["data"]["index"]]))
