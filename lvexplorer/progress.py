"""Progress reports from long computations, which the listener can also cancel."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

Track = Callable[[Collection[Any], str], Iterable[Any]]
"""Wraps the steps of a named task, so that a caller can show progress, or stop it by raising."""

Item = TypeVar("Item")
Listener = Callable[[str, float], None]
"""Takes a task's name and the share of it that is done. It may raise, to stop the task."""

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_QUIET_SECONDS = 2.0


def untracked(steps: Collection[Any], _: str) -> Iterable[Any]:
    return steps


@contextmanager
def reporting_to(listener: Listener) -> Iterator[None]:
    """Send this thread's progress to `listener` in place of a bar in the terminal."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def tracked(items: Collection[Item], task: str) -> Iterator[Item]:
    """The items, with progress reported before each."""
    listener = _listener.get()
    if listener is None:
        from tqdm import tqdm

        yield from tqdm(items, desc=task, delay=_QUIET_SECONDS, leave=False)
        return
    for done, item in enumerate(items):
        listener(task, done / len(items))
        yield item
