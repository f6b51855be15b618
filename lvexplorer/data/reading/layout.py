"""How a table of curves is laid out, and which of its columns are which."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lvexplorer.core.curves.smoothing import MIN_OBSERVATIONS
from lvexplorer.data.ids import as_text, loose_key
from lvexplorer.data.limits import MIN_AREAS
from lvexplorer.data.maps.shapes import Shapes
from lvexplorer.data.notes import listed, quoted
from lvexplorer.data.questions import Question, UnsettledError
from lvexplorer.data.reading.matching import HEADER, Match, best_match, matches
from lvexplorer.data.tables.dates import is_date, split_label
from lvexplorer.data.tables.numbers import is_missing, is_number
from lvexplorer.data.tables.table import Table, is_total
from lvexplorer.errors import InputError

_TIME_NAMES = re.compile(
    r"(.*[ _])?(time|date|day|week|month|year|period|step|hour|t|fecha|data|datum|jour|tag|semaine|woche|"
    r"semana)s?([ _].*)?",
    re.IGNORECASE,
)
_SAMPLE = 400


@dataclass(frozen=True, eq=False)
class Layout:
    """Long: one `time` and one value column. Across: `time` is None. Down: the match is on the header."""

    match: Match
    time: int | None
    values: list[int]

    @property
    def is_long(self) -> bool:
        return self.time is not None and self.match.column != HEADER

    def options(self, table: Table, shapes: Shapes) -> dict[str, str]:
        """The arguments of `read_dataset` that give this layout."""
        columns = {
            "id": None if self.match.column == HEADER else self.match.column,
            "time": self.time,
            "value": self.values[0] if self.is_long else None,
        }
        named = {option: table.name(column) for option, column in columns.items() if column is not None}
        return {**named, "area_id": shapes.table.name(self.match.area_column)}


def find_layout(
    table: Table,
    shapes: Shapes,
    *,
    id: str | None,
    time: str | None,
    value: str | None,
    area_id: str | None,
    trials: str | None = None,
) -> Layout:
    id_column = None if id is None else table.find("id", id)
    across = [] if time is not None else _time_headers(table, value)
    if across and (id is not None or is_date(_header_time(table, across[0])) or not _runs_down(table, shapes, across)):
        others = [column for column in table.cells if column not in set(across)] if id_column is None else [id_column]
        if not others:
            raise InputError(f"{table.source} has times across the top but no column of area ids. Add one.")
        return Layout(
            best_match(table, shapes, {column: table.distinct(column) for column in others}, area_id), None, across
        )

    value_column = None if value is None else table.find("value", value)
    time_column = _time_column(table, shapes, [id_column, value_column]) if time is None else table.find("time", time)
    if is_date(table.header[time_column]):
        raise InputError(
            f"{table.source}: the first row holds a date, so there seems to be no header. Add a row of column names."
        )
    others = [column for column in table.cells if column not in (time_column, value_column)]
    times, distinct_times = table.distinct(time_column)
    if id is None and value is None and len(others) >= MIN_AREAS and len(times) < 1.5 * len(distinct_times):
        labels = [None if column == time_column else cell for column, cell in enumerate(table.header)]
        match = best_match(table, shapes, {HEADER: (np.arange(len(labels)), labels)}, area_id)
        return Layout(match, time_column, np.flatnonzero(match.areas >= 0).tolist())

    candidates = others if id_column is None else [id_column]
    if not candidates or id_column in (time_column, -1 if value_column is None else value_column):
        raise InputError(
            f"{table.source}: a long table needs different columns for id=, time= and value=. It has "
            f"{listed(table.names, 12)}."
        )
    match = best_match(table, shapes, {column: table.distinct(column) for column in candidates}, area_id, times)
    if value_column is None:
        taken = (match.column, None if trials is None else table.find("trials", trials))
        value_column = _value_column(table, [column for column in others if column not in taken], match, times)
    return Layout(match, time_column, [value_column])


def _header_time(table: Table, column: int) -> object:
    return (split_label(table.header[column]) or ("", ""))[1]


def _time_headers(table: Table, value: str | None) -> list[int]:
    """The columns headed by a series of times. With several series, as in cases_1 and deaths_1, `value` picks one."""
    series: dict[tuple[str, bool], list[int]] = defaultdict(list)
    for column, cell in enumerate(table.header):
        if label := split_label(cell):
            series[label[0], is_date(label[1])].append(column)
    found = {
        word: columns for (word, dated), columns in series.items() if len(columns) >= (2 if dated and not word else 5)
    }
    if value is not None:
        if any(loose_key(name) == loose_key(value) for name in table.names):
            return []
        found = {word: columns for word, columns in found.items() if loose_key(word) == loose_key(value)} or found
    if len(found) > 1 and all(
        is_date(_header_time(table, columns[0])) or _TIME_NAMES.fullmatch(word) for word, columns in found.items()
    ):
        raise UnsettledError(
            f"{table.source} has several series of times across the top. Choose value= from {listed(found, 12)}.",
            Question.among("The table holds several series. Which should be timed?", "value", found),
        )
    return max(found.values(), key=len, default=[])


def _runs_down(table: Table, shapes: Shapes, numbered: list[int]) -> bool:
    """Numbers across the top are either times or area ids."""
    rest = [column for column in table.cells if column not in set(numbered)]
    if any(_mostly(table, column, is_date) or _TIME_NAMES.fullmatch(table.name(column)) for column in rest):
        return True
    header = [table.header[column] for column in numbered]
    as_ids = matches({HEADER: (np.arange(len(header)), header)}, shapes.lookups)
    as_times = matches({column: table.distinct(column) for column in rest}, shapes.lookups)
    down, across = (
        found[0].matched / max(found[0].distinct, len(shapes.geometry)) if found else 0 for found in (as_ids, as_times)
    )
    if min(down, across) > 0.9 * max(down, across) > 0:
        name = table.name(as_times[0].column)
        raise UnsettledError(
            f"{table.source}: both the header and column {quoted(name)} could be the area ids. "
            "Name that column with id= if the times run across, or with time= if they run down.",
            Question(
                f"What does column {table.described(as_times[0].column)} hold?",
                {"Areas": {"id": name}, "Times": {"time": name}},
            ),
        )
    return down > across


def _mostly(table: Table, column: int, is_kind: Callable[[object], bool]) -> bool:
    cells = table.cells[column]
    sample = [
        cell for cell in cells.iloc[:: max(1, len(cells) // _SAMPLE)] if not is_missing(cell) and not is_total(cell)
    ]
    return bool(sample) and sum(map(is_kind, sample)) >= 0.7 * len(sample)


def _time_column(table: Table, shapes: Shapes, taken: list[int | None]) -> int:
    """Dates; or else a column named like a time; or else one whose numbers repeat evenly, or count the rows."""
    columns = [column for column in table.cells if column not in taken]
    dated = [column for column in columns if _mostly(table, column, is_date)]
    found = [column for column in dated if table.cells[column].nunique() > 1] or dated
    if not found:
        numbered = [column for column in columns if _mostly(table, column, lambda cell: split_label(cell) is not None)]
        found = [column for column in numbered if _TIME_NAMES.fullmatch(table.name(column))]
        found = found or [
            column for column in numbered if _is_regular(table.cells[column]) and _mostly(table, column, is_number)
        ]
    if len(found) > 1 and not dated:  # Numbered areas repeat evenly too.
        as_ids = matches({column: table.distinct(column) for column in found}, shapes.lookups)
        ids = {match.column for match in as_ids if match.matched >= 0.9 * match.distinct}
        found = [column for column in found if column not in ids] or found
    if len(found) != 1:
        problem = "several columns could hold the times" if found else "no column or header holds dates or times"
        raise UnsettledError(
            f"{table.source}: {problem}. Choose time= from {listed(map(table.name, found or columns), 12)}.",
            _column_question("Which column holds the times?", "time", table, found or columns),
        )
    return found[0]


def _is_regular(cells: pd.Series) -> bool:
    counts = cells.value_counts()
    return len(counts) >= MIN_OBSERVATIONS and (
        (counts.median() >= MIN_AREAS and counts.max() <= 1.2 * counts.median()) or _counts_rows(cells)
    )


def _counts_rows(cells: pd.Series) -> bool:
    numbers = pd.to_numeric(cells.iloc[:_SAMPLE].map(as_text), errors="coerce").to_numpy(float)
    return bool((np.diff(numbers) == 1).mean() > 0.95) and cells.is_unique


def _value_column(table: Table, columns: list[int], match: Match, times: np.ndarray) -> int:
    """Numbers that depend on both area and time: not a population, a week number or a row number."""
    matched = table.keeping(match.areas >= 0)

    def varies(column: int) -> bool:
        codes = matched.distinct(column)[0]
        keys = (match.areas[match.areas >= 0], times[match.areas >= 0])
        return all(len(np.unique(key * (codes.max() + 1) + codes)) > 1.2 * len(np.unique(key)) for key in keys)

    numeric = [column for column in columns if _mostly(matched, column, is_number)]
    found = (
        numeric
        if len(numeric) == 1
        else [column for column in numeric if varies(column) and not _counts_rows(table.cells[column])]
    )
    if len(found) != 1 or not (varies(found[0]) or len(columns) == 1):
        problem = (
            "several columns could hold the values"
            if len(found) > 1
            else "no column holds numbers that vary by area and time"
        )
        raise UnsettledError(
            f"{table.source}: {problem}. Choose value= from {listed(map(table.name, found or table.cells), 12)}.",
            _column_question("Which column holds the numbers to be timed?", "value", matched, found or columns),
        )
    return found[0]


def _column_question(text: str, option: str, table: Table, columns: list[int]) -> Question:
    return Question(text, {table.described(column): {option: table.name(column)} for column in columns})
