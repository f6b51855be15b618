"""A model's result as a topic: one that is given, or one that is fitted to the chosen window."""

from collections.abc import Callable, Hashable
from functools import lru_cache

from lvexplorer import defaults
from lvexplorer.analysis.rates.catalogue import model_function
from lvexplorer.analysis.rates.result import ModelRecord
from lvexplorer.analysis.timing.waves import window_in
from lvexplorer.data.dataset import Dataset
from lvexplorer.data.tables.times import read_time
from lvexplorer.faces import face_of, record_of
from lvexplorer.presentation.answers import Answer, of_rates
from lvexplorer.presentation.rates.models import ModelPresenter
from lvexplorer.presentation.rates.outcomes import OutcomePlots
from lvexplorer.widgets.observable import Value
from lvexplorer.widgets.state import PageState, State
from lvexplorer.widgets.topics.topic import Topic
from lvexplorer.widgets.view import AnyState


class RatesTopic(Topic[AnyState, ModelRecord]):
    doing, is_slow_to_check = "Fitting the model…", True

    def __init__(self, state: AnyState, *choices: Value) -> None:
        super().__init__(state, state.rates.outcome, state.rates.colour_by, state.rates.time, *choices)
        self._made_plots = lru_cache(2)(OutcomePlots.of)
        self.is_checked = False

    def plots_of(self, record: ModelRecord) -> OutcomePlots:
        outcome = self.state.rates.outcome()
        return self._made_plots(record, outcome if outcome in record.outcomes else record.outcomes[0])

    @property
    def plots(self) -> OutcomePlots | None:
        return None if (record := self.result()) is None else self.plots_of(record)

    def step_in(self, plots: OutcomePlots) -> int:
        """The position of the map's time. If that is not in the window, it is when the rates were highest."""
        timeline, time = plots.timeline, self.state.rates.time()
        position = -1 if time is None else timeline.position(read_time("time", time, timeline.times))
        return timeline.nearest(position) if 0 <= position <= 1 else plots.busiest[1]

    def area_in(self, plots: OutcomePlots) -> int:
        """The position of the area whose curve is drawn: the highest of those selected, or of all."""
        chosen = list(self.state.selection.positions())
        return chosen[int(plots.means.iloc[chosen].fillna(0).argmax())] if chosen else plots.busiest[0]

    def check(self, record: ModelRecord) -> None:
        _ = ModelPresenter(record).trust

    def present(self, record: ModelRecord, *, is_checked: bool) -> Answer:
        plots, self.is_checked = self.plots_of(record), is_checked
        return of_rates(plots, self.state.rates.colour_by(), self.step_in(plots), is_checked=is_checked)


class GivenRates(RatesTopic[PageState]):
    def __init__(self, state: PageState, given: ModelRecord) -> None:
        super().__init__(state)
        self.given = given
        self.keep(given)

    def subject(self) -> Hashable:
        return self.given

    def work(self) -> Callable[[], ModelRecord]:
        return lambda: self.given


class WindowRates(RatesTopic[State]):
    def __init__(self, state: State) -> None:
        super().__init__(state, state.rates.model, state.rates.car_options, state.results.settled_fit)

    def subject(self) -> tuple[str, tuple, int, int]:
        state, model = self.state, self.state.rates.model()
        kept = window_in(state.data, state.results.settled_fit().settings)
        return model, state.rates.car_options() if model == "car" else (), kept.start, kept.stop

    def work(self) -> Callable[[], ModelRecord]:
        (model, options, start, stop), data = self.subject(), self.state.data

        def fit() -> ModelRecord:
            part = face_of(Dataset, data.within(slice(start, stop)))
            record: ModelRecord = record_of(
                model_function(model)(part, warn=False, **defaults.APP_MODELS[model], **dict(options))
            )
            _ = record.table, record.outlook  # Made here, so that the screen need not wait for them.
            return record

        return fit
