"""Arrays derived from downloaded files, kept in the user's cache."""

import hashlib
import warnings
import zipfile
from collections.abc import Callable, Iterable

import numpy as np

from lvexplorer.atomic import replacing
from lvexplorer.core.arrays import FloatArray
from lvexplorer.data.builtin.download import cache_folder
from lvexplorer.errors import DataWarning


def derived_array(name: str, ingredients: Iterable[str], compute: Callable[[], FloatArray]) -> FloatArray:
    """`compute()`, kept on disk under its `ingredients`: the sources' checksums and the recipe's version."""
    key = hashlib.sha256("\n".join(ingredients).encode()).hexdigest()[:16]
    path = cache_folder() / "derived" / f"{name}-{key}.npz"
    try:
        with path.open("rb") as stream, np.load(stream) as stored:
            return stored["array"]
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        pass  # Missing or damaged (the archive has a checksum): compute it again.
    array = compute()
    try:
        with replacing(path) as partial, partial.open("wb") as output:
            np.savez(output, array=array)
    except OSError as error:
        warnings.warn(
            f"Could not write {path} ({error.strerror}), so it will be computed again next time. "
            "Set LVEXPLORER_CACHE to a folder that you can write to.",
            DataWarning,
            stacklevel=2,
        )
    return array
