"""An outlook in sentences and in the cells of a table."""

import math

import pandas as pd

from lvexplorer.analysis.outlook.changes import PEAKED
from lvexplorer.analysis.outlook.gate import band_coverage, score_ratios
from lvexplorer.analysis.outlook.outlook import OutlookRecord
from lvexplorer.analysis.outlook.standing import (
    FALLING,
    FLAT,
    LIKELY_FALLING,
    LIKELY_RISING,
    MAY_BE_LATE,
    RISING,
    SILENT,
    TOO_FEW,
)
from lvexplorer.analysis.rates.hub import period_ends
from lvexplorer.core.seasons.thresholds import INTENSITIES
from lvexplorer.data.notes import area_labels, counted
from lvexplorer.presentation.wording import amount, figure, joined, number, spaced

_LIKELY, _UNLIKELY = 0.7, 0.3
_VAGUE_WEEKS = 12  # between the ends of a peak's interval
_NAMED, _ENOUGH_SEASONS = 3, 5
_LEAST_LEAD = 0.1  # of a period
_QUIET = 0.05  # of the last year's top


def percent(share: float) -> str:
    return "–" if math.isnan(share) else number(share, "+.0%").replace("−0%", "0%").replace("+0%", "0%")


def chance(share: float) -> str:
    """A few hundred paths cannot show that anything is certain."""
    return "–" if math.isnan(share) else "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"


def when(now: OutlookRecord) -> str:
    past, date = now.past, now.past.timeline.format(now.as_of)
    if not past.timeline.is_dated:
        return f"at {date}" if past.knows_days else f"at time {date}"
    if past.noun == "month":
        return f"in {now.as_of:%B %Y}"
    is_start = past.group == 1 and period_ends(past.ends)[0] > past.ends[0]
    return f"in the week {'of' if is_start else 'to'} {date}" if past.noun == "week" else f"on {date}"


def growth_unit(now: OutlookRecord) -> str:
    return "a week" if now.past.knows_days else "a step"


def value_label(now: OutlookRecord) -> str:
    past = now.past
    return now.data.value_name + (f" a {past.noun}" if past.are_totals and past.noun != "step" else "")


def about_growth(now: OutlookRecord, row: pd.Series, subject: str) -> str:
    if row["status"] == TOO_FEW:
        return f"{subject} {'has no newest figure' if row['flag'] == SILENT else 'has too few events to tell'}."
    middle, low, high = (percent(row[f"growth_per_week{end}"]) for end in ("", "_low", "_high"))
    late = " Only its newest figure is lower, and that may be incomplete." if row["flag"] == MAY_BE_LATE else ""
    status = "shows no clear rise or fall" if row["status"] == FLAT else f"is {row['status']}"
    return f"{subject} {status}: {middle} {growth_unit(now)} (90% interval {low} to {high}).{late}"


def about_peak(now: OutlookRecord, row: pd.Series) -> str:
    if not now.areas.can_peak:
        return (
            "With no earlier wave to learn from, a peak cannot be told."
            if now.areas.has_wave
            else "No wave has been seen to rise."
        )
    if math.isnan(passed := row["p_peaked"]):
        return ""
    wave, odds = "wave" if now.present.season_start is None else "season", f"(chance {chance(passed)})"
    if passed >= _LIKELY:
        date = "" if pd.isna(row["peak"]) else f", around {peak_date(now, row['peak'])}"
        return f"This {wave} {'has' if passed >= PEAKED else 'has probably'} peaked{date} {odds}."
    if passed > _UNLIKELY:
        return f"It is too soon to say whether this {wave} has peaked {odds}."
    ends, middles = [row["peak_low"], row["peak_high"]], now.past.middles
    first = f"The chance that this {wave} has peaked is {chance(passed)}."
    if pd.isna(ends).any() or (middles.get_loc(ends[1]) - middles.get_loc(ends[0])) * now.past.weeks > _VAGUE_WEEKS:
        return f"{first} It is too soon to date its peak."
    low, middle, high = (peak_date(now, row[name]) for name in ("peak_low", "peak", "peak_high"))
    return f"{first} Expect its peak around {middle} ({low} to {high})."


def about_place(now: OutlookRecord, row: pd.Series, subject: str) -> str:
    """An area or a region."""
    days, unit = row["displacement_days"], now.past.timeline.unit
    lead = ""
    if abs(days) >= 0.5:
        lead = f"It looks {amount(f'{abs(days):.0f}', unit)} {'ahead of' if days < 0 else 'behind'} the typical area."
    return spaced(about_growth(now, row, subject), about_peak(now, row) if now.areas.can_peak else "", lead)


def peak_date(now: OutlookRecord, time: object) -> str:
    if pd.isna(time):
        return "–"
    is_month = now.past.noun == "month" and now.past.timeline.is_dated
    return f"{time:%b %Y}" if is_month else now.past.timeline.format(time)


