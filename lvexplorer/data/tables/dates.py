"""Times as people write them: dates in any order, weeks, months, spreadsheet serials and plain numbers."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from lvexplorer.data.ids import as_text
from lvexplorer.data.notes import quoted
from lvexplorer.data.questions import Question, UnsettledError
from lvexplorer.data.tables.numbers import is_number, read_numbers
from lvexplorer.data.timeline import Timeline
from lvexplorer.errors import InputError

_CLOCK = r"(?:(?:T|,? +)(?P<clock>\d{1,2}[:.]\d\d.*))?"
_TRIPLE = re.compile(rf"(?P<a>\d{{1,4}}) ?[-/._年] ?(?P<b>\d{{1,2}}) ?[-/._月] ?(?P<c>\d{{4}}|\d{{1,2}})[.日]?{_CLOCK}")
_COMPACT = re.compile(rf"(?P<a>(?:19|20)\d\d)(?P<b>0[1-9]|1[0-2])(?P<c>0[1-9]|[12]\d|3[01]){_CLOCK}")
_WEEK = re.compile(r"((?:19|20)\d\d)[- ]?W ?(\d{1,2})", re.IGNORECASE)
_YEAR_AND_NUMBER = re.compile(r"((?:19|20)\d\d)(?:[-/M](\d{1,2})|(0[1-9]|[1-4]\d|5[0-3]))")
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
    re.compile(rf"(?P<b>{_WORD})[- /](?P<a>\d{{4}})(?P<c>){_CLOCK}"),
)
# The starts of the months' names in English, French, German, Spanish, Italian, Portuguese and Dutch.
_MONTHS = (
    ("jan", "ene", "gen"), ("feb", "fev"), ("mar", "mrz", "mrt", "maa"), ("apr", "avr", "abr"),
    ("may", "mai", "mag", "mei"), ("jun", "juin", "giu"), ("jul", "juil", "lug"), ("aug", "aou", "ago"),
    ("sep", "set"), ("oct", "okt", "ott", "out"), ("nov",), ("dec", "dez", "dic"),
)  # fmt: skip
_SERIALS = (25_000, 60_000)  # 1968 to 2064
_LABELLED = re.compile(r"([^\W\d][^\d]*?)[ _.:-]*(\d.*)")


def _named_month(text: str) -> tuple[re.Match, int] | None:
    for found in filter(None, (pattern.fullmatch(text) for pattern in _NAMED)):
        word = unicodedata.normalize("NFD", found["b"].casefold()).encode("ascii", "ignore").decode()
        for number, starts in enumerate(_MONTHS, 1):
            if word.startswith(starts):
                return found, number
    return None


def is_date(cell: object) -> bool:
    """Whether a cell has the form of a date. Serial numbers do not."""
    if isinstance(cell, dt.date | np.datetime64 | pd.Period):
        return not pd.isna(cell)
    text = as_text(cell)
    if not 5 < len(text) < 50 or (is_number(text) and not _COMPACT.fullmatch(text)):
        return False
    return any(form.fullmatch(text) for form in (_TRIPLE, _COMPACT, _WEEK, _YEAR_AND_NUMBER)) or bool(
        _named_month(text)
    )


def split_label(cell: object) -> tuple[str, object] | None:
    """The word and the time in a label such as "week 3" or R's "X1.22.20". None if it holds no time."""
    if is_date(cell) or is_number(cell):
        return "", cell
    found = _LABELLED.fullmatch(as_text(cell))
    return (found[1], found[2]) if found and (is_date(found[2]) or found[2].isdigit()) else None


def read_times(
    cells: Sequence[object], place: Callable[[int], str], dayfirst: bool | None, notes: list[str]
) -> pd.Index:
    """Dates, or numbers, for distinct cells. `place` names the cell at a position."""
    labels = [split_label(cell) for cell in cells]
    cells = [label[1] if label else cell for label, cell in zip(labels, cells, strict=True)]
    texts = [as_text(cell) for cell in cells]
    if all(periods := [_YEAR_AND_NUMBER.fullmatch(text) for text in texts]):
        return _periods([(int(found[1]), int(found[2] or found[3])) for found in periods if found], texts, place, notes)
    if not any(map(is_date, cells)):
        return _plain_numbers(cells, place, notes)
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


def _plain_numbers(cells: Sequence[object], place: Callable[[int], str], notes: list[str]) -> pd.Index:
    for position, cell in enumerate(cells):
        if not is_number(cell):
            raise InputError(
                f"{place(position)}: {quoted(cell)} is neither a date nor a number. Write dates as in 2020-03-31."
            )
    numbers = read_numbers(np.array(cells, object), place, notes)
    if _SERIALS[0] < numbers.min() and numbers.max() < _SERIALS[1]:
        dates = pd.DatetimeIndex([_from_serial(number) for number in numbers])
        notes.append(
            f"{place(0)}: {quoted(cells[0])} was read as a spreadsheet's serial number for {dates[0]:%Y-%m-%d}."
        )
        return dates
    return pd.Index(numbers)


def _from_serial(number: float) -> dt.datetime:
    return dt.datetime(1899, 12, 30) + dt.timedelta(seconds=round(number * 86_400))


