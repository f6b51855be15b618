"""`fit_car`: the multivariate space-time CAR model of Lee, Robertson and Marques (2021).

A rate's link is a level β plus the field φ. The priors are inverse Wishart for Σ, uniform for ρ, and flat or nearly so
for α and β. Under the intrinsic prior, each time's level has a N(0, 5²) prior. CARBayesST has another prior on Σ, and
its intercepts are our `mean_link`.

A cell that is missing or negative, or has no trials, is left out of the likelihood. Islands are linked to their nearest
neighbours. A fit has not converged if R-hat is above 1.05, or the chains are worth under 100 independent draws. Rates
come from at most 1,000 evenly thinned draws.
"""

from collections.abc import Iterable
from dataclasses import fields
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd

from lvexplorer import defaults
from lvexplorer.analysis.rates.car_fit import CarFit, CarRecord, rate_summary
from lvexplorer.analysis.rates.chains import prior_of, run_chains
from lvexplorer.analysis.rates.inputs import adjacency, model_counts
from lvexplorer.analysis.rates.result import LOW_MIDDLE_HIGH, tidy
from lvexplorer.analysis.rates.settings import PRIORS, CarSettings
from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.rates.car_prior import Parameters
from lvexplorer.core.rates.car_sampler import Draws
from lvexplorer.core.rates.counts import fit_criteria
from lvexplorer.data.dataset import Dataset, checked_dataset
from lvexplorer.data.notes import convergence_notes, warn_of
from lvexplorer.data.record import DataRecord
from lvexplorer.progress import tracked

_KEPT_FIELDS, _KEPT_NUMBERS = (200, 1000), 20_000_000
_CHECKED_CELLS = 50


def fit_car(
    data: Dataset,
    *,
    order: int = defaults.ORDER,
    prior: str = defaults.PRIOR,
    neighbours: str | int = defaults.NEIGHBOURS,
    weekly: bool = True,
    chains: int = defaults.CHAINS,
    draws: int = defaults.DRAWS,
    warmup: int = defaults.WARMUP,
    seed: int = defaults.SEED,
    n_jobs: int = -1,
    warn: bool = True,
) -> CarFit:
    """Smooth rates over space, time and outcomes. With `data.trials` the counts are binomial, and otherwise Poisson.

    Parameters
    ----------
    data
        A `Dataset`.
    order
        Of the autoregression in time: 1 or 2.
    prior
        "leroux", which estimates the spatial dependence ρ, or "intrinsic", which fixes it at 1.
    neighbours
        "borders", or a number of nearest areas.
    weekly
        Whether daily counts are added up into weeks first.
    chains, draws, warmup, seed, n_jobs
        `draws` and `warmup` are for each chain. The result does not depend on `n_jobs`, the number of workers.
    warn
        Whether to raise the notes, such as that the chains have not converged, as one warning.

    Returns
    -------
    CarFit
        Its `rates` have 95% credible intervals, and it can `forecast`.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> car = lv.fit_car(lv.datasets.simulated_uk(), chains=2, draws=20, warmup=50, warn=False)
    >>> car.converged  # The defaults take enough draws.
    False
    """
    record = checked_dataset("fit_car", data)
    settings = CarSettings(
        order=order,
        prior=prior,
        neighbours=neighbours,
        weekly=weekly,
        chains=chains,
        draws=draws,
        warmup=warmup,
        seed=seed,
    )
    fit = _fitted(record, settings, n_jobs)
    if warn:
        warn_of(fit.notes, data.name, "the result's notes")
    return CarFit(fit)


