"""The widget that `lv.explore` returns."""

import os
import time
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any, overload

import ipywidgets as ipw
import traitlets as tl

from lvexplorer import defaults
from lvexplorer.analysis.borders.inference import METHODS, WomblingSettings
from lvexplorer.analysis.borders.wombling import Wombling
from lvexplorer.analysis.rates.result import ModelRecord, ModelResult
from lvexplorer.analysis.timing.pipeline import register
from lvexplorer.analysis.timing.registration import FitRecord, Registration
from lvexplorer.checks import check_choice, check_count
from lvexplorer.data.dataset import Dataset
from lvexplorer.data.notes import listed
from lvexplorer.errors import InputError
from lvexplorer.faces import face_of, record_of
from lvexplorer.storage.archive import load
from lvexplorer.storage.code import as_code
from lvexplorer.widgets.drawers.data import DataPanel
from lvexplorer.widgets.rates.screen import ModelExplorer, ModelScreen
from lvexplorer.widgets.screen import Screen
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import close_tree, follow, set_class, style_sheet, styled

_MIRRORED = ("metric", "p", "colour_by", "border")


class Explorer(ipw.VBox):
    """The linked explorer. Setting one of its traits in code has its result ready on the next line."""

    metric = tl.Unicode(help="One of data.metrics.")
    p = tl.CInt(help="The embedding's dimension. A value above the limit is lowered to it.")
    colour_by = tl.Unicode(help="What the map shows, such as weight, displacement or stretch.")
    border = tl.Unicode(None, allow_none=True, help="The border under test: one of data.borders, or None.")

    def __init__(self, fit: Registration, elapsed: float, **choices: Any) -> None:
        super().__init__()
        self._sheet, self._choices = style_sheet(), choices
        self._model_screen: ModelScreen | None = None
        self._data_panel = DataPanel(lambda: self._screen.errands, self._method_for_new_data, self._show)
        self._show(record_of(fit), elapsed)
        styled(self, "explorer")

    def _show(self, fit: FitRecord, elapsed: float) -> None:
        previous = getattr(self, "_screen", None)
        self._screen = Screen(fit, self._data_panel, self._show_model, elapsed=elapsed, **self._choices)
        self.children: tuple[ipw.DOMWidget, ...] = (self._sheet, self._screen.widget)
        follow(self._screen.state, self._mirror, *_MIRRORED)
        if previous is not None:
            previous.close()

    def _method_for_new_data(self) -> str:
        """The one on screen, unless it is too slow to start unasked."""
        return "quantile" if self._screen.state.settings.is_quantile else defaults.METHOD

    def _show_model(self, result: ModelRecord, elapsed: float) -> None:
        """The registration's screen waits behind it, just as it is."""
        self._close_model()
        self._model_screen = ModelScreen(result, elapsed, back=self._close_model)
        set_class(self._screen.widget, "veiled", True)
        self.children = (*self.children, self._model_screen.widget)

    def _close_model(self) -> None:
        if self._model_screen is not None:
            self.children = self.children[:2]
            set_class(self._screen.widget, "veiled", False)
            self._model_screen.close()
            self._model_screen = None

    @property
    def data(self) -> Dataset:
        return face_of(Dataset, self._screen.state.data)

    @property
    def fit(self) -> Registration:
        """The registration on screen."""
        return face_of(Registration, self._screen.state.fit)

    @property
    def wombling(self) -> Wombling | None:
        """The border tests on screen, or None until a border is chosen."""
        edges = self._screen.state.wombling
        return None if edges is None else face_of(Wombling, edges)

    @property
    def selected(self) -> list[str]:
        """The ids of the selected areas."""
        return list(self.data.areas.index[list(self._screen.state.selection)])

    def select(self, areas: str | Iterable[str] | None, /) -> None:
        """Light up a region, an area id or several ids on every view. None clears the selection."""
        state, table = self._screen.state, self.data.areas
        if isinstance(areas, str) and areas in set(table.get("region", ())):
            state.select_region(areas)
            return
        ids = [] if areas is None else [areas] if isinstance(areas, str) else list(areas)
        if unknown := [each for each in ids if each not in table.index]:
            raise InputError(f"{listed(unknown)} is not a region or an area id. See data.areas.")
        state.select(
            table.index.get_indexer(ids), table["name"][ids[0]] if len(ids) == 1 else f"{len(ids)} areas" * bool(ids)
        )

    @property
    def code(self) -> str:
        """Python that reproduces `fit` and `wombling`."""
        return as_code(self._screen.state.fit, self._screen.state.wombling)

    def close(self) -> None:
        if self.comm is not None and hasattr(self, "_screen"):
            self._close_model()
            self._screen.close()
            self._data_panel.discard_uploads()
            close_tree([*self.children, self._data_panel.widget, self.layout])
        super().close()

    def __repr__(self) -> str:
        return f"<Explorer of {self._screen.state.data.headline}>"

    def _mirror(self) -> None:
        values = {name: getattr(self._screen.state, name) for name in _MIRRORED}
        with self.hold_trait_notifications():
            for name, value in values.items():
                setattr(self, name, value)

    @tl.validate(*_MIRRORED)
    def _check(self, proposal: Any) -> Any:
        name, value = proposal.trait.name, proposal.value
        if name == "metric":
            check_choice(name, value, self.data.metrics)
        elif name == "colour_by":
            check_choice(name, value, tuple(choice for _, choice in self._screen.controls.colour_by.options))
        elif name == "p":
            check_count(name, value)
        elif value not in (None, self._screen.state.border) and value not in self.data.borders:
            raise InputError(f"border={value!r} is not one of data.borders.")
        return value

    @tl.observe(*_MIRRORED)
    def _pass_on(self, change: Any) -> None:
        state, value = self._screen.state, getattr(self, change.name)
        if getattr(state, change.name) == value:
            return
        with self._screen.engine.at_once():
            if change.name == "p":
                state.choose_p(value)
            elif change.name == "border":
                state.choose_border(value)
            else:
                setattr(state, change.name, value)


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

    `options` are those of `register`, such as `metric` and `p`. The others are those of `womble`,
    whose `method` is here called `wombling`.
    """
    if isinstance(source, ModelResult):
        if options:
            raise InputError(
                f"{listed(options)} cannot apply to a fitted model. Give options to lv.{record_of(source).function}."
            )
        return ModelExplorer(source)
    check_choice("wombling", wombling, METHODS)
    checked = WomblingSettings(n_boot=n_boot, seed=seed, terms=terms, basis=basis, components=components)
    choices = {name: getattr(checked, name) for name in State.class_trait_names(test=True)}
    started = time.perf_counter()
    if isinstance(source, str | os.PathLike):
        source = load(source)
    if isinstance(source, Registration):
        if not options:
            return Explorer(source, 0.0, wombling_method=wombling, **choices)
        options, source = {**asdict(source.settings), **options}, source.data
    fit = register(source, warn=False, **options)
    return Explorer(fit, time.perf_counter() - started, wombling_method=wombling, **choices)
