"""What both servers need: a port to listen on, and one way to stop."""

import errno
import signal
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from lvexplorer.errors import InputError

DEFAULT_PORT = 8866
_PORTS_TO_TRY = 50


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


@contextmanager
def stopping_as_ctrl_c() -> Iterator[None]:
    """One way to stop, so that every way tidies up."""
    # SIGINT too, explicitly: a shell starts background jobs with it ignored.
    stops = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    previous = {stop: signal.signal(stop, signal.default_int_handler) for stop in stops}
    try:
        yield
    finally:
        for stop, handler in previous.items():
            signal.signal(stop, handler)
