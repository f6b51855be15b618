"""Progress reports from long computations, which the listener can also cancel."""

import threading
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

Track = Callable[[Collection[Any], str], Iterable[Any]]
"""Wraps the steps of a named task, so that a caller can show progress, or stop it by raising."""

Item = TypeVar("Item")
Listener = Callable[[str, float], None]
"""Takes a task's name and the share of it that is done. It may raise, to stop the task."""

_QUIET_SECONDS = 2.0
_REDRAW_SECONDS = 0.2
_WAITING_SECONDS = 0.02


@dataclass(eq=False)
class _Task:
    name: str
    total: int = 0
    """Of its steps, if they are counted."""
    done: int = 0
    started: float = field(default_factory=time.perf_counter)


_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_open_tasks: dict[int, list[_Task]] = {}  # by thread, outermost first
_giving_way: set[int] = set()  # threads


def untracked(steps: Collection[Any], _: str) -> Iterable[Any]:
    return steps


@contextmanager
def reporting_to(listener: Listener) -> Iterator[None]:
    """Send this thread's progress to `listener` in place of a line in the terminal."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def working_on(name: str) -> Iterator[None]:
    """Name a block, or as a decorator a function. If it lasts, a line in the terminal says what it is doing."""
    thread = threading.get_ident()
    if (tasks := _open_tasks.get(thread)) is not None:
        with _within(tasks, _Task(name)):
            yield
        return
    ended, tasks = threading.Event(), [_Task(name)]
    # Another thread draws, so that the line also appears during one long call of a library.
    drawer = threading.Thread(target=_draw, args=(tasks, ended), daemon=True)
    try:
        _open_tasks[thread] = tasks
        if _listener.get() is None:
            drawer.start()
        yield
    finally:
        ended.set()
        _open_tasks.pop(thread, None)
        if drawer.is_alive():
            drawer.join()


def tracked(items: Collection[Item], task: str) -> Iterator[Item]:
    """The items, with progress reported before each."""
    listener, tasks = _listener.get(), _open_tasks.get(threading.get_ident())
    if listener is None and tasks is None:
        from tqdm import tqdm

        yield from tqdm(items, desc=task, delay=_QUIET_SECONDS, leave=False)
        return
    with _within(tasks or [], _Task(task, len(items))) as counted:
        for counted.done, item in enumerate(items):
            if listener is not None:
                listener(task, counted.done / counted.total)
            yield item


def checkpoint() -> None:
    """Within one long step of a counted task, let the listener stop it or hold it up."""
    if (listener := _listener.get()) is not None:
        counted = [task for task in _open_tasks.get(threading.get_ident(), ()) if task.total]
        if counted:
            listener(counted[-1].name, counted[-1].done / counted[-1].total)


@contextmanager
def giving_way(is_wanted_elsewhere: Callable[[], bool]) -> Iterator[None]:
    """Hold up this block at each report, while another thread works or for as long as the function says.

    With no listener the block is not in the background, so it goes straight on.
    """
    listener, thread = _listener.get(), threading.get_ident()
    if listener is None:
        yield
        return

    def wait(task: str, done: float) -> None:
        listener(task, done)
        while is_wanted_elsewhere() or set(_open_tasks) - _giving_way:
            time.sleep(_WAITING_SECONDS)
            listener(task, done)

    _giving_way.add(thread)
    try:
        with reporting_to(wait):
            yield
    finally:
        _giving_way.discard(thread)


@contextmanager
def _within(tasks: list[_Task], task: _Task) -> Iterator[_Task]:
    tasks.append(task)
    try:
        yield task
    finally:
        tasks.remove(task)


def _draw(tasks: list[_Task], ended: threading.Event) -> None:
    if ended.wait(_QUIET_SECONDS):
        return
    from tqdm import tqdm

    def described() -> str:
        now = list(tasks)
        shown = next((task for task in now if task.total), now[0])
        form = "{desc}: {n}/{total} [{elapsed}<{remaining}]" if shown.total else "{desc} [{elapsed}]"
        seconds = time.perf_counter() - shown.started
        meter = tqdm.format_meter(shown.done, shown.total or None, seconds, prefix=shown.name, bar_format=form)
        return meter if now[-1] is shown else f"{meter} {now[-1].name}"

    with tqdm(desc=described(), bar_format="{desc}", leave=False) as line:
        while not ended.wait(_REDRAW_SECONDS):
            line.set_description_str(described())
