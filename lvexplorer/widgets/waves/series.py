"""The series of the whole map or of the selection, with its waves, and a window to drag."""

import bqplot as bq
import numpy as np
from bqplot.interacts import BrushIntervalSelector

from lvexplorer.analysis.timing.waves import waves_of, window_in
from lvexplorer.presentation.colours import BLUE, GREY
from lvexplorer.presentation.timing.waves import WavesPresenter
from lvexplorer.widgets.controls import gesture
from lvexplorer.widgets.panels.chart import Chart, ChartView, along
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import assign

_WINDOW = "#e69f00"
_HEADROOM = 1.14  # for the waves' numbers
_MOST_NUMBERS = 14


class SeriesView(ChartView[State]):
    def __init__(self, state: State) -> None:
        super().__init__(state, "series", chart := Chart(left=52, ticks=7))
        self.waves, self.window = chart.band(BLUE, 0.1), chart.band(_WINDOW, 0.3)
        self.overall, self.smoothed = chart.line(GREY, 0.7), chart.line(BLUE)
        self.numbers = chart.add(bq.Label, align="middle", default_size=11, font_weight="normal", colors=[GREY])
        self.brush = chart.figure.interaction = BrushIntervalSelector(scale=chart.x, color=_WINDOW)
        self.brush.observe(self._on_brush, ["brushing", "selected"])
        chart.set_time(state.data.timeline, with_years=True)
        self.name_marks(
            ("width-1", GREY, "reported"), ("line", BLUE, "smoothed"), ("band", BLUE, "a wave"),
            ("band", _WINDOW, "the window: drag to choose another"),
        )  # fmt: skip
        self.watch(self._draw, state.waves.min_share, state.selection.positions)
        self.watch(self._mark_window, state.results.settled_fit)

    def _draw(self) -> None:
        state, found, chosen = self.state, self.state.waves.found, self.state.selection.positions()
        rows = np.isin(np.arange(len(state.data.curves)), chosen)
        is_own = bool(chosen) and state.data.curves[rows].notna().any(axis=None)
        own = waves_of(state.data, found.min_share, areas=rows) if is_own else found
        times, series = along(state.data.timeline, own.series.index), own.series
        low, high = min(series.min(axis=None), 0), max(series["smoothed"].max(), series["overall"].quantile(0.995))
        top = low + _HEADROOM * (high - low)
        label = f"{state.data.value_name}, {'in all' if own.is_total else 'mean'}"
        self.chart.set_y(label, low, top, "~s" if top >= 10_000 else ",~g")
        assign(self.overall, x=times, y=series["overall"].to_numpy())
        assign(self.smoothed, x=times, y=series["smoothed"].to_numpy())
        self.chart.shade(self.waves, [(times[wave.start], times[wave.end - 1]) for wave in found.waves])
        numbered = list(enumerate(found.waves, 1))[:: len(found.waves) // _MOST_NUMBERS + 1]
        places = [(times[wave.start] + times[wave.end]) / 2 for _, wave in numbered]
        texts = [str(number) for number, _ in numbered]
        assign(self.numbers, x=places, y=[low + 0.95 * (top - low)] * len(places), text=texts)
        self._mark_window()
        whose = f"The curve is that of {state.selection.name()}, and the waves are the whole map's." if is_own else ""
        self.say(WavesPresenter(found).sentence, whose)

    def _mark_window(self) -> None:
        timeline = self.state.data.timeline
        kept = timeline.times[window_in(self.state.data, self.state.results.settled_fit().settings)]
        self.chart.shade(self.window, [] if len(kept) == len(timeline.times) else [along(timeline, kept[[0, -1]])])

    def _on_brush(self, _: object) -> None:
        ends, timeline = self.brush.selected, self.state.data.timeline
        if self.brush.brushing or ends is None or len(ends) < 2:  # Every mouse move sends a message.
            return
        times = along(timeline, timeline.times)
        first, last = (timeline.literal(timeline.times[np.abs(times - end).argmin()]) for end in sorted(ends))
        self.brush.selected = None
        if first != last:
            with gesture(self.state, self.chart.figure):
                self.state.waves.choose(None, (first, last))
