"""The other reasonable choices for a registration, each of which changes one thing."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lvexplorer import defaults
from lvexplorer.analysis.timing.dates import HALF_RISE
from lvexplorer.analysis.timing.methods import METHODS, method_named
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.settings import Settings, with_changes
from lvexplorer.analysis.timing.waves import window_in

DATE = "date"
_SMOOTHER = 10  # The bandwidth goes with its fourth root.
_MOVED = 0.1  # of the window


@dataclass(frozen=True)
class Choice:
    option: str
    """One of `register`, or `DATE` for the date by which the same fit orders the places."""
    value: Any

    @property
    def label(self) -> str:
        return f'{self.option}="{self.value}"' if isinstance(self.value, str) else f"{self.option}={self.value!r}"

    def applied_to(self, fit: FitRecord) -> Settings:
        """The p that was chosen is kept, unless the distance is another."""
        changes: dict[str, Any] = {"p": defaults.P if self.option == "metric" else fit.embedding.p}
        if self.option in ("start", "end"):
            timeline = fit.curves.timeline
            changes |= zip(("start", "end"), map(timeline.literal, timeline.times[[0, -1]]), strict=True)
        return Settings(**with_changes(fit.settings, changes | {self.option: self.value}))


def other_choices(fit: FitRecord) -> list[Choice]:
    """Methods that take minutes are not among them."""
    settings, p = fit.settings, fit.embedding.p
    values: dict[str, list[Any]] = {
        "metric": [name for name in fit.data.metrics if name != settings.metric],
        "p": sorted({min(2, max(p - 1, 1)), min(2 * p, fit.embedding.max_p)} - {p}),
        "method": [name for name in METHODS if name != settings.method and method_named(name).is_quick],
        "smoothing": [float(f"{settings.smoothing * each:.6g}") for each in (1 / _SMOOTHER, _SMOOTHER)],
        "pool": [not settings.is_pooled],
    }
    choices = [Choice(option, value) for option, own in values.items() for value in own]
    return [*choices, *_other_windows(fit), Choice(DATE, "midpoint"), Choice(DATE, HALF_RISE)]


def _other_windows(fit: FitRecord) -> Iterator[Choice]:
    """Each end is moved in, and out too if the data go on."""
    timeline = fit.data.timeline
    first, stop, _ = window_in(fit.data, fit.settings).indices(len(timeline.times))
    steps = max(round(_MOVED * (stop - first)), 1)
    for option, edge in (("start", first), ("end", stop - 1)):
        for moved in (max(edge - steps, 0), min(edge + steps, len(timeline.times) - 1)):
            if moved != edge:
                yield Choice(option, timeline.literal(timeline.times[moved]))
