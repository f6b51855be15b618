"""Everything that a screen's views share, in parts by subject. They observe it, and never call each other."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

from lvexplorer.analysis.borders.choice import BorderSpec, chosen_borders
from lvexplorer.analysis.borders.inference import WomblingSettings
from lvexplorer.analysis.borders.steps import Step
from lvexplorer.analysis.borders.wombling import WomblingRecord
from lvexplorer.analysis.timing.ranking import Ranking
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.reliability import ReliabilityRecord
from lvexplorer.analysis.timing.settings import Settings
from lvexplorer.analysis.verdict import Verdict
from lvexplorer.analysis.waves.comparison import WaveComparisonRecord
from lvexplorer.analysis.waves.explanation import ExplanationRecord
from lvexplorer.data.dataset import DataRecord
from lvexplorer.errors import InputError
from lvexplorer.presentation.colours import Colouring
from lvexplorer.presentation.registration.presenter import RegistrationPresenter
from lvexplorer.presentation.registration.quantities import QUANTITIES, MapOptions
from lvexplorer.presentation.waves.spread import FrontColouring
from lvexplorer.widgets.choices import BorderChoices, MapChoices, RegistrationChoices, Selection, WaveChoices
from lvexplorer.widgets.observable import Signal, Value

_Callback = TypeVar("_Callback", bound=Callable[..., object])
Progress = tuple[str, float | None]
"""A task's name, and the share that is done if that is known."""


class Status:
    def __init__(self, elapsed: float) -> None:
        self.elapsed = Value(elapsed)
        """Seconds spent on the last result."""
        self.progress = Value[Progress | None](None)
        self.tasks: dict[object, Progress] = {}
        """What each worker is doing. `progress` sums them up."""
        self.error = Value("")
        self.last_used: object = None
        """The control beside which an error is shown."""
        self.notice = Value("")
        """Unlike an error, it stays until it is dismissed."""
        self.drawer = Value("")
        """The label of the one that is open."""
        self.cancelled = Signal()
        self.closed = Value(False)


class PageState(ABC):
    """What the header, the drawers and the map of areas need, on any screen."""

    def __init__(self, data: DataRecord, status: Status, colouring: Colouring) -> None:
        self.data, self.status, self.colouring = data, status, Value(colouring)
        self.verdict = Value(Verdict())
        """On the result that is shown, as far as it has been checked."""

    @abstractmethod
    def pick_area(self, position: int) -> None:
        """Answer a click on the map."""

    @contextmanager
    def reporting_errors(self) -> Iterator[None]:
        """Voila shows nothing when a callback fails, so every failure becomes the banner."""
        try:
            yield
        except Exception as error:
            self.report(error)

    def guarded(self, callback: _Callback) -> _Callback:
        return self.reporting_errors()(callback)

    def report(self, error: Exception) -> None:
        self.status.error.set(message_of(error))


def message_of(error: Exception) -> str:
    """What to tell the user. A failure that is our fault also goes to the log, with its traceback."""
    if isinstance(error, InputError | OSError):
        return str(error)
    logging.getLogger("lvexplorer").error("The explorer failed", exc_info=error)
    return f"Something went wrong ({type(error).__name__}: {error})."


@dataclass(frozen=True, eq=False)
class BorderStep:
    fit: FitRecord
    name: str
    spec: BorderSpec
    step: Step | None

    def is_of(self, fit: FitRecord, name: str, spec: BorderSpec) -> bool:
        return self.fit is fit and self.name == name and self.spec == spec


class Results:
    """Those that come later may lag behind `fit` and the choices."""

    def __init__(self, fit: FitRecord, colouring: Colouring) -> None:
        self.fit = Value(fit)
        self.settled_fit, self.settled_colouring = Value(fit), Value(colouring)
        """Once the controls have stopped moving. Views that are slow to draw follow these."""
        self.dated_fit = Value[FitRecord | None](None)
        """`settled_fit`, once its dates are ready."""
        self.intervals = Value[pd.DataFrame | None](None)
        self.ranking = Value[Ranking | None](None)
        self.wombling = Value[WomblingRecord | None](None)
        """Tests that include the chosen border."""
        self.survey = Value[WomblingRecord | None](None)
        """Tests of all the dataset's borders."""
        self.step = Value[BorderStep | None](None)
        self.comparison = Value[WaveComparisonRecord | None](None)
        self.explanation = Value[ExplanationRecord | None](None)

    def ranking_for(self, fit: FitRecord) -> Ranking | None:
        return ranking if (ranking := self.ranking()) is not None and ranking.fit is fit else None


class Checks:
    def __init__(self) -> None:
        self.reliability = Value[ReliabilityRecord | None](None)
        """Of the last fit that was checked."""
        self.is_running = Value(False)
        self.requested = Signal()

    def of(self, fit: FitRecord) -> ReliabilityRecord | None:
        return found if (found := self.reliability()) is not None and found.fit is fit else None

    def near(self, fit: FitRecord) -> ReliabilityRecord | None:
        """The last, if only the distance or p has changed since."""
        found = self.reliability()
        return (
            found
            if found and found.fit.curves is fit.curves and found.fit.settings.method == fit.settings.method
            else None
        )


