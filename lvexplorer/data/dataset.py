"""Curves on a map: the one container that every analysis takes."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from html import escape
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from lvexplorer.core.arrays import checksum
from lvexplorer.data.curves import curve_notes, standard_curves
from lvexplorer.data.ids import IdLookup
from lvexplorer.data.maps.areas import SITE, as_frame, standard_areas
from lvexplorer.data.metrics import MAP_METRICS, Metric, map_metrics, own_metric
from lvexplorer.data.notes import counted, listed, quoted, warn_of
from lvexplorer.data.timeline import Timeline
from lvexplorer.errors import InputError
from lvexplorer.geo.borders import Border, borders_between
from lvexplorer.geo.geography import Geography


class Dataset:
    """One curve for each area of a map. `read_dataset` makes one from files or untidy tables.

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
    distances, flows
        Square tables by name: DataFrames labelled by id, or arrays in the order of `curves`.
    simulated, true_warps
        Simulated data is labelled as such wherever it is shown, and may carry the warps that made it.
    notes, warn
        Earlier notes to keep, and whether to raise one `DataWarning` if there are any notes at the end.
    """

    name: str
    value_name: str
    simulated: bool
    notes: list[str]
    trials: pd.DataFrame | None
    true_warps: pd.DataFrame | None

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
        distances: Mapping[str, Any] | None = None,
        flows: Mapping[str, Any] | None = None,
        preferred_metric: str | None = None,
        name: str = "Your data",
        value_name: str = "value",
        simulated: bool = False,
        true_warps: pd.DataFrame | None = None,
        notes: Iterable[str] = (),
        warn: bool = True,
    ) -> None:
        self.name, self.value_name, self.simulated, self.true_warps = name, value_name, simulated, true_warps
        self.notes = list(notes)
        self._curves, shapes = _joined(curves, areas, ids, times, regions, self.notes)
        self.notes[:0] = curve_notes(name, self._curves)

        self._other_outcomes = {str(name): self._like_curves(name, table) for name, table in (outcomes or {}).items()}
        self.trials = None if trials is None else self._like_curves("trials", trials)
        if value_name in self._other_outcomes:
            raise InputError(f"outcomes repeats {quoted(value_name)}, which is the name of the curves. Leave it out.")

        size = len(self._curves)
        self._geography = Geography(shapes.geometry.to_numpy(), size, shapes[SITE].to_numpy())
        if self._geography.slivers_closed:
            self.notes.append(
                "Neighbours' edges did not all coincide, so slivers and overlaps were closed to find the borders."
            )
        shapes[SITE] = self._geography.sites
        self._shapes, self._areas = shapes, shapes.iloc[:size].copy()
        self._metrics = self._all_metrics(distances or {}, flows or {})
        if preferred_metric is not None:
            self._metrics = {preferred_metric: self._metric(preferred_metric), **self._metrics}
        self._origin: tuple[str, bytes] | None = None
        if warn:
            warn_of(self.notes, self.name, "data.notes")

    @property
    def curves(self) -> pd.DataFrame:
        """Areas × times. NaN is a gap."""
        return self._curves

    @property
    def outcomes(self) -> dict[str, pd.DataFrame]:
        """The curves under their `value_name`, and then any further counts."""
        return {self.value_name: self.curves, **self._other_outcomes}

    @property
    def areas(self) -> gpd.GeoDataFrame:
        """By area id: name, region, population if known, the site's longitude and latitude, and geometry."""
        return self._areas

    @property
    def metrics(self) -> list[str]:
        """The names of the distances on offer, the preferred one first."""
        return list(self._metrics)

    @property
    def borders(self) -> list[str]:
        """The names of the land borders between regions, or between areas when there are no regions."""
        return list(self._borders)

    def distances(self, metric: str) -> pd.DataFrame:
        """Areas × areas, symmetric and obeying the triangle inequality."""
        return pd.DataFrame(self._metric(metric).matrix, self.curves.index, self.curves.index, copy=True)

    def _like_curves(self, name: str, table: Any) -> pd.DataFrame:
        if not isinstance(table, pd.DataFrame):
            return standard_curves(table, self.curves.index, self.curves.columns, self.notes)
        table = standard_curves(table, None, None, self.notes)
        rows = IdLookup(table.index).positions(self.curves.index)
        if (rows < 0).any() or not self.curves.columns.isin(table.columns).all():
            raise InputError(
                f"{quoted(name)} lacks some of the curves' areas or times. Give it the same labels, with NaN for gaps."
            )
        return table.iloc[rows].set_axis(self.curves.index)[self.curves.columns]

    def _metric(self, name: str) -> Metric:
        if name not in self._metrics:
            raise InputError(f'{self.name} has no metric "{name}". Choose from {", ".join(self.metrics)}.')
        return self._metrics[name]

    @property
    def _timeline(self) -> Timeline:
        return Timeline(self.curves.columns)

    @cached_property
    def _borders(self) -> dict[str, Border]:
        # An area without a curve still belongs to its region, but a side with no curve at all cannot be tested.
        sides = self._shapes["region"] if "region" in self._shapes else self._shapes.index.to_series()
        observed = set(sides.iloc[: len(self.curves)])
        found = borders_between(self._geography.edges, [side if side in observed else None for side in sides])
        return {f"{border.side_a} – {border.side_b}": border for border in found}

    def _all_metrics(self, distances: Mapping[str, Any], flows: Mapping[str, Any]) -> dict[str, Metric]:
        if taken := [
            name for name in [*distances, *flows] if name in MAP_METRICS or (name in distances and name in flows)
        ]:
            raise InputError(f"The metric name {quoted(taken[0])} is already taken. Give yours another name.")
        own_distances, own_flows = (
            {
                str(name): own_metric(str(name), table, self.areas, self.notes, is_flow=is_flow)
                for name, table in tables.items()
            }
            for tables, is_flow in ((distances, False), (flows, True))
        )
        population = self.areas.get("population", pd.Series(np.nan, self.areas.index)).to_numpy(float)
        standard = map_metrics(self._geography, population)
        return {**own_distances, "geodesic": standard["geodesic"], **own_flows, **standard}

    def _made_by(self, code: str) -> "Dataset":
        """Record the Python that makes this dataset again. It holds until the curves are edited."""
        self._origin = (code, checksum(self.curves.to_numpy(float)))
        return self

    @property
    def _code(self) -> str | None:
        is_current = self._origin is not None and self._origin[1] == checksum(self.curves.to_numpy(float))
        return self._origin[0] if self._origin and is_current else None

    def _side_label(self, side: str) -> str:
        """What to call one side of a border: a region as it is, and an area by its name."""
        return side if "region" in self.areas else self.areas["name"].get(side, side)

    def _border_label(self, name: str) -> str:
        border = self._borders.get(name)
        return f"{self._side_label(border.side_a)} – {self._side_label(border.side_b)}" if border else name

    @property
    def _label(self) -> str:
        return self.name + " (simulated)" * self.simulated

    def _headline(self) -> str:
        return f"{self.name} · {len(self.curves):,} areas · {self._timeline.describe()}"

    def __repr__(self) -> str:
        return f"<Dataset{' (simulated)' * self.simulated}: {self._headline()}>"

    def _repr_html_(self) -> str:
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        return (
            f"<p><b>{escape(self._headline())}</b>{' · <b>simulated data</b>' * self.simulated}<br>"
            f"Metrics: {escape(', '.join(self.metrics))}</p><ul>{notes}</ul>"
        )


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
        notes.append(f"{counted(len(others), 'area')} on the map with no curve, shown in grey: {listed(others)}.")
    return table, shapes.loc[table.index.append(others)]


def check_dataset(function: str, data: object) -> None:
    if not isinstance(data, Dataset):
        raise InputError(
            f"{function} needs a Dataset, not a {type(data).__name__}. See lv.datasets or lv.read_dataset."
        )
