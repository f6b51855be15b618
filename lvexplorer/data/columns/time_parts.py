"""Times that are spread over columns, such as a year or a season and a week."""

import datetime as dt
import re
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from lvexplorer.data.columns.contents import mostly
from lvexplorer.data.ids import as_text
from lvexplorer.data.notes import listed, quoted
from lvexplorer.data.questions import Question, UnsettledError, as_arguments
from lvexplorer.data.tables.dates import day_of_month, is_date, month_and_number, month_number
from lvexplorer.data.tables.numbers import as_digits, is_missing
from lvexplorer.data.tables.periods import UNKNOWN_WEEK, in_plain_digits, is_like_season
from lvexplorer.data.tables.table import Table, is_total
from lvexplorer.data.tables.times import new_year_in
from lvexplorer.data.vocabulary import Meaning, is_time_name, suggests, words_of
from lvexplorer.errors import InputError

_SEASON = re.compile(r"((?:19|20)\d\d) ?[-/_–] ?(?:19|20)?(\d\d)")
_NUMBERED = re.compile(r"[^\W\d_]*[ ._-]?(\d{1,3})(?:[週周月日주월일]|주차|季度?|四半期|분기)?")
_FORMS = {
    ("year", "week"): "{} week {}",
    ("year", "quarter"): "{}Q{}",
    ("year", "half"): "{}H{}",
    ("year", "month"): "{}M{:02}",
    ("year", "day"): "{}-{:03}",
    ("year", "number"): "{}-{:02}",
    ("year", "month", "day"): "{}-{:02}-{:02}",
}
_ORDER = ("year", "week", "quarter", "half", "month", "number", "day")
_YEAR, _PART = 0, 1  # in a row of numbers that is in that order


def _year(cell: object) -> int | None:
    """A season, as in 2017/18, gives its first."""
    if isinstance(cell, dt.date):  # as Stata's yearly format gives it
        return cell.year if (cell.month, cell.day) == (1, 1) else None
    text = in_plain_digits(as_digits(cell)).rstrip("年년").removesuffix("-01-01 00:00:00")
    if (season := _SEASON.fullmatch(text)) and is_like_season(int(season[1]), int(season[2])):
        return int(season[1])
    return int(text) if re.fullmatch(r"(18|19|20)\d\d", text) else None


def _number(cell: object) -> int | None:
    text = in_plain_digits(as_digits(cell))
    return int(found[1]) if (found := _NUMBERED.fullmatch(text)) else month_number(text)


def _by_row(table: Table, column: int, read: Callable[[object], int | None]) -> np.ndarray:
    codes, cells = table.distinct(column)
    return np.array([read(cell) for cell in cells], float)[codes]


def role_of(table: Table, column: int, *, is_chosen: bool = False) -> str | None:
    """Which part of a date it holds. The cells alone can say so only for a column that the user chose."""
    name = table.name(column)
    cells = [cell for cell in table.distinct(column).cells[:400] if not is_missing(cell) and not is_total(cell)]
    is_other = suggests(name, Meaning.PERSONAL, Meaning.COUNT, Meaning.RATE)
    if not cells or (is_other and not is_chosen):
        return None
    if (is_chosen or Meaning.YEAR.fits(name)) and mostly(table, column, _year):
        return "year"
    numbers = [
        number for cell in cells if (number := _number(cell)) is not None and not month_and_number(as_text(cell))
    ]
    is_footnoted = len(numbers) >= len(cells) - 2 and mostly(table, column, lambda cell: _number(cell) is not None)
    if not numbers or (len(numbers) < 0.8 * len(cells) and not is_footnoted):
        return None
    most = max((number for number in numbers if number != UNKNOWN_WEEK), default=0)
    named = {
        "day": Meaning.DAY.fits(name) and not Meaning.WEEK.fits(name) and "weekday" not in words_of(name),
        "half": Meaning.HALF.fits(name) and most <= 2,
        "week": Meaning.WEEK.fits(name) and most <= 54,
        "month": (Meaning.MONTH.fits(name) or month_number(as_text(cells[0])) is not None) and most <= 12,
        "quarter": (Meaning.QUARTER.fits(name) or re.fullmatch("Q[1-4]", as_text(cells[0]))) and most <= 4,
    }
    if named["week"] and Meaning.DAY.fits(name) and most <= 7:
        return None
    by_size = "day" if most > 54 else "number"
    return next((role for role, fits in named.items() if fits), by_size if is_chosen else None)


