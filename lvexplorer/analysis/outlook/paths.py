"""The paths that continue what was known: by period, and dealt out to the data's own steps.

The CAR and surface models are not mixed in, though that scored 4% to 8% better on the origins used for design. The CAR
model is far too slow to replay, and a damped trend in its place gained nothing.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from lvexplorer.analysis.outlook.past import Past
from lvexplorer.caching import cached_property
from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray
from lvexplorer.core.outlook.continuation import carried, continued
from lvexplorer.core.outlook.days import patterns_of, shares_of, tilts_of
from lvexplorer.core.outlook.levels import Levels, levels_of
from lvexplorer.core.outlook.moments import Year, moments_of, yearly_cycle
from lvexplorer.core.outlook.newest import period_means
from lvexplorer.core.outlook.turns import Turns, turns_of
from lvexplorer.progress import tracked

_DRAWS = {100: 1000, 1000: 400}  # by the most areas
_FEWEST_DRAWS = 200
_NEAR = 0.05  # of a top, within which a value is as good as the top
_LOW_DAYS = 0.8  # of what the map's last days should have had
_LATE_DAYS = 3  # of a week, which late reports may still add to
_FLOOR, _QUIET = 0.03, 0.4  # of the usual height


@dataclass(frozen=True, eq=False)
class Present:
    """Where the areas stand at the end of a `Past`."""

    past: Past
    neighbours: csr_array | None
    seed: int

    @cached_property
    def levels(self) -> Levels:
        return levels_of(self.past.values, self.past.scale, self.past.weeks)

    @cached_property
    def year(self) -> Year | None:
        return yearly_cycle(self.levels.shared, self.past.year_length) if self.past.knows_days else None

    @cached_property
    def smoothed(self) -> FloatArray:
        """By area and period, in the data's units."""
        return self.past.scale.values(self.levels.filtered)

    @cached_property
    def filled(self) -> FloatArray:
        """As observed, but in a gap an area moves with the map."""
        return np.where(np.isnan(self.past.values), self.smoothed, self.past.values)

    @cached_property
    def has_reported(self) -> BoolArray:
        return np.isfinite(self.past.values).sum(axis=1) > 0

    def lifted(self, above: FloatArray, events: FloatArray) -> FloatArray:
        """Levels above the floor, kept off zero so that noise near it is no wave."""
        return (
            above
            + _FLOOR * np.quantile(above[:, -max(round(self.past.year_length), 8) :], 0.95, axis=1, keepdims=True)
            + events / 2
        )

    def turns(self, above: FloatArray, events: FloatArray) -> Turns:
        return turns_of(self.lifted(above, events), events, patience=2 if self.past.weeks < 1.5 else 1)

    @cached_property
    def area_turns(self) -> Turns:
        scale = self.past.scale
        return self.turns(self.smoothed - scale.floors, scale.events)

    @cached_property
    def season_start(self) -> int | None:
        """The period at which this year's season began, if the map has seasons and was quiet then."""
        shared = self.levels.shared
        if self.year is None:
            return None
        start = min(self.year.start_before(len(shared) - 1), len(shared) - 1)
        return start if shared[start] < np.log(_QUIET) else None

    @cached_property
    def if_late(self) -> FloatArray:
        return self.if_late_of(
            self.filled, self.past.scale.floors, self.past.scale.events, self.area_turns.starts, None
        )

    def if_late_of(
        self, filled: FloatArray, floors: FloatArray, events: FloatArray, starts: IntArray, shares: FloatArray | None
    ) -> FloatArray:
        """Each series' last period if a fall from its top, in the newest figures alone, is only late reporting.

        NaN where there is no such fall, or the revisions are known. `shares` makes the series from the areas.
        """
        past, values = self.past, filled - floors
        if past.revision_doubt is not None:
            return np.full(len(values), np.nan)
        before, top, last = values[:, -3:].T
        starts = starts if self.season_start is None else np.full(len(values), self.season_start)
        highest = values.max(axis=1, where=np.arange(values.shape[1]) >= starts[:, None], initial=0)
        is_lone = (last < top) & (top > highest - np.maximum(_NEAR * highest, np.sqrt(2 * highest * events[:, 0])))
        is_lone &= top > values[:, -4:-2].min(axis=1)
        if past.group > _LATE_DAYS:  # The week had to be still rising before its last days.
            rises = np.nan_to_num(np.diff(period_means(past.steps[:, :-_LATE_DAYS], past.group)[:, -2:]))[:, 0]
            is_lone &= (rises if shares is None else shares @ rises) > 0
            is_lone |= (last >= highest) & bool(past.low_times(_LOW_DAYS))
        lifted = np.maximum(top * np.sqrt((top / np.maximum(before, 1e-300)).clip(1, 2)), last)
        return np.where(is_lone, floors[:, 0] + lifted, np.nan)

    @property
    def draws(self) -> int:
        return next((draws for most, draws in _DRAWS.items() if len(self.past.values) <= most), _FEWEST_DRAWS)

    @property
    def are_late(self) -> BoolArray:
        """The draws in which `if_late` holds."""
        return np.arange(self.draws) % (self.draws // 2) % 2 == 0

    def paths(self, horizons: int) -> FloatArray:
        """Areas × draws × periods, not yet whole numbers. NaN for an area that has never reported."""
        past, scale, levels = self.past, self.past.scale, self.levels
        generator = np.random.default_rng(self.seed)
        tilts = tilts_of(past.steps, past.group, scale) if past.group > 1 else None
        moments = moments_of(levels, self.neighbours, self.year, tilts)
        gains = (levels.doubts[:, None] / scale.noise(levels.filtered[:, -1:])).clip(max=1)
        lifts = gains * np.nan_to_num(scale.logs(self.if_late[:, None]) - levels.logs[:, -1:]) * self.are_late
        revisions = (past.revision_doubt or 0) * gains * generator.standard_normal((len(gains), self.draws // 2))
        lifts += np.hstack([revisions, -revisions])
        paths = np.empty((len(gains), self.draws, horizons), np.float32)
        each = continued(levels, moments, horizons, self.draws, generator)
        for horizon in tracked(range(horizons), "Continuing the wave"):
            paths[..., horizon] = scale.values(next(each) + lifts * (1 + carried(horizon + 1) / 2))
        paths[~self.has_reported] = np.nan
        return paths  # type: ignore[return-value]

    def by_step(self, paths: FloatArray, steps: int) -> FloatArray:
        """Counts become whole. A week's days add up to its total, or for rates and readings average to it."""
        past, scale, group = self.past, self.past.scale, self.past.group
        are_whole = past.data.are_whole_counts
        if group == 1:
            return paths[..., :steps].astype(float).round() if are_whole else paths[..., :steps].astype(float)
        patterns, days = patterns_of(past.step_events, group, are_counts=are_whole), np.empty((*paths.shape[:2], steps))
        generator = np.random.default_rng([self.seed, group])

        def above(period: int) -> FloatArray:
            level = paths[..., min(period, paths.shape[2] - 1)] if period >= 0 else self.smoothed[:, -1:]
            return np.broadcast_to(np.nan_to_num(level - scale.floors).clip(0), paths.shape[:2])

        for period, first in enumerate(tracked(range(0, steps, group), "Dealing out the days")):
            shares = shares_of(
                above(period - 1) + scale.offsets, above(period + 1) + scale.offsets, patterns, generator
            )
            if are_whole:
                dealt = generator.multinomial(above(period).round().astype(np.int64), shares).astype(float)
            else:
                dealt = (scale.floors[..., None] + group * above(period)[..., None] * shares) * past.per_step
            days[..., first : first + group] = dealt[..., : steps - first]
        days[~self.has_reported] = np.nan
        return days
