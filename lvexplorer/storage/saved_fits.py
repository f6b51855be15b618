"""The registration inside a saved file."""

from contextlib import suppress
from dataclasses import asdict, replace
from operator import index
from typing import Any

import numpy as np
import pandas as pd

from lvexplorer.analysis.borders.inference import WomblingSettings
from lvexplorer.analysis.timing.curves import Curves, Series
from lvexplorer.analysis.timing.dates import Estimates
from lvexplorer.analysis.timing.embedding import Decomposition, EmbeddingRecord
from lvexplorer.analysis.timing.registration import FitRecord, SavedView
from lvexplorer.analysis.timing.settings import Settings
from lvexplorer.core.arrays import unit_grid
from lvexplorer.core.curves.alignment import Alignment
from lvexplorer.core.curves.dating import Dating
from lvexplorer.core.curves.local_variation import LocalVariation
from lvexplorer.core.curves.quantiles import PEAK, SPREAD
from lvexplorer.core.curves.timing_errors import TimingErrors
from lvexplorer.core.space.covariance import MODELS, Variogram
from lvexplorer.core.space.embedding import PrincipalAxes
from lvexplorer.data.limits import MAX_TIMES
from lvexplorer.data.record import DataRecord
from lvexplorer.data.tables.times import window
from lvexplorer.data.timeline import Timeline
from lvexplorer.errors import InputError
from lvexplorer.storage.members import Bound, Members, check_texts

_MOST_DRAWS, _MOST_TERMS = 1_000_000, 1000
_DATING = ("timings", "correction", "cut_off", "peak_cut_off", "spiked")
_BY_USED_AREA = (
    "smoothed", "local_variation", "inverses", "coordinates", "weights", "warps", "pooled", "timings", "variances",
    "error_shares", "own_timings", "own_cut_off", "own_peak_cut_off", "own_spiked", "own_half_rises", "mended",
)  # fmt: skip


def fit_parts(fit: FitRecord) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """Its results for the manifest, and its arrays."""
    parts, curves = fit.embedding.decomposition, fit.curves
    given = fit.data.curves.loc[fit.ids, curves.timeline.times].to_numpy(float)
    results = {
        "p": fit.embedding.p,
        "max_p": fit.embedding.max_p,
        "distance_total": parts.total,
        "geodesic_rss": parts.geodesic_rss,
        "variogram": asdict(fit.variogram),
        "monotone_repair": fit.monotone_repair,
        "flags": curves.flags.tolist(),
        **({} if fit.view is None else {"view": asdict(fit.view)}),
    }
    arrays = {
        "window": curves.timeline.times.to_numpy(),
        "used": curves.used,
        **({} if np.array_equal(curves.series.values, given, equal_nan=True) else {"mended": curves.series.values}),
        "smoothed": curves.smoothed,
        "local_variation": curves.variation.curves,
        "levels": curves.variation.levels,
        "inverses": curves.variation.inverses,
        "coordinates": parts.axes.coordinates,
        "eigenvalues": parts.axes.eigenvalues,
        "rss": parts.rss,
        "weights": fit.weights,
        **({"cloud": fit.alignment.cloud} if fit.method.has_own_cloud else {}),
        "warps": fit.alignment.warps,
        **({} if fit.pooled is None else {"pooled": fit.pooled}),
        **(_date_arrays(fit) if _holds_dates(fit.settings) else {}),
    }
    return results, arrays


def _holds_dates(settings: Settings) -> bool:
    return settings.procedure.in_calendar_days or settings.is_pooled


def _date_arrays(fit: FitRecord) -> dict[str, np.ndarray]:
    """New in version 2, with `pooled` and the settings pool and baseline, whose defaults give version 1's results."""
    dating = fit.curves.series.dating
    return {
        **{f"own_{name}": getattr(dating, name) for name in _DATING},
        "own_half_rises": fit.curves.series.half_rises,
        "error_classes": dating.errors.classes,
        "error_shares": dating.errors.shares,
        "timings": fit.estimates.timings,
        "variances": fit.estimates.variances,
    }


def _saved_dates(arrays: dict[str, np.ndarray]) -> tuple[Dating, Estimates]:
    errors = TimingErrors(arrays["error_classes"], arrays["error_shares"])
    dating = Dating(
        errors=errors, half_rises=arrays.get("own_half_rises"), **{name: arrays[f"own_{name}"] for name in _DATING}
    )
    if errors.shares.shape[1] != len(errors.classes):
        raise ValueError("its tables of dates differ in size")
    return dating, Estimates(arrays["timings"], arrays["variances"])


