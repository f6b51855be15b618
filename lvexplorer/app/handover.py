"""Fitting once, in a process of its own, and handing the result to each visitor's kernel.

Bad input is then reported in the terminal and not in a broken page, the server loads meanwhile, and the memory that
fitting needs is given back. The file is a pickle that lives in a private folder for as long as the server runs.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lvexplorer.app.job import Job, print_notes
from lvexplorer.app.serving import print_any_text, stopping_as_ctrl_c
from lvexplorer.atomic import needing_room
from lvexplorer.errors import InputError
from lvexplorer.faces import record_of

_REFUSED = 3  # An exit status that Python itself never uses.


@contextmanager
def fitting(job: Job, path: Path) -> Iterator[Callable[[], str]]:
    """Runs the job beside this block. Yields a function that waits until `path` holds the result, or raises.

    The function returns a picture of the result as HTML, if it has one.
    """

    def wait() -> str:
        if process.wait() == _REFUSED:
            raise pickle.loads(path.read_bytes())
        if process.returncode:
            raise OSError("Fitting stopped early. If no cause is shown above, memory probably ran out.")
        return _poster_of(path).read_text("utf-8")

    path.write_bytes(pickle.dumps(job))
    with subprocess.Popen([sys.executable, "-P", "-m", __name__, path]) as process:
        try:
            yield wait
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

    with Path(path).open("rb") as stream:
        result, stages = pickle.load(stream)
    adopt_stages(record_of(result).data, stages)
    return result


def _fit_and_send(path: Path) -> int:
    from lvexplorer.analysis.stages import stages_of

    job: Job = pickle.loads(path.read_bytes())
    try:
        result = job.fit() if job.analysis == "timing" else job.fit_model()
        data = record_of(result.data)
        print_notes(data, result.notes)
        _poster_of(path).write_text(_poster(result) if job.analysis == "timing" else "", "utf-8")
        with needing_room(path.parent), path.open("wb") as stream:
            pickle.dump((result, stages_of(data)), stream)
    except (InputError, OSError) as error:
        path.write_bytes(pickle.dumps(error))
        return _REFUSED
    return 0


if __name__ == "__main__":
    print_any_text()
    gc.set_threshold(100_000)  # Imports and readers make many objects and little garbage.
    try:
        with stopping_as_ctrl_c():
            status = _fit_and_send(Path(sys.argv[1]))
    except KeyboardInterrupt:
        status = 130
    for stream in (sys.stdout, sys.stderr):
        stream.flush()
    os._exit(status)  # The server is waiting, and Python would first take its libraries apart.
