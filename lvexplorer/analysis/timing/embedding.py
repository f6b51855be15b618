"""The embedding stage: distances → eigendecomposition → the first p axes, and the choice of p."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd
from scipy.spatial.distance import squareform

from lvexplorer.analysis.stages import cached
from lvexplorer.core.arrays import BoolArray, FloatArray
from lvexplorer.core.space.covariance import DIMENSION_LIMITS
from lvexplorer.core.space.embedding import (
    PrincipalAxes,
    least_rss_dimension,
    principal_axes,
    regression_rss,
    rss_by_dimension,
)
from lvexplorer.data.dataset import Dataset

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


def decomposition(data: Dataset, metric: str, used: BoolArray) -> Decomposition:
    def compute() -> Decomposition:
        distances = data._metric(metric).among(used)
        axes, pairs = principal_axes(distances), squareform(distances, checks=False)
        baseline = 0.0
        if metric != "geodesic":
            baseline = regression_rss(pairs, squareform(data._metric("geodesic").among(used), checks=False))
        return Decomposition(axes, rss_by_dimension(distances, axes), float(pairs @ pairs), baseline)

    return cached(data, "decomposition", (metric, used.tobytes()), compute)


@dataclass(frozen=True, eq=False, repr=False)
class Embedding:
    """Points in p dimensions whose Euclidean distances approximate a metric."""

    p: int
    max_p: int
    """The largest p that the metric and the variogram model allow."""
    _decomposition: Decomposition
    _ids: pd.Index

    @cached_property
    def coordinates(self) -> pd.DataFrame:
        """Areas × axes 1 to p, in the metric's unit."""
        axes = pd.RangeIndex(1, self.p + 1, name="axis")
        return pd.DataFrame(self._decomposition.axes.coordinates[:, : self.p], self._ids, axes, copy=True)

    @property
    def eigenvalues(self) -> pd.Series:
        """The positive eigenvalues, by axis."""
        return self._by_dimension(self._decomposition.axes.eigenvalues, "eigenvalue")

    @property
    def relative_rss(self) -> pd.Series:
        """By p: the RSS of D on D*, over that of D on geodesic distance. For geodesic itself, over ‖D‖²."""
        parts = self._decomposition
        return self._by_dimension(
            parts.rss / (parts.total if parts.is_geodesic else parts.geodesic_rss), "relative_rss"
        )

    @property
    def best_p(self) -> int:
        """The p with the least RSS, which `p="auto"` chooses."""
        return self._decomposition.best_dimension(1, self.max_p)

    def _pair_distances(self) -> FloatArray:
        return self._decomposition.axes.pair_distances(self.p)

    @staticmethod
    def _by_dimension(values: FloatArray, name: str) -> pd.Series:
        return pd.Series(values, pd.RangeIndex(1, len(values) + 1, name="p"), name=name, copy=True)

    def __repr__(self) -> str:
        return f"<Embedding: p = {self.p} of {self.max_p}, relative RSS {self.relative_rss[self.p]:.3g}>"
