"""All the views of one dataset, around one state."""

from collections.abc import Callable
from functools import partial

import ipywidgets as ipw

from lvexplorer.analysis.rates.result import ModelRecord
from lvexplorer.presentation.registration.curves import PROGRESS
from lvexplorer.widgets.checker import Checker
from lvexplorer.widgets.control_row import ControlRow
from lvexplorer.widgets.drawers.export import ExportPanel
from lvexplorer.widgets.drawers.frame import Drawers, notes_drawer
from lvexplorer.widgets.drawers.help import Tour
from lvexplorer.widgets.drawers.rates import model_launcher
from lvexplorer.widgets.engine import Engine
from lvexplorer.widgets.header import FindingLine, Header, WaveBanner
from lvexplorer.widgets.map.layers import is_wide
from lvexplorer.widgets.map.timing_map import MapView
from lvexplorer.widgets.panels import area, border, curves, distance, ranking, variogram
from lvexplorer.widgets.scheduler import Errands
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import Panel, View, close_tree, follow, set_class, styled
from lvexplorer.widgets.waves.comparison import WavesView
from lvexplorer.widgets.waves.covariates import CovariateView
from lvexplorer.widgets.waves.preparation import prepare_waves
from lvexplorer.widgets.waves.strip import WaveChooser

_CURVE_VIEWS: dict[str, Callable[[State], View]] = {
    "Area": area.AreaView,
    "Ranking": ranking.RankingView,
    "All curves": partial(curves.CurvesView, kind="observed"),
    "Waves": WavesView,
    "Covariates": CovariateView,
    "Progress": partial(curves.CurvesView, kind=PROGRESS),
    "Warps": partial(curves.CurvesView, kind="warps"),
    "Aligned": partial(curves.CurvesView, kind="aligned"),
    "Timing": curves.TimingView,
}
_BORDER_VIEWS: dict[str, Callable[[State], View]] = {
    "Test": border.BootstrapView,
    "Profile": border.ProfileView,
    "All": border.SurveyView,
    "Over time": border.EnvelopeView,
    "Models": border.SensitivityView,
}
_DISTANCE_VIEWS: dict[str, Callable[[State], View]] = {
    "Weights": distance.WeightsView,
    "Choice of p": distance.DimensionView,
    "Embedding": distance.EmbeddingView,
    "Distances": distance.DistancesView,
    "Compare": distance.ComparisonView,
}


class Screen:
    def __init__(
        self, state: State, data_form: Callable[[], ipw.DOMWidget], show_model: Callable[[ModelRecord, float], None]
    ) -> None:
        self.state, self.checker = state, Checker(state)
        prepare_waves(state)
        self.engine, self.errands = Engine(state), Errands(state)  # Those errands open other data.
        self._data_form, self._data_holder = data_form, ipw.VBox()
        self.finding, self.waves, self.tour = FindingLine(state), WaveBanner(state), Tour(state, self._point_at)
        contents = {
            "Data": self._data_drawer,
            "Rates": lambda: model_launcher(state, Errands(state), show_model),
            "Export": self._export_drawer,
            **notes_drawer(state.data.notes),
            "Help": self.tour.drawer,
        }
        self.drawers = Drawers(state, contents)
        self.chooser = WaveChooser(state, lambda: self.panels["curves"].open("Waves"))
        lines = (self.finding.widget, self.waves.widget, self.tour.widget)
        self.header = Header(state, self.drawers, *lines, beside_title=[self.chooser.widget])
        self.controls = ControlRow(state)
        self.panels = {
            "map": Panel(state, "map", {"Map": MapView}, title="Map"),
            "curves": Panel(state, "curves", _CURVE_VIEWS),
            "border": Panel(state, "border", _BORDER_VIEWS, title="Border", lead=border.border_bar(state)),
            "variogram": Panel(state, "variogram", {"Variogram": variogram.VariogramView}, title="Variogram"),
            "distance": Panel(state, "distance", _DISTANCE_VIEWS, tabs=2),
        }
        state.borders.test_all.observe(self._on_test_all)
        state.borders.own_spec.observe(self._on_own_border)
        follow(state, self._name_window, state.results.settled_fit)
        grid = styled(ipw.Box([panel.widget for panel in self.panels.values()]), "grid")
        set_class(grid, "wide-map", is_wide(state.data))
        self.widget = styled(ipw.VBox([self.header.widget, self.controls.widget, grid]), "screen")

    def _data_drawer(self) -> ipw.VBox:
        self._data_holder.children = (self._data_form(),)
        return self._data_holder

    def _export_drawer(self) -> ipw.VBox:
        self.exports = ExportPanel(self.state, Errands(self.state))
        return self.exports.widget

    def _name_window(self) -> None:
        data, timeline = self.state.data, self.state.results.settled_fit().curves.timeline
        first, last = map(timeline.format, timeline.times[[0, -1]])
        if timeline.is_dated and first[-4:] == last[-4:]:
            first = first[:-5]
        is_named = self.chooser.is_shown and self.state.results.settled_fit().settings.wave is not None
        title = f"{data.name} · {len(data.curves):,} areas"
        self.header.set_title(title if is_named else f"{title} · {first} to {last}")

    def _point_at(self, target: str | None) -> None:
        parts = {f"{name}-panel": panel.widget for name, panel in self.panels.items()}
        for name, widget in {**parts, "finding": self.finding.widget, "controls": self.controls.widget}.items():
            set_class(widget, "pointed-at", name == target)

    def _on_test_all(self) -> None:
        if self.state.borders.test_all():
            self.panels["border"].open("All")
        elif self.panels["border"].current == "All":
            self.panels["border"].open("Test")

    def _on_own_border(self) -> None:
        """It is not in the table of them all."""
        if self.state.borders.own_spec() is not None and self.panels["border"].current == "All":
            self.panels["border"].open("Test")

    def close(self) -> None:
        self.state.status.closed.set(True)
        self._data_holder.children = ()  # The form outlives the screen.
        close_tree([self.widget, self._data_holder])
