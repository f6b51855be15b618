"""Regions or areas in order of their timing, with intervals."""

from typing import Any

import anywidget
import ipywidgets as ipw
import numpy as np
import traitlets as tl

from lvexplorer.analysis.timing.intervals import doubts_of
from lvexplorer.analysis.timing.ranking import quick_ranking
from lvexplorer.core.arrays import FloatArray
from lvexplorer.data.notes import area_labels
from lvexplorer.presentation.colours import BLUE, GREY
from lvexplorer.presentation.wording import early_or_late
from lvexplorer.widgets.controls import synced
from lvexplorer.widgets.state import PageState, State
from lvexplorer.widgets.view import View, follow, resource, show, styled


class IntervalList(anywidget.AnyWidget):
    """A list box with a dot and a bar in each row. It sends the number of the row that is chosen."""

    _esm = resource("panels/ranking.js")
    rows: Any = tl.List().tag(sync=True)
    """Each is a name, its figure in words, and the places of its estimate, low and high on [0, 1], or else -1."""
    order = tl.Unicode().tag(sync=True)
    zero = tl.Float().tag(sync=True)
    chosen = tl.Int(-1).tag(sync=True)


class PlaceList:
    """Places with an estimate and an interval each, linked to the selection."""

    def __init__(self, state: PageState, order: str) -> None:
        self._selection, self._places = state.selection, list[str | int]()
        self.widget = styled(IntervalList(order=order), "intervals")
        self.widget.on_msg(state.guarded(lambda _, row, __: state.selection.set_place(self._places[row])))
        follow(state, self._light_up, state.selection.positions)

    def clear(self) -> None:
        self._places, self.widget.rows = [], []

    def fill(self, places: list[str | int], names: list[str], words: list[str], values: FloatArray) -> None:
        """`places` are regions, or positions of areas. `values` has the estimate, low and high of each, or NaN."""
        known = np.vstack([values[np.isfinite(values).all(axis=1)], np.zeros(3)])
        left = min(known[:, 0].min(), np.quantile(known, 0.005))
        width = max(known[:, 0].max(), np.quantile(known, 0.995)) - left or 1
        spots = np.nan_to_num(((values - left) / width).clip(0, 1), nan=-1).round(3).tolist()
        with self.widget.hold_sync():
            self._places, self.widget.zero = places, float(-left / width)
            self.widget.rows = [[name, text, *spot] for name, text, spot in zip(names, words, spots, strict=True)]
            self._light_up()

    def _light_up(self) -> None:
        wanted = (self._selection.name(), self._selection.only)
        self.widget.chosen = next((row for row, place in enumerate(self._places) if place in wanted), -1)


def level_switch(state: PageState) -> ipw.ToggleButtons:
    """Between regions and areas, if there are both."""
    levels, level = state.selection.levels, state.selection.level
    switch = styled(synced(state, ipw.ToggleButtons(options=levels), level, level.set, level), "switch")
    show(switch, len(levels) > 1)
    return switch


class RankingView(View[State]):
    def __init__(self, state: State) -> None:
        super().__init__(state, "ranking")
        self._has_asked = False
        self.level, self._list = level_switch(state), PlaceList(state, "Earliest first")
        self.list = self._list.widget
        self.lay_out(self.level, self.list)
        self.watch(self._draw, state.results.settled_fit, state.results.ranking, state.verdict, state.selection.level)

    def set_visible(self, visible: bool) -> None:
        """The bootstrap is switched on while this is in view, and off again unless the user had asked for it."""
        super().set_visible(visible)
        with_intervals = self.state.registration.with_intervals
        if visible != self._has_asked and not (visible and with_intervals()):
            self._has_asked = visible
            with_intervals.set(visible)

    def _draw(self) -> None:
        results, fit = self.state.results, self.state.results.settled_fit()
        if not self.state.verdict().has_finding:
            self._list.clear()
            self.name_marks()
            self.say(f"{self.state.verdict().refusal}, so the places are not put in order.")
            return
        is_ready, unit = results.ranking_for(fit) is not None, fit.curves.timeline.unit
        ranking = results.ranking_for(fit) or quick_ranking(fit)
        if self.state.selection.level() == "Regions" and ranking.regions is not None:
            table, doubt_key = ranking.regions, None
            names = list(map(fit.data.side_label, table.index))
        else:
            table, doubt_key = ranking.areas, ("none", "", "? doubtful")
            doubts = doubts_of(fit, results.intervals() if is_ready else None)[table.index]
            labels = area_labels(fit.data.areas)[table.index]
            names = [f"{label} ?" if doubt else label for label, doubt in zip(labels, doubts, strict=True)]
        days = table["days"].to_numpy()
        values = table.to_numpy() if is_ready else table[["days"] * 3].to_numpy()
        words = [early_or_late(each, reach=(high - low) / 2 if is_ready else None) for each, low, high in values]
        self._list.fill(table.index.tolist(), names, words, values)
        interval_key = ("line", BLUE, "90%") if is_ready else None
        self.name_marks(("dot", BLUE, unit), interval_key, ("dashed", GREY, "typical"), doubt_key)
        waiting = "Finding the intervals…" if fit.method.has_intervals else "This method has no intervals."
        first, last = (f"{names[end]}, {early_or_late(days[end], unit)}" for end in (0, -1))
        self.say(f"First: {first}. Last: {last}.", "" if is_ready else waiting)
