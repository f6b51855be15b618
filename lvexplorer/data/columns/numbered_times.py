"""Bare numbers are times only with evidence. What speaks against a header, or a column, of them?"""

import numpy as np
import pandas as pd

from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.curves.smoothing import MIN_OBSERVATIONS
from lvexplorer.data.columns.contents import counts_rows, mostly
from lvexplorer.data.columns.matching import Match, as_header, matches
from lvexplorer.data.ids import as_text
from lvexplorer.data.maps.shapes import Shapes
from lvexplorer.data.notes import listed, quoted
from lvexplorer.data.questions import Question, UnsettledError, as_arguments
from lvexplorer.data.tables.dates import is_date, month_number, split_label
from lvexplorer.data.tables.numbers import as_digits, is_number, is_value
from lvexplorer.data.tables.periods import split_period
from lvexplorer.data.tables.table import Table, is_total
from lvexplorer.data.tables.times import format_needed
from lvexplorer.data.timeline import UNKNOWN_UNIT
from lvexplorer.data.vocabulary import Meaning, is_time_name, unit_named
from lvexplorer.errors import InputError

_EVEN_SHARE = 0.7  # of the steps
_RISING_SHARE = 0.8
_SAMPLE_ROWS = 30


def check_header_holds_times(table: Table, shapes: Shapes, across: list[int]) -> None:
    """Times step evenly, or at least rise where the rows below do not. Counts do neither."""
    cells = [table.header[column] for column in across]
    if table.dialect.time_unit or table.dialect.time_format or not all(map(is_number, cells)):
        return
    if all(is_date(text) or split_period(text) for text in map(as_digits, cells)):
        return
    numbers = _roughly(np.array([cells], object))[0]
    steps = np.diff(np.unique(numbers)).round(6)
    is_even = len(steps) >= 0.9 * len(cells) - 1 and np.unique(steps, return_counts=True)[1].max(initial=0) >= (
        len(steps) * (_EVEN_SHARE if (np.diff(numbers) < 0).sum() <= 2 else 0.95)
    )
    if is_even:
        return
    rest = [column for column in table.cells if column not in set(across)]
    as_ids = matches(as_header(cells), shapes.lookups)
    if (as_ids and as_ids[0].matched > 0.5 * len(cells)) or any(
        _holds_labelled_times(table, column) for column in rest
    ):
        return  # They may be areas.
    label = next((table.header[column] for column in rest if as_text(table.header[column])), "" if rest else cells[0])
    way = np.sign(numbers[-1] - numbers[0])
    below = way * np.diff(_roughly(table.cells[across].to_numpy(object)[:_SAMPLE_ROWS]), axis=1)
    is_like_rows = (below >= 0).sum() > _RISING_SHARE * np.isfinite(below).sum()
    is_data = is_total(label) or any(lookup.position(label) >= 0 for lookup in shapes.lookups.values())
    if (way * np.diff(numbers) > 0).all() and not is_like_rows and not is_data:
        return
    problem = (
        f"{table.source}: the numbers in its first full row ({listed(map(as_text, cells), 3)}) look like "
        f"{f'the values of {quoted(label)}' if as_text(label) else 'values'}, and not like times"
    )
    if is_data or len(set(numbers)) < len(numbers):
        raise InputError(f"{problem}. Add one row above it, with a date or a week over each column.")
    answer = {"time_unit": UNKNOWN_UNIT}
    raise UnsettledError(
        f"{problem}. Add one row above it, with a date or a week over each column. If they are times after all, pass "
        f"{as_arguments(answer)}, or name their unit.",
        Question(f"{problem}. Are they times? If not, add a row of dates above them.", {"Yes, they are times": answer}),
    )


def _holds_labelled_times(table: Table, column: int) -> bool:
    return holds_times(table, column) and mostly(table, column, split_label)


def _roughly(cells: np.ndarray) -> FloatArray:
    """Enough to see their order and their steps."""
    texts = pd.Series([as_text(cell).replace(",", ".").replace(" ", "") for cell in cells.ravel()])
    return pd.to_numeric(texts, errors="coerce").to_numpy(float).reshape(cells.shape)


