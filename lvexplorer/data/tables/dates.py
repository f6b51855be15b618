"""Dates as people write them: in any order, with the months' names, without a year, or to a given format."""

import datetime as dt
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np
import pandas as pd

from lvexplorer.data.ids import as_text
from lvexplorer.data.notes import quoted
from lvexplorer.data.questions import Question, UnsettledError
from lvexplorer.data.tables.numbers import is_number
from lvexplorer.data.tables.periods import Place, in_plain_digits, split_period, week_start
from lvexplorer.data.vocabulary import unit_named, words_of
from lvexplorer.errors import InputError

_CLOCK = r"(?:(?:T|,? +)(?P<clock>\d{1,2}[:.]\d\d.*))?"
_TRIPLE = re.compile(
    rf"(?P<a>\d{{1,4}}) ?[-/._年년] ?(?P<b>\d{{1,2}}) ?[-/._月월] ?(?P<c>\d{{4}}|\d{{1,2}})[.日일]?{_CLOCK}"
)
_COMPACT = re.compile(rf"(?P<a>(?:19|20)\d\d)(?P<b>0[1-9]|1[0-2])(?P<c>0[1-9]|[12]\d|3[01]){_CLOCK}")
_YEAR_FIRST, _DAY_FIRST, _MONTH_FIRST = "abc", "cba", "cab"  # which fields are the year, the month and the day
_WORD = r"[^\W\d_]+\.?"
_NAMED = (
    re.compile(
        rf"(?:{_WORD},? )?(?P<c>\d{{1,2}})(?:st|nd|rd|th|\.| de)?[- /]?(?P<b>{_WORD})(?: de|,)?[- /]?(?P<a>\d{{4}}|"
        rf"\d\d){_CLOCK}"
    ),
    re.compile(
        rf"(?:{_WORD},? )?(?P<b>{_WORD})[- /](?P<c>\d{{1,2}})(?:st|nd|rd|th)?,?[- /](?P<a>\d{{4}}|\d\d){_CLOCK}"
    ),
    re.compile(rf"(?P<a>\d{{4}})[- /](?P<b>{_WORD})[- /](?P<c>\d{{1,2}}){_CLOCK}"),
    re.compile(rf"(?P<b>{_WORD})(?: de)?[- /](?P<a>\d{{4}})(?P<c>){_CLOCK}"),
    re.compile(rf"(?P<a>\d{{4}})[- /](?P<b>{_WORD})(?P<c>)(?P<clock>)"),
)
# The starts of the months' names in English, French, German, Spanish, Italian, Portuguese and Dutch.
_MONTHS = (
    ("jan", "ene", "gen"), ("feb", "fev"), ("mar", "mrz", "mrt", "maa"), ("apr", "avr", "abr"),
    ("may", "mai", "mag", "mei"), ("jun", "juin", "giu"), ("jul", "juil", "lug"), ("aug", "aou", "ago"),
    ("sep", "set"), ("oct", "okt", "ott", "out"), ("nov",), ("dec", "dez", "dic"),
)  # fmt: skip
_MONTH_NAMES = (
    "january janvier januar janner enero gennaio janeiro januari",
    "february fevrier februar febrero febbraio fevereiro februari",
    "march mars marz maerz mrz marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juin juni junio giugno junho",
    "july juillet juli julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dicembre dezembro",
)
_ALSO_WORDS = ("gen", "set", "out")  # "set1" and "set2" are seldom September.
_MONTH_AND_NUMBER = (
    re.compile(rf"(?P<month>{_WORD})[- _/]?(?P<number>\d\d?)"),
    re.compile(rf"(?P<number>\d\d?)\.?[- _/]?(?P<month>{_WORD})"),
)
_WEEK_DAY = re.compile(r"(\d{4})-?W(\d\d)-?([1-7])")
_DIGITS_OF = {"Y": 4, "G": 4, "j": 3, "u": 1, "w": 1}
LEAP_YEAR = 2000
_LABELLED = re.compile(r"([^\W\d][^\d]*?)[ _.:-]*(\d.*)")
_FOLLOWED = re.compile(r"(\D*?)[ _.:-]*(\d(?:.*\d)?)[ _.:-]*(\D+)")
_THROUGH = re.compile(r" ?(?:[~〜–—至]|--) ?| (?:-|/|to|a|al|au|bis|t/m) |(?P<weak>[-/_]|, )")
_REST_OF_DATE = re.compile(r"\d\d?(?:[-/.月]\d\d?)?[.日]?")
_BRACKETED = re.compile(r"(.+?) ?\((.+)\)")
_NUMBER = re.compile(r"\d+|(?:19|20)\d\d\.\d\d?")
_LONGEST = 80


