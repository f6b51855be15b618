"""The answer in one sentence, and how far to believe it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lvexplorer.analysis.timing.intervals import doubts_of
from lvexplorer.analysis.timing.ranking import quick_ranking
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.reliability import ReliabilityRecord
from lvexplorer.analysis.timing.waves import waves_of
from lvexplorer.core.curves.quantiles import ONSET
from lvexplorer.data.notes import area_labels
from lvexplorer.presentation.sentences import FAIR, STEADY, about_reliability, amount, figure

_LEAST_SPREAD = 0.25  # of the time between two observations
_MOST = 0.75  # of the curves
_NOT_DAYS = "This method understates differences in time."


@dataclass(frozen=True)
class Finding:
    title: str
    """The headline in a few words."""
    clauses: list[str]
    """The headline's sentences."""
    trust: str
    grade: str
    """"unchecked", "steady", "fair" or "poor"."""

    @property
    def headline(self) -> str:
        return " ".join(self.clauses)

    def __str__(self) -> str:
        return f"{self.headline} {self.trust}"


def has_several_waves(fit: FitRecord) -> bool:
    waves = fit.wave_warning
    return waves is not None and waves.share > _MOST and waves.window is not None


def finding_of(fit: FitRecord, checks: ReliabilityRecord | None) -> Finding:
    def none(headline: str, trust: str) -> Finding:
        return Finding(headline, [f"{headline}."], trust, "poor")

    caveat = f" {_NOT_DAYS}" * (not fit.settings.is_quantile)
    if has_several_waves(fit):
        return none("No finding yet: these data hold several waves", "Choose one of them, to see where it came first.")
    if checks is None:
        return Finding(*_first_and_last(fit), f"Not yet checked against halves of the data.{caveat}", "unchecked")
    worst, trust = checks.worse_halving, about_reliability(checks)
    if worst < FAIR:
        return none("No finding: halves of the data disagree on where the wave came first", trust)
    grade = "unchecked" if np.isnan(worst) else "fair" if worst < STEADY or checks.window < FAIR else "steady"
    return Finding(*_first_and_last(fit), trust + caveat, grade)


def _first_and_last(fit: FitRecord) -> tuple[str, list[str]]:
    ranking, timeline, data = quick_ranking(fit), fit.curves.timeline, fit.data
    if ranking.regions is None:
        is_clear = doubts_of(fit)[ranking.areas.index] == ""
        places, table = area_labels(data.areas), ranking.areas[is_clear] if is_clear.sum() > 1 else ranking.areas
        table = table.set_axis(places[table.index])
    else:
        places, table = pd.Index(data.areas["region"].map(data.side_label)), ranking.regions.rename(data.side_label)
    wave = _name_of_wave(fit)
    first, last = table["days"].iloc[[0, -1]]
    step = timeline.span / (len(timeline.times) - 1)
    if last - first < _LEAST_SPREAD * step or _are_level(table.iloc[[0, -1]]):
        place = "area" if ranking.regions is None else "region"
        title = f"{wave.capitalize()} came at about the same time in every {place}"
        return title, [f"{title}."]
    earliest = table.index[0] + f" (level with {table.index[1]})" * (len(table) > 2 and _are_level(table.iloc[:2]))
    if first < 0 < last:
        before, after = _rounded(first, timeline.unit), _rounded(last, timeline.unit)
        lead = f"{before} before the typical one, and latest in {table.index[-1]}, {after} after."
    else:  # Uneven weights can put the typical wave beyond every region.
        lead = f"{_rounded(last - first, timeline.unit)} before the latest, in {table.index[-1]}."
    is_partial = ranking.regions is None and len(table) < len(ranking.areas)
    subject = f"Leaving doubtful areas aside, {wave}" if is_partial else wave.capitalize()
    headline = f"{subject} was earliest in {earliest}, about {lead}"
    if start := _other_start(fit, places, table.index, step):
        title = f"{subject} began first in {start}, but on the whole was earliest in {earliest}"
        return title, [headline, f"Its onset was earliest in {start}."]
    gap = _rounded(last - first, timeline.unit)
    return f"{subject} came first in {earliest}, about {gap} before {table.index[-1]}", [headline]


def _name_of_wave(fit: FitRecord) -> str:
    number = fit.settings.wave
    if number is None:
        return "the wave"
    found = waves_of(fit.data, fit.settings.min_share)
    if number != found.largest or len(found.waves) == 1:
        return f"wave {number} of {len(found.waves)}"
    is_largest = found.table["share"].idxmax() == number
    return f"wave {number} of {len(found.waves)}, the largest{'' if is_largest else ' complete one'},"


def _other_start(fit: FitRecord, places: pd.Index, order: pd.Index, step: float) -> str:
    """A short wave can be the earliest on the whole, though a long one began before it."""
    if not fit.settings.is_quantile:
        return ""
    dating = fit.curves.series.dating
    onsets = np.where(dating.cut_off[:, 0], np.nan, (dating.timings if fit.pooled is None else fit.pooled)[:, ONSET])
    means = fit.curves.timeline.span * pd.Series(onsets).groupby(places[fit.curves.used]).mean().reindex(order)
    return str(means.idxmin()) if means.iloc[0] - means.min() > _LEAST_SPREAD * step else ""


def _are_level(pair: pd.DataFrame) -> bool:
    """Whether the interval of their difference holds zero."""
    return bool(np.ptp(pair["days"].to_numpy()) < np.hypot(*(pair["high"] - pair["low"]) / 2))


def _rounded(days: float, unit: str) -> str:
    return amount(f"{abs(days):,.0f}" if abs(days) >= 2 else figure(abs(days)), unit)
