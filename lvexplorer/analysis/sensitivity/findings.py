"""What a registration found, and whether a fit under another choice finds the same.

The first or the last place holds if no other clearly passes it, and the gap between them if it stays within a factor of
1.5. The order holds if the timings correlate at 0.7 or more, and the clearest step if it still stands out, the same way
round. The refits are not checked against halves of the data.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lvexplorer.analysis.borders.steps import steps_of
from lvexplorer.analysis.timing.dates import HALF_RISE
from lvexplorer.analysis.timing.ranking import (
    clearly_before,
    half_rises_by_place,
    is_level,
    named_places,
    places_of,
    quick_ranking,
)
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.reliability import FAIR
from lvexplorer.analysis.waves.own_dates import own_dates
from lvexplorer.errors import InputError

FINDINGS = ("first", "last", "gap", "order", "step")
SAME_SIZE = 1.5
"""The factor within which a gap is about the same."""
_SIGNIFICANT = 0.05


@dataclass(frozen=True)
class Findings:
    """Those of the fit whose choices are in question."""

    places: list[str]
    """Those that its sentence could name, earliest first."""
    is_level: bool
    """Whether none of them leads."""
    gap: float
    border: str | None
    """The one with the clearest step, if any stands out."""
    earlier_side: str | None

    @classmethod
    def of(cls, fit: FitRecord, seed: int) -> "Findings":
        table, border, side = named_places(quick_ranking(fit)), None, None
        if (
            fit.has_borders
            and len(steps := steps_of(fit, seed=seed).table)
            and steps["p_adjusted"].iloc[0] <= _SIGNIFICANT
        ):
            border, side = str(steps.index[0]), steps["earlier"].iloc[0]
        return cls(list(table.index), is_level(fit, table), float(np.ptp(table["days"].to_numpy())), border, side)

    @property
    def names(self) -> list[str]:
        absent = {"first": self.is_level, "last": self.is_level, "step": self.border is None}
        return [name for name in FINDINGS if not absent.get(name)]


def compared(findings: Findings, fit: FitRecord, other: FitRecord, date: str | None, seed: int) -> dict[str, Any]:
    """A row of the table. Whatever `other` cannot tell is left out of it."""
    areas = _days(other, date)
    table = _by_place(other, areas, date).reindex(findings.places).dropna()
    if len(table) < 2:
        raise InputError("Too few of the places are left to compare.")
    first, last, days = findings.places[0], findings.places[-1], table["days"]
    row: dict[str, Any] = {"agreement": areas.corr(_days(fit, None))}
    if np.isfinite(row["agreement"]):
        row["order_holds"] = row["agreement"] >= FAIR
    # Only some methods count in calendar days, and so only like is compared with like.
    is_alike = fit.method.in_calendar_days == (other.method.in_calendar_days or date is not None)
    if findings.is_level:
        row |= {"gap_days": np.ptp(days.to_numpy()), "gap_holds": not clearly_before(other, table, days.idxmax()).any()}
    else:
        row |= {"first": days.idxmin(), "last": days.idxmax()}
        if first in table.index:
            row["first_holds"] = not clearly_before(other, table, first).any()
        if last in table.index:
            row["last_holds"] = not clearly_before(other, table.assign(days=-days), last).any()
        if is_alike and {first, last} <= set(table.index):
            row["gap_days"] = days[last] - days[first]
            row["gap_holds"] = 1 / SAME_SIZE <= row["gap_days"] / findings.gap <= SAME_SIZE
    return row if date or findings.border is None else row | _step(findings, other, seed)


def _days(fit: FitRecord, date: str | None) -> pd.Series:
    """By area id, from any origin."""
    if date is None:
        return fit.summary["displacement_days"]
    dates = fit.dates[date]
    if dates[fit.ids].isna().mean() > 0.5:
        raise InputError("The window cuts off that date in most areas.")
    return (dates - dates.min()) / (pd.Timedelta(days=1) if fit.curves.timeline.is_dated else 1)


def _by_place(fit: FitRecord, days: pd.Series, date: str | None) -> pd.DataFrame:
    """Their days, and the error of those. A place that lacks most of its areas is left out."""
    if date == HALF_RISE:
        return half_rises_by_place(fit)
    own, noise = own_dates(fit, date or "mean"), np.full(len(days), np.nan)
    noise[own.rows] = own.noise
    groups = pd.DataFrame({"days": days.to_numpy(), "noise": noise})[fit.curves.used].groupby(
        places_of(fit)[fit.curves.used]
    )
    means, counts = groups.mean(), groups["days"].count()
    return means.assign(error=np.sqrt(means["noise"] / counts))[counts >= groups.size() / 2][["days", "error"]]


def _step(findings: Findings, other: FitRecord, seed: int) -> dict[str, Any]:
    if not other.has_borders or findings.border not in (steps := steps_of(other, seed=seed)).table.index:
        return {}
    step = steps.step_at(str(findings.border))
    days = step.seen_from(str(findings.earlier_side))[0]
    return {"step_days": days, "step_holds": days > 0 and step.p_adjusted <= _SIGNIFICANT}
