"""The widget that `lv.explore` returns."""

import os
import time
from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from functools import partial
from pkgutil import resolve_name
from typing import Any, overload

import ipywidgets as ipw
import numpy as np
import traitlets as tl

from lvexplorer import defaults
from lvexplorer.analysis.borders.inference import METHODS, WomblingSettings
from lvexplorer.analysis.borders.wombling import Wombling
from lvexplorer.analysis.rates.result import ModelRecord, ModelResult
from lvexplorer.analysis.timing.pipeline import register
from lvexplorer.analysis.timing.registration import FitRecord, Registration, SavedView
from lvexplorer.analysis.timing.reliability import is_quick_to_check
from lvexplorer.analysis.timing.settings import Settings, with_changes
from lvexplorer.analysis.timing.waves import chosen_wave, opens_on_wave
from lvexplorer.checks import check_choice, check_count
from lvexplorer.data.builtin.catalogue import TITLES
from lvexplorer.data.dataset import Dataset
from lvexplorer.data.notes import listed, quoted
from lvexplorer.errors import InputError
from lvexplorer.faces import face_of, record_of
from lvexplorer.presentation.registration.finding import finding_of
from lvexplorer.presentation.registration.quantities import quantities_for
from lvexplorer.storage.archive import load
from lvexplorer.widgets.choices import NOW, TIMING, WAVES, window_of
from lvexplorer.widgets.controls import Controlled
from lvexplorer.widgets.drawers.data import DataPanel, fit_builtin
from lvexplorer.widgets.observable import Choice, Value, is_same
from lvexplorer.widgets.page.address import Address, parsed, view_only, written
from lvexplorer.widgets.page.bridge import Bridge, is_app
from lvexplorer.widgets.page.report import HasReport, report_page
from lvexplorer.widgets.page.still import Still
from lvexplorer.widgets.rates.screen import ModelExplorer, ModelScreen
from lvexplorer.widgets.screen import Screen
from lvexplorer.widgets.state import State, Status
from lvexplorer.widgets.view import close_tree, follow, set_class, style_sheet, styled

_MIRRORED = (
    "screen", "method", "metric", "p", "colour_by", "border", "wave", "window", "as_of", "now_colour_by", "question",
    "covariate", "lag_outcomes", "rates_model", "car_options", "rates_outcome", "rates_colour_by", "rates_time",
)  # fmt: skip
_QUESTION_OF = {"covariate": "covariates", "lag_outcomes": "lags"}
_MOVED_TABS = {
    "Waves": {"screen": WAVES, "question": "compared"},
    "Covariates": {"screen": WAVES, "question": "covariates"},
    "Timing": {"curves_tab": "Early or sharp"},
}
"""Where to find the tabs that an address from version 0.2 may name."""


