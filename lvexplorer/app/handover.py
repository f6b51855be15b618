"""Fitting once, in a process of its own, and handing the result to each visitor's kernel.

Bad input is then reported in the terminal and not in a broken page, and the server loads meanwhile. The process goes on
to be the first visitor's kernel, since importing the same libraries again would take as long as all its other work.
The file is a pickle that lives in a private folder for as long as the server runs.
"""

import gc
import json
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lvexplorer.app.job import Job, print_notes
from lvexplorer.app.serving import print_any_text, stopping_as_ctrl_c
from lvexplorer.atomic import needing_room, replacing
from lvexplorer.errors import InputError
from lvexplorer.faces import record_of

_REFUSED = 3  # An exit status that Python itself never uses.
_LOOKING_SECONDS, _TIDYING_SECONDS = 0.005, 5
_fitted_here: dict[Path, Any] = {}


@dataclass(frozen=True)
class Fitting:
    process: subprocess.Popen
    path: Path

    def wait(self) -> str:
        """Until `path` holds the result, or it raises. Returns a picture of the result as HTML, if it has one."""
        while (status := self.process.poll()) is None and not self._is_done:
            time.sleep(_LOOKING_SECONDS)
        if status == _REFUSED:
            raise pickle.loads(self.path.read_bytes())
        if not self._is_done:
            raise OSError("Fitting stopped early. If no cause is shown above, memory probably ran out.")
        return _poster_of(self.path).read_text("utf-8")

    @property
    def _is_done(self) -> bool:
        return _poster_of(self.path).exists()

    @property
    def can_be_kernel(self) -> bool:
        return self.process.stdin is not None

    def become_kernel(self, flags: list[str], environment: dict[str, str], folder: str) -> None:
        """As soon as it has fitted."""
        assert self.process.stdin is not None
        with suppress(OSError), self.process.stdin as orders:  # If it has already failed, `wait` says why.
            orders.write(json.dumps([flags, environment, folder]).encode() + b"\n")

    def interrupt(self) -> None:
        """If it is still at work, let it tidy up. A kernel is simply killed."""
        if not self._is_done:
            self.process.terminate()
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(_TIDYING_SECONDS)


@contextmanager
def fitting(job: Job, path: Path) -> Iterator[Fitting]:
    """Runs the job beside this block. A model's process then ends, and takes its workers and compiled code with it."""
    from jupyter_client.launcher import launch_kernel

    path.write_bytes(pickle.dumps(job))
    command = [sys.executable, "-P", "-c", f"from {__name__} import fit_then_serve; fit_then_serve()", str(path)]
    with launch_kernel(command, stdin=subprocess.PIPE if job.analysis == "timing" else subprocess.DEVNULL) as process:
        try:
            yield Fitting(process, path)
        finally:
            process.terminate()


def _poster_of(path: Path) -> Path:
    return path.with_suffix(".html")


def _poster(result: Any) -> str:
    from lvexplorer.presentation.registration.finding import finding_of
    from lvexplorer.presentation.registration.quantities import QUANTITIES, MapOptions
    from lvexplorer.presentation.sketch import Sketch

    fit = record_of(result)
    colouring = QUANTITIES["displacement"].colouring(fit, MapOptions())
    return Sketch(fit.data).poster(colouring, str(finding_of(fit, None)), "The controls are on their way.")


def receive(path: str) -> Any:
    """The result, with the stages that were cached on the way to it."""
    from lvexplorer.analysis.stages import adopt_stages

    if Path(path) in _fitted_here:
        return _fitted_here.pop(Path(path))
    with Path(path).open("rb") as stream:
        result, stages = pickle.load(stream)
    adopt_stages(record_of(result).data, stages)
    return result


@contextmanager
def unheard() -> Iterator[None]:
    """Widgets send nothing meanwhile. Only the server would hear, and the page asks for them all later."""
    from IPython import get_ipython

    session = get_ipython().kernel.session
    send = session.send

    def send_others(stream: Any, kind: Any, *arguments: Any, **options: Any) -> Any:
        return None if kind in ("comm_open", "comm_msg") else send(stream, kind, *arguments, **options)

    session.send = send_others
    try:
        yield
    finally:
        del session.send


def _fit_and_send(path: Path) -> int:
    from lvexplorer.analysis.stages import stages_of

    job: Job = pickle.loads(path.read_bytes())
    try:
        result = job.fit() if job.analysis == "timing" else job.fit_model()
        data = record_of(result.data)
        print_notes(data, result.notes)
        poster = _poster(result) if job.analysis == "timing" else ""
        sys.stdout.flush()
        with needing_room(path.parent):
            with path.open("wb") as stream:
                pickle.dump((result, stages_of(data)), stream)
            with replacing(_poster_of(path)) as partial:  # Last, as it tells the server that all is ready.
                partial.write_text(poster, "utf-8")
    except (InputError, OSError) as error:
        path.write_bytes(pickle.dumps(error))
        return _REFUSED
    _fitted_here[path] = result
    return 0


def fit_then_serve() -> None:
    """The life of the process that `fitting` starts."""
    print_any_text()
    usual = gc.get_threshold()
    gc.set_threshold(100_000)  # Imports and readers make many objects and little garbage.
    try:
        with stopping_as_ctrl_c():
            if status := _fit_and_send(Path(sys.argv[1])):
                sys.exit(status)
            if not (orders := sys.stdin.buffer.readline()):  # No kernel is wanted.
                return
    except KeyboardInterrupt:
        sys.exit(130)
    gc.disable()  # until the explorer is made
    gc.set_threshold(*usual)
    flags, environment, folder = json.loads(orders)
    os.environ.update(environment)
    os.chdir(folder)
    tempfile.tempdir = None  # The environment names another.

    from ipykernel.kernelapp import launch_new_instance

    launch_new_instance(flags)
