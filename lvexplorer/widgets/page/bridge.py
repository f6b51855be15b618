"""The explorer's one foothold in the browser, for what Python cannot do. See bridge.js."""

import os
from collections import defaultdict
from typing import Any

import anywidget
import ipywidgets as ipw
import traitlets as tl

from lvexplorer.widgets.view import resource, widgets_in


def is_app() -> bool:
    """Whether this kernel serves a Voila page, and not a notebook."""
    return os.environ.get("SERVER_SOFTWARE", "").startswith("voila")


class Bridge(anywidget.AnyWidget):
    _esm = resource("page/bridge.js")
    address = tl.Unicode().tag(sync=True)
    """What the app's address should have after its #."""
    requested = tl.Unicode().tag(sync=True)
    """What it had there when the page opened, or when the user last changed it."""

    def __init__(self) -> None:
        super().__init__()
        self._watched: list[ipw.Widget] = []
        self._missed: dict[ipw.Widget, set[str]] = defaultdict(set)
        self.on_msg(self._answer)

    def catch_up_later(self, root: ipw.Widget) -> None:
        """Voila drops what is sent while its page loads, so whatever changes until then is sent again."""
        self._watched = list(set(widgets_in(root)))
        for widget in self._watched:
            widget.observe(self._note, set(widget.keys))

    def _note(self, change: Any) -> None:
        self._missed[change.owner].add(change.name)

    def _answer(self, *_: object) -> None:
        while self._watched:
            widget = self._watched.pop()
            widget.unobserve(self._note, set(widget.keys))
        while self._missed:
            widget, names = self._missed.popitem()
            widget.send_state(names)
        self.send("pong")
