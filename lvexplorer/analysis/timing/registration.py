"""The result of a registration, labelled with area ids."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from lvexplorer.analysis import doorway
from lvexplorer.analysis.stages import cached, suitable_threads
from lvexplorer.analysis.timing.curves import Curves
from lvexplorer.analysis.timing.dates import HALF_RISE, Estimates, dates_table, missing_dates
from lvexplorer.analysis.timing.embedding import Embedding, EmbeddingRecord
from lvexplorer.analysis.timing.gate import first_verdict
from lvexplorer.analysis.timing.methods.method import Method
from lvexplorer.analysis.timing.settings import Settings
from lvexplorer.analysis.timing.waves import WaveWarning, wave_warning
from lvexplorer.analysis.verdict import Reason, Verdict, Voids
from lvexplorer.caching import cached_property
from lvexplorer.core.arrays import BoolArray, FloatArray, unit_grid
from lvexplorer.core.curves.alignment import Alignment
from lvexplorer.core.curves.peaks import seen_shares
from lvexplorer.core.curves.pooled_timings import pool_half_rises, pool_timings
from lvexplorer.core.curves.quantiles import functionals
from lvexplorer.core.curves.warps import Phases, align
from lvexplorer.core.space.covariance import Variogram
from lvexplorer.data.curves import NO_CURVE
from lvexplorer.data.dataset import Dataset
from lvexplorer.data.record import DataRecord
from lvexplorer.data.tables.times import read_time
from lvexplorer.errors import InputError
from lvexplorer.faces import face_of, record_of, shown
from lvexplorer.progress import working_on


@dataclass(frozen=True)
class SavedView:
    """How the explorer showed a fit when it saved it. It changes none of the fit's numbers."""

    tests: dict[str, Any]
    """The fields of `WomblingSettings`."""
    address: str
    """The other choices, as the end of the page's address."""


