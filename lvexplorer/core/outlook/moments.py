"""What describes each area at each past time: its growth, its level, and those of its neighbours and of the map."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.sparse import csr_array

from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.neighbours import nearest_others
from lvexplorer.core.outlook.levels import Levels

_RECENT = 13  # periods, over which a top and a burden are remembered
_NUGGET = 0.5
_FEWEST_YEARS, _SEASONAL = 1.3, 0.38  # the share of the map's variance that a yearly cycle must explain
_MAP_PENALTY, _SEASON_PENALTY, _AREA_PENALTY = 25.0, 8.0, 0.5
"""In periods' worth of data. The map gives one value a period, where the areas give many."""
MAP_GROWTHS = 3
"""The first features are the map's growths, the newest first."""


@dataclass(frozen=True)
class Year:
    length: float
    """In periods."""
    quietest: float
    """The first period at which the map's yearly cycle is lowest."""

    def start_before(self, period: int) -> int:
        return round(period - (period - self.quietest) % self.length)


@dataclass(frozen=True, eq=False)
class Moments:
    features: FloatArray
    """Periods × areas × features. The last is a constant."""
    penalties: FloatArray


def yearly_cycle(shared: FloatArray, length: float) -> Year | None:
    """None unless the map's level follows the time of year."""
    if not 4 <= length <= len(shared) / _FEWEST_YEARS:
        return None
    swings, turns = shared - uniform_filter1d(shared, round(length)), 2 * np.pi * np.arange(len(shared)) / length
    terms = np.column_stack([np.ones(len(shared)), np.sin(turns), np.cos(turns)])
    fitted = np.linalg.lstsq(terms, swings)[0]
    if (swings - terms @ fitted).var() >= (1 - _SEASONAL) * swings.var():
        return None
    return Year(length, float(np.arctan2(-fitted[1], -fitted[2]) / (2 * np.pi) % 1 * length))


def neighbour_weights(points: FloatArray) -> csr_array:
    """Simple kriging of each point from its nearest others, with an exponential covariance."""
    size, count = (nearest := nearest_others(points)).shape
    distances = np.linalg.norm(points[nearest] - points[:, None], axis=2)
    reach = 2 * np.median(distances[:, -1]) or 1.0
    among = np.exp(-np.linalg.norm(points[nearest][:, :, None] - points[nearest][:, None], axis=3) / reach)
    weights = np.linalg.solve(among + _NUGGET * np.eye(count), np.exp(-distances / reach)[..., None])
    return csr_array((weights.ravel(), nearest.ravel(), count * np.arange(size + 1)), (size, size))


def lagged(series: FloatArray, periods: int) -> FloatArray:
    """Before the start, the first value."""
    return series[..., (np.arange(series.shape[-1]) - periods).clip(0)]


def moments_of(levels: Levels, neighbours: csr_array | None, year: Year | None, tilts: FloatArray | None) -> Moments:
    """`tilts` says by how much each period's last days stand out, where a period has several."""
    of_map = _description(levels.shared)
    of_areas = [own - shared for own, shared in zip(_description(levels.filtered), of_map, strict=True)]
    of_areas.append(np.nan_to_num(levels.logs - levels.filtered))
    if neighbours is not None:
        lead = levels.filtered - levels.shared
        of_areas += [neighbours @ each for each in (lead - lagged(lead, 1), lead - lagged(lead, 3), lead)]
    if tilts is not None:
        of_map.append(tilts.mean(axis=0))
        of_areas.append(tilts - of_map[-1])
    turns = 2 * np.pi * np.arange(len(levels.shared)) / (year.length if year else 1)
    of_season = [np.sin(turns), np.cos(turns)] if year else []
    groups = (of_map, _MAP_PENALTY), (of_season, _SEASON_PENALTY), (of_areas, _AREA_PENALTY), ([1.0], _MAP_PENALTY)
    columns = [np.broadcast_to(each, levels.logs.shape).T for group, _ in groups for each in group]
    return Moments(np.stack(columns, axis=2), np.array([penalty for group, penalty in groups for _ in group]))


def _description(levels: FloatArray) -> list[FloatArray]:
    """Three growths, the level, the drop from its recent top, and the burden of late, which spends those at risk."""
    one, three, seven = (lagged(levels, periods) for periods in (1, 3, 7))
    top = maximum_filter1d(levels, _RECENT, origin=_RECENT // 2, mode="nearest")
    burden = np.cumsum(np.exp(levels.clip(max=0.5)), axis=-1) / _RECENT
    return [
        levels - one,
        (one - three) / 2,
        (three - seven) / 4,
        levels,
        top - levels,
        burden - lagged(burden, _RECENT),
    ]
