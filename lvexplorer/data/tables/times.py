"""A column's or a header's times, read as a whole, since one cell seldom shows how it was meant."""

import datetime as dt
import re
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np
import pandas as pd

from lvexplorer.data.ids import as_text
from lvexplorer.data.notes import Aside, quoted
from lvexplorer.data.questions import Answer, Question, UnsettledError, query
from lvexplorer.data.tables.dates import (
    LEAP_YEAR,
    has_year,
    in_format,
    is_date,
    is_named_month,
    month_and_number,
    month_number,
    read_dates,
    split_label,
    start_of,
    with_century,
)
from lvexplorer.data.tables.numbers import as_digits, is_number, read_numbers
from lvexplorer.data.tables.periods import (
    Place,
    in_plain_digits,
    is_like_season,
    last_day,
    read_periods,
    split_period,
    unpacked_periods,
)
from lvexplorer.data.tables.table import Dialect
from lvexplorer.data.timeline import UNIT_DAYS, UNKNOWN_UNIT, Timeline, beyond_pandas, numbered_by
from lvexplorer.data.vocabulary import Meaning, unit_named
from lvexplorer.errors import DataWarning, InputError

_SERIAL_ZERO = dt.datetime(1899, 12, 30)
_FIRST_SERIAL, _LAST_SERIAL = 25_000, 60_000  # 1968 to 2064
_STAND_IN_YEARS = (2001, 2000, 1999)  # with no leap day, with one at once, and with one after New Year
_FIRST_YEAR, _LAST_YEAR = 1800, 2100
_NO_UNIT = (
    "the times are plain numbers, of unknown unit. So lengths of time are in that unit, even in a column named "
    "displacement_days."
)
_EVEN = 0.25  # how far a step may be from the usual one
_DAY = pd.Timedelta(days=1)
_ENDS = ("end", "as_of")


def read_times(
    cells: Sequence[object], place: Place, dialect: Dialect, notes: list[str], names: Sequence[str]
) -> pd.Index:
    """Dates, or numbers, for distinct cells. `names`, such as the column's, may tell weeks from months."""
    try:
        return _read_times(cells, place, dialect, notes, names)
    except pd.errors.OutOfBoundsDatetime as error:
        raise beyond_pandas(f"{place(0)}, or further on", error) from None


def _read_times(
    cells: Sequence[object], place: Place, dialect: Dialect, notes: list[str], names: Sequence[str]
) -> pd.Index:
    if dialect.time_format is not None:
        return _formatted(cells, place, dialect.time_format, notes)
    texts = [as_text(cell) for cell in cells]
    if any(map(is_date, cells)) and all(pairs := [month_and_number(start_of(text)) for text in texts]):
        return _named_months([pair for pair in pairs if pair], texts, place, notes)
    if all(months := [month_number(text) for text in texts]):
        cells = [f"month {month}" for month in months]
    labels = [split_label(cell) or ("", cell) for cell in cells]
    cells, words = [time for _, time in labels], [word for word, _ in labels]
    are_weeks = any(map(Meaning.WEEK.fits, [names[0], words[0]]))
    digits = [_undotted(cell) if are_weeks else as_digits(cell) for cell in cells]
    if dialect.time_unit is None and (unpacked := unpacked_periods([as_text(cell) for cell in cells])):
        cells = unpacked
    elif all(text.isdigit() and (split_period(text) or is_date(text)) for text in digits):
        cells = digits
    clues = [f"{names[0]} {words[0]}".strip(), *names[1:]]
    periods = read_periods([as_text(cell) for cell in cells], place, dialect.weeks, clues, notes)
    if periods is not None:
        return periods
    if dialect.weeks is not None:
        notes.append(f"{place(0)}: {quoted(texts[0])} is not a year and a week, so weeks= had no effect.")
    if any(map(is_date, cells)):
        return read_dates(cells, place, dialect.dayfirst, notes)
    other = next((at for at, word in enumerate(words) if word.casefold() != words[0].casefold()), None)
    if other is not None and all(words) and not _are_ordinals(words):
        raise format_needed(f"{place(other)}: {quoted(texts[other])} and {quoted(texts[0])} are not of one series.")
    numbers = _plain_numbers(cells, place, notes)
    if isinstance(numbers, pd.DatetimeIndex):
        return numbers
    unit = dialect.time_unit or unit_named(words[0]) or unit_named(names[0]) or _unit_by_calendar(numbers)
    if dialect.time_unit is None:
        notes.append(_unit_note(place(0), texts[0], unit))
    elif unit == UNKNOWN_UNIT:
        notes.append(f"{place(0)}: {_NO_UNIT}")
    return numbered_by(_past_new_year(numbers, place, unit == "weeks", notes), unit)


