"""Where a table keeps its times: across the header, in one column, or in parts such as a year and a week."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from lvexplorer.core.curves.smoothing import MIN_OBSERVATIONS
from lvexplorer.data.columns.contents import column_question, counts_rows, mostly
from lvexplorer.data.columns.matching import matches
from lvexplorer.data.ids import IdLookup, as_text, loose_key
from lvexplorer.data.limits import MIN_AREAS
from lvexplorer.data.maps.shapes import Shapes
from lvexplorer.data.notes import Aside, listed, quoted
from lvexplorer.data.questions import Question, UnsettledError, as_arguments
from lvexplorer.data.tables.dates import is_date, month_and_number, month_number, split_label
from lvexplorer.data.tables.numbers import is_missing, is_number
from lvexplorer.data.tables.periods import split_period
from lvexplorer.data.tables.table import Table, is_total
from lvexplorer.data.tables.times import format_needed
from lvexplorer.data.vocabulary import Meaning, words_of
from lvexplorer.errors import InputError

_SEASON = re.compile(r"((?:19|20)\d\d) ?[-/_–] ?(?:19|20)?(\d\d)")
_NUMBERED = re.compile(r"[^\W\d_]*[ ._-]?(\d{1,3})")
_FORMS = {
    ("year", "week"): "{}-W{:02}",
    ("year", "month"): "{}M{:02}",
    ("year", "day"): "{}-{:03}",
    ("year", "number"): "{}-{:02}",
    ("year", "month", "day"): "{}-{:02}-{:02}",
}
_ORDER = ("year", "week", "month", "number", "day")


class TimeColumn(NamedTuple):
    table: Table
    """With a further column, if the times had to be put together."""
    column: int
    parts: list[int]
    """The file's own columns that hold them."""


def header_time(table: Table, column: int) -> object:
    cell = table.header[column]
    return cell if table.dialect.is_date(cell) else (split_label(cell) or ("", ""))[1]


def time_headers(table: Table, value: str | None) -> list[int]:
    """The columns headed by a series of times. With several series, as in cases_1 and deaths_1, `value` picks one."""
    series: dict[tuple[str, bool], list[int]] = defaultdict(list)
    has_months = any(is_date(cell) and month_and_number(as_text(cell)) for cell in table.header)
    for column, cell in enumerate(table.header):
        if table.dialect.is_date(cell) or (has_months and month_and_number(as_text(cell))):
            series["", True].append(column)
        elif label := split_label(cell):
            series[label[0], is_date(label[1])].append(column)
    found = {
        word: columns for (word, dated), columns in series.items() if len(columns) >= (2 if dated and not word else 5)
    }
    if value is not None:
        if any(loose_key(name) == loose_key(as_text(value)) for name in table.names):
            return []
        found = {word: columns for word, columns in found.items() if loose_key(word) == loose_key(value)} or found
    if len(found) > 1 and all(
        is_date(header_time(table, columns[0])) or Meaning.TIME.fits(word) for word, columns in found.items()
    ):
        raise UnsettledError(
            f"{table.source} has several series of times across the top. Choose value= from {listed(found, 12)}.",
            Question.among("The table holds several series. Which should be timed?", "value", found),
        )
    return max(found.values(), key=len, default=[])


def find_time(
    table: Table, shapes: Shapes, time: str | Sequence[str] | None, taken: Sequence[int | None], notes: list[str]
) -> TimeColumn:
    free = [column for column in table.cells if column not in taken]
    parts = (
        _inferred(table, shapes, free) if time is None else [table.find("time", name) for name in _names(table, time)]
    )
    if time is not None and len(parts) == 1 and (year := _year_that_matters(table, parts[0], free)) is not None:
        parts = [year, *parts]
        notes.append(
            Aside(
                f"{table.source}: column {quoted(table.name(parts[1]))} starts again each year, so it was read "
                f"with {quoted(table.name(year))}."
            )
        )
    if len(parts) == 1:
        return TimeColumn(table, parts[0], parts)
    joined = table.with_column(" + ".join(map(table.name, parts)), _joined(table, parts, notes))
    return TimeColumn(joined, len(table.header), parts)


