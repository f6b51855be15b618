"""The answer in one sentence, and how far to believe it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lvexplorer.analysis.reporting.mending import LOST, having
from lvexplorer.analysis.timing.ranking import (
    are_level,
    clearly_before,
    half_rises_by_place,
    is_level,
    named_places,
    quick_ranking,
)
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.reliability import ReliabilityRecord
from lvexplorer.analysis.timing.waves import waves_of
from lvexplorer.analysis.verdict import Verdict
from lvexplorer.data.notes import area_labels, counted
from lvexplorer.presentation.timing.reliability import ReliabilityPresenter, plain_words
from lvexplorer.presentation.wording import amount, figure, joined, number, signed, spaced

_MOST_NAMED = 4


@dataclass(frozen=True)
class Finding:
    title: str
    """The headline in a few words."""
    headline: str
    trust: str
    verdict: Verdict
    is_checked: bool
    """Whether the verdict is final."""

    def __str__(self) -> str:
        return f"{self.headline} {self.trust}"


def finding_of(fit: FitRecord, checks: ReliabilityRecord | None) -> Finding:
    """The `checks` may be those of a fit that differs only in its distance or p."""
    verdict = fit.first_verdict
    if not verdict.has_finding:
        return Finding(verdict.refusal, f"{verdict.refusal}.", plain_words(verdict.reasons[0]), verdict, True)
    trust = "Not yet checked against halves of the data."
    if checks is not None:
        verdict, trust = verdict.adding(checks.of_halves), ReliabilityPresenter(checks).sentence
    if not verdict.has_finding:
        return Finding(verdict.refusal, f"{verdict.refusal}.", trust, verdict, True)
    title, headline = _first_and_last(fit, is_dated=fit.method.in_calendar_days or checks is not None)
    trust = spaced(trust, fit.method.caveat, _about_left_out(fit))
    return Finding(title, headline, trust, verdict, checks is not None)


def _about_left_out(fit: FitRecord) -> str:
    """Any of them may have been the first."""
    if not (lost := having(fit.curves.flags, LOST)).any():
        return ""
    regions, areas = fit.data.whole_regions(lost), fit.data.areas
    if regions:
        others = int((lost & ~areas["region"].map(fit.data.side_label).isin(regions)).sum())
        names = [*regions, *([counted(others, "other area")] if others else [])]
    else:
        names = list(area_labels(areas)[lost])
    return (
        f"Left out for broken reporting: {joined(names) if len(names) <= _MOST_NAMED else counted(lost.sum(), 'area')}."
    )


def _first_and_last(fit: FitRecord, *, is_dated: bool) -> tuple[str, str]:
    """Only where the half-rise is dated, and agrees, did the wave "come first"."""
    ranking, timeline = quick_ranking(fit), fit.curves.timeline
    table = named_places(ranking)
    wave = _name_of_wave(fit)
    first, last = table["days"].iloc[[0, -1]]
    if is_level(fit, table):
        place = "area" if ranking.regions is None else "region"
        title = f"{wave.capitalize()} came at about the same time in every {place}"
        return title, f"{title}."
    is_tied = len(table) > 2 and are_level(table.iloc[:2])
    earliest = f"{table.index[0]} (level with {table.index[1]})" if is_tied else table.index[0]
    if first < 0 < last:
        before, after = _rounded(first, timeline.unit), _rounded(last, timeline.unit)
        lead = f"{before} before the typical one, and latest in {table.index[-1]}, {after} after."
    else:  # Uneven weights can put the typical wave beyond every region.
        lead = f"{_rounded(last - first, timeline.unit)} before the latest, in {table.index[-1]}."
    is_partial = ranking.regions is None and len(table) < len(ranking.areas)
    subject = f"Leaving doubtful areas aside, {wave}" if is_partial else wave.capitalize()
    headline = f"{subject} was earliest in {earliest}, about {lead}"
    risen = _first_to_rise(fit, table.index) if is_dated else None
    if risen is None:
        return f"{subject} was earliest on the whole in {earliest}", headline
    if risen != table.index[0]:
        title = f"{subject} rose first in {risen}, but on the whole was earliest in {earliest}"
        return title, f"{headline} But that is by its mean date: it rose first in {risen}."
    gap = _rounded(last - first, timeline.unit)
    return f"{subject} came first in {earliest}, about {gap} before {table.index[-1]}", headline


def _name_of_wave(fit: FitRecord) -> str:
    wave = fit.settings.wave
    if wave is None:
        return "the wave"
    found = waves_of(fit.data, fit.settings.min_share)
    if wave != found.largest or len(found.waves) == 1:
        return f"wave {wave} of {len(found.waves)}"
    is_largest = found.table["share"].idxmax() == wave
    return f"wave {wave} of {len(found.waves)}, the largest{'' if is_largest else ' complete one'},"


def _first_to_rise(fit: FitRecord, order: pd.Index) -> str | None:
    """The first in `order`, unless another place clearly rose before it. None if its rise is not in the window.

    The mean date mixes starting early with ending early, and the half-rise does not.
    """
    rises = half_rises_by_place(fit).reindex(order).dropna()
    if order[0] not in rises.index:
        return None
    is_before = clearly_before(fit, rises, order[0])
    return str(rises["days"][is_before].idxmin() if is_before.any() else order[0])


def _rounded(days: float, unit: str) -> str:
    return amount(f"{abs(days):,.0f}" if abs(days) >= 2 else figure(abs(days)), unit)


def about_window(fit: FitRecord) -> str:
    timeline = fit.curves.timeline
    return " to ".join(map(timeline.format, timeline.times[[0, -1]]))


def about_dates(fit: FitRecord, verdict: Verdict) -> str:
    timeline, dates = fit.curves.timeline, fit.dates.loc[fit.ids]
    if not verdict.has_finding:
        return f"The window runs from {about_window(fit)}. No dates are given, as {verdict.reasons[0].cause}."
    typical = {name: typical_date(fit, dates[name]) for name in ("onset", "peak", "end")}
    on = timeline.preposition
    events = {"onset": "began", "peak": "peaked", "end": "was nine-tenths over"}
    known = [f"{events[name]} {on} {date}" for name, date in typical.items() if date]
    if not known:
        return f"The window runs from {about_window(fit)}, which cuts off the wave's peak in most areas."
    missing = " and ".join({"onset": "start"}.get(name, name) for name, date in typical.items() if not date)
    cut_off = f", and the data cut off its {missing}" if missing else ""
    return f"In a typical area, of {len(dates):,}, the wave {joined(known)}{cut_off}."


def typical_date(fit: FitRecord, dates: pd.Series) -> str:
    """The median as text, with the number of areas behind it unless that is all. Empty if most are cut off."""
    if dates.isna().mean() > 0.5:
        return ""
    middle = fit.curves.timeline.format(dates.median()) if dates.dtype.kind == "M" else f"{dates.median():.1f}"
    return f"{middle} ({counted(dates.count(), 'area')})" if dates.hasnans else middle


def about_selection(fit: FitRecord, name: str, rows: np.ndarray, intervals: pd.DataFrame | None) -> str:
    if not len(rows):
        return f"{name} was left out of the registration."
    mean = fit.summary[fit.curves.used].iloc[rows].mean(numeric_only=True)
    days, stretch, doubt = (
        f"{signed(mean['displacement_days'])} {fit.curves.timeline.unit}",
        number(mean["stretch"], "+.2f"),
        "",
    )
    if len(rows) == 1 and intervals is not None:
        row = intervals.iloc[rows[0]]
        days += f" (90%: {signed(row['displacement_days_low'])} to {signed(row['displacement_days_high'])})"
        stretch += f" ({number(row['stretch_low'], '+.2f')} to {number(row['stretch_high'], '+.2f')})"
        doubt = " It is too noisy to read." if row["too_noisy"] else ""
    return f"{name}{', on average' if len(rows) > 1 else ''}: displacement {days}, stretch {stretch}.{doubt}"
