"""The baseline of a first picture: our own server, with one button and no data."""

from lvexplorer.app.ports import free_port
from lvexplorer.app.server import serve
from lvexplorer.app.signals import stopping_as_ctrl_c

if __name__ == "__main__":
    with stopping_as_ctrl_c():
        serve(
            "import ipywidgets",
            "ipywidgets.Button()",
            wait=lambda: None,
            host="127.0.0.1",
            port=free_port("127.0.0.1", 0),
            browser=False,
        )
