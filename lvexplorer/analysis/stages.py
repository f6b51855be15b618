"""How pipeline stages run: cached, so that a control recomputes only what lies after it, and on suitable threads."""

import threading
from collections import Counter, OrderedDict, defaultdict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from lvexplorer.core.blas import BLAS
from lvexplorer.data.record import DataRecord

Result = TypeVar("Result")
Stages = defaultdict[str, OrderedDict[Hashable, Any]]

_CACHED_PAIRS = 12_000_000  # per stage: some stages hold a number for every pair of areas
_MOST_ENTRIES = 6

# Stage results must not refer to their dataset, or it would never be freed.
_STORES: WeakKeyDictionary[DataRecord, Stages] = WeakKeyDictionary()
_STORE_LOCK = threading.Lock()

_THREADED_FROM = 1000  # areas


def cached(
    data: DataRecord,
    stage: str,
    inputs: Hashable,
    compute: Callable[[], Result],
    most: int = _MOST_ENTRIES,
    *,
    is_small: bool = False,
) -> Result:
    """The stage's result for these inputs. The most recent are kept: on a large map fewer, unless each `is_small`."""
    most = most if is_small else max(1, min(most, 2 * _CACHED_PAIRS // len(data.curves) ** 2))
    with _STORE_LOCK:
        entries = _STORES.setdefault(data, defaultdict(OrderedDict))[stage]
        if inputs in entries:
            entries.move_to_end(inputs)
            return entries[inputs]
    result = compute()
    with _STORE_LOCK:
        entries[inputs] = result
        while len(entries) > most:
            entries.popitem(last=False)
    return result


def stages_of(data: DataRecord) -> Stages:
    return _STORES.get(data, defaultdict(OrderedDict))


def adopt_stages(data: DataRecord, stages: Stages) -> None:
    """Take over what another process computed for this dataset."""
    _STORES[data] = stages


class _Threads:
    """Counts its users, because the limits are process-wide and two explorers may compute at once."""

    def __init__(self) -> None:
        self._libraries = BLAS.lib_controllers
        self._lock, self._users, self._usual = threading.Lock(), Counter[bool](), list[int]()

    def count(self, change: int, *, is_small: bool) -> None:
        with self._lock:
            if not self._users.total():
                self._usual = [library.num_threads for library in self._libraries]
            self._users[is_small] += change
            for library, usual in zip(self._libraries, self._usual, strict=True):
                is_second = len(self._libraries) > 1 and any(
                    folder.name.startswith("scipy") for folder in Path(library.filepath).parents[:2]
                )
                library.set_num_threads(1 if self._users[True] or (self._users[False] and is_second) else usual)


_threads = _Threads()


@contextmanager
def suitable_threads(data: DataRecord) -> Iterator[None]:
    """NumPy's and SciPy's wheels each bring a pool of threads, and one spins while the other works.

    So a large map uses only NumPy's. On a small one, even that costs more than it saves.
    """
    is_small = len(data.curves) < _THREADED_FROM
    _threads.count(1, is_small=is_small)
    try:
        yield
    finally:
        _threads.count(-1, is_small=is_small)
