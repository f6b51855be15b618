"""Do the quantile method's days, dates and steps match a known truth? Do its rivals'?"""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lvexplorer import defaults
from lvexplorer.analysis.borders.steps import steps_of
from lvexplorer.analysis.timing.pipeline import run
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.reliability import mean_dates
from lvexplorer.analysis.timing.settings import Settings
from lvexplorer.checks import check_choice
from lvexplorer.data.builtin.simulated_uk import simulated_uk
from lvexplorer.data.dataset import Dataset, checked_dataset
from lvexplorer.data.record import DataRecord
from lvexplorer.faces import record_of
from lvexplorer.studies import verdict_study
from lvexplorer.studies.figures import draw_timing
from lvexplorer.studies.result import Study
from lvexplorer.studies.runner import Execution, run_replicates
from lvexplorer.studies.shifted_waves import FIELDS, SHAPES, Design, Waves, simulate, uk_map

_OURS, _PAPERS = defaults.APP_METHOD, defaults.METHOD
ESTIMATORS = (_OURS, "unpooled", _PAPERS, "mean_date")
CHECKS = ("shifts", "warps", "intervals", "false_steps", "moved_region")
ALL_CHECKS = (*CHECKS, *verdict_study.MEASURES)
_MEASURES = {
    **verdict_study.MEASURES,
    "shifts": ("slope", "error_days"),
    "warps": ("error_days",),
    "intervals": ("onset", "midpoint", "peak", "end", "duration_days"),
    "false_steps": ("per_border", "any_adjusted"),
    "moved_region": ("step_days", "covered", "found", "found_adjusted"),
}
_MOVED_DAYS, _ALARM = 14, 0.05


@dataclass(frozen=True)
class Case:
    check: str
    name: str
    design: Design
    region: str = ""


def fitted(counts: pd.DataFrame, method: str) -> FitRecord:
    return run(replace(uk_map(), curves=counts), Settings(metric="geodesic", method=method))


def _fits(data: DataRecord, metric: str) -> list[FitRecord]:
    """The first three `ESTIMATORS`."""
    pooled, plain = (run(data, Settings(metric=metric, method=name)) for name in (_OURS, _PAPERS))
    return [pooled, pooled.unpooled, plain]


def shift_recovery(waves: Waves) -> list[list[float]]:
    """By estimator: the slope of its days on the true shifts, and its root mean square error about their mean."""
    fits, rows = _fits(replace(uk_map(), curves=waves.counts), "geodesic"), []
    for days in [*(fit.summary["displacement_days"] for fit in fits), mean_dates(waves.counts)]:
        found, truth = days.dropna().to_numpy(), waves.shifts[days.notna()]
        slope, _ = np.polyfit(truth, found, 1)
        rows.append([slope, np.std(found - truth)])
    return rows


def _warp_errors(generator: np.random.Generator) -> list[list[float]]:
    data = record_of(simulated_uk(seed=int(generator.integers(2**31))))
    fits = _fits(data, data.preferred_metric)
    truth = pd.DataFrame(data.true_warps).to_numpy()
    return [[data.timeline.span * np.sqrt(np.mean((fit.warps - truth) ** 2))] for fit in fits]


def date_coverage(waves: Waves) -> list[list[float]]:
    """Pooled and unpooled: for each date, the share of the areas that have it whose interval holds the truth."""
    pooled, rows = fitted(waves.counts, _OURS), []
    for dates in (pooled.dates, pooled.unpooled.dates):
        shares = []
        for name, truth in waves.dates.items():
            if name != "duration_days":
                truth = waves.counts.columns[0] + pd.to_timedelta(truth, "D")
            is_covered = (dates[f"{name}_low"] <= truth) & (truth <= dates[f"{name}_high"])
            shares.append(is_covered[dates[name].notna()].mean())
        rows.append(shares)
    return rows


def _step_findings(case: Case, generator: np.random.Generator) -> list[list[float]]:
    """Steps use unpooled values, so the first estimator has none."""
    moved = np.where(uk_map().areas["region"] == case.region, -_MOVED_DAYS, 0)
    counts = simulate(case.design, generator, moved).counts
    rows = [[np.nan] * len(_MEASURES[case.check])]
    for method in (_OURS, _PAPERS) if case.design.field == "smooth" else (_OURS,):
        table = steps_of(fitted(counts, method)).table
        if not case.region:
            rows.append([(table["p_value"] <= _ALARM).mean(), (table["p_adjusted"] <= _ALARM).any()])
            continue
        table = table[(table["region_a"] == case.region) | (table["region_b"] == case.region)]
        is_early = table["earlier"] == case.region
        days = table["step_days"].where(is_early, -table["step_days"])
        is_covered = is_early & (table["low"] <= _MOVED_DAYS) & (table["high"] >= _MOVED_DAYS)
        found = [(is_early & (table[name] <= _ALARM)).mean() for name in ("p_value", "p_adjusted")]
        rows.append([days.mean(), is_covered.mean(), *found])
    return rows


