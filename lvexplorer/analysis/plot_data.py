"""What the explorer and the printed figures draw, as plain arrays."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import orthogonal_procrustes
from scipy.ndimage import gaussian_filter1d

from lvexplorer.analysis.colours import round_up
from lvexplorer.analysis.registration import Registration
from lvexplorer.core.arrays import FloatArray, trapezoid_weights, unit_grid
from lvexplorer.core.cloud import Bins, bin_cloud

CURVE_KINDS = {
    "observed": "Observed",
    "local_variation": "Local variation",
    "warps": "Warps",
    "aligned": "Aligned",
}

_CLOUD_COLUMNS, _CLOUD_ROWS = 64, 48
_SHOWN_BINS = 36


@dataclass(frozen=True)
class CloudFrame:
    """The limits of the variogram plot. They do not depend on p, so they hold still while it changes."""

    nearest: float
    farthest: float
    highest: float

    @classmethod
    def of(cls, fit: Registration) -> "CloudFrame":
        used = fit._waves.used
        distances = fit.data._metric(fit.settings.metric).matrix[used][:, used]
        farthest = 1.1 * distances.max()
        neighbours = np.where(distances > 0, distances, np.inf).min(axis=1)
        nearest = max(np.quantile(neighbours, 0.02) / 2, farthest / 1000)
        return cls(float(nearest), float(farthest), round_up(2.2 * fit._waves.cloud.mean()))

    @property
    def lags(self) -> FloatArray:
        return np.geomspace(self.nearest, self.farthest, 80)


def cloud_picture(fit: Registration, frame: CloudFrame) -> tuple[FloatArray, Bins]:
    """The density of pairs on [0, 1], by semivariance (rows, upwards) and log distance, and coarse bins.

    Each column is scaled by itself, or the few near pairs would vanish beside the many far ones.
    """
    distances, cloud = fit.embedding._decomposition.axes.pair_distances(fit.embedding.p), fit._waves.cloud
    bins = bin_cloud(distances, cloud, n_bins=_SHOWN_BINS)
    across = np.log(np.maximum(distances, 1e-300) / frame.nearest) / np.log(frame.farthest / frame.nearest)
    inside = (across >= 0) & (across < 1) & (cloud < frame.highest)
    rows = (cloud[inside] * (_CLOUD_ROWS / frame.highest)).astype(np.intp)
    cells = rows * _CLOUD_COLUMNS + (across[inside] * _CLOUD_COLUMNS).astype(np.intp)
    counts = np.bincount(cells, minlength=_CLOUD_ROWS * _CLOUD_COLUMNS).reshape(_CLOUD_ROWS, _CLOUD_COLUMNS)
    density = gaussian_filter1d(counts.astype(float), 0.7, axis=0)
    return density / np.maximum(density.max(axis=0), 3.0), bins


def plane_embedding(fit: Registration) -> FloatArray:
    """The first two axes (the second is zero at p = 1), turned to lie as the true map does."""
    points = np.zeros((len(fit.weights), 2))
    axes = fit.embedding.coordinates.to_numpy()[:, :2]
    points[:, : axes.shape[1]] = axes
    return points @ orthogonal_procrustes(points, true_plane(fit))[0]


def true_plane(fit: Registration) -> FloatArray:
    """The registered areas' sites, in km about their mean."""
    sites = fit.data._geography.sites_km[np.flatnonzero(fit._waves.used)]
    return sites - sites.mean(axis=0)


def shown_curves(fit: Registration, kind: str) -> FloatArray:
    """One of `CURVE_KINDS`. Waves are divided by their L² norm, so that only their shapes differ."""
    if kind in ("local_variation", "warps"):
        return getattr(fit, kind).to_numpy()
    curves = (fit.smoothed if kind == "observed" else fit.aligned).to_numpy()
    curves = curves / np.abs(curves).max(axis=1, keepdims=True)
    return curves / np.sqrt(curves**2 @ trapezoid_weights(unit_grid(curves.shape[1])))[:, None]


def about_curves(fit: Registration, kind: str) -> str:
    timeline, curves = fit._waves.timeline, shown_curves(fit, kind)
    grid = unit_grid(curves.shape[1])
    if kind == "warps":
        early = (fit.summary["displacement"] < 0).sum()
        return f"A warp above the diagonal is ahead of the typical wave: {early:,} of {len(curves):,} are, on balance."
    if kind == "aligned":
        before, after = (shown_curves(fit, name).var(axis=0).sum() for name in ("observed", "aligned"))
        if not after < before:
            return "Aligning does not bring these curves closer: they may not share one shape."
        return f"Timing accounts for {1 - after / before:.0%} of the variation between these shapes."
    moments = grid[curves.argmax(axis=1)] if kind == "observed" else grid[(curves >= 0.5).argmax(axis=1)]
    first, last = (timeline.format(time) for time in timeline.at(np.quantile(moments, [0.1, 0.9])))
    event = "peak" if kind == "observed" else "are halfway through their rise and fall"
    return f"Eight in ten waves {event} between {first} and {last}."
