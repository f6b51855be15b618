"""What the explorer and the printed figures draw, as plain arrays. Rows are positions among the registered areas."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import orthogonal_procrustes
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.distance import squareform

from lvexplorer.analysis.borders.wombling import WomblingRecord
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.core.arrays import FloatArray, IntArray, evenly, trapezoid_weights, unit_grid
from lvexplorer.core.space.pairs import pieces, rough_log
from lvexplorer.core.space.variogram import Bins, bin_cloud
from lvexplorer.data.timeline import Timeline
from lvexplorer.presentation.colours import round_up

CURVE_KINDS = {
    "observed": "Observed",
    "local_variation": "Progress",
    "warps": "Warps",
    "aligned": "Aligned",
}

_CLOUD_COLUMNS, _CLOUD_ROWS = 64, 48
_SHOWN_BINS = 36
_BARS = 30

_TICKS = [
    *((f"{hours}h", "{0.day} {0:%b %H:%M}") for hours in (3, 12)),
    *((step, "{0.day} {0:%b}") for step in ("D", "2D", "7D", "14D", "MS", "2MS")),
    *((step, "{0:%b %Y}") for step in ("QS", "2QS")),
    *((f"{years}YS", "{0:%Y}") for years in (1, 2, 5, 10, 20, 50)),
]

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


def shown_curves(fit: FitRecord, kind: str, morph: float = 1.0) -> FloatArray:
    """One of `CURVE_KINDS`. Curves are divided by their L² norm, so that only their shapes differ."""
    if kind in ("local_variation", "warps"):
        return fit.warps if kind == "warps" else fit.curves.variation.curves
    curves = fit.curves.smoothed if kind == "observed" else fit.aligned if morph == 1 else fit.morph(morph)
    curves = curves / np.abs(curves).max(axis=1, keepdims=True)
    return curves / np.sqrt(curves**2 @ trapezoid_weights(unit_grid(curves.shape[1])))[:, None]


def about_curves(fit: FitRecord, kind: str) -> str:
    timeline, curves = fit.curves.timeline, shown_curves(fit, kind)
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
    halfway = "are half over" if fit.settings.is_quantile else "are halfway through their rise and fall"
    event = "peak" if kind == "observed" else halfway
    return f"Eight in ten waves {event} between {first} and {last}."


def distance_label(fit: FitRecord) -> str:
    metric = fit.data.metric(fit.settings.metric)
    return f"{metric.label}, embedded ({metric.unit}, log scale)"


def dimension_errors(fit: FitRecord) -> pd.Series:
    """For a log scale, on which an exact embedding has no place."""
    return fit.embedding.relative_rss.clip(lower=1e-10)


def log_ticks(low: float, high: float) -> FloatArray:
    first, last = np.floor(np.log10(low)), np.ceil(np.log10(high))
    decades = 10.0 ** np.arange(first, last + 1, 1 + (last - first) // 7)
    ticks = np.outer(decades, [1] if high / low > 3000 else [1, 3] if high / low > 40 else [1, 2, 5]).ravel()
    return ticks[(ticks >= low) & (ticks <= high)]


def line_opacity(count: int) -> float:
    return float(np.clip(3 / np.sqrt(count), 0.04, 0.8))


def time_axis(timeline: Timeline, size: int, clock: str = "Time") -> tuple[FloatArray, str]:
    """Evenly spaced times as plain numbers, and their axis label."""
    start = 0.0 if timeline.is_dated else float(timeline.times[0])
    unit = f"days since {timeline.format(timeline.times[0])}" if timeline.is_dated else timeline.unit
    return start + timeline.span * unit_grid(size), f"{clock} ({unit})"


def date_ticks(timeline: Timeline, most: int = 5) -> dict[float, str]:
    """Round dates, by their place on `time_axis`."""
    first, last = timeline.times[[0, -1]]
    fitting = (each for each in _TICKS if timeline.span / _roughly_days(each[0]) < most)
    frequency, form = next(fitting, _TICKS[-1])
    ticks = pd.date_range(first.normalize(), last, freq=frequency)
    return {round(timeline.position(tick) * timeline.span, 4): form.format(tick) for tick in ticks[ticks >= first]}


def _roughly_days(frequency: str) -> float:
    first, second = pd.date_range("2001-01-01", periods=2, freq=frequency)
    return (second - first) / pd.Timedelta(days=1)


@dataclass(frozen=True, eq=False)
class CurvePlot:
    """One of `CURVE_KINDS`, on a coarser grid, with a reference line: the median, or for warps the identity."""

    times: FloatArray
    curves: FloatArray
    middle: FloatArray
    limits: tuple[float, float]
    x_label: str
    y_label: str

    @classmethod
    def of(cls, fit: FitRecord, kind: str, every: int = 2, morph: float = 1.0) -> "CurvePlot":
        curves = shown_curves(fit, kind, morph)[:, ::every]
        times, x_label = time_axis(
            fit.curves.timeline,
            curves.shape[1],
            {0.0: "Time", 1.0: "Shared clock"}.get(morph, "Between the clocks") if kind == "aligned" else "Time",
        )
        if kind == "warps":
            return cls(times, curves, unit_grid(len(times)), (0, 1), x_label, "Shared clock (0 to 1)")
        if kind == "local_variation":
            share = "Share of the wave" if fit.settings.is_quantile else "Share of rise and fall"
            return cls(times, curves, np.median(curves, axis=0), (0, 1), x_label, share)
        observed = shown_curves(fit, "observed")  # The same frame for both, so that a morph holds still.
        low, high = np.quantile(observed.min(axis=1), 0.02), np.quantile(observed.max(axis=1), 0.98)
        return cls(
            times, curves, np.median(curves, axis=0), (min(low, 0), round_up(high)), x_label, "Smoothed, at equal size"
        )


def power_of_ten(largest: float) -> tuple[float, str]:
    """A unit that keeps tick labels short, and how to write it."""
    power = int(np.floor(np.log10(largest))) if largest > 0 else 0
    return 10.0**power, "10" + str(power).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


@dataclass(frozen=True, eq=False)
class BootstrapPlot:
    """A histogram of one border's draws, and its observed measure."""

    counts: np.ndarray
    ends: FloatArray
    measure: float
    x_label: str

    @classmethod
    def of(cls, edges: WomblingRecord, name: str) -> "BootstrapPlot":
        draws, measure = edges.draws[edges.table.index.get_loc(name)], edges.table.loc[name, "measure"]
        top = 1.05 * max(draws.max(), measure) or 1.0
        unit, written = power_of_ten(top)
        counts, ends = np.histogram(draws / unit, _BARS, (0, top / unit))
        return cls(counts, ends, measure / unit, f"Wombling measure ({written} per km²)")


