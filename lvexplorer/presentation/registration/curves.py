"""What is drawn of the areas' curves, on the screen and in print. Rows are positions among the registered areas."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lvexplorer.analysis.timing.dates import OWN_PEAK
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.core.arrays import FloatArray, IntArray, trapezoid_weights, unit_grid
from lvexplorer.data.kinds import COUNTS
from lvexplorer.presentation.colours import round_up
from lvexplorer.presentation.ticks import time_axis

PROGRESS = "local_variation"
"""The released name of the plot of Λ, whichever method made it."""
CURVE_KINDS = {"observed": "Observed", PROGRESS: "Progress", "warps": "Warps", "aligned": "Aligned"}
MILESTONES = ("onset", "midpoint", "end", "peak")
ESTIMATE = 0
"""It comes before the low and high ends of each milestone."""
_EVERY = 2  # grid points


def registered_rows(fit: FitRecord, positions: tuple[int, ...]) -> IntArray:
    """From positions in the dataset to rows of the fit, without the areas that were left out."""
    used, chosen = fit.curves.used, np.array(positions, np.intp)
    return (used.cumsum() - 1)[chosen[used[chosen]]]


def shown_curves(fit: FitRecord, kind: str, morph: float = 1.0) -> FloatArray:
    """One of `CURVE_KINDS`. Curves are divided by their L² norm, so that only their shapes differ."""
    if kind in (PROGRESS, "warps"):
        return fit.warps if kind == "warps" else fit.curves.variation.curves
    curves = fit.curves.smoothed if kind == "observed" else fit.aligned if morph == 1 else fit.morph(morph)
    curves = curves / np.abs(curves).max(axis=1, keepdims=True)
    return curves / np.sqrt(curves**2 @ trapezoid_weights(unit_grid(curves.shape[1])))[:, None]


def about_curves(fit: FitRecord, kind: str) -> str:
    timeline, curves = fit.curves.timeline, shown_curves(fit, kind)
    grid = unit_grid(curves.shape[1])
    if kind == "warps":
        early = (fit.summary["displacement"] < 0).sum()
        return f"A warp above the diagonal is ahead of the typical wave: {early:,} of {len(curves):,} are, on balance."
    if kind == "aligned":
        before, after = (shown_curves(fit, name).var(axis=0).sum() for name in ("observed", "aligned"))
        if not after < before:
            return "Aligning does not bring these curves closer: they may not share one shape."
        return f"Timing accounts for {1 - after / before:.0%} of the variation between these shapes."
    moments = grid[curves.argmax(axis=1)] if kind == "observed" else grid[(curves >= 0.5).argmax(axis=1)]
    first, last = (timeline.format(time) for time in timeline.at(np.quantile(moments, [0.1, 0.9])))
    event = "peak" if kind == "observed" else f"are {fit.method.halfway}"
    when = f"at about {first}" if first == last else f"between {first} and {last}"
    return f"Eight in ten waves {event} {when}."


def line_opacity(count: int) -> float:
    return float(np.clip(3 / np.sqrt(count), 0.04, 0.8))


@dataclass(frozen=True, eq=False)
class CurvePlot:
    """One of `CURVE_KINDS`, on a coarser grid, with a reference line: the median, or for warps the identity."""

    times: FloatArray
    curves: FloatArray
    middle: FloatArray
    limits: tuple[float, float]
    x_label: str
    y_label: str

    @classmethod
    def of(cls, fit: FitRecord, kind: str, every: int = 2, morph: float = 1.0) -> "CurvePlot":
        curves = shown_curves(fit, kind, morph)[:, ::every]
        times, x_label = time_axis(
            fit.curves.timeline,
            curves.shape[1],
            {0.0: "Time", 1.0: "Shared clock"}.get(morph, "Between the clocks") if kind == "aligned" else "Time",
        )
        if kind == "warps":
            return cls(times, curves, unit_grid(len(times)), (0, 1), x_label, "Shared clock (0 to 1)")
        if kind == PROGRESS:
            return cls(times, curves, np.median(curves, axis=0), (0, 1), x_label, fit.method.progress_axis)
        observed = shown_curves(fit, "observed")  # The same frame for both, so that a morph holds still.
        low, high = np.quantile(observed.min(axis=1), 0.02), np.quantile(observed.max(axis=1), 0.98)
        return cls(
            times, curves, np.median(curves, axis=0), (min(low, 0), round_up(high)), x_label, "Smoothed, at equal size"
        )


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
        if len(rows) == 1:  # As it was reported, before any mending.
            values = fit.data.curves.loc[fit.ids[rows], timeline.times].to_numpy(float)
        is_gap = np.isnan(values)
        if is_gap.any():  # One area's gap must not look like a dip in them all.
            values = np.where(is_gap, [np.interp(times, grid, curve) for curve in fit.curves.smoothed[rows]], values)
        observed, size = np.where(is_gap.all(axis=0), np.nan, values.mean(axis=0)), 1
        if len(rows) > 1:
            size, label = (len(rows), f"{label}, in all") if fit.data.kind == COUNTS else (1, f"{label}, mean")
        typical = fitted.min() + np.ptp(fitted) * typical_shape(fit)
        return cls(times, size * observed, grid[::_EVERY], size * fitted[::_EVERY], size * typical[::_EVERY], label)


def typical_shape(fit: FitRecord) -> FloatArray:
    """The mean of the aligned curves, from 0 to 1."""

    def scaled(curves: FloatArray) -> FloatArray:
        lowest = curves.min(axis=-1, keepdims=True)
        return (curves - lowest) / np.maximum(curves.max(axis=-1, keepdims=True) - lowest, np.finfo(float).tiny)

    return scaled(scaled(fit.aligned).mean(axis=0))


def about_pooling(fit: FitRecord, position: int) -> str:
    """Why an area's dates on the map may not be those of its curve."""
    if OWN_PEAK in fit.dates["flag"].iloc[position]:
        return "Its peak is not pooled, as its neighbours would pull it into a dip."
    return "The map's dates are with neighbours; this curve is by itself."


class Milestones:
    """Every area's `MILESTONES`, laid out once so that a selection is only a lookup."""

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
        estimates = pd.DataFrame(next(iter(self._tables.values()))[positions, :, ESTIMATE])
        estimates.loc[:, estimates.count() < len(positions) / 2] = np.nan
        return {"Median area": estimates.quantile([0.5, 0.1, 0.9]).to_numpy().T}

    def counts(self, positions: IntArray) -> IntArray:
        """How many of these areas have each of the `MILESTONES`."""
        return np.isfinite(next(iter(self._tables.values()))[positions, :, ESTIMATE]).sum(axis=0)