def _named_month(text: str) -> tuple[re.Match, int] | None:
    for found in filter(None, (pattern.fullmatch(text) for pattern in _NAMED)):
        word = unicodedata.normalize("NFD", found["b"].casefold()).encode("ascii", "ignore").decode()
        for number, starts in enumerate(_MONTHS, 1):
            if word.startswith(starts):
                return found, number
    return None


def is_named_month(text: str) -> bool:
    """With a year and no day, as in "March 2020"."""
    named = _named_month(text)
    return named is not None and not named[0]["c"]


@lru_cache(maxsize=1024)
def month_number(word: str) -> int | None:
    """Of a month's name, or of its first three letters or more."""
    start = words_of(word)
    months = (number for number, names in enumerate(_MONTH_NAMES, 1) if f" {start}" in f" {names}")
    return next(months, None) if len(start) >= 3 and start.isalpha() else None


def month_and_number(text: str) -> tuple[int, int] | None:
    """Of "jan01", "1 Jan" or "Jan-20", where the number is a day or a year."""
    if found := re.fullmatch(r"(0?[1-9]|1[0-2])[月월] ?(\d\d?)[日일]", text):
        return int(found[1]), int(found[2])
    for form in _MONTH_AND_NUMBER:
        if (found := form.fullmatch(text)) and (month := month_number(found["month"])):
            return month, int(found["number"])
    return None


def is_date(cell: object) -> bool:
    """Whether a cell has the form of a date. Serial numbers do not."""
    if isinstance(cell, dt.date | np.datetime64 | pd.Period):
        return not pd.isna(cell)
    return _has_form_of_date(start_of(as_text(cell)))


@lru_cache(maxsize=1 << 14)
def start_of(text: str) -> str:
    """The first date of a span such as "2023-01-02/2023-01-08", or the date in "Week 1 (2 Jan 2023)". Else the text."""
    if not 1 < len(text) < _LONGEST or text.isdigit():
        return text
    text = in_plain_digits(text)
    if found := _BRACKETED.fullmatch(text):
        outside, inside = start_of(found[1]), start_of(found[2])
        if dates := [each for each in (outside, inside) if _has_form_of_date(each) and re.search(r"\d{4}", each)]:
            return dates[0]
        is_numbered = unit_named(re.sub(r"\d", " ", outside)) and all(re.search(r"\d", each) for each in found.groups())
        if is_numbered or _has_form_of_date(outside):
            return outside
    span = text[1:-1] if text[0] == "[" and text[-1] in ")]" else text
    for mark in _THROUGH.finditer(span) if len(span) > 10 else ():
        first, last = span[: mark.start()], span[mark.end() :]
        if start := _start_from_end(first, last):
            return start
        if _has_form_of_date(first):
            is_whole = _has_form_of_date(last) and abs(len(first) - len(last)) <= 6
            if (is_whole and len(first) > 6) or (not mark["weak"] and (is_whole or _REST_OF_DATE.fullmatch(last))):
                return first
    return text


