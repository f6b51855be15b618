"""Running computations off the event loop, so that the latest request always wins."""

import asyncio
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from enum import Enum, auto
from functools import partial
from typing import Generic

from lvexplorer.hosts import is_colab
from lvexplorer.progress import reporting_to
from lvexplorer.widgets.observable import T, Value
from lvexplorer.widgets.state import PageState, Progress

_PAUSE_SECONDS = 0.2
_FRAME_SECONDS = 0.15  # between results during a drag; any faster and the browser falls behind
_PROGRESS_SECONDS = 0.4


class Rest(Enum):
    """What a job may yield in place of a result."""

    PAUSE = auto()
    """Before steps that are worth taking only if no new request comes."""
    IDLE = auto()
    """Before steps that only prepare for a likely request. They show no progress, and never hold up a script."""


class _SupersededError(Exception):
    """Raised inside a long computation whose result is no longer wanted."""


class Scheduler(Generic[T]):
    """One worker. Requests that arrive while it is busy collapse into one, which runs next.

    `job` captures its inputs when it is called, and its steps run later, on another thread.
    `publish` gets each step's result, and whether that answers the latest request.
    """

    def __init__(
        self,
        state: PageState,
        job: Callable[[], Iterator[T | Rest]],
        publish: Callable[[T, bool], None],
        fail: Callable[[Exception], None],
        progress: Value[Progress | None] | None = None,
    ) -> None:
        self._job, self._publish, self._fail = job, publish, fail
        self._tasks, self._shown = state.status.tasks, progress
        self._executor = ThreadPoolExecutor(1, thread_name_prefix="lvexplorer")
        # JupyterLab can deliver gestures on another thread than the one that runs cells.
        self._lock = threading.RLock()
        self._requested = 0
        self._abandoned = 0  # Requests up to this one must publish nothing more.
        self._draining = False
        self._progress: Progress = ("Computing", None)
        state.status.closed.observe(self._close)

    def request(self) -> None:
        """Compute in the background, or at once if there is no event loop."""
        if (loop := event_loop()) is None:
            self.run_now()
            return
        with self._lock:
            self._requested += 1
            if not self._draining:
                self._draining = True
                self._task = loop.create_task(self._drain())

    def run_now(self) -> None:
        """Compute on this thread, in place of anything under way."""
        with self._lock:
            self.cancel()
            try:
                for update in self._job():
                    if update is Rest.IDLE:
                        break
                    if update is not Rest.PAUSE:
                        self._publish(update, True)
            except Exception as error:
                self._fail(error)

    def cancel(self) -> None:
        with self._lock:
            self._requested += 1
            self._abandoned = self._requested
            self._show_progress(None)

    def _show_progress(self, progress: Progress | None) -> None:
        """Beside that of the other workers, so that one's end does not hide another's Cancel."""
        if self._shown is None:
            return
        if progress is None:
            self._tasks.pop(self, None)
        else:
            self._tasks[self] = progress
        tasks = list(self._tasks.values())
        names = " · ".join(dict.fromkeys(name for name, _ in tasks))
        self._shown.set((names, tasks[0][1]) if tasks else None)

    def _close(self) -> None:
        self.cancel()
        self._executor.shutdown(wait=False)

    async def _drain(self) -> None:
        served = 0
        while True:
            with self._lock:
                if self._requested in (served, self._abandoned):
                    self._draining = False
                    return
                served = self._requested
            started = time.perf_counter()
            try:
                await self._serve(served)
            except _SupersededError:
                continue
            except Exception as error:
                with self._lock:
                    if served == self._requested:
                        self._fail(error)
            finally:
                self._show_progress(None)
            if served != self._requested:
                await asyncio.sleep(_FRAME_SECONDS - (time.perf_counter() - started))

    async def _serve(self, generation: int) -> None:
        steps = self._job()
        while generation == self._requested and (update := await self._step(steps, generation)) is not None:
            if update is Rest.PAUSE:
                deadline = time.perf_counter() + _PAUSE_SECONDS
                while generation == self._requested and time.perf_counter() < deadline:
                    await asyncio.sleep(0.005)
                continue
            if update is Rest.IDLE:
                self._show_progress(None)
                await asyncio.get_running_loop().run_in_executor(self._executor, next, steps, None)
                return
            # A result overtaken in mid-drag is still shown, as the newer one always follows it.
            with self._lock:
                if generation > self._abandoned:
                    self._publish(update, generation == self._requested)

    async def _step(self, steps: Iterator[T | Rest], generation: int) -> T | Rest | None:
        def listen(task: str, done: float) -> None:
            if generation != self._requested:
                raise _SupersededError
            self._progress = (task, done)

        def advance() -> T | Rest | None:
            with reporting_to(listen):
                return next(steps, None)

        self._progress = ("Computing", None)
        future = asyncio.get_running_loop().run_in_executor(self._executor, advance)
        while not future.done():
            await asyncio.wait([future], timeout=_PROGRESS_SECONDS)
            if not future.done() and self._requested > self._abandoned:  # A new request may wait for a cancelled one.
                self._show_progress(self._progress)
        return future.result()


class Errands:
    """One-off background work with progress and Cancel, such as reading files.

    A new errand replaces the last, so each purpose needs its own `Errands`.
    """

    def __init__(self, state: PageState) -> None:
        self._state = state
        self._fail: Callable[[Exception], None] = state.report
        self._stopped: Callable[[], None] | None = None  # only while an errand is under way
        self._job: Callable[[], Iterator[Callable[[], None]]]
        self._scheduler = Scheduler(state, lambda: self._job(), self._deliver, self._on_failure, state.status.progress)
        state.status.cancelled.observe(self._stop)
        state.status.closed.observe(self._stop)

    def start(
        self,
        work: Callable[[], T],
        deliver: Callable[[T, float], None],
        fail: Callable[[Exception], None] | None = None,
        stopped: Callable[[], None] | None = None,
    ) -> None:
        """`work` runs on another thread, and must touch no widget. `deliver` gets its result and its seconds.

        `stopped` is called if the user cancels it, its screen closes, or an errand with another `stopped` replaces it.
        """
        state, control = self._state, self._state.status.last_used

        def report(error: Exception) -> None:
            state.status.last_used = control
            state.report(error)

        def job() -> Iterator[Callable[[], None]]:
            started = time.perf_counter()
            yield partial(deliver, work(), time.perf_counter() - started)

        if self._stopped != stopped:
            self._stop()
        self._job, self._fail, self._stopped = job, fail or report, stopped
        self._scheduler.request()

    def cancel(self) -> None:
        """Its result is no longer wanted."""
        self._stopped = None
        self._scheduler.cancel()

    def _stop(self) -> None:
        stopped = self._stopped
        self.cancel()
        if stopped is not None:
            stopped()

    def _on_failure(self, error: Exception) -> None:
        self._stopped = None
        self._fail(error)

    def _deliver(self, delivery: Callable[[], None], is_latest: bool) -> None:
        if is_latest:
            self._stopped = None
            delivery()


def event_loop() -> asyncio.AbstractEventLoop | None:
    """None in a script or a test, and in Colab, whose widgets hear only what is sent in answer to a cell or gesture."""
    if is_colab():
        return None
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None
