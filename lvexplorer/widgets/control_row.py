"""The row of controls at the top, and those behind "More"."""

import re
from collections.abc import Iterable

import ipywidgets as ipw
import numpy as np

from lvexplorer import defaults
from lvexplorer.analysis.timing.methods import METHODS, method_named
from lvexplorer.analysis.timing.waves import window_in
from lvexplorer.core.space.covariance import MODEL_NAMES
from lvexplorer.errors import InputError
from lvexplorer.widgets.controls import button, checkbox, menu, named, synced
from lvexplorer.widgets.drawers import sensitivity
from lvexplorer.widgets.drawers.frame import Drawers
from lvexplorer.widgets.map.search import Places
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import follow, row, show, styled

_CRITERIA = {
    "auto": "Least distance error",
    "sill_ratio": "Greatest sill to nugget",
    "model_limit": "The model's limit",
    "visual": "2 or 3, to look at",
    None: "The slider",
}
_TESTS = {"nonparametric": "Bootstrap", "bayesian": "Bayesian"}
_BASES = {"pca": "Principal components", "fourier": "Fourier"}
_SMOOTHING = (0.01, 0.1, 1.0, 10.0, 100.0, 1000.0)
_SHARES = (0.0005, defaults.MIN_SHARE, 0.01, 0.03, 0.1)
_TERMS = (1, 3, 10)
_USEFUL_SHARE = 0.7  # of the slider's track
_FEWEST_USEFUL, _MOST_USEFUL = 10, 40


def dimension_stops(best: int, highest: int) -> list[int]:
    """The slider's values of p: in even steps to twice the best, and then in a few growing ones."""
    useful = min(max(2 * best, _FEWEST_USEFUL), highest)
    even = np.linspace(1, useful, min(useful, _MOST_USEFUL))
    growing = np.geomspace(useful, highest, 1 + int(len(even) * (1 - _USEFUL_SHARE) / _USEFUL_SHARE))
    return sorted({best, *map(round, even), *map(round, growing)})


def _numbers(options: Iterable[int]) -> dict[int, str]:
    return {option: str(option) for option in sorted(options)}


