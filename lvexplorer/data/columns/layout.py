"""How a table of curves is laid out, and which of its columns are which."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lvexplorer.core.curves.smoothing import MIN_OBSERVATIONS
from lvexplorer.data.columns.area_ids import Aliases, best_match, with_codes_split
from lvexplorer.data.columns.case_lists import COUNT_ROWS, offer_to_count
from lvexplorer.data.columns.chance import weighed_matches
from lvexplorer.data.columns.contents import count_groups, counts_rows, grouped, is_counter, mostly
from lvexplorer.data.columns.matching import HEADER, Match, Search, as_header, matches
from lvexplorer.data.columns.measures import with_one_measure
from lvexplorer.data.columns.near_misses import NEAREST, likeliest
from lvexplorer.data.columns.numbered_times import check_header_holds_times, check_long_table, holds_times
from lvexplorer.data.columns.time_columns import find_time, header_time, time_headers
from lvexplorer.data.columns.time_parts import folded_years
from lvexplorer.data.limits import MIN_AREAS
from lvexplorer.data.maps.shapes import Shapes
from lvexplorer.data.notes import Aside, listed, quoted
from lvexplorer.data.questions import Question, UnsettledError
from lvexplorer.data.tables.dates import is_date
from lvexplorer.data.tables.numbers import MIDDLE, is_value
from lvexplorer.data.tables.table import Table
from lvexplorer.data.vocabulary import Meaning, is_count_name, suggests
from lvexplorer.errors import InputError


@dataclass(frozen=True)
class Choices:
    """What the user has said of the columns."""

    id: str | None = None
    time: str | Sequence[str] | None = None
    value: str | None = None
    area_id: str | None = None
    trials: str | None = None
    count_rows: bool = False
    aliases: Aliases = None

    def __post_init__(self) -> None:
        is_nearest = isinstance(self.aliases, str) and self.aliases == NEAREST
        if not is_nearest and not isinstance(self.aliases, Mapping | None):
            raise InputError(
                f'aliases= takes "{NEAREST}", or pairs of names: first as the table has it, and then as the map does.'
            )
        if self.count_rows and (self.value is not None or self.trials is not None):
            raise InputError("Rows are being counted, so no column holds the values. Leave out value= and trials=.")


@dataclass(frozen=True, eq=False)
class Layout:
    """Long: one `time` and one value column, or none for a list of cases. Across: `time` is None.

    Down: the match is on the header.
    """

    table: Table
    match: Match
    time: int | None
    values: list[int]
    time_parts: Sequence[int] = ()
    """The file's own columns that make up `time`."""
    is_unfolded: bool = False
    """Whether the file has no such columns, because its rows are years."""
    measure: str | None = None
    """The one that was chosen from a header of several rows."""

    @property
    def time_source(self) -> str:
        if self.time is None:
            return "the header"
        if self.is_unfolded:
            return f"column {quoted(self.table.name(self.time_parts[0]))} and the header"
        names = [quoted(self.table.name(column)) for column in self.time_parts]
        return f"column{'s' * (len(names) > 1)} {' and '.join(names)}"

    @property
    def is_long(self) -> bool:
        return self.time is not None and self.match.column != HEADER

    def options(self, shapes: Shapes) -> dict[str, str | list[str]]:
        """The arguments of `read_dataset` that give this layout."""
        columns = {
            "id": [] if self.match.column == HEADER else [self.match.column],
            "time": () if self.is_unfolded else self.time_parts,
            "value": self.values if self.is_long and not self.is_unfolded else [],
        }
        names = {option: [*map(self.table.name, each)] for option, each in columns.items() if each}
        named = {option: each[0] if len(each) == 1 else each for option, each in names.items()}
        return {**named, "area_id": shapes.table.name(self.match.area_column)}


def find_layout(table: Table, shapes: Shapes, choices: Choices, notes: list[str]) -> Layout:
    table, measure = with_one_measure(table, shapes, choices.value, notes)
    choices = choices if measure is None else replace(choices, value=None)
    return replace(_layout(with_codes_split(table, shapes, notes), shapes, choices, notes), measure=measure)


