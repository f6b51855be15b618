"""Areas and regions in order of their timing."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lvexplorer import defaults
from lvexplorer.analysis.timing.intervals import intervals_of
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.reliability import is_quick_to_check

_REACH = float(ndtri((1 + defaults.LEVEL) / 2))  # standard errors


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
    errors = (high - low) / (2 * _REACH)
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
    middle, reach = table["middle"], _REACH * table["error"]
    return table[["days"]].assign(low=middle - reach, high=middle + reach).sort_values("days", kind="stable")
