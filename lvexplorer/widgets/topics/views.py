"""A chart of a topic's result."""

from abc import ABC, abstractmethod
from typing import Generic

from lvexplorer.presentation.presenter import AnyRecord
from lvexplorer.widgets.observable import Value
from lvexplorer.widgets.panels.chart import Chart, ChartView
from lvexplorer.widgets.state import State
from lvexplorer.widgets.topics.topic import Topic
from lvexplorer.widgets.view import set_class


class TopicChart(ChartView[State], ABC, Generic[AnyRecord]):
    """It is blank while there is no result, as the answer's line says why."""

    def __init__(self, state: State, name: str, chart: Chart, topic: Topic[State, AnyRecord]) -> None:
        super().__init__(state, name, chart)
        self.topic = topic

    def follow_topic(self, *values: Value) -> None:
        self.watch(self._draw_if_found, self.topic.answer, *values)

    def _draw_if_found(self) -> None:
        set_class(self.chart.figure, "veiled", (found := self.topic.result()) is None)
        if found is None:
            self.name_marks()
            self.say("")
        else:
            self.draw(found)

    @abstractmethod
    def draw(self, found: AnyRecord) -> None: ...
