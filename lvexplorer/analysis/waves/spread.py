"""`spread`: how fast and which way did the wave move, and where did it start?

The dates are kriged with a Matérn covariance of smoothness 5/2. An area gets an arrow if its slope differs from zero at
5%, its bearing is known to within 45°, and the front takes over half a time step to cross the map. An island of under
five areas gets none. An origin is a hollow at least three standard errors deep, with arrows around it. Distances within
a land mass are straight lines, across bays too.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from lvexplorer import defaults
from lvexplorer.analysis.seasons.seasons import Seasons
from lvexplorer.analysis.stages import cached, suitable_threads
from lvexplorer.analysis.timing.registration import Registration
from lvexplorer.analysis.verdict import Voids
from lvexplorer.analysis.waves.own_dates import (
    OfTiming,
    OwnDates,
    ResultOfTiming,
    Timed,
    Timing,
    checked_timing,
    timing_of,
)
from lvexplorer.caching import cached_property
from lvexplorer.checks import check_count, check_level
from lvexplorer.core.waves.fronts import Motion, Origin, Surface, krige_surface, motion_of, origins_of
from lvexplorer.data.record import DataRecord
from lvexplorer.faces import shown
from lvexplorer.geo.land import Land
from lvexplorer.progress import tracked, working_on

NO_DIRECTION = "no clear direction"
CUT_OFF_BY_SEA = f"{NO_DIRECTION}: too few areas on its land mass"
NO_DATE = "left out: its date is cut off"
FRONT_SHARE = 0.1
"""With a direction in fewer of the areas than this, chance could have given them."""

_LEAST_LAG = 0.5  # time steps across the whole map. A gentler slope is a wave that rose everywhere at once.
_INSIDE = 1.0  # spacings of the sites, from the centre of a front's rings to the nearest site


@dataclass(frozen=True, eq=False)
class Front:
    """Its arrays have a row for each of `dates`."""

    dates: OwnDates
    land: Land
    surface: Surface
    motion: Motion
    origins: list[Origin]


@dataclass(frozen=True, eq=False)
class SpreadRecord(OfTiming):
    date: str
    level: float
    seed: int
    front: Front

    presenter = "lvexplorer.presentation.waves.spread:SpreadPresenter"

    @property
    def share_with_direction(self) -> float:
        return float(self.front.motion.is_clear.mean())

    @cached_property
    def table(self) -> pd.DataFrame:
        front, ids, timing = self.front, self.data.curves.index, self.timing
        speeds, bearings = front.motion.speeds, front.motion.bearings
        columns = {
            "date": timing.labels(front.surface.dates),
            **dict(zip(("speed_km_per_day", "speed_low", "speed_high"), speeds, strict=True)),
            **dict(zip(("bearing", "bearing_low", "bearing_high"), bearings, strict=True)),
        }
        flags = np.where(timing.used, NO_DATE, timing.flags).astype(object)
        flags[front.dates.rows] = np.select(
            [front.motion.is_clear, np.isnan(front.surface.dates)], ["", CUT_OFF_BY_SEA], NO_DIRECTION
        )
        return pd.DataFrame(columns, ids[front.dates.rows]).reindex(ids).assign(flag=flags.astype(str))

    @cached_property
    def origin_rows(self) -> list[int]:
        """Among the front's areas."""
        return [_area_of(self.front.land, origin) for origin in self.front.origins]

    @cached_property
    def origins(self) -> pd.DataFrame:
        front, rows = self.front, self.origin_rows
        days = front.surface.dates[[origin.site for origin in front.origins]]
        return pd.DataFrame(self.fit.data.areas[["name"]].iloc[front.dates.rows[rows]]).assign(
            date=self.timing.labels(days),
            lead_days=np.median(front.dates.days) - days,
            areas=np.array([len(origin.basin) for origin in front.origins], int),
            on_edge=np.array([front.land.is_on_edge(row) for row in rows], bool),
        )

    @property
    def notes(self) -> list[str]:
        return self.fit.notes


