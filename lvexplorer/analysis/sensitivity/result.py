"""`sensitivity`: does a finding hold under the other reasonable choices?"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from lvexplorer import defaults
from lvexplorer.analysis import doorway
from lvexplorer.analysis.sensitivity.choices import DATE, Choice, other_choices
from lvexplorer.analysis.sensitivity.findings import FINDINGS, Findings, compared
from lvexplorer.analysis.stages import cached
from lvexplorer.analysis.timing.pipeline import run
from lvexplorer.analysis.timing.registration import FitRecord, OfFit, Registration, checked_fit
from lvexplorer.analysis.timing.reliability import verdict_of
from lvexplorer.caching import cached_property
from lvexplorer.checks import check_count
from lvexplorer.core.arrays import checksum
from lvexplorer.errors import InputError
from lvexplorer.faces import shown
from lvexplorer.progress import tracked, working_on

AS_FITTED = "as fitted"
MOST_AREAS_UNASKED = 500
_COLUMNS = {
    **dict.fromkeys(("first", "last"), object),
    **dict.fromkeys(("gap_days", "agreement", "step_days"), float),
    **{f"{name}_holds": "boolean" for name in FINDINGS},
    "flag": object,
}


@dataclass(frozen=True, eq=False)
class SensitivityRecord(OfFit):
    seed: int
    found: Findings | None
    """None if the fit has no finding, and then nothing was refitted."""
    choices: list[Choice]
    table: pd.DataFrame

    presenter = "lvexplorer.presentation.timing.sensitivity:SensitivityPresenter"

    def overturning(self, finding: str) -> list[Choice]:
        fails = self.table[f"{finding}_holds"].eq(False).fillna(False)
        return [choice for choice in self.choices if fails[choice.label]]

    @property
    def set_aside(self) -> list[Choice]:
        return [choice for choice in self.choices if self.table.loc[choice.label, "flag"]]

    @cached_property
    def findings(self) -> pd.DataFrame:
        rows = {}
        for name in self.found.names if self.found else ():
            tried, against = self.table[f"{name}_holds"].iloc[1:].count(), self.overturning(name)
            rows[name] = (bool(tried) and not against, tried, "; ".join(choice.label for choice in against))
        table = pd.DataFrame(
            list(rows.values()), pd.Index(list(rows), name="finding"), ["holds", "tried", "overturned_by"]
        )
        return table.astype({"holds": bool, "tried": int})


class Sensitivity(doorway.Result[SensitivityRecord]):
    """What `sensitivity` returns."""

    fit: Registration = shown(face=Registration)
    table: pd.DataFrame = shown(
        """By choice: first, last, gap_days, agreement and step_days; a _holds for each finding; and flag.

        The gap is from the fit's own first place to its last, and the step is at its clearest border. Agreement is
        the correlation of the areas' timings with the fit's. A choice that has a flag was set aside.
        """
    )
    findings: pd.DataFrame = shown(
        "By finding (first, last, gap, order, step): whether it holds, how many choices tried it, and overturned_by."
    )


def sensitivity(fit: Registration, *, seed: int = defaults.SEED) -> Sensitivity:
    """Which findings of a registration hold under every other reasonable choice, and which choice overturns the rest.

    It changes one thing at a time: the distance, p, the method, the smoothing, pooling and each end of the window. It
    also orders the places by their midpoint, and by their half-rise. A long run shows its progress.

    Parameters
    ----------
    fit
        The result of `time_wave` or `register`.
    seed
        For the fit's verdict, and the tests of steps at borders.

    Returns
    -------
    Sensitivity
        Its `table` has a row for each choice, and its `findings` a row for each finding.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> step, _ = lv.course.step_and_bowl()
    >>> south = step.areas[step.areas["region"].isin(["London", "South West"])]
    >>> data = lv.Dataset(step.curves.loc[south.index], south, simulated=True)
    >>> checked = lv.sensitivity(lv.time_wave(data))
    >>> checked.table.loc["pool=False", "first"], bool(checked.findings.loc["first", "holds"])
    ('London', True)
    """
    return Sensitivity(sensitivity_of(checked_fit("sensitivity", fit), seed))


@working_on("Trying other choices")
def sensitivity_of(fit: FitRecord, seed: int = defaults.SEED, at_hand: Sequence[FitRecord] = ()) -> SensitivityRecord:
    """Fits of the same data that are `at_hand` are not made again."""
    seed = check_count("seed", seed, least=0)
    inputs = (checksum(fit.curves.series.values, fit.warps), fit.settings, seed)
    return SensitivityRecord(fit, seed, *cached(fit.data, "sensitivity", inputs, lambda: _refitted(fit, seed, at_hand)))


def is_quick_to_refit(fit: FitRecord) -> bool:
    """Whether a report may do so unasked."""
    return fit.method.is_quick and len(fit.data.curves) <= MOST_AREAS_UNASKED


def _refitted(
    fit: FitRecord, seed: int, at_hand: Sequence[FitRecord]
) -> tuple[Findings | None, list[Choice], pd.DataFrame]:
    if not (verdict := verdict_of(fit, seed)).has_finding:
        return None, [], _table({AS_FITTED: {"flag": verdict.refusal}})
    found, choices = Findings.of(fit, seed), other_choices(fit)
    rows = {AS_FITTED: compared(found, fit, fit, None, seed)}
    for choice in tracked(choices, "Refitting under other choices"):
        try:
            rows[choice.label] = _row(found, fit, choice, seed, at_hand)
        except InputError as error:
            rows[choice.label] = {"flag": str(error)}
    return found, choices, _table(rows)


def _row(found: Findings, fit: FitRecord, choice: Choice, seed: int, at_hand: Sequence[FitRecord]) -> dict[str, Any]:
    if choice.option == DATE:
        return compared(found, fit, fit, choice.value, seed)
    settings = choice.applied_to(fit)
    other = next((each for each in at_hand if each.settings == settings), None) or run(fit.data, settings, is_live=True)
    if not other.first_verdict.has_finding:
        return {"flag": other.first_verdict.refusal}
    doubt = other.doubt_of_method
    if choice.option == "method" and doubt is not None and not other.method.in_calendar_days:
        return {"flag": doubt.cause.capitalize()}
    return compared(found, fit, other, None, seed)


def _table(rows: dict[str, dict[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="choice"), list(_COLUMNS)).astype(_COLUMNS)
    words = ["first", "last", "flag"]
    return table.assign(**table[words].fillna("").astype(str))
