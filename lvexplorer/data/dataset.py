"""Curves on a map: the one container that every analysis takes."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from html import escape

import geopandas as gpd
import numpy as np
import pandas as pd

from lvexplorer.data.metrics import Metric, map_metrics
from lvexplorer.data.timeline import Timeline
from lvexplorer.errors import InputError
from lvexplorer.geo.borders import Border, borders_between
from lvexplorer.geo.geography import Geography


class Dataset:
    """One curve for each area of a map."""

    def __init__(
        self,
        curves: pd.DataFrame,
        areas: gpd.GeoDataFrame,
        *,
        distances: Mapping[str, Metric] | None = None,
        flows: Mapping[str, Metric] | None = None,
        preferred_metric: str | None = None,
        name: str = "Your data",
        value_name: str = "value",
        simulated: bool = False,
        true_warps: pd.DataFrame | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        self.name, self.value_name, self.simulated, self.true_warps = name, value_name, simulated, true_warps
        self.notes = list(notes)
        self._curves = curves.astype(float).rename_axis(index="id", columns="time")
        self._areas = areas.loc[curves.index].rename_axis("id")
        self._geography = Geography(self._areas.geometry.to_numpy(), len(curves))
        self._areas["longitude"], self._areas["latitude"] = self._geography.sites.T
        population = self._areas.get("population", pd.Series(np.nan, self._areas.index)).to_numpy(float)
        standard = map_metrics(self._geography, population)
        self._metrics = {**(distances or {}), "geodesic": standard["geodesic"], **(flows or {}), **standard}
        if preferred_metric is not None:
            self._metrics = {preferred_metric: self._metric(preferred_metric), **self._metrics}

    @property
    def curves(self) -> pd.DataFrame:
        """Areas × times. NaN is a gap."""
        return self._curves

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

    def _metric(self, name: str) -> Metric:
        if name not in self._metrics:
            raise InputError(f'{self.name} has no metric "{name}". Choose from {", ".join(self.metrics)}.')
        return self._metrics[name]

    @property
    def _timeline(self) -> Timeline:
        return Timeline(self.curves.columns)

    @cached_property
    def _borders(self) -> dict[str, Border]:
        found = borders_between(self._geography.edges, list(self.areas["region"]))
        return {f"{border.side_a} – {border.side_b}": border for border in found}

    def _side_label(self, side: str) -> str:
        """What to call one side of a border: a region as it is, and an area by its name."""
        return side if "region" in self.areas else self.areas["name"].get(side, side)

    def _border_label(self, name: str) -> str:
        border = self._borders.get(name)
        return f"{self._side_label(border.side_a)} – {self._side_label(border.side_b)}" if border else name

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
