"""Serving one cell of Python as a Voila app."""

import asyncio
import json
import logging
import os
import re
import signal
import sys
import tempfile
import threading
import webbrowser
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

import jinja2
import nbformat
from jupyter_core.utils import run_sync
from tornado.ioloop import IOLoop, PeriodicCallback
from traitlets.config import Config
from voila.app import Voila
from voila.configuration import VoilaConfiguration
from voila.shutdown_kernel_handler import VoilaShutdownKernelHandler
from voila.tornado.handler import TornadoVoilaHandler

from lvexplorer.app.base_url import BaseUrl
from lvexplorer.app.handover import Fitting
from lvexplorer.app.serving import is_loopback, stopping_as_ctrl_c, usual_places
from lvexplorer.app.visitors import Door, Farewell, Kernels, OwnKernelOnly, Page
from lvexplorer.platforms import host_to_visit, prepare_to_serve, signals_wake_the_loop, socket_folder, stop_signals

_PING_MILLISECONDS = 30_000
_MISSED_PINGS = 4  # Jupyter counts from the last answer, so a timeout of one interval would close every connection.
_KERNEL = "lvexplorer"
_IDLE_KERNEL_SECONDS = 600  # after its page has gone without saying so
_OWNERS, _GUESTS = "lvexplorer.ipynb", "guest.ipynb"


@dataclass(frozen=True)
class Cells:
    """Each visitor gets a kernel of their own, which runs `imports` and then one of the other two."""

    imports: str
    owners: str
    guests: str
    is_withheld: bool = False
    """Whether guests are shown other data than the owner's."""


class _App(Voila):
    """Announces itself only once it is listening, and has something to show."""

    url = ""
    wants_browser = False
    fitting: Fitting | None = None
    prepare: Callable[[], None]

    def init_handlers(self) -> list[Any]:
        quiet = deepcopy(self.config)
        quiet.VoilaConfiguration.show_tracebacks = False  # They hold paths.
        guests = {"notebook_path": _GUESTS, "voila_configuration": VoilaConfiguration(config=quiet)}
        handlers: list[Any] = []
        for pattern, handler, *options in super().init_handlers():
            if handler is TornadoVoilaHandler:
                page = (Page, {**options[0], "guests": guests})
            elif handler is VoilaShutdownKernelHandler:
                handlers.append((pattern.replace("(.*)", "(?P<kernel_id>.*)"), Farewell, {}))
            elif pattern not in ("/login", "/logout"):
                handlers.append((pattern, handler, *options))
        # Some proxies take the base URL off a request and others leave it on, so each route answers to both.
        prefix = re.escape(self.base_url.removesuffix("/"))
        routes = [(start + pattern, *rest) for start in dict.fromkeys([prefix, ""]) for pattern, *rest in handlers]
        return [*routes, (f"{prefix}(?:/|$)(.*)", *page), ("/(.*)", *page)]

    def launch_browser(self) -> None:
        try:
            kernels = self.kernel_manager
            kernels.fitting = self.fitting if self.fitting and self.fitting.can_be_kernel else None
            kernels.early = IOLoop.current().run_sync(lambda: kernels.start_kernel(kernel_name=_KERNEL, path=""))
            self.prepare()
        except BaseException:
            self.stop()
            raise
        _stop_between_tasks(asyncio.get_event_loop(), kernels)
        if not signals_wake_the_loop():
            PeriodicCallback(lambda: None, 500).start()
        print(f"The explorer is at {self.url} (Ctrl-C stops it).", flush=True)
        if self.wants_browser:
            # Other users can read a command line, but not this file.
            opener = Path(self.root_dir, "open.html")
            opener.write_text(f'<meta http-equiv="refresh" content="0;url={escape(self.url)}">', "utf-8")
            threading.Thread(target=webbrowser.open, args=[opener.as_uri()], daemon=True).start()

    def stop(self) -> None:
        for stop in stop_signals():  # A second one must not interrupt the shutdown and leave kernels running.
            signal.signal(stop, signal.SIG_IGN)
        if self.fitting is not None:
            self.fitting.interrupt()
        run_sync(self.kernel_manager.close)()  # Voila would first remove the sockets that this needs.
        super().stop()


def _stop_between_tasks(loop: asyncio.AbstractEventLoop, kernels: Kernels) -> None:
    """KeyboardInterrupt inside one of the loop's tasks would be printed as its failure."""

    def on_signal(*_: object) -> None:
        for stop in stop_signals():
            signal.signal(stop, signal.SIG_IGN)
        logging.disable()  # Pages that are still loading now fail, and that is no news.
        asyncio.run_coroutine_threadsafe(kernels.settle(), loop).add_done_callback(lambda _: loop.stop())

    for stop in stop_signals():
        signal.signal(stop, on_signal)