class Explorer(HasReport, Controlled):
    """The linked explorer. Setting one of its traits in code has its result ready on the next line.

    A trait that belongs to one screen also opens that screen.
    """

    _controls, _frames_to_user = _MIRRORED, 3
    screen = tl.Unicode(help="The one that is open: timing, now, waves or rates.")
    method = tl.Unicode(help="How the waves are timed, such as quantile or local_variation.")
    metric = tl.Unicode(help="One of data.metrics.")
    p = tl.CInt(help="The embedding's dimension. A value above the limit is lowered to it.")
    colour_by = tl.Unicode(help="What the map shows, such as displacement, onset or weight.")
    border = tl.Unicode(None, allow_none=True, help="The border under test: one of data.borders, or None.")
    wave = tl.CInt(None, allow_none=True, help="A number in lv.find_waves(data), or None for the whole series.")
    window: Any = tl.Any(help="A start and an end, in place of a wave. None is the end of the data.")
    as_of: Any = tl.Any(help="The time that Now replays, or None for the end of the data.")
    now_colour_by = tl.Unicode(help="What the map of Now shows: status, growth, peaked or ahead.")
    question = tl.Unicode(help="That of Waves: compared, seasons, spread, covariates or lags.")
    covariate = tl.Unicode(None, allow_none=True, help="The one that timing is set against.")
    lag_outcomes: Any = tl.Any(help="Two of data.outcomes: the first, and the one that follows it.")
    rates_model = tl.Unicode(help="That of Rates: surface, curve or car.")
    car_options: Any = tl.Any(help="A dict of any of fit_car's order, prior and neighbours.")
    rates_outcome = tl.Unicode(help="One of data.outcomes.")
    rates_colour_by = tl.Unicode(help="What the map of Rates shows: fitted, observed, peak or end.")
    rates_time: Any = tl.Any(help="The time on that map, or None for when the rates were highest.")

    def __init__(self, fit: Registration, elapsed: float, tests: WomblingSettings | None = None) -> None:
        super().__init__()
        self._tests, self._bridge, self._still = tests or WomblingSettings(), styled(Bridge(), "bridge"), Still()
        self._fixtures = (style_sheet(), self._still.cover, self._bridge)
        self._model_screen: ModelScreen | None = None
        self._data_panel: DataPanel | None = None
        self._show(record_of(fit), elapsed)
        if is_app():
            self._bridge.observe(lambda _: self._screen.start(), "is_listening")
        self._bridge.observe(self._on_link, "requested")
        self._bridge.observe(lambda _: self._screen.checker.give_way(), "presses")
        styled(self, "explorer")

    def __setattr__(self, name: str, value: Any) -> None:
        """Not an observer, since a trait opens its screen even if it already had that value."""
        super().__setattr__(name, value)
        if name in _QUESTION_OF:
            self._state.question.name.set(_QUESTION_OF[name])
        if name in _MIRRORED:
            owners = {**self._state.screen_choices, TIMING: ("colour_by", "border")}
            usual = TIMING if self.screen == NOW and name != "screen" else self.screen  # Now ignores the others.
            self._state.screen.set(next((each for each, own in owners.items() if name in own), usual))

    def _on_link(self, change: Any) -> None:
        if change.new:
            self._go_to(parsed(change.new))
            self._bridge.requested = ""  # So that the same link can be pasted again.

    def _show(self, fit: FitRecord, elapsed: float) -> None:
        previous = getattr(self, "_screen", None)
        if (view := fit.view) is not None:
            fit = replace(fit, view=None)  # It would go out of date with the first gesture.
        state = State(fit, WomblingSettings(**view.tests) if view else self._tests, Status(elapsed))
        self._screen = Screen(state, self._data_form)
        self._state, self._address = state, Address(state)
        state.address = lambda: self._bridge.address
        self.children: tuple[ipw.DOMWidget, ...] = (*self._fixtures, self._screen.widget)
        # For each of our traits, the value that it mirrors, and how that is chosen.
        self._links: dict[str, tuple[Value, Callable[[Any], None]]] = {
            **{name: (choice, choice.set) for name, choice in state.named_choices.items()},
            "window": (state.waves.window, partial(state.waves.choose, None)),
            "method": (state.registration.method, state.registration.method.set),
            "metric": (state.registration.metric, state.registration.metric.set),
            "p": (state.registration.p, state.registration.choose_p),
            "colour_by": (state.map.colour_by, state.map.colour_by.set),
            "border": (state.borders.name, state.borders.choose),
            "wave": (state.waves.number, state.waves.choose),
        }
        follow(state, self._mirror, *(value for value, _ in self._links.values()))
        follow(state, self._update_still, state.results.settled_colouring, state.checks.reliability, state.answer)
        follow(state, self._write_address, *self._address.sources)
        for panel in self._screen.panels.values():
            panel.on_open = self._write_address
        if view is not None:
            with self._screen.engine.waiting():
                self._go_to(view_only(parsed(view.address)))
        if self._bridge.is_listening or not is_app():
            self._screen.start()
        if previous is not None:
            previous.close()

    def _data_form(self) -> ipw.DOMWidget:
        if self._data_panel is None:
            self._data_panel = DataPanel(lambda: self._screen.errands, self._method_for_new_data, self._show_either)
        return self._data_panel.widget

    def _write_address(self) -> None:
        state, panels = self._state, self._screen.panels.items()
        tabs = {f"{name}_tab": panel.current for name, panel in panels if panel.current != panel.labels[0]}
        self._bridge.address = written({"data": state.data.name, **self._address.parts(), **tabs})

    def _go_to(self, parts: dict[str, Any]) -> None:
        """Make the choices of an address, on its own data if that is built in."""
        state, notify = self._state, self._state.status.notice.set
        name = str(parts.get("data", state.data.name))
        if isinstance(tab := parts.get("curves_tab"), str) and tab in _MOVED_TABS:
            parts = parts | _MOVED_TABS[tab]
        builtin = next((key for key, title in TITLES.items() if title == name), None)

        def open_and_choose(fit: FitRecord, seconds: float) -> None:
            self._show(fit, seconds)
            self._go_to({**parts, "data": fit.data.name})

        if name != state.data.name and builtin is not None:
            self._screen.errands.start(partial(fit_builtin, builtin, self._method_for_new_data()), open_and_choose)
        elif name != state.data.name:
            notify(f"This address was for {quoted(name)}, and an address cannot hold a file. Load it again in Data.")
        else:
            with state.reporting_errors():
                if refused := self._address.restore(parts):
                    notify(f"The address's {listed(refused)} did not suit this data, and was left out.")
            for key, panel in self._screen.panels.items():
                label = parts.get(f"{key}_tab")
                panel.open(str(label) if label in panel.labels else panel.labels[0])

    def _report_page(self, *, counts: bool) -> bytes:
        return report_page(self._state, None if (result := self.result) is None else record_of(result), counts=counts)

    def _ipython_display_(self) -> None:
        self._still.display_with(self, is_quick=is_quick_to_check(self._state.results.fit()))
        if self._still.is_shown and is_quick_to_check(self._state.results.fit()):
            _ = self.finding  # A notebook that is run only to be exported will not wait for its verdict.
        self._update_still()

    def _update_still(self) -> None:
        if self._still.is_shown:
            state, fit = self._state, self._state.results.settled_fit()
            if (answer := state.answer()) is not None and answer.colouring is not None:
                self._still.update(state.data, answer.colouring, str(answer))
            else:
                finding = str(finding_of(fit, state.checks.of(fit)))
                self._still.update(state.data, state.results.settled_colouring(), finding)

    def _method_for_new_data(self) -> str:
        """The one on screen, unless it is too slow to start unasked."""
        settings = self._state.settings
        return settings.method if settings.procedure.is_quick else defaults.METHOD

    def _show_either(self, result: FitRecord | ModelRecord, elapsed: float) -> None:
        self._show(result, elapsed) if isinstance(result, FitRecord) else self._show_model(result, elapsed)

    def _show_model(self, result: ModelRecord, elapsed: float) -> None:
        """A saved one, which has its own data. The explorer waits behind it, just as it is."""
        self._close_model()
        self._state.status.drawer.set("")
        self._model_screen = ModelScreen(result, elapsed, back=self._close_model)
        set_class(self._screen.widget, "veiled", True)
        self.children = (*self.children, self._model_screen.widget)
        self._model_screen.start()

    def _close_model(self) -> None:
        if self._model_screen is not None:
            self.children = self.children[:-1]
            set_class(self._screen.widget, "veiled", False)
            self._model_screen.close()
            self._model_screen = None

    @property
    def data(self) -> Dataset:
        return face_of(Dataset, self._state.data)

    @property
    def fit(self) -> Registration:
        """The registration on screen."""
        return face_of(Registration, self._state.results.fit())

    @property
    def wombling(self) -> Wombling | None:
        """The border tests on screen, or None while no border is chosen."""
        wombling = self._state.results.wombling()
        return None if wombling is None else face_of(Wombling, wombling)

    @property
    def finding(self) -> str:
        """The open screen's answer, and how far to trust it. It waits for the verdict."""
        if (page := self._screen.page) is not None:
            page.topic.finish()
            return str(page.topic.answer())
        self._screen.checker.check_now()
        return str(finding_of(self._state.results.fit(), self._state.checks.reliability()))

    @property
    def result(self) -> Any:
        """That of the open screen, such as an `Outlook` or a `Lag`. None if it has none, and `finding` says why."""
        if (page := self._screen.page) is None:
            return self.fit
        page.topic.finish()
        presenter = page.topic.answer().presenter
        return None if presenter is None else face_of(resolve_name(f"lvexplorer:{presenter.name}"), presenter.result)

    @property
    def selected(self) -> list[str]:
        """The ids of the selected areas."""
        return list(self.data.areas.index[list(self._state.selection.positions())])

    def select(self, areas: str | Iterable[str] | None, /) -> None:
        """Light up a region, an area id, or several of either on every view. None clears the selection."""
        selection, index = self._state.selection, self._state.data.areas.index
        if isinstance(areas, str) and areas in selection.regions:
            selection.set_place(areas)
            return
        ids = [] if areas is None else [areas] if isinstance(areas, str) else list(areas)
        if unknown := [each for each in ids if each not in index and each not in selection.regions]:
            raise InputError(f"{listed(unknown)} is not a region or an area id. See data.areas.")
        regions = self._state.data.areas.get("region")
        if len(ids) == 1 and ids[0] not in index:
            selection.set_place(ids[0])
            return
        groups = ([index.get_loc(each)] if each in index else np.flatnonzero(regions == each) for each in ids)
        selection.set(dict.fromkeys(int(position) for group in groups for position in group))

    @property
    def code(self) -> str:
        """Python that reproduces `fit`, `wombling`, and each other result that has been shown and still holds."""
        if (page := self._screen.page) is not None:
            page.topic.finish()
        return self._state.code

    def close(self) -> None:
        if self.comm is not None and hasattr(self, "_screen"):
            self._close_model()
            self._screen.close()
            if self._data_panel is not None:
                self._data_panel.discard_uploads()
                close_tree(self._data_panel.widget)
            close_tree([*self.children, self.layout])
        super().close()

    def __repr__(self) -> str:
        return f"<Explorer of {self._state.data.headline}>"

    def _mirror(self) -> None:
        with self.hold_trait_notifications():
            for name, (value, _) in self._links.items():
                self.set_trait(name, _shown(name, value()))

    @tl.validate(*_MIRRORED)
    def _check(self, proposal: Any) -> Any:
        name, value = proposal.trait.name, proposal.value
        if (choice := self._state.named_choices.get(name)) is not None:
            return value if is_same(value, choice()) else _shown(name, choice.checked(value))
        if name == "window":
            return value if is_same(value, self._state.waves.window()) else window_of(self._state.data, value)
        if name == "method":
            Settings(metric="", method=value)
        elif name == "metric":
            check_choice(name, value, self.data.metrics)
        elif name == "colour_by":
            check_choice(name, value, quantities_for(self._state.data, self._state.waves.min_share()))
        elif name == "p":
            check_count(name, value)
        elif name == "wave":
            if value is not None:
                self._state.waves.found.window_of(check_count(name, value))
        elif value not in (None, self._state.borders.name()) and value not in self.data.borders:
            raise InputError(f"border={value!r} is not one of data.borders.")
        return value

    @tl.observe(*_MIRRORED)
    def _pass_on(self, change: Any) -> None:
        (value, choose), wanted = self._links[change.name], getattr(self, change.name)
        if _shown(change.name, value()) == wanted:
            return
        if isinstance(value, Choice) and value not in self._state.inputs:
            choose(value.checked(wanted))
        else:
            with self._screen.engine.at_once():
                choose(wanted)


