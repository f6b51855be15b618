"""The explorer's one foothold in the browser, for what Python cannot do. See bridge.js."""

import anywidget
import traitlets as tl

from lvexplorer.widgets.view import resource


class Bridge(anywidget.AnyWidget):
    _esm = resource("page/bridge.js")
    address = tl.Unicode().tag(sync=True)
    """What the app's address should have after its #."""
    requested = tl.Unicode().tag(sync=True)
    """What it had there when the page opened, or when the user last changed it."""

    def __init__(self) -> None:
        super().__init__()
        self.on_msg(lambda *_: self.send("pong"))
