"""Times written as a year and a number: weeks, months, quarters, half-years and days of the year."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import pandas as pd
from epiweeks import Week, Year

from lvexplorer.data.notes import Aside, quoted
from lvexplorer.data.questions import Question, UnsettledError, as_arguments, query
from lvexplorer.data.vocabulary import Meaning, suggests
from lvexplorer.errors import InputError

WEEK_SYSTEMS = {
    "iso": "ISO weeks, which start on a Monday",
    "mmwr": "CDC (MMWR) weeks, which start on a Sunday",
    "stata": "Stata's weeks, which are counted from 1 January",
}
_IN_EPIWEEKS = {"iso": "iso", "mmwr": "cdc"}
UNKNOWN_WEEK = 99
_MONTHS_IN = {"month": 1, "quarter": 3, "half-year": 6}
_YEAR = r"(?P<year>(?:19|20)\d\d)"
_WEEK_WORDS = (
    r"W|WK|KW|CW|V|U|SE|S|EW|sem|(?:epi|iso|mmwr|cdc)?[ _]?week|(?:kalender|melde)?woche|semana(?: epi[^\W\d]*)?"
    r"|semaine|settimana|vecka|viikko|uge|uke|週|周|주차?"
)
# For each kind, the words that mark it and the numbers that it can have. "S1" is a half-year unless an "S3" follows.
_MARKS = (
    ("half-year or week", "S|sem", "0?[12]"),
    ("week", _WEEK_WORDS, r"\d\d?"),
    ("month", "MM?|month|mes|mois|monat|月份?|월", r"\d\d?"),
    ("quarter", "Q|T|K|qtr|quarter|quartal|trim(?:estre)?|kwartaal|kvartal|季度?|四半期|분기", "0?[1-4]"),
    ("half-year", "H|HJ|half(?:[- ]year)?|halbjahr|semest(?:re|er)", "0?[12]"),
)
_FORMS = [
    (kind, re.compile(pattern, re.IGNORECASE))
    for kind, pattern in (
        *(
            (kind, form)
            for kind, mark, number in _MARKS
            for part in (
                rf"(?:{mark})[- _.]{{0,2}}(?P<number>{number})",
                rf"[第제]? ?(?P<number>{number})(?:st|nd|rd|th|er|e|o|a|°|\.)? ?(?:{mark})\.?",
            )
            for form in (rf"{_YEAR}[年년]?[- _/,.:]{{0,3}}{part}", rf"{part}(?:[- _/,.]+| de | of |(?<=\D)){_YEAR}")
        ),
        ("day", rf"{_YEAR}[-_]?(?P<number>00[1-9]|0[1-9]\d|[12]\d\d|3[0-5]\d|36[0-6])"),
        ("either", rf"{_YEAR}(?:[-/_]|\. )(?P<number>\d\d?)"),
        ("either", rf"{_YEAR}(?P<number>0[1-9]|[1-4]\d|5[0-3]|99)"),
        ("either", rf"(?P<number>\d\d?)[-/]{_YEAR}"),
    )
]
_ERAS = {"令和": 2018, "平成": 1988, "民國": 1911}  # the year before each began
_HALVES = {"上半年": "H1", "下半年": "H2", "상반기": "H1", "하반기": "H2"}
_NUMERALS = "一二三四五六七八九"

Place = Callable[[int], str]
"""Names the cell at a position."""


class Period(NamedTuple):
    kind: str
    """Where it is "either", it is a week or a month."""
    year: int
    number: int


def is_like_season(year: int, number: int) -> bool:
    """As 2020/21 is."""
    return number == (year + 1) % 100


def in_plain_digits(text: str) -> str:
    """Without the wide digits, the numerals and the eras of Chinese, Japanese and Korean."""
    if text.isascii():
        return text

    def number(found: re.Match) -> str:
        tens, has_ten, ones = found[0].rpartition("十")
        first, second = (_NUMERALS.index(digit) + 1 if digit else 0 for digit in (tens, ones))
        return str(10 * (first or bool(has_ten)) + second)

    text = unicodedata.normalize("NFKC", text).replace("元年", "1年")
    text = re.sub(f"(?:[{_NUMERALS}]?十[{_NUMERALS}]?|[{_NUMERALS}])(?=[週周月季]|四半期)", number, text)
    text = re.sub(rf"({'|'.join(_ERAS)}) ?(\d{{1,3}})(?=年)", lambda era: str(_ERAS[era[1]] + int(era[2])), text)
    return re.sub("|".join(_HALVES), lambda half: _HALVES[half[0]], text)


@lru_cache(maxsize=1 << 14)
def split_period(text: str) -> Period | None:
    text = re.sub(r"^(?=[0-4]\d-?W\d\d$)", "20", in_plain_digits(text))
    for kind, form in _FORMS if 5 < len(text) < 40 and re.search(_YEAR, text) else ():
        if found := form.fullmatch(text):
            return Period(kind, int(found["year"]), int(found["number"]))
    return None


def is_unknown_week(text: str) -> bool:
    found = split_period(text)
    return found is not None and found.kind in ("week", "either") and found.number == UNKNOWN_WEEK


def week_start(year: int, week: int, system: str) -> dt.datetime:
    if system == "stata":
        return dt.datetime(year, 1, 1) + dt.timedelta(weeks=week - 1)
    return dt.datetime.combine(Week(year, week, _IN_EPIWEEKS[system]).startdate(), dt.time())


def last_day(first: pd.Timestamp, kind: str, weeks: str | None) -> pd.Timestamp:
    """Of the period that starts then. Stata's last week takes in the rest of its year."""
    if kind == "week":
        is_long = weeks == "stata" and first.day_of_year > 51 * 7
        return first.replace(day=31) if is_long else first + pd.Timedelta(days=6)
    return first + pd.DateOffset(months=_MONTHS_IN[kind], days=-1) if kind in _MONTHS_IN else first


