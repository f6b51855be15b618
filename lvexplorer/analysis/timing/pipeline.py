"""`register`: the one pipeline behind the notebook API, the command line and the explorer."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

from lvexplorer import defaults
from lvexplorer.analysis.rates.car_fit import CarFit
from lvexplorer.analysis.stages import cached, suitable_threads
from lvexplorer.analysis.timing.curves import Curves, screened, smoothed_curves
from lvexplorer.analysis.timing.dates import Estimates
from lvexplorer.analysis.timing.embedding import Decomposition, EmbeddingRecord, decomposition
from lvexplorer.analysis.timing.registration import FitRecord, Registration
from lvexplorer.analysis.timing.settings import Settings, checked_baseline
from lvexplorer.core.arrays import BoolArray, FloatArray, checksum
from lvexplorer.core.curves.alignment import Alignment, align_by_local_variation, align_by_quantiles
from lvexplorer.core.curves.dating import Dating
from lvexplorer.core.curves.fisher_rao import align_fisher_rao, orbit_semivariances, root_slopes
from lvexplorer.core.curves.pairwise import align_pairwise, pairwise_warps
from lvexplorer.core.curves.pooled_timings import pool_timings, pool_warps
from lvexplorer.core.curves.quantiles import centres
from lvexplorer.core.space.covariance import Variogram
from lvexplorer.core.space.kriging import Weighting
from lvexplorer.core.space.variogram import bin_cloud, fit_variogram
from lvexplorer.data.dataset import DataRecord, Dataset, checked_dataset
from lvexplorer.data.notes import warn_of
from lvexplorer.errors import InputError
from lvexplorer.progress import tracked

_MOST_DATINGS = 9  # those of one check of reliability
_LEAST_NUGGET_SHARE = 0.02  # of the variance between areas
_MOST_AREAS_FOR_EARLY_INTERVALS = 500  # Up to here they cost less now than pooling again would later.


def register(
    data: Dataset | CarFit,
    *,
    metric: str | None = None,
    p: int | str = defaults.P,
    method: str = defaults.METHOD,
    model: str = defaults.VARIOGRAM,
    spatial: bool = defaults.SPATIAL,
    smoothing: float = defaults.SMOOTHING,
    start: Any = None,
    end: Any = None,
    wave: int | None = None,
    min_share: float = defaults.MIN_SHARE,
    pool: bool | None = None,
    baseline: str | float | None = defaults.BASELINE,
    warn: bool = True,
) -> Registration:
    """Estimate each area's warp from calendar time to a clock that all the waves share.

    Parameters
    ----------
    data
        A dataset, or the result of `fit_car`, whose first outcome's smoothed rates are then registered.
    metric
        One of `data.metrics`; by default the first.
    p
        The embedding's dimension, or a criterion for it: "auto" (the least error in the distances),
        "sill_ratio" (the greatest sill-to-nugget ratio), "model_limit" (the most that the metric and the
        model allow) or "visual" (the better of 2 and 3).
    method
        "quantile" times each area by the share of its wave that has passed, in calendar days. It is the one for
        noisy counts. The papers' methods are "local_variation" and its slower rivals, "pairwise" and "fisher_rao".
    model
        The variogram: "matern", "exponential", "gaussian" or "spherical" (which needs p ≤ 3).
    spatial
        False gives every area the same weight. The variogram is still fitted, but not used.
    smoothing
        A multiplier on each curve's REML smoothing parameter.
    start, end
        The first and last time to use.
    wave, min_share
        In their place, the number of one of the waves in `find_waves(data, min_share=…)`.
    pool
        Whether noisy areas borrow from their neighbours. By default they do under "quantile" alone.
    baseline
        The background that a wave rises from, for "quantile" and for `fit.dates`: "auto" finds each area's, a
        number is every area's, and "none" counts all that is above zero as the wave.
    warn
        Whether to raise `fit.notes`, such as that the curves have several waves, as one warning.
    """
    record = checked_dataset("register", data.as_dataset() if isinstance(data, CarFit) else data)
    metric = record.preferred_metric if metric is None else metric
    settings = Settings(
        metric=metric,
        p=p,
        method=method,
        model=model,
        spatial=spatial,
        smoothing=smoothing,
        start=start,
        end=end,
        wave=wave,
        min_share=min_share,
        pool=pool,
        baseline=checked_baseline(baseline),
    )
    fit = run(record, settings)
    if warn:
        warn_of(fit.notes, record.name, "fit.notes")
    return Registration(fit)


def run(data: DataRecord, settings: Settings, *, is_live: bool = False) -> FitRecord:
    """For a live screen, a p beyond the limit is lowered to it, and intervals wait until they are asked for."""
    with suitable_threads(data):
        curves = smoothed_curves(data, settings)
        parts = decomposition(data, settings.metric, curves.used)
        max_p = parts.limit(settings.model)
        p = _dimension(data, settings, curves, parts, max_p, is_live)

        weighting = _weighting(parts.axes.pair_distances(p), settings, curves)
        alignment = _align(data, settings.method, curves, weighting)
        variogram = alignment.variogram or weighting.variogram(alignment.cloud)
        embedding = EmbeddingRecord(p, max_p, parts, data.curves.index[curves.used])
        is_early = not is_live and len(embedding.ids) <= _MOST_AREAS_FOR_EARLY_INTERVALS
        if settings.is_quantile and settings.is_pooled and is_early:
            estimates = Estimates(*pool_timings(curves.series.dating, embedding.points, variogram, with_variances=True))
            return FitRecord(data, settings, embedding, variogram, curves, alignment, estimates.timings, estimates)
        pooled = _pooled(settings, curves, alignment, embedding.points, variogram)
    return FitRecord(data, settings, embedding, variogram, curves, alignment, pooled)


def displacement_in(fit: FitRecord, settings: Settings, values: pd.DataFrame) -> pd.DataFrame:
    """Days late, as `settings` pool them and unpooled, from other values for the areas that `fit` registered.

    The embedding and the variogram's form are kept. The weights are equal, since they move only the typical wave.
    """
    data, settings = replace(fit.data, curves=values), replace(settings, start=None, end=None, wave=None)
    with suitable_threads(data):
        if settings.is_quantile:
            return _quantile_displacement(fit, data, settings)
        curves = smoothed_curves(data, settings)
        points = fit.embedding.points[curves.used]
        alignment = _align(data, settings.method, curves, Weighting(pdist(points), spatial=False))
        pooled = _pooled(settings, curves, alignment, points, fit.variogram)
    refit = FitRecord(data, settings, fit.embedding, fit.variogram, curves, alignment, pooled)
    both = {"fit": refit.phases.displacement, "unpooled": refit.unpooled.phases.displacement}
    return curves.timeline.span * pd.DataFrame(both, values.index[curves.used]).reindex(values.index)


def _quantile_displacement(fit: FitRecord, data: DataRecord, settings: Settings) -> pd.DataFrame:
    """Dating the waves is nearly all the work, and is kept while the distance and p change."""
    kept: dict[bytes, tuple[Dating, BoolArray]] = cached(
        fit.data, "datings", (fit.curves, settings.smoothing, settings.baseline), dict
    )
    key = Curves.key(data.curves) + checksum(data.timeline.positions)
    if (found := kept.get(key)) is None:
        series, _, used = screened(data.name, data.curves, settings)
        found = (series.dating, used)
        if len(kept) < _MOST_DATINGS:
            kept[key] = found
    dating, used = found
    pooled = (
        pool_timings(dating, fit.embedding.points[used], fit.variogram)[0] if settings.is_pooled else dating.timings
    )
    days = data.timeline.span * pd.DataFrame(
        {"fit": centres(pooled), "unpooled": centres(dating.timings)}, data.curves.index[used]
    )
    return (days - days.mean()).reindex(data.curves.index)


def _weighting(distances: FloatArray, settings: Settings, curves: Curves) -> Weighting:
    if not settings.is_quantile:
        return Weighting(distances, settings.model, settings.spatial)
    # A smooth trend can hide the nugget, and a remote area can be noisy. Either would move every area by days.
    noise, spread = curves.series.dating.centre_variances, curves.variation.coordinates.var(axis=0).sum()
    least_nugget = float(max(np.median(noise), _LEAST_NUGGET_SHARE * spread))
    return Weighting(distances, settings.model, settings.spatial, least_nugget, (noise - np.median(noise)).clip(0))


def _pooled(
    settings: Settings, curves: Curves, alignment: Alignment, points: FloatArray, variogram: Variogram
) -> FloatArray | None:
    if not settings.is_pooled:
        return None
    dating = curves.series.dating
    if settings.is_quantile:
        return pool_timings(dating, points, variogram)[0]
    return pool_warps(alignment.warps, dating.centre_variances, points, variogram)


def _align(data: DataRecord, method: str, curves: Curves, weighting: Weighting) -> Alignment:
    """The rivals' costly stages involve the curves alone, so they are kept across distances and p."""
    if method == "quantile":
        return align_by_quantiles(curves.series.dating.timings, curves.cloud, weighting)
    if method == "local_variation":
        return align_by_local_variation(curves.variation, curves.cloud, weighting)
    if method == "pairwise":
        paths = cached(data, "pairwise", curves, lambda: pairwise_warps(curves.smoothed, track=tracked))
        return align_pairwise(paths, weighting, track=tracked)
    slopes = root_slopes(curves.smoothed)
    cloud = (
        cached(data, "orbits", curves, lambda: orbit_semivariances(slopes, track=tracked))
        if weighting.spatial
        else None
    )
    return align_fisher_rao(slopes, cloud, weighting, track=tracked)


def _dimension(
    data: DataRecord, settings: Settings, curves: Curves, parts: Decomposition, max_p: int, clip: bool
) -> int:
    def greatest_sill_ratio() -> int:
        fits = (
            fit_variogram(bin_cloud(parts.axes.pair_distances(p), curves.cloud), model=settings.model)
            for p in tracked(range(1, max_p + 1), "Fitting every p")
        )
        ratios = np.array([fit.sill / fit.nugget for fit in fits])
        return int(np.argmax(ratios >= ratios.max() * (1 - 1e-5))) + 1

    match settings.p:
        case "auto":
            return parts.best_dimension(1, max_p)
        case "sill_ratio":
            return cached(data, "sill_ratio", (curves, settings.metric, settings.model), greatest_sill_ratio)
        case "model_limit":
            return max_p
        case "visual":
            return parts.best_dimension(min(2, max_p), 3)
    if int(settings.p) > max_p and not clip:
        by_model = max_p < len(parts.rss)
        cause = f"the {settings.model} model is valid in" if by_model else f'"{settings.metric}" is embedded in'
        raise InputError(f'p={settings.p} is too large: {cause} at most {max_p} dimensions. Lower p, or use p="auto".')
    return min(int(settings.p), max_p)
