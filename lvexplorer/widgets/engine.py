"""From the state's inputs to its results, by way of the same pipeline that scripts call."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

from lvexplorer.analysis.borders.wombling import WomblingRecord, run_wombling
from lvexplorer.analysis.timing.intervals import intervals_of
from lvexplorer.analysis.timing.pipeline import run
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.settings import Settings
from lvexplorer.presentation.colours import ColourScale
from lvexplorer.presentation.quantities import QUANTITIES, Colouring, MapOptions
from lvexplorer.widgets.scheduler import IDLE, PAUSE, Scheduler, Update
from lvexplorer.widgets.state import State

_QUICK_TO_TEST_ALL = 40_000  # borders × areas
_MOST_AREAS_TO_WAIT_FOR = 1000  # Beyond it, a refit is shown before its border test is done.
_MOST_AREAS_TO_PREPARE = 4000  # Beyond it, a change of p would wait for seconds behind the preparation.


class Engine:
    """Keeps a state's results in step with its inputs. After a failure, the inputs return to the last good ones."""

    def __init__(self, state: State, fit: FitRecord) -> None:
        self._state, self._quiet = state, False
        self._scheduler = Scheduler(self)
        self._held: tuple[object, ColourScale | None] = (None, None)
        colouring = QUANTITIES[state.colour_by].colouring(fit, state.map_options)
        state.update(fit=fit, settled_fit=fit, p=fit.embedding.p, colouring=colouring, settled_colouring=colouring)
        self._good_inputs = self._seen_inputs = state.trait_values(input=True)
        state.observe(self._on_input, state.trait_names(input=True))
        state.observe(lambda _: self._cancel(), "cancellations")
        state.observe(lambda _: self._scheduler.close(), "closed")
        self._is_untouched = True
        self._scheduler.request()

    @contextmanager
    def at_once(self) -> Iterator[None]:
        """Changes made in this block have their results when it ends, as a script expects."""
        with self._quietly():
            yield
        self._scheduler.run_now()

    def job(self) -> Iterator[Update]:
        state = self._state
        inputs, results = state.trait_values(input=True), state.trait_values()
        job = _Job(state.settings, state.map_options, state.test_options, inputs, self._good_inputs, results)
        return job.preparation(state.fit) if self._is_untouched else job.steps()

    def publish(self, update: Update, is_latest: bool) -> None:
        update = dict(update)
        inputs = update.pop("inputs", None)
        if inputs is not None:
            self._good_inputs = inputs
            if "colouring" in update:
                update["colouring"] = self._holding_still(update["colouring"], update["fit"], inputs)
            if is_latest:
                update.update(p=inputs["p"], error="")
        if "settled_fit" in update:
            update["settled_colouring"] = self._state.colouring
        with self._quietly():
            self._state.update(**update)

    def fail(self, error: Exception) -> None:
        self._cancel()
        self._state.report(error)

    def _cancel(self) -> None:
        self._scheduler.cancel()
        state, good = self._state, self._good_inputs
        # What was asked for and never arrived is switched off again.
        good["test_all"] &= state.survey is not None
        good["mark_noisy"] &= state.intervals is not None
        if state.wombling is None:
            good.update(border=None, border_spec=None)
        with self._quietly():
            state.update(**good, settled_fit=state.fit, settled_colouring=state.colouring)

    def _holding_still(self, colouring: Colouring, fit: FitRecord, inputs: Update) -> Colouring:
        """Keep the colour scale for as long as only the distance, p or the model changes."""
        quantity = QUANTITIES[inputs["colour_by"]]
        subject = (quantity, fit.curves, fit.settings.method, quantity.is_timed and inputs["moment"])
        if self._held[0] != subject or self._held[1] is None or not quantity.holds_still:
            self._held = (subject, colouring.scale)
            return colouring
        return replace(colouring, scale=self._held[1])

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        was_quiet, self._quiet = self._quiet, True
        try:
            yield
        finally:
            self._quiet = was_quiet

    def _on_input(self, _: object) -> None:
        inputs = self._state.trait_values(input=True)
        self._is_untouched = False
        is_new, self._seen_inputs = inputs != self._seen_inputs, inputs
        if is_new and not self._quiet:
            self._scheduler.request()