def _periods(pairs: list[tuple[int, int]], texts: list[str], place: Callable[[int], str], notes: list[str]) -> pd.Index:
    are_weeks = max(number for _, number in pairs) > 12
    times = []
    for position, (year, number) in enumerate(pairs):
        try:
            times.append(dt.datetime.fromisocalendar(year, number, 1) if are_weeks else dt.datetime(year, number, 1))
        except ValueError:
            raise InputError(
                f"{place(position)}: {quoted(texts[position])} is not a month or an ISO week. Give dates."
            ) from None
    notes.append(f"{place(0)}: {quoted(texts[0])} was read as a year and {'an ISO week' if are_weeks else 'a month'}.")
    return pd.DatetimeIndex(times)


def _date(year: str, month: str | int, day: str) -> dt.datetime:
    century = 0 if len(year) > 2 else 2000 if int(year) < 69 else 1900
    return dt.datetime(century + int(year), int(month), int(day or 1))


def _field_order(texts: list[str], place: Callable[[int], str], dayfirst: bool | None, notes: list[str]) -> str:
    """Which of the fields a, b and c are the year, month and day, in dates that do not start with a full year."""
    triples = {
        position: found
        for position, text in enumerate(texts)
        if (found := _TRIPLE.fullmatch(text)) and len(found["a"]) < 3
    }
    if dayfirst is not None or not triples:
        return "cba" if dayfirst else "cab"
    readings: dict[str, list[dt.datetime]] = {"cba": [], "cab": [], "abc": []}
    for order, dates in readings.items():
        for found in triples.values():
            with suppress(ValueError):
                dates.append(_date(*found.group(*order)))
    most = max(map(len, readings.values()))
    spans = {order: max(dates) - min(dates) for order, dates in readings.items() if dates and len(dates) == most}
    first = next(iter(triples))
    if "abc" in spans and all(spans["abc"] * 10 < span for order, span in spans.items() if order != "abc"):
        notes.append(f"{place(first)}: {quoted(texts[first])} was read as year, month, day.")
        return "abc"
    if {"cba", "cab"} <= set(spans) and readings["cba"] != readings["cab"]:
        shown = next(position for position, found in triples.items() if int(found["a"]) != int(found["b"]))
        meanings = {
            f"{date.day} {date:%B %Y}": {"dayfirst": order == "cba"}
            for order in ("cba", "cab")
            for date in [_either_way(triples[shown], order)]
            if date is not None
        }
        raise UnsettledError(
            f"{place(shown)}: {quoted(texts[shown])} could have the day or the month first, and no other date "
            "settles it. "
            "Pass dayfirst=True or dayfirst=False.",
            Question(f"Which date is {quoted(texts[shown])}?", meanings),
        )
    return "cba" if "cba" in spans else "cab"


def _either_way(found: re.Match, order: str) -> dt.datetime | None:
    with suppress(ValueError):
        return _date(*found.group(*order))
    return None


def _moment(cell: object, text: str, order: str) -> dt.datetime:
    """The time on the writer's own clock: a time zone would move some reports to another day."""
    if isinstance(cell, dt.date | np.datetime64 | pd.Period):
        return (cell.to_timestamp() if isinstance(cell, pd.Period) else pd.Timestamp(cell)).tz_localize(None)
    if week := _WEEK.fullmatch(text):
        return dt.datetime.fromisocalendar(int(week[1]), int(week[2]), 1)
    if found := _TRIPLE.fullmatch(text) or _COMPACT.fullmatch(text):
        day = _date(*found.group(*("abc" if len(found["a"]) > 2 else order)))
    elif named := _named_month(text):
        found = named[0]
        day = _date(found["a"], named[1], found["c"])
    else:
        raise ValueError(text)
    if not found["clock"]:
        return day
    from dateutil import parser

    return parser.parse(re.sub(r"^(\d+)\.", r"\1:", found["clock"]), default=day, ignoretz=True)


def read_time(option: str, value: object, times: pd.Index) -> object:
    """An option such as `start`, as the same kind of thing as `times`."""
    if not isinstance(times, pd.DatetimeIndex):
        if not is_number(value):
            raise InputError(f"{option}={quoted(value)} must be a number, because the times are numbers.")
        return read_numbers(np.array([value], object), lambda _: option, [], decimal=".")[0]
    if not is_date(value):
        raise InputError(f'{option}={quoted(value)} is not a date. Write it as in {option}="2020-03-31".')
    return read_times([value], lambda _: option, None, [])[0]


def window(source: str, times: pd.Index, start: object, end: object) -> slice:
    """The part of sorted `times` from `start` to `end`, both included."""
    first, last = (
        None if bound is None else read_time(name, bound, times) for name, bound in (("start", start), ("end", end))
    )
    if isinstance(last, pd.Timestamp) and last == last.normalize():
        last += pd.Timedelta(hours=23, minutes=59, seconds=59)
    low, high = (
        0 if first is None else times.searchsorted(first),
        len(times) if last is None else times.searchsorted(last, "right"),
    )
    if high <= low:
        show = Timeline(times).format
        raise InputError(
            f"{source}: no time lies between start= and end=. Its times run from {show(times[0])} to {show(times[-1])}."
        )
    return slice(int(low), int(high))