@dataclass(frozen=True, eq=False)
class FitRecord:
    """Behind a `Registration`. Its arrays have a row for each area that was registered."""

    data: DataRecord
    settings: Settings
    embedding: EmbeddingRecord
    variogram: Variogram
    curves: Curves
    alignment: Alignment
    """From each area's own curve alone."""
    pooled: FloatArray | None = None
    """As the method's `pool` gives it."""
    known_estimates: Estimates | None = None
    view: SavedView | None = None

    presenter = "lvexplorer.presentation.registration.presenter:RegistrationPresenter"

    @property
    def method(self) -> Method:
        return self.settings.procedure

    @cached_property
    def phases(self) -> Phases:
        return self.method.phases(self.curves, self.alignment, self.pooled)

    @property
    def unpooled(self) -> "FitRecord":
        """What every test of a border, and every regression, must use: pooling makes neighbours alike."""
        return self if self.pooled is None else self._without_pooling

    @cached_property
    def _without_pooling(self) -> "FitRecord":
        return replace(self, settings=replace(self.settings, pool=False), pooled=None, known_estimates=None)

    @cached_property
    @working_on("Dating the waves")
    def estimates(self) -> Estimates:
        if self.known_estimates is not None:
            return self.known_estimates
        with suitable_threads(self.data):
            dating = self.curves.series.dating
            if self.pooled is None:
                return Estimates(dating.timings, dating.errors.variances(functionals(dating.timings)))
            return Estimates(*pool_timings(dating, self.embedding.points, self.variogram))

    @cached_property
    @working_on("Dating the waves")
    def dates(self) -> pd.DataFrame:
        half_rises, is_known = self.curves.series.half_rises, ~self.missing_dates[HALF_RISE]
        if self.pooled is not None and is_known.any():
            with suitable_threads(self.data):
                half_rises = pool_half_rises(half_rises, is_known, self.embedding.points, self.variogram)
        own, index = self.unpooled.estimates, self.data.curves.index
        return dates_table(self.curves, self.estimates, own, half_rises, self.missing_dates, index)

    @property
    def missing_dates(self) -> dict[str, BoolArray]:
        return missing_dates(self.curves.series.dating, self.first_verdict.voids(Voids.DATES))

    @property
    def ids(self) -> pd.Index:
        return self.embedding.ids

    @property
    def weights(self) -> FloatArray:
        return self.alignment.weights

    @property
    def warps(self) -> FloatArray:
        return self.phases.warps

    @property
    def has_borders(self) -> bool:
        """Whether any land border has a registered area on both sides, whose reporting held."""
        observed = set(self.data.sides.iloc[np.flatnonzero(self.curves.for_borders)])
        return any({border.side_a, border.side_b} <= observed for border in self.data.borders.values())

    @property
    def monotone_repair(self) -> float:
        return self.alignment.repair

    @cached_property
    def aligned(self) -> FloatArray:
        return align(self.curves.smoothed, self.warps)

    @property
    def functionals(self) -> list[tuple[str, str, float]]:
        """The timing columns of every table: each one's name, the functional behind it, and what multiplies that."""
        span = self.curves.timeline.span
        return [
            ("displacement", "displacement", 1),
            ("displacement_days", "displacement", span),
            ("stretch", "stretch", 1),
        ]

    @cached_property
    def summary(self) -> pd.DataFrame:
        values = {"displacement": self.phases.displacement, "stretch": self.phases.stretch}
        columns = {"weight": self.weights, **{label: unit * values[name] for label, name, unit in self.functionals}}
        return (
            pd.DataFrame(columns, self.ids).reindex(self.data.curves.index).assign(flag=self.curves.flags.astype(str))
        )

    @property
    def table(self) -> pd.DataFrame:
        return self.summary

    @property
    def whole_map(self) -> pd.DataFrame:
        """Every area on the map, with its labels and its summary."""
        table = pd.DataFrame(self.data.shapes.drop(columns="geometry")).join(self.summary)
        return table.fillna({"flag": NO_CURVE}).rename_axis("id")

    @cached_property
    def wave_warning(self) -> WaveWarning | None:
        return wave_warning(self.data, self.curves, self.settings.min_share)

    @cached_property
    def doubt_of_method(self) -> Reason | None:
        """Why this method may mislead on these curves."""
        return self.method.doubt(self.curves, self.unpooled.phases)

    @cached_property
    def first_verdict(self) -> Verdict:
        """From the cheap checks alone. `reliability.verdict_of` adds the halves."""
        data, settings, curves, doubt = self.data, self.settings, self.curves, self.doubt_of_method
        inputs = (curves, settings.min_share, settings.method, doubt)
        return cached(data, "verdict", inputs, lambda: first_verdict(data, settings, curves, self.wave_warning, doubt))

    @property
    def notes(self) -> list[str]:
        return self.first_verdict.notes

    def progress(self, time: Any) -> FloatArray:
        timeline = self.curves.timeline
        position = timeline.position(read_time("time", time, timeline.times))
        if not -1e-9 <= position <= 1 + 1e-9:
            first, last = map(timeline.format, timeline.times[[0, -1]])
            raise InputError(f"{time} is outside this fit. Choose a time from {first} to {last}.")
        grid = unit_grid(self.warps.shape[1])
        seen = np.nan if self.first_verdict.voids(Voids.PROGRESS) else seen_shares(self.curves.smoothed)
        return seen * np.array([np.interp(position, grid, warp) for warp in self.warps])

    def morph(self, share: float) -> FloatArray:
        grid = unit_grid(self.warps.shape[1])
        return align(self.curves.smoothed, grid + share * (self.warps - grid))

    def labelled(self, curves: FloatArray) -> pd.DataFrame:
        return pd.DataFrame(curves, self.ids, unit_grid(curves.shape[1]))


@dataclass(frozen=True, eq=False)
class OfFit:
    """The record of a result that follows from a registration."""

    fit: FitRecord

    @property
    def data(self) -> DataRecord:
        return self.fit.data


