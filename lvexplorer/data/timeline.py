"""A dataset's times, which are dates or plain numbers, on the unit interval."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lvexplorer.caching import cached_property
from lvexplorer.core.arrays import BoolArray, FloatArray, IntArray
from lvexplorer.errors import InputError

_DAY = pd.Timedelta(days=1)
_SHORT_DAYS = 5  # In less, the hour matters.
_EVEN_STEPS = 1.25  # the longest over the shortest; months pass
_SHORTEST_STEPS = 1.2  # times the very shortest
_YEAR = 365.25
UNIT_DAYS = {"hours": 1 / 24, "days": 1.0, "weeks": 7.0, "months": _YEAR / 12, "quarters": _YEAR / 4, "years": _YEAR}
UNKNOWN_UNIT = "unknown"
_STEP_DAYS = {**UNIT_DAYS, "fortnights": 14.0, "half-years": _YEAR / 2}
_SAME_STEP = 0.09  # February is a month.
_MOSTLY = 0.8


class _NumberedBy(str):
    """The name of an index of numbered weeks or the like. It is still "time", and goes with each slice of the index."""

    unit: str


def numbered_by(times: pd.Index, unit: str | None) -> pd.Index:
    """The same times, from which any `Timeline` can tell what they count: one of `UNIT_DAYS`, if that is known."""
    if unit not in UNIT_DAYS or isinstance(times, pd.DatetimeIndex):
        return times.rename("time")
    name = _NumberedBy("time")
    name.unit = unit
    return times.rename(name)


def beyond_pandas(place: str, error: pd.errors.OutOfBoundsDatetime) -> InputError:
    date = found[0] if (found := re.search(r"\d+-\d\d-\d\d", str(error))) else "a date"
    return InputError(
        f"{place}: {date} lies outside the years 1678 to 2261, which are all that pandas {pd.__version__} reads. "
        "Correct it, or install pandas 3."
    )


def numbering_of(times: object) -> str | None:
    return getattr(getattr(times, "name", None), "unit", None)


@dataclass(frozen=True, eq=False)
class Timeline:
    """Increasing times. 0 is the first and 1 is the last."""

    times: pd.Index

    @property
    def is_dated(self) -> bool:
        return isinstance(self.times, pd.DatetimeIndex)

    @property
    def numbering(self) -> str | None:
        """What the times count, such as "weeks", if they are plain numbers and that is known."""
        return numbering_of(self.times)

    @property
    def knows_days(self) -> bool:
        """Whether lengths of time are in days, as they are for dates and for numbered weeks."""
        return self.is_dated or self.numbering is not None

    @property
    def unit(self) -> str:
        """Of lengths of time."""
        return "days" if self.knows_days else "time units"

    @property
    def preposition(self) -> str:
        """What comes before a time in a sentence."""
        if self.is_dated or self.numbering == "days":
            return "on"
        return "in" if self.numbering else "at time"

    @property
    def _scale(self) -> float:
        """From a difference between numbered times to `unit`."""
        return UNIT_DAYS.get(self.numbering or "", 1.0)

    @cached_property
    def span(self) -> float:
        """From first to last, in `unit`."""
        length = self.times[-1] - self.times[0]
        return float(length / _DAY if self.is_dated else length * self._scale)

    @property
    def positions(self) -> FloatArray:
        return self._positions.copy()

    @cached_property
    def _positions(self) -> FloatArray:
        return np.asarray(self.position(self.times), float)

    @property
    def is_even(self) -> bool:
        steps = np.diff(self.positions)
        return bool(steps.max() <= _EVEN_STEPS * steps.min())

    @cached_property
    def counts_in_days(self) -> bool:
        """Whether the times are whole dates, with no time of day."""
        return isinstance(self.times, pd.DatetimeIndex) and self.times.is_normalized

    def position(self, time: Any) -> Any:
        return (time - self.times[0]) / (self.times[-1] - self.times[0])

    def nearest(self, position: float) -> int:
        """The index of the time nearest to a position on [0, 1]."""
        return int(np.abs(self.positions - position).argmin())

    def steps_by(self, *, days: int) -> bool:
        return self.is_dated and set(np.diff(self.times) / _DAY) == {days}

    def at(self, positions: FloatArray) -> pd.Index:
        """The times at positions on [0, 1]."""
        offsets = np.asarray(positions) * self.span
        if self.is_dated:
            return self.times[0] + pd.to_timedelta(offsets, unit="D").round("s")
        return self.times[0] + pd.Index(offsets / self._scale)

    def time_at(self, position: float) -> Any:
        """`at` for one position, and far quicker."""
        offset = position * self.span
        return self.times[0] + (pd.Timedelta(seconds=round(offset * 86_400)) if self.is_dated else offset / self._scale)

    def following(self, steps: int) -> pd.Index:
        """The times that come next. Months keep to the calendar."""
        if isinstance(self.times, pd.DatetimeIndex) and (frequency := pd.DatetimeIndex(self.times, freq="infer").freq):
            return pd.date_range(self.times[-1], periods=steps + 1, freq=frequency)[1:]
        return self.at(1 + np.arange(1, steps + 1) / (len(self.times) - 1))

    def slots(self, tolerance: float) -> IntArray | None:
        """Each time's number among even steps as long as the shortest here. None if a gap is no whole number of them.

        `tolerance` is in steps.
        """
        gaps = np.diff(self.positions)
        steps = gaps / np.median(gaps[gaps < _SHORTEST_STEPS * gaps.min()])
        is_whole = np.allclose(steps, steps.round(), atol=tolerance)
        return np.append(0, steps.round().cumsum()).astype(np.intp) if is_whole else None

    def with_skipped(self, slots: IntArray) -> pd.Index:
        """These times at `slots`, and between them the times that were skipped."""
        whole = pd.Series(self.rounded(self.at(np.interp(np.arange(slots[-1] + 1), slots, self.positions))))
        whole.iloc[slots] = self.times
        return pd.Index(whole, name=self.times.name)

    def rounded(self, times: Any) -> Any:
        """A time or an index of them, as it is shown and exported: the nearest day, if the data are by the day."""
        return times.round("D") if self.counts_in_days else times

    def format(self, time: Any) -> str:
        time = self.rounded(time)
        if self.numbering:
            number = f"{round(time, 0 if (self.times % 1 == 0).all() else 2):g}"
            return number if self.numbering == "years" and time > 1000 else f"{self.numbering[:-1]} {number}"
        return f"{time.day} {time:%b %Y}" if self.is_dated else f"{time:g}"

    def format_briefly(self, time: Any) -> str:
        """Without the year, where the times leave no doubt of it."""
        time = self.rounded(time)
        if self.is_dated and self.span < _SHORT_DAYS:
            return f"{time.day} {time:%b %H:%M}"
        if self.is_dated:
            return f"{time.day} {time:%b}" if self.span < 365 else self.format(time)
        return f"{round(time, max(0, 2 - int(np.floor(np.log10(self.span / self._scale))))):.10g}"

    def literal(self, time: Any) -> str | float:
        """As one would pass it to `start` or `end`."""
        return str(time).removesuffix(" 00:00:00") if self.is_dated else float(time)

    def describe(self) -> str:
        """Such as "122 days" or "22 weeks"."""
        noun = self._step_name if self._are_usual.all() else None
        return f"{len(self.times):,} {noun or 'time points'}"

    def describe_steps(self) -> str:
        """As `describe`, with the usual step where that leaves it unsaid."""
        if not self.knows_days:
            return f"{self.describe()}, of unknown unit"
        if self._step_name and self._are_usual.all():
            return self.describe()
        days = self._usual_step
        step = f"{days:.3g} days" if days > 1 else f"{24 * days:.3g} hours"
        if self._step_name:
            step = f"{'an' if self._step_name == 'hours' else 'a'} {self._step_name[:-1]}"
        share = self._are_usual.mean()
        how = "" if share == 1 else "mostly " if share >= _MOSTLY else "unevenly spaced and typically "
        return f"{self.describe()}, {how}{step} apart"

    @cached_property
    def _steps(self) -> FloatArray:
        return np.diff(self.positions) * self.span

    @property
    def _usual_step(self) -> float:
        return float(np.sort(self._steps)[(len(self._steps) - 1) // 2])

    @property
    def _are_usual(self) -> BoolArray:
        """A year's last week may take in its odd day or two."""
        return np.abs(self._steps / self._usual_step - 1) < 0.3

    @property
    def _step_name(self) -> str | None:
        if not self.knows_days:
            return None
        slack = _SAME_STEP if self._usual_step > 27 else 1e-6
        return next((name for name, days in _STEP_DAYS.items() if abs(self._usual_step / days - 1) < slack), None)
