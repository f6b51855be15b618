"""What a study returns."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from lvexplorer.presentation.drawing import print_style, title_lines
from lvexplorer.presentation.printing import PrintFigure, rendered
from lvexplorer.storage.folders import write_folder

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def study_files(name: str) -> tuple[str, str]:
    return f"{name}.csv", f"{name}.png"


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A table of results on simulated data, and its plot."""

    name: str
    title: str
    table: pd.DataFrame
    _draw: Callable[[pd.DataFrame, "Figure"], None]

    def plot(self) -> "Figure":
        """A matplotlib figure of several panels, one journal column wide."""
        with print_style():
            figure = PrintFigure(layout="constrained")
            self._draw(self.table, figure)
            figure.suptitle("\n".join(title_lines(self.title)), fontsize=9)
        return figure

    def export(self, folder: str | os.PathLike, *, force: bool = False) -> Path:
        """Write NAME.csv and NAME.png, both or neither."""
        contents = self.table.assign(simulated=True).to_csv().encode(), rendered(self.plot(), "png")
        files = dict(zip(study_files(self.name), contents, strict=True))
        return write_folder(Path(folder).expanduser(), files, force=force)

    def __repr__(self) -> str:
        return f"{self.title}\n{self.table.to_string(float_format='{:.4g}'.format)}"

    def _repr_html_(self) -> str:
        return f"<p><b>{escape(self.title)}</b></p>{self.table.to_html(float_format='{:.4g}'.format)}"
