"""The files that each kind of result is exported as."""

import json
import os
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from lvexplorer.analysis.borders.wombling import Wombling, womble
from lvexplorer.analysis.rates.result import ModelResult
from lvexplorer.analysis.timing.registration import Registration
from lvexplorer.presentation import reports as report
from lvexplorer.presentation.model_plots import OutcomePlots, tables_html
from lvexplorer.presentation.reports import picture, render_page
from lvexplorer.progress import tracked
from lvexplorer.storage import tables
from lvexplorer.storage.folders import check_destination, write_folder, zipped
from lvexplorer.storage.tables import as_csv, labelled_if_simulated
from lvexplorer.version import __version__

Writer = Callable[[Registration, Wombling | None], bytes]
FILES: dict[str, Writer] = {
    "areas.csv": tables.areas_csv,
    "borders.csv": tables.borders_csv,
    "warps.csv": tables.warps_csv,
    "areas.geojson": tables.areas_geojson,
    "settings.json": tables.settings_json,
    "report.html": report.report_html,
}

EVERY_MODELS_FILES = ("rates.csv", "timing.csv", "settings.json", "report.html")


def export(fit: Registration, edges: Wombling | None, folder: str | os.PathLike, *, force: bool) -> Path:
    """Without `edges`, every border gets `womble`'s default test."""
    folder = Path(folder).expanduser()
    check_destination(folder, FILES, force=force)
    if edges is None and fit.data.borders:
        edges = womble(fit)
    return write_folder(folder, result_files(fit, edges), force=force)


def results_zip(fit: Registration, edges: Wombling | None) -> bytes:
    return zipped(result_files(fit, edges))


def result_files(fit: Registration, edges: Wombling | None) -> dict[str, bytes]:
    return {name: FILES[name](fit, edges) for name in tracked(FILES, "Writing the results")}


def export_model(result: ModelResult, folder: str | os.PathLike, *, force: bool) -> Path:
    folder = Path(folder).expanduser()
    check_destination(folder, EVERY_MODELS_FILES, force=force)
    return write_folder(folder, model_files(result), force=force)


def model_files(result: ModelResult) -> dict[str, bytes]:
    data, details = result.data, result._tables() | result._checks
    tables: dict[str, pd.DataFrame | None] = {
        "rates": result.rates,
        "timing": result.timing,
        "forecast": result._outlook,
    }
    settings = {
        "lvexplorer": __version__,
        "data": {"name": data.name, "simulated": data.simulated, "areas": len(data.curves), "notes": data.notes},
        result._function: asdict(result.settings),
        "fitted": {**result._facts(), "notes": result.notes},
        "code": result._code,
    }
    return {
        **{
            f"{name}.csv": as_csv(labelled_if_simulated(data, table))
            for name, table in {**tables, **details}.items()
            if table is not None
        },
        "settings.json": json.dumps(settings, indent=2).encode(),
        "report.html": _report(result, details),
    }


def _report(result: ModelResult, tables: dict[str, pd.DataFrame]) -> bytes:
    outcomes = [OutcomePlots.of(result, outcome) for outcome in result.outcomes]
    maps = {
        plots.outcome: [
            picture(result.plot(what, outcome=plots.outcome), plots.colouring(shown, None).sentence)
            for what, shown in {"map": "fitted", "peak": "peak", "end": "end"}.items()
        ]
        for plots in outcomes
    }
    curves = [
        picture(result.plot("curve", outcome=plots.outcome), f"The area with the highest mean rate. {plots.key}")
        for plots in outcomes
    ]
    return render_page(
        "model.html.j2",
        title=result._title,
        data=result.data,
        cautions=result.notes,
        facts=result._facts(),
        maps=maps,
        plots=[*curves, picture(result.plot("diagnostics"), result._about_diagnostics)],
        tables=tables_html(tables),
        code=result._code,
    )
