"""Everything that a screen's views share, in parts by subject. They observe it, and never call each other."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from lvexplorer.analysis.borders.choice import BorderSpec, chosen_borders
from lvexplorer.analysis.borders.inference import WomblingSettings
from lvexplorer.analysis.borders.steps import Step
from lvexplorer.analysis.borders.wombling import WomblingRecord, run_wombling
from lvexplorer.analysis.timing.ranking import Ranking
from lvexplorer.analysis.timing.registration import FitRecord, SavedView
from lvexplorer.analysis.timing.reliability import ReliabilityRecord
from lvexplorer.analysis.timing.settings import Settings
from lvexplorer.analysis.verdict import Verdict
from lvexplorer.analysis.waves.comparison import WaveComparisonRecord
from lvexplorer.analysis.waves.explanation import ExplanationRecord
from lvexplorer.analysis.waves.spread import SpreadRecord
from lvexplorer.data.record import DataRecord
from lvexplorer.errors import InputError
from lvexplorer.presentation.answers import Answer
from lvexplorer.presentation.code import script
from lvexplorer.presentation.colours import Colouring
from lvexplorer.presentation.presenter import Presented, presenter_of
from lvexplorer.presentation.registration.on_screen import OnScreen
from lvexplorer.presentation.registration.presenter import RegistrationPresenter
from lvexplorer.presentation.registration.quantities import QUANTITIES, MapOptions
from lvexplorer.presentation.waves.spread import FrontColouring
from lvexplorer.widgets.choices import (
    NOW,
    RATES,
    SCREENS,
    WAVES,
    BorderChoices,
    MapChoices,
    NowChoices,
    QuestionChoices,
    RatesChoices,
    RegistrationChoices,
    Selection,
    WaveChoices,
    one_of,
)
from lvexplorer.widgets.observable import Choice, Signal, Value

_Callback = TypeVar("_Callback", bound=Callable[..., object])
_ON_TIMING = (WaveComparisonRecord, SpreadRecord, ExplanationRecord)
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


class PageState:
    """What the header, the drawers and the map of areas need, with or without a timing."""

    def __init__(self, data: DataRecord, status: Status) -> None:
        self.data, self.status = data, status
        self.selection, self.rates = Selection(data), RatesChoices(data)
        self.verdict = Value(Verdict())
        """On the timing, as far as it has been checked."""
        self.no_counts = Value(False)
        """Whether the reports that are exported leave them out."""
        self.answer = Value[Answer | None](None)
        """That of the open screen, unless it is the timing's."""

    @property
    def map_colouring(self) -> Colouring:
        answer = self.answer()
        return (answer and answer.colouring) or Colouring.blank(len(self.data.curves), absent="nothing to show")

    def pick_area(self, position: int) -> None:
        """Answer a click on the map."""
        self.selection.pick(position)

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
    """The explorer's choices, and the timing's results. A change to one of `inputs` starts a computation."""

    def __init__(self, fit: FitRecord, tests: WomblingSettings, status: Status) -> None:
        super().__init__(fit.data, status)
        self.seed, self.checks = tests.seed, Checks()
        self.registration = chosen = RegistrationChoices(fit.settings, fit.embedding.p)
        self.waves = waves = WaveChoices(fit.data, fit.settings)
        self.borders = borders = BorderChoices(fit.data, tests)
        self.map = MapChoices(fit.data)
        self.now = NowChoices(fit.data)
        self.question = QuestionChoices(fit.data, has_several=len(waves.found.waves) > 1)
        self.screen = one_of("screen", SCREENS)
        if not (fit.first_verdict.has_finding or any(wave.is_complete for wave in waves.found.waves)):
            self.screen.set(NOW)
        self.colouring = Value(QUANTITIES[self.map.colour_by()].colouring(fit, self.map_options))
        """Of the timing."""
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
        self.answered: list[Callable[[], Presented | None]] = []
        """Each gives a result beyond the timing, if it has been shown and still holds."""

    @property
    def screen_choices(self) -> dict[str, dict[str, Choice]]:
        """By screen, and then by the name that each has in Python and in an address."""
        now, question, rates = self.now, self.question, self.rates
        return {
            NOW: {"as_of": now.as_of, "now_colour_by": now.colour_by},
            WAVES: {"question": question.name, "covariate": self.map.covariate, "lag_outcomes": question.lag_outcomes},
            RATES: {
                "rates_model": rates.model,
                "car_options": rates.car_options,
                "rates_outcome": rates.outcome,
                "rates_colour_by": rates.colour_by,
                "rates_time": rates.time,
            },
        }

    @property
    def named_choices(self) -> dict[str, Choice]:
        return {name: each for own in self.screen_choices.values() for name, each in own.items()} | {
            "screen": self.screen
        }

    @property
    def map_colouring(self) -> Colouring:
        return self.colouring() if self.answer() is None else super().map_colouring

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

    def _answers(self, *, are_on_timing: bool) -> list[Presented]:
        shown = (record for each in self.answered if (record := each()) is not None)
        return [record for record in shown if isinstance(record, _ON_TIMING) == are_on_timing]

    @property
    def presenter(self) -> RegistrationPresenter:
        """Of the fit and the border tests, with those answers about waves that were shown and still hold."""
        fit, answers = self.results.fit(), self._answers(are_on_timing=True)
        if isinstance(colouring := self.colouring(), FrontColouring):
            answers = [*(each for each in answers if not isinstance(each, SpreadRecord)), colouring.spread]
        waves = [self.waves.found] if fit.settings.wave is not None else []
        tests = self.results.wombling() if self.borders.name() is not None or self.borders.test_all() else None
        return RegistrationPresenter(fit, tests, [*waves, *answers])

    @property
    def code(self) -> str:
        """Of all that was shown and still holds, on any screen."""
        further = (line for each in self._answers(are_on_timing=False) for line in presenter_of(each).calls())
        return script(self.data, [*self.presenter.calls(), *further])

    @property
    def _saved_view(self) -> SavedView:
        return SavedView(asdict(self.borders.settings), self.address())

    def saved_fit(self) -> FitRecord:
        """With all that is needed to bring this screen back."""
        return replace(self.results.fit(), view=self._saved_view)

    def export_maker(self, answers: Sequence[Presented], *, tests_borders: bool) -> Callable[[], RegistrationPresenter]:
        """What makes the presenter of the timing's files, as they are now. It may be called on another thread."""
        fit, view, border, spec = self.results.fit(), self._saved_view, self.borders.name(), self.borders.own_spec()
        colour_by, options = self.map.colour_by(), self.map_options

        def make() -> RegistrationPresenter:
            wombling = run_wombling(fit, **view.tests) if tests_borders and fit.has_borders else None
            own = None
            if tests_borders and border is not None and spec is not None:
                own = run_wombling(fit, {border: spec}, **view.tests)
            return RegistrationPresenter(fit, wombling, answers, OnScreen(fit, colour_by, options, view, own))

        return make

    def pick_area(self, position: int) -> None:
        are_clusters = self.answer() is None and self.map.colour_by() == "cluster"
        labels = (
            (pd.Series(self.colouring().values).dropna() + 1).map("Cluster {:.0f}".format) if are_clusters else None
        )
        self.selection.pick(position, labels)

    def test_selection(self) -> None:
        """A whole region's outline is official. Any other was chosen by eye, and carries that caveat."""
        areas, name, positions = self.data.areas, self.selection.name(), self.selection.positions()
        is_region = "region" in areas and tuple(np.flatnonzero(areas["region"] == name)) == positions
        title, spec = f"Outline of {name}", name if is_region else list(areas.index[list(positions)])
        with self.reporting_errors():
            chosen_borders(self.data, {title: spec})  # If there is none, the border under test stays.
            self.borders.choose(title, spec)
