"""What a column's cells show about it: whether it numbers the rows, and how it groups them."""

import re
from collections import Counter
from collections.abc import Callable

import numpy as np
import pandas as pd

from lvexplorer.core.arrays import IntArray
from lvexplorer.data.ids import as_text
from lvexplorer.data.tables.numbers import is_missing
from lvexplorer.data.tables.table import Table, is_total
from lvexplorer.data.vocabulary import Meaning, words_of

_SAMPLE = 400
_UNNAMED = re.compile("column|unnamed|index|row ?name")


def mostly(table: Table, column: int, is_kind: Callable[[object], object]) -> bool:
    cells = table.cells[column]
    sample = Counter(cells.iloc[:: max(1, len(cells) // _SAMPLE)])
    counts = {cell: count for cell, count in sample.items() if not is_missing(cell) and not is_total(cell)}
    return bool(counts) and sum(count for cell, count in counts.items() if is_kind(cell)) >= 0.7 * sum(counts.values())


def counts_rows(cells: pd.Series) -> bool:
    numbers = pd.to_numeric(cells.iloc[:_SAMPLE].map(as_text), errors="coerce").dropna().to_numpy(float)
    return (
        len(numbers) > max(1, 0.7 * min(len(cells), _SAMPLE))
        and bool((np.diff(numbers) == 1).mean() > 0.95)
        and cells.is_unique
    )


def is_counter(table: Table, column: int) -> bool:
    """Row numbers, even if they start again with each area, as they do when pandas stacks tables."""
    if not Meaning.RECORD_NUMBER.fits(table.name(column)):
        return holds_row_numbers(table, column)
    numbers = pd.to_numeric(table.cells[column].iloc[:_SAMPLE].map(as_text), errors="coerce")
    return bool((numbers.diff().abs() == 1).mean() > 0.7) or holds_row_numbers(table, column)


def holds_row_numbers(table: Table, column: int) -> bool:
    """By its name, or because it counts up from 0 or 1. A code with leading zeros was written on purpose."""
    cells, name = table.cells[column], table.name(column)
    if not Meaning.RECORD_NUMBER.fits(name):
        return as_text(cells.iloc[0]) in ("0", "1") and counts_rows(cells)
    texts = [as_text(cell) for cell in cells.iloc[:: max(1, len(cells) // _SAMPLE)]]
    numbers = [int(text) for text in texts if re.fullmatch(r"0|[1-9][0-9]{0,9}", text)]
    if len(numbers) < 0.9 * len(texts) or not cells.is_unique:
        return False
    # Row names may be codes, which lie in a narrow range or a very wide one.
    is_spread_so = min(numbers) <= 0.2 * max(numbers) <= 20 * len(cells)
    return not _UNNAMED.match(words_of(name)) or is_spread_so or counts_rows(cells)


def grouped(*codes: np.ndarray) -> IntArray:
    """A number from 0 for each combination of the codes."""
    groups = np.zeros(len(codes[0]), np.intp)
    for each in codes:
        groups = pd.factorize(groups * (int(each.max(initial=0)) + 2) + each)[0]
    return groups


def count_groups(*codes: np.ndarray) -> int:
    return int(grouped(*codes).max(initial=-1)) + 1
