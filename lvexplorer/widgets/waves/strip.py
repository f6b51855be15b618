"""The whole series beside the title, with its waves to click. It shows only when there are several."""

from typing import Any

import anywidget
import ipywidgets as ipw
import numpy as np
import traitlets as tl

from lvexplorer.analysis.timing.waves import window_in
from lvexplorer.core.arrays import evenly
from lvexplorer.presentation.timing.waves import WavesPresenter
from lvexplorer.widgets.controls import NOTHING, gesture, named, synced
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import assign, follow, resource, row, show, styled

_POINTS = 400
_OWN_WINDOW = -1


class Strip(anywidget.AnyWidget):
    """Places are on [0, 1]. It sends the number of the wave that is clicked."""

    _esm = resource("waves/strip.js")
    path = tl.Unicode().tag(sync=True)
    waves: Any = tl.List().tag(sync=True)
    """Each is a label, a start and an end."""
    shown: Any = tl.List([0, 1]).tag(sync=True)
    chosen = tl.Int(0).tag(sync=True)


class WaveChooser:
    def __init__(self, state: State) -> None:
        self._state = state
        self.menu = named(ipw.Dropdown(description="Wave"), "wave")
        choices = state.waves.number, state.waves.window, state.waves.min_share
        synced(state, self.menu, self._shown, self._choose, *choices)
        self.strip = styled(Strip(), "strip")
        self.strip.on_msg(gesture(state, self.strip)(lambda _, number, __: self._choose(number)))
        self.widget = row([self.menu, self.strip], "wave-chooser")
        follow(state, self._draw, state.waves.min_share)
        follow(state, self._mark, *choices)

    @property
    def is_shown(self) -> bool:
        return len(self._state.waves.found.waves) > 1

    def _shown(self) -> int | None:
        state, waves = self._state, self._state.waves.found
        is_own = state.waves.number() is None and any(end is not None for end in state.waves.window())
        options = [
            ("Whole series", NOTHING),
            *((WavesPresenter(waves).label(number), number) for number in waves.table.index),
        ]
        self.menu.options = [*options, ("Your window", _OWN_WINDOW)] if is_own else options
        return _OWN_WINDOW if is_own else state.waves.number()

    def _choose(self, number: int | None) -> None:
        if number != _OWN_WINDOW:
            self._state.waves.choose(number)

    def _draw(self) -> None:
        waves, timeline = self._state.waves.found, self._state.data.timeline
        smoothed, places = (
            waves.series["smoothed"].fillna(waves.series["smoothed"].min()).to_numpy(),
            timeline.positions,
        )
        # Square roots, or the small waves could not be seen.
        heights = np.sqrt((smoothed - smoothed.min()) / (np.ptp(smoothed) or 1))
        points = "".join(
            f"L{1000 * places[at]:.1f},{100 - 96 * heights[at]:.0f}" for at in evenly(len(places), _POINTS)
        )
        buttons = [
            [f"Wave {WavesPresenter(waves).label(number)}", float(places[wave.start]), float(places[wave.end])]
            for number, wave in enumerate(waves.waves, 1)
        ]
        assign(self.strip, path=f"M0,100{points}L1000,100Z", waves=buttons)
        show(self.widget, self.is_shown)

    def _mark(self) -> None:
        state, number = self._state, self._state.waves.number()
        kept = window_in(state.data, state.settings) if number is None else state.waves.found.window_of(number)
        assign(self.strip, shown=state.data.timeline.positions[kept][[0, -1]].tolist(), chosen=number or 0)