def fit_bounds(members: Members, n_shapes: int, settings: Settings) -> dict[str, Bound]:
    """The arrays that these settings call for. Those that share a length are held to it once they are read."""
    areas, grid, size = range(1, n_shapes + 1), len(unit_grid()), PEAK + 1
    levels, classes = range(1, 2 * grid), range(1000)
    bounds: dict[str, Bound] = {
        "window": ("iufM", (range(1, MAX_TIMES + 1),)),
        **dict.fromkeys(("smoothed", "local_variation", "warps"), ("f", (areas, grid))),
        **dict.fromkeys(("eigenvalues", "rss", "weights"), ("f", (areas,))),
        "used": ("b", (areas,)),
        "levels": ("f", (levels,)),
        "inverses": ("f", (areas, levels)),
        "coordinates": ("f", (areas, areas)),
    }
    new_in_version_3: dict[str, Bound] = {
        "mended": ("f", (areas, range(1, MAX_TIMES + 1))),
        "own_half_rises": ("f", (areas, 2)),
    }
    bounds |= {name: bound for name, bound in new_in_version_3.items() if name in members}
    if settings.procedure.has_own_cloud:
        bounds["cloud"] = ("f", (range(n_shapes**2 // 2),))
    if settings.is_pooled:
        bounds["pooled"] = ("f", (areas, settings.procedure.pooled_size))
    if _holds_dates(settings):
        bounds |= {
            **dict.fromkeys(("own_timings", "timings"), ("f", (areas, size))),
            **dict.fromkeys(("own_peak_cut_off", "own_spiked"), ("b", (areas,))),
            "own_correction": ("f", (size,)),
            "own_cut_off": ("b", (areas, 2)),
            "error_classes": ("f", (classes, size, size)),
            "error_shares": ("f", (areas, classes)),
            "variances": ("f", (areas, SPREAD + 1)),
        }
    return bounds


def _check_results(results: dict[str, Any]) -> None:
    """What the constructors would take on trust."""
    check_texts(results["flags"], results["variogram"]["at_bounds"])
    "".join(results["flags"]).encode()  # JSON can hold half of a character.
    numbers = [results[name] for name in ("distance_total", "geodesic_rss", "monotone_repair")]
    variogram = results["variogram"]
    numbers += [variogram[name] for name in ("nugget", "sill", "scale")]
    if variogram["model"] == "matern":
        numbers.append(variogram["shape"])
    if not all(isinstance(number, int | float) for number in numbers) or variogram["model"] not in MODELS:
        raise ValueError("a result is not a number")


def _saved_view(saved: dict[str, Any]) -> SavedView:
    """The explorer checks each part of the address, as it does a link's."""
    check_texts([saved["address"]])
    tests = WomblingSettings(**saved["tests"])
    if tests.n_boot > _MOST_DRAWS or max(tests.terms, tests.components) > _MOST_TERMS:
        raise ValueError("its border test is too large to run on opening")
    return SavedView(asdict(tests), saved["address"])


def _as_fitted(settings: Settings, data: DataRecord, fitted: Timeline) -> Settings:
    """Before 0.3, an end such as "March 2020" meant its first day. What now means another time gives way to a date."""
    times, dates = data.curves.columns, dict[str, Any]()
    for option, edge in (("start", 0), ("end", -1)):
        if (given := getattr(settings, option)) is None:
            continue
        start, end = (given, None) if option == "start" else (None, given)
        with suppress(InputError):
            if times[window(data.name, times, start, end, notes=[])][edge] == fitted.times[edge]:
                continue
        dates[option] = fitted.literal(fitted.times[edge])
    return replace(settings, **dates)


def saved_fit(data: DataRecord, settings: Settings, saved: dict[str, Any], arrays: dict[str, np.ndarray]) -> FitRecord:
    _check_results(saved)
    ids = data.curves.index[arrays["used"]]
    axes = PrincipalAxes(arrays["coordinates"], arrays["eigenvalues"])
    sizes = [
        {len(ids), *(len(arrays[name]) for name in _BY_USED_AREA if name in arrays)},
        {axes.coordinates.shape[1], len(axes.eigenvalues), len(arrays["rss"])},
        {arrays["inverses"].shape[1], len(arrays["levels"])},
        {len(saved["flags"]), len(data.curves)},
        {len(arrays["cloud"]), len(ids) * (len(ids) - 1) // 2} if "cloud" in arrays else {0},
    ]
    if any(len(lengths) > 1 for lengths in sizes):
        raise ValueError("its tables differ in length")
    if settings.metric not in data.metrics or not 1 <= index(saved["p"]) <= index(saved["max_p"]) <= len(arrays["rss"]):
        raise ValueError("its distance or its p is not among those saved")
    variation = LocalVariation(arrays["local_variation"], arrays["levels"], arrays["inverses"])
    timeline = Timeline(pd.Index(arrays["window"], name=data.curves.columns.name))
    settings = _as_fitted(settings, data, timeline)
    dating, estimates = _saved_dates(arrays) if _holds_dates(settings) else (None, None)
    given = data.curves.loc[ids, timeline.times].to_numpy(float)
    if (values := arrays.get("mended", given)).shape != given.shape:
        raise ValueError("its mended values differ in size from its data")
    series = Series(values, timeline, settings.smoothing, settings.baseline, dating)
    curves = Curves(series, arrays["used"], np.array(saved["flags"], object), arrays["smoothed"], variation)
    parts = Decomposition(axes, arrays["rss"], saved["distance_total"], saved["geodesic_rss"])
    cloud = arrays["cloud"] if settings.procedure.has_own_cloud else curves.cloud
    return FitRecord(
        data,
        settings,
        EmbeddingRecord(data, settings, saved["p"], saved["max_p"], parts, arrays["used"]),
        Variogram(**{**saved["variogram"], "at_bounds": tuple(saved["variogram"]["at_bounds"])}),
        curves,
        Alignment(arrays["warps"], arrays["weights"], cloud, None, saved["monotone_repair"]),
        arrays.get("pooled"),
        estimates,
        _saved_view(saved["view"]) if "view" in saved else None,
    )