def serve(
    cells: Cells, *, fitting: Fitting | None, host: str, port: int, base: BaseUrl, browser: bool, places: int | None
) -> None:
    """Block until interrupted.

    No page is served until the fitting has ended. The page shows its poster while the widgets load.
    """
    prepare_to_serve()
    with tempfile.TemporaryDirectory(prefix="lvexplorer-", ignore_cleanup_errors=True) as name:
        folder, door, is_private = Path(name), Door(port, places or usual_places(), base), is_loopback(host)

        def write_notebooks(poster: str) -> None:
            _write_notebook(folder / _OWNERS, cells.owners, poster=poster)
            if cells.is_withheld:
                _write_notebook(folder / _GUESTS, cells.guests, is_withheld=True)
            else:
                _write_notebook(folder / _GUESTS, cells.guests, poster=poster)

        write_notebooks("")
        _write_kernel_spec(folder, cells.imports)
        search_path = [name, str(Path(__file__).with_name("jupyter")), os.environ.get("JUPYTER_PATH", "")]
        os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, search_path))
        # Tornado objects to our timeout, but it is Jupyter that sends the pings.
        logging.getLogger("tornado.general").addFilter(lambda record: "websocket_ping_timeout" not in str(record.msg))

        config = _configuration()
        config.Voila.tornado_settings = {
            "ws_ping_timeout": _MISSED_PINGS * _PING_MILLISECONDS,
            "ws_ping_interval": _PING_MILLISECONDS,
            "allow_remote_access": not is_private,  # Otherwise a web page could reach us under a name of its own.
            "local_hostnames": ["localhost", host.lower(), *base.hostnames],
            "allow_origin": base.origin,  # A proxy may put its own Host on a request, but leaves the page's Origin.
        }
        config.Voila.update(base_url=base.path, server_url="/")
        app = _App(config=config, ip=host, port=port, port_retries=0, open_browser=True, log_level="ERROR")
        address = base.address(host_to_visit(host), port)
        app.url, app.wants_browser = f"{address}?token={door.token}" if is_private else address, browser
        app.prepare = lambda: write_notebooks(fitting.wait() if fitting else "")
        app.initialize([str(folder / _OWNERS)])
        app.fitting = fitting
        app.tornado_settings = {**app.tornado_settings, "door": door, "jinja2_env": _error_pages()}
        with stopping_as_ctrl_c():  # Voila has just set handlers of its own, which need a running loop.
            app.start()


def _configuration() -> Config:
    config = Config()
    config.Voila.config_file_paths = []  # Voila would run voila.py from the current folder.
    config.Voila.authorizer_class = OwnKernelOnly
    config.VoilaConfiguration.template = "lvexplorer"
    config.VoilaConfiguration.multi_kernel_manager_class = Kernels
    config.VoilaConfiguration.show_tracebacks = True
    config.VoilaConfiguration.allow_theme_override = "NO"
    config.VoilaConfiguration.allow_template_override = "NO"
    config.MappingKernelManager.cull_idle_timeout = _IDLE_KERNEL_SECONDS
    # Otherwise signing the notebook needs a home folder that can be written to.
    config.NotebookNotary.update(secret=os.urandom(32), db_file=":memory:", data_dir=tempfile.gettempdir())
    if sockets := socket_folder():
        # Any user could subscribe to a kernel's TCP port, and hear all that it sends to its page.
        config.KernelManager.transport = "ipc"
        config.Voila.connection_dir_root = sockets
    return config


def _error_pages() -> jinja2.Environment:
    """Jupyter's own need static files that Voila does not serve."""
    return jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda _: "{{ status_code }}: {{ status_message }}"), autoescape=True
    )


def _write_notebook(path: Path, code: str, **for_template: object) -> None:
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    notebook.metadata.update(
        title="lvexplorer", kernelspec={"name": _KERNEL, "display_name": _KERNEL, "language": "python"}, **for_template
    )
    nbformat.write(notebook, path)


def _write_kernel_spec(folder: Path, imports: str) -> None:
    """The user's own "python3" kernel may be another Python, without this package."""
    flags = ["-f", "{connection_file}", "--log-level=ERROR", f"--IPKernelApp.exec_lines={imports}"]
    spec = {
        "argv": [sys.executable, "-P", "-m", "ipykernel_launcher", *flags, "--HistoryManager.enabled=False"],
        "env": {
            "PYDEVD_DISABLE_FILE_VALIDATION": "1",  # Or older kernels warn about a debugger that nobody uses.
            "IPYTHONDIR": str(folder / "ipython"),
            "TMPDIR": str(folder),  # So that uploads go with the server, even if their kernel was killed.
            "SERVER_SOFTWARE": "voila",  # Voila says so itself, but not to the kernel that starts early.
        },
        "display_name": _KERNEL,
        "language": "python",
    }
    path = folder / "kernels" / _KERNEL / "kernel.json"
    path.parent.mkdir(parents=True)
    path.write_text(json.dumps(spec), "utf-8")
