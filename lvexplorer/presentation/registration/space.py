"""What is drawn and said of the variogram, the embedding and the distances, on the screen and in print."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import orthogonal_procrustes
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.distance import squareform

from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.core.arrays import FloatArray, IntArray, evenly
from lvexplorer.core.space.pairs import pieces, rough_log
from lvexplorer.core.space.variogram import Bins, bin_cloud
from lvexplorer.presentation.colours import round_up
from lvexplorer.presentation.wording import figure

_CLOUD_COLUMNS, _CLOUD_ROWS = 64, 48
_SHOWN_BINS = 36
_PICTURE = 90  # cells on a side


@dataclass(frozen=True)
class CloudFrame:
    """The limits of the variogram plot. They do not depend on p, so they hold still while it changes."""

    nearest: float
    farthest: float
    highest: float

    @classmethod
    def of(cls, fit: FitRecord) -> "CloudFrame":
        distances = fit.data.metric(fit.settings.metric).among(fit.curves.used)
        farthest = 1.1 * distances.max()
        neighbours = distances.min(axis=1, where=distances > 0, initial=np.inf)
        nearest = max(np.quantile(neighbours, 0.02) / 2, farthest / 1000)
        return cls(float(nearest), float(farthest), round_up(2.2 * fit.alignment.cloud.mean()))

    @property
    def lags(self) -> FloatArray:
        return np.geomspace(self.nearest, self.farthest, 80)


def cloud_picture(fit: FitRecord, frame: CloudFrame) -> tuple[FloatArray, Bins]:
    """The density of pairs on [0, 1], by semivariance (rows, upwards) and log distance, and coarse bins.

    Each column is scaled by itself, or the few near pairs would vanish beside the many far ones.
    """
    distances, cloud = fit.embedding.pair_distances(), fit.alignment.cloud
    bins = bin_cloud(distances, cloud, n_bins=_SHOWN_BINS)
    counts = np.zeros((_CLOUD_ROWS, _CLOUD_COLUMNS))
    for piece in pieces(len(cloud)):
        across = rough_log(np.maximum(distances[piece] / frame.nearest, 0.5)) / np.log(frame.farthest / frame.nearest)
        inside = (across >= 0) & (across < 1) & (cloud[piece] < frame.highest)
        rows = (cloud[piece] * (_CLOUD_ROWS / frame.highest)).astype(np.intp).clip(max=_CLOUD_ROWS - 1)
        cells = rows * _CLOUD_COLUMNS + (across * _CLOUD_COLUMNS).astype(np.intp)
        counts += np.bincount(cells[inside], minlength=counts.size).reshape(counts.shape)
    density = gaussian_filter1d(counts, 0.7, axis=0)
    return density / np.maximum(density.max(axis=0), 3.0), bins


def distance_label(fit: FitRecord) -> str:
    metric = fit.data.metric(fit.settings.metric)
    return f"{metric.label}, embedded ({metric.unit}, log scale)"


def pairs_in_band(fit: FitRecord, low: float, high: float) -> tuple[IntArray, FloatArray]:
    """The pairs whose embedded distance lies in the band, and their semivariances."""
    distances = fit.embedding.pair_distances()
    inside = (distances >= low) & (distances <= high)
    return np.argwhere(np.triu(squareform(inside))), fit.alignment.cloud[inside]


def about_range(fit: FitRecord) -> str:
    model, unit = fit.variogram, fit.data.metric(fit.settings.metric).unit
    if model.range == 0:
        return "This distance shows almost no spatial structure: near areas differ as much as far ones."
    typical_distance = (2 * fit.embedding.decomposition.total) ** 0.5 / len(fit.weights)
    if "scale" in model.at_bounds and model.scale > typical_distance / 2:
        return "The variogram never levels off on this map, so its sill and range are extrapolated."
    return f"Areas more than {figure(model.range)} {unit} apart are nearly independent."


def variogram_parameters(fit: FitRecord) -> str:
    model = fit.variogram
    values = {"nugget": model.nugget, "sill": model.sill, "range": model.range, "shape": model.shape}
    bounded = {"range" if name == "scale" else name for name in model.at_bounds}
    return " · ".join(
        f"{name} {figure(value)}{' (at bound)' if name in bounded else ''}"
        for name, value in values.items()
        if value is not None
    )


def about_band(fit: FitRecord, band: tuple[float, float], semivariances: np.ndarray) -> str:
    span = f"{figure(band[0])} to {figure(band[1])} {fit.data.metric(fit.settings.metric).unit} apart"
    if not len(semivariances):
        return f"No pair of areas is {span}."
    return (
        f"{len(semivariances):,} pairs are {span}. They differ "
        f"{semivariances.mean() / fit.alignment.cloud.mean():.0%} as much as the average pair."
    )


def plane_embedding(fit: FitRecord) -> FloatArray:
    """The first two axes (the second is zero at p = 1), turned to lie as the true map does."""
    points = np.zeros((len(fit.weights), 2))
    axes = fit.embedding.points[:, :2]
    points[:, : axes.shape[1]] = axes
    return points @ orthogonal_procrustes(points, true_plane(fit))[0]


def true_plane(fit: FitRecord) -> FloatArray:
    """The registered areas' sites, in km about their mean."""
    sites = fit.data.geography.sites_km[np.flatnonzero(fit.curves.used)]
    return sites - sites.mean(axis=0)


@dataclass(frozen=True, eq=False)
class DistancePlot:
    """A metric against geodesic distance, for every pair."""

    geodesic: FloatArray
    metric: FloatArray

    @classmethod
    def of(cls, fit: FitRecord) -> "DistancePlot":
        return cls(*(fit.data.metric(name).among(fit.curves.used) for name in ("geodesic", fit.settings.metric)))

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


def region_ellipses(fit: FitRecord) -> dict[str, FloatArray]:
    """The 50% ellipse of displacement (in days) and stretch, for each region with three areas or more."""
    if "region" not in fit.data.areas:
        return {}
    groups = fit.summary[["displacement_days", "stretch"]].dropna().groupby(fit.data.areas["region"])
    return {name: ellipse(points.to_numpy()) for name, points in groups if len(points) >= 3}


def ellipse(points: FloatArray, *, level: float = 0.5, size: int = 41) -> FloatArray:
    """The outline that holds `level` of a bivariate normal with the points' mean and covariance."""
    variances, axes = np.linalg.eigh(np.cov(points.T))
    angles = np.linspace(0, 2 * np.pi, size)
    radii = np.sqrt(-2 * np.log(1 - level) * np.maximum(variances, 0))
    return points.mean(axis=0) + (radii * np.column_stack([np.cos(angles), np.sin(angles)])) @ axes.T
