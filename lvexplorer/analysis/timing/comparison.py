"""`compare_metrics`: which distance, in how many dimensions, best predicts an area's timing from the others?"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lvexplorer import defaults
from lvexplorer.analysis import doorway
from lvexplorer.analysis.stages import suitable_threads
from lvexplorer.analysis.timing.embedding import decomposition
from lvexplorer.analysis.timing.methods import METHODS, method_named
from lvexplorer.analysis.timing.pipeline import smoothed_curves
from lvexplorer.analysis.timing.settings import Settings
from lvexplorer.checks import check_choice, check_count
from lvexplorer.core.space.kriging import leave_one_out_errors
from lvexplorer.core.space.variogram import bin_cloud, fit_variogram
from lvexplorer.data.dataset import Dataset, checked_dataset
from lvexplorer.data.record import DataRecord
from lvexplorer.errors import InputError
from lvexplorer.faces import shown
from lvexplorer.progress import tracked, working_on


@dataclass(frozen=True, eq=False)
class ComparisonRecord:
    data: DataRecord
    settings: Settings
    wanted: set[int] | None
    """The values of p that were asked for."""
    table: pd.DataFrame

    presenter = "lvexplorer.presentation.timing.metrics:MetricComparisonPresenter"

    @property
    def best(self) -> pd.DataFrame:
        rows = self.table["error"].groupby("metric", sort=False).idxmin()
        return self.table.loc[rows].reset_index("p").sort_values("error")


class MetricComparison(doorway.Result[ComparisonRecord]):
    """What `compare_metrics` returns. Its plot is R² against p for each metric."""

    data: Dataset = shown(face=Dataset)
    table: pd.DataFrame = shown(
        "By metric and p: error and its se; r2 and r2_se; and the excess error over the best row, with its paired se."
    )
    best: pd.DataFrame = shown("Each metric at its best p, the best metric first.")


def compare_metrics(
    data: Dataset,
    *,
    metrics: Iterable[str] | None = None,
    p: Iterable[int] | None = None,
    method: str = defaults.METHOD,
    model: str = defaults.VARIOGRAM,
    smoothing: float = defaults.SMOOTHING,
    start: Any = None,
    end: Any = None,
    baseline: str | float = defaults.BASELINE,
    check_reporting: bool = defaults.CHECK_REPORTING,
) -> MetricComparison:
    """Score every metric at every p by the leave-one-out kriging error of the curves Λ⁻¹.

    Parameters
    ----------
    data
        A `Dataset`.
    metrics, p
        These narrow the search. A p beyond a metric's limit is skipped.
    method, model, smoothing, start, end, baseline, check_reporting
        As in `register`, but not by the paper's two slower rivals.

    Returns
    -------
    MetricComparison
        Its `r2` is the share of the error of the other areas' plain mean that kriging removes. The standard errors
        treat the areas as independent, and the variogram is fitted once to all of them, so both flatter a little.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> scores = lv.compare_metrics(lv.datasets.simulated_uk(), metrics=["geodesic", "hops"], p=[2])
    >>> sorted(scores.best.index)
    ['geodesic', 'hops']
    """
    record = checked_dataset("compare_metrics", data)
    names = data.metrics if metrics is None else list(dict.fromkeys([metrics] if isinstance(metrics, str) else metrics))
    wanted = None if p is None else {check_count("p", each) for each in (p if isinstance(p, Iterable) else [p])}
    check_choice("method", method, sorted(name for name in METHODS if not method_named(name).has_own_cloud))
    settings = Settings(
        metric=data.metrics[0],
        method=method,
        model=model,
        smoothing=smoothing,
        start=start,
        end=end,
        baseline=baseline,
        check_reporting=check_reporting,
    )
    return MetricComparison(score_metrics(record, settings, names, wanted))


@working_on("Comparing the distances")
def score_metrics(
    data: DataRecord, settings: Settings, names: list[str], wanted: set[int] | None = None
) -> ComparisonRecord:
    """The metric and p of `settings` play no part."""
    model = settings.model
    with suitable_threads(data):
        curves = smoothed_curves(data, settings)
        parts = {name: decomposition(data, name, curves.used) for name in tracked(names, "Embedding each distance")}
        fits = [
            (name, p) for name in names for p in range(1, parts[name].limit(model) + 1) if wanted is None or p in wanted
        ]
        if not fits:
            raise InputError("There is nothing to compare. Name at least one metric, and a p within its limit.")
        centred = curves.variation.coordinates - curves.variation.coordinates.mean(axis=0)
        field = np.asarray(np.linalg.qr(centred.T, mode="r")).T  # the same norms, in fewer columns
        errors = np.empty((len(fits), len(field)))
        for row, (name, dimension) in enumerate(tracked(fits, "Scoring each distance and p")):
            distances = parts[name].axes.pair_distances(dimension)
            variogram = fit_variogram(bin_cloud(distances, curves.cloud), model=model)
            errors[row] = leave_one_out_errors(variogram.matrix(distances), field)

    def se(values: np.ndarray) -> np.ndarray:
        return values.std(axis=1, ddof=1) / np.sqrt(len(field))

    plain = np.maximum((field**2).sum(axis=1) * (len(field) / (len(field) - 1)) ** 2, np.finfo(float).tiny)
    means, excess = errors.mean(axis=1), errors - errors[errors.mean(axis=1).argmin()]
    ratios = means / plain.mean()
    columns = {
        "error": means,
        "se": se(errors),
        "r2": 1 - ratios,
        "r2_se": se(errors - np.outer(ratios, plain)) / plain.mean(),  # the delta method for a ratio of means
        "excess": excess.mean(axis=1),
        "excess_se": se(excess),
    }
    table = pd.DataFrame(columns, pd.MultiIndex.from_tuples(fits, names=["metric", "p"]))
    if settings.procedure.has_own_cloud:  # What was scored is Λ, which the rivals share with the paper's method.
        settings = replace(settings, method=defaults.METHOD)
    return ComparisonRecord(data, settings, wanted, table)