def _names(table: Table, time: object) -> list[object]:
    if isinstance(time, list | tuple | pd.Index | np.ndarray):
        if not 1 <= len(time) <= 4:
            raise InputError(f"time= takes one to four columns, such as a year and a week. It has {len(time)}.")
        return [name for each in time for name in _names(table, each)]
    columns = IdLookup(table.names)
    pieces = re.split(r" *[+,] *", as_text(time))
    return [*pieces] if columns.position(time) < 0 and (columns.positions(pieces) >= 0).all() else [time]


def _inferred(table: Table, shapes: Shapes, columns: list[int]) -> list[int]:
    """Dates; or a year and its parts; or a column named like a time; or numbers that repeat evenly or count rows."""
    unread = [each for each in columns if Meaning.TIME.fits(table.name(each)) and not mostly(table, each, split_label)]
    dated = [column for column in columns if mostly(table, column, table.dialect.is_date)]
    dated = [column for column in dated if _role(table, column) != "year"] or dated * (len(columns) < 3)
    found = [column for column in dated if table.cells[column].nunique() > 1]
    if len(found) == 1 and (year := _year_that_matters(table, found[0], columns)) is not None:
        return [year, *found]
    if not found and (parts := _calendar_parts(table, columns)):
        return parts
    if not found:
        numbered = [column for column in columns if mostly(table, column, lambda cell: split_label(cell) is not None)]
        named = [column for column in numbered if Meaning.TIME.fits(table.name(column))]
        regular = [
            column for column in numbered if _is_regular(table.cells[column]) and mostly(table, column, is_number)
        ]
        packed = [column for column in numbered if mostly(table, column, _is_period)]
        found = named or packed or regular or dated
        if len(found) > 1 or (unread and not named):  # Numbered areas repeat evenly too.
            as_ids = matches({column: table.distinct(column) for column in found}, shapes.lookups)
            ids = {match.column for match in as_ids if match.matched >= 0.9 * match.distinct}
            found = [column for column in found if column not in ids] or found * (not unread)
    if len(found) == 1:
        return found
    if not found and len(unread) == 1:
        raise format_needed(
            f"{table.place(0, unread[0])}: {quoted(table.cells[unread[0]].iloc[0])} is not a known form of time."
        )
    problem = "several columns could hold the times" if found else "no column or header holds dates or times"
    raise UnsettledError(
        f"{table.source}: {problem}. Choose time= from {listed(map(table.name, found or columns), 12)}.",
        column_question("Which column holds the times?", "time", table, found or columns),
    )


def _is_period(cell: object) -> bool:
    return split_period(as_text((split_label(cell) or ("", ""))[1])) is not None


def _is_regular(cells: pd.Series) -> bool:
    counts = cells.value_counts()
    return len(counts) >= MIN_OBSERVATIONS and (
        (counts.median() >= MIN_AREAS and counts.max() <= 1.2 * counts.median()) or counts_rows(cells)
    )


def _year(cell: object) -> int | None:
    """A season, as in 2017/18, gives its first."""
    text = as_text(cell).removesuffix(".0")
    if (season := _SEASON.fullmatch(text)) and (int(season[1]) + 1) % 100 == int(season[2]):
        return int(season[1])
    return int(text) if re.fullmatch(r"(18|19|20)\d\d", text) else None


def _number(cell: object) -> int | None:
    text = as_text(cell).removesuffix(".0")
    return int(found[1]) if (found := _NUMBERED.fullmatch(text)) else month_number(text)


def _by_row(table: Table, column: int, read: Callable[[object], int | None]) -> np.ndarray:
    codes, cells = table.distinct(column)
    return np.array([read(cell) for cell in cells], float)[codes]


