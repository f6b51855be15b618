"""From the state's inputs to its results, by way of the same pipeline that scripts call."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace

from lvexplorer.analysis.pipeline import run
from lvexplorer.analysis.registration import Registration
from lvexplorer.analysis.settings import Settings
from lvexplorer.analysis.wombling import Wombling, womble
from lvexplorer.widgets.scheduler import PAUSE, Scheduler, Update
from lvexplorer.widgets.state import State

_QUICK_TO_TEST_ALL = 40_000  # borders × areas


class Engine:
    """Keeps a state's results in step with its inputs. After a failure, the inputs return to the last good ones."""

    def __init__(self, state: State, fit: Registration) -> None:
        self._state, self._quiet = state, False
        self._scheduler = Scheduler(self)
        state.update(fit=fit, settled_fit=fit, p=fit.embedding.p)
        self._good_inputs = state.trait_values(input=True)
        self._seen_inputs = self._good_inputs
        state.observe(self._on_input, state.trait_names(input=True))

    @contextmanager
    def at_once(self) -> Iterator[None]:
        """Changes made in this block have their results when it ends, as a script expects."""
        with self._quietly():
            yield
        self._scheduler.run_now()

    def cancel(self) -> None:
        self._scheduler.cancel()
        with self._quietly():
            self._state.update(**self._good_inputs)

    def close(self) -> None:
        self._scheduler.close()

    def job(self) -> Iterator[Update]:
        state = self._state
        return _steps(SimpleNamespace(**state.trait_values()), state.settings, state.trait_values(input=True))

    def publish(self, update: Update, is_latest: bool) -> None:
        update = dict(update)
        inputs = update.pop("inputs", None)
        if inputs is not None:
            self._good_inputs = inputs
            if is_latest:
                update.update(p=inputs["p"], error="")
        with self._quietly():
            self._state.update(**update)

    def fail(self, error: Exception) -> None:
        self.cancel()
        self._state.report(error)

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        was_quiet, self._quiet = self._quiet, True
        try:
            yield
        finally:
            self._quiet = was_quiet

    def _on_input(self, _: object) -> None:
        inputs = self._state.trait_values(input=True)
        is_new, self._seen_inputs = inputs != self._seen_inputs, inputs
        if is_new and not self._quiet:
            self._scheduler.request()


def _steps(now: SimpleNamespace, settings: Settings, inputs: Update) -> Iterator[Update]:
    """The quickest results first. `now` is the state as it was when the job began."""
    started = time.perf_counter()
    fit = now.fit if now.fit.settings == settings else run(now.fit.data, settings, clip_p=True)
    inputs = {**inputs, "p": fit.embedding.p}

    def test(borders: str | None) -> Wombling:
        return womble(fit, borders=borders, terms=now.terms, n_boot=now.n_boot, seed=now.seed)

    edges = now.wombling if _still_holds(now.wombling, fit, now) else None
    if now.border is not None and (edges is None or now.border not in edges.table.index):
        edges = test(now.border)
    yield {"fit": fit, "wombling": edges, "inputs": inputs, "elapsed": time.perf_counter() - started}

    yield PAUSE
    yield {"settled_fit": fit}
    count = len(fit.data.borders)
    if edges is not None and len(edges.table) < count <= _QUICK_TO_TEST_ALL / len(fit.weights):
        yield {"wombling": test(None)}  # for the adjusted p-value


def _still_holds(edges: Wombling | None, fit: Registration, now: SimpleNamespace) -> bool:
    return (
        edges is not None
        and edges.fit is fit
        and all(getattr(edges.settings, name) == getattr(now, name) for name in ("terms", "n_boot", "seed"))
    )
