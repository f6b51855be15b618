"""How pipeline stages run: cached, so that a control recomputes only what lies after it, and on suitable threads."""

import threading
from collections import OrderedDict, defaultdict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from threadpoolctl import ThreadpoolController

from lvexplorer.data.dataset import DataRecord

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
def suitable_threads(data: DataRecord) -> Iterator[None]:
    """On small maps, NumPy's and SciPy's thread pools cost more in contention than they save."""
    if len(data.curves) >= _THREADED_FROM:
        yield
    else:
        with _single_threaded():
            yield