def calendar_parts(table: Table, columns: list[int]) -> list[int]:
    roles: dict[str | None, list[int]] = defaultdict(list)
    for column in columns:
        if suggests(
            table.name(column), Meaning.YEAR, Meaning.MONTH, Meaning.WEEK, Meaning.DAY, Meaning.QUARTER, Meaning.HALF
        ):
            roles[role_of(table, column)].append(column)
    years = [column for column in roles["year"] if not _holds_seasons(table, column)] or roles["year"]
    for wanted in (("month", "day"), ("week",), ("day",), ("month",), ("quarter",), ("half",)):
        if not years or not all(roles[role] for role in wanted):
            continue
        choices = [
            [year, part, *(roles[role][0] for role in wanted[1:])] for year in years for part in roles[wanted[0]]
        ]
        choices = [each for each in choices if _are_named_alike(table, *each[:2])] or choices
        if len(choices) > 1:
            answers = {" with ".join(map(table.name, each)): {"time": [*map(table.name, each)]} for each in choices}
            raise UnsettledError(
                f"{table.source}: several pairs of columns could hold the times. Pass "
                f"{'; or '.join(map(as_arguments, list(answers.values())[:6]))}.",
                Question("Which columns hold the times?", answers),
            )
        is_running = len(wanted) == 1 and _runs_on(table, *choices[0])
        return choices[0][1:] if is_running else choices[0]
    return []


def _are_named_alike(table: Table, year: int, part: int) -> bool:
    """As ISO_YEAR and ISO_WEEK are."""
    first, second = (re.sub("year|week|month|day", "", words_of(table.name(column))).strip() for column in (year, part))
    return first == second


def _holds_seasons(table: Table, column: int) -> bool:
    return any(_SEASON.fullmatch(as_text(cell)) for cell in table.distinct(column).cells[:5])


def _runs_on(table: Table, year: int, part: int) -> bool:
    """Whether the numbers count on through New Year, as the weeks of an outbreak do."""
    spans = pd.Series(_by_row(table, part, _number)).groupby(_by_row(table, year, _year)).agg(["min", "max"])
    return len(spans) > 1 and bool((spans["min"].to_numpy()[1:] >= spans["max"].to_numpy()[:-1]).all())


def completed(table: Table, part: int, columns: list[int]) -> list[int]:
    """A column of times, with those that it needs because it starts again each year or month."""
    if table.dialect.time_format is None and role_of(table, part) == "day":
        with suppress(UnsettledError):
            parts = calendar_parts(table, columns)
            if len(parts) == 3 and parts[-1] == part:
                _, month, day = parts
                if table.cells[month].nunique() != 1 and _are_days_of_month(table, day):
                    return parts
    if table.dialect.time_format is None and _holds_months(table, part):
        days = [each for each in columns if Meaning.DAY.fits(table.name(each)) and role_of(table, each) == "day"]
        if len(days) == 1 and _are_days_of_month(table, days[0]) and table.cells[days[0]].nunique() > 7:
            return [part, *days]
    year = _year_that_matters(table, part, columns)
    return [part] if year is None else [year, part]


def _holds_months(table: Table, column: int) -> bool:
    """With their years, as in "March 2020"."""
    return mostly(table, column, lambda cell: is_date(cell) and is_date(day_of_month(as_text(cell), 28)))


def _are_days_of_month(table: Table, column: int) -> bool:
    return np.nanmax(_by_row(table, column, _number)) <= 31


