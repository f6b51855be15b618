"""The results as CSV, GeoJSON and JSON."""

import json
from dataclasses import asdict

import geopandas as gpd
import pandas as pd
import shapely

from lvexplorer.analysis.borders.steps import STEP_COLUMNS, steps_of
from lvexplorer.analysis.borders.wombling import COLUMNS, WomblingRecord, seed_of
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.reliability import reliability_of
from lvexplorer.data.curves import NO_CURVE
from lvexplorer.data.dataset import DataRecord
from lvexplorer.data.timeline import Timeline
from lvexplorer.storage.code import as_code
from lvexplorer.version import __version__

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def areas_csv(fit: FitRecord, _: WomblingRecord | None) -> bytes:
    return as_csv(labelled_if_simulated(fit.data, fit.whole_map))


def borders_csv(fit: FitRecord, edges: WomblingRecord | None) -> bytes:
    table = pd.DataFrame(columns=COLUMNS).rename_axis("border") if edges is None else edges.table
    return as_csv(labelled_if_simulated(fit.data, table))


def dates_csv(fit: FitRecord, _: WomblingRecord | None) -> bytes:
    labels = fit.data.shapes.filter(["name", "region"])
    table = (
        pd.DataFrame(labels)
        .join(in_whole_days(fit.dates, fit.curves.timeline))
        .fillna({"flag": NO_CURVE})
        .rename_axis("id")
    )
    return as_csv(labelled_if_simulated(fit.data, table))


def steps_csv(fit: FitRecord, edges: WomblingRecord | None) -> bytes:
    empty = pd.DataFrame(columns=STEP_COLUMNS).rename_axis("border")
    table = steps_of(fit, seed=seed_of(edges)).table if fit.has_borders else empty
    return as_csv(labelled_if_simulated(fit.data, table))


def reliability_csv(fit: FitRecord, edges: WomblingRecord | None) -> bytes:
    return as_csv(labelled_if_simulated(fit.data, reliability_of(fit, seed_of(edges)).table))


def contradictions_csv(fit: FitRecord, edges: WomblingRecord | None) -> bytes:
    return as_csv(labelled_if_simulated(fit.data, reliability_of(fit, seed_of(edges)).contradictions))


def warps_csv(fit: FitRecord, _: WomblingRecord | None) -> bytes:
    return as_csv(labelled_if_simulated(fit.data, fit.labelled(fit.warps).rename(columns="{:g}".format)))


def areas_geojson(fit: FitRecord, _: WomblingRecord | None) -> bytes:
    # GeoJSON wants outer rings anticlockwise.
    polygons = shapely.orient_polygons(fit.data.shapes.geometry.to_numpy())
    table = labelled_if_simulated(fit.data, fit.whole_map)
    return gpd.GeoDataFrame(table.assign(id=table.index), geometry=polygons, crs=4326).to_json().encode()


def heading_of(data: DataRecord, **facts: object) -> dict[str, object]:
    """How every JSON file begins."""
    return {"lvexplorer": __version__, "data": {"name": data.name, "simulated": data.simulated, **facts}}


def settings_json(fit: FitRecord, edges: WomblingRecord | None) -> bytes:
    data, times = fit.data, fit.curves.timeline.times
    content = {
        **heading_of(
            data,
            areas=len(data.curves),
            areas_registered=len(fit.weights),
            first_time=times[0],
            last_time=times[-1],
            notes=data.notes,
        ),
        "register": asdict(fit.settings),
        "womble": edges and asdict(edges.settings),
        "fitted": {
            "p": fit.embedding.p,
            "pooled": fit.settings.is_pooled,
            "variogram": {**asdict(fit.variogram), "range": fit.variogram.range},
            "monotone_repair": fit.monotone_repair,
            "notes": fit.notes + (edges.notes if edges is not None else []),
            "border_covariance": edges and asdict(edges.covariance),
            "border_diagnostics": None
            if edges is None or edges.diagnostics is None
            else edges.diagnostics.reset_index().to_dict("records"),
        },
        "code": as_code(fit, edges),
    }
    return json.dumps(content, indent=2, default=str).encode()


def in_whole_days(table: pd.DataFrame, timeline: Timeline) -> pd.DataFrame:
    """Unless the data have times of day."""
    dates = table.select_dtypes("datetime") if timeline.counts_in_days else {}
    return table.assign(**{name: dates[name].dt.round("D").dt.strftime("%Y-%m-%d") for name in dates})


def labelled_if_simulated(data: DataRecord, table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(simulated=True) if data.simulated else table


def _as_text(cell: object) -> object:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def as_csv(table: pd.DataFrame) -> bytes:
    table = table.reset_index()
    for column in table.select_dtypes(exclude=["number", "bool"]):
        table[column] = table[column].map(_as_text)
    text = table.to_csv(index=False, float_format="%.10g", lineterminator="\r\n")
    # Excel shows accents and dashes properly only after a byte-order mark.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
