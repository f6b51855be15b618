"""All the views of one dataset, around one state."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as ipw

from lvexplorer.analysis.rates.result import ModelRecord
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.presentation.plot_data import CURVE_KINDS
from lvexplorer.widgets.control_row import ControlRow
from lvexplorer.widgets.drawers.data import DataPanel
from lvexplorer.widgets.drawers.export import ExportPanel
from lvexplorer.widgets.drawers.rates import model_launcher
from lvexplorer.widgets.engine import Engine
from lvexplorer.widgets.header import Header, WaveBanner, notes_panel
from lvexplorer.widgets.map.layers import is_wide
from lvexplorer.widgets.map.timing_map import MapView
from lvexplorer.widgets.panels.border import BootstrapView, EnvelopeView, SensitivityView, SurveyView
from lvexplorer.widgets.panels.curves import CurvesView, TimingView
from lvexplorer.widgets.panels.distance import ComparisonView, DimensionView, DistancesView, EmbeddingView
from lvexplorer.widgets.panels.variogram import VariogramView
from lvexplorer.widgets.scheduler import Errands
from lvexplorer.widgets.state import State
from lvexplorer.widgets.time_bar import TimeBar
from lvexplorer.widgets.toolbars import border_bar
from lvexplorer.widgets.view import Panel, View, close_tree, set_class, styled

_HINT = "Try it: change the distance, drag p, then click a border."
_PANELS: dict[str, tuple[str, dict[str, Callable[[State], View]]]] = {
    "map": ("Map", {"Map": MapView}),
    "variogram": ("Variogram", {"Variogram": VariogramView}),
    "distance": (
        "",
        {
            "Choice of p": DimensionView,
            "Embedding": EmbeddingView,
            "Distances": DistancesView,
            "Compare": ComparisonView,
        },
    ),
    "border": (
        "Border",
        {"Test": BootstrapView, "Over time": EnvelopeView, "Models": SensitivityView, "All": SurveyView},
    ),
    "curves": (
        "Curves",
        {**{label: partial(CurvesView, kind=kind) for kind, label in CURVE_KINDS.items()}, "Timing": TimingView},
    ),
}


class Screen:
    def __init__(
        self,
        fit: FitRecord,
        data_panel: DataPanel,
        show_model: Callable[[ModelRecord, float], None],
        **choices: object,
    ) -> None:
        self.state = state = State(fit.data, fit.settings)
        state.update(**choices)
        self.engine, self.errands = Engine(state, fit), Errands(state)
        self.time = TimeBar(state)
        self.waves = WaveBanner(state)
        self.exports = ExportPanel(state, self.errands)
        self._data_drawer = ipw.VBox([data_panel.widget])
        drawers = {
            "Data": self._data_drawer,
            "Rates": model_launcher(state, self.errands, show_model),
            "Export": self.exports.widget,
        }
        if fit.data.notes:
            drawers[f"Notes ({len(fit.data.notes)})"] = notes_panel(fit.data.notes)
        self.controls = ControlRow(state, self.time.play, drawers)
        self.header = Header(state, _HINT, self.time.widget, self.waves.widget, beside_title=[self.controls.method])
        self.controls.toggles["Export"].observe(lambda change: self.exports.set_open(change.new), "value")
        self.border_bar = border_bar(state)
        self.panels = {
            name: Panel(state, f"{name}-panel", views, title=title, lead=self.border_bar if name == "border" else None)
            for name, (title, views) in _PANELS.items()
        }
        state.observe(self._open_border_tab, ["test_all", "border_spec"])
        grid = styled(ipw.Box([panel.widget for panel in self.panels.values()]), "grid")
        set_class(grid, "wide-map", is_wide(fit.data))
        self.widget = styled(ipw.VBox([self.header.widget, self.controls.widget, grid]), "screen")
        set_class(self.widget, "with-banner", fit.data.simulated)

    def _open_border_tab(self, change: Any) -> None:
        """The table for "Test all"; and away from it for a border that is not in it."""
        tabs = self.panels["border"].tabs
        if change.name == "test_all" and change.new:
            tabs.value = "All"
        elif tabs.value == "All" and (change.name == "test_all" or change.new is not None):
            tabs.value = "Test"

    def close(self) -> None:
        self.state.closed = True
        self.state.unobserve_all()
        self._data_drawer.children = ()  # The form outlives the screen, to be corrected and loaded again.
        close_tree(self.widget)
