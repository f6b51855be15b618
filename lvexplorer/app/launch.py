"""The commands that open the explorer and fill the cache."""

import os
import shutil
from pathlib import Path

from lvexplorer.data.atomic import replacing
from lvexplorer.data.builtin.catalogue import SOURCES, load_builtin
from lvexplorer.data.builtin.download import cache_folder, fetch
from lvexplorer.errors import DownloadError

_PATIENCE_SECONDS = 4.0


def open_app(dataset: str | None, *, host: str, port: int | None, browser: bool) -> None:
    """With no dataset named, the real UK wave if it can be had, and otherwise the simulation."""
    from lvexplorer.app.server import free_port, serve

    port = free_port(host, port)
    if dataset is None:
        dataset = _real_or_simulated()
    else:
        fetch(SOURCES[dataset])
    # Kernels run in another folder.
    for variable in ("LVEXPLORER_DATA", "LVEXPLORER_CACHE"):
        if os.environ.get(variable):
            os.environ[variable] = str(Path(os.environ[variable]).expanduser().resolve())
    serve(f"import lvexplorer as lv\nlv.explore(lv.datasets.{dataset}())", host=host, port=port, browser=browser)


def _real_or_simulated() -> str:
    try:
        fetch(SOURCES["uk_covid"], patience=_PATIENCE_SECONDS)
    except DownloadError as error:
        print(f"{error}\nOpening SIMULATED data instead.", flush=True)
        return "simulated_uk"
    return "uk_covid"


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