class State(PageState):
    """The timing screen's choices, and the results of them. A change to one of `inputs` starts a computation."""

    def __init__(self, fit: FitRecord, tests: WomblingSettings, status: Status) -> None:
        self.seed, self._last_picked = tests.seed, -1
        self.selection, self.checks = Selection(fit.data), Checks()
        self.registration = chosen = RegistrationChoices(fit.settings, fit.embedding.p)
        self.waves = waves = WaveChoices(fit.data, fit.settings)
        self.borders = borders = BorderChoices(fit.data, tests)
        self.map = MapChoices(fit.data)
        super().__init__(fit.data, status, QUANTITIES[self.map.colour_by()].colouring(fit, self.map_options))
        self.results = Results(fit, self.colouring())
        self.inputs: tuple[Value, ...] = (
            *(chosen.metric, chosen.p, chosen.asked_p, chosen.criterion, chosen.method, chosen.model, chosen.spatial),
            *(chosen.smoothing, chosen.pool, chosen.check_reporting, chosen.with_intervals),
            *(waves.number, waves.window, waves.min_share),
            *(borders.name, borders.own_spec, borders.is_decided, borders.test_all, *borders.options),
            *(self.map.colour_by, self.map.moment, self.map.n_clusters, self.map.covariate),
        )

        chosen.metric.observe(lambda: self.map.band.set(None))  # It was in the last distance's unit.
        for choice in (self.map.band, self.selection.positions):  # The engine clears an error after any other.
            choice.observe(lambda: status.error.set(""))
        for value in (self.results.fit, self.checks.reliability):
            value.observe(self._judge)
        self._judge()
        self.address: Callable[[], str] = lambda: ""
        """The choices and the open tabs, as the end of the page's address. The page sets this."""

    def _judge(self) -> None:
        checks = self.checks.near(fit := self.results.fit())
        self.verdict.set(fit.first_verdict.adding(checks.of_halves if checks else None))

    @property
    def settings(self) -> Settings:
        chosen, waves = self.registration, self.waves
        start, end = waves.window() if waves.number() is None else (None, None)
        return Settings(
            metric=chosen.metric(),
            p=chosen.criterion() or chosen.asked_p(),
            method=chosen.method(),
            model=chosen.model(),
            spatial=chosen.spatial(),
            smoothing=chosen.smoothing(),
            pool=chosen.pool(),
            baseline=chosen.baseline,
            check_reporting=chosen.check_reporting(),
            start=start,
            end=end,
            wave=waves.number(),
            min_share=waves.min_share(),
        )

    @property
    def map_options(self) -> MapOptions:
        return MapOptions(self.map.moment(), self.map.n_clusters(), self.seed, self.map.covariate())

    @property
    def current_test(self) -> WomblingRecord | None:
        """The tests, once they have caught up with the chosen border."""
        wombling = self.results.wombling()
        return wombling if wombling is not None and self.borders.name() in wombling.table.index else None

    def step_across(self, name: str) -> BorderStep | None:
        """The chosen border's, once it has caught up."""
        step = self.results.step()
        return step if step is not None and step.is_of(self.results.fit(), name, self.borders.spec_of(name)) else None

    @property
    def presenter(self) -> RegistrationPresenter:
        """Of the fit and the border tests on screen, with those answers about waves that were shown and still hold."""
        fit, comparison, explanation = self.results.fit(), self.results.comparison(), self.results.explanation()
        found = (
            self.waves.found if fit.settings.wave is not None else None,
            comparison if comparison is not None and comparison.is_for(fit.settings) else None,
            colouring.spread if isinstance(colouring := self.colouring(), FrontColouring) else None,
            explanation if explanation is not None and explanation.has_curves_of(fit) else None,
        )
        tests = self.results.wombling() if self.borders.name() is not None or self.borders.test_all() else None
        return RegistrationPresenter(fit, tests, [answer for answer in found if answer is not None])

    def pick_area(self, position: int) -> None:
        """Clicks on one area go from it, to its cluster or region, to nothing."""
        areas, selection, values = self.data.areas, self.selection, self.colouring().values
        is_again, self._last_picked = position == self._last_picked, position
        if position >= len(areas) or (is_again and position in selection.positions() and selection.only is None):
            selection.clear()
        elif selection.only != position:
            selection.set([position])
        elif self.map.colour_by() == "cluster" and np.isfinite(label := values[position]):
            selection.set(np.flatnonzero(values == label), f"Cluster {label + 1:.0f}")
        elif "region" in areas:
            selection.set_place(areas["region"].iloc[position])
        else:
            selection.clear()

    def test_selection(self) -> None:
        """A whole region's outline is official. Any other was chosen by eye, and carries that caveat."""
        areas, name, positions = self.data.areas, self.selection.name(), self.selection.positions()
        is_region = "region" in areas and tuple(np.flatnonzero(areas["region"] == name)) == positions
        title, spec = f"Outline of {name}", name if is_region else list(areas.index[list(positions)])
        with self.reporting_errors():
            chosen_borders(self.data, {title: spec})  # If there is none, the border under test stays.
            self.borders.choose(title, spec)