def _layout(table: Table, shapes: Shapes, choices: Choices, notes: list[str]) -> Layout:
    if choices.time is None and choices.value is None and not choices.count_rows:
        long, named = _with_years_unfolded(table, shapes, choices, notes)
        if long is not table:
            return replace(_layout(long, shapes, named, notes), is_unfolded=True)
    id_column = None if choices.id is None else table.find("id", choices.id)
    area_column = None if choices.area_id is None else shapes.table.find("area_id", choices.area_id)

    def search(columns: list[int], times: np.ndarray | None = None) -> Search:
        labels = table.labels(columns if id_column is None else [id_column])
        witnesses = [column for column in columns if column not in labels]
        return Search(table, shapes, labels, times, area_column, id_column is not None, witnesses)

    across = [] if choices.time is not None or choices.count_rows else time_headers(table, choices.value)
    if across:
        check_header_holds_times(table, shapes, across)
    if across and (
        id_column is not None
        or table.dialect.is_date(header_time(table, across[0]))
        or not _runs_down(table, shapes, across)
    ):
        if not (others := [column for column in table.cells if column not in set(across)]) and id_column is None:
            raise InputError(f"{table.source} has times across the top but no column of area ids. Add one.")
        return Layout(table, best_match(search(others), choices.aliases, notes), None, across)

    value_column = None if choices.value is None else table.find("value", choices.value)
    table, time_column, parts = find_time(table, shapes, choices.time, [id_column, value_column], notes)
    if is_date(table.header[time_column]):
        raise InputError(
            f"{table.source}: the first row holds a date, so there seems to be no header. Add a row of column names."
        )
    others = [column for column in table.cells if column not in (time_column, value_column, *parts)]
    times, distinct_times = table.distinct(time_column)
    if id_column is None and value_column is None and not choices.count_rows and len(others) >= MIN_AREAS:
        free = set(others)
        header = replace(search([]), labels=as_header(table.header[at] if at in free else None for at in table.cells))
        if _has_ids_on_top(header, search(others, times), has_one_row_each=len(times) < 1.5 * len(distinct_times)):
            match = best_match(header, choices.aliases, notes)
            return Layout(table, match, time_column, np.flatnonzero(match.areas >= 0).tolist(), parts)

    if not others or id_column in (time_column, *parts, -1 if value_column is None else value_column):
        raise InputError(
            f"{table.source}: a long table needs different columns for id=, time= and value=. It has "
            f"{listed(table.names, 12)}."
        )
    match = best_match(search(others, times), choices.aliases, notes)
    check_long_table(table, shapes, time_column, match, is_time_named=choices.time is not None)
    if value_column is None and not choices.count_rows:
        taken = (match.column, None if choices.trials is None else table.find("trials", choices.trials))
        value_column = _value_column(table, [column for column in others if column not in taken], match, times)
    return Layout(table, match, time_column, [] if value_column is None else [value_column], parts)


def _with_years_unfolded(table: Table, shapes: Shapes, choices: Choices, notes: list[str]) -> tuple[Table, Choices]:
    """A row for each area and year, with the weeks or the months across, becomes a long table."""
    if (folded := folded_years(table)) is None:
        return table, choices
    labels = table.labels(folded.others)
    search = Search(table, shapes, labels, None, None, False)
    if all(map(search.is_poor, search.matches())) and likeliest(search, labels) is None:
        return table, choices  # The numbers across the top may be the areas.
    notes.append(Aside(f"{table.source}: each row was read as one year, with its weeks or months across."))
    long = folded.as_long()
    return long, replace(choices, time=[table.name(folded.year), long.names[-2]], value=long.names[-1])


def _has_ids_on_top(header: Search, columns: Search, *, has_one_row_each: bool) -> bool:
    if (found := header.matches()) and found[0].matched >= MIN_AREAS and not header.is_poor(found[0]):
        return True
    texts = replace(columns, labels={at: each for at, each in columns.labels.items() if not columns.is_numeric(at)})
    n_numeric = len(columns.labels) - len(texts.labels)
    if not all(map(texts.is_poor, texts.matches())) or n_numeric < MIN_AREAS:
        return False
    if likeliest(header, [HEADER]) is not None:
        return True
    # A short list of cases has about one row to a time too, but far fewer columns than there are areas.
    is_narrow = n_numeric < len(columns.shapes.geometry) / 2
    return has_one_row_each and not (is_narrow and not all(map(columns.is_poor, weighed_matches(columns).credible)))


