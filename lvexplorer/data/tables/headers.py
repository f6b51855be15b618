"""Which of a grid's first rows are its header: one, or several, such as a week merged over "Cases" and "Rate"."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from lvexplorer.data.ids import as_text, loose_key
from lvexplorer.data.tables.dates import day_of_month, is_date, month_and_number, month_number, split_label, time_in
from lvexplorer.data.tables.numbers import is_missing, is_number, is_value
from lvexplorer.data.tables.periods import in_plain_digits
from lvexplorer.data.vocabulary import Meaning, suggests, unit_named

_FEWEST = 5  # cells in a series of headings
_MOST_TIERS = 4
_YEAR = re.compile(r"((?:19|20)\d\d)(?:[年년]| ?[-/–] ?((?:19|20)?\d\d))?")

Tier = list[object]
"""One row of a header, with "" for an empty cell."""


class Heading(NamedTuple):
    """Of a column, where each time or area has several."""

    key: object
    measure: str
    """Empty for a column of labels."""


class Header(NamedTuple):
    rows: range
    cells: list[object]
    headings: Sequence[Heading] = ()


def find_header(rows: np.ndarray, filled: np.ndarray, names: Iterable[object]) -> Header:
    """Column `names` that the user gave help to find it."""
    grid = [list(row) for row in np.where(filled, rows, "")]
    if (stack := _stack(grid)) is not None:
        span, start = stack
        tiers, below = [grid[at] for at in span], grid[span.stop]
        cells, headings = flattened(tiers, start)
        # pandas names each level beside it, and the index in a row of its own.
        if start and as_text(tiers[-1][start - 1]) and all(below[:start]) and not any(map(as_text, below[start:])):
            span, cells[:start] = range(span.start, span.stop + 1), below[:start]
            headings[:start] = [Heading(cell, "") for cell in below[:start] if headings]
        return Header(span, cells, headings)
    top = _header_row(rows, filled, names)
    return Header(range(top, top + 1), list(rows[top]))


def titled_blocks(cells: pd.DataFrame, filled: np.ndarray, header: range) -> tuple[np.ndarray, np.ndarray] | None:
    """Where the header comes again and again, each time under a title: each row's title, and whether it holds data."""
    columns = np.flatnonzero(filled[header.start])[:_FEWEST]
    tops = np.flatnonzero((cells.iloc[:, columns] == cells.iloc[header.start, columns]).all(axis=1))
    if len(tops) < 2 or not tops[0] or (filled[tops - 1].sum(axis=1) != 1).any():
        return None
    titles = np.array([as_text(cells.iloc[top - 1, filled[top - 1].argmax()]) for top in tops], object)
    is_data = np.ones(len(cells), bool)
    for top in tops:
        is_data[top - 1 : top + len(header)] = False
    blocks = np.searchsorted(tops, np.arange(len(cells)), "right") - 1
    return (titles[blocks], is_data) if len(set(titles)) > 1 else None


