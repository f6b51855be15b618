"""What a study returns."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from lvexplorer.atomic import replacing
from lvexplorer.printing import PrintFigure, rendered

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A table of results on simulated data, and its plot."""

    name: str
    title: str
    table: pd.DataFrame
    _draw: Callable[[pd.DataFrame, "Figure"], None]

    def plot(self) -> "Figure":
        figure = PrintFigure((9, 3.4), layout="constrained")
        self._draw(self.table, figure)
        figure.suptitle(self.title, fontsize=10)
        return figure

    def export(self, folder: str | os.PathLike) -> list[Path]:
        """Write NAME.csv and NAME.png, in place of any from an earlier run."""
        contents = {"csv": self.table.assign(simulated=True).to_csv().encode(), "png": rendered(self.plot(), "png")}
        paths = [Path(folder).expanduser() / f"{self.name}.{suffix}" for suffix in contents]
        for path, content in zip(paths, contents.values(), strict=True):
            with replacing(path) as partial:
                partial.write_bytes(content)
        return paths

    def __repr__(self) -> str:
        return f"{self.title}\n{self.table.to_string(float_format='{:.4g}'.format)}"

    def _repr_html_(self) -> str:
        return f"<p><b>{escape(self.title)}</b></p>{self.table.to_html(float_format='{:.4g}'.format)}"
