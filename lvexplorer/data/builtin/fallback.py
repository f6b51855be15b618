"""The real UK data where it can be had, and otherwise the simulation, never in silence."""

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING

from lvexplorer.data.builtin.catalogue import SOURCES, load_builtin
from lvexplorer.data.builtin.download import fetch
from lvexplorer.errors import DataWarning, DownloadError

if TYPE_CHECKING:
    from lvexplorer.data.dataset import Dataset

_PATIENCE_SECONDS = 4.0


def real_or_simulated(tell: Callable[[str], None]) -> str:
    """The name of the dataset to use."""
    try:
        fetch(SOURCES["uk_covid"], patience=_PATIENCE_SECONDS)
    except DownloadError as error:
        tell(f"{error}\nOpening SIMULATED data instead.")
        return "simulated_uk"
    return "uk_covid"


def uk_covid_or_simulated() -> "Dataset":
    """For teaching: `uk_covid()`, or with no network `simulated_uk()` and a warning. `data.simulated` tells which."""
    return load_builtin(real_or_simulated(lambda message: warnings.warn(message, DataWarning, stacklevel=4)))
