"""The usual season in words."""

import numpy as np

from lvexplorer.analysis.seasons.calendar import day_of_year, in_a_plain_year
from lvexplorer.analysis.seasons.seasons import SeasonsRecord
from lvexplorer.analysis.seasons.usual import Usual
from lvexplorer.analysis.verdict import ROUGH
from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.seasons.circle import YEAR, best_cut, circular_mean, larger_half, wrapped
from lvexplorer.core.seasons.dating import PEAK
from lvexplorer.core.seasons.series import SPACING
from lvexplorer.core.seasons.years import FEWEST_FOR_DRIFT
from lvexplorer.data.notes import area_labels, counted
from lvexplorer.presentation.wording import SIGNIFICANT, amount, figure, joined, number, p_equals, spaced

_APART = 120  # days between two groups' peaks
_SCATTERED = 0.12  # of the areas, far from either group's peak
_MOST_NAMED = 3
_WINTER = 60  # days from New Year


def day_name(day: float) -> str:
    """Of a day of the year."""
    date = in_a_plain_year(day)
    return f"{date.day} {date:%b}"


def about_area(found: SeasonsRecord, position: int) -> str:
    row = found.table.iloc[position]
    if np.isnan(row["peak_day"]):
        return f"{str(row['flag']).capitalize()}."
    onset, peak, low, high, end = (
        day_name(row[name]) for name in ("onset_day", "peak_day", "peak_day_low", "peak_day_high", "end_day")
    )
    second = "" if np.isnan(row["second_peak_day"]) else f"A second peaks around {day_name(row['second_peak_day'])}."
    return spaced(f"Its season runs from {onset} to {end}, and peaks around {peak} ({low} to {high}).", second)


def _usual_name(days: FloatArray) -> str:
    return day_name(float(day_of_year(circular_mean(days))))


def claim_of(found: SeasonsRecord) -> str:
    assert found.main is not None
    return spaced(_when(found, found.main), _second(found), about_drift(found), _skipped(found), _trust(found))


def _when(found: SeasonsRecord, main: Usual) -> str:
    peaks, is_typical, count = main.days[:, PEAK], found.is_typical, len(found.flags)
    onset, peak, end = (day_name(found.overall[f"{name}_day"]) for name in ("onset", "peak", "end"))
    some = f"{len(peaks):,} of the {count:,} areas"
    only = f"Only {some} show a season." if len(peaks) < 0.75 * count else ""
    centres = [circular_mean(peaks[group]) for group in (is_typical, ~is_typical) if group.any()]
    if (np.abs(wrapped(peaks[:, None] - centres)).min(axis=1) > YEAR / 6).mean() > _SCATTERED:
        return spaced(only, "The areas' seasons peak at all times of the year, so the map has no one season.")
    if abs(wrapped(centres[0] - centres[-1])) > _APART:
        return spaced(
            only,
            f"In {counted(is_typical.sum(), 'area')} the season usually runs from {onset} to {end}, with its peak "
            f"around {peak}. In the other {(~is_typical).sum():,} it peaks around {_usual_name(peaks[~is_typical])}.",
        )
    return spaced(
        only, f"The season usually runs from {onset} to {end}, with its peak around {peak}.", _where(found, main)
    )


def _where(found: SeasonsRecord, main: Usual) -> str:
    if len(main.rows) < 2:
        return ""
    if main.p_of_no_difference > SIGNIFICANT:
        return "The areas' peaks differ no more than chance would make them."
    peaks, names = main.days[:, PEAK], area_labels(found.data.areas)[main.rows]
    opened = (peaks - best_cut(peaks, main.neighbours)) % YEAR
    # By their intervals, so that an area is not named for being noisy.
    rows = (opened + main.reach[:, PEAK]).argmin(), (opened - main.reach[:, PEAK]).argmax()
    if opened[rows[1]] - opened[rows[0]] < 1:
        return ""
    first, last = (f"{_usual_name(peaks[[row]])} in {names[row]}" for row in rows)
    return f"It peaks as early as {first}, and as late as {last}."


def _second(found: SeasonsRecord) -> str:
    if found.second is None:
        return ""
    peaks = found.second.days[:, PEAK]
    is_typical = larger_half(peaks)
    around = f"{'' if is_typical.all() else 'mostly '}around {_usual_name(peaks[is_typical])}"
    return f"A second season peaks {around} in {counted(len(peaks), 'area')}."


def about_drift(found: SeasonsRecord) -> str:
    days, low, high, p_value = found.overall[["drift", "drift_low", "drift_high", "drift_p_value"]]
    if np.isnan(days):
        return f"It takes {FEWEST_FOR_DRIFT} seasons to tell whether it is moving."
    level = f"{found.level:.0%} interval"
    if p_value > SIGNIFICANT:
        ends = f"{number(low, '+.1f')} to {number(high, '+.1f')}"
        return f"It shows no clear drift ({level} {ends} days a decade, {p_equals(p_value)})."
    near, far = (number(each) for each in sorted(np.sign(days) * np.array([low, high])))
    way = f"{amount(figure(abs(days)), 'days')} {'earlier' if days < 0 else 'later'}"
    return f"It has come {way} each decade ({level} {near} to {far}, {p_equals(p_value)})."


def season_names(found: SeasonsRecord) -> np.ndarray:
    """For each year that was folded: such as "2020–21", if the map's season peaks in the months around New Year."""
    folded, main = found.cycle.folded, found.main
    assert folded is not None and main is not None
    starts = SPACING * folded.starts[main.seasons]
    days = starts + ((main.days[:, PEAK] - starts[:, 0]) % YEAR)[:, None]
    peaks = found.cycle.calendar.dates(np.median(days[found.is_typical], axis=0))
    if _WINTER < found.overall["peak_day"] < YEAR - _WINTER:
        return peaks.strftime("%Y").to_numpy()
    return np.array([f"{first}–{(first + 1) % 100:02}" for first in peaks.year - (peaks.month <= 6)])


def _skipped(found: SeasonsRecord) -> str:
    folded = found.cycle.folded
    assert folded is not None
    whole, timed = (each[~folded.is_second].sum(axis=0) for each in (folded.is_whole, folded.is_timed))
    if not (names := list(season_names(found)[(timed < whole / 2) & (whole >= whole.max() / 2)])):
        return ""
    when = joined(names) if len(names) <= _MOST_NAMED else f"{len(names)} of the years"
    return f"Most areas had little or no season in {when}."


def _trust(found: SeasonsRecord) -> str:
    return f"This is rough: {found.judged.reasons[0].cause}." if found.verdict == ROUGH else ""
