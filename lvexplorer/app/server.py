"""Serving one cell of Python as a Voila app."""

import errno
import json
import os
import signal
import socket
import sys
import tempfile
import threading
import webbrowser
from pathlib import Path

import nbformat
from traitlets.config import Config
from voila.app import Voila

from lvexplorer.app.uploads import allow_large_uploads
from lvexplorer.errors import InputError

DEFAULT_PORT = 8866
_PORTS_TO_TRY = 50
_PING_MILLISECONDS = 90_000
_KERNEL = "lvexplorer"
_IDLE_KERNEL_SECONDS = 600  # after its page has gone without saying so


def free_port(host: str, wanted: int | None) -> int:
    """The port asked for, or the first free one from the default."""
    for port in range(DEFAULT_PORT, DEFAULT_PORT + _PORTS_TO_TRY) if wanted is None else [wanted]:
        try:
            with socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
                return probe.getsockname()[1]
        except (OSError, OverflowError) as error:
            if getattr(error, "errno", None) != errno.EADDRINUSE:
                raise InputError(f"Cannot listen on {host}, port {port}: {error}. Check --host and --port.") from None
    raise InputError(f"Port {port} is in use. Choose another with --port, or leave --port out.")


class _App(Voila):
    """Announces itself only once it is listening."""

    url = ""
    wants_browser = False

    def launch_browser(self) -> None:
        print(f"The explorer is at {self.url} (Ctrl-C stops it).", flush=True)
        if self.wants_browser:
            threading.Thread(target=webbrowser.open, args=[self.url], daemon=True).start()

    def stop(self) -> None:
        # A second Ctrl-C must not interrupt the shutdown and leave kernels running.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        super().stop()


def serve(code: str, *, host: str, port: int, browser: bool) -> None:
    """Block until interrupted. Each visitor gets a kernel of their own, which runs `code`."""
    with tempfile.TemporaryDirectory(prefix="lvexplorer-") as name:
        folder = Path(name)
        notebook = _write_notebook(folder, code)
        _write_kernel_spec(folder)
        search_path = [name, str(Path(__file__).with_name("jupyter")), os.environ.get("JUPYTER_PATH", "")]
        os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, search_path))

        config = Config()
        config.VoilaConfiguration.template = "lvexplorer"
        config.VoilaConfiguration.show_tracebacks = True
        config.VoilaConfiguration.allow_theme_override = "NO"
        is_private = host == "localhost" or host == "::1" or host.startswith("127.")
        if not is_private:
            os.environ["LVEXPLORER_UPLOAD_ONLY"] = "1"  # Strangers must not name files on this machine.
        config.Voila.tornado_settings = {
            "ws_ping_timeout": _PING_MILLISECONDS,
            "ws_ping_interval": _PING_MILLISECONDS,
            "websocket_max_message_size": allow_large_uploads(),
            "allow_remote_access": not is_private,  # Otherwise a web page could reach us under a name of its own.
        }
        config.MappingKernelManager.cull_idle_timeout = _IDLE_KERNEL_SECONDS
        app = _App(config=config, ip=host, port=port, port_retries=0, open_browser=True, log_level="ERROR")
        app.url, app.wants_browser = f"http://{f'[{host}]' if ':' in host else host}:{port}/", browser
        app.initialize([str(notebook)])
        # SIGINT too, explicitly: a shell starts background jobs with it ignored.
        for stop_signal in ("SIGINT", "SIGTERM", "SIGHUP"):
            if hasattr(signal, stop_signal):
                signal.signal(getattr(signal, stop_signal), signal.default_int_handler)
        app.start()


def _write_notebook(folder: Path, code: str) -> Path:
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    notebook.metadata.update(
        title="lvexplorer", kernelspec={"name": _KERNEL, "display_name": _KERNEL, "language": "python"}
    )
    path = folder / "lvexplorer.ipynb"
    nbformat.write(notebook, path)
    return path


def _write_kernel_spec(folder: Path) -> None:
    """The user's own "python3" kernel may be another Python, without this package."""
    spec = {
        "argv": [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=ERROR"],
        "display_name": _KERNEL,
        "language": "python",
    }
    path = folder / "kernels" / _KERNEL / "kernel.json"
    path.parent.mkdir(parents=True)
    path.write_text(json.dumps(spec))
