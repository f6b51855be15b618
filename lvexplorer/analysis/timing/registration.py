"""The result of a registration, labelled with area ids."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lvexplorer.analysis.timing.curves import Curves, wave_warning
from lvexplorer.analysis.timing.embedding import Embedding
from lvexplorer.analysis.timing.settings import Settings
from lvexplorer.core.arrays import FloatArray, unit_grid
from lvexplorer.core.curves.alignment import METHOD_NAMES, Alignment
from lvexplorer.core.curves.warps import align, displacement, stretch
from lvexplorer.core.space.covariance import Variogram
from lvexplorer.data.dataset import Dataset
from lvexplorer.data.tables.dates import read_time
from lvexplorer.errors import InputError
from lvexplorer.presentation.displays import facts_html

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Registration:
    """What `register` returns. Curves are areas × a grid on [0, 1], and omit the areas that were left out."""

    data: Dataset
    settings: Settings
    embedding: Embedding
    variogram: Variogram
    _curves: Curves
    _alignment: Alignment

    @property
    def _weights(self) -> FloatArray:
        return self._alignment.weights

    @property
    def _warps(self) -> FloatArray:
        return self._alignment.warps

    @cached_property
    def weights(self) -> pd.Series:
        """Each area's weight in the typical wave. They sum to 1, and some may be negative."""
        return pd.Series(self._weights, self.embedding._ids, name="weight", copy=True)

    @cached_property
    def warps(self) -> pd.DataFrame:
        """H⁻¹, from the calendar clock to the shared clock."""
        return self._labelled(self._warps)

    @cached_property
    def smoothed(self) -> pd.DataFrame:
        """The cubic smoothing splines, on the calendar clock."""
        return self._labelled(self._curves.smoothed)

    @cached_property
    def local_variation(self) -> pd.DataFrame:
        """Λ, on the calendar clock."""
        return self._labelled(self._curves.variation.curves)

    @cached_property
    def aligned(self) -> pd.DataFrame:
        """The smoothed curves on the shared clock."""
        return self._labelled(align(self._curves.smoothed, self._warps))

    @property
    def times(self) -> pd.Index:
        """The calendar time of each column of the curves."""
        return self._curves.timeline.at(unit_grid(self._warps.shape[1]))

    @property
    def monotone_repair(self) -> float:
        """How far, on [0, 1], isotonic regression moved a weighted mean to keep it increasing."""
        return self._alignment.repair

    @cached_property
    def summary(self) -> pd.DataFrame:
        """By area id: weight, displacement, displacement_days, stretch and flag.

        Negative displacement is early, and negative stretch is sharp. With numeric times,
        displacement_days is in their unit. An area that was left out has NaN, and its flag says why.
        """
        shift = displacement(self._warps)
        values = np.full((len(self._curves.used), 4), np.nan)
        values[self._curves.used] = np.column_stack(
            [self._weights, shift, shift * self._curves.timeline.span, stretch(self._warps)]
        )
        table = pd.DataFrame(values, self.data.curves.index, ["weight", "displacement", "displacement_days", "stretch"])
        return table.assign(flag=self._curves.flags.astype(str))

    @property
    def notes(self) -> list[str]:
        """Doubts about this fit as a whole. `summary["flag"]` has those about single areas."""
        warning = wave_warning(self._curves)
        return [] if warning is None else [warning.text]

    def progress(self, time: Any) -> pd.Series:
        """How far through its own wave each area was at a date or time: H⁻¹ there, from 0 to 1."""
        timeline = self._curves.timeline
        position = timeline.position(read_time("time", time, timeline.times))
        if not -1e-9 <= position <= 1 + 1e-9:
            first, last = map(timeline.format, timeline.times[[0, -1]])
            raise InputError(f"{time} is outside this fit. Choose a time from {first} to {last}.")
        grid = unit_grid(self._warps.shape[1])
        return pd.Series(
            [np.interp(position, grid, warp) for warp in self._warps], self.embedding._ids, name="progress"
        )

    def morph(self, share: float) -> pd.DataFrame:
        """The smoothed curves, `share` of the way from the calendar clock (0) to the shared clock (1)."""
        if not 0 <= share <= 1:
            raise InputError(f"share must lie between 0 and 1, not {share!r}.")
        grid = unit_grid(self._warps.shape[1])
        return self._labelled(align(self._curves.smoothed, grid + share * (self._warps - grid)))

    def save(self, path: str | os.PathLike) -> None:
        """Write the data, settings and results to one file, usually named *.lvx, for `lv.load`."""
        from lvexplorer.storage.archive import save

        save(self, path)

    def export(self, folder: str | os.PathLike, *, force: bool = False) -> Path:
        """Write the tables and the report, as `lvexplorer run` does, with `womble`'s default test of every border."""
        from lvexplorer.storage.exports import export

        return export(self, None, folder, force=force)

    def plot(self, what: str = "displacement", *, ax: "Axes | None" = None) -> "Figure":
        """A matplotlib figure for print.

        `what` is a map ("weight", "displacement", "stretch"), curves ("observed", "local_variation", "warps",
        "aligned"), "variogram", "dimension", "embedding", "distances" or "timing".
        """
        from lvexplorer.presentation.figures import plot_fit

        return plot_fit(self, what, ax)

    def _labelled(self, curves: FloatArray) -> pd.DataFrame:
        return pd.DataFrame(curves, self.embedding._ids, unit_grid(curves.shape[1]), copy=True)

    def __repr__(self) -> str:
        return (
            f"<Registration of {self.data._label}: {len(self._weights):,} areas, "
            f"{self.settings.method}, {self.settings.metric}, p = {self.embedding.p}>"
        )

    def _repr_html_(self) -> str:
        model, metric, days = (
            self.variogram,
            self.data._metric(self.settings.metric),
            self.summary["displacement_days"],
        )
        facts = {
            "Areas": f"{len(self._weights):,} registered, {(self._curves.flags != '').sum():,} flagged",
            "Method": METHOD_NAMES[self.settings.method],
            "Distance": f"{metric.label}, p = {self.embedding.p}",
            "Variogram": f"{model.model}: nugget {model.nugget:.3g}, sill {model.sill:.3g}, "
            f"range {model.range:.3g} {metric.unit}",
            "Weights": f"{self._weights.min():.3g} to {self._weights.max():.3g}",
            "Displacement": f"{days.min():+.1f} to {days.max():+.1f} {self._curves.timeline.unit}",
        }
        return facts_html("Registration", self.data, facts)


def check_fit(function: str, fit: object) -> None:
    if not isinstance(fit, Registration):
        raise InputError(f"{function} needs the result of lv.register(data), not a {type(fit).__name__}.")
