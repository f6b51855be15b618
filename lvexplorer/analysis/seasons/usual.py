"""The usual dates of the areas' seasons: each one's own, and pooled over the map."""

from dataclasses import dataclass

import numpy as np

from lvexplorer.analysis.seasons.calendar import Cycle
from lvexplorer.analysis.timing.embedding import decomposition
from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray
from lvexplorer.core.neighbours import nearest_others
from lvexplorer.core.seasons.circle import YEAR, pool_days
from lvexplorer.core.seasons.dating import PEAK, OwnSeasons
from lvexplorer.core.seasons.series import SPACING, mean_where
from lvexplorer.core.seasons.years import Errors, errors_of, p_of_no_difference
from lvexplorer.data.record import DataRecord

SHOWN = ("onset", "peak", "end", "mean")
_FEWEST_TO_POOL = 6


@dataclass(frozen=True, eq=False)
class Usual:
    """A row for each area with such a season. Days count from 1 January, which is 0."""

    seasons: IntArray
    """Their positions in `Folded`."""
    rows: IntArray
    """In the dataset."""
    neighbours: IntArray
    own: FloatArray
    """Areas × DATES, unpooled."""
    errors: Errors
    days: FloatArray
    """Areas × SHOWN."""
    reach: FloatArray
    """Half of each one's interval."""
    p_of_no_difference: float
    """Between the areas' peaks."""


def usual_of(
    data: DataRecord, cycle: Cycle, dated: OwnSeasons, is_chosen: BoolArray, level: float, *, pool: bool
) -> Usual:
    folded, seasons = cycle.folded, np.flatnonzero(is_chosen)
    assert folded is not None
    rows, is_timed = folded.rows[seasons], folded.is_timed[seasons]
    neighbours = nearest_others(data.geography.sites_km[rows])
    noisiness = 1 / mean_where(dated.trust[seasons], is_timed, 1).clip(1e-3) / is_timed.sum(axis=1)
    errors = errors_of(dated.influences[seasons], is_timed, neighbours, noisiness)
    own = (SPACING * folded.starts[seasons, :1] + dated.days[seasons] - errors.biases) % YEAR
    days, variances = own.copy(), errors.own.copy()
    if pool and len(rows) >= _FEWEST_TO_POOL:
        parts = decomposition(data, data.preferred_metric, np.isin(np.arange(len(data.curves)), rows))
        points, shown = parts.axes.coordinates[:, : parts.best_dimension(1, len(parts.rss))], slice(len(SHOWN))
        days[:, shown], variances[:, shown] = pool_days(points, own[:, shown], errors.own[:, shown])
    variances[:, PEAK] += (dated.leans[seasons] / 2) ** 2  # The data cannot show all of a lopsided top.
    reach = errors.reach(variances, cycle.series.step, level)
    p_value = p_of_no_difference(own[:, PEAK], dated.influences[seasons, :, PEAK], is_timed, errors.own[:, PEAK])
    return Usual(seasons, rows, neighbours, own, errors, days[:, : len(SHOWN)], reach[:, : len(SHOWN)], p_value)
