"""The values, fitted curve and dates of one area, or of several together."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.core.arrays import FloatArray, IntArray
from lvexplorer.core.curves.noise import are_counts
from lvexplorer.presentation.plot_data import registered_rows, time_axis

MILESTONES = ("onset", "midpoint", "end")
_EVERY = 2  # grid points


@dataclass(frozen=True, eq=False)
class AreaPlot:
    """Times are as `time_axis` gives them. Several areas' counts are added up, and other values averaged."""

    times: FloatArray
    observed: FloatArray
    grid: FloatArray
    fitted: FloatArray
    typical: FloatArray
    """The typical wave, at this curve's height."""
    y_label: str

    @classmethod
    def of(cls, fit: FitRecord, positions: IntArray) -> "AreaPlot":
        timeline, rows = fit.curves.timeline, registered_rows(fit, tuple(positions))
        grid = time_axis(timeline, fit.curves.smoothed.shape[1])[0]
        times, label = grid[0] + timeline.span * timeline.positions, fit.data.value_name
        if not len(rows):
            values = fit.data.curves.iloc[positions][timeline.times].mean().to_numpy()
            return cls(times, values, np.empty(0), np.empty(0), np.empty(0), label)
        values, fitted = fit.curves.series.values[rows], fit.curves.smoothed[rows].mean(axis=0)
        is_gap = np.isnan(values)
        if is_gap.any():  # One area's gap must not look like a dip in them all.
            values = np.where(is_gap, [np.interp(times, grid, curve) for curve in fit.curves.smoothed[rows]], values)
        observed, size = np.where(is_gap.all(axis=0), np.nan, values.mean(axis=0)), 1
        if len(rows) > 1:
            size, label = (
                (len(rows), f"{label}, in all") if are_counts(fit.curves.series.values[rows]) else (1, f"{label}, mean")
            )
        typical = fitted.min() + np.ptp(fitted) * typical_shape(fit)
        return cls(times, size * observed, grid[::_EVERY], size * fitted[::_EVERY], size * typical[::_EVERY], label)


def typical_shape(fit: FitRecord) -> FloatArray:
    """The mean of the aligned curves, from 0 to 1."""

    def scaled(curves: FloatArray) -> FloatArray:
        lowest = curves.min(axis=-1, keepdims=True)
        return (curves - lowest) / np.maximum(curves.max(axis=-1, keepdims=True) - lowest, np.finfo(float).tiny)

    return scaled(scaled(fit.aligned).mean(axis=0))


class Milestones:
    """Every area's onset, midpoint and end, laid out once so that a selection is only a lookup."""

    def __init__(self, fit: FitRecord) -> None:
        def placed(dates: pd.DataFrame) -> FloatArray:
            columns = [name + end for name in MILESTONES for end in ("", "_low", "_high")]
            positions = np.array([fit.curves.timeline.position(pd.Index(dates[column])) for column in columns], float)
            return positions.T.reshape(len(dates), len(MILESTONES), 3)

        self.fit, self._tables = fit, {"With neighbours": placed(fit.dates)} if fit.settings.is_pooled else {}
        self._tables["By itself"] = placed(fit.unpooled.dates)

    def of(self, positions: IntArray) -> dict[str, FloatArray]:
        """By what they are estimates of: `MILESTONES` × (estimate, low, high), as positions in the window."""
        if len(positions) == 1:
            return {label: table[positions[0]] for label, table in self._tables.items()}
        estimates = pd.DataFrame(next(iter(self._tables.values()))[positions, :, 0])
        return {"Median area": estimates.quantile([0.5, 0.1, 0.9]).to_numpy().T}
