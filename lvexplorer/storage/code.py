"""Python that reproduces a result."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import shapely

from lvexplorer.analysis.borders.wombling import WomblingRecord, womble
from lvexplorer.analysis.rates.result import ModelRecord
from lvexplorer.analysis.timing.pipeline import register
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.waves import WavesRecord, find_waves
from lvexplorer.analysis.waves.comparison import SHARED_SETTINGS, WaveComparisonRecord, compare_waves
from lvexplorer.analysis.waves.explanation import ExplanationRecord, explain
from lvexplorer.analysis.waves.spread import SpreadRecord, spread
from lvexplorer.data.dataset import DataRecord
from lvexplorer.presentation.waves.words import WaveAnswer


def as_code(fit: FitRecord, edges: WomblingRecord | None = None, answers: Sequence[WaveAnswer] = ()) -> str:
    """It defines `data`, `fit` and, if there are border tests, `edges`. Users' text appears only in literals."""
    lines = [
        _data_line(fit.data),
        _fit_line(fit),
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
    lines += [line for answer in answers for line in _answer_lines(answer)]
    draws = edges is not None and any(isinstance(spec, shapely.Geometry) for spec in (edges.choice or {}).values())
    return "\n".join([*["import shapely"] * draws, "import lvexplorer as lv", "", *lines, ""])


def answer_code(answer: WaveAnswer) -> str:
    fit = [_fit_line(answer.fit)] if isinstance(answer, SpreadRecord | ExplanationRecord) else []
    return "\n".join(["import lvexplorer as lv", "", _data_line(answer.data), *fit, *_answer_lines(answer), ""])


def _data_line(data: DataRecord) -> str:
    return f"data = {data.code}" if data.code else "# `data` is your own Dataset, which was made or edited in memory."


def _fit_line(fit: FitRecord) -> str:
    choices = {**asdict(fit.settings), "p": fit.embedding.p}
    return f"fit = lv.register(data, {_arguments(register, choices, always=('metric', 'p', 'method'))})"


def _answer_lines(answer: WaveAnswer) -> list[str]:
    def call(result: str, function: Callable, *first: str, **options: Any) -> list[str]:
        arguments = ", ".join(filter(None, [*first, _arguments(function, options, always=())]))
        return [f"{result} = lv.{function.__name__}({arguments})", f"print({result}.sentence)"]

    match answer:
        case WavesRecord():
            return call("waves", find_waves, "data", min_share=answer.min_share)
        case WaveComparisonRecord():
            shared = {name: getattr(answer.settings, name) for name in SHARED_SETTINGS}
            return call("comparison", compare_waves, "data", waves=answer.chosen, **shared, level=answer.level)
        case SpreadRecord():
            return call("spread", spread, "fit", date=answer.date, level=answer.level, seed=answer.seed)
    table = _Source("table") if answer.source is True else answer.source or None
    names = repr(list(answer.design.values))
    lines = call("explanation", explain, "fit", names, covariate_table=table, date=answer.date, level=answer.level)
    return ["# `table` is your own table of covariates."] * (answer.source is True) + lines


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