def _fitted(data: DataRecord, settings: CarSettings, n_jobs: int) -> CarRecord:
    notes: list[str] = []
    (counts, _), graph = model_counts(data, settings.weekly, notes), adjacency(data, settings.neighbours, notes)
    prior, generators = prior_of(graph, counts, settings), np.random.default_rng(settings.seed).spawn(settings.chains)
    thin = -(-settings.chains * settings.draws // int(np.clip(_KEPT_NUMBERS // counts.events.size, *_KEPT_FIELDS)))
    runs = run_chains([(prior, counts, each) for each in generators], settings, thin, n_jobs, "Sampling the CAR model")
    return summarised(data, settings, np.array([run.links for run in runs]), _stacked(runs), thin)


def _stacked(runs: list[Draws]) -> dict[str, FloatArray]:
    """Each parameter as chains × draws × …"""
    names = [each.name for each in fields(Parameters)]
    draws = {name: np.array([[getattr(each, name) for each in run.parameters] for run in runs]) for name in names}
    return draws | {"mean_links": np.array([run.mean_links for run in runs])}


def summarised(
    data: DataRecord,
    settings: CarSettings,
    links: FloatArray,
    draws: dict[str, FloatArray],
    thin: int,
    *,
    keeps_newest: bool = True,
) -> CarRecord:
    """From the chains' `draws`, and their `links` at every `thin`-th of them. A saved result holds just these."""
    notes: list[str] = []
    counts, times = model_counts(data, settings.weekly, notes, keeps_newest=keeps_newest)
    graph = adjacency(data, settings.neighbours, notes)
    prior, outcomes = prior_of(graph, counts, settings), list(data.outcomes)
    traces = _traces(draws, outcomes, prior.is_intrinsic)
    parameters, converged = _summary(traces, links, notes)
    links = links.reshape(-1, *links.shape[2:])
    observed = counts.events / np.where(counts.sizes > 0, counts.sizes, np.nan)
    rates = tidy(data.curves.index, times, outcomes, observed=observed, **rate_summary(counts, links))
    criteria = fit_criteria(counts, links)
    return CarRecord(
        data, settings, rates, notes, parameters, *criteria, converged, traces, counts, prior, graph, links, draws, thin
    )


def _traces(draws: dict[str, FloatArray], outcomes: list[str], is_intrinsic: bool) -> dict[str, FloatArray]:
    """Each scalar as chains × draws."""
    covariances, traces = draws["covariance"], {}
    for number, outcome in enumerate(outcomes):
        traces[f"variance[{outcome}]"] = covariances[..., number, number]
    for (i, first), (k, second) in combinations(enumerate(outcomes), 2):
        traces[f"correlation[{first}, {second}]"] = covariances[..., i, k] / np.sqrt(
            covariances[..., i, i] * covariances[..., k, k]
        )
    traces |= {f"alpha{lag}": values for lag, values in enumerate(np.moveaxis(draws["alphas"], 2, 0), 1)}
    by_outcome = {"mean_link": draws["mean_links"]}
    if not is_intrinsic:
        traces["rho"], by_outcome["beta"] = draws["rho"], draws["intercepts"]
    for name, values in by_outcome.items():
        traces |= {f"{name}[{outcome}]": values[..., number] for number, outcome in enumerate(outcomes)}
    return traces


def _summary(traces: dict[str, FloatArray], links: FloatArray, notes: list[str]) -> tuple[pd.DataFrame, bool]:
    from arviz_stats.base import array_stats

    values = np.array(list(traces.values()))
    low, median, high = np.quantile(values, LOW_MIDDLE_HIGH, axis=(1, 2))
    columns = {
        "median": median,
        "low": low,
        "high": high,
        "r_hat": array_stats.rhat(values),
        "ess": array_stats.ess(values),
    }
    table = pd.DataFrame(columns, pd.Index(list(traces), name="parameter"))
    cells = links.reshape(*links.shape[:2], -1)
    cells = np.moveaxis(cells[..., :: max(1, cells.shape[2] // _CHECKED_CELLS)], 2, 0).astype(float)
    r_hat, ess = max(table["r_hat"].max(), np.quantile(array_stats.rhat(cells), 0.95)), table["ess"].min()
    notes += (unconverged := convergence_notes(r_hat, ess, "Raise draws= and warmup=."))
    return table, not unconverged


def compare_car_models(
    data: Dataset, *, neighbours: Iterable[str | int] | str | int = (3, 5, 7), warn: bool = True, **options: Any
) -> pd.DataFrame:
    """Fit both orders with both priors, for each kind of neighbours. By default these are the paper's twelve models.

    Parameters
    ----------
    data
        A `Dataset`.
    neighbours
        Each as in `fit_car`.
    warn, **options
        As in `fit_car`.

    Returns
    -------
    DataFrame
        By order, prior and neighbours: dic, p_d, lmpl, r_hat and converged, the least DIC first.

    Examples
    --------
    >>> import lvexplorer as lv
    >>> quick = {"chains": 2, "draws": 20, "warmup": 50, "warn": False}
    >>> len(lv.compare_car_models(lv.datasets.simulated_uk(), neighbours=[3], **quick))
    4
    """
    neighbours = [neighbours] if isinstance(neighbours, str | int) else neighbours
    models, rows = list(product((1, 2), PRIORS, neighbours)), []
    notes: dict[str, None] = {}
    for order, prior, nearest in tracked(models, "Fitting each model"):
        fit = fit_car(data, order=order, prior=prior, neighbours=nearest, warn=False, **options)
        rows.append((fit.dic, fit.p_d, fit.lmpl, fit.parameters["r_hat"].max(), fit.converged))
        notes |= dict.fromkeys(fit.notes)
    if warn:
        warn_of(notes, data.name)
    index = pd.MultiIndex.from_tuples(models, names=["order", "prior", "neighbours"])
    return pd.DataFrame(rows, index, ["dic", "p_d", "lmpl", "r_hat", "converged"]).sort_values("dic")