def _start_from_end(first: str, last: str) -> str | None:
    """In "30 Dec - 5 Jan 2020", "2-8 Oct 2023" or "Oct 2-8, 2023", the start takes what it lacks from the end."""
    start = month_and_number(first)
    if start and (found := re.fullmatch(r"(\d\d?),? (\d{4})", last)):
        end = int(found[2]), start[0], int(found[1])
    elif found := re.fullmatch(r"(\d\d?)\.(\d\d?)\.(\d{4})", last):
        end = int(found[3]), int(found[2]), int(found[1])
    elif (named := _named_month(last)) and len(named[0]["a"]) == 4 and named[0]["c"]:
        end = int(named[0]["a"]), named[1], int(named[0]["c"])
    else:
        return None
    if found := re.fullmatch(r"(\d\d?)(?:\.(\d\d?))?\.?", first):
        start = int(found[2] or (end[1] - 1 - (int(found[1]) > end[2])) % 12 + 1), int(found[1])
    return f"{end[0] - (start[0] > end[1])}-{start[0]:02}-{start[1]:02}" if start else None


@lru_cache(maxsize=1 << 14)
def _has_form_of_date(text: str) -> bool:
    if not 3 < len(text) < 50 or (is_number(text) and not _COMPACT.fullmatch(text)):
        return False
    return any(form.fullmatch(text) for form in (_TRIPLE, _COMPACT, _WEEK_DAY)) or bool(
        split_period(text)
        or _named_month(text)
        or (month_and_number(text) and text.rstrip("0123456789-_/ ").casefold() not in _ALSO_WORDS)
    )


def day_of_month(month: str, day: int) -> str:
    """One text from a month, as in "March 2020", "2020-03" or "3月", and a day."""
    texts = (f"{day} {month}", f"{month}{day}日", f"{month} {day}일", f"{month}-{day:02}")
    return next(filter(is_date, texts), f"{month} {day}")


def split_label(cell: object) -> tuple[str, object] | None:
    """The words and the time in a label such as "week 3", "3週" or R's "X1.22.20". None if it holds no time."""
    if is_number(cell) or (is_date(cell) and not isinstance(cell, str)):
        return "", cell
    text = start_of(as_text(cell))
    if is_date(text):
        return "", text
    if (found := _LABELLED.fullmatch(text)) and (is_date(found[2]) or _NUMBER.fullmatch(found[2])):
        return found[1], start_of(found[2])
    if len(text) < _LONGEST and (found := _FOLLOWED.fullmatch(text)):
        words = f"{found[1]} {found[3]}".strip()
        if is_date(found[2]) or (found[2].isdigit() and unit_named(words)):
            return words, start_of(found[2])
    return None


def time_in(cell: object) -> object:
    """A label's time without its word. Empty if it holds none."""
    _, time = split_label(cell) or ("", "")
    return time


def in_format(cell: object, form: str) -> dt.datetime | None:
    """As `strptime` reads it. A week is its first day, and with no year in the format the year is `LEAP_YEAR`."""
    text, codes = as_text(cell), re.findall(r"%(.)", form)
    if span := re.match(r"(.*?(%[^%]).*?%[^%])([^%]+)\2", form) if len(set(codes)) < len(codes) else None:
        # A span, of which strptime can read only one end.
        ends = (found.start() for found in re.finditer(re.escape(span[3]), text[:_LONGEST]))
        return next(filter(None, (in_format(text[:end], span[1]) for end in ends)), None)
    given = form
    if text.isdigit() and len(form) == 2 * len(codes):  # A spreadsheet drops a leading zero.
        width = sum(_DIGITS_OF.get(code, 2) for code in codes)
        text = text.zfill(width) if len(text) == width - 1 and codes[0] != "Y" else text
    if not has_year(form):
        text, form = f"{text} {LEAP_YEAR}", f"{form} %Y"
    if "V" in codes:
        form = form.replace("%Y", "%G")
    if set(codes) & set("UVW") and not set(codes) & set("aAuw"):
        text, form = f"{text} {0 if 'U' in codes else 1}", f"{form} %w"
    with suppress(ValueError, re.error):
        found = dt.datetime.strptime(text, form).replace(tzinfo=None)
        # A week that New Year splits has two rows, and each starts in its own year.
        is_week_zero = set(codes) & set("UW") and str(found.year + 1) in text and found.month == 12
        return dt.datetime(found.year + 1, 1, 1) if is_week_zero else found
    return None if start_of(as_text(cell)) == as_text(cell) else in_format(start_of(as_text(cell)), given)


def has_year(form: str) -> bool:
    return bool(re.search(r"%[YyGcx]", form))


