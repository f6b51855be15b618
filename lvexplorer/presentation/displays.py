"""How results show themselves in a terminal and in a notebook."""

from collections.abc import Mapping
from html import escape
from typing import Any

import pandas as pd

from lvexplorer.analysis.borders.steps import StepsRecord
from lvexplorer.analysis.borders.wombling import WomblingRecord
from lvexplorer.analysis.rates.backtesting import BacktestRecord
from lvexplorer.analysis.rates.result import ModelRecord
from lvexplorer.analysis.timing.clustering import ClustersRecord
from lvexplorer.analysis.timing.comparison import ComparisonRecord
from lvexplorer.analysis.timing.kriging import KrigingRecord
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.reliability import ReliabilityRecord
from lvexplorer.analysis.timing.waves import WavesRecord
from lvexplorer.analysis.waves.comparison import WaveComparisonRecord
from lvexplorer.analysis.waves.explanation import ExplanationRecord
from lvexplorer.analysis.waves.spread import SpreadRecord
from lvexplorer.core.curves.alignment import METHOD_NAMES
from lvexplorer.data.dataset import DataRecord
from lvexplorer.presentation.model_words import about_backtest, words_for
from lvexplorer.presentation.sentences import about_reliability, about_steps, method_name
from lvexplorer.presentation.waves.words import WaveAnswer, about

_MODEL_CLASSES = {"fit_car": "CarFit", "surface_regression": "SurfaceRegression", "curve_regression": "CurveRegression"}
_ANSWER_CLASSES = {
    WavesRecord: "Waves",
    WaveComparisonRecord: "WaveComparison",
    SpreadRecord: "Spread",
    ExplanationRecord: "Explanation",
}
_MOST_ROWS = 30


def sentence_of(result: Any) -> str:
    match result:
        case BacktestRecord():
            return about_backtest(result)
        case ReliabilityRecord():
            return about_reliability(result)
        case StepsRecord():
            return about_steps(result)
    return about(result)


def short_text(result: object) -> str:
    if isinstance(result, WaveAnswer):
        return f"<{_ANSWER_CLASSES[type(result)]} of {result.data.label}: {about(result)}>"
    match result:
        case FitRecord(data=data, settings=settings):
            return (
                f"<Registration of {data.label}: {len(result.ids):,} areas, "
                f"{settings.method}, {settings.metric}, p = {result.embedding.p}>"
            )
        case WomblingRecord(fit=fit, table=table):
            first = table.iloc[0]
            evidence = f"score {first['score']:.3g}" if result.is_bayesian else f"p = {first['p_value']:.3g}"
            return f"<Wombling of {fit.data.label}: {len(table):,} tested, led by {first.name} ({evidence})>"
        case StepsRecord(fit=fit):
            return f"<BorderSteps of {fit.data.label}, {fit.settings.method}: {about_steps(result)}>"
        case ReliabilityRecord(fit=fit, table=table):
            heading = f"Reliability of {fit.data.label}, {fit.settings.method}"
            return f"{heading}\n{table.to_string(float_format='{:.2f}'.format)}\n{about_reliability(result)}"
        case ClustersRecord(fit=fit):
            return f"<Clusters of {fit.data.label}: {result.labels.max()} groups>"
        case KrigingRecord(fit=fit):
            return f"<Kriging of {fit.data.label} at {len(result.table):,} places>"
        case ComparisonRecord(data=data):
            metric, p = result.table["error"].idxmin()
            return f"<MetricComparison of {data.label}: led by {metric} at p = {p}>"
        case BacktestRecord(data=data, table=table):
            return (
                f"Backtest of {data.label}\n{table.to_string(float_format='{:.2f}'.format)}\n{about_backtest(result)}"
            )
        case ModelRecord(data=data):
            return f"<{_MODEL_CLASSES[result.function]} of {data.headline}{' (simulated)' * data.simulated}>"
    raise TypeError(f"A {type(result).__name__} has no display.")


