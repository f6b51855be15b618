"""Python that reproduces a result."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

import shapely

from lvexplorer.analysis.borders.wombling import WomblingRecord, womble
from lvexplorer.analysis.rates.result import ModelRecord
from lvexplorer.analysis.timing.pipeline import register
from lvexplorer.analysis.timing.registration import FitRecord


def as_code(fit: FitRecord, edges: WomblingRecord | None = None) -> str:
    """It defines `data`, `fit` and, if there are border tests, `edges`. Users' text appears only in literals."""
    choices = {**asdict(fit.settings), "p": fit.embedding.p}
    lines = [
        f"data = {fit.data.code}"
        if fit.data.code
        else "# `data` is your own Dataset, which was made or edited in memory.",
        f"fit = lv.register(data, {_arguments(register, choices, always=('metric', 'p', 'method'))})",
        "print(fit.summary)",
        *["print(fit.dates)"] * fit.settings.is_quantile,
    ]
    if edges is not None:
        is_own = edges.field.name == "own"
        options = {
            "borders": edges.choice,
            "field": _Source("field") if is_own else edges.field.name,
            **asdict(edges.settings),
        }
        if edges.settings.known_mean == (edges.field.name == "warps"):
            options["known_mean"] = None
        lines += ["# `field` is your own table of values."] * is_own
        lines += [
            f"edges = lv.womble(fit, {_arguments(womble, options, always=('n_boot', 'seed'))})",
            "print(edges.table)",
        ]
    draws = edges is not None and any(isinstance(spec, shapely.Geometry) for spec in (edges.choice or {}).values())
    return "\n".join([*["import shapely"] * draws, "import lvexplorer as lv", "", *lines, ""])


class _Source(str):
    """Text that is already Python."""

    def __repr__(self) -> str:
        return str(self)


def _literal(value: Any) -> Any:
    if isinstance(value, shapely.Geometry):
        return _Source(f"shapely.from_wkt({shapely.to_wkt(value, rounding_precision=-1)!r})")
    if isinstance(value, Mapping):
        is_plain = all(name == spec for name, spec in value.items())
        return list(value) if is_plain else {name: _literal(spec) for name, spec in value.items()}
    return value


def _arguments(function: Callable, values: Mapping[str, Any], *, always: tuple[str, ...]) -> str:
    defaults = inspect.signature(function).parameters
    return ", ".join(
        f"{name}={_literal(value)!r}"
        for name, value in values.items()
        if name in always or value != defaults[name].default
    )


def model_code(result: ModelRecord) -> str:
    """It defines `result`."""
    arguments = "".join(f", {name}={value!r}" for name, value in asdict(result.settings).items())
    return f"import lvexplorer as lv\n\nresult = lv.{result.function}({result.data.code or 'data'}{arguments})"
