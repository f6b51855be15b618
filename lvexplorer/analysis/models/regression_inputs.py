"""What both functional regressions need from a dataset, and how they present a fit."""

import numpy as np
import pandas as pd

from lvexplorer.analysis.models.even_times import even_times
from lvexplorer.analysis.models.result import tidy
from lvexplorer.core.arrays import FloatArray
from lvexplorer.data.curves import TOO_SHORT, screen
from lvexplorer.data.dataset import Dataset
from lvexplorer.data.notes import counted, listed

BAND = "±1.96 residual sd on the log scale"
"""What to call the band of `fitted_rates`."""


def regression_counts(data: Dataset, floor: float, notes: list[str]) -> pd.DataFrame:
    """Areas × even times. A flat curve is a surface's value like any other, but a nearly absent one is left out."""
    counts = data.curves.reindex(columns=even_times(data, notes))
    if (short := screen(data.name, counts.to_numpy())[0] == TOO_SHORT).any():
        notes.append(
            f"{counted(short.sum(), 'area')} with too few observations, left out: {listed(counts.index[short])}."
        )
        counts = counts[~short]
    if counts.isna().any(axis=None):
        notes.append("Gaps were bridged by straight lines before the counts were added up.")
    if negatives := int((counts < 0).sum().sum()):
        notes.append(f"{counted(negatives, 'negative count')} levelled by the smoothing, whose totals cannot fall.")
    if (counts.mean(axis=1) < floor).mean() > 0.5:
        notes.append(
            f"Most areas average less than floor={floor:g} a step, so their curves are mostly the floor. Lower it."
        )
    return counts


def fitted_rates(data: Dataset, counts: pd.DataFrame, logs: FloatArray, fitted: FloatArray) -> pd.DataFrame:
    """The band is 1.96 of each area's root mean squared residuals either side, on the log scale."""
    reach = 1.96 * np.sqrt(np.nanmean((logs - fitted) ** 2, axis=1, keepdims=True))
    columns = {
        "observed": counts.to_numpy(),
        "fitted": np.exp(fitted),
        "low": np.exp(fitted - reach),
        "high": np.exp(fitted + reach),
    }
    return tidy(
        counts.index, counts.columns, [data.value_name], **{name: values[..., None] for name, values in columns.items()}
    )


def against_baseline(errors: pd.DataFrame) -> pd.DataFrame:
    """Each column's mean absolute error, and the share of rows in which it does best."""
    wins = errors.idxmin(axis=1).value_counts(normalize=True).reindex(errors.columns, fill_value=0.0)
    return pd.DataFrame({"mean_error": errors.mean(), "share_best": wins}).rename_axis("predictor")
