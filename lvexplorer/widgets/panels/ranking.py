"""Regions or areas in order of their timing, with intervals."""

from typing import Any

import anywidget
import ipywidgets as ipw
import numpy as np
import traitlets as tl

from lvexplorer.analysis.timing.intervals import INTERVAL_METHODS, doubts_of
from lvexplorer.analysis.timing.ranking import quick_ranking
from lvexplorer.data.notes import area_labels
from lvexplorer.presentation.colours import BLUE, GREY
from lvexplorer.presentation.sentences import early_or_late
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import View, resource, show, styled


class IntervalList(anywidget.AnyWidget):
    """A list box with a dot and a bar in each row. It sends the number of the row that is chosen."""

    _esm = resource("panels/ranking.js")
    rows: Any = tl.List().tag(sync=True)
    """Each is a name, its figure in words, and the places of its estimate, low and high on [0, 1]."""
    zero = tl.Float().tag(sync=True)
    chosen = tl.Int(-1).tag(sync=True)


class RankingView(View[State]):
    def __init__(self, state: State) -> None:
        super().__init__(state, "ranking")
        self._has_asked = False
        has_regions = len(state.regions) > 1
        self.level = styled(ipw.ToggleButtons(options=["Regions", "Areas"], index=int(not has_regions)), "switch")
        show(self.level, has_regions)
        self.list, self._places = styled(IntervalList(), "intervals"), list[Any]()
        self.list.on_msg(self._on_choice)
        self.level.observe(lambda _: self._draw(), "value")
        self.lay_out(self.level, self.list)
        self.watch(self._draw, "settled_fit", "ranking")
        self.watch(self._light_up, "selection")

    def set_visible(self, visible: bool) -> None:
        """The bootstrap is switched on while this is in view, and off again unless the user had asked for it."""
        super().set_visible(visible)
        if visible != self._has_asked and not (visible and self.state.with_intervals):
            self._has_asked = self.state.with_intervals = visible

    def _draw(self) -> None:
        state, fit = self.state, self.state.settled_fit
        is_ready = state.ranking is not None and state.ranking.fit is fit
        ranking, unit = state.ranking if is_ready else quick_ranking(fit), fit.curves.timeline.unit
        by_region = self.level.value == "Regions" and ranking.regions is not None
        table = ranking.regions if by_region and ranking.regions is not None else ranking.areas
        self._places = names = table.index.tolist()
        if by_region:
            names = list(map(fit.data.side_label, names))
        else:
            doubts = doubts_of(fit, state.intervals if is_ready else None)[table.index]
            names = [
                name + " ?" * bool(doubt)
                for name, doubt in zip(area_labels(fit.data.areas)[table.index], doubts, strict=True)
            ]
        values = table.to_numpy() if is_ready else table[["days"] * 3].to_numpy()
        low, high = (
            min(values[:, 0].min(), np.quantile(values, 0.005), 0),
            max(values[:, 0].max(), np.quantile(values, 0.995), 0),
        )
        places = ((values - low) / (high - low or 1)).clip(0, 1).round(3).tolist()
        words = [
            f"{abs(days):.1f}{f' ±{(last - first) / 2:.1f}' * is_ready} {'early' if days < 0 else 'late'}"
            for days, first, last in values
        ]
        with self.list.hold_sync():
            self.list.rows = [[name, text, *place] for name, text, place in zip(names, words, places, strict=True)]
            self.list.zero = float(-low / (high - low or 1))
            self._light_up()
        keys = [("dot", BLUE, unit), *[("line", BLUE, "90%")] * is_ready, ("dashed", GREY, "typical")]
        self.name_marks(*keys, *[("none", "", "? doubtful")] * (not by_region))
        waiting = (
            "Finding the intervals…" if fit.settings.method in INTERVAL_METHODS else "This method has no intervals."
        )
        first, last = (f"{names[end]}, {early_or_late(values[end, 0], unit)}" for end in (0, -1))
        self.say(f"First: {first}. Last: {last}.", "" if is_ready else waiting)

    def _light_up(self) -> None:
        state = self.state
        wanted = [state.selection_name, *(state.selection if len(state.selection) == 1 else ())]
        self.list.chosen = next((self._places.index(each) for each in wanted if each in self._places), -1)

    def _on_choice(self, _: object, row: int, __: object) -> None:
        with self.state.reporting_errors():
            place = self._places[row]
            self.state.select_region(place) if isinstance(place, str) else self.state.select_area(place)