def about_intensity(now: OutlookRecord) -> str:
    if (found := now.whole.against_seasons) is None or not (grade := found.intensity[0]):
        return ""
    seasons = f"{'only ' * int(found.seasons[0] < _ENOUGH_SEASONS)}{counted(int(found.seasons[0]), 'earlier season')}"
    level = "it is below the epidemic threshold" if grade == INTENSITIES[0] else f"its intensity is {grade}"
    return f"Judged by {seasons}, {level}."


def about_areas(now: OutlookRecord) -> str:
    statuses = now.table["status"]
    groups = {
        "rising or likely rising": (RISING, LIKELY_RISING),
        "flat": (FLAT,),
        "falling or likely falling": (FALLING, LIKELY_FALLING),
        "too small or silent to tell": (TOO_FEW,),
    }
    counts = {words: int(statuses.isin(members).sum()) for words, members in groups.items()}
    parts = [f"{count:,} {'is' if count == 1 else 'are'} {words}" for words, count in counts.items() if count]
    return f"Of {counted(len(statuses), 'area')}, {joined(parts)}."


def about_leaders(now: OutlookRecord) -> str:
    """Only while the map is in a wave whose peak may be to come. After that, the wave can be timed."""
    whole, levels = now.overall, (now.whole.smoothed - now.whole.floors)[0, -round(now.past.year_length) :]
    is_quiet = levels[-1] < _QUIET * levels.max()
    if is_quiet or whole["p_peaked"] >= _LIKELY or whole["status"] in (FALLING, LIKELY_FALLING):
        return ""
    if len(now.regions) > 1:
        days = now.regions["displacement_days"].rename(now.data.side_label)
    else:
        days = now.table["displacement_days"].set_axis(area_labels(now.data.areas))
    leaders = days[days < -_LEAST_LEAD * now.past.period_length].nsmallest(min(_NAMED, max(len(days) // 3, 1)))
    if leaders.empty:
        return ""
    lead = f", the first by about {amount(str(max(round(-leaders.iloc[0]), 1)), now.past.timeline.unit)}"
    looks = "looks" if len(leaders) == 1 else "look"
    return f"{joined(list(leaders.index))} {looks} furthest ahead{lead if now.areas.can_peak else ''}."


def about_map(now: OutlookRecord) -> str:
    whole, opening = now.overall, when(now)
    subject = f"{opening[0].upper()}{opening[1:]}, the whole map"
    growth, peak = about_growth(now, whole, subject), about_peak(now, whole)
    return spaced(growth, about_intensity(now), about_areas(now), peak, about_leaders(now))


def about_track_record(now: OutlookRecord) -> str:
    if (tried := now.track_record) is None:
        return "The series is too short to try the forecast on its past."
    first, second = (
        "about the same as"
        if abs(ratio - 1) < 0.02
        else f"{abs(ratio - 1):.0%} {'better' if ratio < 1 else 'worse'} than"
        for ratio in score_ratios(tried)
    )
    return (
        f"Tried at {counted(int(tried.table['origins'].max()), 'earlier time')} in these data, the forecast scored "
        f"{first} repeating the last {now.past.noun}, and {second} a damped trend. "
        f"Its 95% band held {band_coverage(tried):.0%} of the values."
    )


def about_changes(changes: pd.DataFrame, noun: str) -> str:
    rises, falls = [RISING, LIKELY_RISING], [FALLING, LIKELY_FALLING]
    before, now, words = changes["status_before"], changes["status"], changes["change"]
    counts = {
        "turned to rising": (now.isin(rises) & ~before.isin(rises)).sum(),
        "turned to falling": (now.isin(falls) & ~before.isin(falls)).sum(),
        "passed a peak": words.str.contains("has now peaked").sum(),
        "stopped reporting": words.str.contains("stopped").sum(),
    }
    parts = [f"{counted(int(count), 'area')} {what}" for what, count in counts.items() if count]
    return f"Since the {noun} before, {joined(parts) or 'no area has turned, peaked or stopped reporting'}."


def cells_of(now: OutlookRecord, name: str, row: pd.Series) -> list[str]:
    """Under `headings`."""
    latest, days = row["latest"], row["displacement_days"]
    lead = "level" if abs(days) < 0.5 else f"{abs(days):.0f} {'ahead' if days < 0 else 'behind'}"
    growth, passed = percent(row["growth_per_week"]), chance(row["p_peaked"])
    status = f"{row['status']} ({row['intensity']})" if row["intensity"] else row["status"]
    return [
        name,
        status,
        "–" if math.isnan(latest) else figure(latest),
        growth,
        passed,
        "–" if math.isnan(days) else lead,
    ]


def headings(now: OutlookRecord) -> list[str]:
    past = now.past
    return [
        "Place",
        "Status" if now.whole.against_seasons is None else "Status (intensity)",
        f"Last {past.noun}",
        f"Growth {growth_unit(now)}",
        "Peaked",
        past.timeline.unit.capitalize(),
    ]
