"""How many threads the linear algebra gets."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

from lvexplorer.data.dataset import Dataset

_THREADED_FROM = 1000  # areas


class _SingleThreaded:
    """Counts its users, because the limit is process-wide and two explorers may compute at once."""

    def __init__(self) -> None:
        self.controller, self.lock, self.users = ThreadpoolController(), threading.Lock(), 0

    def __enter__(self) -> None:
        with self.lock:
            if not self.users:
                self.limiter = self.controller.limit(limits=1, user_api="blas")
            self.users += 1

    def __exit__(self, *_: object) -> None:
        with self.lock:
            self.users -= 1
            if not self.users:
                self.limiter.restore_original_limits()


_single_threaded = cache(_SingleThreaded)


@contextmanager
def suitable_threads(data: Dataset) -> Iterator[None]:
    """On small maps, NumPy's and SciPy's thread pools cost more in contention than they save."""
    if len(data.curves) >= _THREADED_FROM:
        yield
    else:
        with _single_threaded():
            yield