class ControlRow:
    def __init__(self, state: State) -> None:
        self._state, data, chosen, fit = state, state.data, state.registration, state.results.fit
        labels = {name: method_named(name).label for name in METHODS}
        self.method = menu(state, chosen.method, "method", "Timing by", labels)
        distances = {name: data.metric(name).label for name in data.metrics}
        self.metric = menu(state, chosen.metric, "metric", "Distance", distances)
        self.slider = named(ipw.IntSlider(description="Dimensions p", readout=False), "p")
        synced(state, self.slider, self._shown_stop, lambda stop: chosen.choose_p(self._stops[stop]), chosen.p, fit)
        self.p = styled(ipw.BoundedIntText(min=1, description="Exact p"), "control", "p-box", "unlabelled")
        synced(state, self.p, self._shown_p, chosen.choose_p, chosen.p, fit)
        self.best = button(state, "Best", lambda: chosen.criterion.set("auto"), "The p with the least distance error")
        self.drawers = Drawers(state, {sensitivity.LABEL: self._sensitivity_drawer, "More": self._more_drawer})
        toggles = row(self.drawers.toggles.values(), "toggles")
        controls = row([self.method, self.metric, self.slider, self.p, self.best, toggles])
        self.widget = styled(ipw.VBox([controls, self.drawers.widget]), "controls", "anchor", "of-timing")

    def _shown_stop(self) -> int:
        embedding = self._state.results.fit().embedding
        self._stops = dimension_stops(embedding.best_p, embedding.max_p)
        self.slider.max = len(self._stops) - 1
        return int(np.abs(np.array(self._stops) - self._state.registration.p()).argmin())

    def _shown_p(self) -> int:
        p = self._state.registration.p()
        self.p.max = max(self._state.results.fit().embedding.max_p, p)
        return p

    def _sensitivity_drawer(self) -> ipw.VBox:
        self.sensitivity = sensitivity.SensitivityDrawer(self._state)
        return self.sensitivity.widget

    def _more_drawer(self) -> ipw.VBox:
        state, chosen, parts = self._state, self._state.registration, []
        groups = {
            "Timing": self._timing_controls(),
            "Distance and weights": [
                menu(state, chosen.model, "model", "Variogram", MODEL_NAMES),
                menu(state, chosen.criterion, "criterion", "Choose p by", _CRITERIA),
                checkbox(state, chosen.spatial, "spatial", "Spatial weights"),
                self._band_control(),
            ],
            "Borders": self._border_controls(),
            "Map": [
                checkbox(state, state.map.mark_doubts, "mark_doubts", "Mark doubtful areas"),
                menu(state, state.map.n_clusters, "n_clusters", "Clusters", _numbers(range(2, 13))),
                checkbox(state, state.map.base_map, "base_map", "Base map (needs a network)"),
            ],
        }
        for heading, controls in groups.items():
            parts += [ipw.HTML(f"<h3>{heading}</h3>"), row(controls)]
        return styled(ipw.VBox(parts), "more")

    def _timing_controls(self) -> list[ipw.DOMWidget]:
        state, chosen = self._state, self._state.registration
        # It follows the method's own choice until it is ticked or cleared.
        pool = named(ipw.Checkbox(description="Noisy areas borrow from neighbours", indent=False), "pool")
        synced(state, pool, lambda: state.settings.is_pooled, chosen.pool.set, chosen.pool, chosen.method)
        factors = sorted({*_SMOOTHING, chosen.smoothing()})
        labels = {factor: "Automatic" if factor == 1 else f"Automatic × {factor:g}" for factor in factors}
        smoothing = menu(state, chosen.smoothing, "smoothing", "Smoothing", labels)
        intervals = checkbox(state, chosen.with_intervals, "with_intervals", "Bootstrap the intervals")
        follow(state, lambda: show(intervals, method_named(chosen.method()).rewarped is not None), chosen.method)
        reporting = checkbox(state, chosen.check_reporting, "check_reporting", "Mend broken reporting")
        return [self._window_control(), self._share_control(), pool, reporting, smoothing, intervals]

    def _border_controls(self) -> list[ipw.DOMWidget]:
        state, chosen = self._state, self._state.borders
        options = [
            menu(state, chosen.basis, "basis", "Loadings", _BASES),
            menu(state, chosen.components, "components", "Components", _numbers({*_TERMS, chosen.components()})),
            terms := menu(state, chosen.terms, "terms", "Gaussian terms", _numbers({*_TERMS, chosen.terms()})),
        ]

        def show_the_tests_options() -> None:
            for option in options:
                show(option, (option is not terms) == (chosen.method() == "bayesian"))

        follow(state, show_the_tests_options, chosen.method)
        return [menu(state, chosen.method, "wombling_method", "Border test", _TESTS), *options, self._line_control()]

    def _line_control(self) -> ipw.HBox:
        """The keyboard's way to draw a line."""
        state, places = self._state, Places(self._state)
        box = named(ipw.Text(description="Line through", placeholder="one place; another; …"), "line")

        def test() -> None:
            line = places.line_through(box.value)
            state.status.drawer.set("")  # It covers the verdict.
            state.borders.choose("Your ring" if line.is_closed else "Your line", line)

        return row([box, button(state, "Test line", test)], "row", "typed-line")

    def _share_control(self) -> ipw.Dropdown:
        waves, box = self._state.waves, named(ipw.Dropdown(description="Smallest wave"), "min_share")

        def shown() -> float:
            box.options = [(f"{100 * share:g}% of the total", share) for share in sorted({*_SHARES, waves.min_share()})]
            return waves.min_share()

        return synced(self._state, box, shown, waves.choose_min_share, waves.min_share)

    def _window_control(self) -> ipw.SelectionRangeSlider:
        state, timeline = self._state, self._state.data.timeline
        times = timeline.times
        options = [(timeline.format(time), position) for position, time in enumerate(times)]
        slider = ipw.SelectionRangeSlider(options=options, description="Window", continuous_update=False)

        def shown() -> tuple[int, int]:
            kept = window_in(state.data, state.settings)
            return kept.start, kept.stop - 1

        def choose(ends: tuple[int, int]) -> None:
            first, last = (
                None if end == edge else timeline.literal(times[end])
                for end, edge in zip(ends, (0, len(times) - 1), strict=True)
            )
            state.waves.choose(None, (first, last))

        return named(synced(state, slider, shown, choose, state.waves.window, state.waves.number), "window")

    def _band_control(self) -> ipw.Text:
        """The keyboard's way to brush the variogram."""
        band = self._state.map.band

        def shown() -> str:
            return "-".join(f"{end:.2f}".removesuffix(".00") for end in band() or ())

        def choose(text: str) -> None:
            ends = [float(end) for end in re.findall(r"\d+(?:\.\d+)?", text)]
            if len(ends) != 2 and text.strip():
                raise InputError(f'"{text}" is not a band of distances. Write two numbers, as in 10-30.')
            band.set((min(ends), max(ends)) if ends else None)

        box = ipw.Text(description="Pairs at distance", placeholder="10-30", continuous_update=False)
        return named(synced(self._state, box, shown, choose, band), "band")