def read_dates(cells: Sequence[object], place: Place, dayfirst: bool | None, notes: list[str]) -> pd.DatetimeIndex:
    texts = [as_text(cell) for cell in cells]
    order = _field_order(texts, place, dayfirst, notes)
    times = []
    for position, (cell, text) in enumerate(zip(cells, texts, strict=True)):
        try:
            times.append(_moment(cell, text, order))
        except (ValueError, OverflowError):
            raise InputError(
                f"{place(position)}: {quoted(cell)} is not a date. Write it as in 2020-03-31, or remove it."
            ) from None
    return pd.DatetimeIndex(times)


def with_century(year: int) -> int:
    """Two digits, as `strptime` reads them."""
    return year + (2000 if year < 69 else 1900)


def _date(year: str, month: str | int, day: str) -> dt.datetime:
    return dt.datetime(int(year) if len(year) > 2 else with_century(int(year)), int(month), int(day or 1))


def _field_order(texts: list[str], place: Place, dayfirst: bool | None, notes: list[str]) -> str:
    """Of the dates that do not start with a full year."""
    triples = {
        position: found
        for position, text in enumerate(texts)
        if (found := _TRIPLE.fullmatch(text)) and len(found["a"]) < 3
    }
    if dayfirst is not None or not triples:
        return _DAY_FIRST if dayfirst else _MONTH_FIRST
    readings = {
        order: [date for found in triples.values() if (date := _in_order(found, order))]
        for order in (_DAY_FIRST, _MONTH_FIRST, _YEAR_FIRST)
    }
    most = max(map(len, readings.values()))
    spans = {order: max(dates) - min(dates) for order, dates in readings.items() if dates and len(dates) == most}
    first = next(iter(triples))
    if _YEAR_FIRST in spans and all(
        spans[_YEAR_FIRST] * 10 < span for order, span in spans.items() if order != _YEAR_FIRST
    ):
        notes.append(f"{place(first)}: {quoted(texts[first])} was read as year, month, day.")
        return _YEAR_FIRST
    if {_DAY_FIRST, _MONTH_FIRST} <= set(spans) and readings[_DAY_FIRST] != readings[_MONTH_FIRST]:
        shown = next(position for position, found in triples.items() if int(found["a"]) != int(found["b"]))
        meanings = {
            f"{date.day} {date:%B %Y}": {"dayfirst": order == _DAY_FIRST}
            for order in (_DAY_FIRST, _MONTH_FIRST)
            if (date := _in_order(triples[shown], order))
        }
        raise UnsettledError(
            f"{place(shown)}: {quoted(texts[shown])} could have the day or the month first, and no other date "
            "settles it. Pass dayfirst=True or dayfirst=False.",
            Question(f"Which date is {quoted(texts[shown])}?", meanings),
        )
    return _DAY_FIRST if _DAY_FIRST in spans else _MONTH_FIRST


def _in_order(found: re.Match, order: str) -> dt.datetime | None:
    with suppress(ValueError):
        return _date(*found.group(*order))
    return None


def _moment(cell: object, text: str, order: str) -> dt.datetime:
    """The time on the writer's own clock: a time zone would move some reports to another day."""
    if isinstance(cell, dt.date | np.datetime64 | pd.Period):
        return (cell.to_timestamp() if isinstance(cell, pd.Period) else pd.Timestamp(cell)).tz_localize(None)
    if week := _WEEK_DAY.fullmatch(text):
        return dt.datetime.fromisocalendar(*map(int, week.groups()))
    if (period := split_period(text)) and period.kind == "week":
        return week_start(period.year, period.number, "iso")
    if found := _TRIPLE.fullmatch(text) or _COMPACT.fullmatch(text):
        day = _date(*found.group(*(_YEAR_FIRST if len(found["a"]) > 2 else order)))
    elif named := _named_month(text):
        found, month = named
        day = _date(found["a"], month, found["c"])
    else:
        raise ValueError(text)
    if not found["clock"]:
        return day
    from dateutil import parser

    return parser.parse(re.sub(r"^(\d+)\.", r"\1:", found["clock"]), default=day, ignoretz=True)
