"""The state that every screen has: a coloured map, a selection, progress and errors."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import traitlets as tl

from lvexplorer.data.dataset import Dataset
from lvexplorer.errors import InputError


class PageState(tl.HasTraits):
    data: Dataset

    colouring = tl.Any()
    selection = tl.Tuple(default_value=())
    """Positions of the selected areas."""
    selection_name = tl.Unicode()

    elapsed = tl.Float()
    """Seconds spent on the last result."""
    progress = tl.Any()
    """A task's name and the share done (or None if unknown), while a computation is taking long."""
    error = tl.Unicode()
    cancellations = tl.Int()
    """Raised by the Cancel button. All background work observes it."""
    closed = tl.Bool(False)

    def update(self, **values: object) -> None:
        """Set several traits, and only then tell the observers."""
        with self.hold_trait_notifications():
            for name, value in values.items():
                setattr(self, name, value)

    def select(self, positions: Iterable[int], name: str) -> None:
        self.update(selection=tuple(map(int, positions)), selection_name=name)

    @contextmanager
    def reporting_errors(self) -> Iterator[None]:
        """Voila shows nothing when a callback fails, so every failure becomes the banner."""
        try:
            yield
        except Exception as error:
            self.report(error)

    def report(self, error: Exception) -> None:
        self.error = explanation(error)


def explanation(error: Exception) -> str:
    """What to tell the user. A failure that is our fault also goes to the log, with its traceback."""
    if isinstance(error, InputError | OSError):
        return str(error)
    logging.getLogger("lvexplorer").error("The explorer failed", exc_info=error)
    return f"Something went wrong ({type(error).__name__}: {error})."
