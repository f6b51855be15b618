"""The areas' curves at one stage of the registration."""

import bqplot as bq
import numpy as np

from lvexplorer.analysis.colours import round_up
from lvexplorer.analysis.plot_data import about_curves, shown_curves
from lvexplorer.core.arrays import unit_grid
from lvexplorer.widgets.chart import BLUE, VERMILION, Chart, assign, thinned, thinning_note
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import View

_EVERY = 5  # grid points; 81 are enough for a small picture
_Y_LABELS = {"local_variation": "Share of rise and fall", "warps": "Shared clock (0 to 1)"}


class CurvesView(View):
    def __init__(self, state: State, kind: str) -> None:
        super().__init__(state, f"curves-{kind}")
        self.kind = kind
        self.chart = Chart(left=46)
        self.curves = self.chart.add(bq.Lines, colors=[BLUE], stroke_width=0.8)
        self.middle = self.chart.line(VERMILION, 2.5)
        self._plotted: object = None
        self.lay_out(self.chart.figure)
        self.watch(self._draw, "settled_fit")

    def _draw(self) -> None:
        fit = self.state.settled_fit
        subject = fit._waves if self.kind in ("observed", "local_variation") else fit
        if subject is self._plotted:
            return
        self._plotted = subject
        timeline, curves = fit._waves.timeline, shown_curves(fit, self.kind)[:, ::_EVERY]
        start = 0.0 if timeline.is_dated else float(timeline.times[0])
        times = start + timeline.span * unit_grid(curves.shape[1])
        clock = "Shared clock" if self.kind == "aligned" else "Time"
        since = f"days since {timeline.format(timeline.times[0])}" if timeline.is_dated else timeline.unit
        self.chart.set_x(f"{clock} ({since})", times[0], times[-1])
        if self.kind in _Y_LABELS:
            self.chart.set_y(_Y_LABELS[self.kind], 0, 1)
        else:
            low, high = np.quantile(curves.min(axis=1), 0.02), np.quantile(curves.max(axis=1), 0.98)
            self.chart.set_y(f"Smoothed {fit.data.value_name} (scaled)", min(low, 0), round_up(high))
        drawn = curves[thinned(len(curves))].astype(np.float32)
        opacity = float(np.clip(3 / np.sqrt(len(drawn)), 0.05, 0.8))
        assign(self.curves, x=times, y=drawn, opacities=[opacity] * len(drawn))
        assign(
            self.middle,
            x=times,
            y=unit_grid(len(times)) if self.kind == "warps" else np.median(curves, axis=0),
        )
        key = "The bold line is no warp at all." if self.kind == "warps" else "The bold line is the median."
        self.say(about_curves(fit, self.kind), f"{key} {thinning_note(len(curves))}")
