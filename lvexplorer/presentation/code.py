"""Python that reproduces a result. Users' text appears only in literals."""

import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import shapely

from lvexplorer.analysis.doorway import Source
from lvexplorer.analysis.timing.fields import Field
from lvexplorer.analysis.timing.pipeline import register
from lvexplorer.analysis.timing.settings import Settings
from lvexplorer.data.record import DataRecord


def script(data: DataRecord, lines: Sequence[str]) -> str:
    """It defines `data`, and then runs the lines."""
    imports = ["import shapely"] if any("shapely.from_wkt(" in line for line in lines) else []
    first = f"data = {data.code}" if data.code else "# `data` is your own Dataset, which was made or edited in memory."
    return "\n".join([*imports, "import lvexplorer as lv", "", first, *lines, ""])


def call(function: Callable, *subjects: str, always: Collection[str] = (), **options: Any) -> str:
    """Options that have their default are left out, unless they are named in `always`."""
    parameters = inspect.signature(function).parameters
    given = {name: value for name, value in options.items() if name in always or value != parameters[name].default}
    arguments = [*subjects, *(f"{name}={_literal(value)!r}" for name, value in given.items())]
    return f"lv.{function.__name__}({', '.join(arguments)})"


def register_line(settings: Settings, p: int) -> str:
    """With the p that was chosen, in place of the criterion."""
    options = {**asdict(settings), "p": p}
    return f"fit = {call(register, 'data', always=('metric', 'p', 'method'), **options)}"


def field_option(field: Field) -> tuple[list[str], str]:
    """Any comment that is needed, and the argument."""
    if field.name == "own":
        return ["# `field` is your own table of values."], Source("field")
    return [], field.name


def model_call(function: str, settings: Any, subject: str) -> str:
    arguments = "".join(f", {name}={value!r}" for name, value in asdict(settings).items())
    return f"lv.{function}({subject}{arguments})"


def _literal(value: Any) -> Any:
    if isinstance(value, shapely.Geometry):
        return Source(f"shapely.from_wkt({shapely.to_wkt(value, rounding_precision=-1)!r})")
    if isinstance(value, Mapping):
        is_plain = all(name == spec for name, spec in value.items())
        return list(value) if is_plain else {name: _literal(spec) for name, spec in value.items()}
    return value