@dataclass(frozen=True)
class _Job:
    """The state as it was when the job began: the new inputs, those of the results on screen, and those results."""

    settings: Settings
    map_options: MapOptions
    test_options: dict[str, Any]
    inputs: Update
    shown_inputs: Update
    shown: Update

    def steps(self) -> Iterator[Update]:
        """The quickest results first."""
        started, inputs, fit = time.perf_counter(), self.inputs, self.shown["fit"]
        is_refit = fit.settings != self.settings
        first: Update = {}
        if is_refit:
            fit, first["intervals"] = run(fit.data, self.settings, clip_p=True), None
        if is_refit or any(inputs[name] != self.shown_inputs[name] for name in ("colour_by", "moment", "n_clusters")):
            first["colouring"] = QUANTITIES[inputs["colour_by"]].colouring(fit, self.map_options)
        survey = self._if_current(self.shown["survey"], fit)
        tests_later = is_refit and inputs["border"] is not None and len(fit.weights) > _MOST_AREAS_TO_WAIT_FOR
        edges = None if tests_later else self._test_of_border(fit, survey)
        first |= {"fit": fit, "wombling": edges, "survey": survey, "inputs": {**inputs, "p": fit.embedding.p}}
        yield {**first, "elapsed": time.perf_counter() - started}
        if tests_later:
            edges = self._test_of_border(fit, survey)
            yield {"wombling": edges}

        is_official = inputs["border"] is not None and inputs["border_spec"] is None
        if is_refit or not inputs["test_all"] or survey is not None:
            yield PAUSE
        yield {"settled_fit": fit}
        is_quick = len(fit.data.borders) * len(fit.weights) <= _QUICK_TO_TEST_ALL
        is_quick &= inputs["wombling_method"] == "nonparametric"
        # Unasked too where it is quick, to give a clicked border its adjusted p-value.
        if survey is None and (inputs["test_all"] or (is_official and is_quick)):
            survey = run_wombling(fit, **self.test_options)
            timing = {"elapsed": time.perf_counter() - started} if inputs["test_all"] and not is_refit else {}
            is_surveyed = is_official and inputs["border"] in survey.table.index
            yield {"survey": survey, "wombling": survey if is_surveyed or edges is None else edges, **timing}
        if inputs["mark_noisy"] and (is_refit or self.shown["intervals"] is None):
            yield {"intervals": intervals_of(fit, self.map_options.seed)}
        if edges is None and survey is None:
            yield from self.preparation(fit)

    def preparation(self, fit: FitRecord) -> Iterator[Update]:
        """Testing any border leaves the covariance's factor ready for a click. A failure can wait for that click."""
        is_cheap = self.inputs["wombling_method"] == "nonparametric" and len(fit.weights) <= _MOST_AREAS_TO_PREPARE
        if is_cheap and fit.data.borders:
            yield IDLE
            with suppress(ValueError):
                run_wombling(fit, borders=next(iter(fit.data.borders)), **self.test_options)

    def _test_of_border(self, fit: FitRecord, survey: WomblingRecord | None) -> WomblingRecord | None:
        name, spec = self.inputs["border"], self.inputs["border_spec"]
        if name is None or (spec is None and survey is not None and name in survey.table.index):
            return survey
        choice = {name: name if spec is None else spec}
        edges = self._if_current(self.shown["wombling"], fit)
        return (
            edges
            if edges is not None and edges.choice == choice
            else run_wombling(fit, borders=choice, **self.test_options)
        )

    def _if_current(self, edges: WomblingRecord | None, fit: FitRecord) -> WomblingRecord | None:
        if edges is None or edges.fit is not fit:
            return None
        return (
            edges if all(getattr(edges.settings, name) == value for name, value in self.test_options.items()) else None
        )
