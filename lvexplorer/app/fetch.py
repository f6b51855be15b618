"""`lvexplorer fetch`."""

import shutil

from lvexplorer.atomic import replacing
from lvexplorer.data.builtin.catalogue import SOURCES, load_builtin
from lvexplorer.data.builtin.download import cache_folder, fetch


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
