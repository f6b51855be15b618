"""From the state's inputs to its results, by way of the same pipeline that scripts call."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from typing import NamedTuple

from lvexplorer.analysis.borders.choice import BorderChoice
from lvexplorer.analysis.borders.steps import step_across
from lvexplorer.analysis.borders.wombling import WomblingRecord, run_wombling
from lvexplorer.analysis.timing.intervals import intervals_of
from lvexplorer.analysis.timing.pipeline import run
from lvexplorer.analysis.timing.ranking import ranking_of
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.settings import Settings
from lvexplorer.data.record import DataRecord
from lvexplorer.presentation.colours import Colouring, ColourScale
from lvexplorer.presentation.registration.quantities import QUANTITIES
from lvexplorer.widgets.observable import Change, Flag, update
from lvexplorer.widgets.scheduler import Rest, Scheduler
from lvexplorer.widgets.state import BorderStep, State

_QUICK_TO_TEST_ALL = 40_000  # borders × areas
_MOST_AREAS_TO_PREPARE = 4000  # Beyond it, a change of p would wait for seconds behind the preparation.


class _Inputs:
    """The state's inputs at one moment."""

    def __init__(self, state: State) -> None:
        self.settings, self.with_intervals = state.settings, state.registration.with_intervals()
        self.colour_by, self.map_options = state.map.colour_by(), state.map_options
        self.border, self.own_spec = state.borders.name(), state.borders.own_spec()
        self.tests, self.test_all = state.borders.settings, state.borders.test_all()
        self.values = {value: value() for value in state.inputs}


class _Fitted(NamedTuple):
    """A job's first step. The others are only changes."""

    inputs: _Inputs
    fit: FitRecord
    colouring: Colouring | None
    changes: list[Change]


_Step = _Fitted | list[Change]


def _within(settings: Settings, fit: FitRecord) -> Settings:
    """With p lowered to this fit's limit."""
    return settings if isinstance(settings.p, str) else replace(settings, p=min(settings.p, fit.embedding.max_p))


def _live_fit(data: DataRecord, settings: Settings) -> FitRecord:
    """Its settings hold the p that was used, so that they can be run again."""
    fit = run(data, settings, is_live=True)
    used = _within(settings, fit)
    return fit if used == settings else replace(fit, settings=used, embedding=replace(fit.embedding, settings=used))


