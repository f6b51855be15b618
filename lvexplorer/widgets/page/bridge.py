"""The explorer's one foothold in the browser, for what Python cannot do. See bridge.js."""

import os

import anywidget
import traitlets as tl

from lvexplorer.widgets.view import resource


def is_app() -> bool:
    """Whether this kernel serves a Voila page, and not a notebook."""
    return os.environ.get("SERVER_SOFTWARE", "").startswith("voila")


class Bridge(anywidget.AnyWidget):
    _esm = resource("page/bridge.js")
    address = tl.Unicode().tag(sync=True)
    """What the app's address should have after its #."""
    requested = tl.Unicode().tag(sync=True)
    """What it had there when the page opened, or when the user last changed it."""

    is_listening = tl.Bool(False)
    """Whether the page has been heard from. Voila drops what is sent while its page loads."""

    presses = tl.Int()
    """How often a mouse button or a finger has gone down on the explorer."""

    def __init__(self) -> None:
        super().__init__()
        self.on_msg(self._answer)

    def _answer(self, _: object, word: object, *__: object) -> None:
        if word == "press":
            self.presses += 1
        else:
            self.send("pong")
            self.is_listening = True
