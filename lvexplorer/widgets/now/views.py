"""The selection's fan of paths over its earlier waves, and the places in order of their growth."""

import ipywidgets as ipw
import numpy as np
import pandas as pd

from lvexplorer.analysis.outlook.outlook import OutlookRecord
from lvexplorer.analysis.outlook.standing import SILENT, STATUSES
from lvexplorer.data.notes import area_labels
from lvexplorer.data.timeline import Timeline
from lvexplorer.presentation.colours import BLUE, GREY, VERMILION
from lvexplorer.presentation.outlook.pictures import fan_of_areas
from lvexplorer.presentation.outlook.words import about_place, growth_unit, percent
from lvexplorer.widgets.panels.chart import INK, SELECTED, Chart, along
from lvexplorer.widgets.panels.ranking import PlaceList, level_switch
from lvexplorer.widgets.state import State
from lvexplorer.widgets.topics.topic import Topic
from lvexplorer.widgets.topics.views import TopicChart
from lvexplorer.widgets.view import View, assign

_DASHES = {"solid": "width-1", "dashed": "dashed", "dotted": "dotted", "dash_dotted": "faint"}
"""A line's style, and its swatch."""


class FanView(TopicChart[OutlookRecord]):
    def __init__(self, state: State, topic: Topic[State, OutlookRecord]) -> None:
        super().__init__(state, "fan", chart := Chart(left=52), topic)
        self.earlier = [chart.line(GREY, 1, line_style=style) for style in _DASHES]
        self.outer, self.inner = (chart.band(VERMILION, opacity, "between") for opacity in (0.18, 0.3))
        self.median = chart.line(VERMILION)
        self.observed = chart.line(SELECTED, 1.5, marker="circle", marker_size=10)
        self.later = chart.line(BLUE, 0, marker="diamond", marker_size=26)
        self.follow_topic(state.selection.positions)

    def draw(self, found: OutlookRecord) -> None:
        selection, verdict = self.state.selection, self.topic.answer().verdict
        fan = fan_of_areas(found, selection.positions(), selection.name())
        timeline, (low, high) = Timeline(fan.observed.index.union(fan.bands.index)), fan.limits
        self.chart.set_time(timeline, with_years=True)
        self.chart.set_y(fan.label, low, high, "~s" if high >= 10_000 else ",~g")
        has_finding = verdict is None or verdict.has_finding
        bands = fan.bands if has_finding else fan.bands.iloc[:0]
        earlier = [*reversed(fan.earlier.values()), *[fan.observed.iloc[:0]] * len(_DASHES)]
        lines = ((self.observed, fan.observed), (self.later, fan.later), (self.median, bands[0.5]))
        for mark, series in (*lines, *zip(self.earlier, earlier, strict=False)):
            known = series.dropna()
            assign(mark, x=along(timeline, known.index), y=known.to_numpy())
        for mark, ends in ((self.outer, [0.05, 0.95]), (self.inner, [0.25, 0.75])):
            limits = bands[ends].dropna()
            assign(mark, x=along(timeline, limits.index), y=np.ascontiguousarray(limits.T) if len(limits) else [])
        self.name_marks(
            ("dot", INK, "so far"),
            ("band", VERMILION, "forecast, 50% and 90%") if has_finding else None,
            ("dot", BLUE, "what then happened") if fan.later.notna().any() else None,
            *(
                (kind, GREY, f"wave of {name}")
                for kind, name in zip(_DASHES.values(), reversed(fan.earlier), strict=False)
            ),
        )
        if verdict is not None and not has_finding:
            self.say(f"{fan.name}. {verdict.refusal}.")
        elif selection.positions():
            self.say(f"{about_place(found, fan.row, fan.name)} {fan.about_future}")
        else:
            self.say(f"All areas together. {fan.about_future} Click or search for one.")


class StatusView(View[State]):
    def __init__(self, state: State, topic: Topic[State, OutlookRecord]) -> None:
        super().__init__(state, "statuses")
        self._topic, self.list = topic, PlaceList(state, "Fastest growth first")
        self.tools: ipw.DOMWidget = level_switch(state)
        self.lay_out(self.list.widget)
        self.watch(self._draw, topic.answer, state.selection.level)

    def _draw(self) -> None:
        now, verdict, data = self._topic.result(), self._topic.answer().verdict, self.state.data
        if now is None or (verdict is not None and not verdict.has_finding):
            self.list.clear()
            self.name_marks()
            self.say("" if verdict is None else f"{verdict.refusal}, so the places are not put in order.")
            return
        if self.state.selection.level() == "Regions":
            table = now.regions.assign(name=now.regions.index.map(data.side_label))
        else:
            table = now.table.assign(name=area_labels(data.areas)).reset_index(drop=True)
        table = table.assign(rank=pd.Index(STATUSES).get_indexer(table["status"]))
        table = table.sort_values(["rank", "growth_per_week"], ascending=[True, False])
        growths = table[["growth_per_week", "growth_per_week_low", "growth_per_week_high"]].to_numpy()
        table["status"] = table["status"].where(table["flag"] != SILENT, SILENT)
        words = [
            status if np.isnan(growth) else f"{status}, {percent(growth)}"
            for status, growth in zip(table["status"], growths[:, 0], strict=True)
        ]
        self.list.fill(table.index.tolist(), table["name"].tolist(), words, np.log1p(growths))
        self.name_marks(("dot", BLUE, f"growth {growth_unit(now)}"), ("line", BLUE, "90%"), ("dashed", GREY, "none"))
        self.say("")