class Spread(ResultOfTiming[SpreadRecord]):
    """What `spread` returns. Its plot is a map of the dates, with contours, arrows and origins."""

    level: float = shown("Of the intervals.")
    table: pd.DataFrame = shown(
        """By area id: date, speed_km_per_day, speed_low, speed_high, bearing, bearing_low, bearing_high and flag.

        The date is the kriged one, and for a season a day of the year.
        Bearings are in degrees clockwise from north, the way the wave moved; an interval
        across north runs below 0 or above 360. With "no clear direction", speed and bearing are NaN.
        """
    )
    origins: pd.DataFrame = shown(
        """By area id, earliest first: name, date, lead_days, areas (that it reached from there) and on_edge.

        At the coast or the map's edge, the wave may have come from outside. With no front, the table is empty.
        """
    )
    share_with_direction: float = shown("Of the areas.")


def spread(
    fit: Registration | Seasons, *, date: str = "mean", level: float = defaults.LEVEL, seed: int = defaults.SEED
) -> Spread:
    """Krige the areas' unpooled dates over the land. Speed is one over the surface's slope, and the way is uphill.

    This is the speed at which a date moves across the map. It does not show that one place infected the next.

    Parameters
    ----------
    fit
        The result of `register`, or of `seasons` for the usual season.
    date
        "mean" (the wave's mean time, which displacement compares), "onset", "half_rise", "midpoint", "peak" or "end".
    level, seed
        The intervals' level, and the seed of their draws.

    Returns
    -------
    Spread
        Its `table` has each area's speed and bearing, and its `origins` say where the wave seems to have started.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> moved = lv.spread(lv.register(lv.course.three_waves(), wave=1, warn=False))
    >>> moved.origins["name"].iloc[0]
    'Manchester'
    """
    return Spread(spread_of(checked_timing("spread", fit), date, level, seed))


@working_on("Mapping the spread")
def spread_of(fit: Timed, date: str = "mean", level: float = defaults.LEVEL, seed: int = defaults.SEED) -> SpreadRecord:
    level, seed = check_level(level), check_count("seed", seed, least=0)
    with suitable_threads(fit.data):
        timing = timing_of(fit)
        dates = timing.dates(date)
        front = cached(
            fit.data,
            "front",
            (dates.key, level, seed, timing.verdict.voids(Voids.DIFFERENCES)),
            lambda: _front(fit.data, timing, dates, level, seed),
        )
    return SpreadRecord(fit, date, level, seed, front)


def _front(data: DataRecord, timing: Timing, dates: OwnDates, level: float, seed: int) -> Front:
    land, timeline = Land(data.geography, dates.rows, data.are_points), timing.timeline
    surface = krige_surface(land.sites, dates.days, dates.noise, land.masses, tracked)
    # Far from the map's centre, the plane's upward direction is not north.
    compass = land.compass()
    gradients = np.einsum("sij,si->sj", compass, surface.gradients)
    covariances = compass.transpose(0, 2, 1) @ surface.covariances @ compass
    width = max(float(np.linalg.norm(np.ptp(land.sites, axis=0))), 1e-9)
    least_slope = _LEAST_LAG * timeline.span / (len(timeline.times) - 1) / width
    least_slope = np.inf if timing.verdict.voids(Voids.DIFFERENCES) else least_slope
    motion = motion_of(gradients, covariances, least_slope, level, np.random.default_rng(seed))
    return Front(dates, land, surface, motion, origins_of(land.sites, dates.days, surface, land.links, motion.is_clear))


def _area_of(land: Land, origin: Origin) -> int:
    if origin.apex is None:
        return origin.site
    polygons, basin = land.geography.planar[land.rows[origin.basin]], origin.basin
    apart = shapely.distance(polygons, shapely.Point(origin.apex))
    nearest = int(basin[apart.argmin()])
    return nearest if apart.min() <= _INSIDE * land.spacings[nearest] else origin.site