def _shown(name: str, value: Any) -> Any:
    return dict(value) if name == "car_options" else value


@overload
def explore(source: ModelResult, /) -> ModelExplorer: ...


@overload
def explore(source: Dataset | Registration | str | os.PathLike, /, **options: Any) -> Explorer: ...


def explore(
    source: Dataset | Registration | ModelResult | str | os.PathLike,
    /,
    *,
    n_boot: int = defaults.N_BOOT,
    seed: int = defaults.SEED,
    terms: int = defaults.TERMS,
    wombling: str = defaults.WOMBLING,
    basis: str = defaults.BASIS,
    components: int = defaults.COMPONENTS,
    **options: Any,
) -> Explorer | ModelExplorer:
    """The linked explorer, as a Jupyter widget, on a dataset, a registration, a saved file or a model's result.

    Parameters
    ----------
    source
        A dataset, which is registered first; the result of `register`; a model's result, such as that of `fit_car`;
        or the path of a saved one of either. A fit that the explorer saved brings back its view and its border
        test's settings, except those that you set to other than their defaults.
    n_boot
        How many draws each border test makes.
    seed
        For everything random on the screen.
    terms
        How many Gaussian terms the covariance of the nonparametric border test has.
    wombling
        The border test, "nonparametric" or "bayesian". `womble` calls it `method`.
    basis, components
        The Bayesian test's loadings, "pca" or "fourier", and how many it takes.
    **options
        Those of `register`, such as `metric` and `p`. A model's result takes none. With a method that times each
        wave by itself, data with several waves open on the largest complete one, unless you give `wave`, `start`
        or `end`. `wave=None` is the whole series.

    Returns
    -------
    Explorer or ModelExplorer
        The second is for a model's result. End a cell with it to show it. An `Explorer`'s controls are traits,
        such as `screen`, `metric`, `p` and `as_of`. Its `finding`, `result` and `code` are what is on screen. It
        opens on the timing, or on the wave now if no wave has finished.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> app = lv.explore(lv.datasets.simulated_uk(), metric="hops", n_boot=99)
    >>> app.p = 4
    >>> app.fit.embedding.p
    4
    >>> app.select("London")
    >>> len(app.selected)
    32
    >>> app.close()
    """
    started = time.perf_counter()
    if isinstance(source, str | os.PathLike):
        source = load(source)
    if isinstance(source, ModelResult):
        if options:
            function = record_of(source).function
            raise InputError(f"{listed(options)} cannot apply to a fitted model. Give options to lv.{function}.")
        return ModelExplorer(source)
    check_choice("wombling", wombling, METHODS)
    tests = WomblingSettings(method=wombling, n_boot=n_boot, seed=seed, terms=terms, basis=basis, components=components)
    view = None
    if isinstance(source, Registration):
        if (view := record_of(source).view) is not None:
            given = dict(asdict(tests).items() - asdict(WomblingSettings()).items())
            view = replace(view, tests=view.tests | given)
        if not options:
            return Explorer(_with_view(source, view), 0.0, tests)
        options, source = with_changes(source.settings, options), source.data
    elif isinstance(source, Dataset) and opens_on_wave(options):
        options["wave"] = chosen_wave(record_of(source), "largest", options.get("min_share", defaults.MIN_SHARE))
    fit = register(source, warn=False, **options)
    return Explorer(_with_view(fit, view), time.perf_counter() - started, tests)


def _with_view(fit: Registration, view: SavedView | None) -> Registration:
    record = record_of(fit)
    return fit if view == record.view else face_of(Registration, replace(record, view=view))