def notebook_html(result: object) -> str:
    if isinstance(result, WaveAnswer):
        facts = {"Finding": about(result), "Notes": " ".join(getattr(result, "notes", ()))}
        rows = _table(_main_table(result), _MOST_ROWS)
        return _facts(_ANSWER_CLASSES[type(result)], result.data, facts) + rows
    match result:
        case FitRecord(data=data):
            return _facts("Registration", data, _about_fit(result))
        case WomblingRecord(fit=fit, table=table, notes=notes):
            facts = {"Borders": f"{len(table):,}", "Draws": f"{result.settings.n_boot:,}", "Caveat": " ".join(notes)}
            return _facts("Wombling", fit.data, _method(fit.unpooled) | facts) + _table(table, _MOST_ROWS)
        case StepsRecord(fit=fit, table=table):
            facts = {**_method(fit.unpooled), "Finding": about_steps(result), "Caveat": " ".join(result.notes)}
            return _facts("Steps at borders", fit.data, facts) + _table(table, _MOST_ROWS)
        case ReliabilityRecord(fit=fit, table=table, contradictions=areas):
            listing = f"<p>Contradicted by the mean date:</p>{_table(areas.round(1), 10, '{:g}')}" * bool(len(areas))
            verdict = f"<p>{escape(about_reliability(result))}</p>"
            return _facts("Reliability", fit.data, _method(fit)) + _table(table) + listing + verdict
        case ClustersRecord(fit=fit):
            return _facts("Clusters", fit.data, _method(fit)) + _table(result.table)
        case KrigingRecord(fit=fit):
            return _facts("Kriging", fit.data, _method(fit.unpooled)) + _table(result.table, _MOST_ROWS)
        case ComparisonRecord(data=data):
            return _facts(
                "Leave-one-out kriging", data, {"Method": METHOD_NAMES[result.method], "Fits": f"{len(result.table):,}"}
            ) + _table(result.best)
        case BacktestRecord(data=data, table=table):
            return _facts("Backtest", data, {"Finding": about_backtest(result)}) + _table(table)
        case ModelRecord(data=data):
            words, first_table = words_for(result), next(iter(result.tables().values()))
            return _facts(words.title, data, {**words.facts, "Notes": " ".join(result.notes)}) + _table(first_table)
    raise TypeError(f"A {type(result).__name__} has no display.")


def _main_table(answer: WaveAnswer) -> pd.DataFrame:
    if isinstance(answer, WaveComparisonRecord):
        return answer.leaders if answer.regions is None else answer.regions
    return answer.table


def _method(fit: FitRecord) -> dict[str, str]:
    return {"Method": method_name(fit)}


def _about_fit(fit: FitRecord) -> dict[str, str]:
    model, metric, days = fit.variogram, fit.data.metric(fit.settings.metric), fit.summary["displacement_days"]
    return {
        "Areas": f"{len(fit.ids):,} registered, {(fit.curves.flags != '').sum():,} flagged",
        **_method(fit),
        "Distance": f"{metric.label}, p = {fit.embedding.p}",
        "Variogram": f"{model.model}: nugget {model.nugget:.3g}, sill {model.sill:.3g}, "
        f"range {model.range:.3g} {metric.unit}",
        "Weights": f"{fit.weights.min():.3g} to {fit.weights.max():.3g}",
        "Displacement": f"{days.min():+.1f} to {days.max():+.1f} {fit.curves.timeline.unit}",
    }


def _facts(title: str, data: DataRecord, facts: Mapping[str, str]) -> str:
    """A heading that says whether the data are simulated, and a table of the facts that are not empty."""
    cell = 'style="text-align:left"'
    rows = "".join(
        f"<tr><th {cell}>{escape(key)}</th><td {cell}>{escape(text)}</td></tr>" for key, text in facts.items() if text
    )
    heading = f"{title}: {data.name}{' (simulated data)' * data.simulated}"
    return f"<p><b>{escape(heading)}</b></p><table>{rows}</table>"


def _table(table: pd.DataFrame, most_rows: int | None = None, form: str = "{:.3g}") -> str:
    return table.to_html(max_rows=most_rows, float_format=form.format)