def read_periods(
    texts: Sequence[str], place: Place, weeks: str | None, names: Sequence[str], notes: list[str]
) -> pd.DatetimeIndex | None:
    """Each period's first day, or None unless all are periods of one kind. `names` are clues, the best first."""
    periods = [period for text in texts if (period := split_period(text))]
    kinds = {kind for kind, _, _ in periods}
    if "half-year or week" in kinds:
        kinds = kinds - {"half-year or week"} | {"week" if weeks or "week" in kinds else "half-year"}
    if len(periods) < len(texts) or (len(kinds) > 1 and kinds not in ({"week", "either"}, {"month", "either"})):
        return None
    pairs = [(year, number) for _, year, number in periods]
    kind = (weeks is None and _whole_years(pairs, kinds, texts[0], names[0])) or next(iter(kinds - {"either"}), None)
    kind = kind or _weeks_or_months(pairs, texts, place, weeks, names)
    if kind == "week":
        return _weeks(pairs, texts, place, weeks, names, notes)
    times = []
    for position, (year, number) in enumerate(pairs):
        if kind == "day":
            times.append(dt.datetime(year, 1, 1) + dt.timedelta(days=number - 1))
        elif 1 <= number <= 12:
            times.append(dt.datetime(year, _MONTHS_IN[kind] * (number - 1) + 1, 1))
        if len(times) <= position or times[-1].year != year:
            raise InputError(f"{place(position)}: {quoted(texts[position])} is no {kind} of {year}. Correct it.")
    noun = "a day of that year" if kind == "day" else f"a {kind}"
    notes.append(f"{place(0)}: {quoted(texts[0])} was read as a year and {noun}: {times[0].day} {times[0]:%b %Y}.")
    if kinds == {"either"} and kind == "month" and not Meaning.MONTH.fits(names[0]):
        notes[-1] += ' If these are weeks, pass weeks="iso".'
    return pd.DatetimeIndex(times)


def _whole_years(pairs: list[tuple[int, int]], kinds: set[str], first: str, name: str) -> str | None:
    """Numbers that go from 1 to 4 year after year are quarters, as in "2020-3" or the Dutch "2020KW03"."""
    kind = {2: "half-year", 4: "quarter"}.get(max(number for _, number in pairs))
    if len({year for year, _ in pairs}) < 2 or suggests(name, Meaning.WEEK, Meaning.MONTH):
        return None
    is_marked = "KW" in first or (kinds == {"either"} and suggests(name, Meaning.QUARTER, Meaning.HALF))
    return kind if is_marked or re.fullmatch(r"\d{4}[-/_]\d|\d[-/]\d{4}", first) else None


