"""The built-in datasets by name, and the simulation where the real data cannot be had. Importing loads none."""

import warnings
from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING

from lvexplorer.data.builtin import sources
from lvexplorer.data.builtin.download import fetch
from lvexplorer.errors import DataWarning, DownloadError

if TYPE_CHECKING:
    from lvexplorer.data.dataset import Dataset

SOURCES: dict[str, tuple[sources.Source, ...]] = {
    "uk_covid": (sources.UK_CASES, sources.UK_ROADS, sources.UK_COMMUTING),
    "uk_pandemic": (sources.UK_CASES, sources.UK_ROADS, sources.UK_COMMUTING),
    "simulated_uk": (),
    "spain_covid": (sources.SPAIN_CASES, sources.SPAIN_PROVINCES),
    "scotland_tests": (sources.SCOTLAND_TESTS,),
}
TITLES = {
    "uk_covid": "UK Covid-19, first wave",
    "uk_pandemic": "UK Covid-19, 2020 to 2023",
    "simulated_uk": "Simulated UK epidemic",
    "spain_covid": "Spain Covid-19, 2020",
    "scotland_tests": "Scotland's Covid-19 tests",
}

_PATIENCE_SECONDS = 4.0


def load_builtin(name: str) -> "Dataset":
    module = "uk_covid" if name == "uk_pandemic" else name
    return getattr(import_module(f"lvexplorer.data.builtin.{module}"), name)()


def real_or_simulated(tell: Callable[[str], None]) -> str:
    """The name of the dataset to use."""
    try:
        fetch(SOURCES["uk_covid"], patience=_PATIENCE_SECONDS)
    except DownloadError as error:
        tell(f"{error}\nOpening SIMULATED data instead.")
        return "simulated_uk"
    return "uk_covid"


def uk_covid_or_simulated() -> "Dataset":
    """For teaching: `uk_covid()`, or with no network `simulated_uk()` and a warning.

    Returns
    -------
    Dataset
        Its `simulated` tells which.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> lv.datasets.uk_covid_or_simulated().curves.shape
    (380, 122)
    """
    return load_builtin(real_or_simulated(lambda message: warnings.warn(message, DataWarning, stacklevel=4)))
