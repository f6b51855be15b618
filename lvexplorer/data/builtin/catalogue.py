"""The built-in datasets by name, and getting them ready for use without a network."""

from collections.abc import Callable

from lvexplorer.data.builtin import uk_covid
from lvexplorer.data.builtin.download import STALL_SECONDS, fetch
from lvexplorer.data.builtin.simulated_uk import simulated_uk
from lvexplorer.data.builtin.sources import Source
from lvexplorer.data.dataset import Dataset

LOADERS: dict[str, Callable[[], Dataset]] = {"uk_covid": uk_covid.uk_covid, "simulated_uk": simulated_uk}
SOURCES: dict[str, tuple[Source, ...]] = {"uk_covid": uk_covid.SOURCES}


def prepare(name: str, *, patience: float = STALL_SECONDS) -> Dataset:
    """Download a dataset's files and compute its distances, so that nothing slow is left for later."""
    fetch(SOURCES.get(name, ()), patience=patience)
    data = LOADERS[name]()
    for metric in data.metrics:
        data.distances(metric)
    return data
