"""A front's contours, arrows and origins as shapes on the map's plane, for the screen and for print."""

from dataclasses import dataclass

import numpy as np
import shapely

from lvexplorer.analysis.waves.spread import SpreadRecord
from lvexplorer.core.arrays import FloatArray, IntArray
from lvexplorer.presentation.colours import round_up

_CONTOURS = 6
_ARROWS_ACROSS = 26
_LENGTH, _HEAD = 0.8, 0.36  # of the room between arrows, and of an arrow's length
_BARB = np.exp(1j * np.radians(152))


@dataclass(frozen=True, eq=False)
class FrontMarks:
    contours: list[shapely.Geometry]
    labels: list[tuple[str, FloatArray]]
    """A contour's date, and where to write it."""
    step: float
    """Between contours, in days."""
    origins: FloatArray
    sites: FloatArray
    """Those with a clear direction."""
    gradients: FloatArray
    room: float
    """Between arrows, when the whole map is in view."""

    @classmethod
    def of(cls, found: SpreadRecord) -> "FrontMarks":
        front, timeline = found.front, found.timing.timeline
        land, is_clear, dates = front.land, front.motion.is_clear, front.surface.dates
        origins = land.sites[found.origin_rows]
        if not is_clear.any():
            return cls([], [], np.nan, origins, np.empty((0, 2)), np.empty((0, 2)), 1.0)
        step = round_up(np.ptp(dates[is_clear]) / _CONTOURS)
        step = float(np.ceil(step)) if timeline.counts_in_days else step
        levels = step * np.arange(np.ceil(dates[is_clear].min() / step), dates[is_clear].max() / step)
        contours, labels = land.contours(dates, levels, is_clear), list[tuple[str, FloatArray]]()
        room = float(np.linalg.norm(np.ptp(np.quantile(land.sites, [0.02, 0.98], axis=0), axis=0))) / _ARROWS_ACROSS
        for level, line in zip(levels, contours, strict=True):
            longest = max(shapely.get_parts(line), key=shapely.length, default=None)
            if longest is not None and longest.length > room:
                places = shapely.get_coordinates(
                    shapely.line_interpolate_point(longest, [0.5, 0.2, 0.8], normalized=True)
                )
                taken = [*origins, *(place for _, place in labels)]
                free = [each for each in places if all(np.hypot(*(each - other)) > 2 * room for other in taken)]
                labels += [
                    (timeline.format_briefly(timeline.time_at(level / timeline.span)), each) for each in free[:1]
                ]
        return cls(contours, labels, step, origins, land.sites[is_clear], front.surface.gradients[is_clear], room)

    def arrows(self, magnification: float = 1.0) -> FloatArray:
        """Arrows × the 5 points of a line that draws one × 2. Where areas crowd together, only some have one."""
        room = self.room / magnification
        rows = _spaced(self.sites, room)
        ways = self.gradients[rows] @ [1, 1j]
        outline = np.array([-0.5, 0.5, 0.5 + _HEAD * _BARB, 0.5, 0.5 + _HEAD / _BARB])
        points = (self.sites[rows] @ [1, 1j])[:, None] + np.outer(_LENGTH * room * ways / np.abs(ways), outline)
        return np.stack([points.real, points.imag], axis=-1)


def _spaced(sites: FloatArray, room: float) -> IntArray:
    kept: list[int] = []
    for row in np.lexsort(sites.T):
        if not kept or np.hypot(*(sites[kept] - sites[row]).T).min() > room:
            kept.append(row)
    return np.array(kept, np.intp)
