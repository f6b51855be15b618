"""The record behind a `Dataset`, which the rest of the package passes."""

from dataclasses import dataclass, field, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from lvexplorer.caching import cached_property
from lvexplorer.core.arrays import BoolArray, FloatArray
from lvexplorer.core.curves.noise import are_counts, are_whole
from lvexplorer.data.kinds import COUNTS, inferred_kind
from lvexplorer.data.maps.areas import ARE_POINTS, populations
from lvexplorer.data.metrics import Metric
from lvexplorer.data.notes import counted, quoted
from lvexplorer.data.tables.numbers import HIGH
from lvexplorer.data.timeline import Timeline
from lvexplorer.errors import InputError
from lvexplorer.geo.borders import Border, borders_between
from lvexplorer.geo.geography import Geography
from lvexplorer.geo.land import square_kilometres

UNLEVELLED = "unlevelled"


@dataclass(frozen=True, eq=False)
class DataRecord:
    """A `Dataset` as it was at one moment. A result keeps the one that it was made from."""

    name: str
    value_name: str
    simulated: bool
    notes: list[str]
    curves: pd.DataFrame
    other_outcomes: dict[str, pd.DataFrame]
    trials: pd.DataFrame | None
    true_warps: pd.DataFrame | None
    areas: gpd.GeoDataFrame
    shapes: gpd.GeoDataFrame
    """`areas`, and after them those on the map that have no curve."""
    geography: Geography
    metrics: dict[str, Metric]
    own_covariates: pd.DataFrame
    code: str | None = None
    """The Python that makes this dataset again, unless it was made or edited in memory."""
    given_kind: str | None = None
    as_reported: dict[str, pd.DataFrame] = field(default_factory=dict)
    """What the file said where `curves` cannot hold it, in tables like `curves` that are NaN elsewhere.

    "low" and "high" are the ends of a range such as "<5". `UNLEVELLED` is the steps of running totals that fall.
    """
    time_source: str = ""
    """Where in its table the times stood, such as 'column "date"'."""

    @cached_property
    def kind(self) -> str:
        return self.given_kind or inferred_kind(self.curves.to_numpy(float), self.people, HIGH in self.as_reported)

    @cached_property
    def are_whole_counts(self) -> bool:
        """Whether each unit of a value is one event, so that the events can be dealt out at random."""
        values = self.curves.to_numpy(float)
        return self.kind == COUNTS and (are_whole(values) if HIGH in self.as_reported else are_counts(values))

    @property
    def people(self) -> FloatArray:
        """NaN where the population is unknown."""
        return populations(self.areas)

    @property
    def outcomes(self) -> dict[str, pd.DataFrame]:
        return {self.value_name: self.curves, **self.other_outcomes}

    @property
    def are_points(self) -> bool:
        """From the notes, which are all that a saved file keeps of it."""
        return ARE_POINTS in self.notes

    @property
    def covariates(self) -> pd.DataFrame:
        """The user's own, and after them those that the map gives."""
        derived = self.areas.filter(["population"]).dropna(axis=1, how="all")
        if "population" in derived and not self.are_points:
            derived["density"] = derived["population"] / self._square_kilometres
        derived = derived.iloc[:, ::-1].join(self.areas.filter(["region"]).astype(object))
        return self.own_covariates.join(derived.drop(columns=self.own_covariates.columns, errors="ignore"))

    @cached_property
    def _square_kilometres(self) -> FloatArray:
        return square_kilometres(self.geography)[: len(self.curves)]

    @property
    def preferred_metric(self) -> str:
        return next(iter(self.metrics))

    def metric(self, name: str) -> Metric:
        if name not in self.metrics:
            raise InputError(f'{self.name} has no metric "{name}". Choose from {", ".join(self.metrics)}.')
        return self.metrics[name]

    @property
    def timeline(self) -> Timeline:
        return Timeline(self.curves.columns)

    def within(self, kept: slice) -> "DataRecord":
        """At some of its times. The true warps of a simulation are of the whole, so they go."""
        times = self.curves.columns[kept]
        if len(times) == self.curves.shape[1]:
            return self
        first, last = map(self.timeline.literal, times[[0, -1]])
        if len(times) < 2:
            raise InputError(f"{self.name}: only one time, {first}, lies in that window. Widen it.")
        others, said = (
            {name: table[times] for name, table in tables.items()} for tables in (self.other_outcomes, self.as_reported)
        )
        trials = None if self.trials is None else self.trials[times]
        code = f"{self.code or 'data'}.between(start={first!r}, end={last!r})"
        tables: dict[str, Any] = {"other_outcomes": others, "as_reported": said, "trials": trials, "true_warps": None}
        return replace(self, curves=self.curves.iloc[:, kept], **tables, given_kind=self.kind, code=code)

    @property
    def sides(self) -> pd.Series:
        """What borders lie between, for every shape: its region, or itself if there are none."""
        return self.shapes["region"] if "region" in self.shapes else self.shapes.index.to_series()

    @cached_property
    def borders(self) -> dict[str, Border]:
        # An area without a curve still belongs to its region, but a side with no curve at all cannot be tested.
        sides = self.sides
        observed = set(sides.iloc[: len(self.curves)])
        found = borders_between(self.geography.edges, [side if side in observed else None for side in sides])
        return {f"{border.side_a} – {border.side_b}": border for border in found}

    def side_label(self, side: str) -> str:
        """What to call one side of a border: an area by its name, and a region as it is unless it is a number."""
        if "region" not in self.areas:
            return self.areas["name"].get(side, side)
        return f"region {side}" if side.isdigit() else side

    def whole_regions(self, among: BoolArray) -> list[str]:
        """The labels of the regions whose every area is among these."""
        if "region" not in self.areas:
            return []
        is_whole = pd.Series(among).groupby(self.areas["region"].to_numpy()).all()
        return list(map(self.side_label, is_whole.index[is_whole]))

    def border_label(self, name: str) -> str:
        border = self.borders.get(name)
        return f"{self.side_label(border.side_a)} – {self.side_label(border.side_b)}" if border else name

    @property
    def label(self) -> str:
        return self.marked(self.name)

    def marked(self, text: str, mark: str = " (simulated)") -> str:
        """Simulated data is always labelled as such."""
        return text + mark if self.simulated else text

    @property
    def headline(self) -> str:
        return f"{self.name} · {len(self.curves):,} areas · {self.timeline.describe()}"

    @property
    def sentence(self) -> str:
        """What was read, to be held against the file and against its publisher's total."""
        timeline, values = self.timeline, self.curves.to_numpy(float)
        first, last = map(timeline.format, timeline.times[[0, -1]])
        total = np.nansum(values)
        amount = f"{total:,.0f}" if abs(total) >= 1000 or total % 1 == 0 else f"{total:.4g}"
        of = "" if self.value_name in ("value", "values", "new values") else f" of {quoted(self.value_name)}"
        mean = "" if self.kind == COUNTS else f", and the mean is {np.nanmean(values):,.4g}"
        return (
            f"The times{f', from {self.time_source},' if self.time_source else ''} are {timeline.describe_steps()}: "
            f"{first} to {last}. Over {counted(len(values), 'area')}, the total{of} is {amount}{mean}."
        )
