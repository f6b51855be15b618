"""The title, the status and the finding; and the banners for simulated data, doubtful waves and errors."""

from collections.abc import Sequence
from html import escape

import ipywidgets as ipw
import pandas as pd

from lvexplorer import defaults
from lvexplorer.analysis.timing.gate import SEVERAL
from lvexplorer.analysis.timing.methods import method_named
from lvexplorer.analysis.verdict import ROUGH
from lvexplorer.data.builtin.catalogue import TITLES
from lvexplorer.data.curves import LOOKS_CUMULATIVE
from lvexplorer.presentation.registration.finding import finding_of
from lvexplorer.widgets.controls import button
from lvexplorer.widgets.drawers.frame import Drawers
from lvexplorer.widgets.state import PageState, State
from lvexplorer.widgets.view import LOOKS, follow, plain, prose, row, set_class, show, styled

_SIMULATED = "<b>Simulated data.</b> These counts are made up."
_FOR_THE_REAL_UK = " For the real UK wave, run <code>lvexplorer fetch</code> when you are online and start again."
_CUMULATIVE = (
    "The values almost never fall. If they are running totals these timings are wrong: load them as such in Data."
)


class Header:
    def __init__(
        self,
        state: PageState,
        drawers: Drawers,
        *lines: ipw.DOMWidget,
        beside_title: Sequence[ipw.DOMWidget] = (),
        screens: Sequence[ipw.DOMWidget] = (),
    ) -> None:
        self._state, data = state, state.data
        self.title = styled(ipw.HTML(), "title")
        self.set_title(data.headline)
        self.status = styled(ipw.HTML(), "status")
        self.bar = styled(ipw.FloatProgress(min=0, max=1), "progress")
        self.cancel = button(state, "Cancel", state.status.cancelled.send)
        self.error = ipw.HTML()
        self._at_fault: ipw.DOMWidget | None = None
        self._alert = row([self.error, button(state, "Dismiss", lambda: state.status.error.set(""))], "banner", "error")
        warning = _SIMULATED + _FOR_THE_REAL_UK * (data.name == TITLES["simulated_uk"])
        self.simulated = styled(ipw.HTML(warning if data.simulated else ""), "banner", "simulated")
        show(self.simulated, data.simulated)
        cautions = [styled(ipw.HTML(_CUMULATIVE), "banner", "caution")] if LOOKS_CUMULATIVE in data.notes else []
        toggles = row(drawers.toggles.values(), "toggles")
        top = row([self.title, *beside_title, self.status, self.bar, self.cancel, *screens, toggles], "row", "top")
        anchor = styled(ipw.VBox([top, drawers.widget]), "anchor")
        parts = [anchor, self.simulated, *cautions, *lines, self._notice(), self._alert]
        self.widget = styled(ipw.VBox(parts), "header")
        follow(state, self._show_status, state.status.elapsed, state.status.progress)
        follow(state, self._show_error, state.status.error)

    def _notice(self) -> ipw.HBox:
        notice, text = self._state.status.notice, ipw.HTML()
        banner = row([text, button(self._state, "Dismiss", lambda: notice.set(""))], "banner", "caution")

        def draw() -> None:
            text.value = f'<p role="status">{escape(notice())}</p>'
            show(banner, bool(notice()))

        follow(self._state, draw, notice)
        return banner

    def set_title(self, title: str) -> None:
        self.title.value = f"<h2>{escape(title)}</h2>"

    def _show_status(self) -> None:
        progress, seconds = self._state.status.progress(), self._state.status.elapsed()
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
        """bridge.js moves the banner to the control that is marked."""
        message, control = self._state.status.error(), self._state.status.last_used
        if self._at_fault is not None:
            set_class(self._at_fault, "at-fault", False)
        self._at_fault = control if message and isinstance(control, ipw.DOMWidget) else None
        if self._at_fault is not None:
            set_class(self._at_fault, "at-fault", True)
        words = prose(f"{message} The last good result is still shown.")
        self.error.value = f'<div role="alert">{words}</div>' if message else ""
        show(self._alert, bool(message))


class FindingLine:
    """While only the distance or p has changed, the last check stays, faintly, until the next is ready."""

    def __init__(self, state: State) -> None:
        self._state, self.text, results, checks = state, ipw.HTML(), state.results, state.checks
        self.check = button(state, "Check it", checks.requested.send)
        label = f"Time by {method_named(defaults.APP_METHOD).label.lower()}"
        self.switch = button(state, label, lambda: state.registration.method.set(defaults.APP_METHOD))
        self._cancelled_fit: object = None
        self.widget = row([self.text, self.check, self.switch], "finding", "of-timing")
        follow(state, self._draw, results.settled_fit, results.dated_fit, checks.reliability, checks.is_running)
        state.status.cancelled.observe(self._on_cancel)

    def _on_cancel(self) -> None:
        self._cancelled_fit = self._state.results.settled_fit()
        self._draw()

    def _draw(self) -> None:
        state = self._state
        fit = state.results.settled_fit()
        checks, is_final = state.checks.near(fit), not fit.first_verdict.has_finding
        finding, is_current = finding_of(fit, checks), is_final or state.checks.of(fit) is not None
        is_being_dated = state.results.dated_fit() is not fit and self._cancelled_fit is not fit
        is_coming = state.checks.is_running() or is_being_dated
        trust, classes = finding.trust, "lv-trust"
        if not finding.is_checked and is_coming:
            trust = "Checking it against halves of the data…"
        elif checks is not None and not is_current:
            trust, classes = trust if is_coming else f"Before this change: {trust}", "lv-trust lv-stale"
        look = LOOKS[finding.verdict.grade] if finding.is_checked else "unchecked"
        self.text.value = (
            f'<div role="status" class="lv-{look}"><p class="lv-headline">{escape(finding.headline)}</p>'
            f'<p class="{classes}">{escape(trust)}</p></div>'
        )
        show(self.check, not is_current and not is_coming)
        is_weak = bool(fit.doubt_of_method or (checks and checks.of_halves))
        show(self.switch, is_weak and fit.settings.method != defaults.APP_METHOD)


class WaveBanner:
    def __init__(self, state: State) -> None:
        self._state, self._warning = state, ipw.HTML()
        self.narrow = button(state, "", self._use_suggested_window)
        self.widget = row([self._warning, self.narrow], "banner", "caution", "waves", "of-timing")
        follow(state, self._show_wave_warning, state.results.settled_fit)

    def _show_wave_warning(self) -> None:
        fit = self._state.results.settled_fit()
        verdict, timeline = fit.first_verdict, fit.curves.timeline
        warning = fit.wave_warning if verdict.has_finding or verdict.reasons[0].cause == SEVERAL else None
        self._suggestion = None if warning is None else warning.window
        doubts = [reason.text for reason in verdict.reasons if reason.grade == ROUGH and verdict.has_finding]
        self._warning.value = escape(plain(warning.text if warning else next(iter(doubts), "")))
        show(self.widget, bool(self._warning.value))
        show(self.narrow, self._suggestion is not None)
        if self._suggestion:
            first, last = (timeline.format(pd.Timestamp(end) if timeline.is_dated else end) for end in self._suggestion)
            self.narrow.description = f"Use {first} to {last}"

    def _use_suggested_window(self) -> None:
        waves, literal = self._state.waves, self._state.data.timeline.literal
        windows = [(literal(wave.start), literal(wave.end)) for wave in waves.found.table.itertuples()]
        if self._suggestion in windows:
            waves.choose(windows.index(self._suggestion) + 1)
        elif self._suggestion is not None:
            waves.choose(None, self._suggestion)
