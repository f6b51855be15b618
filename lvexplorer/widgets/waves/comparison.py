"""The waves side by side: each place's days early in each wave, and how alike each pair of waves is."""

from typing import Any

import anywidget
import ipywidgets as ipw
import numpy as np
import traitlets as tl

from lvexplorer.analysis.waves.comparison import WaveComparisonRecord
from lvexplorer.presentation.colours import ColourScale
from lvexplorer.presentation.timing.waves import WavesPresenter
from lvexplorer.presentation.waves.comparison import LIKENESS_SCALE, PlacesPlot, WaveComparisonPresenter
from lvexplorer.presentation.wording import SIGNIFICANT, early_or_late
from lvexplorer.widgets.controls import gesture
from lvexplorer.widgets.state import State
from lvexplorer.widgets.topics.topic import Topic
from lvexplorer.widgets.view import View, assign, resource, show, styled

_REGIONS, _AREAS, _PAIRS = "Regions", "Areas", "Pairs of waves"


class Grid(anywidget.AnyWidget):
    """Coloured cells. It sends the wave or the row whose heading is pressed."""

    _esm = resource("waves/grid.js")
    columns: Any = tl.List().tag(sync=True)
    rows: Any = tl.List().tag(sync=True)
    """Each is a name; a colour, words and a sign for each cell; a last figure; and whether that stands out."""
    last = tl.Unicode().tag(sync=True)


class WavesView(View[State]):
    def __init__(self, state: State, topic: Topic[State, WaveComparisonRecord]) -> None:
        super().__init__(state, "wave-comparison")
        self._topic, self._places = topic, list[Any]()
        levels = [_REGIONS, _AREAS, _PAIRS] if len(state.selection.regions) > 1 else [_AREAS, _PAIRS]
        self.level = styled(ipw.ToggleButtons(options=levels), "switch")
        self.grid = styled(Grid(), "cells")
        self.grid.on_msg(gesture(state, self.grid)(self._on_choice))
        self.level.observe(state.guarded(lambda _: self._draw()), "value")
        self.lay_out(self.level, self.grid)
        self.watch(self._draw, topic.result)

    def _draw(self) -> None:
        comparison = self._topic.result()
        show(self.level, comparison is not None)
        if comparison is None:
            assign(self.grid, columns=[], rows=[], last="")
            self.name_marks()
            self.say("")
        elif self.level.value == _PAIRS:
            self._draw_pairs(comparison)
        else:
            self._draw_places(comparison)

    def _draw_places(self, comparison: WaveComparisonRecord) -> None:
        plot, unit = PlacesPlot.of(comparison, by_region=self.level.value == _REGIONS), self.state.data.timeline.unit
        self._places, rows = list(plot.days.index), []
        for name, days, mean in zip(plot.names, plot.days.to_numpy(), plot.leaders.itertuples(), strict=True):
            words = ["not timed" if np.isnan(each) else early_or_late(each, unit) for each in days]
            cells = [[colour, text, ""] for colour, text in zip(plot.scale(days).tolist(), words, strict=True)]
            rows.append(
                [name, cells, early_or_late(mean.mean_days, reach=(mean.high - mean.low) / 2), bool(mean.verdict)]
            )
        assign(self.grid, columns=plot.days.columns.tolist(), rows=rows, last="Mean, 90%")
        self._name_ends(plot.scale, "bold: again and again")
        omitted = f"The {plot.omitted:,} in the middle are not listed." if plot.omitted else ""
        self.say("Press a number to choose that wave, or a name to find it on the map.", omitted)

    def _draw_pairs(self, comparison: WaveComparisonRecord) -> None:
        self._places, rows, presenter = comparison.table.columns.tolist(), [], WaveComparisonPresenter(comparison)
        for first in self._places:
            cells = []
            for second in self._places:
                if first == second:
                    cells.append(["none", "", ""])
                    continue
                pair = comparison.likeness.loc[min(first, second), max(first, second)]
                words = presenter.about_pair(first, second)
                (colour,) = LIKENESS_SCALE(np.array([pair.correlation])).tolist()
                cells.append([colour, words, "•" if pair.p_adjusted <= SIGNIFICANT else ""])
            rows.append([WavesPresenter(comparison.waves).label(first), cells, "", False])
        assign(self.grid, columns=self._places, rows=rows, last="")
        self._name_ends(LIKENESS_SCALE, "• adjusted p ≤ 0.05")
        self.say("Whether two waves took the areas in the same order. Point at a cell for its figure.")

    def _name_ends(self, scale: ColourScale, sign: str) -> None:
        ends = [("solid", scale.ramp[end], scale.labels[end]) for end in (0, -1)]
        self.name_marks(*ends, ("none", "", sign))

    def _on_choice(self, _: object, choice: dict[str, int], __: object) -> None:
        state = self.state
        if "wave" in choice or self.level.value == _PAIRS:
            state.waves.choose(choice["wave"] if "wave" in choice else self._places[choice["row"]])
        else:
            place = self._places[choice["row"]]
            state.selection.set_place(place if self.level.value == _REGIONS else state.data.areas.index.get_loc(place))
