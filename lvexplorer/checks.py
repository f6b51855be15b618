"""Checks of options, in the same words everywhere."""

from collections.abc import Collection
from numbers import Integral, Real

from lvexplorer.errors import InputError


def check_choice(option: str, value: object, choices: Collection[str]) -> None:
    known = list(choices)
    if not isinstance(value, str) or value not in known:
        shown = ", ".join([*known[:12], "…"] if len(known) > 12 else known)
        raise InputError(f"{option}={value!r} is not known. Choose from {shown}.")


def check_flag(option: str, value: object) -> bool:
    if value not in (True, False):
        raise InputError(f"{option} must be True or False, not {value!r}.")
    return bool(value)


def check_count(option: str, value: object, *, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{option} must be a whole number, {least} or more, not {value!r}.")
    return int(value)


def check_counts(settings: object, **least: int) -> None:
    """Check these fields of a frozen dataclass, and make them plain integers that can be written as JSON or code."""
    for name, bound in least.items():
        object.__setattr__(settings, name, check_count(name, getattr(settings, name), least=bound))


def check_level(level: object) -> float:
    if not isinstance(level, Real) or not 0 < float(level) < 1:
        raise InputError(f"level must lie between 0 and 1, not {level!r}.")
    return float(level)