def _role(table: Table, column: int, *, is_chosen: bool = False) -> str | None:
    """Which part of a date it holds. The cells alone can say so only for a column that the user chose."""
    name = table.name(column)
    cells = [cell for cell in table.distinct(column)[1][:400] if not is_missing(cell) and not is_total(cell)]
    if not cells or (not is_chosen and (Meaning.PERSONAL.fits(name) or Meaning.COUNT.fits(name))):
        return None
    if (is_chosen or Meaning.YEAR.fits(name)) and np.mean([_year(cell) is not None for cell in cells]) > 0.6:
        return "year"
    numbers = [
        number for cell in cells if (number := _number(cell)) is not None and not month_and_number(as_text(cell))
    ]
    if len(numbers) < 0.8 * len(cells):
        return None
    most = max((number for number in numbers if number != 99), default=0)
    named = {
        "day": Meaning.DAY.fits(name) and not Meaning.WEEK.fits(name) and "weekday" not in words_of(name),
        "week": Meaning.WEEK.fits(name) and most <= 54,
        "month": (Meaning.MONTH.fits(name) or month_number(as_text(cells[0])) is not None) and most <= 12,
    }
    if named["week"] and Meaning.DAY.fits(name) and most <= 7:
        return None
    by_size = "day" if most > 54 else "number"
    return next((role for role, fits in named.items() if fits), by_size if is_chosen else None)


def _calendar_parts(table: Table, columns: list[int]) -> list[int]:
    roles: dict[str | None, list[int]] = defaultdict(list)
    for column in columns:
        if any(kind.fits(table.name(column)) for kind in (Meaning.YEAR, Meaning.MONTH, Meaning.WEEK, Meaning.DAY)):
            roles[_role(table, column)].append(column)
    years = [column for column in roles["year"] if not _holds_seasons(table, column)] or roles["year"]
    for wanted in (("month", "day"), ("week",), ("day",), ("month",)):
        if not years or not all(roles[role] for role in wanted):
            continue
        choices = [
            [year, part, *(roles[role][0] for role in wanted[1:])] for year in years for part in roles[wanted[0]]
        ]
        if len(choices) > 1:
            answers = {" with ".join(map(table.name, each)): {"time": [*map(table.name, each)]} for each in choices}
            raise UnsettledError(
                f"{table.source}: several pairs of columns could hold the times. Pass "
                f"{'; or '.join(map(as_arguments, list(answers.values())[:6]))}.",
                Question("Which columns hold the times?", answers),
            )
        is_running = len(wanted) == 1 and _runs_on(table, *choices[0])
        return choices[0][is_running:]
    return []


def _holds_seasons(table: Table, column: int) -> bool:
    return any(_SEASON.fullmatch(as_text(cell)) for cell in table.distinct(column)[1][:5])


def _runs_on(table: Table, year: int, part: int) -> bool:
    """Whether the numbers count on through New Year, as the weeks of an outbreak do."""
    spans = pd.Series(_by_row(table, part, _number)).groupby(_by_row(table, year, _year)).agg(["min", "max"])
    return len(spans) > 1 and bool((spans["min"].to_numpy()[1:] >= spans["max"].to_numpy()[:-1]).all())


def _year_that_matters(table: Table, part: int, columns: list[int]) -> int | None:
    if table.dialect.time_format is not None:
        return None
    years = [each for each in columns if each != part and Meaning.YEAR.fits(table.name(each))]
    years = [each for each in years if _role(table, each) == "year"]
    years = [each for each in years if not _holds_seasons(table, each)] or years
    if len(years) != 1:
        return None
    if mostly(table, part, lambda cell: month_and_number(as_text(cell))):
        return None if _repeats_year(table, years[0], part) or _holds_seasons(table, years[0]) else years[0]
    varies = _holds_seasons(table, years[0]) or pd.Series(_by_row(table, years[0], _year)).nunique() > 1
    if not varies or _role(table, part) not in ("week", "month", "day") or _runs_on(table, years[0], part):
        return None
    is_day_of_month = _role(table, part) == "day" and np.nanmax(_by_row(table, part, _number)) <= 31
    return None if is_day_of_month else years[0]


