"""Areas and regions in order of their timing."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lvexplorer import defaults
from lvexplorer.analysis.timing.dates import HALF_RISE
from lvexplorer.analysis.timing.intervals import doubts_of, intervals_of
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.reliability import is_quick_to_check
from lvexplorer.analysis.verdict import Verdict
from lvexplorer.core.intervals import normal_reach
from lvexplorer.data.notes import area_labels

_LEAST_SPREAD = 0.25  # of the time between two observations
_CLEARLY = 1.645  # standard errors
_OF_MEDIAN = 1.25  # the standard error of a median, over that of a mean
TYPICAL_DATES = ["onset", HALF_RISE, "midpoint", "peak", "end", "duration_days"]


@dataclass(frozen=True, eq=False)
class Ranking:
    """Tables of days late, earliest first: days, low and high. The intervals are for comparing places."""

    fit: FitRecord
    areas: pd.DataFrame
    """By position in the dataset."""
    regions: pd.DataFrame | None
    """The plain mean of each region's areas. None unless there are two regions."""


def quick_ranking(fit: FitRecord) -> Ranking:
    """At no cost. Where errors are known, the intervals are those of the unpooled timings. Otherwise there are none."""
    days, span = fit.curves.timeline.span * fit.phases.displacement, fit.curves.timeline.span
    errors = span * np.sqrt(fit.curves.series.dating.centre_variances) if fit.method.in_calendar_days else np.nan * days
    return _ranking(fit, days, days, errors, errors)


def affordable_ranking(fit: FitRecord) -> Ranking:
    """With intervals, unless they would take minutes."""
    is_affordable = fit.method.in_calendar_days or (fit.method.has_intervals and is_quick_to_check(fit))
    return ranking_of(fit) if is_affordable else quick_ranking(fit)


def ranking_of(fit: FitRecord, seed: int = defaults.SEED) -> Ranking:
    """With the intervals of `timing_intervals`, which are slow to find if they need a bootstrap."""
    table, span = intervals_of(fit, seed, shared_clock=False), fit.curves.timeline.span
    days, low, high = (table[f"displacement_days{end}"].to_numpy() for end in ("", "_low", "_high"))
    errors = (high - low) / (2 * normal_reach())
    is_pooled = fit.method.in_calendar_days and fit.settings.is_pooled
    own_errors = span * np.sqrt(fit.curves.series.dating.centre_variances) if is_pooled else errors
    return _ranking(fit, days, (low + high) / 2, errors, own_errors)


def _ranking(
    fit: FitRecord, days: np.ndarray, middles: np.ndarray, errors: np.ndarray, own_errors: np.ndarray
) -> Ranking:
    positions = np.flatnonzero(fit.curves.used)
    areas = pd.DataFrame({"days": days, "middle": middles, "error": errors}, positions)
    regions = fit.data.areas["region"].to_numpy()[positions] if "region" in fit.data.areas else np.zeros(len(days))
    groups = areas.assign(variance=own_errors**2).groupby(regions)
    means = groups.mean()
    # Pooled errors are correlated, so their mean is one bound. That of the independent unpooled errors is another.
    means["error"] = np.minimum(means["error"], np.sqrt(means["variance"] / groups.size()))
    return Ranking(fit, _in_order(areas), _in_order(means) if len(means) > 1 else None)


def _in_order(table: pd.DataFrame) -> pd.DataFrame:
    middle, reach = table["middle"], normal_reach() * table["error"]
    return table[["days"]].assign(low=middle - reach, high=middle + reach).sort_values("days", kind="stable")


