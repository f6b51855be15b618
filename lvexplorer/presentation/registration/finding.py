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
from lvexplorer.presentation.timing.reliability import ReliabilityPresenter
from lvexplorer.presentation.wording import amount, figure, joined, number, signed, spaced

_LEAST_SPREAD = 0.25  # of the time between two observations
_MOST = 0.75  # of the curves


@dataclass(frozen=True)
class Finding:
    title: str
    """The headline in a few words."""
    headline: str
    trust: str
    grade: str
    """As `ReliabilityPresenter.grade`."""

    def __str__(self) -> str:
        return f"{self.headline} {self.trust}"


def has_several_waves(fit: FitRecord) -> bool:
    waves = fit.wave_warning
    return waves is not None and waves.share > _MOST and waves.window is not None


def finding_of(fit: FitRecord, checks: ReliabilityRecord | None) -> Finding:
    def none(headline: str, trust: str) -> Finding:
        return Finding(headline, f"{headline}.", trust, "poor")

    if has_several_waves(fit):
        return none("No finding yet: these data hold several waves", "Choose one of them, to see where it came first.")
    trust, grade = "Not yet checked against halves of the data.", "unchecked"
    if checks is not None:
        reliability = ReliabilityPresenter(checks)
        trust, grade = reliability.sentence, reliability.grade
    if grade == "poor":
        return none("No finding: halves of the data disagree on where the wave came first", trust)
    return Finding(*_first_and_last(fit), spaced(trust, fit.method.caveat), grade)


def _first_and_last(fit: FitRecord) -> tuple[str, str]:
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
        return title, f"{title}."
    is_tied = len(table) > 2 and _are_level(table.iloc[:2])
    earliest = f"{table.index[0]} (level with {table.index[1]})" if is_tied else table.index[0]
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
        return title, f"{headline} Its onset was earliest in {start}."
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


def _other_start(fit: FitRecord, places: pd.Index, order: pd.Index, step: float) -> str:
    """A short wave can be the earliest on the whole, though a long one began before it."""
    if not fit.method.in_calendar_days:
        return ""
    dating = fit.curves.series.dating
    onsets = np.where(dating.cut_at_start, np.nan, (dating.timings if fit.pooled is None else fit.pooled)[:, ONSET])
    means = fit.curves.timeline.span * pd.Series(onsets).groupby(places[fit.curves.used]).mean().reindex(order)
    return str(means.idxmin()) if means.iloc[0] - means.min() > _LEAST_SPREAD * step else ""


def _are_level(pair: pd.DataFrame) -> bool:
    """Whether the interval of their difference holds zero."""
    return bool(np.ptp(pair["days"].to_numpy()) < np.hypot(*(pair["high"] - pair["low"]) / 2))


def _rounded(days: float, unit: str) -> str:
    return amount(f"{abs(days):,.0f}" if abs(days) >= 2 else figure(abs(days)), unit)


def about_dates(fit: FitRecord) -> str:
    timeline, dates = fit.curves.timeline, fit.dates.loc[fit.ids]
    period = " to ".join(map(timeline.format, timeline.times[[0, -1]]))
    if has_several_waves(fit):
        return f"The data run from {period}, and hold several waves."
    if not waves_of(fit.data, fit.settings.min_share).waves:
        return f"The data run from {period}, and no wave of the whole map stands out from the noise."
    typical = {name: typical_date(fit, dates[name]) for name in ("onset", "peak", "end")}
    on = "on" if timeline.is_dated else "at time"
    events = {"onset": "began", "peak": "peaked", "end": "was nine-tenths over"}
    known = [f"{events[name]} {on} {date}" for name, date in typical.items() if date]
    if not known:
        return f"The data run from {period}, which cuts off the wave's peak in most areas."
    missing = " and ".join({"onset": "start"}.get(name, name) for name, date in typical.items() if not date)
    cut_off = f", and the data cut off its {missing}" if missing else ""
    return f"In a typical area the wave {joined(known)}{cut_off}."


def typical_date(fit: FitRecord, dates: pd.Series) -> str:
    """The median, as text. Empty if most are cut off."""
    if dates.isna().mean() > 0.5:
        return ""
    middle = dates.median()
    return fit.curves.timeline.format(middle) if dates.dtype.kind == "M" else f"{middle:.1f}"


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
