"""The tables of each single season, and of the thresholds that they set."""

import numpy as np
import pandas as pd

from lvexplorer.analysis.seasons.calendar import Cycle
from lvexplorer.core.seasons.dating import OwnSeasons
from lvexplorer.core.seasons.series import SPACING
from lvexplorer.core.seasons.thresholds import THRESHOLDS, intensities, latest, others_for
from lvexplorer.data.curves import FEW_EVENTS, NEARLY_EMPTY
from lvexplorer.data.record import DataRecord

SKIPPED, UNSEEN = "skipped: under a tenth of the usual height", "not seen whole"
_COLUMNS = ["season", "start", "end", "peak", "displacement_days", "height", "intensity", "flag"]
_LEAST_SEEN = 0.25  # of its times. With fewer, a season at either end of the data is not listed.


def years_table(data: DataRecord, cycle: Cycle, dated: OwnSeasons | None) -> pd.DataFrame:
    if (folded := cycle.folded) is None or dated is None:
        return pd.DataFrame(columns=_COLUMNS, index=pd.MultiIndex.from_tuples([], names=["id", "year"]))
    values, starts = cycle.in_seasons, SPACING * folded.starts
    ends, heights = starts + SPACING * folded.lengths[:, None], np.fmax.reduce(values, axis=2)
    first, last = cycle.series.days[[0, -1]]
    seasons, years = np.nonzero(np.minimum(ends, last) - np.maximum(starts, first) >= _LEAST_SEEN * (ends - starts))
    words = np.full(heights.shape, "", object)
    for year in np.unique(years) if not cycle.is_signed else ():
        words[:, year] = intensities(heights[:, year], cycle.epidemics.thresholds(others_for(folded.is_timed, year)))
    is_few = data.are_whole_counts & (cycle.series.merged * np.nansum(values, axis=2) < FEW_EVENTS)
    untimed = np.where(folded.is_timed, 0.0, np.nan)
    columns = (
        np.where(folded.is_second[seasons], "second", "main"),
        *(cycle.calendar.dates(days[seasons, years]) for days in (starts, ends - 1, starts + dated.peaks + untimed)),
        (dated.shifts + untimed)[seasons, years],
        heights[seasons, years],
        np.where(folded.is_whole, words, "")[seasons, years].astype(str),
        np.select([~folded.is_whole, ~folded.is_timed, is_few], [UNSEEN, SKIPPED, NEARLY_EMPTY], "")[seasons, years],
    )
    labels = data.curves.index[folded.rows[seasons]], cycle.calendar.times[0].year + folded.years[years]
    table = pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True)))
    table.index = pd.MultiIndex.from_arrays(labels, names=["id", "year"])
    return table.iloc[np.lexsort((starts[seasons, years], years, folded.rows[seasons]))]


def thresholds_table(data: DataRecord, cycle: Cycle) -> pd.DataFrame:
    thresholds, years = np.full((len(data.curves), len(THRESHOLDS)), np.nan), np.zeros(len(data.curves), int)
    if (folded := cycle.folded) is not None and not cycle.is_signed:
        is_used, is_main = latest(folded.is_timed), ~folded.is_second
        thresholds[folded.rows[is_main]] = cycle.epidemics.thresholds(is_used)[is_main]
        years[folded.rows[is_main]] = is_used.sum(axis=1)[is_main]
    return pd.DataFrame(thresholds, data.curves.index, list(THRESHOLDS)).assign(years=years)
