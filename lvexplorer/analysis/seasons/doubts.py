"""The reasons to doubt a usual season."""

from collections.abc import Iterator

import numpy as np

from lvexplorer.analysis.seasons.calendar import CHANCE, Cycle
from lvexplorer.analysis.verdict import NO_FINDING, ROUGH, STEADY, Reason, Voids
from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.seasons.evidence import FEWEST_YEARS
from lvexplorer.core.seasons.thresholds import ADVISED_SEASONS
from lvexplorer.data.notes import area_labels, counted, listed
from lvexplorer.data.record import DataRecord

_EVERYTHING = Voids.DATES | Voids.DIFFERENCES
_TOO_FEW = "there are too few years to show a season"
_ONE_WAVE = "lv.time_wave(data) times a single wave."
_ERRATIC = 45  # days, as the standard deviation of an area's years
_MANY = 0.25


def of_the_evidence(cycle: Cycle) -> Reason:
    """Why no area has a usual season."""
    years, p_value = int(cycle.evidence.years.max()), cycle.evidence.p_value
    if years < FEWEST_YEARS or cycle.is_seasonal.any():
        text = f"A usual season needs two that were seen whole, and no area has them. {_ONE_WAVE}"
        return Reason(NO_FINDING, _TOO_FEW, text, _EVERYTHING)
    if p_value <= CHANCE:
        text = "The map as a whole has a season, but it is too faint to date in any one area. Merge the areas."
        return Reason(NO_FINDING, "no single area shows a season", text, _EVERYTHING)
    text = f"Over {years} years, the busy times agree no better than chance would make them (p = {p_value:.2f})."
    if years < ADVISED_SEASONS:
        return Reason(NO_FINDING, _TOO_FEW, f"{text} More years may show one. {_ONE_WAVE}", _EVERYTHING)
    return Reason(NO_FINDING, "these data have no season", f"{text} lv.find_waves(data) lists any waves.", _EVERYTHING)


def of_the_seasons(data: DataRecord, cycle: Cycle, shifts: FloatArray) -> Iterator[Reason]:
    """`shifts` are each season's years, in days late, less what noise explains."""
    folded = cycle.folded
    assert folded is not None
    is_main = ~folded.is_second
    is_timed, is_dated = folded.is_timed[is_main], np.isin(np.arange(len(data.curves)), folded.rows)
    if (years := int(np.median(is_timed.sum(axis=1)))) < ADVISED_SEASONS:
        text = f"The typical area has only {years} whole seasons, so its usual dates and its thresholds may well move."
        yield Reason(ROUGH, f"it rests on only {years} seasons", text)
    if (scatter := np.median(np.sqrt((shifts[is_main] ** 2).sum(axis=1) / (is_timed.sum(axis=1) - 1)))) > _ERRATIC:
        text = f"Single years lie about {scatter:.0f} days from the usual, so it says little about any one of them."
        yield Reason(ROUGH, "the years differ widely", text)
    if not is_dated.all():
        names = listed(area_labels(data.areas)[~is_dated])
        text = f"No dates are given for {counted((~is_dated).sum(), 'area')} with no clear season: {names}."
        yield Reason(ROUGH if (~is_dated).mean() > _MANY else STEADY, "many areas show no season", text)
    # Between an area's first whole season and its last, any other was lost to the reporting.
    is_whole = folded.is_whole[is_main]
    is_within = (is_whole.cumsum(axis=1) > 0) & (is_whole[:, ::-1].cumsum(axis=1)[:, ::-1] > 0)
    if lost := int((is_within & ~is_whole).sum()):
        text = (
            f"Gaps or broken reporting hide {lost:,} of the areas' {is_within.sum():,} seasons, which were left out. "
            "lv.check_reporting(data) lists the breaks."
        )
        yield Reason(ROUGH if lost > _MANY * is_within.sum() else STEADY, "gaps hide many of the seasons", text)
