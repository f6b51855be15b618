"""Times written as a year and a number: weeks, months, quarters and days of the year."""

import datetime as dt
import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import pandas as pd
from epiweeks import Week, Year

from lvexplorer.data.notes import Aside, quoted
from lvexplorer.data.questions import Question, UnsettledError, as_arguments, query
from lvexplorer.data.vocabulary import Meaning
from lvexplorer.errors import InputError

WEEK_SYSTEMS = {"iso": "ISO weeks, which start on a Monday", "mmwr": "CDC (MMWR) weeks, which start on a Sunday"}
_IN_EPIWEEKS = {"iso": "iso", "mmwr": "cdc"}
UNKNOWN_WEEK = 99
_YEAR = r"(?P<year>(?:19|20)\d\d)"
_WEEK_MARK = r"(?:W|WK|KW|SE|S|EW|week)[- _]?"
_FORMS = [
    (kind, re.compile(pattern, re.IGNORECASE))
    for kind, pattern in (
        ("week", rf"{_YEAR}[- _/]?{_WEEK_MARK}(?P<number>\d\d?)"),
        ("week", rf"{_WEEK_MARK}(?P<number>\d\d?)[- _/,]+{_YEAR}"),
        ("month", rf"{_YEAR}[- _]?M(?P<number>\d\d?)"),
        ("quarter", rf"{_YEAR}[- _]?Q(?P<number>[1-4])"),
        ("day", rf"{_YEAR}[-_]?(?P<number>00[1-9]|0[1-9]\d|[12]\d\d|3[0-5]\d|36[0-6])"),
        ("either", rf"{_YEAR}[-/_](?P<number>\d\d?)"),
        ("either", rf"{_YEAR}(?P<number>0[1-9]|[1-4]\d|5[0-3]|99)"),
        ("either", rf"(?P<number>\d\d?)[-/]{_YEAR}"),
    )
]

Place = Callable[[int], str]
"""Names the cell at a position."""


class Period(NamedTuple):
    kind: str
    """Where it is "either", it is a week or a month."""
    year: int
    number: int


def split_period(text: str) -> Period | None:
    for kind, form in _FORMS if 5 < len(text) < 16 else ():
        if found := form.fullmatch(text):
            return Period(kind, int(found["year"]), int(found["number"]))
    return None


def is_unknown_week(text: str) -> bool:
    found = split_period(text)
    return found is not None and found.kind in ("week", "either") and found.number == UNKNOWN_WEEK


def week_start(year: int, week: int, system: str) -> dt.datetime:
    return dt.datetime.combine(Week(year, week, _IN_EPIWEEKS[system]).startdate(), dt.time())


def read_periods(
    texts: Sequence[str], place: Place, weeks: str | None, names: Sequence[str], notes: list[str]
) -> pd.DatetimeIndex | None:
    """Each period's first day, or None unless all are periods of one kind. `names` are clues, the best first."""
    periods = [period for text in texts if (period := split_period(text))]
    kinds = {kind for kind, _, _ in periods}
    if len(periods) < len(texts) or (len(kinds) > 1 and kinds not in ({"week", "either"}, {"month", "either"})):
        return None
    pairs = [(year, number) for _, year, number in periods]
    kind = next(iter(kinds - {"either"}), None) or _weeks_or_months(pairs, texts, place, weeks, names)
    if kind == "week":
        return _weeks(pairs, texts, place, weeks, names, notes)
    times = []
    for position, (year, number) in enumerate(pairs):
        if kind == "day":
            times.append(dt.datetime(year, 1, 1) + dt.timedelta(days=number - 1))
        elif 1 <= number <= 12:
            times.append(dt.datetime(year, number if kind == "month" else 3 * number - 2, 1))
        if len(times) <= position or times[-1].year != year:
            raise InputError(f"{place(position)}: {quoted(texts[position])} is no {kind} of {year}. Correct it.")
    noun = "a day of that year" if kind == "day" else f"a {kind}"
    notes.append(f"{place(0)}: {quoted(texts[0])} was read as a year and {noun}: {times[0].day} {times[0]:%b %Y}.")
    if kinds == {"either"}:
        notes[-1] += ' If these are weeks, pass weeks="iso".'
    return pd.DatetimeIndex(times)


