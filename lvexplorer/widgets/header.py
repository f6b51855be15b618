"""The title, the status, and the banners for simulated data, several waves and errors."""

from collections.abc import Sequence
from html import escape

import ipywidgets as ipw

from lvexplorer.analysis.timing.curves import wave_warning
from lvexplorer.core.curves.alignment import METHOD_NAMES
from lvexplorer.data.curves import LOOKS_CUMULATIVE
from lvexplorer.widgets.controls import button
from lvexplorer.widgets.state import PageState, State
from lvexplorer.widgets.view import follow, set_class, show, styled

_SIMULATED = (
    "<b>Simulated data.</b> These counts are made up. For the real UK wave, run <code>lvexplorer fetch</code> "
    "when you are online and start again, or call <code>lv.datasets.uk_covid()</code>."
)
_IN_CONTROLS = ('Use method="quantile"', f"Choose timing by “{METHOD_NAMES['quantile']}”")


class Header:
    def __init__(
        self,
        state: PageState,
        hint: str,
        time_bar: ipw.DOMWidget,
        *banners: ipw.DOMWidget,
        beside_title: Sequence[ipw.DOMWidget] = (),
    ) -> None:
        self._state = state
        title = styled(ipw.HTML(f"<h2>{escape(state.data.headline)}</h2>"), "title")
        self.status = styled(ipw.HTML(), "status")
        self.bar = styled(ipw.FloatProgress(min=0, max=1), "progress")
        self.cancel = button(state, "Cancel", lambda: state.update(cancellations=state.cancellations + 1))
        self.simulated = styled(ipw.HTML(_SIMULATED * state.data.simulated), "banner", "simulated")
        self.error = styled(ipw.HTML(), "banner", "error")
        show(self.simulated, state.data.simulated)
        caution = styled(ipw.HTML(escape(LOOKS_CUMULATIVE)), "banner", "caution")
        show(caution, LOOKS_CUMULATIVE in state.data.notes)
        row = styled(
            ipw.HBox(
                [title, *beside_title, styled(ipw.HTML(hint), "hint"), time_bar, self.status, self.bar, self.cancel]
            ),
            "row",
            "top",
        )
        self.widget = styled(ipw.VBox([row, self.simulated, caution, *banners, self.error]), "header")
        follow(state, self._show_status, "elapsed", "progress")
        follow(state, self._show_error, "error")

    def _show_status(self) -> None:
        progress, seconds = self._state.progress, self._state.elapsed
        show(self.bar, progress is not None)
        show(self.cancel, progress is not None)
        if progress is None:
            taken = f"{seconds:.1f} s" if seconds >= 1 else f"{max(1000 * seconds, 1):.0f} ms"
            self.status.value = f"ready in {taken}" if seconds else "ready"
            return
        task, done = progress
        self.status.value = f"{escape(task)}…"
        self.bar.value = 1.0 if done is None else done
        set_class(self.bar, "unknown", done is None)

    def _show_error(self) -> None:
        message = self._state.error
        self.error.value = f'<span role="alert">{escape(message)} The last good result is still shown.</span>' * bool(
            message
        )
        show(self.error, bool(message))


def notes_panel(notes: list[str]) -> ipw.HTML:
    return styled(ipw.HTML(f"<ul>{''.join(f'<li>{escape(note)}</li>' for note in notes)}</ul>"), "notes")


class WaveBanner:
    def __init__(self, state: State) -> None:
        self._state, self._warning = state, ipw.HTML()
        self.narrow = button(state, "Use that window", self._use_suggested_window)
        self.widget = styled(ipw.HBox([self._warning, self.narrow]), "banner", "caution", "waves")
        follow(state, self._show_wave_warning, "settled_fit")

    def _show_wave_warning(self) -> None:
        fit = self._state.settled_fit
        warning, doubt = wave_warning(fit.curves), fit.doubt_of_method
        self._suggestion = warning and warning.window
        self._warning.value = escape(warning.text if warning else (doubt or "").replace(*_IN_CONTROLS))
        show(self.widget, bool(self._warning.value))
        show(self.narrow, self._suggestion is not None)

    def _use_suggested_window(self) -> None:
        self._state.update(window=self._suggestion)
