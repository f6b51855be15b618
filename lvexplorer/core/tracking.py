"""How a long computation lets its caller watch it."""

from collections.abc import Callable, Collection, Iterable
from typing import Any

Track = Callable[[Collection[Any], str], Iterable[Any]]
"""Wraps the steps of a named task, so that a caller can show progress, or stop it by raising."""


def untracked(steps: Collection[Any], _: str) -> Iterable[Any]:
    return steps
