"""All the views of one dataset, around one state."""

from collections.abc import Callable
from functools import partial

import ipywidgets as ipw

from lvexplorer.analysis.plot_data import CURVE_KINDS
from lvexplorer.analysis.registration import Registration
from lvexplorer.widgets.border_view import BorderView
from lvexplorer.widgets.controls import Controls
from lvexplorer.widgets.curves_view import CurvesView
from lvexplorer.widgets.dimension_view import DimensionView
from lvexplorer.widgets.embedding_view import EmbeddingView
from lvexplorer.widgets.engine import Engine
from lvexplorer.widgets.header import Header
from lvexplorer.widgets.map_view import MapView
from lvexplorer.widgets.state import State
from lvexplorer.widgets.variogram_view import VariogramView
from lvexplorer.widgets.view import Panel, View, styled

_PANELS: dict[str, tuple[str, dict[str, Callable[[State], View]]]] = {
    "map": ("Map", {"Map": MapView}),
    "variogram": ("Variogram", {"Variogram": VariogramView}),
    "distance": ("", {"Choice of p": DimensionView, "Embedding": EmbeddingView}),
    "border": ("Border test", {"Test": BorderView}),
    "curves": ("Curves", {label: partial(CurvesView, kind=kind) for kind, label in CURVE_KINDS.items()}),
}


class Screen:
    def __init__(self, fit: Registration) -> None:
        self.state = state = State(fit.data, fit.settings)
        self.engine = Engine(state, fit)
        self.header = Header(state, self.engine.cancel)
        self.controls = Controls(state)
        self.panels = {
            name: Panel(state, f"{name}-panel", views, title=title) for name, (title, views) in _PANELS.items()
        }
        grid = styled(ipw.Box([panel.widget for panel in self.panels.values()]), "grid")
        self.widget = styled(ipw.VBox([self.header.widget, self.controls.widget, grid]), "screen")

    def close(self) -> None:
        self.engine.close()
        self.state.unobserve_all()
        close_tree(self.widget)


def close_tree(item: object) -> None:
    """Close a widget and all that it refers to; each would otherwise live as long as the kernel."""
    if isinstance(item, ipw.Widget) and item.comm is not None:
        parts = [getattr(item, name) for name in item.keys]
        item.close()
        close_tree(parts)
    elif isinstance(item, dict):
        close_tree([part for part in item.values() if isinstance(part, ipw.Widget)])
    elif isinstance(item, list | tuple):
        for part in item:
            close_tree(part)
