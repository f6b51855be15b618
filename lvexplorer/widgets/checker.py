"""Checking the fit's reliability, beside the engine and never in its way."""

from collections.abc import Iterator

from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.reliability import ReliabilityRecord, is_quick_to_check, reliability_of
from lvexplorer.widgets.observable import update
from lvexplorer.widgets.scheduler import Rest, Scheduler, event_loop
from lvexplorer.widgets.state import State

_PAUSES = 5  # after a refit, as another is likely


class Checker:
    """Unasked, it checks every fit of a small map, and a large map's first. A script checks only when it asks."""

    def __init__(self, state: State) -> None:
        self._state, self._pauses, self._is_first = state, 0, True
        self._scheduler = Scheduler(state, self._job, self._publish, self._fail)
        state.results.fit.observe(self._stop)
        state.status.cancelled.observe(self._stop)
        state.results.dated_fit.observe(self._start_unasked)
        state.checks.requested.observe(self._start)

    def check_now(self) -> None:
        if self._state.checks.of(self._state.results.fit()) is None:
            self._scheduler.run_now()

    def _start_unasked(self) -> None:
        state, fit = self._state, self._state.results.fit()
        # Only once: on a large map, a check that began again after each change would slow the next.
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
        return _checking(self._state.results.fit(), self._state.seed, self._pauses)

    def _publish(self, reliability: ReliabilityRecord, is_latest: bool) -> None:
        if is_latest:
            update(self._state.checks.reliability.to(reliability), self._state.checks.is_running.to(False))

    def _fail(self, error: Exception) -> None:
        self._state.checks.is_running.set(False)
        self._state.report(error)


def _checking(fit: FitRecord, seed: int, pauses: int) -> Iterator[ReliabilityRecord | Rest]:
    yield from [Rest.PAUSE] * pauses
    yield reliability_of(fit, seed)