def regions_table(fit: FitRecord, verdict: Verdict) -> pd.DataFrame:
    """The table behind `fit.regions`."""
    regions = (affordable_ranking(fit) if verdict.has_finding else quick_ranking(fit)).regions
    regions = pd.DataFrame(columns=["days", "low", "high"], dtype=float) if regions is None else regions
    names = fit.data.areas["region"][fit.ids] if len(regions) else pd.Series("", fit.ids)
    table = regions.set_axis([f"displacement_days{end}" for end in ("", "_low", "_high")], axis=1)
    table.insert(0, "areas", names.value_counts().reindex(table.index))
    for name in TYPICAL_DATES:
        (dates, errors), (_, own_errors) = (_with_errors(each, name) for each in (fit, fit.unpooled))
        groups = dates.where(pd.Series(verdict.has_finding, dates.index)).groupby(names)
        medians, counts = groups.median().where(groups.count() >= groups.size() / 2), groups.count()
        # The same two bounds as for the displacement.
        of_own = _OF_MEDIAN * np.sqrt((own_errors**2).groupby(names).mean() / counts)
        reach = normal_reach() * np.minimum(errors.groupby(names).mean(), of_own)
        reach = pd.to_timedelta(reach, unit="D").dt.round("min") if dates.dtype.kind == "M" else reach
        for end, values in {"": medians, "_low": medians - reach, "_high": medians + reach}.items():
            table[name + end] = values.reindex(table.index)
    table = table.assign(flag=verdict.refusal).rename_axis("region")
    return table if verdict.has_finding else table.sort_index()


def _with_errors(fit: FitRecord, name: str) -> tuple[pd.Series, pd.Series]:
    dates = fit.dates.loc[fit.ids]
    widths = dates[f"{name}_high"] - dates[f"{name}_low"]
    return dates[name], (widths / pd.Timedelta(days=1) if widths.dtype.kind == "m" else widths) / (2 * normal_reach())


def places_of(fit: FitRecord) -> pd.Index:
    """For every area, the place that a sentence would name: its region, if there are two, and otherwise itself."""
    areas = fit.data.areas
    has_regions = "region" in areas and areas["region"][fit.ids].nunique() > 1
    return pd.Index(areas["region"].map(fit.data.side_label)) if has_regions else area_labels(areas)


def named_places(ranking: Ranking) -> pd.DataFrame:
    """Those that a sentence may name as first or last, by their labels. Doubtful areas are not among them."""
    if ranking.regions is not None:
        return ranking.regions.rename(ranking.fit.data.side_label)
    is_clear = doubts_of(ranking.fit)[ranking.areas.index] == ""
    table = ranking.areas[is_clear] if is_clear.sum() > 1 else ranking.areas
    return table.set_axis(places_of(ranking.fit)[table.index])


def are_level(pair: pd.DataFrame) -> bool:
    """Whether the interval of their difference holds zero."""
    return bool(np.ptp(pair["days"].to_numpy()) < np.hypot(*(pair["high"] - pair["low"]) / 2))


def is_level(fit: FitRecord, places: pd.DataFrame) -> bool:
    """Whether the wave came at about the same time to all these places, which are in order."""
    return np.ptp(places["days"].to_numpy()) < _least_gap(fit) or are_level(places.iloc[[0, -1]])


def _least_gap(fit: FitRecord) -> float:
    return _LEAST_SPREAD * fit.curves.timeline.span / (len(fit.curves.timeline.times) - 1)


def clearly_before(fit: FitRecord, places: pd.DataFrame, place: object) -> pd.Series:
    """Which of the `places`, by their days and error, are ahead of this one by more than chance."""
    days, errors = places["days"], places["error"]
    return days[place] - days > np.maximum(_CLEARLY * np.hypot(errors, errors[place]), _least_gap(fit))


def half_rises_by_place(fit: FitRecord) -> pd.DataFrame:
    """Their days and error, from the areas' own curves. A place is left out if most of its areas' are cut off."""
    span, (times, variances) = fit.curves.timeline.span, fit.curves.series.half_rises.T
    weights = np.where(fit.missing_dates[HALF_RISE], 0, 1 / (variances + np.median(variances) + times.var()))
    parts = {
        "weight": weights,
        "sum": weights * times,
        "variance": weights**2 * variances,
        "known": weights > 0,
        "all": 1,
    }
    sums = pd.DataFrame(parts).groupby(places_of(fit)[fit.curves.used]).sum()
    sums = sums[sums["known"] >= sums["all"] / 2]
    return span * pd.DataFrame({"days": sums["sum"], "error": np.sqrt(sums["variance"])}).div(sums["weight"], axis=0)