class Engine:
    """Keeps a state's results in step with its inputs. After a failure, the inputs return to the last good ones."""

    def __init__(self, state: State) -> None:
        self._state, self._quiet, self._good = state, Flag(), _Inputs(state)
        self._scheduler = Scheduler(state, self._job, self._publish, self._fail, state.status.progress)
        self._held: tuple[object, ColourScale] | None = None
        for value in state.inputs:
            value.observe(self._on_input)
        state.status.cancelled.observe(self._cancel)

    def start(self) -> None:
        """Add what follows the first picture: the dates, the intervals and the strongest border."""
        self._scheduler.request()

    def waiting(self) -> Flag:
        """Changes made in this block have their results after `start`."""
        return self._quiet

    @contextmanager
    def at_once(self) -> Iterator[None]:
        """Changes made in this block have their results when it ends, as a script expects."""
        with self._quiet:
            yield
        self._scheduler.run_now()

    def _on_input(self) -> None:
        if not self._quiet:
            self._scheduler.request()

    def _job(self) -> Iterator[_Step | Rest]:
        return _Job(self._state, self._good).steps()

    def _publish(self, step: _Step, is_latest: bool) -> None:
        state = self._state
        changes = dict(self._with_fit(step, is_latest) if isinstance(step, _Fitted) else step)
        if state.results.settled_fit in changes:
            changes.update([state.results.settled_colouring.to(state.colouring())])
        if not is_latest:
            changes.pop(state.borders.name, None)  # The strongest border must not undo a newer choice.
        elif state.borders.name in changes:
            self._good.values[state.borders.name] = changes[state.borders.name]
        with self._quiet:
            update(*changes.items())

    def _with_fit(self, step: _Fitted, is_latest: bool) -> Iterator[Change]:
        state, self._good = self._state, step.inputs
        chosen, p = state.registration, step.fit.embedding.p
        dimensions = [chosen.p.to(p), *([chosen.asked_p.to(p)] if isinstance(step.inputs.settings.p, str) else [])]
        self._good.values.update(dimensions)
        if step.colouring is not None:
            yield state.colouring.to(self._holding_still(step.colouring, step.fit, step.inputs))
        yield from (state.results.fit.to(step.fit), *step.changes)
        if is_latest:
            yield from (*dimensions, state.status.error.to(""))

    def _holding_still(self, colouring: Colouring, fit: FitRecord, inputs: _Inputs) -> Colouring:
        """Keep the colour scale for as long as only the distance, p or the model changes."""
        quantity = QUANTITIES[inputs.colour_by]
        subject = (quantity, fit.curves, fit.settings.method, quantity.is_timed and inputs.map_options.moment)
        if self._held is not None and quantity.holds_still:
            held_subject, scale = self._held
            if held_subject == subject:
                return replace(colouring, scale=scale)
        self._held = (subject, colouring.scale)
        return colouring

    def _fail(self, error: Exception) -> None:
        self._cancel()
        self._state.report(error)

    def _cancel(self) -> None:
        self._scheduler.cancel()
        state, results, good = self._state, self._state.results, self._good.values
        good.update([state.borders.is_decided.to(True)])
        # What was asked for and never arrived is switched off again.
        if results.survey() is None:
            good.update([state.borders.test_all.to(False)])
        if results.intervals() is None:
            good.update([state.registration.with_intervals.to(False)])
        if results.wombling() is None:
            good.update([state.borders.name.to(None), state.borders.own_spec.to(None)])
        self._publish([*good.items(), results.settled_fit.to(results.fit())], True)


