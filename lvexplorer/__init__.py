"""Curves on a map: whose wave came early or late, and at which borders the timing changes."""

from typing import TYPE_CHECKING

from lvexplorer import datasets
from lvexplorer.analysis.pipeline import register
from lvexplorer.analysis.registration import Registration
from lvexplorer.analysis.wombling import Wombling, womble
from lvexplorer.data.dataset import Dataset
from lvexplorer.errors import DataWarning, DownloadError, InputError
from lvexplorer.version import __version__

if TYPE_CHECKING:
    from lvexplorer.widgets.explorer import Explorer

__all__ = [
    "DataWarning",
    "Dataset",
    "DownloadError",
    "InputError",
    "Registration",
    "Wombling",
    "__version__",
    "datasets",
    "explore",
    "register",
    "womble",
]


def explore(data: Dataset, *, metric: str | None = None, p: int | str = "auto") -> "Explorer":
    """The linked explorer, as a Jupyter widget. `metric` and `p` are as in `register`."""
    from lvexplorer.widgets.explorer import Explorer  # The widget libraries are slow to import.

    return Explorer(data, metric=metric, p=p)