def _year_that_matters(table: Table, part: int, columns: list[int]) -> int | None:
    if table.dialect.time_format is not None or Meaning.HOUR.fits(table.name(part)):
        return None
    years = [each for each in columns if each != part and Meaning.YEAR.fits(table.name(each))]
    years = [each for each in years if role_of(table, each) == "year"]
    years = [each for each in years if not _holds_seasons(table, each)] or years
    if len(years) != 1:
        return None
    (year,) = years
    if mostly(table, part, lambda cell: month_and_number(as_text(cell))):
        # As "Jan-20" does beside 2020.
        repeats_year = np.mean(_by_row(table, year, _year) % 100 == _by_row(table, part, _day_of)) > 0.9
        return None if repeats_year or _holds_seasons(table, year) else year
    varies = _holds_seasons(table, year) or pd.Series(_by_row(table, year, _year)).nunique() > 1
    role = role_of(table, part, is_chosen=is_time_name(table.name(part)))
    if not varies or role in (None, "year") or _runs_on(table, year, part):
        return None
    return None if role == "day" and _are_days_of_month(table, part) else year


def _day_of(cell: object) -> int | None:
    _, day = month_and_number(as_text(cell)) or (None, None)
    return day


def joined_times(table: Table, parts: list[int], notes: list[str]) -> np.ndarray:
    """Each row's time as one text. A row with a part that is missing, or that is no number, keeps that part."""
    keys = table.cells[parts].groupby(parts, sort=False, dropna=False).ngroup().to_numpy()
    firsts = np.unique(keys, return_index=True)[1]
    rows = [list(map(as_text, cells)) for cells in table.cells[parts].iloc[firsts].to_numpy(object)]
    roles = [role_of(table, column, is_chosen=True) for column in parts]
    if table.dialect.time_format is None and roles in ([None, "day"], ["day", None]):
        dates = [(row[roles.index(None)], _number(row[roles.index("day")])) for row in rows]
        if _holds_months(table, parts[roles.index(None)]):
            texts = [
                day_of_month(month, day) if day else _as_written(row)
                for (month, day), row in zip(dates, rows, strict=True)
            ]
            return np.array(texts, object)[keys]
    if table.dialect.time_format is not None or None in roles:
        return np.array([_as_written(row) for row in rows], object)[keys]
    if any(Counter(roles) == Counter(["year", "number", other]) for other in ("number", "month", "day")):
        roles = _month_then_day(roles, rows)
    order = sorted(range(len(parts)), key=lambda position: _ORDER.index(str(roles[position])))
    if (form := _FORMS.get(tuple(str(roles[position]) for position in order))) is None:
        raise InputError(
            f"{table.source}: columns {listed(map(table.name, parts))} are not a year with its week, its month, its "
            "quarter, its month and day, or its day. Name others with time=, or describe them to time_format=, with a "
            "space between."
        )
    rows = [[row[position] for position in order] for row in rows]
    numbers = [[_year(row[0]), *map(_number, row[1:])] for row in rows]
    if "number" in roles:
        form = _FORMS["year", _unit_of(table, parts)]
    known = [each for each in numbers if None not in each and each[_PART] != UNKNOWN_WEEK]
    year, part, *_ = (parts[position] for position in order)
    # A season may be labelled by one year, so that week 1 follows week 52 under it.
    if _holds_seasons(table, year) or (len(parts) == 2 and new_year_in(_longest_year(known)) is not None):
        _move_to_second_year(table, part, known, notes)
    elif form == _FORMS["year", "day"] and max(each[_PART] or 0 for each in numbers) <= 31:
        notes.append(f"{table.source}: column {quoted(table.name(part))} was read as the day of the year.")
    texts = [_as_written(row) if None in each else form.format(*each) for row, each in zip(rows, numbers, strict=True)]
    return np.array(texts, object)[keys]


def _unit_of(table: Table, parts: list[int]) -> str:
    """Some tables say in a column whether a row's number is a week or a month."""
    for column in [column for column in table.cells if column not in parts and len(table.distinct(column).cells) < 4]:
        units = {
            unit: as_text(cell)
            for cell in table.distinct(column).cells
            for unit, meaning in (("week", Meaning.WEEK), ("month", Meaning.MONTH))
            if meaning.fits(as_text(cell)) and len(as_text(cell)) > 3
        }
        if len(units) > 1:
            answers = {quoted(label): {"where": {table.name(column): label}} for label in units.values()}
            raise UnsettledError(
                f"{table.source}: column {quoted(table.name(column))} shows that some rows are weeks and some are "
                f"months. Choose one, as in {as_arguments(next(iter(answers.values())))}.",
                Question("Some rows are weeks and some are months. Which should be timed?", answers),
            )
        if units:
            return next(iter(units))
    return "number"


