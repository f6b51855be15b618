"""The questions of the screen on waves."""

from collections.abc import Callable, Hashable
from functools import partial

from lvexplorer.analysis.lags.result import LagRecord, lag_beside
from lvexplorer.analysis.seasons.seasons import SeasonsRecord, seasons_of
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.waves.comparison import SHARED_SETTINGS, WaveComparisonRecord, comparison_of
from lvexplorer.analysis.waves.explanation import ExplanationRecord, explanation_of
from lvexplorer.analysis.waves.spread import SpreadRecord, spread_of
from lvexplorer.errors import InputError
from lvexplorer.presentation import answers
from lvexplorer.presentation.answers import Answer
from lvexplorer.presentation.presenter import AnyRecord
from lvexplorer.widgets.observable import Value
from lvexplorer.widgets.state import State
from lvexplorer.widgets.topics.topic import Topic

_NO_COVARIATES = (
    "These data have no covariates. In Data, choose columns or add a table of them; a population gives density."
)
_ONE_OUTCOME = "A lag needs two outcomes, such as cases and deaths, and these data have one. In Data, choose another."


class _BesideTiming(Topic[State, AnyRecord]):
    def __init__(self, state: State, *choices: Value) -> None:
        super().__init__(state, state.results.settled_fit, *choices)

    @property
    def fit(self) -> FitRecord:
        return self.state.results.settled_fit()


class ComparisonTopic(_BesideTiming[WaveComparisonRecord]):
    doing = "Timing each wave…"

    def subject(self) -> Hashable:
        return tuple(getattr(self.fit.settings, name) for name in SHARED_SETTINGS)

    def work(self) -> Callable[[], WaveComparisonRecord]:
        return partial(comparison_of, self.state.data, self.fit.settings)

    def present(self, record: WaveComparisonRecord, *, is_checked: bool) -> Answer:
        return answers.of_comparison(record)


class SeasonsTopic(_BesideTiming[SeasonsRecord]):
    """Of the whole series, since a window seldom holds enough years."""

    doing = "Looking for a season…"

    def subject(self) -> bool:
        return self.fit.settings.check_reporting

    def work(self) -> Callable[[], SeasonsRecord]:
        return partial(seasons_of, self.state.data, check_reporting=self.subject())

    def present(self, record: SeasonsRecord, *, is_checked: bool) -> Answer:
        return answers.of_seasons(record)


class SpreadTopic(_BesideTiming[SpreadRecord]):
    doing = "Tracing the front…"

    def subject(self) -> Hashable:
        return self.fit.settings

    def work(self) -> Callable[[], SpreadRecord]:
        return partial(spread_of, self.fit, seed=self.state.seed)

    def present(self, record: SpreadRecord, *, is_checked: bool) -> Answer:
        return answers.of_spread(record)


class CovariateTopic(_BesideTiming[ExplanationRecord]):
    doing = "Fitting the covariate…"

    def __init__(self, state: State) -> None:
        super().__init__(state, state.map.covariate)

    def subject(self) -> Hashable:
        return self.fit.settings, self.state.map.covariate()

    def work(self) -> Callable[[], ExplanationRecord]:
        fit, name = self.fit, self.state.map.covariate()

        def explain() -> ExplanationRecord:
            if name is None:
                raise InputError(_NO_COVARIATES)
            return explanation_of(fit, [name])

        return explain

    def present(self, record: ExplanationRecord, *, is_checked: bool) -> Answer:
        return answers.of_explanation(record)


class LagTopic(_BesideTiming[LagRecord]):
    doing = "Finding the lag…"

    def __init__(self, state: State) -> None:
        super().__init__(state, state.question.lag_outcomes)

    def subject(self) -> Hashable:
        settings = self.fit.settings
        window = settings.wave, settings.start, settings.end, settings.min_share
        return window, settings.check_reporting, self.state.question.lag_outcomes()

    def work(self) -> Callable[[], LagRecord]:
        fit, outcomes = self.fit, self.state.question.lag_outcomes()

        def find() -> LagRecord:
            if len(outcomes) < 2:
                raise InputError(_ONE_OUTCOME)
            return lag_beside(fit, *outcomes)

        return find

    def present(self, record: LagRecord, *, is_checked: bool) -> Answer:
        return answers.of_lag(record)
