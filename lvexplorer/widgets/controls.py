"""The row of controls, and those behind "More"."""

from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as ipw

from lvexplorer.analysis.quantities import QUANTITIES
from lvexplorer.core.covariance import MODEL_NAMES
from lvexplorer.widgets.chart import assign
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import AnyWidget, follow, show, styled

_MODELS = [(label, name) for name, label in MODEL_NAMES.items()]
_CRITERIA = [
    ("Least distance error", "auto"),
    ("Greatest sill to nugget", "sill_ratio"),
    ("The model's limit", "model_limit"),
    ("2 or 3, to look at", "visual"),
    ("The slider", None),
]


def bound(state: State, name: str, control: AnyWidget) -> AnyWidget:
    """Make a control's value and one of the state's traits follow each other."""

    def on_gesture(change: Any) -> None:
        with state.reporting_errors():
            setattr(state, name, change.new)
        control.value = getattr(state, name)  # A choice that fails at once is already undone.

    follow(state, lambda: setattr(control, "value", getattr(state, name)), name)
    control.observe(on_gesture, "value")
    return styled(control, "control", f"{name}-control")


def button(state: State, label: str, action: Callable[[], object], tooltip: str = "") -> ipw.Button:
    def on_click(_: object) -> None:
        with state.reporting_errors():
            action()

    widget = styled(ipw.Button(description=label, tooltip=tooltip), "button")
    widget.on_click(on_click)
    return widget


def disclosure(label: str, content: ipw.DOMWidget) -> ipw.ToggleButton:
    """A button that shows and hides `content`. Its arrow is text, because Voila's icon font needs a network."""
    toggle = styled(ipw.ToggleButton(), "button", "disclosure")

    def on_toggle(_: object = None) -> None:
        toggle.description = f"{'▾' if toggle.value else '▸'} {label}"
        show(content, toggle.value)

    toggle.observe(on_toggle, "value")
    on_toggle()
    return toggle


class Controls:
    def __init__(self, state: State, drawers: Mapping[str, ipw.DOMWidget]) -> None:
        self._state, self._following = state, False
        data = state.data
        metrics = [(data._metric(name).label, name) for name in data.metrics]
        self.metric = bound(state, "metric", ipw.Dropdown(options=metrics, description="Distance"))
        self.p = styled(ipw.IntSlider(min=1, description="Dimensions p"), "control", "p-control")
        self.best = button(state, "Best", lambda: state.update(criterion="auto"), "The p with the least distance error")
        quantities = [(quantity.label, name) for name, quantity in QUANTITIES.items()]
        self.colour_by = bound(state, "colour_by", ipw.Dropdown(options=quantities, description="Colour by"))
        more = styled(ipw.HBox(self._further_controls()), "row", "more")
        drawers = {"More": more, **drawers}
        self.toggles = {label: disclosure(label, drawer) for label, drawer in drawers.items()}
        first_row = styled(ipw.HBox([self.metric, self.p, self.best, self.colour_by, *self.toggles.values()]), "row")
        self.widget = styled(
            ipw.VBox([first_row, *(styled(drawer, "drawer") for drawer in drawers.values())]), "controls"
        )
        follow(state, self._follow_p, "p", "fit")
        self.p.observe(self._on_slide, "value")

    def _further_controls(self) -> list[ipw.DOMWidget]:
        controls = {
            "model": ipw.Dropdown(options=_MODELS, description="Variogram"),
            "criterion": ipw.Dropdown(options=_CRITERIA, description="Choose p by"),
            "spatial": ipw.Checkbox(description="Spatial weights", indent=False),
            "terms": ipw.Dropdown(
                options=sorted({1, 3, 10, self._state.terms}), description="Gaussian terms in the border test"
            ),
            "base_map": ipw.Checkbox(description="Base map (needs a network)", indent=False),
        }
        return [bound(self._state, name, control) for name, control in controls.items()]

    def _follow_p(self) -> None:
        self._following = True
        try:
            assign(self.p, max=max(self._state.fit.embedding.max_p, self._state.p), value=self._state.p)
        finally:
            self._following = False

    def _on_slide(self, change: Any) -> None:
        if not self._following:
            self._state.choose_p(change.new)
            self._follow_p()
