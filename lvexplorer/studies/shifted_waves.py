"""Simulated epidemic waves on the UK's map, whose true timings are known."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.space.covariance import Variogram
from lvexplorer.data.builtin.simulated_uk import simulated_uk
from lvexplorer.data.record import DataRecord
from lvexplorer.faces import record_of

SHAPES = {
    "gamma": lambda days: np.maximum(days + 40, 0) ** 4 * np.exp(-np.maximum(days + 40, 0) / 8),
    "normal": lambda days: np.exp(-((days / 13) ** 2) / 2),
    "sharp": lambda days: np.maximum(days + 12, 0) ** 2 * np.exp(-np.maximum(days + 12, 0) / 4),
    "slow rise": lambda days: np.maximum(30 - days, 0) ** 3 * np.exp(-np.maximum(30 - days, 0) / 7.5),
    "shoulder": lambda days: np.exp(-(((days + 9) / 8) ** 2) / 2) + 0.55 * np.exp(-(((days - 13) / 10) ** 2) / 2),
}
"""By days from the wave's middle. The first is a gamma density with shape 5 and scale 8 days."""
FIELDS = {
    "independent": Variogram("exponential", nugget=1.0, sill=0.0, scale=1.0),
    "rough": Variogram("exponential", nugget=0.1, sill=0.9, scale=100.0),
    "smooth": Variogram("matern", nugget=0.2, sill=0.8, scale=45.0, shape=1.5),
    "very smooth": Variogram("gaussian", nugget=0.1, sill=0.9, scale=150.0),
}
"""How the shifts vary over the map, with scales in km."""

_SHIFT_SPREAD = 6.0  # days
_CASES_PER_PERSON = 0.02
_SIZE_SPREAD, _BACKGROUND_SPREAD = 0.5, 0.3  # log scale
_DISPERSION = 20  # the negative binomial's size
_FINE = 20  # points a day, for the truth


@cache
def uk_map() -> DataRecord:
    return record_of(simulated_uk())


@cache
def _field_factor(name: str) -> FloatArray:
    return FIELDS[name].factor(pdist(uk_map().geography.sites_km))


@dataclass(frozen=True)
class Design:
    shape: str = "gamma"
    days: int = 122
    background: float = 0.04
    """As a share of the peak."""
    size: float = 1.0
    """A multiplier on the number of cases."""
    field: str = "independent"
    width_spread: float = 0.0
    """Of the log of the waves' widths."""


@dataclass(frozen=True, eq=False)
class Waves:
    counts: pd.DataFrame
    shifts: FloatArray
    dates: dict[str, FloatArray]
    """In days from the first."""


def simulate(
    design: Design, generator: np.random.Generator, moved: FloatArray | float = 0.0, totals: FloatArray | None = None
) -> Waves:
    """Negative binomial counts. `moved` adds to the shifts, and `totals` replaces the waves' expected cases."""
    areas, factor = uk_map().areas, _field_factor(design.field)
    shifts, log_widths = (factor @ generator.standard_normal((len(areas), 2)) * [_SHIFT_SPREAD, design.width_spread]).T
    shifts = shifts + moved
    if totals is None:
        totals = _CASES_PER_PERSON * areas["population"].to_numpy() * generator.lognormal(0, _SIZE_SPREAD, len(areas))

    days = np.arange((design.days - 1) * _FINE + 1) / _FINE
    waves = SHAPES[design.shape]((days - days[-1] / 2 - shifts[:, None]) / np.exp(log_widths)[:, None])
    waves *= design.size * totals[:, None] / waves[:, ::_FINE].sum(axis=1, keepdims=True)
    levels = design.background * generator.lognormal(0, _BACKGROUND_SPREAD, (len(areas), 1))
    means = waves + levels * waves.max(axis=1, keepdims=True)
    counts = generator.negative_binomial(_DISPERSION, _DISPERSION / (_DISPERSION + means[:, ::_FINE]))
    table = pd.DataFrame(counts.astype(float), areas.index, pd.date_range("2021-01-01", periods=design.days))
    return Waves(table, shifts, true_dates(days, means))


def true_dates(days: FloatArray, means: FloatArray) -> dict[str, FloatArray]:
    """The dates of noiseless curves, by brute force from their definition."""
    baselines = np.quantile(means, 0.1, axis=1, keepdims=True)
    passed = np.maximum(means - baselines - (means.max(axis=1, keepdims=True) - baselines) / 10, 0).cumsum(axis=1)
    onset, midpoint, end = (days[(passed >= share * passed[:, -1:]).argmax(axis=1)] for share in (0.1, 0.5, 0.9))
    peak = days[means.argmax(axis=1)]
    return {"onset": onset, "midpoint": midpoint, "peak": peak, "end": end, "duration_days": end - onset}
