"""Checks for what is left in residuals: Moran's I across areas, and the lag-1 correlation in time."""

import numpy as np
from scipy.sparse import csr_array

from lvexplorer.core.arrays import FloatArray


def morans_i(
    values: FloatArray, adjacency: csr_array, n_permutations: int, generator: np.random.Generator
) -> tuple[float, float]:
    """With binary weights, over the areas that have a value; and its one-sided p for positive autocorrelation."""
    known = np.flatnonzero(np.isfinite(values))
    adjacency = adjacency[known][:, known]
    if not adjacency.sum() or not np.ptp(values[known]):
        return np.nan, np.nan
    centred = values[known] - values[known].mean()
    shuffled = np.vstack([centred, generator.permuted(np.tile(centred, (n_permutations, 1)), axis=1)]).T
    statistics = len(known) / adjacency.sum() * (shuffled * (adjacency @ shuffled)).sum(axis=0) / (centred @ centred)
    return float(statistics[0]), float((statistics >= statistics[0]).mean())


def lag_one(series: FloatArray) -> tuple[FloatArray, np.ndarray]:
    """Each row's lag-1 autocorrelation, and whether it lies beyond the usual 5% limits, ±1.96/√n."""
    known = np.isfinite(series)
    count = np.maximum(known.sum(axis=1), 1)
    centred = np.where(known, series - (np.nansum(series, axis=1) / count)[:, None], 0.0)
    with np.errstate(invalid="ignore"):
        correlations = (centred[:, 1:] * centred[:, :-1]).sum(axis=1) / (centred**2).sum(axis=1)
    return correlations, np.abs(correlations) > 1.96 / np.sqrt(count)
