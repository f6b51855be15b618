"""A registration's result files."""

import os
from collections.abc import Callable
from pathlib import Path

from lvexplorer.analysis.export import tables
from lvexplorer.analysis.registration import Registration
from lvexplorer.analysis.wombling import Wombling, womble
from lvexplorer.destination import check_destination, write_folder, zipped
from lvexplorer.presentation import reports as report
from lvexplorer.progress import tracked

Writer = Callable[[Registration, Wombling | None], bytes]
FILES: dict[str, Writer] = {
    "areas.csv": tables.areas_csv,
    "borders.csv": tables.borders_csv,
    "warps.csv": tables.warps_csv,
    "areas.geojson": tables.areas_geojson,
    "settings.json": tables.settings_json,
    "report.html": report.report_html,
}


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
