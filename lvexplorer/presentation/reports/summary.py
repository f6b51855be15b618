"""A report's title, and its five sentences: when, where, how the wave moved, at which borders, and how surely."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lvexplorer.analysis.borders.steps import StepsRecord
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.reliability import ReliabilityRecord
from lvexplorer.analysis.timing.waves import waves_of
from lvexplorer.analysis.waves.spread import SpreadRecord
from lvexplorer.data.notes import counted
from lvexplorer.presentation.finding import finding_of, has_several_waves
from lvexplorer.presentation.sentences import FAIR, SIGNIFICANT, STEADY, clearest_step, joined
from lvexplorer.presentation.waves.words import spread_clauses


@dataclass(frozen=True)
class Summary:
    title: str
    sentences: dict[str, str]
    """By the question that each answers."""


def summary_of(
    fit: FitRecord, checks: ReliabilityRecord | None, spread: SpreadRecord, steps: StepsRecord | None
) -> Summary:
    finding = finding_of(fit, checks)
    has_finding = finding.grade != "poor"
    withheld = "The data do not show {}, for the reason under “How sure”."
    return Summary(
        finding.title,
        {
            "When": _when(fit),
            "Where": _one_sentence(finding.clauses) if has_finding else withheld.format("where it came first or last"),
            "How it moved": _one_sentence(spread_clauses(spread)) if has_finding else withheld.format("how it moved"),
            "Borders": _borders(steps) if has_finding else withheld.format("whether any border stands out"),
            "How sure": _trust(fit, checks),
        },
    )


def _one_sentence(sentences: list[str]) -> str:
    """The later ones begin with a plain word, and never with a name."""
    first, *others = (each.removesuffix(".") for each in sentences)
    return "; ".join([first, *(each[0].lower() + each[1:] for each in others)]) + "."


def _when(fit: FitRecord) -> str:
    timeline, dates = fit.curves.timeline, fit.dates.loc[fit.ids]
    period = " to ".join(map(timeline.format, timeline.times[[0, -1]]))
    if has_several_waves(fit):
        return f"The data run from {period}, and hold several waves."
    if not waves_of(fit.data, fit.settings.min_share).waves:
        return f"The data run from {period}, and no wave of the whole map stands out from the noise."
    typical = {name: typical_date(fit, dates[name]) for name in ("onset", "peak", "end")}
    on = "on" if timeline.is_dated else "at time"
    events = {"onset": "began", "peak": "peaked", "end": "was nine-tenths over"}
    known = [f"{events[name]} {on} {date}" for name, date in typical.items() if date]
    if not known:
        return f"The data run from {period}, which cuts off the wave's peak in most areas."
    missing = " and ".join({"onset": "start"}.get(name, name) for name, date in typical.items() if not date)
    return f"In a typical area the wave {joined(known)}{f', and the data cut off its {missing}' * bool(missing)}."


def typical_date(fit: FitRecord, dates: pd.Series) -> str:
    """The median, as text. Empty if most are cut off."""
    if dates.isna().mean() > 0.5:
        return ""
    middle = dates.median()
    return fit.curves.timeline.format(middle.round("D")) if dates.dtype.kind == "M" else f"{middle:.1f}"


def _borders(steps: StepsRecord | None) -> str:
    if steps is None:
        return "No land border has usable data on both sides, so none was tested."
    found, tested = int((steps.table["p_adjusted"] <= SIGNIFICANT).sum()), counted(len(steps.table), "border")
    if not found:
        return f"Of {tested} tested, none has a jump in timing larger than chance could give."
    return (
        f"Of {tested} tested, {found:,} {'has' if found == 1 else 'have'} a jump in timing too large for chance: "
        f"at {'it' if found == 1 else 'the clearest'}, {clearest_step(steps)}."
    )


def _trust(fit: FitRecord, checks: ReliabilityRecord | None) -> str:
    if has_several_waves(fit):
        return "Do not use these timings, as they mix several waves: choose one wave, and run this again."
    worst = np.nan if checks is None else checks.worse_halving
    understates = ", and this method understates differences in time" * (not fit.settings.is_quantile)
    if checks is None or np.isnan(worst):
        return f"These timings have not been checked against halves of the data{understates}."
    agreement = f"(agreement {worst:.2f} at worst, where 1 is perfect)"
    if worst < FAIR:
        return f"Do not rely on these timings: two halves of the data put the areas in different orders {agreement}."
    if worst < STEADY:
        verdict = (
            f"Trust the broad pattern, but not single areas: two halves of the data agree only roughly {agreement}"
        )
    else:
        verdict = f"Two halves of the data put the areas in nearly the same order {agreement}"
    window = ", but the order depends on which dates are included" * bool(checks.window < FAIR)
    return f"{verdict}{window}{understates}; no check can see differences in how places test or report."
