"""Telling the caller what was guessed, repaired or doubted."""

import warnings
from collections.abc import Collection

from lvexplorer.data.wording import counted
from lvexplorer.errors import DataWarning


def warn_of(notes: Collection[str], subject: str, kept_in: str = "") -> None:
    """One warning for all the notes, which points at the line that called our caller."""
    if notes:
        heading = f"{subject}: {counted(len(notes), 'note')}{f', kept in {kept_in}' * bool(kept_in)}."
        warnings.warn("\n- ".join([heading, *notes]), DataWarning, stacklevel=3)
