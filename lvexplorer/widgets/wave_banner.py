"""The warning that the curves hold more than one wave, with a way out."""

from html import escape

import ipywidgets as ipw

from lvexplorer.analysis.timing.curves import wave_warning
from lvexplorer.widgets.controls import button
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import follow, show, styled


class WaveBanner:
    def __init__(self, state: State) -> None:
        self._state, self._warning = state, ipw.HTML()
        self.narrow = button(state, "Use that window", self._use_suggested_window)
        self.widget = styled(ipw.HBox([self._warning, self.narrow]), "banner", "caution", "waves")
        follow(state, self._show_wave_warning, "settled_fit")

    def _show_wave_warning(self) -> None:
        warning = wave_warning(self._state.settled_fit._curves)
        self._suggestion = warning and warning.window
        self._warning.value = escape(warning.text) if warning else ""
        show(self.widget, warning is not None)
        show(self.narrow, self._suggestion is not None)

    def _use_suggested_window(self) -> None:
        self._state.update(window=self._suggestion)
