"""The embedding stage: distances → eigendecomposition → the first p axes, and the choice of p."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial.distance import squareform

from lvexplorer.analysis import doorway
from lvexplorer.analysis.stages import cached
from lvexplorer.analysis.timing.settings import Settings
from lvexplorer.caching import cached_property
from lvexplorer.core.arrays import BoolArray, FloatArray
from lvexplorer.core.space.covariance import DIMENSION_LIMITS
from lvexplorer.core.space.embedding import (
    PrincipalAxes,
    axes_of_squares,
    least_rss_dimension,
    regression_rss,
    rss_by_dimension,
)
from lvexplorer.data.record import DataRecord
from lvexplorer.faces import shown
from lvexplorer.progress import working_on

_SAME_DISTANCES = 1e-9  # RSS as a share of ‖D‖²


@dataclass(frozen=True, eq=False)
class Decomposition:
    """One metric's axes, for the areas in use. Every p is a slice of it."""

    axes: PrincipalAxes
    rss: FloatArray
    total: float
    """‖D‖²."""
    geodesic_rss: float

    @property
    def is_geodesic(self) -> bool:
        return self.geodesic_rss <= _SAME_DISTANCES * self.total

    def limit(self, model: str) -> int:
        """The largest p, for a variogram model."""
        return min(len(self.rss), DIMENSION_LIMITS.get(model, len(self.rss)))

    def best_dimension(self, lowest: int, highest: int) -> int:
        return lowest - 1 + least_rss_dimension(self.rss[lowest - 1 : highest], self.total)


def decomposition(data: DataRecord, metric: str, used: BoolArray) -> Decomposition:
    @working_on("Embedding the distances")
    def compute() -> Decomposition:
        matrix = data.metric(metric).matrix
        # One copy serves as the squares and then as the distances, since on a large map it is the largest array.
        distances = matrix[np.ix_(used, used)].astype(float, copy=False)
        axes, baseline = axes_of_squares(np.square(distances, out=distances)), 0.0
        np.sqrt(distances, out=distances)
        if metric != "geodesic":
            both = distances, data.metric("geodesic").among(used)
            baseline = regression_rss(*(squareform(each, checks=False) for each in both))
        total = float(np.vdot(distances, distances)) / 2
        return Decomposition(axes, rss_by_dimension(distances, axes), total, baseline)

    return cached(data, "decomposition", (metric, used.tobytes()), compute)


@dataclass(frozen=True, eq=False)
class EmbeddingRecord:
    data: DataRecord
    settings: Settings
    p: int
    max_p: int
    decomposition: Decomposition
    used: BoolArray

    presenter = "lvexplorer.presentation.timing.embedding:EmbeddingPresenter"

    @cached_property
    def ids(self) -> pd.Index:
        return self.data.curves.index[self.used]

    @property
    def coordinates(self) -> pd.DataFrame:
        return pd.DataFrame(self.points, self.ids, pd.RangeIndex(1, self.p + 1, name="axis"))

    @property
    def table(self) -> pd.DataFrame:
        return pd.concat([self.eigenvalues, self.relative_rss], axis=1)

    @property
    def points(self) -> FloatArray:
        return self.decomposition.axes.coordinates[:, : self.p]

    def pair_distances(self) -> FloatArray:
        return self.decomposition.axes.pair_distances(self.p)

    @property
    def eigenvalues(self) -> pd.Series:
        return _by_dimension(self.decomposition.axes.eigenvalues, "eigenvalue")

    @property
    def relative_rss(self) -> pd.Series:
        parts = self.decomposition
        return _by_dimension(parts.rss / (parts.total if parts.is_geodesic else parts.geodesic_rss), "relative_rss")

    @property
    def best_p(self) -> int:
        return self.decomposition.best_dimension(1, self.max_p)


def _by_dimension(values: FloatArray, name: str) -> pd.Series:
    return pd.Series(values, pd.RangeIndex(1, len(values) + 1, name="p"), name=name)


class Embedding(doorway.Result[EmbeddingRecord]):
    """Points in p dimensions whose Euclidean distances approximate a metric."""

    p: int = shown()
    max_p: int = shown("The largest p that the metric and the variogram model allow.")
    best_p: int = shown('The p with the least RSS, which `p="auto"` chooses.')
    table: pd.DataFrame = shown("By p: eigenvalue and relative_rss.")
    coordinates: pd.DataFrame = shown("Areas × axes 1 to p, in the metric's unit.")
    eigenvalues: pd.Series = shown("The positive eigenvalues, by axis.")
    relative_rss: pd.Series = shown(
        "By p: the RSS of D on D*, over that of D on geodesic distance. For geodesic itself, over ‖D‖²."
    )