def _are_ordinals(words: list[str]) -> bool:
    """As in "1st week" and "2nd week"."""
    return len({re.sub(r"^(st|nd|rd|th|er|re|e) ", "", word.casefold()) for word in words}) == 1


def _unit_by_calendar(numbers: pd.Index) -> str | None:
    """Numbers that start again after 52 are weeks, and those from 1990 to 2020 are years."""
    if (at := new_year_in(list(numbers))) is not None:
        return {12: "months", 52: "weeks", 53: "weeks"}.get(numbers[at - 1], "days")
    return "years" if numbers.min() >= _FIRST_YEAR and numbers.max() <= _LAST_YEAR else None


def _unit_note(place: str, first: str, unit: str | None) -> str:
    if unit is not None:
        length = "" if unit in ("days", "hours") else f", of {UNIT_DAYS[unit]:.5g} days each"
        return Aside(f"{place}: the times were read as numbered {unit}{length}. Lengths of time are given in days.")
    answers = {each.capitalize(): {"time_unit": each} for each in ("days", "weeks", "months", "years")}
    question = Question(
        f"The times are plain numbers, such as {quoted(first)}. What do they count?",
        {**answers, "I do not know": {"time_unit": UNKNOWN_UNIT}},
    )
    return query(f'{place}: {_NO_UNIT} If they count weeks, pass time_unit="weeks"; and likewise for days.', question)


def _undotted(cell: object) -> str:
    """Week 10 of 2025 as 2025.10, or with a thousands mark as 202.510. Either may have lost its last zero."""
    found = re.fullmatch(r"(\d{3,4})\.(\d{1,3})", as_text(cell))
    return (found[1] + found[2]).ljust(6, "0") if found else as_digits(cell)


def new_year_in(numbers: Sequence[float]) -> int | None:
    """The position of the 1, if they count up to the last week, month or day of a year, and then start again."""
    steps = np.diff(numbers)
    breaks = np.flatnonzero(steps != 1)
    if len(breaks) != 1 or not (at := int(breaks[0])) or numbers[at + 1] != 1 or numbers[-1] >= numbers[0]:
        return None
    return at + 1 if numbers[at] in (12, 52, 53, 365, 366) else None


def _past_new_year(numbers: pd.Index, place: Place, are_weeks: bool, notes: list[str]) -> pd.Index:
    """A season's weeks 40 to 52 and 1 to 20, with no year, would otherwise put January first."""
    ordered = np.sort(numbers.unique())
    if (at := new_year_in(list(numbers))) is not None:
        first = numbers[0]
    elif are_weeks and len(ordered) > 2 and ordered[0] == 1 and ordered[-1] in (52, 53) and np.diff(ordered).max() > 8:
        at, first = int(np.argmin(numbers)), ordered[int(np.argmax(np.diff(ordered))) + 1]
    else:
        return numbers
    notes.append(
        f"{place(at)}: the times start again at 1 after {ordered[-1]:g}, as at New Year. They were counted on from "
        f"{first:g}, so 1 is shown as {ordered[-1] + 1:g}. Add a column of years to get dates."
    )
    return pd.Index(np.where(numbers < first, numbers + ordered[-1], numbers))


def format_needed(problem: str, instead: str = "", answers: Mapping[str, Answer] | None = None) -> UnsettledError:
    """`instead` is another way out, which `answers` offer too."""
    return UnsettledError(
        f"{problem} Write dates as in 2020-03-31, or describe them to time_format= in strptime's codes, such as "
        f"%d, %m and %Y. {instead}".strip(),
        Question(
            f"{problem} How are the times written? Type %Y for the year, %m for the month and %d for the day, with "
            "whatever stands between them.",
            answers or {},
            typed="time_format",
        ),
    )


def _formatted(cells: Sequence[object], place: Place, form: str, notes: list[str]) -> pd.DatetimeIndex:
    times = []
    for position, cell in enumerate(cells):
        if (time := pd.Timestamp(cell) if isinstance(cell, dt.date) else in_format(cell, form)) is None:
            raise format_needed(f"{place(position)}: {quoted(cell)} does not fit the format {quoted(form)}.")
        times.append(time)
    if has_year(form) or isinstance(cells[0], dt.date) or (dated := _in_some_year(times)) is None:
        return pd.DatetimeIndex(times)
    notes.append(_no_year(place, as_text(cells[0]), dated))
    return dated


