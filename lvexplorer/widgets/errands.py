"""One-off work in the background, such as reading files, with the header's progress bar and Cancel button."""

import time
from collections.abc import Callable, Iterator
from typing import Any

from lvexplorer.widgets.page_state import PageState
from lvexplorer.widgets.scheduler import Scheduler, Update


class Errands:
    """Runs one errand at a time. A new one replaces any that is unfinished."""

    def __init__(self, state: PageState) -> None:
        self._state, self._scheduler = state, Scheduler(self)
        self.cancel = self._scheduler.cancel
        state.observe(lambda _: self.cancel(), "cancellations")
        state.observe(lambda _: self._scheduler.close(), "closed")

    def start(
        self,
        work: Callable[[], Any],
        deliver: Callable[[Any, float], None],
        fail: Callable[[Exception], None] | None = None,
    ) -> None:
        """`work` runs on another thread, and must touch no widget. `deliver` gets its result and its seconds."""
        self._work, self._deliver, self._on_failure = work, deliver, fail or self._state.report
        self._scheduler.request()

    def job(self) -> Iterator[Update]:
        return _outcome(self._work)

    def publish(self, update: Update, is_latest: bool) -> None:
        if "progress" in update:
            self._state.progress = update["progress"]
        elif is_latest:
            self._deliver(update["result"], update["seconds"])

    def fail(self, error: Exception) -> None:
        self._on_failure(error)


def _outcome(work: Callable[[], Any]) -> Iterator[Update]:
    started = time.perf_counter()
    yield {"result": work(), "seconds": time.perf_counter() - started}
