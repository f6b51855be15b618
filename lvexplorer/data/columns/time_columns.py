"""Where a table keeps its times: across the header, in one column, or in parts such as a year and a week."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from lvexplorer.core.curves.smoothing import MIN_OBSERVATIONS
from lvexplorer.data.columns.contents import counts_rows, mostly
from lvexplorer.data.columns.matching import as_header, matches
from lvexplorer.data.columns.numbered_times import check_no_better_times
from lvexplorer.data.columns.time_parts import calendar_parts, completed, joined_times, role_of
from lvexplorer.data.ids import IdLookup, as_text, loose_key
from lvexplorer.data.limits import MIN_AREAS
from lvexplorer.data.maps.shapes import Shapes
from lvexplorer.data.notes import Aside, listed, quoted
from lvexplorer.data.questions import Question, UnsettledError
from lvexplorer.data.tables.dates import is_date, month_and_number, month_number, split_label, time_in
from lvexplorer.data.tables.numbers import as_digits, is_number
from lvexplorer.data.tables.periods import split_period
from lvexplorer.data.tables.table import Table
from lvexplorer.data.tables.times import format_needed
from lvexplorer.data.vocabulary import Meaning, is_time_name, suggests, unit_named, words_of
from lvexplorer.errors import InputError


class TimeColumn(NamedTuple):
    table: Table
    """With a further column, if the times had to be put together."""
    column: int
    parts: list[int]
    """The file's own columns that hold them."""


def header_time(table: Table, column: int) -> object:
    cell = table.header[column]
    return cell if table.dialect.is_date(cell) else time_in(cell)


