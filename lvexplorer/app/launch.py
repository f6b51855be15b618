"""`lvexplorer app`."""

import gc
import os
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

from lvexplorer import defaults
from lvexplorer.app.base_url import BaseUrl
from lvexplorer.app.handover import fitting
from lvexplorer.app.job import AS_THE_APP, Job
from lvexplorer.app.serving import (
    away_from_current_folder,
    check_widget_libraries,
    free_port,
    is_loopback,
    stopping_as_ctrl_c,
)
from lvexplorer.atomic import needing_room
from lvexplorer.data.builtin.catalogue import SOURCES, real_or_simulated
from lvexplorer.data.builtin.download import fetch
from lvexplorer.errors import InputError
from lvexplorer.platforms import use_printable_temporary_folder

# Starting makes many objects and little garbage, and the libraries' objects never need collecting.
_IMPORTS = "import gc; gc.disable(); from lvexplorer import explore; gc.freeze()"
_CELL = """import gc, os, warnings
import lvexplorer as lv
from lvexplorer.app.handover import receive, unheard
os.environ.update({environment!r})
warnings.simplefilter("ignore", lv.DataWarning)  # The explorer shows the notes.
with unheard():
    app = lv.explore({arguments})
gc.enable()
app"""
_EXAMPLE = f"lv.datasets.uk_covid_or_simulated(), method={defaults.APP_METHOD!r}"


def open_app(
    job: Job, *, host: str, port: int | None, browser: bool, places: int | None = None, base_url: str = "/"
) -> None:
    """With no data named, the real UK wave if it can be had, and otherwise the simulation."""
    if places is not None and places < 1:
        raise InputError(f"--max-visitors {places} would let nobody in. Give 1 or more.")
    check_widget_libraries()
    base, port, job = BaseUrl.parse(base_url), free_port(host, port), replace(job, **AS_THE_APP)
    if is_shared := not is_loopback(host):
        print("Sharing: anyone who can reach this address sees the data, with no password.", flush=True)
    if not job.curves:
        job = replace(job, dataset=job.dataset or real_or_simulated(partial(print, flush=True)))
        fetch(SOURCES[job.dataset or ""])
    options = job.wombling if job.analysis == "timing" else {}
    use_printable_temporary_folder()
    # OpenBLAS's idle threads would spin for a tenth of a second at a time, on cores that the browser needs.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "21")  # as a power of two, in cycles
    private = tempfile.TemporaryDirectory(prefix="lvexplorer-", ignore_cleanup_errors=True)
    with private as folder, needing_room(Path(folder).parent), stopping_as_ctrl_c(), away_from_current_folder():
        path = Path(folder, "result")
        with fitting(job, path) as under_way:
            # jsonschema would spend a second and a half building parsers for a format that Voila never checks.
            sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
            gc.disable()
            from lvexplorer.app.server import Cells, serve

            gc.freeze()
            gc.enable()
            result, is_withheld = f"receive({str(path)!r}), **{options!r}", bool(job.curves) and not is_shared
            owners = _CELL.format(arguments=result, environment={"LVEXPLORER_FOLDER": str(job.folder)})
            guests = _CELL.format(
                arguments=_EXAMPLE if is_withheld else result, environment={"LVEXPLORER_UPLOAD_ONLY": "1"}
            )
            cells = Cells(_IMPORTS, owners, guests, is_withheld)
            serve(cells, fitting=under_way, host=host, port=port, base=base, browser=browser, places=places)
