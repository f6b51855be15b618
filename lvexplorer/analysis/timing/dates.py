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


@dataclass(frozen=True, eq=False)
class Estimates:
    """Each area's timing, pooled or its own."""

    timings: FloatArray
    variances: FloatArray
    """Areas × `functionals`."""


def dates_table(curves: Curves, estimates: Estimates, index: pd.Index) -> pd.DataFrame:
    """`index` names every area, including those that were left out."""
    timeline, columns = curves.timeline, {}
    values = estimates.timings @ functionals(estimates.timings).T
    reach = ndtri((1 + defaults.LEVEL) / 2) * np.sqrt(estimates.variances)
    missing = missing_dates(curves.series.dating)
    for column, name in enumerate(DATES):
        for suffix, sign in {"": 0, "_low": -1, "_high": 1}.items():
            positions = np.where(missing[name], np.nan, (values[:, column] + sign * reach[:, column]).clip(0, 1))
            if name == "duration":
                columns[f"duration_days{suffix}"] = timeline.span * positions
            else:
                columns[name + suffix] = times_at(timeline, positions)
    flags = np.array(
        ["; ".join(part for part in flag.split("; ") if part != PARABOLA) for flag in curves.flags], object
    )
    flags = flagged(flags, curves.used, curves.series.doubts_of_dates)
    return pd.DataFrame(columns, index[curves.used]).reindex(index).assign(flag=flags.astype(str))


def missing_dates(dating: Dating) -> dict[str, BoolArray]:
    """The share that has passed is unknown once part of the wave is. Only the date at its far end is little moved."""
    at_start, at_end, no_peak = dating.cut_at_start, dating.cut_at_end, dating.peak_cut_off
    either = at_start | at_end
    return {
        "onset": at_start | no_peak,
        "midpoint": either,
        "peak": no_peak,
        "end": at_end | no_peak,
        "duration": either,
    }


def times_at(timeline: Timeline, positions: FloatArray) -> pd.Index:
    times = timeline.at(positions)
    return times.round("h") if timeline.counts_in_days else times
