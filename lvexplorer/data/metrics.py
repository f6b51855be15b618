"""The distances that a dataset offers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from lvexplorer.core.arrays import BoolArray, FloatArray
from lvexplorer.geo.distances import geodesic_km, hop_counts, travel_estimate_minutes
from lvexplorer.geo.geography import Geography

MAP_METRICS = ("geodesic", "travel_estimate", "hops")


@dataclass(frozen=True, eq=False)
class Metric:
    """A distance matrix that is computed when first used, and the words that describe it."""

    label: str
    unit: str
    description: str
    compute: Callable[[], FloatArray]

    @cached_property
    def matrix(self) -> FloatArray:
        return self.compute()

    def among(self, used: BoolArray) -> FloatArray:
        """The distances between some of the areas. It may be `matrix` itself, so must not be changed."""
        return self.matrix if used.all() else self.matrix[np.ix_(used, used)]


def map_metrics(geography: Geography, population: FloatArray) -> dict[str, Metric]:
    """The metrics that any map has. Paths may cross areas without curves, which follow those in `population`."""
    size = len(population)

    def travel_estimate() -> FloatArray:
        people = np.pad(population, (0, len(geography.sites) - size), constant_values=np.nan)
        density = people / shapely.area(geography.planar)
        return travel_estimate_minutes(geography.sites, geography.edges.neighbours, density)[:size, :size]

    return {
        "geodesic": Metric(
            "Geodesic",
            "km",
            "the great-circle distance between centroids",
            lambda: geodesic_km(geography.sites[:size]),
        ),
        "travel_estimate": Metric(
            "Travel estimate",
            "minutes",
            "a travel time modelled from the polygons alone, without roads",
            travel_estimate,
        ),
        "hops": Metric(
            "Hops",
            "hops",
            "the number of borders and sea crossings between two areas",
            lambda: hop_counts(geography.sites, geography.edges.neighbours)[:size, :size],
        ),
    }
