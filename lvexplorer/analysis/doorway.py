"""The one way up from analysis. Results call it to be shown, plotted, saved or exported; it loads each on first use."""

import inspect
import os
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, cast

from lvexplorer.faces import Face, Record, copied

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure

    from lvexplorer.presentation.presenter import Presenter

Axes: TypeAlias = "matplotlib.axes.Axes"
Figure: TypeAlias = "matplotlib.figure.Figure"


class Source(str):
    """Text that is already Python."""

    def __repr__(self) -> str:
        return str(self)


class Result(Face[Record]):
    """What every result answers to, besides its `table`. Its record names its presenter, as `presenter`."""

    def __init_subclass__(cls) -> None:
        """Every public method and property hands out a copy, so that none can be forgotten."""
        super().__init_subclass__()
        for name, member in list(vars(cls).items()):
            if isinstance(member, property) and member.fget is not None:
                setattr(cls, name, property(_copying(member.fget)))
            elif inspect.isfunction(member) and not name.startswith("_"):
                setattr(cls, name, _copying(member))

    @property
    def sentence(self) -> str:
        """The result in plain words."""
        return presenter(self._record).sentence

    @property
    def notes(self) -> list[str]:
        """What was left out, and caveats that belong beside this result."""
        return presenter(self._record).notes

    def plot(self, *, ax: "Axes | None" = None) -> Figure:
        """A matplotlib figure for print."""
        return presenter(self._record).figure(ax=ax)

    def export(self, folder: str | os.PathLike, *, force: bool = False) -> Path:
        """Write the tables, the figures, and the finding with the code that gives it, all or nothing.

        `force` replaces what this kind of result wrote to the folder before.
        """
        return export(presenter(self._record), folder, force=force)

    def __repr__(self) -> str:
        return presenter(self._record).text()

    def _repr_html_(self) -> str:
        return presenter(self._record).html()


def _copying(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def handing_out_a_copy(*arguments: Any, **options: Any) -> Any:
        return copied(method(*arguments, **options))

    return handing_out_a_copy


class ResultWithReport(Result[Record]):
    """A result whose export has a page to send, in which the reader looks up their own area."""

    def export(self, folder: str | os.PathLike, *, force: bool = False, counts: bool = True) -> Path:
        """Write the tables, the figures and a report, all or nothing.

        `force` replaces what this kind of result wrote to the folder before. The report holds each area's counts
        unless `counts` is false, which changes no other file.
        """
        return export(presenter(self._record), folder, force=force, counts=counts)


def presenter(record: Any, **options: Any) -> "Presenter":
    from lvexplorer.presentation.presenter import presenter_of

    return presenter_of(record, **options)


def export(presenter: "Presenter", folder: str | os.PathLike, *, force: bool, counts: bool = True) -> Path:
    from lvexplorer.storage import exports

    return exports.export(presenter, folder, force=force, counts=counts)


def animate(record: Any, path: str | os.PathLike) -> Path:
    from lvexplorer.storage import exports

    return exports.write_animation(cast(Any, presenter(record)), path)


def save(record: Any, path: str | os.PathLike) -> None:
    from lvexplorer.storage import archive

    archive.save(record, path)
