"""From delimited text to a grid of cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice

import numpy as np
import pandas as pd

from lvexplorer.data.limits import MAX_AREAS, check_cell_count
from lvexplorer.data.notes import Aside
from lvexplorer.data.tables.dates import split_label
from lvexplorer.data.tables.numbers import is_missing, is_number
from lvexplorer.data.vocabulary import Meaning, is_time_name, words_of
from lvexplorer.errors import InputError

_SEPARATORS = "\t;|,"  # Ties go to the earlier, because commas also occur inside numbers.
_LABELS = ("name", "area", "region", "state", "country", "county", "district", "province")
_SAMPLE_ROWS = 200
_TAIL_ROWS = 20
_LABEL_COLUMNS = 6
_SAMPLE_CHARACTERS = 4_000_000
MOST_COLUMNS = 2 * MAX_AREAS


def check_text_size(source: str, content: bytes) -> None:
    """Before it is decoded. A row has two cells at the least."""
    check_cell_count(source, 2 * max(content.count(b"\n"), content.count(b"\r")))


def split_text(source: str, text: str, notes: list[str]) -> tuple[pd.DataFrame, str]:
    """Every cell as text, indexed by row number from 1, and the separator."""
    is_markup = re.match(r"\s*(<[!?h]|[{\[]\s*[\"{\[])", text[:200], re.IGNORECASE)
    if is_markup or re.search(r"[\x01-\x08\x0e-\x19]", text[:4000]):
        raise InputError(
            f"{source}: it is not a table (perhaps a web page, JSON or a binary file). Give CSV, TSV or xlsx."
        )
    text = text.replace("\x00", "").replace("\r\n", "\n").replace("\r", "\n").removeprefix("\ufeff").rstrip("\x1a")
    declared = re.match(r'"?sep=(.)"?[^\S\n]*(?=\n)', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() :]
    sample = text[:_SAMPLE_CHARACTERS]
    separator = declared[1] if declared else max(_SEPARATORS, key=lambda mark: _regularity(_widths(sample, mark)))
    if not declared and _regularity(_widths(sample, separator)) < 0.5 < _regularity(_widths(sample, " ")):
        separator = " "
    widths = _widths(sample, separator)
    width = max(widths, default=0)
    if width < 2:
        raise InputError(f"{source}: no columns were found. Separate them with commas, semicolons, tabs or bars.")
    if width > MOST_COLUMNS:
        raise InputError(
            f"{source}: {width:,} columns are more than the limit of {MOST_COLUMNS:,}. Keep those you need."
        )
    check_cell_count(source, width * text.count("\n"))
    _check_longest_row(source, text, separator)
    try:
        # One column more than expected, so that a row with a stray separator is seen and never cut short.
        cells = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=separator,
            names=range(width + 1),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        if "out of memory" in str(error):
            raise MemoryError from None
        if "EOF inside string" in str(error) and not text.endswith("\n") and text[text.rfind("\n") :].count('"') % 2:
            raise _cut_off(source, text.count("\n") + 1, "a quotation is never closed") from None
        raise InputError(
            f"{source}: {str(error).split('error: ')[-1].strip()}. Look there for a stray separator or an unclosed "
            "quote."
        ) from None
    cells.index += 1
    _check_last_row(source, text, separator, cells, notes)
    _align_short_header(source, cells, widths, notes)
    return cells, separator


def _check_longest_row(source: str, text: str, separator: str) -> None:
    """pandas takes a row in whole before it finds it too long."""
    for start in range(0, len(text), _SAMPLE_CHARACTERS):
        end = start + _SAMPLE_CHARACTERS
        if text.find("\n", start, end) < 0 and text.count(separator, start, end) > 2 * MOST_COLUMNS:
            row = text.count("\n", 0, start) + 1
            raise InputError(
                f"{source}, row {row}: it has more than the limit of {MOST_COLUMNS:,} columns. Keep those you need."
            )


def _cut_off(source: str, row: int, sign: str) -> InputError:
    return InputError(
        f"{source}, row {row}: the file is cut off in the middle of this row, where {sign}. Download or export it "
        "again. To read what there is, delete that row."
    )


def _check_last_row(source: str, text: str, separator: str, cells: pd.DataFrame, notes: list[str]) -> None:
    """A download that broke off ends with no line break, in a row that starts like those above it and stops short."""
    lines = text[-_SAMPLE_CHARACTERS:].rstrip("\n").split("\n")[-_TAIL_ROWS:]
    *above, last = _widths("\n".join(lines), separator) or [0]
    tail = _without_blank_rows(cells.iloc[-2 * _TAIL_ROWS :])
    above = above[len(above) // 2 :]  # A short file's titles are not its rows.
    if len(above) < 2 or len(set(above)) > 1 or last > above[0] or len(tail) <= len(above):
        return
    row, earlier, has_break = tail.index[-1], tail.iloc[-1 - len(above) : -1, : above[0]], text.endswith("\n")
    own = list(tail.iloc[-1, :last])
    if not _starts_like(own, earlier):
        return
    lacks_values = (earlier.iloc[:, last - (not own[-1]) :] != "").all().any()
    if lacks_values and last < above[0] and not has_break:
        raise _cut_off(source, row, f"it has {last:,} of the {above[0]:,} fields")
    if lacks_values and (last < above[0] or not has_break):
        notes.append(f"{source}, row {row}: this last row stops short, so the file may be cut off. Check its source.")
    elif not has_break and _ends_early(cells, last):
        notes.append(
            f"{source}, row {row}: the file ends with no line break, and with fewer rows for its last area or time "
            "than for the others, so it may be cut off. Check its source."
        )


def _without_blank_rows(cells: pd.DataFrame) -> pd.DataFrame:
    texts = cells.fillna("")
    return texts[[bool("".join(row).strip()) for row in texts.to_numpy()]]


def _starts_like(own: list[str], earlier: pd.DataFrame) -> bool:
    """Unlike a footnote. The last of its fields may be cut anywhere."""

    def form(text: str) -> str:
        return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+( [^\W\d]+)*", "a", text.strip()))

    *whole, end = own
    if whole:
        is_numeric = [sum(map(is_number, earlier[column])) > len(earlier) / 2 for column in range(len(whole))]
        has_number = any(map(is_number, whole))
        fits = all(is_number(cell) or is_missing(cell) for cell, flag in zip(whole, is_numeric, strict=True) if flag)
        return fits and (has_number or form(whole[0]) in set(map(form, earlier[0])))
    return any(cell.startswith(end) or (end[:1].isdigit() and form(cell).startswith(form(end))) for cell in earlier[0])


def _ends_early(cells: pd.DataFrame, width: int) -> bool:
    """Whether some column's labels each have as many rows, but for the last row's."""
    for column in range(min(width - 1, _LABEL_COLUMNS)):
        counts = cells[column].value_counts()
        own, others = (
            counts.get(cells[column].iloc[-1], 0),
            counts[counts > 1].drop(cells[column].iloc[-1], errors="ignore"),
        )
        if len(others) >= 2 and own < others.min() == others.max() and others.sum() > len(cells) / 2:
            return True
    return False


def _align_short_header(source: str, cells: pd.DataFrame, widths: list[int], notes: list[str]) -> None:
    """R's write.table gives its row names no heading, so each name stands one column to the left of its own."""
    usual = Counter(widths).most_common(1)[0][0]
    top = widths.index(usual) - 1  # among the rows that are not blank
    if top < 0 or widths[top] != usual - 1 or usual < 3:
        return
    rows = _without_blank_rows(cells.iloc[: 2 * _SAMPLE_ROWS]).iloc[top : top + widths.count(usual) + 1]
    last = int(np.flatnonzero(rows.iloc[0].to_numpy() != "").max())
    if len(rows) < 3 or not rows[last + 1].iloc[1:].any() or not rows[0].iloc[1:].is_unique:
        return
    if sum(map(is_number, rows.iloc[1])) < sum(map(is_number, rows.iloc[2])) / 2:
        return  # That was a title, and the next row is a whole header.
    if _heads_its_own_column(*rows.iloc[0, :2], *rows.iloc[1, :2]):
        notes.append(f"{source}: the header is one cell short, and the last column was taken to have no name.")
        return
    cells.loc[rows.index[0]] = ["", *rows.iloc[0, :-1]]
    notes.append(
        Aside(f"{source}: the header is one cell short, as R writes it, so the first column was read as row names.")
    )


def _heads_its_own_column(heading: str, next_heading: str, first: str, second: str) -> bool:
    """Whether the first heading is one for labels, which stand below it, and not for the numbers beside them."""
    if any(map(str.isdigit, heading)) or is_number(first) or not is_number(second):
        return False
    if Meaning.IDENTIFIER.fits(heading) or is_time_name(heading) or words_of(heading) in _LABELS:
        return True
    return split_label(next_heading) is not None and not (Meaning.COUNT.fits(heading) or Meaning.OUTCOME.fits(heading))


def _widths(sample: str, separator: str) -> list[int]:
    try:
        rows = csv.reader(io.StringIO(sample), delimiter=separator, skipinitialspace=True)
        return [len(row) for row in islice(filter(lambda row: "".join(row).strip(), rows), _SAMPLE_ROWS)]
    except csv.Error:  # A "field" as long as a page: this is not the separator.
        return []


def _regularity(widths: list[int]) -> float:
    """The share of rows that have the commonest number of fields, if that is more than one."""
    counts = Counter(width for width in widths if width > 1)
    return max(counts.values()) / len(widths) if counts else 0.0
