"""A dataset's times, which are dates or plain numbers, on the unit interval."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lvexplorer.core.arrays import FloatArray

_DAY = pd.Timedelta(days=1)
_SHORT_DAYS = 5  # In less, the hour matters.
_EVEN_STEPS = 1.25  # the longest over the shortest; months pass


@dataclass(frozen=True, eq=False)
class Timeline:
    """Increasing times. 0 is the first and 1 is the last."""

    times: pd.Index

    @property
    def is_dated(self) -> bool:
        return isinstance(self.times, pd.DatetimeIndex)

    @property
    def unit(self) -> str:
        return "days" if self.is_dated else "time units"

    @cached_property
    def span(self) -> float:
        """From first to last, in `unit`."""
        length = self.times[-1] - self.times[0]
        return float(length / _DAY if self.is_dated else length)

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
        return self.times[0] + (pd.to_timedelta(offsets, unit="D").round("s") if self.is_dated else pd.Index(offsets))

    def time_at(self, position: float) -> Any:
        """`at` for one position, and far quicker."""
        offset = position * self.span
        return self.times[0] + (pd.Timedelta(seconds=round(offset * 86_400)) if self.is_dated else offset)

    def following(self, steps: int) -> pd.Index:
        """The times that come next. Months keep to the calendar."""
        if isinstance(self.times, pd.DatetimeIndex) and (frequency := pd.DatetimeIndex(self.times, freq="infer").freq):
            return pd.date_range(self.times[-1], periods=steps + 1, freq=frequency)[1:]
        return self.at(1 + np.arange(1, steps + 1) / (len(self.times) - 1))

    def rounded(self, times: Any) -> Any:
        """A time or an index of them, as it is shown and exported: the nearest day, if the data are by the day."""
        return times.round("D") if self.counts_in_days else times

    def format(self, time: Any) -> str:
        time = self.rounded(time)
        return f"{time.day} {time:%b %Y}" if self.is_dated else f"{time:g}"

    def format_briefly(self, time: Any) -> str:
        """Without the year, where the times leave no doubt of it."""
        time = self.rounded(time)
        if self.is_dated and self.span < _SHORT_DAYS:
            return f"{time.day} {time:%b %H:%M}"
        if self.is_dated:
            return f"{time.day} {time:%b}" if self.span < 365 else self.format(time)
        return f"{round(time, max(0, 2 - int(np.floor(np.log10(self.span))))):.10g}"

    def literal(self, time: Any) -> str | float:
        """As one would pass it to `start` or `end`."""
        return str(time).removesuffix(" 00:00:00") if self.is_dated else float(time)

    def describe(self) -> str:
        """Such as "122 days" or "22 weeks"."""
        noun = "days" if self.steps_by(days=1) else "weeks" if self.steps_by(days=7) else "time points"
        return f"{len(self.times):,} {noun}"
