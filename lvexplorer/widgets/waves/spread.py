"""The areas where the front had a clear direction, by its speed."""

import numpy as np

from lvexplorer.analysis.waves.spread import SpreadRecord
from lvexplorer.data.notes import area_labels
from lvexplorer.presentation.colours import BLUE
from lvexplorer.presentation.waves.spread import SpreadPresenter, towards
from lvexplorer.presentation.wording import figure
from lvexplorer.widgets.panels.ranking import PlaceList
from lvexplorer.widgets.state import State
from lvexplorer.widgets.topics.topic import Topic
from lvexplorer.widgets.view import View


class SpreadView(View[State]):
    def __init__(self, state: State, topic: Topic[State, SpreadRecord]) -> None:
        super().__init__(state, "speeds")
        self._topic, self.list = topic, PlaceList(state, "Slowest first")
        self.lay_out(self.list.widget)
        self.watch(self._draw, topic.result)

    def _draw(self) -> None:
        self.list.clear()
        self.name_marks()
        if (found := self._topic.result()) is None:
            self.say("")
            return
        table = found.table.assign(name=area_labels(found.data.areas)).reset_index(drop=True)
        table, presenter = table[table["flag"] == ""].sort_values("speed_km_per_day"), SpreadPresenter(found)
        if table.empty or not presenter.verdict.has_finding:
            self.say(presenter.verdict.passing("No area has a clear direction, so there are no speeds to give."))
            return
        speeds = table[["speed_km_per_day", "speed_low", "speed_high"]].to_numpy()
        words = [f"{towards(way)}, {figure(speed)}" for way, speed in zip(table["bearing"], speeds[:, 0], strict=True)]
        self.list.fill(table.index.tolist(), table["name"].tolist(), words, np.minimum(speeds, 3 * speeds[:, 0].max()))
        self.name_marks(("dot", BLUE, presenter.speed_unit), ("line", BLUE, f"{found.level:.0%}"))
        self.say(f"The direction and speed of the front, in the {len(table):,} areas where they are clear.")
