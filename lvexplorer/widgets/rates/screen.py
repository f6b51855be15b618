"""All the views of one model's result, and the widget that `lv.explore` returns for it."""

from collections.abc import Callable
from functools import partial
from html import escape

import ipywidgets as ipw

from lvexplorer.analysis.rates.backtesting import ForecasterRecord
from lvexplorer.analysis.rates.result import ModelRecord, ModelResult
from lvexplorer.faces import record_of
from lvexplorer.presentation.rates.models import ModelPresenter
from lvexplorer.presentation.rates.outcomes import MAPS
from lvexplorer.presentation.rates.words import words_for
from lvexplorer.storage.archive import saved_bytes
from lvexplorer.storage.exports import exported
from lvexplorer.storage.folders import zipped
from lvexplorer.widgets.controls import bound, button, menu
from lvexplorer.widgets.drawers.export import download_link
from lvexplorer.widgets.drawers.frame import Drawers, notes_drawer
from lvexplorer.widgets.header import Header
from lvexplorer.widgets.page.bridge import Bridge
from lvexplorer.widgets.page.still import Still
from lvexplorer.widgets.rates import views
from lvexplorer.widgets.rates.state import ModelState
from lvexplorer.widgets.scheduler import Errands
from lvexplorer.widgets.state import Status
from lvexplorer.widgets.view import Panel, View, assign, close_tree, follow, row, show, style_sheet, styled


class ModelScreen:
    def __init__(self, result: ModelRecord, elapsed: float = 0.0, back: Callable[[], None] | None = None) -> None:
        self.state = state = ModelState(result, Status(elapsed))
        self._errands, timeline = Errands(state), state.plots.timeline
        # What was not converged or was left out must be seen without opening a drawer.
        caution = styled(ipw.HTML(escape(" ".join(result.notes))), "banner", "caution")
        show(caution, bool(result.notes))
        drawers = Drawers(state, {"Export": self._export_drawer, **notes_drawer(result.data.notes)})
        leave = [] if back is None else [styled(button(state, "Back to timing", back), "back")]
        self._presenter = presenter = ModelPresenter(result)
        title = escape(presenter.words.title)
        lead = ipw.HTML(f'<p class="lv-headline">{title}. Drag the time, and click an area.</p>')
        header = Header(state, drawers, lead, caution, beside_title=leave)

        times = [(timeline.format(time), step) for step, time in enumerate(timeline.times)]
        self.outcome = menu(state, state.outcome, "outcome", "Outcome", {name: name for name in result.outcomes})
        self.colour_by = menu(state, state.colour_by, "colour_by", "Colour by", MAPS)
        self.step = bound(state, state.step, "step", ipw.SelectionSlider(options=times, description="Time"))
        show(self.outcome, len(result.outcomes) > 1)
        follow(state, lambda: assign(self.step, disabled=state.colour_by() in ("peak", "end")), state.colour_by)
        controls = row([self.outcome, self.colour_by, self.step])

        diagnostics: dict[str, Callable[[ModelState], View]] = {
            "Parameters": views.ParametersView,
            "Plot": views.DiagnosticPlotView,
            "Checks": views.ChecksView,
        }
        if isinstance(result, ForecasterRecord) and result.outlook is not None:
            checking, track = Errands(state), lambda: presenter.trust
            check = partial(checking.start, track, lambda words, _: state.trust.set(words))
            diagnostics["Forecast"] = partial(views.BacktestView, check=check)
            check()
        self.panels = {
            "map": Panel(state, "map", {"Map": views.ModelMapView}, title="Map"),
            "curve": Panel(state, "curve", {"Curve": views.AreaCurveView}, title="Observed and fitted"),
            "diagnostics": Panel(state, "diagnostics", diagnostics, title="Diagnostics"),
        }
        grid = styled(ipw.Box([panel.widget for panel in self.panels.values()]), "grid", "model-grid")
        self.widget = styled(ipw.VBox([header.widget, styled(controls, "controls"), grid]), "screen", "model")

    def _export_drawer(self) -> ipw.VBox:
        result, self.link = self.state.result, styled(ipw.HTML(), "download")

        def work(name: str) -> str:
            return download_link(
                name, saved_bytes(result) if name == "model.lvx" else zipped(exported(self._presenter))
            )

        def prepare(name: str) -> None:
            self._errands.start(partial(work, name), lambda link, _: self.link.set_trait("value", link))

        buttons = [button(self.state, name, partial(prepare, name)) for name in ("results.zip", "model.lvx")]
        files = row([ipw.HTML("<h3>Prepare a file</h3>"), *buttons, self.link])
        return ipw.VBox([files, styled(ipw.HTML(f"<pre>{escape(self._presenter.code)}</pre>"), "code")])

    def close(self) -> None:
        self.state.status.closed.set(True)
        close_tree(self.widget)


class ModelExplorer(ipw.VBox):
    """The linked view of a model's result."""

    def __init__(self, result: ModelResult) -> None:
        self._result, self._screen = result, ModelScreen(record_of(result))
        self._still = Still()
        super().__init__([style_sheet(), self._still.cover, styled(Bridge(), "bridge"), self._screen.widget])
        styled(self, "explorer")

    @property
    def result(self) -> ModelResult:
        return self._result

    @property
    def selected(self) -> list[str]:
        """The id of the area whose curve is drawn, in a list."""
        return [self.result.data.curves.index[self._screen.state.area()]]

    def select(self, area: str, /) -> None:
        """Draw the curve of the area with this id."""
        self._screen.state.area.set(self._screen.state.result.position(area))

    def close(self) -> None:
        if getattr(self, "comm", None) is not None:
            self._screen.close()
            close_tree([*self.children, self.layout])
            super().close()

    def _ipython_display_(self) -> None:
        self._still.display_with(self)
        if self._still.is_shown:
            state = self._screen.state
            finding = f"{words_for(state.result).title}. {state.colouring().sentence}"
            self._still.update(state.data, state.colouring(), finding)

    def __repr__(self) -> str:
        return f"<Explorer of {self.result!r}>"
