"""One way to stop, so that every way tidies up."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def stopping_as_ctrl_c() -> Iterator[None]:
    # SIGINT too, explicitly: a shell starts background jobs with it ignored.
    stops = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    previous = {stop: signal.signal(stop, signal.default_int_handler) for stop in stops}
    try:
        yield
    finally:
        for stop, handler in previous.items():
            signal.signal(stop, handler)
