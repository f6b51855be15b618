"""Drawers lie over the panels, one at a time, and each is built when it is first opened."""

from collections.abc import Callable, Mapping

import ipywidgets as ipw

from lvexplorer.widgets.controls import synced
from lvexplorer.widgets.state import PageState
from lvexplorer.widgets.view import follow, prose, show, styled


class Drawers:
    def __init__(self, state: PageState, contents: Mapping[str, Callable[[], ipw.DOMWidget]]) -> None:
        self._state, self._contents, self._built = state, contents, dict[str, ipw.DOMWidget]()
        self.toggles = {label: self._toggle(label) for label in contents}
        self.widget = styled(ipw.VBox(), "drawer")
        follow(state, self._open, state.status.drawer)

    def _toggle(self, label: str) -> ipw.ToggleButton:
        state, drawer = self._state, self._state.status.drawer
        toggle = styled(ipw.ToggleButton(description=label), "button", "disclosure")
        return synced(state, toggle, lambda: drawer() == label, lambda on: drawer.set(label if on else ""), drawer)

    def _open(self) -> None:
        label = self._state.status.drawer()
        if label in self._contents and label not in self._built:
            self._built[label] = self._contents[label]()
            self.widget.children += (self._built[label],)
        for each, content in self._built.items():
            show(content, each == label)
        show(self.widget, label in self._built)


def notes_drawer(notes: list[str]) -> dict[str, Callable[[], ipw.DOMWidget]]:
    """Empty if there are none."""
    return {f"Notes ({len(notes)})": lambda: styled(ipw.HTML(notes_html(notes)), "notes")} if notes else {}


def notes_html(notes: list[str]) -> str:
    return f"<ul>{''.join(f'<li>{prose(note)}</li>' for note in notes)}</ul>"
