"""The baseline of a first picture: our own server, with one button and no data."""

from lvexplorer.app.base_url import BaseUrl
from lvexplorer.app.server import Cells, serve
from lvexplorer.app.serving import free_port

if __name__ == "__main__":
    port = free_port("127.0.0.1", 0)
    serve(
        Cells("import ipywidgets", *["ipywidgets.Button()"] * 2),
        fitting=None,
        host="127.0.0.1",
        port=port,
        base=BaseUrl.parse("/"),
        browser=False,
        places=None,
    )
