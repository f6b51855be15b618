"""The dataset inside a saved file."""

from dataclasses import replace
from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from lvexplorer.core.arrays import unit_grid
from lvexplorer.data.dataset import Dataset
from lvexplorer.data.limits import MAX_TIMES, check_area_count
from lvexplorer.data.metrics import MAP_METRICS, Metric
from lvexplorer.data.record import UNLEVELLED, DataRecord
from lvexplorer.data.tables.numbers import HIGH, LOW
from lvexplorer.data.timeline import UNIT_DAYS, numbered_by
from lvexplorer.faces import record_of
from lvexplorer.storage.members import Bound, Members, check_texts, checked_shapes

_AS_REPORTED = (LOW, HIGH, UNLEVELLED)
_NUMBERS = ("longitude", "latitude", "population")


def data_parts(data: DataRecord) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """Its part of the manifest, and its arrays."""
    shapes, own_metrics = data.shapes, [name for name in data.metrics if name not in MAP_METRICS]
    manifest = {
        "name": data.name,
        "value_name": data.value_name,
        "kind": data.given_kind,
        "time_unit": data.timeline.numbering,
        "time_source": data.time_source,
        "simulated": data.simulated,
        "notes": data.notes,
        "metrics": list(data.metrics),
        "outcomes": list(data.other_outcomes),
        "own_metrics": [
            {"name": name, **{part: getattr(data.metric(name), part) for part in ("label", "unit", "description")}}
            for name in own_metrics
        ],
        "ids": list(shapes.index),
        "labels": {column: list(shapes[column]) for column in ("name", "region") if column in shapes},
        "covariates": {
            name: column.astype(object).where(column.notna(), None).tolist()
            for name, column in data.own_covariates.items()
        },
        "geometry": shapely.to_wkb(shapes.geometry.to_numpy(), hex=True).tolist(),
    }
    arrays = {
        "curves": data.curves.to_numpy(float),
        "times": data.curves.columns.to_numpy(),
        **{column: shapes[column].to_numpy() for column in _NUMBERS if column in shapes},
        **{f"metric_{number}": data.metric(name).matrix for number, name in enumerate(own_metrics)},
        **({} if data.true_warps is None else {"true_warps": data.true_warps.loc[data.curves.index].to_numpy(float)}),
        **{f"outcome_{number}": table.to_numpy() for number, table in enumerate(data.other_outcomes.values())},
        **{f"reported_{name}": table.to_numpy(float) for name, table in data.as_reported.items()},
        **({} if data.trials is None else {"trials": data.trials.to_numpy()}),
    }
    return manifest, arrays


def data_bounds(members: Members, data: dict[str, Any]) -> dict[str, Bound]:
    """The arrays that this manifest calls for. It also checks what `Dataset` would take on trust."""
    check_area_count("its map", n_shapes := len(data["ids"]))
    words = [own[part] for own in data["own_metrics"] for part in ("name", "label", "unit", "description")]
    check_texts(words, [data["name"], data["value_name"], data.get("time_source", "")], data.get("outcomes", []))
    check_texts(*(data[name] for name in ("ids", "notes", "metrics", "geometry")))
    if data["simulated"] not in (False, True) or not isinstance(data["simulated"], int):
        raise ValueError("it does not say whether it is simulated")
    if data.get("time_unit") not in (None, *UNIT_DAYS):
        raise ValueError("its unit of time is not known")
    areas, times = range(1, n_shapes + 1), range(1, MAX_TIMES + 1)
    optional: dict[str, Bound] = {
        **dict.fromkeys(_NUMBERS, ("iuf", (n_shapes,))),
        "true_warps": ("f", (areas, times)),
        "trials": ("iuf", (areas, times)),
        **{f"reported_{name}": ("f", (areas, times)) for name in _AS_REPORTED},
    }
    return {
        **{name: bound for name, bound in optional.items() if name in members},
        **{f"metric_{number}": ("iuf", (areas, areas)) for number in range(len(data["own_metrics"]))},
        **{f"outcome_{number}": ("iuf", (areas, times)) for number in range(len(data.get("outcomes", [])))},
        "times": ("iufM", (times,)),
        "curves": ("f", (areas, times)),
    }


def saved_dataset(saved: dict[str, Any], arrays: dict[str, np.ndarray]) -> DataRecord:
    numbers = {column: arrays[column] for column in _NUMBERS if column in arrays}
    areas = gpd.GeoDataFrame(
        {**saved["labels"], **numbers},
        saved["ids"],
        geometry=shapely.from_wkb(checked_shapes(saved["geometry"])),
        crs=4326,
    )
    times = numbered_by(pd.Index(arrays["times"]), saved.get("time_unit"))
    curves = pd.DataFrame(arrays["curves"], saved["ids"][: len(arrays["curves"])], times)
    metrics = {
        own["name"]: Metric(
            own["label"], own["unit"], own["description"], partial(np.asarray, arrays[f"metric_{number}"])
        )
        for number, own in enumerate(saved["own_metrics"])
    }
    dataset = Dataset(
        curves,
        areas,
        outcomes={name: arrays[f"outcome_{number}"] for number, name in enumerate(saved.get("outcomes", []))},
        trials=arrays.get("trials"),
        covariates=saved.get("covariates") or None,
        distances=metrics,
        name=saved["name"],
        value_name=saved["value_name"],
        kind=saved.get("kind"),
        simulated=saved["simulated"],
        warn=False,
    )
    data, true_warps = record_of(dataset), None
    if "true_warps" in arrays:
        true_warps = pd.DataFrame(arrays["true_warps"], data.curves.index, unit_grid(arrays["true_warps"].shape[1]))
    in_order = {**{name: data.metric(name) for name in saved["metrics"]}, **data.metrics}
    as_reported = {
        name: pd.DataFrame(arrays[f"reported_{name}"], data.curves.index, data.curves.columns)
        for name in _AS_REPORTED
        if f"reported_{name}" in arrays
    }
    if (LOW in as_reported) != (HIGH in as_reported):
        raise ValueError("its ranges lack an end")
    data = replace(data, time_source=saved.get("time_source", ""))
    return replace(data, notes=saved["notes"], metrics=in_order, true_warps=true_warps, as_reported=as_reported)
