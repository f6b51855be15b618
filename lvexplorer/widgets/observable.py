"""Typed values that tell their observers when they change. Read one with `value()`, and write it with `value.set`."""

from collections.abc import Callable
from typing import Any, Generic, NoReturn, TypeVar

T = TypeVar("T")
Change = tuple["Value", object]
"""Made by `Value.to`, which checks its type."""


def is_same(old: object, new: object) -> bool:
    """Choices are compared by value. Results hold arrays, so they are compared by identity."""
    return old is new or (isinstance(old, str | int | float | tuple | list) and old == new)


class Signal:
    """Something that happens, such as a press of Cancel."""

    def __init__(self) -> None:
        self.observers: list[Callable[[], object]] = []

    def observe(self, observer: Callable[[], object]) -> None:
        self.observers.append(observer)

    def send(self) -> None:
        for observer in tuple(self.observers):
            observer()


class Value(Signal, Generic[T]):
    def __init__(self, value: T) -> None:
        super().__init__()
        self._value = value

    def __call__(self) -> T:
        return self._value

    def __bool__(self) -> NoReturn:
        raise TypeError("Call a Value to read it.")

    def to(self, value: T) -> Change:
        return self, value

    def set(self, value: T) -> None:
        update(self.to(value))


class Choice(Value[T]):
    """One that code or an address may set. `checked` gives the value to keep, or raises an `InputError`."""

    def __init__(self, value: T, checked: Callable[[Any], T]) -> None:
        super().__init__(value)
        self.checked = checked


def update(*changes: Change) -> None:
    """Make all the changes, and only then tell the observers, once each. A value's last change wins."""
    observers = []
    for value, new in dict(changes).items():
        if not is_same(value(), new):
            observers += value.observers
        value._value = new
    for observer in dict.fromkeys(observers):
        observer()


class Flag:
    """True inside its `with` block, so that an observer can tell the program's changes from the user's."""

    _depth = 0

    def __enter__(self) -> None:
        self._depth += 1

    def __exit__(self, *_: object) -> None:
        self._depth -= 1

    def __bool__(self) -> bool:
        return self._depth > 0
