"""The views of a fitted model, and the widget that `lv.explore` returns for it."""

from collections.abc import Callable

import ipywidgets as ipw

from lvexplorer.analysis.rates.result import ModelRecord, ModelResult
from lvexplorer.faces import record_of
from lvexplorer.presentation.answers import own_report
from lvexplorer.presentation.rates.models import ModelPresenter
from lvexplorer.widgets.controls import Controlled, button
from lvexplorer.widgets.drawers.answer_export import AnswerExport
from lvexplorer.widgets.drawers.frame import Drawers, notes_drawer
from lvexplorer.widgets.header import Header
from lvexplorer.widgets.map.area_map import AreaMap
from lvexplorer.widgets.map.layers import is_wide
from lvexplorer.widgets.page.bridge import Bridge, is_app
from lvexplorer.widgets.page.report import HasReport
from lvexplorer.widgets.page.still import Still
from lvexplorer.widgets.rates.page import model_page
from lvexplorer.widgets.rates.topic import GivenRates
from lvexplorer.widgets.state import PageState, Status
from lvexplorer.widgets.view import Panel, close_tree, set_class, style_sheet, styled


class ModelScreen:
    """The screen on rates by itself, for a model that is already fitted."""

    def __init__(self, result: ModelRecord, elapsed: float = 0.0, back: Callable[[], None] | None = None) -> None:
        self.state = state = PageState(result.data, Status(elapsed))
        self.topic = GivenRates(state, result)
        self.page = model_page(state, self.topic)
        self.page.set_open(True, starts=False)
        drawers = Drawers(state, {"Export": self._export_drawer, **notes_drawer(result.data.notes)})
        leave = [] if back is None else [styled(button(state, "Back to the explorer", back), "back")]
        panels = (Panel(state, "map", {"Map": AreaMap}, title="Map"), *self.page.panels)
        grid = styled(ipw.Box([panel.widget for panel in panels]), "grid")
        set_class(grid, "wide-map", is_wide(result.data))
        parts = [Header(state, drawers, beside_title=leave).widget, self.page.widget, grid]
        self.widget = styled(ipw.VBox(parts), "screen", "model", "asking", "on-rates")

    def start(self) -> None:
        """Check its forecast."""
        self.page.set_open(True)

    def _export_drawer(self) -> ipw.VBox:
        self.exports = AnswerExport(self.state, lambda: self.page, lambda: ModelPresenter(self.topic.given).code)
        return self.exports.widget

    def close(self) -> None:
        self.state.status.closed.set(True)
        close_tree(self.widget)


class ModelExplorer(HasReport, Controlled):
    """The linked view of a model's result."""

    def __init__(self, result: ModelResult) -> None:
        self._result, self._screen = result, ModelScreen(record_of(result))
        self._still, bridge = Still(), styled(Bridge(), "bridge")
        super().__init__([style_sheet(), self._still.cover, bridge, self._screen.widget])
        if is_app():
            bridge.observe(lambda _: self._screen.start(), "is_listening")
        else:
            self._screen.start()
        styled(self, "explorer")

    @property
    def result(self) -> ModelResult:
        return self._result

    @property
    def selected(self) -> list[str]:
        """The id of the area whose curve is drawn, in a list."""
        topic = self._screen.topic
        return [self.result.data.curves.index[topic.area_in(topic.plots_of(topic.given))]]

    def select(self, area: str, /) -> None:
        """Draw the curve of the area with this id."""
        self._screen.state.selection.set([self._screen.topic.given.position(area)])

    def close(self) -> None:
        if getattr(self, "comm", None) is not None:
            self._screen.close()
            close_tree([*self.children, self.layout])
            super().close()

    def _report_page(self, *, counts: bool) -> bytes:
        return own_report(record_of(self._result), counts=counts)

    def _ipython_display_(self) -> None:
        self._still.display_with(self)
        if self._still.is_shown:
            state = self._screen.state
            self._still.update(state.data, state.map_colouring, self._screen.topic.answer().sentence)

    def __repr__(self) -> str:
        return f"<Explorer of {self.result!r}>"
