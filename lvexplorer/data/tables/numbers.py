"""Numbers as people write them: decimal commas, thousands marks, and words where a number should be."""

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.reporting.withheld import USUAL_LIMITS
from lvexplorer.data.ids import as_text
from lvexplorer.data.notes import counted, quoted
from lvexplorer.data.questions import Question, UnsettledError, query
from lvexplorer.errors import InputError

_MISSING = {"", "na", "n/a", "n.a.", "nan", "null", "none", "-", "--", "–", "—", ".", "..", "...", ":", "?", "#n/a"}
_MOST_UNREADABLE = 0.5
_MOST_RANGE_NOTES = 3
# Eurostat's letters, and footnote marks. Not k or m, which can mean thousands and millions.
_FLAGGED = re.compile(r"(.*\d|:)(?:(?: |(?<=:))([bcdefinprsuz]{1,3})| ?[(\[]([a-z]{1,3})[)\]]| ?([*†‡]{1,3}))")
_FLAG_MEANINGS = {"p": "provisional", "e": "estimated", "b": "a break in the series", "u": "of low reliability"}
_BELOW = re.compile(r"(?:(<=|≤)|<|(?:under|below|less than|fewer than) ) ?(\d.*)", re.IGNORECASE)
_FEW = re.compile(r"([01]) ?(?:-|–|to|\.\.) ?([2-9]|1\d)")
_WITHHELD = {"*", "**", "suppressed", "masked", "censored", "confidential", "withheld", "[c]", "(c)"}
LOW, MIDDLE, HIGH = "low", "middle", "high"
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


class RangeNote(str):
    """A note that some cells were ranges, so that the reader knows to read their ends too."""


class _Range(NamedTuple):
    low: float | None
    has_limit: bool
    """Whether the limit itself lies within it."""


def _pattern(decimal: str, thousands: str) -> re.Pattern:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} ']\d{{2,3}})*[{thousands} ']\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


_WRITTEN_WITH = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'")
    return text.strip().removesuffix("%").rstrip()


def is_number(cell: object) -> bool:
    if isinstance(cell, str):
        return any(pattern.fullmatch(_tidy(cell)) for pattern in _WRITTEN_WITH.values())
    return isinstance(cell, int | float | np.number) and not isinstance(cell, bool) and cell == cell


def as_digits(cell: object) -> str:
    """A whole number however it was formatted, as in 2.017E+03 or 202542.0. Anything else as text."""
    text = as_text(cell)
    if not text.isascii() or not text.isdigit():
        tidy = _tidy(text)
        if _WRITTEN_WITH["."].fullmatch(tidy) and (number := float(re.sub("[ ',]", "", tidy))).is_integer():
            return str(int(number))
    return text


def _split_flag(text: str) -> tuple[str, str]:
    found = None if text[-1:].isdigit() else _FLAGGED.fullmatch(text)
    return (found[1], found[2] or found[3] or found[4]) if found else (text, "")


def _split_range(text: str) -> tuple[str, _Range] | None:
    """Its upper limit as text, and the rest of what it says."""
    if few := _FEW.fullmatch(text):
        return few[2], _Range(float(few[1]), True)
    return (below[2], _Range(None, bool(below[1]))) if (below := _BELOW.fullmatch(text)) else None


def is_exact(cell: object) -> bool:
    """A number, perhaps with a flag, as in "123 p"."""
    return is_number(_split_flag(_tidy(cell))[0] if isinstance(cell, str) else cell)


def is_value(cell: object) -> bool:
    """That, or a small number that is withheld, as in "<5"."""
    if is_exact(cell):
        return True
    if not isinstance(cell, str):
        return False
    below = _BELOW.fullmatch(text := _tidy(cell))
    return is_number(below[2]) if below else text.casefold() in _WITHHELD


def is_missing(cell: object) -> bool:
    return _split_flag(cell.strip().casefold())[0] in _MISSING if isinstance(cell, str) else bool(pd.isna(cell))


