"""Lists of cases, one to a row."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lvexplorer.data.limits import check_time_count
from lvexplorer.data.questions import Answer, Question, UnsettledError

COUNT_ROWS: dict[str, Answer] = {"Each row is one case: count them": {"count_rows": True, "value": None}}
_TEXT = "Is each row one case?"


def offer_to_count(source: str, rows: int, otherwise: str, others: Question | None = None) -> UnsettledError:
    question = Question(_TEXT, COUNT_ROWS)
    if others is not None and otherwise:
        question = replace(question, text=f"{_TEXT} If not: {others.text}", answers={**COUNT_ROWS, **others.answers})
    return UnsettledError(
        f"{source} looks like a list of cases, one to a row. To count its {rows:,} rows by area and time, pass "
        f"count_rows=True. {otherwise}".strip(),
        question,
    )


def every_step(source: str, times: pd.Index) -> pd.Index:
    """Sorted `times`, and those between them that have no row because nobody fell ill."""
    if len(times) < 2:
        return times
    if isinstance(times, pd.DatetimeIndex):
        if (times.day == 1).all():
            step = np.gcd.reduce(np.diff(12 * times.year + times.month))
            return pd.date_range(times[0], times[-1], freq=f"{step}MS", unit=times.unit)
        days = np.gcd.reduce(np.diff(times) // np.timedelta64(1, "D"))
        check_time_count(source, (times[-1] - times[0]).days // days + 1)
        return pd.date_range(times[0], times[-1], freq=f"{days}D", unit=times.unit)
    numbers = times.to_numpy(float)
    if (numbers != numbers.round()).any() or np.abs(numbers).max() > 2**53:
        return times
    step = np.gcd.reduce(np.diff(numbers).astype(np.int64))
    check_time_count(source, int((numbers[-1] - numbers[0]) // step) + 1)
    return pd.Index(np.arange(numbers[0], numbers[-1] + step, step))
