"""What the explorer shows beside a fit, so that its files can show the same."""

from dataclasses import dataclass
from functools import partial

import pandas as pd

from lvexplorer.analysis.borders.steps import STEP_COLUMNS, step_across
from lvexplorer.analysis.borders.wombling import WomblingRecord
from lvexplorer.analysis.doorway import Figure
from lvexplorer.analysis.timing.registration import FitRecord, SavedView
from lvexplorer.analysis.verdict import Verdict
from lvexplorer.caching import cached_property
from lvexplorer.presentation.colours import Colouring
from lvexplorer.presentation.drawing import drawn
from lvexplorer.presentation.printed_map import draw_map
from lvexplorer.presentation.registration.quantities import QUANTITIES, MapOptions
from lvexplorer.presentation.waves.spread import FrontColouring, SpreadPresenter


@dataclass(frozen=True, eq=False)
class OnScreen:
    fit: FitRecord
    colour_by: str
    options: MapOptions
    view: SavedView
    own_test: WomblingRecord | None
    """Of a joined border, an outline or a drawn line. It is tested alone, so it adjusts no other border's p."""

    @cached_property
    def colouring(self) -> Colouring:
        return QUANTITIES[self.colour_by].colouring(self.fit, self.options)

    def map_figure(self, verdict: Verdict) -> Figure:
        data, quantity, colouring = self.fit.data, QUANTITIES[self.colour_by], self.colouring
        warning = verdict.refusal if quantity.is_claim else ""
        if isinstance(colouring, FrontColouring):
            return drawn(data, SpreadPresenter(colouring.spread, verdict).draw, None, warning)
        return drawn(data, partial(draw_map, data, colouring, self._title), None, warning)

    @property
    def _title(self) -> str:
        quantity, timeline = QUANTITIES[self.colour_by], self.fit.curves.timeline
        moment = f", {timeline.format(timeline.time_at(self.options.moment))}" if quantity.is_timed else ""
        return quantity.label_for(self.fit.data) + moment

    @property
    def map_table(self) -> pd.DataFrame:
        """Each area's value, in the words of the map's tooltip."""
        table = pd.DataFrame(self.fit.data.areas.filter(["name", "region"])).rename_axis("id")
        timeline = self.fit.curves.timeline
        window = " to ".join(map(timeline.format, timeline.times[[0, -1]]))
        return table.assign(map=self._title, window=window, shown=self.colouring.words)

    @property
    def own_steps(self) -> pd.DataFrame:
        """As rows of `border_steps`. An open line has no step."""
        rows = {}
        if (test := self.own_test) is not None and test.choice is not None:
            ((name, spec),) = test.choice.items()
            border = test.border(name)
            if name not in test.untested and (step := step_across(self.fit, border, spec, self.options.seed)):
                sides, p = (border.side_a, border.side_b), step.p_adjusted
                rows[name] = [*sides, step.days, step.low, step.high, p, p, step.earlier]
        return pd.DataFrame.from_dict(rows, "index", columns=STEP_COLUMNS).rename_axis("border")
