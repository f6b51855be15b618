"""The row of controls at the top, and those behind "More"."""

import re
from collections.abc import Mapping
from typing import Any

import ipywidgets as ipw

from lvexplorer.core.curves.alignment import METHOD_NAMES
from lvexplorer.core.space.covariance import MODEL_NAMES
from lvexplorer.data.tables.dates import window
from lvexplorer.errors import InputError
from lvexplorer.presentation.quantities import QUANTITIES
from lvexplorer.widgets.controls import NOTHING, bound, button, disclosure, synced
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import follow, show, styled

_CRITERIA = [
    ("Least distance error", "auto"),
    ("Greatest sill to nugget", "sill_ratio"),
    ("The model's limit", "model_limit"),
    ("2 or 3, to look at", "visual"),
    ("The slider", NOTHING),
]
_SMOOTHING = (0.01, 0.1, 1.0, 10.0, 100.0, 1000.0)


class ControlRow:
    def __init__(self, state: State, play: ipw.DOMWidget, drawers: Mapping[str, ipw.DOMWidget]) -> None:
        self._state, data = state, state.data
        metrics = [(data.metric(name).label, name) for name in data.metrics]
        methods = [(label, name) for name, label in METHOD_NAMES.items()]
        self.method = bound(state, "method", ipw.Dropdown(options=methods, description="Timing by"))
        """It stands beside the title, so that the screen always names its method."""
        self.metric = bound(state, "metric", ipw.Dropdown(options=metrics, description="Distance"))
        self.p = styled(ipw.IntSlider(min=1, description="Dimensions p"), "control", "p-control")
        synced(state, self.p, self._shown_p, state.choose_p, "p", "fit")
        self.best = button(state, "Best", lambda: state.update(criterion="auto"), "The p with the least distance error")
        quantities = [(each.label, name) for name, each in QUANTITIES.items() if name != "region" or name in data.areas]
        self.colour_by = bound(state, "colour_by", ipw.Dropdown(options=quantities, description="Colour by"))
        self.more = self._further_controls()
        drawers = {"More": styled(ipw.HBox(list(self.more.values())), "row", "more"), **drawers}
        self.toggles = {label: disclosure(label, drawer) for label, drawer in drawers.items()}
        first_row = styled(
            ipw.HBox([self.metric, self.p, self.best, self.colour_by, play, *self.toggles.values()]), "row"
        )
        self.widget = styled(
            ipw.VBox([first_row, *(styled(drawer, "drawer") for drawer in drawers.values())]), "controls"
        )

    def _shown_p(self) -> int:
        self.p.max = max(self._state.fit.embedding.max_p, self._state.p)
        return self._state.p

    def _further_controls(self) -> dict[str, ipw.DOMWidget]:
        state = self._state
        smoothing = [
            ("REML" if factor == 1 else f"REML × {factor:g}", factor)
            for factor in sorted({*_SMOOTHING, state.smoothing})
        ]
        controls = {
            "smoothing": ipw.Dropdown(options=smoothing, description="Smoothing"),
            "model": ipw.Dropdown(
                options=[(label, name) for name, label in MODEL_NAMES.items()], description="Variogram"
            ),
            "criterion": ipw.Dropdown(options=_CRITERIA, description="Choose p by"),
            "spatial": ipw.Checkbox(description="Spatial weights", indent=False),
            "wombling_method": ipw.Dropdown(
                options=[("Bootstrap", "nonparametric"), ("Bayesian", "bayesian")], description="Border test"
            ),
            "basis": ipw.Dropdown(
                options=[("Principal components", "pca"), ("Fourier", "fourier")], description="Loadings"
            ),
            "components": ipw.Dropdown(options=sorted({1, 3, 10, state.components}), description="Components"),
            "terms": ipw.Dropdown(options=sorted({1, 3, 10, state.terms}), description="Gaussian terms"),
            "n_clusters": ipw.Dropdown(options=range(2, 13), description="Clusters"),
            "mark_noisy": ipw.Checkbox(description="Intervals, and hatch the noisy areas", indent=False),
            "base_map": ipw.Checkbox(description="Base map (needs a network)", indent=False),
        }
        bounded = {name: bound(state, name, control) for name, control in controls.items()}

        def show_the_tests_options() -> None:
            for name in ("basis", "components", "terms"):
                show(bounded[name], (name != "terms") == (state.wombling_method == "bayesian"))

        follow(state, show_the_tests_options, "wombling_method")
        return {"window": self._window_control(), "pool": self._pool_control(), **bounded, "band": self._band_control()}

    def _pool_control(self) -> ipw.Checkbox:
        """It follows the method's own choice until it is ticked or cleared."""
        state, box = self._state, ipw.Checkbox(description="Noisy areas borrow from neighbours", indent=False)
        synced(state, box, lambda: state.settings.is_pooled, lambda on: state.update(pool=on), "pool", "method")
        return styled(box, "control", "pool-control")

    def _window_control(self) -> ipw.SelectionRangeSlider:
        state, timeline = self._state, self._state.data.timeline
        times = timeline.times
        options = [(timeline.format(time), position) for position, time in enumerate(times)]
        slider = ipw.SelectionRangeSlider(options=options, description="Window", continuous_update=False)

        def shown() -> tuple[int, int]:
            kept = window(state.data.name, times, *state.window)
            return kept.start, kept.stop - 1

        def choose(ends: tuple[int, int]) -> None:
            state.window = tuple(
                None if end == edge else timeline.literal(times[end])
                for end, edge in zip(ends, (0, len(times) - 1), strict=True)
            )

        return styled(synced(state, slider, shown, choose, "window"), "control", "window-control")

    def _band_control(self) -> ipw.Text:
        """The keyboard's way to brush the variogram."""
        state = self._state

        def choose(text: str) -> None:
            ends: Any = re.findall(r"\d+(?:\.\d+)?", text)
            if len(ends) != 2 and text.strip():
                raise InputError(f'"{text}" is not a band of distances. Write two numbers, as in 10-30.')
            state.band = tuple(sorted(map(float, ends))) or None

        box = ipw.Text(description="Pairs at distance", placeholder="10-30", continuous_update=False)
        synced(
            state, box, lambda: "-".join(f"{end:.2f}".removesuffix(".00") for end in state.band or ()), choose, "band"
        )
        return styled(box, "control", "band-control")