def time_headers(table: Table, value: str | None) -> list[int]:
    """The columns headed by a series of times. With several series, as in cases_1 and deaths_1, `value` picks one."""
    series: dict[tuple[str, bool], list[int]] = defaultdict(list)
    has_months = any(is_date(cell) and month_and_number(as_text(cell)) for cell in table.header)
    for column, cell in enumerate(table.header):
        if table.dialect.is_date(cell) or (has_months and month_and_number(as_text(cell))):
            series["", True].append(column)
        elif month_number(as_text(cell)):
            series["month", False].append(column)
        elif label := split_label(cell):
            word, time = label
            series[re.sub("^(st|nd|rd|th) ", "", word), is_date(time)].append(column)
    found = {
        word: columns for (word, dated), columns in series.items() if len(columns) >= (2 if dated and not word else 5)
    }
    if value is not None:
        if any(loose_key(name) == loose_key(as_text(value)) for name in table.names):
            return []
        named = [word for word in found if loose_key(word) == loose_key(value)]
        named = named or [word for word in found if f" {words_of(value)} " in f" {words_of(word)} "]
        found = {word: found[word] for word in named} or found
    if len(found) > 1 and all(
        is_date(header_time(table, columns[0])) or is_time_name(word) or unit_named(word)
        for word, columns in found.items()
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
    if time is not None and len(parts) == 1 and len(whole := completed(table, parts[0], free)) > 1:
        others = listed(table.name(column) for column in whole if column != parts[0])
        note = f"{table.source}: column {quoted(table.name(parts[0]))} is only part of a date, so it was read with"
        notes.append(Aside(f"{note} {others}."))
        parts = whole
    if len(parts) == 1:
        return TimeColumn(table, parts[0], parts)
    joined = table.with_column(" + ".join(map(table.name, parts)), joined_times(table, parts, notes))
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
    unread = [each for each in columns if _is_named_as_time(table, each) and not mostly(table, each, _is_numbered)]
    dated = [column for column in columns if mostly(table, column, table.dialect.is_date)]
    dated = [column for column in dated if role_of(table, column) != "year"]
    found = [column for column in dated if table.cells[column].nunique() > 1]
    found = found or [column for column in dated if len(completed(table, column, columns)) > 1]
    if len(found) == 1:
        return completed(table, found[0], columns)
    if not found and (parts := calendar_parts(table, columns)):
        return parts
    unknown = [] if found else _unknown_series(table, shapes, columns)
    if not found:
        numbered = [column for column in columns if mostly(table, column, _is_numbered)]
        named = [column for column in numbered if _is_named_as_time(table, column)]
        by_unit = [column for column in numbered if _counts_a_unit(table, column)]
        regular = [
            column for column in numbered if _is_regular(table.cells[column]) and mostly(table, column, is_number)
        ]
        packed = [column for column in numbered if mostly(table, column, _is_period)]
        proven = [each for each in (named, by_unit, packed) if any(_is_series(table, column) for column in each)]
        found, has_evidence = next(iter(proven), named or packed or regular or dated), bool(proven)
        if found is by_unit:
            found = [column for column in found if _is_series(table, column)]
        has_rival = bool(unread or unknown)
        if len(found) > 1 or (has_rival and not named):  # Numbered areas repeat evenly too.
            as_ids = matches(table.labels(found), shapes.lookups)
            ids = {match.column for match in as_ids if match.matched >= 0.9 * match.distinct}
            found = [column for column in found if column not in ids] or ([] if has_rival else found)
        if found and not has_evidence:
            check_no_better_times(table, shapes, found[0], [column for column in columns if column not in found])
    if len(found) == 2 and len(whole := max((completed(table, each, found) for each in found), key=len)) == 2:
        return whole
    if len(found) == 1:
        return found
    if not found and len(unread) == 1:
        raise format_needed(
            f"{table.place(0, unread[0])}: {quoted(table.cells[unread[0]].iloc[0])} is not a known form of time."
        )
    if not found and unknown:
        raise format_needed(
            f"{table.header_place(unknown[0])}: {quoted(table.name(unknown[0]))} is not a known form of time, and no "
            "column holds dates or times."
        )
    problem = "several columns could hold the times" if found else "no column or header holds dates or times"
    offered = found or [column for column in columns if _is_series(table, column)] or columns
    otherwise = "" if found else " If none of them does, add a column of dates or weeks."
    raise UnsettledError(
        f"{table.source}: {problem}. Choose time= from {listed(map(table.name, offered), 12)}.{otherwise}",
        table.question("Which column holds the times?", "time", offered),
    )


def _is_series(table: Table, column: int) -> bool:
    return table.cells[column].nunique() >= MIN_OBSERVATIONS


def _is_numbered(cell: object) -> bool:
    return split_label(cell) is not None or month_number(as_text(cell)) is not None


def _is_named_as_time(table: Table, column: int) -> bool:
    """Not as "cases per week" or "7 day average" are."""
    name = table.name(column)
    is_amount = suggests(name, Meaning.COUNT, Meaning.RATE) and not re.search(
        r"\b(since|index|number)\b", words_of(name)
    )
    return is_time_name(name) and not (is_amount and mostly(table, column, is_number))


def _counts_a_unit(table: Table, column: int) -> bool:
    """By a name such as "SE" or "Meldewoche", or by cells such as "Semana 01"."""
    name = table.name(column)
    if suggests(name, Meaning.COUNT, Meaning.RATE, Meaning.PERSONAL) or re.search(r"\d", as_text(table.header[column])):
        return False
    if unit_named(name) and role_of(table, column) is not None:
        return True
    return mostly(table, column, lambda cell: unit_named((split_label(cell) or [""])[0]) or month_number(as_text(cell)))


def _unknown_series(table: Table, shapes: Shapes, columns: list[int]) -> list[int]:
    """Many columns whose headings have digits, unless those are areas."""
    series = [column for column in columns if re.search(r"\d", as_text(table.header[column]))]
    found = matches(as_header(table.header[column] for column in series), shapes.lookups)
    return [] if len(series) < MIN_OBSERVATIONS or (found and found[0].matched >= MIN_AREAS) else series


def _is_period(cell: object) -> bool:
    return split_period(as_digits(time_in(cell)).replace(".", "-")) is not None


def _is_regular(cells: pd.Series) -> bool:
    counts = cells.value_counts()
    return len(counts) >= MIN_OBSERVATIONS and (
        (counts.median() >= MIN_AREAS and counts.max() <= 1.2 * counts.median()) or counts_rows(cells)
    )