def _named_months(pairs: list[tuple[int, int]], texts: list[str], place: Place, notes: list[str]) -> pd.DatetimeIndex:
    """ "Jan 20" is a day, or a month of 2020: whichever makes the steps more even."""
    days = None
    with suppress(ValueError):
        days = _in_some_year([dt.datetime(LEAP_YEAR, month, day) for month, day in pairs])
    months = pd.DatetimeIndex([dt.datetime(with_century(year), month, 1) for month, year in pairs])
    numbers = {number for _, number in pairs}
    is_usual_day = len(numbers) > 1 or numbers == {1} or texts[0][0].isdigit()
    if days is not None and (_evenness(days), is_usual_day) > (_evenness(months), False):
        notes.append(_no_year(place, texts[0], days))
        return days
    if days is None and _evenness(months) < 1 - _EVEN:
        wrong = next(
            at
            for at, (month, day) in enumerate(pairs)
            if not 0 < day <= pd.Timestamp(LEAP_YEAR, month, 1).days_in_month
        )
        raise InputError(f"{place(wrong)}: {quoted(texts[wrong])} is not a date. Correct it, or remove it.")
    notes.append(
        f"{place(0)}: {quoted(texts[0])} was read as a month and a year, {months[0]:%B %Y}. If the number is a day, "
        "say so with time_format=."
    )
    return months


def _evenness(times: pd.DatetimeIndex) -> float:
    """The share of steps that are about the usual one."""
    steps = np.diff(times.unique().sort_values()) / np.timedelta64(1, "D")
    return float(np.mean(np.abs(steps / np.median(steps) - 1) <= _EVEN)) if len(steps) else 0.0


def _in_some_year(days: list[dt.datetime]) -> pd.DatetimeIndex | None:
    """The series starts after the longest pause in its year, or with the file's first day if there is no pause."""
    ordered = sorted(set(days))
    pauses = np.diff([ordered[-1] - dt.timedelta(days=366), *ordered]) / dt.timedelta(days=1)
    falls = sum(map(dt.datetime.__gt__, days, days[1:]))
    if pauses.max() > 2.5 * np.median(pauses):
        first = ordered[int(np.argmax(pauses))]
    else:  # A file in order falls once, at New Year; one in reverse order falls everywhere else.
        first = {1: days[0], len(days) - 2: days[-1]}.get(falls, ordered[0])
    readings = []
    for year in _STAND_IN_YEARS:
        with suppress(ValueError):
            readings.append(pd.DatetimeIndex([day.replace(year=year + (day < first)) for day in days]))
    return min(readings, key=lambda times: len(set(np.diff(times.sort_values()))), default=None)


def _no_year(place: Place, text: str, days: pd.DatetimeIndex) -> str:
    return (
        f"{place(0)}: {quoted(text)} has no year, so the series is shown from {days.min().day} {days.min():%b %Y}. "
        "The days between dates are right, but the year is a stand-in."
    )


def _plain_numbers(cells: Sequence[object], place: Place, notes: list[str]) -> pd.Index:
    for position, cell in enumerate(cells):
        if not is_number(cell):
            raise format_needed(f"{place(position)}: {quoted(cell)} is neither a date nor a number.")
    numbers = read_numbers(np.array(cells, object), place, notes)
    if numbers.min() > _FIRST_SERIAL and numbers.max() < _LAST_SERIAL:
        dates = pd.DatetimeIndex([_SERIAL_ZERO + dt.timedelta(seconds=round(number * 86_400)) for number in numbers])
        notes.append(
            f"{place(0)}: {quoted(cells[0])} was read as a spreadsheet's serial number for {dates[0]:%Y-%m-%d}."
        )
        return dates
    return pd.Index(numbers)


