"""`register` and `time_wave`: the one pipeline behind the notebook API, the command line and the explorer."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lvexplorer import defaults
from lvexplorer.analysis.rates.car_fit import CarFit
from lvexplorer.analysis.reporting.mending import mended_window
from lvexplorer.analysis.stages import cached, suitable_threads
from lvexplorer.analysis.timing.curves import Curves, Screened
from lvexplorer.analysis.timing.embedding import Decomposition, EmbeddingRecord, decomposition
from lvexplorer.analysis.timing.registration import FitRecord, Registration
from lvexplorer.analysis.timing.settings import Settings, checked_baseline
from lvexplorer.analysis.timing.waves import chosen_wave, window_in
from lvexplorer.core.space.kriging import Weighting
from lvexplorer.core.space.variogram import bin_cloud, fit_variogram
from lvexplorer.data.dataset import Dataset, checked_dataset
from lvexplorer.data.notes import warn_of
from lvexplorer.data.record import DataRecord
from lvexplorer.errors import InputError
from lvexplorer.progress import tracked, working_on

MOST_KEPT = 24  # results, for data with many waves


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
    check_reporting: bool = defaults.CHECK_REPORTING,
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
    check_reporting
        Whether to mend an area whose reporting breaks, or else leave it out; and to allow for suppressed counts.
    warn
        Whether to raise `fit.notes`, such as that the wave is still rising, as one warning.

    Returns
    -------
    Registration
        Its `summary` says who was early or late, and its `dates` when each wave began, peaked and ended.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> fit = lv.register(lv.datasets.simulated_uk(), method="quantile")
    >>> fit.summary["displacement_days"].groupby(fit.data.areas["region"]).mean().idxmin()
    'London'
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
        check_reporting=check_reporting,
    )
    fit = run(record, settings)
    if warn:
        warn_of(fit.notes, record.name, "fit.notes")
    return Registration(fit)


def time_wave(
    data: Dataset,
    *,
    wave: int | str | None = None,
    start: Any = None,
    end: Any = None,
    warn: bool = True,
    **options: Any,
) -> Registration:
    """The explorer's answer in one call: one wave, timed by the quantile method and pooled over the map.

    Parameters
    ----------
    data
        A `Dataset`.
    wave
        "largest" (the largest finished wave, which is the default), "latest", or a number in `find_waves(data)`.
    start, end
        In its place, the first and last time of a window of your own.
    warn
        Whether to raise `fit.notes` as one warning.
    **options
        Any others of `register`, such as `metric` and `p`.

    Returns
    -------
    Registration
        Its `sentence` gives the finding and how far to trust it, or says why there is none.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> lv.time_wave(lv.course.three_waves(), wave="latest", warn=False).settings.wave
    3
    """
    record, has_window = checked_dataset("time_wave", data), start is not None or end is not None
    if has_window and wave is not None:
        raise InputError("A wave has its own window. Give either wave=, or start= and end=.")
    share = options.get("min_share", defaults.MIN_SHARE)
    number = None if has_window else chosen_wave(record, "largest" if wave is None else wave, share)
    fit = register(data, wave=number, start=start, end=end, warn=False, **{"method": defaults.APP_METHOD, **options})
    if warn:
        warn_of(fit.notes, record.name, "fit.notes")
    return fit


@working_on("Registering")
def run(data: DataRecord, settings: Settings, *, is_live: bool = False) -> FitRecord:
    """For a live screen, a p beyond the limit is lowered to it."""
    with suitable_threads(data):
        method, curves = settings.procedure, smoothed_curves(data, settings)
        parts = decomposition(data, settings.metric, curves.used)
        max_p = parts.limit(settings.model)
        p = _dimension(data, settings, curves, parts, max_p, is_live)

        embedding, pooled, dates = EmbeddingRecord(data, settings, p, max_p, parts, curves.used), None, None
        plain = Weighting(embedding.pair_distances(), settings.model, settings.spatial, points=embedding.points)
        weighting = method.weighting(plain, curves)
        alignment = method.align(data, curves, weighting)
        variogram = alignment.variogram or weighting.variogram(alignment.cloud)
        if settings.is_pooled:
            pooled, dates = method.pool(curves, alignment, embedding.points, variogram)
    return FitRecord(data, settings, embedding, variogram, curves, alignment, pooled, dates)


def smoothed_curves(data: DataRecord, settings: Settings) -> Curves:
    method, kept, smoothing = settings.procedure, window_in(data, settings), (settings.smoothing, settings.baseline)

    def screened() -> Screened:
        values, flags = mended_window(data, kept, is_checked=settings.check_reporting)
        return Screened.of(data.name, values, *smoothing, flags)

    @working_on("Smoothing the curves")
    def compute() -> Curves:
        return method.curves_of(cached(data, "series", inputs, screened, 1))  # The methods share its dating.

    inputs = (kept.start, kept.stop, smoothing, settings.check_reporting)
    return cached(
        data, "curves", (*inputs, method.progress), compute, MOST_KEPT if settings.wave is not None else MOST_KEPT // 4
    )


def displacement_in(fit: FitRecord, settings: Settings, values: pd.DataFrame) -> pd.DataFrame:
    """Days late, as `settings` pool them and unpooled, from other values for the areas that `fit` registered.

    The embedding and the variogram's form are kept. The weights are equal, since they move only the typical wave.
    """
    data = replace(fit.data, curves=values)
    series, flags, used = Screened.of(data.name, values, settings.smoothing, settings.baseline)
    screened = Screened(replace(series, datings=fit.curves.series.datings), flags, used)
    with suitable_threads(data):
        pooling = fit.variogram if settings.is_pooled else None
        pooled, own = settings.procedure.retimed(data, screened, fit.embedding.points[used], pooling)
    return data.timeline.span * pd.DataFrame({"fit": pooled, "unpooled": own}, values.index[used]).reindex(values.index)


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
