"""The table behind `fit.dates`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lvexplorer import defaults
from lvexplorer.analysis.timing.curves import PARABOLA, Curves, flagged
from lvexplorer.core.arrays import BoolArray, FloatArray
from lvexplorer.core.curves.dating import Dating
from lvexplorer.core.curves.peaks import in_dips
from lvexplorer.core.curves.quantiles import DATES, PEAK, functionals
from lvexplorer.data.timeline import Timeline

HALF_RISE = "half_rise"
NO_DATES = "no dates, as the window has no one peak of the whole map"
OWN_PEAK = "peak not pooled, as that would put it in a dip"
_REACH = ndtri((1 + defaults.LEVEL) / 2)  # in standard errors


@dataclass(frozen=True, eq=False)
class Estimates:
    """Each area's timing, pooled or its own."""

    timings: FloatArray
    variances: FloatArray
    """Areas × `functionals`."""


def dates_table(
    curves: Curves,
    estimates: Estimates,
    own: Estimates,
    half_rises: FloatArray,
    missing: dict[str, BoolArray],
    index: pd.Index,
) -> pd.DataFrame:
    """`own` are unpooled. `half_rises` are areas × (time, variance). `index` names every area, even if left out."""
    timeline, columns, count = curves.timeline, dict[str, Any](), len(DATES)
    values = np.column_stack([estimates.timings @ functionals(estimates.timings)[:count].T, half_rises[:, 0]])
    variances = np.column_stack([estimates.variances[:, :count], half_rises[:, 1]])
    ranges = _with_ends(values, variances)
    keeps_own = np.zeros(len(values), bool)
    if estimates is not own:
        peak = DATES.index("peak")
        own_peaks = _with_ends(own.timings[:, PEAK], own.variances[:, peak])
        keeps_own = in_dips(curves.smoothed, values[:, peak]) & ~missing["peak"]
        ranges[:, keeps_own, peak] = _on_own_tops(curves.smoothed, ranges[:, :, peak], own_peaks)[:, keeps_own]
    names = (*DATES, HALF_RISE)
    positions = np.where([[missing[name]] for name in names], np.nan, ranges.transpose(2, 0, 1).clip(0, 1))
    times = times_at(timeline, positions.ravel()).array.reshape(positions.shape)
    for row, name in enumerate(names):
        label, found = ("duration_days", timeline.span * positions[row]) if name == "duration" else (name, times[row])
        columns |= {label + suffix: found[end] for end, suffix in enumerate(("", "_low", "_high"))}
    flags = np.array(
        ["; ".join(part for part in flag.split("; ") if part != PARABOLA) for flag in curves.flags], object
    )
    is_unexplained = missing["peak"] & ~curves.series.dating.peak_cut_off
    flags = flagged(
        flags, curves.used, {**curves.series.doubts_of_dates, NO_DATES: is_unexplained, OWN_PEAK: keeps_own}
    )
    table = pd.DataFrame(columns, index[curves.used]).reindex(index)
    table.insert(3 * count, "flag", flags.astype(str))  # where it was released
    return table


def _with_ends(values: FloatArray, variances: FloatArray) -> FloatArray:
    """Along a new first axis: the estimates, and the low and high ends of their intervals."""
    reach = _REACH * np.sqrt(variances)
    return np.array([values, values - reach, values + reach])


def _on_own_tops(smoothed: FloatArray, pooled: FloatArray, own: FloatArray) -> FloatArray:
    """Between two tops, a compromise is the one date that is not the peak. Either may be, so the interval spans both.

    An area is dated on a smoother curve than the one that is drawn, so even its own peak can lie in a dip.
    """
    tops = np.where(in_dips(smoothed, own[0]), smoothed.argmax(axis=1) / (smoothed.shape[1] - 1), own[0])
    candidates = np.vstack([pooled, own, tops])
    return np.array([tops, candidates.min(axis=0), candidates.max(axis=0)])


def missing_dates(dating: Dating, has_no_peak: bool) -> dict[str, BoolArray]:
    """The share that has passed is unknown once part of the wave is. Only the date at its far end is little moved.

    Where the whole map `has_no_peak`, an area's own top is most likely noise.
    """
    at_start, at_end, no_peak = dating.cut_at_start, dating.cut_at_end, dating.peak_cut_off | has_no_peak
    either = at_start | at_end | no_peak
    return {
        "onset": at_start | no_peak,
        "midpoint": either,
        "peak": no_peak,
        "end": at_end | no_peak,
        "duration": either,
        HALF_RISE: at_start | no_peak,
    }


def times_at(timeline: Timeline, positions: FloatArray) -> pd.Index:
    times = timeline.at(positions)
    return times.round("h") if timeline.counts_in_days else times