def _header_row(rows: np.ndarray, filled: np.ndarray, names: Iterable[object]) -> int:
    """The row with the user's names, or of dates, or the fullest one of words, or the first that is nearly full."""
    contents = [list(row[present]) for row, present in zip(rows, filled, strict=True)]
    width = np.sort(filled.sum(axis=1))[-max(1, len(rows) // 4)]
    variety = [len(set(map(as_text, cells))) for cells in contents]
    wanted = {loose_key(as_text(name)) for name in names}
    for number, cells in enumerate(contents):
        if wanted and variety[number] >= 0.6 * width and wanted <= {loose_key(as_text(cell)) for cell in cells}:
            return number
    dates = (sum(is_date(time_in(cell)) for cell in cells) >= max(_FEWEST, width / 3) for cells in contents)
    for number in (number for number, is_dated in enumerate(dates) if is_dated):
        # A list of cases can have as many dates in every row.
        below = contents[number + _MOST_TIERS :]
        if not below or np.median([sum(map(is_date, cells[:100])) for cells in below[:5]]) < _FEWEST / 2:
            return number
        break
    words = [
        0 if any(is_number(cell) or is_date(cell) for cell in cells) else variety[number]
        for number, cells in enumerate(contents)
    ]
    if max(words) >= max(2, 0.7 * width):
        return int(np.argmax(words))
    # R and pandas leave the cell above the row names empty, which in a narrow table is much of the header.
    short = [number for number, count in enumerate(words) if count == width - 1 >= 2]
    if short := [number for number in short if not filled[number, 0]] or short:
        return short[0]
    return next((number for number, count in enumerate(variety) if count >= max(2, 0.75 * width)), 0)


def _mostly(cells: Iterable[object], is_kind: Callable[[object], object], share: float = 0.7) -> bool:
    found = [bool(is_kind(cell)) for cell in cells if as_text(cell)]
    return bool(found) and sum(found) >= share * len(found)


def _year(cell: object) -> re.Match | None:
    return _YEAR.fullmatch(in_plain_digits(as_text(cell)))


def _is_month(cell: object) -> bool:
    word, _ = split_label(cell) or ("", "")
    return bool(month_number(as_text(cell))) or unit_named(word) == "months"


def _is_named_time(cell: object) -> bool:
    word, time = split_label(cell) or ("", "")
    return is_date(time) or _is_month(cell) or bool(word and unit_named(word))


def _is_word(cell: object) -> bool:
    return isinstance(cell, str) and not (is_value(cell) or is_missing(cell) or is_date(cell))


def _number_in(cell: object) -> int | None:
    text = as_text(time_in(cell))
    return month_number(as_text(cell)) or (int(text) if text.isascii() and text.isdigit() and len(text) < 9 else None)


def _times_start(row: Tier) -> int | None:
    """The column at which a run of times starts. Bare numbers must count up, though they may start again."""
    columns = [column for column, cell in enumerate(row) if as_text(cell) and _is_named_time(cell)]
    if len(columns) < _FEWEST:
        columns = [column for column, cell in enumerate(row) if is_number(cell) and _number_in(cell) is not None]
        numbers = np.array([_number_in(row[column]) or 0 for column in columns])
        steps = np.diff(numbers)
        moves = np.count_nonzero(steps) - ((steps < -1) & (numbers[1:] == 1)).sum()
        if (steps == 1).sum() < max(_FEWEST, 0.8 * moves):
            return None
    return columns[0] if len(columns) >= 0.6 * sum(bool(as_text(cell)) for cell in row[columns[0] :]) else None


def _repeats_start(row: Tier) -> int | None:
    """The column from which a few words come again and again."""
    texts = [as_text(cell) for cell in row]
    words = [text for text in texts if text]
    if len(words) <= _FEWEST or len(set(words)) > 0.75 * len(words) or not _mostly(row, _is_word, 1):
        return None
    start = next(column for column, text in enumerate(texts) if text and texts.count(text) > 1)
    rest = [text for text in texts[start:] if text]
    return start if 2 <= len(set(rest)) <= (len(rest) + 1) / 2 else None


def _anchor(grid: list[Tier]) -> tuple[int, int] | None:
    """The first row of times, or of words that repeat, and the column at which they start."""
    for number, row in enumerate(grid[:-2]):
        if (start := _times_start(row)) is not None or (start := _repeats_start(row)) is not None:
            return number, start
        if sum(map(is_value, row)) > max(_FEWEST, len(row) / 2) and not _holds_years(row[1:]):
            break  # The values have begun.
    return None


def _stack(grid: list[Tier]) -> tuple[range, int] | None:
    """The rows of a header that has several, and the column from which they head values."""
    if (anchor := _anchor(grid)) is None:
        return None
    first, start = anchor
    last = first
    while last + 2 < len(grid) and last - first + 1 < _MOST_TIERS and _goes_below(grid[first : last + 2], start):
        last += 1
    while first and last - first + 1 < _MOST_TIERS and _goes_above(grid[first - 1 : last + 1], start):
        first -= 1
    body = [cell for row in grid[last + 1 : last + 6] for cell in row[start:] if not is_missing(cell)]
    is_header = first < last and _mostly(body, is_value, 0.5) and not _mostly(body, is_date, 0.1)
    return (range(first, last + 1), start) if is_header else None


def _unmerged(tier: Tier) -> Tier:
    """A merged cell holds its text in its first column alone."""
    cells = list(tier)
    for column in range(1, len(cells)):
        cells[column] = cells[column] if as_text(cells[column]) else cells[column - 1]
    return cells


def _variety(tiers: list[Tier], start: int) -> int:
    """How many columns these rows tell apart."""
    return len(set(zip(*(map(as_text, _unmerged(tier[start:])) for tier in tiers), strict=True)))


def _goes_below(tiers: list[Tier], start: int) -> bool:
    *above, row = tiers
    cells = [cell for cell in row[start:] if as_text(cell)]
    if (
        as_text(row[start])
        and _mostly(above[-1][start:], _is_word)
        and (_holds_years(cells) or _mostly(cells, _is_month))
    ):
        return True
    if len(cells) < _FEWEST:
        return False
    tells_more = _variety(tiers, start) > 1.2 * _variety(above, start)
    if _mostly(cells, _is_named_time):
        return True
    if _mostly(cells, _is_word, 0.9):  # With a label of its own, it may be an area that has "no data".
        return tells_more or not any(map(as_text, row[:start]))
    return tells_more and _times_start(["", *row[start:]]) == 1


def _goes_above(tiers: list[Tier], start: int) -> bool:
    row, *below = tiers
    cells = [cell for cell in row[start:] if as_text(cell)]
    if not as_text(row[start]):
        return False
    if _variety(tiers, start) > _variety(below, start):
        return _mostly(cells, lambda cell: _is_word(cell) or _year(cell) or is_date(cell))
    is_calendar = _mostly(cells, lambda cell: _year(cell) or _is_month(cell) or is_date(cell), 0.5)
    is_unit = _names_a_unit(cells) and _mostly(below[0][start:], is_number)
    return is_unit or (is_calendar and not _mostly(below[0][start:], _is_dated))


def _holds_years(cells: Tier) -> bool:
    """And not counts that happen to be near 2,000: years step by one, or start again."""
    years = [int(found[1]) for cell in cells if (found := _year(cell))]
    is_stepwise = all(year - before in (0, 1) or year == years[0] for before, year in pairwise(years))
    return is_stepwise and _mostly(cells, _year)


def _is_dated(cell: object) -> bool:
    return is_date(time_in(cell)) and not month_and_number(as_text(cell))


def flattened(rows: list[Tier], start: int) -> tuple[list[object], list[Heading]]:
    """One cell for each column. Where a time or an area heads several columns, the parts of each cell too."""
    tiers = [*(_unmerged(row[start:]) for row in rows[:-1]), rows[-1][start:]]
    corners = [[as_text(cell) for cell in row[:start]] for row in rows]
    timed = [at for at, tier in enumerate(tiers) if _mostly(tier, _is_time_part, 0.6)]
    keyed = timed or [max(range(len(tiers)), key=lambda at: (_variety([tiers[at]], 0), at))]
    units = [at for at, tier in enumerate(tiers) if timed and at not in timed and _names_a_unit(tier)]
    clues = [as_text(tiers[at][0]) for at in units]
    for corner in (corners[at] for at in reversed(timed)):  # "Week" beside the weeks is no heading of the areas.
        if corner and unit_named(corner[-1]):
            clues.append(corner[-1])
            corner[-1] = ""
    if timed and clues:
        tiers[timed[-1]] = [with_unit(cell, clues[0]) for cell in tiers[timed[-1]]]
    labels = [_joined(cells) for cells in zip(*corners, strict=True)]

    words = [tier for at, tier in enumerate(tiers) if at not in keyed + units]
    has_measures = bool(words) and _variety([tiers[at] for at in keyed], 0) <= 0.75 * len(tiers[0])
    measures = [_joined(cells) for cells in zip(*words, strict=True)] if has_measures else [""] * len(tiers[0])
    keys: Tier = [_joined(cells) for cells in zip(*tiers, strict=True)]
    for measure in set(measures):
        columns = [column for column, each in enumerate(measures) if each == measure]
        whole = _whole_times([[tiers[at][column] for column in columns] for at in keyed])
        for column, key in zip(columns, whole, strict=True):
            keys[column] = key if as_text(key) else keys[column]
    if not has_measures:
        return [*labels, *keys], []
    headings = list(map(Heading, keys, measures))
    return [*labels, *map(_joined, headings)], [*(Heading(label, "") for label in labels), *headings]


def _names_a_unit(tier: Tier) -> bool:
    """As "Week" does, merged over all the weeks' numbers. A column of totals may follow."""
    words = [as_text(cell) for cell in tier if as_text(cell)]
    is_amount = bool(words) and suggests(words[0], Meaning.COUNT, Meaning.RATE)
    return len(set(words[:-1] or words)) == 1 and unit_named(words[0]) is not None and not is_amount


def with_unit(cell: object, name: str) -> object:
    """A bare number as "week 3", if it stands under or beside such a name."""
    unit, is_cdc = unit_named(name), suggests(name, Meaning.CDC, Meaning.EPI_WEEK) and not Meaning.ISO.fits(name)
    if not is_number(cell) or unit in (None, "years") or len(as_text(cell)) > 3:
        return cell
    return f"{'epiweek' if is_cdc and unit == 'weeks' else str(unit)[:-1]} {as_text(cell)}"


def _is_time_part(cell: object) -> bool:
    return bool(_is_named_time(cell) or is_number(cell) or _year(cell) or re.fullmatch("[QTHS][1-4]", as_text(cell)))


def _joined(cells: Iterable[object]) -> str:
    return " ".join(dict.fromkeys(text for cell in cells if (text := " ".join(as_text(cell).split()))))


def _whole_times(tiers: list[Tier]) -> Tier:
    """From rows that each hold a part, such as years over months, or that say the same, such as weeks over dates."""
    whole = [tier for tier in tiers if _mostly(tier, _is_dated) and _variety([tier], 0) >= _variety(tiers, 0)]
    if whole or len(tiers) == 1:
        return (whole or tiers)[-1]
    years = next((tier for tier in tiers[:-1] if _mostly(tier, _year, 0.6)), None)
    *coarser, parts = (tier for tier in tiers if tier is not years)
    if coarser and _are_days_under_months(coarser[-1], parts):
        days = zip(coarser[-1], parts, map(_number_in, parts), strict=True)
        parts = [part if day is None else day_of_month(as_text(month), day) for month, part, day in days]
    return parts if years is None else _with_years(years, parts)


def _are_days_under_months(months: Tier, numbers: Tier) -> bool:
    """Days start again with each month, and numbered weeks do not."""
    pairs = [(month, day) for month, cell in zip(months, numbers, strict=True) if (day := _number_in(cell))]
    restarts = [day < before for (earlier, before), (month, day) in pairwise(pairs) if month != earlier]
    is_monthly = _mostly(months, lambda cell: _is_month(cell) or is_date(cell))
    are_days = all(unit_named(as_text(cell)) in (None, "days") for cell in numbers)
    return is_monthly and are_days and all(restarts) and max((day for _, day in pairs), default=0) > 6


def _with_years(years: Tier, parts: Tier) -> Tier:
    cells: Tier = []
    for _, block in groupby(zip(years, parts, strict=True), lambda pair: as_text(pair[0])):
        headings, own = zip(*block, strict=True)
        cells += _in_year(label, own) if (label := _year(headings[0])) else headings
    return cells


def _in_year(label: re.Match, parts: Sequence[object]) -> Tier:
    """Under a season, or any year whose weeks start again, the later ones belong to the year after."""
    numbers = [_number_in(part) for part in parts]
    distinct = list(dict.fromkeys(filter(None, numbers)))
    # January may open with the last week of the year before.
    opens_late = not label[2] and distinct[1:2] == [1] and distinct[0] > 51
    # Months in the alphabet's order, or weeks in reverse, fall more than once.
    turns_once = sum(later < earlier for earlier, later in pairwise(filter(None, numbers))) == 1 and len(distinct) > 2
    year, before, cells = int(label[1]) - opens_late, 0, list[object]()
    for part, number in zip(parts, numbers, strict=True):
        if number and (turns_once or opens_late):
            year, before = year + (number < before), number
        text = as_text(part)
        texts = [f"{year}-{number:02}"] if is_number(part) and number else [f"{year} {text}", f"{text} {year}"]
        cells.append(next(filter(_is_dated, [*texts, f"{year}年{text}"]), part) if text else part)
    return cells