def registered_rows(fit: FitRecord, positions: tuple[int, ...]) -> IntArray:
    """From positions in the dataset to rows of the fit, without the areas that were left out."""
    used, chosen = fit.curves.used, np.array(positions, np.intp)
    return (used.cumsum() - 1)[chosen[used[chosen]]]


def pairs_in_band(fit: FitRecord, low: float, high: float) -> tuple[IntArray, FloatArray]:
    """The pairs whose embedded distance lies in the band, and their semivariances."""
    distances = fit.embedding.pair_distances()
    inside = (distances >= low) & (distances <= high)
    return np.argwhere(np.triu(squareform(inside))), fit.alignment.cloud[inside]


def region_ellipses(fit: FitRecord) -> dict[str, FloatArray]:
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


def ellipse(points: FloatArray, *, level: float = 0.5, size: int = 41) -> FloatArray:
    """The outline that holds `level` of a bivariate normal with the points' mean and covariance."""
    variances, axes = np.linalg.eigh(np.cov(points.T))
    angles = np.linspace(0, 2 * np.pi, size)
    radii = np.sqrt(-2 * np.log(1 - level) * np.maximum(variances, 0))
    return points.mean(axis=0) + (radii * np.column_stack([np.cos(angles), np.sin(angles)])) @ axes.T
