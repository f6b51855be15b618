"""The moment that the map shows, and playing the wave through time."""

import asyncio
import datetime as dt
from typing import Any

import ipywidgets as ipw
import pandas as pd

from lvexplorer.data.timeline import Timeline
from lvexplorer.presentation.quantities import QUANTITIES
from lvexplorer.widgets.controls import synced
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import follow, show, styled

_FRAME_SECONDS = 0.16
_FRAMES = 60


class TimeBar:
    """`play` is always on show. `widget` appears with the colourings that depend on time."""

    def __init__(self, state: State) -> None:
        self._state, self._run = state, 0
        self.play = styled(
            ipw.ToggleButton(description="▶ Play", tooltip="Play the wave across the map"), "button", "play"
        )
        self.slider = styled(ipw.IntSlider(description="Time", readout=False), "control", "moment-control")
        self.date = styled(ipw.DatePicker(description="Date"), "control", "date-control", "unlabelled")
        self.widget = styled(ipw.HBox([self.slider, self.date]), "tools", "lead", "time")
        synced(state, self.slider, self._shown_step, self._go_to_step, "moment", "fit")
        synced(state, self.date, self._shown_date, self._go_to_date, "moment", "fit")
        follow(state, self._on_colouring, "colour_by")
        self.play.observe(self._on_play, "value")

    @property
    def _timeline(self) -> Timeline:
        return self._state.fit.curves.timeline

    def _shown_step(self) -> int:
        self.slider.max = len(self._timeline.times) - 1
        return self._timeline.nearest(self._state.moment)

    def _shown_date(self) -> dt.date | None:
        return (
            self._timeline.times[self._timeline.nearest(self._state.moment)].date() if self._timeline.is_dated else None
        )

    def _go_to_step(self, step: int) -> None:
        self._state.moment = float(self._timeline.positions[step])

    def _go_to_date(self, date: dt.date | None) -> None:
        # A date being typed passes through years such as 0002.
        if date is not None and self._timeline.times[0].date() <= date <= self._timeline.times[-1].date():
            self._go_to_step(self._timeline.nearest(self._timeline.position(pd.Timestamp(date))))

    def _on_colouring(self) -> None:
        state = self._state
        is_timed = QUANTITIES[state.colour_by].is_timed
        show(self.widget, is_timed)
        show(self.date, self._timeline.is_dated and state.colour_by != "aligned_wave")
        self.play.value &= is_timed

    def _on_play(self, change: Any) -> None:
        self._run += 1
        self.play.description = "■ Stop" if change.new else "▶ Play"
        if change.new:
            state = self._state
            if not QUANTITIES[state.colour_by].is_timed or state.moment >= 1:
                state.update(moment=0.0, colour_by=state.colour_by if QUANTITIES[state.colour_by].is_timed else "wave")
            try:
                self._task = asyncio.get_running_loop().create_task(self._advance(self._run))
            except RuntimeError:  # With no event loop, nobody is watching.
                self.play.value = False

    async def _advance(self, run: int) -> None:
        while True:
            await asyncio.sleep(_FRAME_SECONDS)
            if run != self._run or self._state.closed:
                return
            last = len(self._timeline.times) - 1
            step = min(self._timeline.nearest(self._state.moment) + max(1, round(last / _FRAMES)), last)
            self._go_to_step(step)
            if step == last:
                self.play.value = False
