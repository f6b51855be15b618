"""Each area's unpooled date and its noise, which every model of the dates starts from."""

from dataclasses import dataclass

import numpy as np

from lvexplorer.analysis.reporting.mending import having
from lvexplorer.analysis.timing.dates import HALF_RISE, missing_dates
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.checks import check_choice
from lvexplorer.core.arrays import FloatArray, IntArray, checksum
from lvexplorer.core.curves.quantiles import CENTRE, DATES, functionals
from lvexplorer.data.curves import NEARLY_EMPTY
from lvexplorer.errors import InputError

_ROWS = {"mean": CENTRE, **{name: DATES.index(name) for name in ("onset", "midpoint", "peak", "end")}}
_FINEST = 1e-3  # of a time step


@dataclass(frozen=True, eq=False)
class OwnDates:
    rows: IntArray
    """The areas' positions in the dataset."""
    days: FloatArray
    """Since the window's start."""
    noise: FloatArray
    """Variances."""

    @property
    def key(self) -> bytes:
        return checksum(self.rows, self.days, self.noise)

    def keeping(self, kept: np.ndarray) -> "OwnDates":
        return OwnDates(self.rows[kept], self.days[kept], self.noise[kept])


def own_dates(fit: FitRecord, date: str = "mean") -> OwnDates:
    """In calendar days, whichever method registered the fit. An area whose date is cut off is left out."""
    check_choice("date", date, [*_ROWS, HALF_RISE])
    dating, timeline = fit.curves.series.dating, fit.curves.timeline
    if date == HALF_RISE:
        times, noise = fit.curves.series.half_rises.T
    else:
        weights = functionals(dating.timings)[_ROWS[date]]
        times, noise = dating.timings @ weights, dating.errors.variances(weights[None]).ravel()
    noise = np.maximum(noise, (_FINEST / len(timeline.times)) ** 2)
    # A handful of cases is one household or one workplace, whose date says little about the wave.
    is_empty = having(fit.curves.flags[fit.curves.used], NEARLY_EMPTY)
    noise[is_empty] += times.var()
    every = OwnDates(np.flatnonzero(fit.curves.used), timeline.span * times, timeline.span**2 * noise)
    if date == "mean":
        return every
    if (is_missing := missing_dates(dating, False)[date]).mean() > 0.5:
        raise InputError(f'The window cuts off the {date} in most areas. Widen it, or use date="mean".')
    return every.keeping(~is_missing)
