"""Where this season stands against the thresholds that the earlier ones set."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lvexplorer.analysis.seasons.calendar import Cycle, unfit_times, values_in
from lvexplorer.analysis.stages import cached
from lvexplorer.core.arrays import FloatArray, IntArray
from lvexplorer.core.seasons.series import SPACING
from lvexplorer.core.seasons.thresholds import THRESHOLDS, intensities, latest
from lvexplorer.core.waves.overall import overall_series
from lvexplorer.data.record import DataRecord

_LONGEST_PAST = pd.DateOffset(years=16)  # enough for ten seasons, though some were skipped
_LEAST_DAYS = 600  # Fewer cannot hold two finished seasons.


@dataclass(frozen=True, eq=False)
class Standing:
    """A row for each level that was given. A place with no season, or too few, has "", NaN and 0."""

    intensity: np.ndarray
    """One of `INTENSITIES`."""
    thresholds: FloatArray
    """Places × `THRESHOLDS`, in the data's units for one time step. For daily data, they are for a week's mean."""
    seasons: IntArray
    """How many the thresholds rest on. The method's authors advise five or more."""


def standing_of(data: DataRecord, levels: FloatArray, weights: FloatArray | None = None) -> Standing | None:
    """Each area's level by the moving epidemic method. The season that holds the data's last time sets no threshold.

    With `weights` (places × areas), the levels are those of such weighted sums, as for regions and the whole map.
    None if no place has both a season and two finished ones, or if the values can be negative.
    """
    if unfit_times(times := data.curves.columns) or (times[-1] - times[0]).days < _LEAST_DAYS:
        return None
    values, sites = values_in(data, slice(None), is_checked=True), data.geography.sites_km[: len(data.curves)]
    recent = times.searchsorted(times[-1] - _LONGEST_PAST)
    times, values = times[recent:], values[:, recent:]
    cycle = cached(data, "recent seasons", (), lambda: Cycle.of(times, values, sites, data.kind))
    if weights is not None:
        shares = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
        # Over few years, the areas together show a season that their total alone cannot.
        totals, is_seasonal = np.array([_total(values, each) for each in weights]), shares @ cycle.is_seasonal > 0.5
        cycle = Cycle.of(times, totals, shares @ sites, data.kind, is_seasonal)
    if (folded := cycle.folded) is None or cycle.is_signed:
        return None
    ends = SPACING * (folded.starts + folded.lengths[:, None]) - cycle.series.days[-1]
    is_used = latest(folded.is_timed & (ends <= 0))
    # Of an area's two seasons, the one in progress ends sooner.
    order = np.argsort(-np.where(ends > 0, ends, np.inf).min(axis=1))
    chosen = np.full(len(cycle.is_seasonal), -1)
    np.maximum.at(chosen, folded.rows[order], np.arange(len(order)))
    thresholds = np.where(chosen[:, None] >= 0, cycle.epidemics.thresholds(is_used)[order[chosen]], np.nan)
    if not (is_known := np.isfinite(thresholds).sum(axis=1) == len(THRESHOLDS)).any():
        return None
    seasons = is_known * is_used.sum(axis=1)[order[chosen]]
    return Standing(intensities(np.asarray(levels, float), thresholds), thresholds, seasons)


def _total(values: FloatArray, weights: FloatArray) -> FloatArray:
    rows = (weights > 0) & np.isfinite(values).any(axis=1)
    if not rows.any():
        return np.full(values.shape[1], np.nan)
    total, is_seen = overall_series(values[rows], weights[rows], is_signed=False)
    return np.where(is_seen, total, np.nan)
