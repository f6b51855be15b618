"""Curves on a map: whose wave came early or late, and at which borders the timing changes."""

from typing import TYPE_CHECKING

from lvexplorer import datasets
from lvexplorer.analysis.pipeline import register
from lvexplorer.analysis.registration import Registration
from lvexplorer.analysis.wombling import Wombling, womble
from lvexplorer.data.dataset import Dataset
from lvexplorer.errors import DataWarning, DownloadError, InputError
from lvexplorer.version import __version__

__all__ = [
    "DataWarning",
    "Dataset",
    "DownloadError",
    "InputError",
    "Registration",
    "Wombling",
    "__version__",
    "datasets",
    "register",
    "womble",
]
