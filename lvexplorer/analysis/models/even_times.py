"""The evenly spaced times that every model needs."""

import numpy as np
import pandas as pd

from lvexplorer.data.dataset import Dataset
from lvexplorer.data.notes import counted
from lvexplorer.errors import InputError


def even_times(data: Dataset, notes: list[str]) -> pd.Index:
    """The dataset's times, with any that are skipped put back, since an autoregression needs even steps."""
    times, positions = data.curves.columns, data._timeline.positions
    if data._timeline.is_even:
        return times
    multiples = positions / np.diff(positions).min()
    if not np.allclose(multiples, multiples.round(), atol=1e-6) or multiples[-1] > 3 * len(times):
        raise InputError(
            f"{data.name}: this model needs evenly spaced times. Add the values up by week or month first."
        )
    whole = pd.Series(data._timeline.at(np.linspace(0, 1, round(multiples[-1]) + 1)))
    whole.iloc[multiples.round().astype(int)] = times
    notes.append(f"{counted(len(whole) - len(times), 'skipped time')} put back as missing.")
    return pd.Index(whole, name="time")
