"""Curves on a map: the one container that every analysis takes."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from html import escape
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from lvexplorer.checks import check_choice
from lvexplorer.data.covariates import standard_covariates
from lvexplorer.data.curves import curve_notes, standard_curves
from lvexplorer.data.ids import IdLookup
from lvexplorer.data.kinds import KINDS
from lvexplorer.data.maps.areas import SITE, as_frame, populations, standard_areas
from lvexplorer.data.metrics import MAP_METRICS, Metric, map_metrics, own_metric
from lvexplorer.data.notes import Aside, area_labels, counted, listed, problems_first, quoted, warn_of
from lvexplorer.data.record import DataRecord
from lvexplorer.data.tables.times import window
from lvexplorer.errors import InputError
from lvexplorer.faces import Face, Shown, copied, face_of, record_of, shown
from lvexplorer.geo.geography import Geography

_LABELS = {"name", "value_name", "simulated", "notes", "true_warps"}
"""Editing these changes no number, so the code that made the dataset still holds."""


class _Editable(Shown):
    """The user's own copy of a dataset's attribute, which they may change in place."""

    def __get__(self, data: Any, _: type | None = None) -> Any:
        if data is None:
            return self
        if self.name not in vars(data):
            vars(data)[self.name] = copied(getattr(record_of(data), self.name.lstrip("_")))
        return vars(data)[self.name]


class _Settable(_Editable):
    def __set__(self, data: Any, value: object) -> None:
        vars(data)[self.name] = value


def _editable(doc: str | None = None, *, settable: bool = False) -> Any:
    return _Settable(doc) if settable else _Editable(doc)


def _are_equal(one: Any, other: Any) -> bool:
    if isinstance(one, dict):
        return all(_are_equal(one[name], other[name]) for name in one)
    if isinstance(one, pd.DataFrame) or isinstance(other, pd.DataFrame):
        return type(one) is type(other) and one.equals(other)
    return np.array_equal(one, other) if isinstance(one, np.ndarray) else one == other


class Dataset(Face[DataRecord]):
    """One curve for each area of a map. `read_dataset` makes one from files or untidy tables.

    You may edit a dataset's tables in place. That changes later results, and never earlier ones.

    Parameters
    ----------
    curves
        Areas × times, with NaN for a gap. A DataFrame's rows are matched to the index of `areas`, and its
        columns are the times. An array's rows follow the order of `areas`.
    areas
        A GeoDataFrame, with any of the columns name, region and population. Columns longitude and latitude
        replace the centroids. Points, or an array of (longitude, latitude) rows, get Voronoi cells.
    times, ids, regions
        Labels for the columns and rows of `curves`, and the region of each row of `areas`.
    outcomes, trials
        For `fit_car`: further counts by name, and the number of trials behind every count, each shaped like `curves`.
    covariates
        For `explain`: a DataFrame by area id, or the names of further columns of `areas`.
    distances, flows
        Square tables by name: DataFrames labelled by id, or arrays in the order of `curves`.
    kind
        "counts", "rates" or "measurements". By default it is inferred from the values and the populations.
    simulated, true_warps
        Simulated data is labelled as such wherever it is shown, and may carry the warps that made it.
    notes, warn
        Earlier notes to keep, and whether to raise one `DataWarning` if there are any notes at the end.
    """

    name: str = _editable(settable=True)
    value_name: str = _editable(settable=True)
    simulated: bool = _editable(settable=True)
    notes: list[str] = _editable(settable=True)
    trials: pd.DataFrame | None = _editable(settable=True)
    true_warps: pd.DataFrame | None = _editable(settable=True)
    curves: pd.DataFrame = _editable("Areas × times. NaN is a gap.")
    _other_outcomes: dict[str, pd.DataFrame] = _editable()
    areas: gpd.GeoDataFrame = _editable(
        "By area id: name, region, population if known, the site's longitude and latitude, and geometry."
    )

    kind: str = shown("""Whether the values are "counts", "rates" or "measurements".""")
    sentence: str = shown("What was read: where the times came from, their step and range, the areas and the total.")
    covariates: pd.DataFrame = shown(
        """By area id: a copy of your own covariates; and population, density and region, where the map gives them.

        Density is in people per km², so areas that are points have none.
        """
    )

    def __init__(
        self,
        curves: Any,
        areas: Any,
        *,
        times: Any = None,
        ids: Any = None,
        regions: Any = None,
        outcomes: Mapping[str, Any] | None = None,
        trials: Any = None,
        covariates: Any = None,
        distances: Mapping[str, Any] | None = None,
        flows: Mapping[str, Any] | None = None,
        preferred_metric: str | None = None,
        name: str = "Your data",
        value_name: str = "value",
        kind: str | None = None,
        simulated: bool = False,
        true_warps: pd.DataFrame | None = None,
        notes: Iterable[str] = (),
        warn: bool = True,
    ) -> None:
        notes = list(notes)
        if kind is not None:
            check_choice("kind", kind, KINDS)
        table, shapes = _joined(curves, areas, ids, times, regions, notes)
        notes[:0] = curve_notes(name, table.set_axis(area_labels(shapes)[: len(table)]))

        others = {
            str(label): _further_counts(table, label, counts, notes) for label, counts in (outcomes or {}).items()
        }
        trials = None if trials is None else _further_counts(table, "trials", trials, notes)
        if value_name in others:
            raise InputError(f"outcomes repeats {quoted(value_name)}, which is the name of the curves. Leave it out.")

        geography = Geography(shapes.geometry.to_numpy(), len(table), shapes[SITE].to_numpy())
        if geography.slivers_closed:
            notes.append(
                Aside(
                    "Neighbours' edges did not all coincide, so slivers and overlaps were closed to find the borders."
                )
            )
        shapes[SITE] = geography.sites
        observed = shapes.iloc[: len(table)].copy()
        metrics = _all_metrics(geography, observed, distances or {}, flows or {}, notes)
        own = _own_covariates(covariates, areas, table.index, notes)
        notes = problems_first(notes)
        counts = table, others, trials, copied(true_warps)
        data = DataRecord(
            name, value_name, simulated, notes, *counts, observed, shapes, geography, metrics, own, given_kind=kind
        )
        if preferred_metric is not None:
            data = replace(data, metrics={preferred_metric: data.metric(preferred_metric), **metrics})
        super().__init__(data)
        if warn:
            warn_of(notes, name, "data.notes")

    def _current_record(self) -> DataRecord:
        """A new one after any edit, so that the results which hold the last one stay as they are."""
        editable = (name for name in vars(self) if isinstance(getattr(Dataset, name, None), _Editable))
        own = {name.lstrip("_"): vars(self)[name] for name in editable}
        edits = {name: copied(own[name]) for name in own if not _are_equal(own[name], getattr(self._record, name))}
        if "areas" in edits:
            edits["shapes"] = pd.concat([edits["areas"], self._record.shapes.iloc[len(self._record.areas) :]])
        if "curves" in edits:  # An edited cell is no longer as it was reported.
            is_kept = self._record.curves.reindex_like(edits["curves"]) == edits["curves"]
            reported = like_curves(edits["curves"], self._record.as_reported)
            edits["as_reported"] = {name: table.where(is_kept) for name, table in reported.items()}
        if edits.keys() - _LABELS:
            edits["code"] = None
        if edits:
            super().__init__(replace(self._record, **edits))
        return self._record

    @property
    def outcomes(self) -> dict[str, pd.DataFrame]:
        """The curves under their `value_name`, and then any further counts."""
        return {self.value_name: self.curves, **self._other_outcomes}

    @property
    def metrics(self) -> list[str]:
        """The names of the distances on offer, the preferred one first."""
        return list(self._record.metrics)

    @property
    def borders(self) -> list[str]:
        """The names of the land borders between regions, or between areas when there are no regions."""
        return list(record_of(self).borders)

    def distances(self, metric: str) -> pd.DataFrame:
        """Areas × areas, symmetric and obeying the triangle inequality."""
        data = record_of(self)
        return copied(pd.DataFrame(data.metric(metric).matrix, data.curves.index, data.curves.index, copy=False))

    def between(self, *, start: Any = None, end: Any = None) -> "Dataset":
        """The same areas and outcomes from `start` to `end`, both included. None is the end of the data.

        Examples
        --------
        >>> import lvexplorer as lv
        >>> lv.datasets.simulated_uk().between(start="2020-04-01", end="2020-04-30").curves.shape[1]
        30
        """
        data = record_of(self)
        return face_of(Dataset, data.within(window(data.name, data.curves.columns, start, end)))

    def __repr__(self) -> str:
        data = record_of(self)
        return f"<{data.marked('Dataset')}: {data.headline}>"

    def _repr_html_(self) -> str:
        data, notes = record_of(self), "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        heading = data.marked(f"<b>{escape(data.headline)}</b>", " · <b>simulated data</b>")
        metrics = escape(", ".join(self.metrics))
        return f"<p>{heading}<br>{escape(data.sentence, quote=False)}<br>Metrics: {metrics}</p><ul>{notes}</ul>"


def made_by(data: Dataset, code: str) -> Dataset:
    Face.__init__(data, replace(record_of(data), code=code))
    return data


def like_curves(curves: pd.DataFrame, tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    return {name: table.reindex_like(curves) for name, table in tables.items()}


def checked_dataset(function: str, data: object) -> DataRecord:
    if not isinstance(data, Dataset):
        raise InputError(
            f"{function} needs a Dataset, not a {type(data).__name__}. See lv.datasets or lv.read_dataset."
        )
    return record_of(data)


def _own_covariates(covariates: Any, areas: Any, ids: pd.Index, notes: list[str]) -> pd.DataFrame:
    if isinstance(covariates, str | list | tuple):
        names, frame = [covariates] if isinstance(covariates, str) else list(covariates), as_frame(areas)
        if unknown := [name for name in names if name not in frame]:
            raise InputError(f"areas has no column {listed(unknown)}. Choose covariates= from {listed(frame, 15)}.")
        # The areas' own notes have already told of repeated ids, and of areas with no curve.
        return standard_covariates(frame.loc[~frame.index.duplicated(), names], ids, [])
    return pd.DataFrame(index=ids) if covariates is None else standard_covariates(covariates, ids, notes)


def _further_counts(curves: pd.DataFrame, name: str, table: Any, notes: list[str]) -> pd.DataFrame:
    if not isinstance(table, pd.DataFrame):
        return standard_curves(table, curves.index, curves.columns, notes)
    table = standard_curves(table, None, None, notes)
    rows = IdLookup(table.index).positions(curves.index)
    if (rows < 0).any() or not curves.columns.isin(table.columns).all():
        raise InputError(
            f"{quoted(name)} lacks some of the curves' areas or times. Give it the same labels, with NaN for gaps."
        )
    return table.iloc[rows].set_axis(curves.index)[curves.columns]


def _all_metrics(
    geography: Geography, areas: pd.DataFrame, distances: Mapping[str, Any], flows: Mapping[str, Any], notes: list[str]
) -> dict[str, Metric]:
    if taken := [name for name in [*distances, *flows] if name in MAP_METRICS or (name in distances and name in flows)]:
        raise InputError(f"The metric name {quoted(taken[0])} is already taken. Give yours another name.")
    own_distances, own_flows = (
        {str(name): own_metric(str(name), table, areas, notes, is_flow=is_flow) for name, table in tables.items()}
        for tables, is_flow in ((distances, False), (flows, True))
    )
    standard = map_metrics(geography, populations(areas))
    return {**own_distances, "geodesic": standard["geodesic"], **own_flows, **standard}


def _joined(
    curves: Any, areas: Any, ids: Any, times: Any, regions: Any, notes: list[str]
) -> tuple[pd.DataFrame, gpd.GeoDataFrame]:
    """The curves that have an area, and all the areas, with those that have a curve first and in the same order."""
    shapes = as_frame(areas)
    if regions is not None:
        if len(regions) != len(shapes):
            raise InputError(f"There are {len(regions)} regions for {len(shapes)} areas. Give one for each area.")
        shapes = shapes.assign(region=list(regions))
    is_labelled = isinstance(curves, pd.DataFrame) and ids is None
    table = standard_curves(curves, ids, times, notes)
    if not is_labelled or not isinstance(areas, pd.DataFrame | pd.Series):
        if len(table) != len(shapes):
            raise InputError(
                f"curves has {len(table)} rows, for {len(shapes)} areas. Give a row for each area, in order."
            )
        if not is_labelled and ids is None:
            table = standard_curves(table, shapes.index, None, notes)
        shapes = shapes.set_axis(table.index)
    shapes = standard_areas(shapes, notes)

    rows = IdLookup(shapes.index).positions(table.index)
    if (rows < 0).all():
        raise InputError(
            f"None of the curves' ids ({listed(table.index)}) is in the index of areas ({listed(shapes.index)}). "
            "Index both by the same ids, or use lv.read_dataset, which finds the columns."
        )
    if (rows < 0).any():
        notes.append(
            f"{counted((rows < 0).sum(), 'curve')} with no area on the map, left out: {listed(table.index[rows < 0])}."
        )
    table = standard_curves(table[rows >= 0], shapes.index[rows[rows >= 0]], None, notes)
    if len(others := shapes.index.difference(table.index, sort=False)):
        names = area_labels(shapes)[shapes.index.isin(others)]
        notes.append(f"{counted(len(others), 'area')} on the map with no curve, shown in grey: {listed(names)}.")
    return table, shapes.loc[table.index.append(others)]
