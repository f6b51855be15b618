"""The one way up from analysis. Results call it to be shown, plotted, saved or exported; it loads each on first use."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from lvexplorer.faces import Face, Record

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure

Axes: TypeAlias = "matplotlib.axes.Axes"
Figure: TypeAlias = "matplotlib.figure.Figure"


class Displayed(Face[Record]):
    """A result that shows itself in a terminal and in a notebook."""

    def __repr__(self) -> str:
        from lvexplorer.presentation.displays import short_text

        return short_text(self._record)

    def _repr_html_(self) -> str:
        from lvexplorer.presentation.displays import notebook_html

        return notebook_html(self._record)


class Worded(Displayed[Record]):
    """A result that answers one question in words."""

    @property
    def sentence(self) -> str:
        """The result in plain words."""
        from lvexplorer.presentation.displays import sentence_of

        return sentence_of(self._record)


class Answer(Worded[Record]):
    """One that has files of its own."""

    def export(self, folder: str | os.PathLike, *, force: bool = False) -> Path:
        """Write the tables, the figures, and the finding with the code that gives it."""
        return export(self._record, folder, force=force)


def plot(record: object, ax: "Axes | None", **choices: Any) -> Figure:
    from lvexplorer.presentation.figures import figure_of

    return figure_of(record, ax=ax, **choices)


def export(record: Any, folder: str | os.PathLike, *, force: bool) -> Path:
    from lvexplorer.storage import exports

    return exports.export(record, folder, force=force)


def save(record: Any, path: str | os.PathLike) -> None:
    from lvexplorer.storage import archive

    archive.save(record, path)