def _timing_replicate(case: Case | verdict_study.Trial, generator: np.random.Generator) -> list[float]:
    """Estimators × the check's measures, flattened. An estimator that cannot give them has NaN."""
    if isinstance(case, verdict_study.Trial):
        ours, *plain = verdict_study.outcome(case, generator)
        rows = [ours, *[[np.nan] * len(ours)] * (len(ESTIMATORS) - 2), *plain]
    elif case.check == "warps":
        rows = _warp_errors(generator)
    elif case.check in ("shifts", "intervals"):
        rows = (shift_recovery if case.check == "shifts" else date_coverage)(simulate(case.design, generator))
    else:
        rows = _step_findings(case, generator)
    padding = ((0, len(ESTIMATORS) - len(rows)), (0, 0))
    return np.pad(np.array(rows, float), padding, constant_values=np.nan).ravel().tolist()


def _cases() -> list[Case]:
    sizes = {"full size": 1.0, "a tenth": 0.1}
    return [
        *(
            Case("shifts", f"{shape}, {days} days, background {level:.0%}", Design(shape, days, level))
            for shape in SHAPES
            for days in (122, 365)
            for level in (0.0, 0.04, 0.3)
        ),
        Case("warps", "simulated_uk", Design()),
        *(
            Case("intervals", f"{shape}, {label}", Design(shape, size=size, field="smooth", width_spread=0.1))
            for shape in SHAPES
            for label, size in sizes.items()
        ),
        *(Case("false_steps", f"{field} field", Design(field=field)) for field in FIELDS),
        Case("false_steps", "rough field, a tenth", Design(field="rough", size=0.1)),
        *(
            Case("moved_region", f"{region}, {field} field", Design(field=field), region)
            for region, field in (("London", "smooth"), ("London", "rough"), ("East Midlands", "smooth"))
        ),
    ]


def timing(
    *,
    replicates: int = 20,
    null_replicates: int = 400,
    checks: Iterable[str] = CHECKS,
    real: Iterable[Dataset] | Dataset = (),
    seed: int = 0,
    n_jobs: int = -1,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike | None = None,
    progress: bool = True,
) -> Study:
    """The quantile method, pooled and unpooled, beside local variation and the mean date, on simulated UK epidemics.

    Parameters
    ----------
    replicates, null_replicates : int
        For each case, at least 2. False steps have `null_replicates`; a moved region and noise, a quarter as many.
    checks : iterable of str
        Which to run. By default, those of the estimates: "shifts", "warps", "intervals", "false_steps" and
        "moved_region" (by 14 days). Those of the verdict are "rising", "falling", "finished", "breaks", "false_flags"
        and "no_wave".
    real : iterable of Dataset
        Their finished waves are also cut short and broken, by the first four checks of the verdict.
    seed : int
        The same seed gives the same simulations, however they are run.
    n_jobs, scheduler, checkpoint, progress
        Processes (-1 for one per core), or a Dask scheduler's address; a folder to resume from; whether to show a bar.

    Returns
    -------
    Study
        By check, case and measure: each estimator's mean over the replicates, or NaN if it has no such measure.

    Examples
    --------
    >>> from lvexplorer import studies
    >>> study = studies.timing(replicates=2, checks=["warps"], n_jobs=1, progress=False)
    >>> round(study.table["unpooled"].item())  # the warps' error, in days
    2
    """
    checks = [checks] if isinstance(checks, str) else list(checks)
    for check in checks:
        check_choice("checks", check, ALL_CHECKS)
    numbers = {"false_steps": null_replicates, "moved_region": max(null_replicates // 4, min(null_replicates, 2))}
    numbers |= {"no_wave": max(null_replicates // 4, 2), "finished": 2, "breaks": max(replicates // 2, 2)}
    records = [checked_dataset("timing", each) for each in ([real] if isinstance(real, Dataset) else real)]
    cases: list[Case | verdict_study.Trial] = [*_cases(), *verdict_study.trials(records)]
    counts = {case: numbers.get(case.check, replicates) for case in cases if case.check in checks}
    execution, rows = Execution(n_jobs=n_jobs, scheduler=scheduler, checkpoint=checkpoint, progress=progress), {}
    for case, results in run_replicates(_timing_replicate, counts, seed, 10, execution).items():
        means = results.mean(axis=0).reshape(len(ESTIMATORS), -1)
        for measure, by_estimator in zip(_MEASURES[case.check], means.T, strict=True):
            rows[case.check, case.name, measure] = [len(results), *by_estimator]
    index = pd.MultiIndex.from_tuples(rows, names=["check", "case", "measure"])
    table = pd.DataFrame(rows.values(), index, ["replicates", *ESTIMATORS])
    title = "Days, dates and steps against the truth, on simulated epidemics"
    if real_cases := {case.name for case in counts if isinstance(case, verdict_study.Trial) and case.is_real}:
        table["simulated"] = ~index.get_level_values("case").isin(real_cases)
        title += ", and on real ones spoilt on purpose"
    return Study("timing", title, table, draw_timing)
