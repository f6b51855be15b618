"""Dating the other waves while nothing else is happening, so that a click on one is answered at once."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from lvexplorer.analysis.stages import suitable_threads
from lvexplorer.analysis.timing.embedding import decomposition
from lvexplorer.analysis.timing.pipeline import MOST_KEPT, smoothed_curves
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.reliability import is_quick_to_check
from lvexplorer.errors import InputError
from lvexplorer.widgets.scheduler import Rest, Scheduler, event_loop
from lvexplorer.widgets.state import State


def prepare_waves(state: State) -> None:
    """It starts when the check of reliability ends, and gives way to any gesture. It only fills a cache."""
    scheduler = Scheduler[int](
        state, lambda: _dating(state.results.fit(), len(state.waves.found.waves)), lambda *_: None, state.report
    )

    def start() -> None:
        fit = state.results.fit()
        if fit.settings.wave is not None and is_quick_to_check(fit) and event_loop() is not None:
            scheduler.request()

    state.checks.reliability.observe(start)
    for value in (*state.inputs, state.selection.positions, state.status.drawer):
        value.observe(scheduler.cancel)


def _dating(fit: FitRecord, count: int) -> Iterator[int | Rest]:
    yield Rest.PAUSE
    nearest = sorted(range(1, count + 1), key=lambda number: abs(number - (fit.settings.wave or 0)))
    for number in nearest[1 : MOST_KEPT // 2 + 1]:
        with suppress(InputError), suitable_threads(fit.data):  # A wave that cannot be timed says so when chosen.
            curves = smoothed_curves(fit.data, replace(fit.settings, wave=number))
            decomposition(fit.data, fit.settings.metric, curves.used)
        yield number