def _weeks_or_months(
    pairs: list[tuple[int, int]], texts: Sequence[str], place: Place, weeks: str | None, names: Sequence[str]
) -> str:
    if len(pairs) > 1 and all(number == (year + 1) % 100 for year, number in pairs):
        raise InputError(
            f"{place(0)}: {quoted(texts[0])} and the rest look like seasons. Name the columns of weeks or dates with "
            "time=, or write each season as its first year."
        )
    if weeks is not None or max(number for _, number in pairs) > 12:
        return "week"
    if any((year + 1, 1) in pairs for year, number in pairs if number == 12) and not Meaning.WEEK.fits(names[0]):
        return "month"
    for name in names:
        if Meaning.WEEK.fits(name) != Meaning.MONTH.fits(name):
            return "week" if Meaning.WEEK.fits(name) else "month"
    if Meaning.DATE.fits(names[0]):
        return "month"
    answers = {"Weeks": {"weeks": "iso"}, "Months": {"time_format": _format_like(texts[0], "%m")}}
    raise UnsettledError(
        f"{place(len(texts) - 1)}: {quoted(texts[-1])} could be a week or a month, and neither the other times nor "
        f"the column's name settles it. For weeks, pass {as_arguments(answers['Weeks'])} (or \"mmwr\", for the CDC's). "
        f"For months, pass {as_arguments(answers['Months'])}.",
        Question(f"Are {quoted(texts[0])} to {quoted(texts[-1])} weeks or months?", answers),
    )


def _format_like(text: str, code: str) -> str:
    return re.sub(r"\d+", code, re.sub(_YEAR, "%Y", text, count=1), count=1)


def _weeks(
    pairs: list[tuple[int, int]],
    texts: Sequence[str],
    place: Place,
    given: str | None,
    names: Sequence[str],
    notes: list[str],
) -> pd.DatetimeIndex:
    possible = [given] if given else list(WEEK_SYSTEMS)
    for position, (year, week) in enumerate(pairs):
        fitting = [system for system in WEEK_SYSTEMS if 1 <= week <= _weeks_in(year, system)]
        if not set(fitting) & set(possible):
            raise _no_such_week(f"{place(position)}: {quoted(texts[position])}", texts[position], week, fitting, given)
        possible = [system for system in possible if system in fitting]
    is_settled, is_iso_notation = len(possible) == 1, bool(re.fullmatch(r"\d{4}-?W\d\d", texts[0]))
    system = possible[0] if is_settled else _likelier_system(pairs, names, is_iso_notation)
    times = pd.DatetimeIndex([week_start(year, week, system) for year, week in pairs])
    note = (
        f"{place(0)}: the times were read as {WEEK_SYSTEMS[system]}, so {quoted(texts[0])} is "
        f"{times[0].day} {times[0]:%b %Y}."
    )
    if not is_settled:
        other = next(each for each in WEEK_SYSTEMS if each != system)
        note += f' If they are {WEEK_SYSTEMS[other]}, pass weeks="{other}".'
        starts = {each: week_start(*pairs[0], each) for each in (system, other)}
        answers = {f"{day:%A} {day.day} {day:%B %Y}": {"weeks": each} for each, day in starts.items()}
        question = Question(f"On which day does week {quoted(texts[0])} start?", answers)
        notes.append(Aside(note) if is_iso_notation else query(note, question))
    elif given is None:
        notes.append(Aside(f"{note} The other system lacks its week 53."))
    return times


def _likelier_system(pairs: list[tuple[int, int]], names: Sequence[str], is_iso_notation: bool) -> str:
    """The CDC's if the name says so, or if the series steps from 52 to 1 where only ISO has a week 53."""
    ends = [year for (year, week), after in pairwise(sorted(set(pairs))) if week == 52 and after == (year + 1, 1)]
    skipped = {system: sum(_weeks_in(year, system) == 53 for year in ends) for system in WEEK_SYSTEMS}
    is_cdc = any(map(Meaning.CDC_WEEK.fits, names)) or (skipped["iso"] > skipped["mmwr"] and not is_iso_notation)
    return "mmwr" if is_cdc else "iso"


def _weeks_in(year: int, system: str) -> int:
    return Year(year, _IN_EPIWEEKS[system]).totalweeks()


def _no_such_week(cell: str, text: str, week: int, fitting: list[str], given: str | None) -> InputError:
    if fitting and given:
        answer = {"weeks": fitting[0]}
        return UnsettledError(
            f"{cell} is not among the {WEEK_SYSTEMS[given]}. It is among the {WEEK_SYSTEMS[fitting[0]]}: "
            f"pass {as_arguments(answer)}.",
            Question(f"The week {quoted(text)} exists in one system only.", {WEEK_SYSTEMS[fitting[0]]: answer}),
        )
    cause = "belongs to another system of weeks than an earlier week 53" if fitting else "is not an ISO or a CDC week"
    problem = f"{cell} {cause}. Correct it, or give each week's first day in its place."
    if week != 0:
        return InputError(problem)
    answers = {day: {"time_format": _format_like(text, code)} for day, code in (("Monday", "%W"), ("Sunday", "%U"))}
    return UnsettledError(
        f"{problem} If week 1 starts on the year's first Monday, pass {as_arguments(answers['Monday'])}; for its "
        "first Sunday, put %U in place of %W.",
        Question(f"{quoted(text)} is a week 0. Does week 1 start on the year's first Monday or Sunday?", answers),
    )
