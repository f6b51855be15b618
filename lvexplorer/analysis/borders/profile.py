"""Timing against distance from a border, which tells a step from a slope."""

from dataclasses import dataclass

import numpy as np
import shapely

from lvexplorer.analysis.borders.choice import FIRST, NEITHER, SECOND, BorderSpec, sides_of
from lvexplorer.analysis.waves.own_dates import Timed, timing_of
from lvexplorer.core.arrays import FloatArray, IntArray
from lvexplorer.geo.borders import Border

_NEAREST = 30  # areas on a side that has no natural end
_FEWEST_FOR_A_TREND = 5
_BANDWIDTH = 0.3  # of a side's depth
_TREND_POINTS = 20


@dataclass(frozen=True, eq=False)
class Profile:
    positions: IntArray
    """Of the areas, in the dataset."""
    distances: FloatArray
    """From each site to the border, in km. The first side's are negative."""
    days_early: FloatArray
    """Unpooled, since pooling would smooth any step away."""
    weights: FloatArray

    def trend(self, sign: int) -> tuple[FloatArray, FloatArray]:
        """A local straight line through one side's areas alone, from its nearest to its farthest."""
        x, y, weights = (each[sign * self.distances > 0] for each in (self.distances, self.days_early, self.weights))
        if len(x) < _FEWEST_FOR_A_TREND or not np.ptp(x) > 0:
            return np.empty(0), np.empty(0)
        grid = sign * np.linspace(np.abs(x).min(), np.abs(x).max(), _TREND_POINTS)
        offsets = x - grid[:, None]
        widths = np.sort(np.abs(offsets))[:, [_FEWEST_FOR_A_TREND - 1]].clip(_BANDWIDTH * np.ptp(x))
        shares = weights * np.exp(-((offsets / widths) ** 2) / 2)
        shares /= shares.sum(axis=1, keepdims=True)
        middles = (shares * offsets).sum(axis=1)
        centred = offsets - middles[:, None]
        return grid, shares @ y - middles * ((shares * centred) @ y) / (shares * centred**2).sum(axis=1)


def profile_across(fit: Timed, border: Border, spec: BorderSpec) -> Profile:
    """Two regions are shown whole. Beside an outline, a line or two single areas, the nearest areas are."""
    timing = timing_of(fit)
    positions = np.flatnonzero(timing.used)
    sites, sides = fit.data.geography.sites_km[positions], sides_of(fit.data, border, spec)[positions]
    (_, nearest), distances = shapely.STRtree(shapely.linestrings(border.segments)).query_nearest(
        shapely.points(sites), return_distance=True, all_matches=False
    )
    counts = np.bincount(sides, minlength=3)
    if is_open := counts[FIRST] + counts[SECOND] <= 2:
        start, end = np.moveaxis(border.segments[nearest], 1, 0)
        along, towards = end - start, sites - start
        is_left = along[:, 0] * towards[:, 1] > along[:, 1] * towards[:, 0]
        sides = np.where(sides == NEITHER, np.where(is_left, FIRST, SECOND), sides)
    is_shown = sides != NEITHER
    if is_open or not counts[NEITHER]:
        depth = 0.0 if is_open else distances[sides == counts[[FIRST, SECOND]].argmin()].max(initial=0.0)
        for side in (FIRST, SECOND):
            reach = np.sort(distances[sides == side])[:_NEAREST].max(initial=1.5 * depth)
            is_shown &= (sides != side) | (distances <= reach)
    signed = np.where(sides == FIRST, -1, 1) * np.maximum(distances, 1e-6)
    days, noise = -timing.days_late, timing.lateness()[1]
    weights = 1 / (noise + np.median(noise) + np.finfo(float).eps)
    return Profile(positions[is_shown], signed[is_shown], days[is_shown], weights[is_shown])
