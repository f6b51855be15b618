"""Checking the fit's reliability, beside the engine and never in its way."""

import time
from collections.abc import Callable, Iterator

from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.reliability import ReliabilityRecord, is_quick_to_check, reliability_of
from lvexplorer.progress import giving_way
from lvexplorer.widgets.observable import update
from lvexplorer.widgets.scheduler import Rest, Scheduler, event_loop
from lvexplorer.widgets.state import State

_PAUSES = 5  # after a refit, as another is likely
_REST_SECONDS = 0.4  # after a gesture or a result, for the page to be drawn


class Checker:
    """Unasked, it checks every fit of a small map, and a large map's first. A script checks only when it asks."""

    def __init__(self, state: State) -> None:
        self._state, self._pauses, self._is_first = state, 0, True
        self._scheduler = Scheduler(state, self._job, self._publish, self._fail)
        self._last_change = 0.0
        shown = state.results.fit, state.results.dated_fit, state.results.wombling, state.results.step
        for value in (*state.inputs, *shown, state.selection.positions, state.status.drawer):
            value.observe(self.give_way)
        state.results.fit.observe(self._stop)
        state.status.cancelled.observe(self._stop)
        state.results.dated_fit.observe(self._start_unasked)
        state.checks.requested.observe(self._start)

    def check_now(self) -> None:
        if self._state.checks.of(self._state.results.fit()) is None:
            self._scheduler.run_now()

    def give_way(self) -> None:
        """For a moment."""
        self._last_change = time.monotonic()

    def _is_in_use(self) -> bool:
        return time.monotonic() - self._last_change < _REST_SECONDS

    def _start_unasked(self) -> None:
        state, fit = self._state, self._state.results.fit()
        # Only once: on a large map, a check after each change would keep the processor busy for seconds.
        is_first = self._is_first and state.checks.reliability() is None and fit.method.is_quick
        self._is_first = False
        if (is_first or is_quick_to_check(fit)) and event_loop() is not None:
            self._start(0 if is_first else _PAUSES)

    def _start(self, pauses: int = 0) -> None:
        self._pauses = pauses
        self._state.checks.is_running.set(True)
        self._scheduler.request()

    def _stop(self) -> None:
        self._scheduler.cancel()
        self._state.checks.is_running.set(False)

    def _job(self) -> Iterator[ReliabilityRecord | Rest]:
        return _checking(self._state.results.fit(), self._state.seed, self._pauses, self._is_in_use)

    def _publish(self, reliability: ReliabilityRecord, is_latest: bool) -> None:
        if is_latest:
            update(self._state.checks.reliability.to(reliability), self._state.checks.is_running.to(False))

    def _fail(self, error: Exception) -> None:
        self._state.checks.is_running.set(False)
        self._state.report(error)


def _checking(
    fit: FitRecord, seed: int, pauses: int, is_in_use: Callable[[], bool]
) -> Iterator[ReliabilityRecord | Rest]:
    yield from [Rest.PAUSE] * pauses
    with giving_way(is_in_use):
        reliability = reliability_of(fit, seed)
    yield reliability