def unpacked_periods(texts: Sequence[str]) -> list[str] | None:
    """Numbers that are a year and its month or week, as in 2021.03 or 2340, if they run on from one to the next."""
    readings = []
    if all(found := [re.fullmatch(rf"{_YEAR}\.(\d\d?)", text) for text in texts]):
        # As a number, October has lost its zero.
        readings = [[(int(each[1]), each[2].ljust(width, "0")) for each in found if each] for width in (2, 1)]
    elif all(re.fullmatch(r"[0-4]\d[0-5]\d", text) for text in texts):
        has_new_year = any(text[2:] in ("12", "52", "53") and f"{int(text[:2]) + 1:02}01" in texts for text in texts)
        readings = [[(2000 + int(text[:2]), text[2:]) for text in texts]] if has_new_year else []
    for reading in readings:
        pairs = sorted({(year, int(number)) for year, number in reading})
        follows = [
            after == (year, number + 1) or (after == (year + 1, 1) and number in (2, 4, 12, 52, 53))
            for (year, number), after in pairwise(pairs)
        ]
        fits = len(pairs) == len(set(texts)) > 2 and all(1 <= number <= 53 for _, number in pairs)
        if fits and sum(follows) >= 0.8 * len(follows) and max(number for _, number in pairs) not in range(5, 10):
            return [f"{year}-{number}" for year, number in reading]
    return None


def _weeks_or_months(
    pairs: list[tuple[int, int]], texts: Sequence[str], place: Place, weeks: str | None, names: Sequence[str]
) -> str:
    if len(pairs) > 1 and all(is_like_season(year, number) for year, number in pairs):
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
    is_stata_notation = all(re.fullmatch(r"\d{4}w([1-9]|[1-4]\d|5[0-2])", text) for text in texts)
    possible = [given] if given else [*_IN_EPIWEEKS, *["stata"] * is_stata_notation]
    for position, (year, week) in enumerate(pairs):
        fitting = [system for system in WEEK_SYSTEMS if 1 <= week <= _weeks_in(year, system)]
        if not set(fitting) & set(possible):
            raise _no_such_week(f"{place(position)}: {quoted(texts[position])}", texts[position], week, fitting, given)
        possible = [system for system in possible if system in fitting]
    is_settled, is_iso_notation = len(possible) == 1, bool(re.fullmatch(r"\d{4}-?W\d\d", texts[0]))
    system = possible[0] if is_settled else _likelier_system(pairs, texts[0], names, is_iso_notation)
    if "stata" in possible and not _named_system(texts[0], names):
        system = "stata"
    times = pd.DatetimeIndex([week_start(year, week, system) for year, week in pairs])
    note = (
        f"{place(0)}: the times were read as {WEEK_SYSTEMS[system]}, so {quoted(texts[0])} is "
        f"{times[0].day} {times[0]:%b %Y}."
    )
    if not is_settled:
        others = [each for each in possible if each != system]
        note += "".join(f' If they are {WEEK_SYSTEMS[other]}, pass weeks="{other}".' for other in others)
        starts = {each: week_start(*pairs[0], each) for each in (system, *others)}
        mark = {"stata": ", as Stata counts"}
        answers = {
            f"{day:%A} {day.day} {day:%B %Y}{mark.get(each, '')}": {"weeks": each} for each, day in starts.items()
        }
        question = Question(f"On which day does week {quoted(texts[0])} start?", answers)
        notes.append(Aside(note) if is_iso_notation else query(note, question))
    elif given is None:
        notes.append(Aside(f"{note} The other system lacks its week 53."))
    return times


def _likelier_system(pairs: list[tuple[int, int]], text: str, names: Sequence[str], is_iso_notation: bool) -> str:
    """The one whose calendar fits: a step from 52 to 1 speaks against a system with a week 53 there. Else by name."""
    ends = [year for (year, week), after in pairwise(sorted(set(pairs))) if week == 52 and after == (year + 1, 1)]
    skipped = {system: sum(_weeks_in(year, system) == 53 for year in ends) for system in _IN_EPIWEEKS}
    named = _named_system(text, names)
    if skipped["iso"] != skipped["mmwr"] and min(skipped.values()) == 0 and not is_iso_notation:
        return min(skipped, key=skipped.__getitem__)
    return named or "iso"


def _named_system(text: str, names: Sequence[str]) -> str | None:
    """Only the first name is the column's own: a file called se.csv may be Sweden's."""
    if Meaning.ISO.fits(names[0]):
        return "iso"
    is_cdc = any(map(Meaning.CDC.fits, [*names, text])) or any(map(Meaning.EPI_WEEK.fits, [names[0], text]))
    return "mmwr" if is_cdc else None


def _weeks_in(year: int, system: str) -> int:
    return 52 if system == "stata" else Year(year, _IN_EPIWEEKS[system]).totalweeks()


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
