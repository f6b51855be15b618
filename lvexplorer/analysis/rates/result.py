"""What the models' results have in common, so that one view and one export serve them all."""

import os
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, TypeVar

import numpy as np
import pandas as pd

from lvexplorer.analysis import doorway
from lvexplorer.caching import cached_property
from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.curves.peaks import peak_and_end
from lvexplorer.data.dataset import Dataset
from lvexplorer.data.notes import quoted
from lvexplorer.data.record import DataRecord
from lvexplorer.errors import InputError
from lvexplorer.faces import shown

LOW_MIDDLE_HIGH = (0.025, 0.5, 0.975)
"""The quantiles of a 95% interval, and the median."""


def tidy(ids: pd.Index, times: pd.Index, outcomes: list[str], **columns: FloatArray) -> pd.DataFrame:
    """From arrays of areas × times × outcomes to a table by outcome, id and time."""
    index = pd.MultiIndex.from_product([outcomes, ids, times], names=["outcome", "id", "time"])
    return pd.DataFrame(
        {name: np.moveaxis(values, 2, 0).ravel() for name, values in columns.items()}, index, dtype=float
    )


def peak_times(times: pd.Index, positions: np.ndarray) -> pd.Index:
    """A top at the first or last time is no peak."""
    return times_or_missing(times, np.where((positions > 0) & (positions < len(times) - 1), positions, len(times)))


def times_or_missing(times: pd.Index, positions: np.ndarray) -> pd.Index:
    """A position past the end has no time."""
    return pd.Index(pd.Series(times).reindex(positions))


@dataclass(frozen=True, eq=False)
class ModelRecord(ABC):
    """Behind a `ModelResult`."""

    data: DataRecord
    settings: Any
    rates: pd.DataFrame
    notes: list[str]

    function: ClassVar[str]
    """The name of the public function that fits this model."""
    presenter = "lvexplorer.presentation.rates.models:ModelPresenter"

    @cached_property
    def table(self) -> pd.DataFrame:
        """`rates`, and whether each lies before the area's first report or after its last."""
        is_observed = self.rates["observed"].notna()
        so_far, to_come = (each.groupby(level=["outcome", "id"]).cummax() for each in (is_observed, is_observed[::-1]))
        return self.rates.assign(beyond_data=~(so_far.to_numpy() & to_come.to_numpy()[::-1]))

    @property
    def outcomes(self) -> list[str]:
        return list(self.rates.index.unique("outcome"))

    @property
    def timing(self) -> pd.DataFrame:
        tables = {}
        for outcome in self.outcomes:
            fitted = self.wide(outcome).dropna(axis=1)
            peaks, ends = peak_and_end(fitted.to_numpy())
            tables[outcome] = pd.DataFrame(
                {"peak": peak_times(fitted.columns, peaks), "end": times_or_missing(fitted.columns, ends)},
                fitted.index,
            )
        return pd.concat(tables, names=["outcome"])

    def position(self, area: str) -> int:
        if area not in self.data.curves.index:
            raise InputError(f"{quoted(area)} is not an area id. See data.areas.")
        return int(self.data.curves.index.get_indexer(pd.Index([area]))[0])

    def wide(self, outcome: str, column: str = "fitted") -> pd.DataFrame:
        rows = self.rates.xs(outcome)[column]
        return rows.unstack("time").loc[rows.index.unique("id")]

    @cached_property
    def outlook(self) -> pd.DataFrame | None:
        """A forecast in the form of `rates`, if the model has one."""
        return None

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """By file name: what was fitted."""

    @cached_property
    def checks(self) -> dict[str, pd.DataFrame]:
        return self._run_checks()

    @abstractmethod
    def _run_checks(self) -> dict[str, pd.DataFrame]:
        """By file name: checks of the fit, which may take some seconds."""


AnyModel = TypeVar("AnyModel", bound=ModelRecord)


class ModelResult(doorway.Result[AnyModel]):
    data: Dataset = shown(face=Dataset)
    table: pd.DataFrame = shown("The `rates`.")
    outcomes: list[str] = shown()
    timing: pd.DataFrame = shown(
        """By outcome and id: when the fitted curve peaked, and when it first fell below its first value again.

        A top at the first or last time is no peak, and is missing.
        """
    )

    @property
    def rates(self) -> pd.DataFrame:
        """By outcome, id and time: observed, fitted, the low and high ends of a 95% band, and beyond_data.

        The last marks the times before an area's first report and after its last, whose rates are the model's alone.
        """
        return self._record.table

    def plot(
        self,
        what: str = "map",
        *,
        area: str | None = None,
        outcome: str | None = None,
        ax: "doorway.Axes | None" = None,
    ) -> doorway.Figure:
        """`what` is a map ("map" for the mean rate, "peak" or "end"), "curve" for one `area`, or "diagnostics"."""
        return doorway.presenter(self._record, area=area, outcome=outcome).figure(what, ax)

    def save(self, path: str | os.PathLike) -> None:
        """Write the data, the settings and the result to one file, which `lv.load` opens."""
        doorway.save(self._record, path)

    def export(self, folder: str | os.PathLike, *, force: bool = False) -> Path:
        """Write the tables and a report, all or nothing, as `lvexplorer run --analysis` does."""
        return super().export(folder, force=force)
