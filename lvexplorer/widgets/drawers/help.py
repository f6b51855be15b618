"""The Help drawer, and the tour that it starts."""

from collections.abc import Callable
from html import escape

import ipywidgets as ipw

from lvexplorer.widgets.controls import button
from lvexplorer.widgets.guide import GLOSSARY, TOUR
from lvexplorer.widgets.state import PageState
from lvexplorer.widgets.view import row, show, styled


class Tour:
    """A banner that steps through the screen. `point_at` gets the class of what to mark, or None at the end."""

    def __init__(self, state: PageState, point_at: Callable[[str | None], None]) -> None:
        self._state, self._point_at, self._stop = state, point_at, 0
        self.widget = row([], "banner", "tour")
        show(self.widget, False)

    def drawer(self) -> ipw.VBox:
        terms = "".join(f"<dt>{escape(term)}</dt><dd>{escape(meaning)}</dd>" for term, meaning in GLOSSARY.items())
        keys = "<p>Tab reaches every control, the arrow keys move sliders and lists, and Escape closes this.</p>"
        start = styled(button(self._state, "Take the one-minute tour", self._start), "primary")
        return styled(ipw.VBox([ipw.HBox([start]), ipw.HTML(f"<dl>{terms}</dl>{keys}")]), "help")

    def _start(self) -> None:
        state = self._state
        if not self.widget.children:
            self.text, self.back = ipw.HTML(), button(state, "Back", lambda: self._go_to(self._stop - 1))
            self.next = styled(button(state, "Next", lambda: self._go_to(self._stop + 1)), "primary")
            close = button(state, "Close", lambda: self._go_to(len(TOUR)))
            self.widget.children = (self.text, self.back, self.next, close)
        state.status.drawer.set("")
        self._go_to(0)
        self.next.focus()

    def _go_to(self, stop: int) -> None:
        self._stop = max(stop, 0)
        target, words = TOUR[self._stop] if stop < len(TOUR) else (None, "")
        self.text.value = f'<p role="status"><b>{self._stop + 1} of {len(TOUR)}.</b> {escape(words)}</p>'
        self.next.description = "Done" if stop >= len(TOUR) - 1 else "Next"
        show(self.widget, target is not None)
        self._point_at(target)