def read_time(
    option: str, value: object, times: pd.Index, dialect: Dialect | None = None, notes: list[str] | None = None
) -> object:
    """An option such as `start`, as the same kind of thing as `times`. Only a file's reader has a `dialect`.

    A week, a month or the like gives its first day, or its last if the option is one of `_ENDS`. With no `notes` to
    hold it, a doubt about its meaning is a warning.
    """
    edge = times[-1 if option in _ENDS else 0]
    if not isinstance(times, pd.DatetimeIndex):
        word, number = split_label(value) or ("", value)
        value = number if word and unit_named(word) == Timeline(times).numbering else value
        if not is_number(value):
            raise InputError(
                f"{option}={quoted(value)} must be a number, because the times are numbers. Write it as in "
                f"{option}={edge:g}."
            )
        return read_numbers(np.array([value], object), lambda _: option, [], decimal=".")[0]
    text, example = as_text(value), f'{option}="{edge:%Y-%m-%d}"'
    if re.fullmatch(r"\d{4}", text) and _FIRST_YEAR <= int(text) <= _LAST_YEAR:
        value = pd.Period(text, "Y")
    if isinstance(value, pd.Period) and value.end_time - value.start_time > _DAY:
        return (value + 1).start_time - _DAY if option in _ENDS else value.start_time
    if not is_date(value):
        raise InputError(f"{option}={quoted(value)} is not a date. Write it as in {example}.")
    if month_and_number(text):
        raise InputError(f"{option}={quoted(value)} has no year. Write it as in {example}.")
    try:
        first, last, doubt = _days_named(option, value, times, dialect)
    except UnsettledError:
        if dialect is not None:  # Its advice is an argument of read_dataset, which other functions do not take.
            raise
        raise InputError(
            f"{option}={quoted(value)} could be read as more than one date. "
            f"Write the year, the month and the day, as in {example}."
        ) from None
    time = last if option in _ENDS else first
    if doubt:
        tell = _warn_once if notes is None else notes.append
        tell(f'{option}={quoted(value)} was read as {doubt}. Write the day itself, as in {option}="{time:%Y-%m-%d}".')
    return time


def _days_named(
    option: str, value: object, times: pd.DatetimeIndex, dialect: Dialect | None
) -> tuple[pd.Timestamp, pd.Timestamp, str]:
    """The first and the last, and how it was read if it could mean something else."""
    text, given = as_text(value), dialect or Dialect()
    period, shortest = split_period(start_of(text)), np.diff(times).min() if len(times) > 1 else _DAY
    kind = period.kind if period else "month" if is_named_month(start_of(text)) else "day"
    if period and kind == "either":
        kind = "week" if period.number > 12 else "month"
    elif kind == "half-year or week":
        kind = "week" if shortest <= 7 * _DAY else "half-year"
    weeks = None
    if period and kind == "week":  # A week 53 is in whichever system has it.
        weeks = _own_weeks(times) or given.weeks or (None if period.number == 53 else "iso")
    first = read_times([value], lambda _: option, Dialect(weeks=weeks, dayfirst=given.dayfirst), [], ["month"])[0]
    last = last_day(first, kind, weeks)
    if period is None:
        if ends := re.fullmatch(r"\d{4}-\d\d-\d\d/(\d{4}-\d\d-\d\d)", text):  # as pandas writes a week
            return first, read_dates([ends[1]], lambda _: option, None, [])[0], ""
        is_span = start_of(text) != in_plain_digits(text)
        return first, last, "the first date in it" if is_span and option in _ENDS else ""
    rival = ""
    if period.kind == "half-year or week":
        rival = "half-year" if kind == "week" else "week"
    elif period.kind == "either" and is_like_season(period.year, period.number) and text.startswith(str(period.year)):
        rival = "season"
    elif period.kind == "either" and kind == "month" and dialect and shortest == 7 * _DAY:
        rival = "week"  # The file may write its own weeks so.
    return first, last, rival and f"a {kind}, and not as a {rival}"


def _own_weeks(times: pd.DatetimeIndex) -> str | None:
    """The system whose weeks start at these times, if there is one."""
    starts = {"iso": times.day_of_week == 0, "mmwr": times.day_of_week == 6, "stata": times.day_of_year % 7 == 1}
    return next((system for system, fits in starts.items() if len(times) > 1 and fits.all()), None)


@lru_cache(maxsize=64)
def _warn_once(note: str) -> None:
    """One analysis reads its window many times."""
    warnings.warn(note, DataWarning, stacklevel=2)


def count_through(times: pd.Index, last: object) -> int:
    """How many of the sorted `times` come no later than `last`. A date takes in its whole day."""
    if isinstance(last, pd.Timestamp) and last == last.normalize():
        last += pd.Timedelta(days=1, seconds=-1)
    return int(times.searchsorted(last, "right"))


def window(
    source: str,
    times: pd.Index,
    start: object,
    end: object,
    dialect: Dialect | None = None,
    notes: list[str] | None = None,
) -> slice:
    """The part of sorted `times` from `start` to `end`, both included whole."""
    first = None if start is None else read_time("start", start, times, dialect, notes)
    last = None if end is None else read_time("end", end, times, dialect, notes)
    low = 0 if first is None else times.searchsorted(first)
    high = len(times) if last is None else count_through(times, last)
    if high <= low:
        show = Timeline(times).format
        raise InputError(
            f"{source}: no time lies between start= and end=. Its times run from {show(times[0])} to {show(times[-1])}."
        )
    return slice(int(low), int(high))
