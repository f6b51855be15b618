"""What the commands need: recent widgets, an address, room for visitors, a safe folder, and one way to stop."""

import io
import ipaddress
import os
import re
import signal
import socket
import sys
from collections.abc import Iterator
from contextlib import chdir, contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

from lvexplorer.errors import InputError
from lvexplorer.platforms import encoding_for, is_port_taken, stop_signals

DEFAULT_PORT = 8866
SERVED_VERSIONS = {"ipywidgets": "8.1.5", "bqplot": "0.13.1"}
"""The oldest whose widgets the app and JupyterLab draw. An install allows older ones, so as to leave Colab's alone."""
_PORTS_TO_TRY = 50
_BYTES_FOR_A_VISITOR = 600e6
_FEWEST_PLACES, _MOST_PLACES = 2, 30
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def check_widget_libraries() -> None:
    def numbers(release: str) -> list[int]:
        return [int(number) for number in re.findall(r"\d+", release)[:3]]

    if old := [name for name, least in SERVED_VERSIONS.items() if numbers(version(name)) < numbers(least)]:
        found = " and ".join(f"{name} {version(name)}" for name in old)
        raise InputError(f"This page cannot be drawn with {found}. Run: pip install --upgrade {' '.join(old)}")


def free_port(host: str, wanted: int | None) -> int:
    """The port asked for, or the first free one from the default, or else any that the system offers."""
    for port in [*range(DEFAULT_PORT, DEFAULT_PORT + _PORTS_TO_TRY), 0] if wanted is None else [wanted]:
        try:
            with socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
                return probe.getsockname()[1]
        except (OSError, OverflowError, TypeError) as error:
            if not is_port_taken(error):
                raise InputError(f"Cannot listen on {host}, port {port}: {error}. Check --host and --port.") from None
    raise InputError(f"Port {port} is in use. Choose another with --port, or leave --port out.")


def is_loopback(host: str) -> bool:
    """Whether every address that the name stands for is this machine's alone."""
    try:
        addresses = [found[4][0] for found in socket.getaddrinfo(host or None, 0, flags=socket.AI_PASSIVE)]
    except OSError:
        return False
    return all(ipaddress.ip_address(address).is_loopback for address in addresses)


def usual_places() -> int:
    """As many visitors as the free memory holds."""
    import psutil

    memory = psutil.virtual_memory().available
    for limit in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            memory = min(memory, int(Path(limit).read_bytes()))
    return min(max(int(memory / _BYTES_FOR_A_VISITOR), _FEWEST_PLACES), _MOST_PLACES)


def away_from_current_folder() -> chdir:
    """It may be a download. Matplotlib, numba and nbconvert take settings from it, and joblib's workers modules."""
    for name in ("LVEXPLORER_DATA", "LVEXPLORER_CACHE"):
        if os.environ.get(name):
            os.environ[name] = str(Path(os.environ[name]).expanduser().absolute())
    return chdir(Path(__file__).with_name("jupyter"))


@contextmanager
def stopping_as_ctrl_c() -> Iterator[None]:
    """One way to stop, so that every way tidies up."""
    # SIGINT too, explicitly: a shell starts background jobs with it ignored.
    previous = {stop: signal.signal(stop, signal.default_int_handler) for stop in stop_signals()}
    try:
        yield
    finally:
        for stop, handler in previous.items():
            signal.signal(stop, handler)


def print_any_text() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Not every terminal can show every name.
            stream.reconfigure(encoding=encoding_for(stream), errors="backslashreplace")
