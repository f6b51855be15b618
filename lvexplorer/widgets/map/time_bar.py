"""The moment that the map shows, and playing the wave through time."""

import asyncio
import datetime as dt
from typing import Any

import ipywidgets as ipw
import pandas as pd

from lvexplorer.data.timeline import Timeline
from lvexplorer.presentation.registration.quantities import QUANTITIES
from lvexplorer.widgets.controls import named, synced
from lvexplorer.widgets.observable import update
from lvexplorer.widgets.scheduler import event_loop
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import follow, row, show, styled

_FRAME_SECONDS = 0.16
_FRAMES = 60


class TimeBar:
    """`play` is always on show. `widget` appears with the colourings that depend on time."""

    def __init__(self, state: State) -> None:
        self._state, self._run = state, 0
        play = ipw.ToggleButton(description="▶ Play", tooltip="Play the wave across the map")
        self.play = styled(play, "button", "play")
        self.slider = named(ipw.IntSlider(description="Time", readout=False), "moment")
        self.date = named(ipw.DatePicker(description="Date"), "date", "unlabelled")
        self.widget = row([self.slider, self.date], "tools", "lead", "time")
        synced(state, self.slider, self._shown_step, self._go_to_step, state.map.moment, state.results.fit)
        synced(state, self.date, self._shown_date, self._go_to_date, state.map.moment, state.results.fit)
        follow(state, self._on_colouring, state.map.colour_by)
        state.screen.observe(lambda: self.play.set_trait("value", False))
        self.play.observe(self._on_play, "value")

    @property
    def _timeline(self) -> Timeline:
        return self._state.results.fit().curves.timeline

    @property
    def _step(self) -> int:
        return self._timeline.nearest(self._state.map.moment())

    def _shown_step(self) -> int:
        self.slider.max = len(self._timeline.times) - 1
        return self._step

    def _shown_date(self) -> dt.date | None:
        return self._timeline.times[self._step].date() if self._timeline.is_dated else None

    def _go_to_step(self, step: int) -> None:
        self._state.map.moment.set(float(self._timeline.positions[step]))

    def _go_to_date(self, date: dt.date | None) -> None:
        # A date being typed passes through years such as 0002.
        if date is not None and self._timeline.times[0].date() <= date <= self._timeline.times[-1].date():
            self._go_to_step(self._timeline.nearest(self._timeline.position(pd.Timestamp(date))))

    def _on_colouring(self) -> None:
        colour_by = self._state.map.colour_by()
        show(self.widget, QUANTITIES[colour_by].is_timed)
        show(self.date, self._timeline.is_dated and colour_by != "aligned_wave")
        self.play.value &= QUANTITIES[colour_by].is_timed

    def _on_play(self, change: Any) -> None:
        self._run += 1
        self.play.description = "■ Stop" if change.new else "▶ Play"
        if change.new:
            chosen = self._state.map
            if not QUANTITIES[chosen.colour_by()].is_timed:
                update(chosen.moment.to(0.0), chosen.colour_by.to("wave"))
            elif chosen.moment() >= 1:
                chosen.moment.set(0.0)
            if (loop := event_loop()) is None:  # Nobody is watching.
                self.play.value = False
            else:
                self._task = loop.create_task(self._advance(self._run))

    async def _advance(self, run: int) -> None:
        while True:
            await asyncio.sleep(_FRAME_SECONDS)
            if run != self._run or self._state.status.closed():
                return
            last = len(self._timeline.times) - 1
            step = min(self._step + max(1, round(last / _FRAMES)), last)
            self._go_to_step(step)
            if step == last:
                self.play.value = False