class _Job:
    """It copies what it needs from the state when it is made, as its steps run on another thread."""

    def __init__(self, state: State, shown_inputs: _Inputs) -> None:
        self._inputs, self._shown_inputs = _Inputs(state), shown_inputs
        self._seeks_border = state.borders.name() is None and not state.borders.is_decided()
        shown = self._results = state.results
        self._seed, self._elapsed, self._border = state.seed, state.status.elapsed, state.borders.name
        self._fit, self._settled_fit, self._dated_fit = shown.fit(), shown.settled_fit(), shown.dated_fit()
        self._wombling, self._survey = shown.wombling(), shown.survey()
        self._ranking, self._step = shown.ranking(), shown.step()

    def steps(self) -> Iterator[_Step | Rest]:
        """The quickest results first."""
        started, inputs, shown = time.perf_counter(), self._inputs, self._shown_inputs
        is_refit, colouring = self._fit.settings != _within(inputs.settings, self._fit), None
        fit = _live_fit(self._fit.data, inputs.settings) if is_refit else self._fit
        _ = fit.first_verdict  # Made here, so that showing the fit need not wait for it.
        if is_refit or (inputs.colour_by, inputs.map_options) != (shown.colour_by, shown.map_options):
            colouring = QUANTITIES[inputs.colour_by].colouring(fit, inputs.map_options)
        survey, is_unsettled = self._if_current(self._survey, fit), fit is not self._settled_fit
        wombling = None if is_unsettled else self._test_of_border(fit, survey)
        changes = self._tested(wombling, survey)
        if is_refit or inputs.values != shown.values:
            changes.append(self._elapsed.to(time.perf_counter() - started))
        yield _Fitted(inputs, fit, colouring, changes)
        if is_unsettled and inputs.settings.wave == self._fit.settings.wave:  # A wave is clicked, not dragged.
            yield Rest.PAUSE
        yield [self._results.settled_fit.to(fit)]
        if fit is not self._dated_fit:
            _ = fit.dates, fit.unpooled.dates, fit.aligned  # Made here, so that a selection need not wait for them.
            yield [self._results.dated_fit.to(fit), *self._intervals(fit if fit.method.in_calendar_days else None)]
        yield from self._borders(fit, wombling, survey)
        is_wanted = inputs.with_intervals and (self._ranking is None or self._ranking.fit is not fit)
        if is_wanted and fit.method.rewarped is not None:
            yield self._intervals(fit)
        if inputs.border is None and survey is None and not self._opens_on_border(fit):
            yield from self._preparation(fit)

    def _intervals(self, fit: FitRecord | None) -> list[Change]:
        """With no fit, they are withdrawn."""
        intervals, ranking = (intervals_of(fit, self._seed), ranking_of(fit, self._seed)) if fit else (None, None)
        return [self._results.intervals.to(intervals), self._results.ranking.to(ranking)]

    def _tested(self, wombling: WomblingRecord | None, survey: WomblingRecord | None) -> list[Change]:
        return [self._results.wombling.to(wombling), self._results.survey.to(survey)]

    def _is_quick(self, fit: FitRecord) -> bool:
        is_small = len(fit.data.borders) * len(fit.weights) <= _QUICK_TO_TEST_ALL
        return is_small and self._inputs.tests.method == "nonparametric"

    def _opens_on_border(self, fit: FitRecord) -> bool:
        return self._seeks_border and self._is_quick(fit) and fit.has_borders

    def _borders(
        self, fit: FitRecord, wombling: WomblingRecord | None, survey: WomblingRecord | None
    ) -> Iterator[_Step]:
        name, spec, is_opening = self._inputs.border, self._inputs.own_spec, self._opens_on_border(fit)
        # Where it is quick, the others are tested unasked, to give a border its adjusted p-value.
        is_adjusted = name is not None and spec is None and self._is_quick(fit)
        if wombling is None and name is not None and not is_adjusted:
            wombling = self._test_of_border(fit, survey)
            yield self._tested(wombling, survey)
        if self._inputs.test_all or is_opening or is_adjusted:
            survey = survey or self._test(fit)
            name = survey.table.index[0] if is_opening else name
            is_listed = name is None or (spec is None and name in survey.table.index)
            wombling = survey if is_listed else wombling or self._test_of_border(fit, survey)
            yield self._tested(wombling, survey) + ([self._border.to(name)] if is_opening else [])
        if wombling is not None and name is not None:
            spec = name if spec is None else spec
            if self._step is None or not self._step.is_of(fit, name, spec):
                step = None if name in wombling.untested else step_across(fit, wombling.border(name), spec, self._seed)
                yield [self._results.step.to(BorderStep(fit, name, spec, step))]

    def _preparation(self, fit: FitRecord) -> Iterator[Rest]:
        """Testing any border leaves the covariance's factor ready for a click. A failure can wait for that click."""
        is_cheap = self._inputs.tests.method == "nonparametric" and len(fit.weights) <= _MOST_AREAS_TO_PREPARE
        if is_cheap and fit.data.borders:
            yield Rest.IDLE
            with suppress(ValueError):
                self._test(fit, next(iter(fit.data.borders)))

    def _test(self, fit: FitRecord, borders: BorderChoice = None) -> WomblingRecord:
        return run_wombling(fit, borders, **asdict(self._inputs.tests))

    def _test_of_border(self, fit: FitRecord, survey: WomblingRecord | None) -> WomblingRecord | None:
        name, spec = self._inputs.border, self._inputs.own_spec
        if name is None or (spec is None and survey is not None and name in survey.table.index):
            return survey
        choice, shown = {name: name if spec is None else spec}, self._if_current(self._wombling, fit)
        return shown if shown is not None and shown.choice == choice else self._test(fit, choice)

    def _if_current(self, wombling: WomblingRecord | None, fit: FitRecord) -> WomblingRecord | None:
        is_current = wombling is not None and wombling.fit is fit and wombling.settings == self._inputs.tests
        return wombling if is_current else None
