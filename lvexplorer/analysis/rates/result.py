"""What the models' results have in common, so that one view and one export serve them all."""

import os
from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.curves.peaks import peak_and_end
from lvexplorer.data.dataset import Dataset
from lvexplorer.data.notes import quoted
from lvexplorer.errors import InputError
from lvexplorer.presentation.displays import facts_html

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

TAILS = (0.025, 0.975)


def tidy(ids: pd.Index, times: pd.Index, outcomes: list[str], **columns: FloatArray) -> pd.DataFrame:
    """From arrays of areas × times × outcomes to a table by outcome, id and time."""
    index = pd.MultiIndex.from_product([outcomes, ids, times], names=["outcome", "id", "time"])
    return pd.DataFrame(
        {name: np.moveaxis(values, 2, 0).ravel() for name, values in columns.items()}, index, dtype=float
    )


def times_at(times: pd.Index, positions: np.ndarray) -> pd.Index:
    """Missing for a position past the end."""
    return pd.Index(pd.Series(times).reindex(positions))


@dataclass(frozen=True, eq=False, repr=False)
class ModelResult(ABC):
    """`rates` is by outcome, id and time: observed, fitted, and the low and high ends of a 95% band."""

    data: Dataset
    settings: Any
    rates: pd.DataFrame
    notes: list[str]

    _title = ""
    _function = ""
    _band = ""
    _about_diagnostics = ""
    _about_checks = ""

    @property
    def outcomes(self) -> list[str]:
        return list(self.rates.index.unique("outcome"))

    @property
    def timing(self) -> pd.DataFrame:
        """By outcome and id: when the fitted curve peaked, and when it first fell below its first value again."""
        tables = {}
        for outcome in self.outcomes:
            fitted = self._wide(outcome).dropna(axis=1)
            peaks, ends = peak_and_end(fitted.to_numpy())
            tables[outcome] = pd.DataFrame(
                {"peak": times_at(fitted.columns, peaks), "end": times_at(fitted.columns, ends)}, fitted.index
            )
        return pd.concat(tables, names=["outcome"])

    def plot(
        self, what: str = "map", *, area: str | None = None, outcome: str | None = None, ax: "Axes | None" = None
    ) -> "Figure":
        """`what` is a map ("map" for the mean rate, "peak" or "end"), "curve" for one `area`, or "diagnostics"."""
        from lvexplorer.presentation.model_figures import plot_model

        return plot_model(self, what, area, outcome or self.outcomes[0], ax)

    def export(self, folder: str | os.PathLike, *, force: bool = False) -> Path:
        """Write the tables and a report, all or nothing, as `lvexplorer run --analysis` does."""
        from lvexplorer.storage.exports import export_model

        return export_model(self, folder, force=force)

    def _position(self, area: str) -> int:
        if area not in self.data.curves.index:
            raise InputError(f"{quoted(area)} is not an area id. See data.areas.")
        return int(self.data.curves.index.get_indexer(pd.Index([area]))[0])

    @property
    def _code(self) -> str:
        """Python that fits this model again."""
        arguments = "".join(f", {name}={value!r}" for name, value in asdict(self.settings).items())
        return f"import lvexplorer as lv\n\nresult = lv.{self._function}({self.data._code or 'data'}{arguments})"

    def _wide(self, outcome: str, column: str = "fitted") -> pd.DataFrame:
        rows = self.rates.xs(outcome)[column]
        return rows.unstack("time").loc[rows.index.unique("id")]

    @property
    def _unit(self) -> tuple[float, str]:
        """What to multiply the rates by for display, and what to call them then."""
        return 1.0, "per time step"

    @cached_property
    def _outlook(self) -> pd.DataFrame | None:
        """A forecast in the form of `rates`, if the model has one."""
        return None

    @abstractmethod
    def _facts(self) -> dict[str, str]: ...

    @abstractmethod
    def _tables(self) -> dict[str, pd.DataFrame]:
        """By file name: what was fitted."""

    @cached_property
    def _checks(self) -> dict[str, pd.DataFrame]:
        return self._run_checks()

    @abstractmethod
    def _run_checks(self) -> dict[str, pd.DataFrame]:
        """By file name: checks of the fit, which may take some seconds."""

    @abstractmethod
    def _draw_diagnostics(self, ax: "Axes") -> None: ...

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.data._headline()}{' (simulated)' * self.data.simulated}>"

    def _repr_html_(self) -> str:
        facts = self._facts() | ({"Notes": " ".join(self.notes)} if self.notes else {})
        return facts_html(self._title, self.data, facts) + next(iter(self._tables().values())).to_html(
            float_format="{:.3g}".format
        )
