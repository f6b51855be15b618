"""What the explorer's linked views draw, as plain arrays. Rows are positions among the registered areas."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial.distance import squareform

from lvexplorer.analysis.registration import Registration
from lvexplorer.core.arrays import FloatArray, IntArray, evenly

_PICTURE = 90  # cells on a side


def registered_rows(fit: Registration, positions: tuple[int, ...]) -> IntArray:
    """From positions in the dataset to rows of the fit, without the areas that were left out."""
    used, chosen = fit._waves.used, np.array(positions, np.intp)
    return (used.cumsum() - 1)[chosen[used[chosen]]]


def pairs_in_band(fit: Registration, low: float, high: float) -> tuple[IntArray, FloatArray]:
    """The pairs whose embedded distance lies in the band, and their semivariances."""
    distances = fit.embedding._pair_distances()
    inside = (distances >= low) & (distances <= high)
    return np.argwhere(np.triu(squareform(inside))), fit._alignment.cloud[inside]


def region_ellipses(fit: Registration) -> dict[str, FloatArray]:
    """The 50% ellipse of displacement (in days) and stretch, for each region with three areas or more."""
    if "region" not in fit.data.areas:
        return {}
    groups = fit.summary[["displacement_days", "stretch"]].dropna().groupby(fit.data.areas["region"])
    return {name: ellipse(points.to_numpy()) for name, points in groups if len(points) >= 3}


@dataclass(frozen=True, eq=False)
class DistancePlot:
    """A metric against geodesic distance, for every pair."""

    geodesic: FloatArray
    metric: FloatArray

    @classmethod
    def of(cls, fit: Registration) -> "DistancePlot":
        return cls(*(fit.data._metric(name).among(fit._waves.used) for name in ("geodesic", fit.settings.metric)))

    @property
    def limits(self) -> tuple[float, float]:
        return 1.03 * self.geodesic.max(), 1.03 * self.metric.max()

    def density(self) -> FloatArray:
        """On [0, 1], by the logarithm of the count, so that a lone pair still shows."""
        across, up = (
            (values * (_PICTURE / top)).astype(np.intp)
            for values, top in zip((self.geodesic, self.metric), self.limits, strict=True)
        )
        counts = np.bincount((up * _PICTURE + across).ravel(), minlength=_PICTURE**2).reshape(_PICTURE, -1)
        return np.where(counts, 0.3 + 0.7 * np.log1p(counts) / np.log1p(counts.max()), 0.0)

    def points(self, pairs: IntArray) -> tuple[FloatArray, FloatArray]:
        return self.geodesic[tuple(pairs.T)], self.metric[tuple(pairs.T)]

    def pairs_of(self, rows: IntArray, most: int) -> IntArray:
        """Pairs with one end among `rows`."""
        chosen, others = np.divmod(evenly(len(rows) * len(self.metric), most), len(self.metric))
        return np.column_stack([rows[chosen], others])

    def detours(self) -> pd.Series:
        """By row: the area's distances to the others, over what its geodesic ones would lead one to expect."""
        return pd.Series(self.metric.sum(axis=1) / self.geodesic.sum(axis=1) * self.geodesic.sum() / self.metric.sum())

    def correlation(self) -> float:
        return float(np.corrcoef(squareform(self.geodesic, checks=False), squareform(self.metric, checks=False))[0, 1])


def ellipse(points: FloatArray, *, level: float = 0.5, size: int = 41) -> FloatArray:
    """The outline that holds `level` of a bivariate normal with the points' mean and covariance."""
    variances, axes = np.linalg.eigh(np.cov(points.T))
    angles = np.linspace(0, 2 * np.pi, size)
    radii = np.sqrt(-2 * np.log(1 - level) * np.maximum(variances, 0))
    return points.mean(axis=0) + (radii * np.column_stack([np.cos(angles), np.sin(angles)])) @ axes.T
