"""The files that each kind of result is exported as."""

import json
import os
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path

from lvexplorer import defaults
from lvexplorer.analysis.borders.wombling import WomblingRecord, run_wombling
from lvexplorer.analysis.rates.backtesting import MODEL, BacktestRecord, ForecasterRecord
from lvexplorer.analysis.rates.car_fit import UNDAMPED
from lvexplorer.analysis.rates.result import ModelRecord
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.presentation.model_figures import plot_backtest
from lvexplorer.presentation.model_words import about_backtest, words_for
from lvexplorer.presentation.printing import as_pdf
from lvexplorer.presentation.reports.models import model_report_html
from lvexplorer.presentation.reports.timing import report_html
from lvexplorer.presentation.waves.words import WaveAnswer
from lvexplorer.progress import tracked
from lvexplorer.storage import tables
from lvexplorer.storage.archive import saved_bytes
from lvexplorer.storage.code import as_code, model_code
from lvexplorer.storage.folders import check_destination, write_folder, zipped
from lvexplorer.storage.tables import as_csv, heading_of, labelled_if_simulated
from lvexplorer.storage.wave_files import answer_files

Writer = Callable[[FitRecord, WomblingRecord | None], bytes]
FILES: dict[str, Writer] = {
    "areas.csv": tables.areas_csv,
    "borders.csv": tables.borders_csv,
    "warps.csv": tables.warps_csv,
    "areas.geojson": tables.areas_geojson,
    "settings.json": tables.settings_json,
    "report.html": lambda fit, edges: report_html(fit, edges, as_code(fit, edges)),
}
DATE_FILES: dict[str, Writer] = {
    "dates.csv": tables.dates_csv,
    "steps.csv": tables.steps_csv,
    "reliability.csv": tables.reliability_csv,
    "contradictions.csv": tables.contradictions_csv,
}

EVERY_MODELS_FILES = ("rates.csv", "timing.csv", "settings.json", "report.html", "model.lvx")


def export(
    result: FitRecord | WomblingRecord | ModelRecord | BacktestRecord | WaveAnswer,
    folder: str | os.PathLike,
    *,
    force: bool,
) -> Path:
    """A fit alone gets `womble`'s default test of every border."""
    folder = Path(folder).expanduser()
    if isinstance(result, WaveAnswer):
        return write_folder(folder, answer_files(result), force=force)
    if isinstance(result, BacktestRecord):
        return write_folder(folder, _backtest_files(result), force=force)
    check_destination(folder, EVERY_MODELS_FILES if isinstance(result, ModelRecord) else FILES, force=force)
    if isinstance(result, ModelRecord):
        files = model_files(result)
    elif isinstance(result, WomblingRecord):
        files = result_files(result.fit, result)
    else:
        files = result_files(result, run_wombling(result) if result.has_borders else None)
    return write_folder(folder, files, force=force)


def _backtest_files(backtest: BacktestRecord) -> dict[str, bytes]:
    tables = {"backtest": backtest.table, "backtest_scores": backtest.scores, "backtest_forecasts": backtest.forecasts}
    finding = {**heading_of(backtest.data), "finding": about_backtest(backtest)}
    return {
        **{
            f"{name}.csv": as_csv(labelled_if_simulated(backtest.data, table))
            for name, table in tables.items()
            if table is not None
        },
        "backtest.pdf": as_pdf([plot_backtest(backtest)]),
        "backtest.json": json.dumps(finding, indent=2).encode(),
    }


def results_zip(fit: FitRecord, edges: WomblingRecord | None) -> bytes:
    return zipped(result_files(fit, edges))


def result_files(fit: FitRecord, edges: WomblingRecord | None, answers: Sequence[WaveAnswer] = ()) -> dict[str, bytes]:
    """The report shows the `answers` too."""
    writers = files_of(fit.settings.method)
    if answers:
        writers = writers | {"report.html": lambda *_: report_html(fit, edges, as_code(fit, edges, answers), answers)}
    return {name: writers[name](fit, edges) for name in tracked(writers, "Writing the results")}


def files_of(method: str) -> dict[str, Writer]:
    return FILES | DATE_FILES if method == "quantile" else FILES


def model_files(result: ModelRecord) -> dict[str, bytes]:
    data, details = result.data, result.tables() | result.checks
    tables, hub, verdicts = {"rates": result.rates, "timing": result.timing}, {}, {}
    if isinstance(result, ForecasterRecord):
        tables |= (forecasts := result.forecast_tables())
        backtest = result.track_record
        details |= {} if backtest is None else {"backtest": backtest.table}
        for name, predictor in zip(forecasts, (MODEL, UNDAMPED), strict=False):
            verdicts[f"{name}.csv"] = about_backtest(backtest, predictor)
        if result.has_band:
            quantiles = result.quantile_table(defaults.FORECAST_STEPS, defaults.SEED)
            hub["hubverse.csv"] = as_csv(quantiles.set_index("reference_date"))
    settings = {
        **heading_of(data, areas=len(data.curves), notes=data.notes),
        result.function: asdict(result.settings),
        "fitted": {**words_for(result).facts, "notes": result.notes},
        **({"forecasts": verdicts} if verdicts else {}),
        "code": model_code(result),
    }
    return {
        **{f"{name}.csv": as_csv(labelled_if_simulated(data, table)) for name, table in {**tables, **details}.items()},
        **hub,
        "model.lvx": saved_bytes(result),
        "settings.json": json.dumps(settings, indent=2).encode(),
        "report.html": model_report_html(result, details, model_code(result)),
    }