def _day_of(cell: object) -> int | None:
    return (month_and_number(as_text(cell)) or (None, None))[1]


def _repeats_year(table: Table, year: int, part: int) -> bool:
    """As "Jan-20" does beside 2020."""
    return bool(np.mean(_by_row(table, year, _year) % 100 == _by_row(table, part, _day_of)) > 0.9)


def _joined(table: Table, parts: list[int], notes: list[str]) -> np.ndarray:
    """Each row's time as one text. A row with a part that is missing, or that is no number, keeps that part."""
    keys = table.cells[parts].groupby(parts, sort=False, dropna=False).ngroup().to_numpy()
    firsts = np.unique(keys, return_index=True)[1]
    rows = [list(map(as_text, cells)) for cells in table.cells[parts].iloc[firsts].to_numpy(object)]
    roles = [_role(table, column, is_chosen=True) for column in parts]
    if table.dialect.time_format is not None or None in roles:
        return np.array([_left_as_it_is(row) or " ".join(row) * all(row) for row in rows], object)[keys]
    if sorted(map(str, roles)) in (
        ["number", "number", "year"],
        ["day", "number", "year"],
        ["month", "number", "year"],
    ):
        roles = _month_then_day(roles, rows)
    order = sorted(range(len(parts)), key=lambda position: _ORDER.index(str(roles[position])))
    if (form := _FORMS.get(tuple(str(roles[position]) for position in order))) is None:
        raise InputError(
            f"{table.source}: columns {listed(map(table.name, parts))} are not a year with its week, its month, its "
            "month and day, or its day. Name others with time=, or describe them to time_format=, with a "
            "space between."
        )
    rows = [[row[position] for position in order] for row in rows]
    numbers = [[_year(row[0]), *map(_number, row[1:])] for row in rows]
    if _holds_seasons(table, parts[order[0]]):
        _move_to_second_year(table, parts[order[1]], [each for each in numbers if None not in each], notes)
    elif form == _FORMS["year", "day"] and max(each[1] or 0 for each in numbers) <= 31:
        notes.append(f"{table.source}: column {quoted(table.name(parts[order[1]]))} was read as the day of the year.")
    texts = [
        _left_as_it_is(row) or " ".join(row) * all(row) if None in each else form.format(*each)
        for row, each in zip(rows, numbers, strict=True)
    ]
    return np.array(texts, object)[keys]


def _left_as_it_is(row: list[str]) -> str:
    return next((text for text in row if is_total(text) or is_missing(text) or Meaning.UNKNOWN.fits(text)), "")


def _month_then_day(roles: list[str | None], rows: list[list[str]]) -> list[str | None]:
    unnamed = [position for position, role in enumerate(roles) if role == "number"]
    unnamed.sort(key=lambda position: max(_number(row[position]) or 0 for row in rows) > 12)
    settled = dict(zip(unnamed, [role for role in ("month", "day") if role not in roles], strict=True))
    return [settled.get(position, role) for position, role in enumerate(roles)]


def _move_to_second_year(table: Table, part: int, numbers: list[list], notes: list[str]) -> None:
    """A season starts after the weeks that it never has, or else where the file starts it."""
    known = [each for each in numbers if each[1] != 99]
    present = sorted({number for _, number, *_ in known})
    seasons: dict[int, dict[int, None]] = defaultdict(dict)
    for year, number, *_ in known:
        seasons[year][number] = None
    longest = max([[], *(list(each) for each in seasons.values())], key=len)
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
    for each in known:
        each[0] += each[1] < first
    notes.append(f"{table.source}: each season was taken to start where column {quoted(table.name(part))} is {first}.")