def holds_times(table: Table, column: int) -> bool:
    r"""By its cells, or by its name, though "geo\time" heads the areas."""
    return mostly(table, column, is_date) or is_time_name(table.name(column).partition("\\")[0])


def check_long_table(table: Table, shapes: Shapes, time: int, match: Match, *, is_time_named: bool) -> None:
    """Its first row must be a header, and its times must be more than the rows' numbers."""
    if is_number(table.header[time]) and _is_among_areas(table.header[match.column], shapes, match):
        raise InputError(
            f"{table.source}: the first row holds an area and a number, so there seems to be no header. Add a row of "
            "column names."
        )
    name, cells = table.name(time), table.cells[time]
    if is_time_named or is_time_name(name) or unit_named(name) or not mostly(table, time, is_number):
        return
    sizes = cells[match.areas >= 0].groupby(match.areas[match.areas >= 0]).agg(["size", "first"])
    starts_again = Meaning.RECORD_NUMBER.fits(name) and sizes["size"].nunique() > 1 and sizes["first"].nunique() == 1
    if starts_again and as_text(sizes["first"].iloc[0]) in ("0", "1"):
        problem = f"column {quoted(name)} seems to number each area's rows, and the areas have unlike numbers of rows"
        raise UnsettledError(
            f"{table.source}: {problem}. Add a column of dates or weeks. If every area starts at the same time, pass "
            f"{as_arguments({'time': name})}.",
            table.question(f"No column holds dates, and {problem}. Does it hold the times?", "time", [time]),
        )
    if counts_rows(cells):
        raise InputError(
            f"{table.source}: column {quoted(name)} only numbers the rows, and no other holds dates or times. Add a "
            "column of dates or weeks."
        )


def _is_among_areas(cell: object, shapes: Shapes, match: Match) -> bool:
    lookup = shapes.lookups.get(match.area_column)
    return lookup is not None and not is_number(cell) and lookup.position(cell) >= 0


def check_no_better_times(table: Table, shapes: Shapes, numbered: int, columns: list[int]) -> None:
    """Numbers that merely repeat evenly never beat a column that may hold times in a form that is not known."""
    rivals = [column for column in columns if column != numbered and _may_hold_times(table, column)]
    found = matches(table.labels([numbered, *rivals]), shapes.lookups)
    ids = {match.column for match in found if not match.is_poor(len(shapes.geometry))}
    rows = table.distinct(numbered).codes
    for column in [column for column in rivals if column not in ids]:
        # Ids that the map lacks are no times: each comes with nearly all of the numbers.
        with_each = pd.Series(rows).groupby(table.distinct(column).codes).nunique().median()
        is_like_ids = with_each >= max(MIN_OBSERVATIONS, 0.9 * (rows.max() + 1)) and not is_time_name(
            table.name(column)
        )
        if is_like_ids and (numbered not in ids or len(ids) > 1):
            continue
        name, first = table.name(numbered), quoted(table.cells[column].iloc[0])
        if mostly(table, column, split_label):
            raise UnsettledError(
                f"{table.source}: several columns could hold the times. Choose time= from "
                f"{listed([table.name(column), name])}.",
                table.question("Which column holds the times?", "time", [column, numbered]),
            )
        raise format_needed(
            f"{table.place(0, column)}: {first} is not a known form of time.",
            f"Only if the times are the numbers in column {quoted(name)}, name that with time=.",
            {f"The times are in {table.described(numbered)}": {"time": name}},
        )


def _may_hold_times(table: Table, column: int) -> bool:
    if len(table.distinct(column).cells) < MIN_OBSERVATIONS or mostly(table, column, is_value):
        return False
    if is_time_name(table.name(column)) or unit_named(table.name(column)):
        return True
    if Meaning.IDENTIFIER.fits(table.name(column)) or Meaning.PERSONAL.fits(table.name(column)):
        return False
    return mostly(table, column, lambda cell: any(map(str.isdigit, as_text(cell))) or month_number(as_text(cell)))
