"""What the views of a model's result share."""

from lvexplorer.analysis.rates.result import ModelRecord
from lvexplorer.presentation.colours import Colouring
from lvexplorer.presentation.rates.outcomes import OutcomePlots
from lvexplorer.widgets.observable import Value
from lvexplorer.widgets.state import PageState, Status


class ModelState(PageState):
    def __init__(self, result: ModelRecord, status: Status) -> None:
        self.result = result
        self._plots = {outcome: OutcomePlots.of(result, outcome) for outcome in result.outcomes}
        self.outcome, self.colour_by = Value(result.outcomes[0]), Value("fitted")
        area, step = self.plots.busiest
        self.area, self.step = Value(area), Value(step)
        """The positions of the area whose curve is drawn, and of the time on the map."""
        self.trust = Value("")
        """How the forecast did on this data, once that is known."""
        super().__init__(result.data, status, self._coloured())
        for value in (self.outcome, self.colour_by, self.step):
            value.observe(lambda: self.colouring.set(self._coloured()))

    @property
    def plots(self) -> OutcomePlots:
        return self._plots[self.outcome()]

    def pick_area(self, position: int) -> None:
        if position < len(self.data.curves):  # The rest are on the map, but have no curve.
            self.area.set(position)

    def _coloured(self) -> Colouring:
        return self.plots.colouring(self.colour_by(), self.step())