class Registration(doorway.ResultWithReport[FitRecord]):
    """What `register` returns. Curves are areas × a grid on [0, 1], and omit the areas that were left out."""

    data: Dataset = shown(face=Dataset)
    settings: Settings = shown()
    embedding: Embedding = shown(face=Embedding)
    variogram: Variogram = shown()
    summary: pd.DataFrame = shown(
        """By area id: weight, displacement, displacement_days, stretch and flag.

        Negative displacement is early, and negative stretch is sharp. With numeric times,
        displacement_days is in their unit. An area that was left out has NaN, and its flag says why.
        """
    )
    table: pd.DataFrame = shown("The `summary`. Its flags are about single areas, and `notes` about the whole fit.")
    dates: pd.DataFrame = shown(
        """By area id: onset, midpoint, peak, end, duration_days and half_rise, with _low and _high (90%); and flag.

        Onset, midpoint and end are when 10%, 50% and 90% of the wave had passed, whichever method registered it.
        A peak that pooling would put in a dip of the area's curve stays the area's own.
        Half-rise is when the curve first got halfway from its baseline to its peak.
        A date that the window cuts off is missing, and the flag says why. With numeric times, all are numbers.
        """
    )
    monotone_repair: float = shown(
        "How far, on [0, 1], isotonic regression moved a weighted mean to keep it increasing."
    )

    @property
    def unpooled(self) -> "Registration":
        """This fit with `pool=False`: what each area's own curve says."""
        return face_of(Registration, self._record.unpooled)

    @property
    def regions(self) -> pd.DataFrame:
        """By region, earliest first, as the ranking and the report show them. It is empty unless there are two.

        Its areas; their mean displacement_days; their median onset, half_rise, midpoint, peak, end and duration_days;
        each with _low and _high (90%); and flag. A date is missing if the window cuts it off in most of the areas.
        With no finding, the flag says so, there are no dates, and the regions are in order of name.
        """
        return cast(Any, doorway.presenter(self._record)).regions

    @property
    def weights(self) -> pd.Series:
        """Each area's weight in the typical wave. They sum to 1, and some may be negative."""
        return pd.Series(self._record.weights, self._record.ids, name="weight")

    @property
    def warps(self) -> pd.DataFrame:
        """H⁻¹, from the calendar clock to the shared clock."""
        return self._record.labelled(self._record.warps)

    @property
    def smoothed(self) -> pd.DataFrame:
        """The cubic smoothing splines, on the calendar clock."""
        return self._record.labelled(self._record.curves.smoothed)

    @property
    def local_variation(self) -> pd.DataFrame:
        """Λ, on the calendar clock. For the quantile method, it is the share of the wave that has passed."""
        return self._record.labelled(self._record.curves.variation.curves)

    @property
    def aligned(self) -> pd.DataFrame:
        """The smoothed curves on the shared clock."""
        return self._record.labelled(self._record.aligned)

    @property
    def times(self) -> pd.Index:
        """The calendar time of each column of the curves."""
        return self._record.curves.timeline.at(unit_grid(self._record.warps.shape[1]))

    def progress(self, time: Any) -> pd.Series:
        """Each area's place on the shared clock at a date or time: H⁻¹ there. It is not the share of its cases so far.

        It runs from 0 to 1, but stops short for a wave that goes on, and is NaN for one that has not peaked.
        """
        return pd.Series(self._record.progress(time), self._record.ids, name="progress")

    def morph(self, share: float) -> pd.DataFrame:
        """The smoothed curves, `share` of the way from the calendar clock (0) to the shared clock (1)."""
        if not 0 <= share <= 1:
            raise InputError(f"share must lie between 0 and 1, not {share!r}.")
        return self._record.labelled(self._record.morph(share))

    def save(self, path: str | os.PathLike) -> None:
        """Write the data, settings and results to one file, usually named *.lvx, for `lv.load`."""
        doorway.save(self._record, path)

    def export(self, folder: str | os.PathLike, *, force: bool = False, counts: bool = True) -> Path:
        """Write the tables and the report, as `lvexplorer run` does, with `womble`'s default test of every border.

        The report holds each area's counts unless `counts` is false, which changes no other file.
        """
        return super().export(folder, force=force, counts=counts)

    def animate(self, path: str | os.PathLike) -> Path:
        """Write the wave's passage over the map as an animated GIF, with its date and legend.

        Parameters
        ----------
        path
            A name that ends in .gif. A file of that name is replaced.

        Returns
        -------
        Path
            The file. Each frame colours the areas by the share of their own peak on one date.

        Examples
        --------
        >>> import lvexplorer as lv
        >>> lv.register(lv.datasets.simulated_uk()).animate("wave.gif").name
        'wave.gif'
        """
        return doorway.animate(self._record, path)

    def plot(self, what: str = "displacement", *, ax: "doorway.Axes | None" = None) -> doorway.Figure:
        """A matplotlib figure for print.

        `what` is a map (weight, displacement, stretch); curves (observed, local_variation, warps, aligned); or
        ranking, variogram, dimension, embedding, distances or timing.
        """
        return doorway.presenter(self._record).figure(what, ax)


def checked_fit(function: str, fit: object) -> FitRecord:
    if not isinstance(fit, Registration):
        raise InputError(f"{function} needs the result of lv.register(data), not a {type(fit).__name__}.")
    return record_of(fit)
