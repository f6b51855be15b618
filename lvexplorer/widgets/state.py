"""Everything that the explorer's views share. They observe it, and never call each other."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import traitlets as tl

from lvexplorer.analysis.colours import ColourScale
from lvexplorer.analysis.quantities import QUANTITIES
from lvexplorer.analysis.settings import Settings
from lvexplorer.core.arrays import FloatArray
from lvexplorer.data.dataset import Dataset
from lvexplorer.errors import InputError


class State(tl.HasTraits):
    """The user's choices, and the results of them. A change to a trait tagged `input` starts a computation."""

    metric = tl.Unicode().tag(input=True)
    p = tl.Int(1).tag(input=True)
    criterion = tl.Unicode("auto", allow_none=True).tag(input=True)
    """What chooses p, or None when the user does."""
    model = tl.Unicode("matern").tag(input=True)
    spatial = tl.Bool(True).tag(input=True)
    smoothing = tl.Float(1.0).tag(input=True)
    window = tl.Tuple(default_value=(None, None)).tag(input=True)
    """The first and last time to use; None is the end of the data."""

    border = tl.Unicode(None, allow_none=True).tag(input=True)
    terms = tl.Int(1).tag(input=True, test=True)
    n_boot = tl.Int(999).tag(input=True, test=True)
    seed = tl.Int(0).tag(input=True, test=True)

    colour_by = tl.Unicode("weight")
    base_map = tl.Bool(False)

    fit = tl.Any()
    settled_fit = tl.Any()
    """`fit`, once the controls have stopped moving. Views that are slow to draw follow this one."""
    wombling = tl.Any()

    elapsed = tl.Float()
    """Seconds spent on the last result."""
    progress = tl.Any()
    """A task's name and the share done (or None if unknown), while a computation is taking long."""
    error = tl.Unicode()

    def __init__(self, data: Dataset, settings: Settings) -> None:
        self.data = data
        self._scales: dict[tuple, ColourScale] = {}
        by_criterion = isinstance(settings.p, str)
        super().__init__(
            metric=settings.metric,
            p=1 if by_criterion else settings.p,
            criterion=settings.p if by_criterion else None,
            model=settings.model,
            spatial=settings.spatial,
            smoothing=settings.smoothing,
            window=(settings.start, settings.end),
        )

    @property
    def settings(self) -> Settings:
        return Settings(
            metric=self.metric,
            p=self.criterion or self.p,
            model=self.model,
            spatial=self.spatial,
            smoothing=self.smoothing,
            start=self.window[0],
            end=self.window[1],
        )

    @property
    def test_options(self) -> dict[str, Any]:
        """The arguments of `womble` that the user can set."""
        return self.trait_values(test=True)

    def update(self, **values: object) -> None:
        """Set several traits, and only then tell the observers."""
        with self.hold_trait_notifications():
            for name, value in values.items():
                setattr(self, name, value)

    def choose_p(self, p: int) -> None:
        self.update(p=p, criterion=None)

    def colouring(self) -> tuple[FloatArray, ColourScale]:
        """The values to colour by. Their scale is set once for a set of curves, so that it holds still."""
        quantity = QUANTITIES[self.colour_by]
        values = quantity.values(self.fit)
        key = (self.colour_by, len(self.fit.weights), self.fit._waves.timeline.span)
        if key not in self._scales:
            self._scales[key] = quantity.scale(self.fit, values)
        return values, self._scales[key]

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