def _runs_down(table: Table, shapes: Shapes, numbered: list[int]) -> bool:
    """Numbers across the top are either times or area ids."""
    rest = [column for column in table.cells if column not in set(numbered)]
    header = [table.header[column] for column in numbered]
    as_ids = matches(as_header(header), shapes.lookups)
    as_times = matches(table.labels(rest), shapes.lookups)
    down, across = (
        found[0].matched / max(found[0].distinct, len(shapes.geometry)) if found else 0 for found in (as_ids, as_times)
    )
    timed = [column for column in rest if holds_times(table, column)]
    if timed and (
        as_ids or across < 0.5 or (as_times[0].column in timed and mostly(table, as_times[0].column, is_value))
    ):
        return True
    # Many dates for each area make a long table, whose numbered columns are ages or the like.
    if as_times and len(table.cells) >= MIN_OBSERVATIONS * as_times[0].distinct:
        dated = [column for column in timed if mostly(table, column, is_date)]
        if any(len(table.distinct(column).cells) >= MIN_OBSERVATIONS for column in dated):
            return True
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
    are_from_r = all(str(cell).startswith("X") for cell in header) and across < 0.5
    return down > across or (are_from_r and bool(matches(as_header(str(cell)[1:] for cell in header), shapes.lookups)))


def _value_column(table: Table, columns: list[int], match: Match, times: np.ndarray) -> int:
    """Numbers that depend on both area and time: not a population, a week number, a row number or an age."""
    matched, areas, times = table.keeping(match.areas >= 0), match.areas[match.areas >= 0], times[match.areas >= 0]

    def varies(column: int) -> bool:
        codes = matched.distinct(column).codes
        return all(count_groups(key, codes) > 1.2 * count_groups(key) for key in (areas, times))

    sizes = np.bincount(grouped(areas, times))
    is_ragged = sizes.min() < sizes.max() or len(sizes) < 0.5 * count_groups(areas) * count_groups(times)
    numeric = [column for column in columns if mostly(matched, column, is_value)]
    # Where every area and time has as many rows, a weight or an age with more values than that is a measure.
    measures = [
        column
        for column in numeric
        if not is_counter(table, column)
        and not (_describes_cases(table, column) and (is_ragged or len(table.distinct(column).cells) <= sizes.max()))
    ]
    if len(numeric) == 1 and (measures or not is_ragged):
        found = numeric if varies(numeric[0]) or len(columns) == 1 else []
    else:
        found = [column for column in measures if varies(column) and not counts_rows(table.cells[column])]
    if len(found) == 1:
        return found[0]

    question = matched.question("Which column holds the numbers to be timed?", "value", found or numeric or columns)
    names = listed(map(table.name, found or numeric), 12)
    counts = [name for name in map(table.name, found) if is_count_name(name)]
    if is_ragged and not found:
        otherwise = f"If not, choose value= from {names}." if numeric else ""
        raise offer_to_count(table.source, len(areas), otherwise, question)
    problem = "several columns could hold the values" if found else "no column holds numbers that vary by area and time"
    if not numeric:
        raise InputError(
            f"{table.source}: {problem}. Add a column of values; or, if each row is one case, pass count_rows=True."
        )
    message = f"{table.source}: {problem}. Choose value= from {names}."
    if len(counts) == 1 and sum(not _holds_rates(matched, column) for column in found) == 1:
        message += f" For the counts, pass value={quoted(counts[0])}."
    elif is_ragged and sizes.max() > 1 and not counts:
        message += " If each row is one case, pass count_rows=True."
        question = replace(question, answers={**question.answers, **COUNT_ROWS})
    raise UnsettledError(message, question)


def _describes_cases(table: Table, column: int) -> bool:
    name = table.name(column)
    return suggests(name, Meaning.PERSONAL, Meaning.IDENTIFIER) and not suggests(name, Meaning.COUNT, Meaning.RATE)


def _holds_rates(table: Table, column: int) -> bool:
    return Meaning.RATE.fits(table.name(column)) or bool((table.numbers([column], [], MIDDLE) % 1 > 0).any())
