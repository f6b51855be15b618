"""The table behind `fit.dates`."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lvexplorer import defaults
from lvexplorer.analysis.timing.curves import PARABOLA, Curves, flagged
from lvexplorer.core.arrays import BoolArray, FloatArray
from lvexplorer.core.curves.dating import Dating
from lvexplorer.core.curves.quantiles import DATES, functionals
from lvexplorer.data.timeline import Timeline

HALF_RISE = "half_rise"
NO_DATES = "no dates, as the window has no one peak of the whole map"


@dataclass(frozen=True, eq=False)
class Estimates:
    """Each area's timing, pooled or its own."""

    timings: FloatArray
    variances: FloatArray
    """Areas × `functionals`."""


def dates_table(
    curves: Curves, estimates: Estimates, half_rises: FloatArray, missing: dict[str, BoolArray], index: pd.Index
) -> pd.DataFrame:
    """`half_rises` are areas × (time, variance). `index` names every area, including those that were left out."""
    timeline, columns, count = curves.timeline, {}, len(DATES)
    values = np.column_stack([estimates.timings @ functionals(estimates.timings)[:count].T, half_rises[:, 0]])
    variances = np.column_stack([estimates.variances[:, :count], half_rises[:, 1]])
    reach = ndtri((1 + defaults.LEVEL) / 2) * np.sqrt(variances)
    for column, name in enumerate((*DATES, HALF_RISE)):
        for suffix, sign in {"": 0, "_low": -1, "_high": 1}.items():
            positions = np.where(missing[name], np.nan, (values[:, column] + sign * reach[:, column]).clip(0, 1))
            if name == "duration":
                columns[f"duration_days{suffix}"] = timeline.span * positions
            else:
                columns[name + suffix] = times_at(timeline, positions)
    flags = np.array(
        ["; ".join(part for part in flag.split("; ") if part != PARABOLA) for flag in curves.flags], object
    )
    is_unexplained = missing["peak"] & ~curves.series.dating.peak_cut_off
    flags = flagged(flags, curves.used, {**curves.series.doubts_of_dates, NO_DATES: is_unexplained})
    table = pd.DataFrame(columns, index[curves.used]).reindex(index)
    table.insert(3 * count, "flag", flags.astype(str))  # where it was released
    return table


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
