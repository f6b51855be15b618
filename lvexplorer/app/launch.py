"""The commands that open the explorer and fill the cache."""

import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path

from lvexplorer.analysis.models.catalogue import FUNCTIONS, model_function
from lvexplorer.app.batch import Job, print_notes
from lvexplorer.atomic import replacing
from lvexplorer.data.builtin.catalogue import SOURCES, load_builtin
from lvexplorer.data.builtin.download import cache_folder, fetch
from lvexplorer.data.builtin.fallback import real_or_simulated
from lvexplorer.errors import InputError

_CELL = """import os, warnings
import lvexplorer as lv
from lvexplorer.analysis.progress import reporting_to
os.chdir({folder!r})
warnings.simplefilter("ignore", lv.DataWarning)  # The explorer shows the notes.
with reporting_to(lambda *_: None):  # A terminal's progress bar would stay on the page.
    app = lv.explore({arguments}, **{options!r})
app"""


def open_app(job: Job, *, host: str, port: int | None, browser: bool) -> None:
    """With no data named, the real UK wave if it can be had, and otherwise the simulation."""
    from lvexplorer.app.server import free_port, serve

    port = free_port(host, port)
    if not job.curves:
        job = replace(job, dataset=job.dataset or real_or_simulated(partial(print, flush=True)))
        fetch(SOURCES[job.dataset or ""])
    if job.analysis != "timing":
        job, arguments = replace(job, wombling={}), _model_code(job)
    elif job.curves or job.fit_options or job.wombling:
        # Tried here first, so that bad input is reported in the terminal and not in a broken page.
        fit, arguments = job.fit()
        print_notes(fit.data, fit.notes)
        for name, least in (("seed", 0), ("n_boot", 1), ("terms", 1), ("components", 1)):
            if job.wombling.get(name, least) < least:
                raise InputError(f"{name}={job.wombling[name]} must be {least} or more.")
    else:
        arguments = f"lv.datasets.{job.dataset}()"
    serve(
        _CELL.format(arguments=arguments, options=job.wombling, folder=str(Path.cwd())),
        host=host,
        port=port,
        browser=browser,
    )


def _model_code(job: Job) -> str:
    """The model is tried here first, with the shortest of chains, so that bad input is reported in the terminal."""
    data, options = job.model_inputs()
    shortest = {"chains": 2, "draws": 20, "warmup": 50} if job.analysis == "car" else {}
    trial = {name: min(least, options.get(name, least)) for name, least in shortest.items()}
    model_function(job.analysis)(data, warn=False, **options | trial | ({"n_jobs": 1} if trial else {}))
    print_notes(data, [])
    return f"lv.{FUNCTIONS[job.analysis]}({data._code}, **{options!r})"


def fill_cache() -> None:
    """Afterwards the cache alone is enough, even if the files came from `LVEXPLORER_DATA`."""
    for name, sources in SOURCES.items():
        for path in fetch(sources):
            if path.parent.resolve() != cache_folder().resolve():
                with replacing(cache_folder() / path.name) as partial:
                    shutil.copyfile(path, partial)
        data = load_builtin(name)
        for metric in data.metrics:
            data.distances(metric)
        print(f"Ready: {data._headline()}", flush=True)
    print(f"The cache is {cache_folder()}")