def _longest_year(numbers: list[list]) -> list[int]:
    """Its weeks or months, in the file's order."""
    years: dict[int, dict[int, None]] = defaultdict(dict)
    for year, number, *_ in numbers:
        years[year][number] = None
    return max(map(list, years.values()), key=len, default=[])


def _as_written(row: list[str]) -> str:
    stand_in = next((text for text in row if is_total(text) or is_missing(text) or Meaning.UNKNOWN.fits(text)), "")
    return stand_in or (" ".join(row) if all(row) else "")


def _month_then_day(roles: list[str | None], rows: list[list[str]]) -> list[str | None]:
    unnamed = [position for position, role in enumerate(roles) if role == "number"]
    unnamed.sort(key=lambda position: max(_number(row[position]) or 0 for row in rows) > 12)
    settled = dict(zip(unnamed, [role for role in ("month", "day") if role not in roles], strict=True))
    return [settled.get(position, role) for position, role in enumerate(roles)]


def _move_to_second_year(table: Table, part: int, numbers: list[list], notes: list[str]) -> None:
    """A season starts after the weeks that it never has, or else where the file starts it."""
    present, longest = sorted({number for _, number, *_ in numbers}), _longest_year(numbers)
    falls = int((np.diff(longest) < 0).sum())
    if len(present) > 1 and np.diff(present).max() > 2:
        first = present[int(np.argmax(np.diff(present))) + 1]
    elif len(longest) > 3 and falls in (1, len(longest) - 2):
        first = longest[0 if falls == 1 else -1]
    else:
        raise InputError(
            f"{table.source}: the years are seasons, and the order of column {quoted(table.name(part))} does not "
            "show where a season starts. Add a column with the calendar year, or sort the rows by time."
        )
    for each in numbers:
        if each[_PART] < first:
            each[_YEAR] += 1
    notes.append(
        f"{table.source}: the years were read as seasons, which start where column {quoted(table.name(part))} is "
        f"{first} and end in the year after."
    )


class Folded(NamedTuple):
    """A table whose rows are years, and whose columns are their weeks or months."""

    table: Table
    year: int
    across: list[int]
    others: list[int]

    def as_long(self) -> Table:
        """The last two columns hold the heading and the value. Empty cells go, as most years have no week 53."""
        table, headings = self.table, [self.table.name(column) for column in self.across]
        values = table.cells[self.across].to_numpy(object)
        rows, columns = np.nonzero(np.vectorize(lambda cell: not is_missing(cell), otypes=[bool])(values))
        is_monthly = Meaning.MONTH.fits(headings[0]) or month_number(headings[0]) or len(headings) == 12
        kept = table.only(sorted([self.year, *self.others]))
        cells, width = kept.cells.iloc[rows].copy(), len(kept.header)
        cells[width], cells[width + 1] = np.array(headings, object)[columns], values[rows, columns]
        unit = "month" if is_monthly and not Meaning.WEEK.fits(headings[0]) else "week"
        return replace(table, header=[*kept.header, unit, "values"], cells=cells)


def folded_years(table: Table) -> Folded | None:
    across = [column for column, name in enumerate(table.names) if 1 <= (_number(name) or 0) <= 53]
    if not 12 <= len(across) <= 53 or any(is_date(table.header[column]) for column in across):
        return None
    rest = [column for column in table.cells if column not in across]
    timed = [each for each in rest if is_time_name(table.name(each)) or Meaning.YEAR.fits(table.name(each))]
    if len(timed) != 1 or role_of(table, timed[0]) != "year" or table.cells[timed[0]].nunique() < 2:
        return None
    is_one_series = len({re.sub(r"\d+", "", table.name(column)) for column in across}) == 1
    if not is_one_series and not all(month_number(table.name(column)) for column in across):
        return None
    return Folded(table, timed[0], across, [column for column in rest if column != timed[0]])
