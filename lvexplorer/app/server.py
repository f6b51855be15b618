"""Serving one cell of Python as a Voila app."""

import json
import logging
import os
import signal
import sys
import tempfile
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path
from typing import Any

import nbformat
from jupyter_core.utils import run_sync
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager
from tornado.ioloop import IOLoop
from traitlets.config import Config
from voila.app import Voila

from lvexplorer.app.serving import stopping_as_ctrl_c

_PING_MILLISECONDS = 30_000
_MISSED_PINGS = 4  # Jupyter counts from the last answer, so a timeout of one interval would close every connection.
_KERNEL = "lvexplorer"
_IDLE_KERNEL_SECONDS = 600  # after its page has gone without saying so


class _Kernels(AsyncMappingKernelManager):
    """Gives the first visitor a kernel that was started for them. Voila's own pool would keep a spare for ever."""

    early: str | None = None

    async def start_kernel(self, **options: Any) -> str:  # type: ignore[override]
        early, self.early = self.early, None
        return early if early is not None and early in self else await super().start_kernel(**options)


class _App(Voila):
    """Announces itself only once it is listening, and has something to show."""

    url = ""
    wants_browser = False
    wait: Callable[[], str]

    def launch_browser(self) -> None:
        try:
            kernels = self.kernel_manager
            kernels.early = IOLoop.current().run_sync(lambda: kernels.start_kernel(kernel_name=_KERNEL, path=""))
            self.config.VoilaConfiguration.resources["poster"] = self.wait()
        except BaseException:
            self.stop()
            raise
        print(f"The explorer is at {self.url} (Ctrl-C stops it).", flush=True)
        if self.wants_browser:
            threading.Thread(target=webbrowser.open, args=[self.url], daemon=True).start()

    def stop(self) -> None:
        # A second Ctrl-C must not interrupt the shutdown and leave kernels running.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        if self.kernel_manager.early in self.kernel_manager:  # Asked politely while it starts, it prints warnings.
            run_sync(self.kernel_manager.get_kernel(self.kernel_manager.early).provisioner.kill)()
        super().stop()


def serve(imports: str, code: str, *, wait: Callable[[], str], host: str, port: int, browser: bool) -> None:
    """Block until interrupted. Each visitor gets a kernel of their own, which runs `imports` and then `code`.

    No page is served until `wait` returns, and meanwhile the first kernel runs its `imports`. What it returns is HTML,
    which the page shows while its widgets load.
    """
    with tempfile.TemporaryDirectory(prefix="lvexplorer-") as name:
        folder = Path(name)
        notebook = _write_notebook(folder, code)
        _write_kernel_spec(folder, imports)
        search_path = [name, str(Path(__file__).with_name("jupyter")), os.environ.get("JUPYTER_PATH", "")]
        os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, search_path))

        config = Config()
        config.VoilaConfiguration.template = "lvexplorer"
        config.VoilaConfiguration.multi_kernel_manager_class = _Kernels
        config.VoilaConfiguration.resources = {"poster": ""}
        config.VoilaConfiguration.show_tracebacks = True
        config.VoilaConfiguration.allow_theme_override = "NO"
        is_private = host == "localhost" or host == "::1" or host.startswith("127.")
        if not is_private:
            os.environ["LVEXPLORER_UPLOAD_ONLY"] = "1"  # Strangers must not name files on this machine.
        config.Voila.tornado_settings = {
            "ws_ping_timeout": _MISSED_PINGS * _PING_MILLISECONDS,
            "ws_ping_interval": _PING_MILLISECONDS,
            "allow_remote_access": not is_private,  # Otherwise a web page could reach us under a name of its own.
        }
        # Tornado objects to that timeout, but it is Jupyter that sends the pings.
        logging.getLogger("tornado.general").addFilter(lambda record: "websocket_ping_timeout" not in str(record.msg))
        config.MappingKernelManager.cull_idle_timeout = _IDLE_KERNEL_SECONDS
        app = _App(config=config, ip=host, port=port, port_retries=0, open_browser=True, log_level="ERROR")
        app.url, app.wants_browser = f"http://{f'[{host}]' if ':' in host else host}:{port}/", browser
        app.wait = wait
        app.initialize([str(notebook)])
        with stopping_as_ctrl_c():  # Voila has just set handlers of its own, which need a running loop.
            app.start()


def _write_notebook(folder: Path, code: str) -> Path:
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    notebook.metadata.update(
        title="lvexplorer", kernelspec={"name": _KERNEL, "display_name": _KERNEL, "language": "python"}
    )
    path = folder / "lvexplorer.ipynb"
    nbformat.write(notebook, path)
    return path


def _write_kernel_spec(folder: Path, imports: str) -> None:
    """The user's own "python3" kernel may be another Python, without this package."""
    flags = ["-f", "{connection_file}", "--log-level=ERROR", f"--IPKernelApp.exec_lines={imports}"]
    spec = {
        "argv": [sys.executable, "-m", "ipykernel_launcher", *flags],
        "env": {
            "PYDEVD_DISABLE_FILE_VALIDATION": "1",  # Or older kernels warn about a debugger that nobody uses.
            "SERVER_SOFTWARE": "voila",  # Voila says so itself, but not to the kernel that starts early.
        },
        "display_name": _KERNEL,
        "language": "python",
    }
    path = folder / "kernels" / _KERNEL / "kernel.json"
    path.parent.mkdir(parents=True)
    path.write_text(json.dumps(spec))