def read_numbers(
    cells: np.ndarray,
    place: Callable[[int], str],
    notes: list[str],
    *,
    decimal: str | None = None,
    separator: str = "",
    range_end: str | None = None,
    are_people: bool = False,
) -> FloatArray:
    """Floats of the same shape, NaN where there is no number. `place` names the cell at a flat position.

    One decimal mark serves all the cells. It is `decimal`, or else the one that they show. With a `range_end`, a cell
    such as "<5" is a range, and gives its `LOW`, `MIDDLE` or `HIGH`. If they `are_people`, 12.500 is a whole number.
    """
    if cells.dtype.kind in "iufb":
        return cells.astype(float)
    codes, distinct = pd.factorize(cells.ravel())
    texts = {code: _tidy(cell) for code, cell in enumerate(distinct) if isinstance(cell, str)}
    flags, ranges = {}, dict[int, _Range]()
    for code in [code for code, text in texts.items() if not text.isdigit()]:
        if range_end and (found := _split_range(texts[code])):
            texts[code], ranges[code] = found
        else:
            texts[code], flags[code] = _split_flag(texts[code])

    def where(code: int) -> str:
        return f"{place(int(np.argmax(codes == code)))}: {quoted(distinct[code])}"

    # A workbook can mix true numbers with numbers as text, and the whole ones are evidence about the marks.
    whole = {
        code: as_text(cell)
        for code, cell in enumerate(distinct)
        if texts and code not in texts and as_text(cell).isdigit()
    }
    mark = decimal or _decimal_mark({**whole, **texts}, where, separator, are_people, notes)
    pattern, plain = _WRITTEN_WITH[mark], str.maketrans({**dict.fromkeys(" '.,"), mark: "."})
    values = np.full(len(distinct) + 1, np.nan)  # The last is for empty cells, whose code is -1.
    for code, cell in enumerate(distinct):
        if code in texts:
            values[code] = float(texts[code].translate(plain)) if pattern.fullmatch(texts[code]) else np.nan
        elif is_number(cell) or type(cell).__name__ == "Decimal":
            values[code] = cell
    if range_end:
        withheld = [code for code, text in texts.items() if text.casefold() in _WITHHELD]
        notes += _read_ranges(values, codes, ranges, withheld, range_end, where)
    unreadable = [code for code in np.flatnonzero(~np.isfinite(values[:-1])).tolist() if not is_missing(distinct[code])]
    values[unreadable] = np.nan
    if unreadable:
        count = int(np.isin(codes, unreadable).sum())
        if count > _MOST_UNREADABLE * (count + np.isfinite(values[codes]).sum()):
            raise InputError(
                f"{where(unreadable[0])} is not a number, nor are most of these values. Check the choice of column."
            )
        notes.append(f"{where(unreadable[0])} is not a number. Read as missing: {counted(count, 'such cell')}.")
    if flagged := [code for code, flag in flags.items() if flag and np.isfinite(values[code])]:
        kinds = dict.fromkeys(flags[code] for code in flagged)
        named = (quoted(flag) + (f" ({_FLAG_MEANINGS[flag]})" if flag in _FLAG_MEANINGS else "") for flag in kinds)
        notes.append(
            f"{where(flagged[0])} was read as {values[flagged[0]]:,.10g}. Kept the numbers of "
            f"{counted(np.isin(codes, flagged).sum(), 'flagged cell')}, marked {', '.join(named)}."
        )
    return values[codes].reshape(cells.shape)


def _read_ranges(
    values: FloatArray,
    codes: np.ndarray,
    ranges: dict[int, _Range],
    withheld: list[int],
    end: str,
    where: Callable[[int], str],
) -> list[str]:
    """Turn each limit among `values` into an end of its range. A word hides what lies below the least count shown."""
    shown = np.delete(values, list(ranges))
    shown = shown[np.isfinite(shown)]
    are_whole, least = not (shown % 1).any(), shown[shown > 0].min(initial=np.inf)
    if withheld and are_whole and least in USUAL_LIMITS:
        values[withheld], ranges = least, ranges | dict.fromkeys(withheld, _Range(None, False))
    notes: list[str] = []
    for code in [code for code in ranges if np.isfinite(values[code])]:
        (low, has_limit), high = ranges[code], values[code]
        is_count = are_whole and high.is_integer()
        high -= is_count and not has_limit
        if low is None:  # Where zeros are shown, they are not among what is withheld.
            low = min(float(is_count and (shown == 0).any()), high)
        values[code] = {LOW: low, MIDDLE: (low + high) // 2 if is_count else (low + high) / 2, HIGH: high}[end]
        cells = counted((codes == code).sum(), "such cell")
        note = f"{where(code)} was read as lying from {low:g} to {high:g}: {cells}."
        notes.append(
            RangeNote(f"{note} The table holds the middle of that range, and the timing allows for all of it.")
        )
    return notes[:_MOST_RANGE_NOTES]


def _decimal_mark(
    texts: dict[int, str], where: Callable[[int], str], separator: str, are_people: bool, notes: list[str]
) -> str:
    marked = {code: text for code, text in texts.items() if "." in text or "," in text}
    proof = {}
    for mark, other in (".,", ",."):
        suspects = (code for code, text in marked.items() if mark in text or text.count(other) > 1)
        fits, rival = _WRITTEN_WITH[mark].fullmatch, _WRITTEN_WITH[other].fullmatch
        code = next((code for code in suspects if fits(marked[code]) and not rival(marked[code])), None)
        if code is not None:
            proof[mark] = code
    if len(proof) == 2:
        raise InputError(
            f"{where(proof['.'])} has a decimal point, but {where(proof[','])} has a decimal comma. Use one of them."
        )
    if proof:
        return next(iter(proof))
    ambiguous = next(((code, found[1]) for code, text in marked.items() if (found := _EITHER.fullmatch(text))), None)
    return "." if ambiguous is None else _settle_ambiguity(*ambiguous, texts, where, separator, are_people, notes)


def _settle_ambiguity(
    code: int,
    mark: str,
    texts: dict[int, str],
    where: Callable[[int], str],
    separator: str,
    are_people: bool,
    notes: list[str],
) -> str:
    """Every mark has three digits after it, as in 1.234. The bare whole numbers and the separator may settle it."""
    as_decimal, as_whole = texts[code].replace(mark, " point "), texts[code].replace(mark, "")
    other = "." if mark == "," else ","
    answers = {as_whole: {"decimal": other}, as_decimal: {"decimal": mark}}
    question = Question(f"Which number is {quoted(texts[code])}?", answers)
    whole = [len(text) for text in texts.values() if text.isdigit() and int(text[:20])]
    if whole and max(whole) > 3:  # 1234 is written without a mark, so the mark is not for thousands.
        return mark
    if mark == "." and not whole and separator != ";" and not are_people:
        return "."
    if are_people or mark == separator == "," or (len(whole) >= 3 and (mark == "," or separator == ";")):
        note = f"{where(code)} was read as a whole number with a thousands mark. If it is a decimal, pass "
        notes.append(query(f'{note}decimal="{mark}".', question))
        return other
    raise UnsettledError(
        f"{where(code)} could be a decimal, or have a thousands mark. Say which mark is the decimal one: "
        'decimal="." or decimal=",".',
        question,
    )
