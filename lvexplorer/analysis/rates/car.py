"""`fit_car`: the multivariate space-time CAR model of Lee, Robertson and Marques (2021)."""

from collections.abc import Iterable
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.sparse import csgraph, csr_array
from threadpoolctl import threadpool_limits

from lvexplorer import defaults
from lvexplorer.analysis.rates.car_fit import CarFit, CarRecord, rate_summary
from lvexplorer.analysis.rates.inputs import adjacency, model_counts
from lvexplorer.analysis.rates.result import TAILS, tidy
from lvexplorer.analysis.rates.settings import PRIORS, CarSettings
from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.rates.car_prior import CarPrior
from lvexplorer.core.rates.car_sampler import Draws, sample, warm_up
from lvexplorer.core.rates.counts import Counts, fit_criteria
from lvexplorer.data.dataset import DataRecord, Dataset, checked_dataset
from lvexplorer.data.notes import convergence_notes, warn_of
from lvexplorer.progress import tracked

_KEPT_FIELDS, _KEPT_NUMBERS = (200, 1000), 20_000_000
_STRETCHES = 5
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
    order
        Of the autoregression in time: 1 or 2.
    prior
        "leroux", which estimates the spatial dependence ρ, or "intrinsic", which fixes it at 1.
    neighbours
        "borders", or a number of nearest areas.
    weekly
        Whether daily counts are added up into weeks first.
    chains, draws, warmup
        `draws` and `warmup` are for each chain. The result does not depend on `n_jobs`.
    warn
        Whether to raise the notes, such as that the chains have not converged, as one warning.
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
    (counts, times), graph = model_counts(data, settings.weekly, notes), adjacency(data, settings.neighbours, notes)
    model = CarPrior(csr_array(csgraph.laplacian(graph)), len(times), settings.prior == "intrinsic")
    thin = -(-settings.chains * settings.draws // int(np.clip(_KEPT_NUMBERS // counts.events.size, *_KEPT_FIELDS)))
    runs = _run_chains(model, counts, settings, thin, n_jobs)

    links = np.array([np.concatenate([part.links for part in run]) for run in runs])
    traces = _traces(runs, list(data.outcomes), model.is_intrinsic)
    parameters, converged = _summary(traces, links, notes)
    links = links.reshape(-1, *links.shape[2:])
    observed = counts.events / np.where(counts.sizes > 0, counts.sizes, np.nan)
    rates = tidy(data.curves.index, times, list(data.outcomes), observed=observed, **rate_summary(counts, links))
    kept = [each for run in runs for part in run for each in part.parameters[::thin]]
    return CarRecord(
        data,
        settings,
        rates,
        notes,
        parameters,
        *fit_criteria(counts, links),
        converged,
        traces,
        counts,
        model,
        graph,
        links,
        kept,
    )


def _on_one_thread(work: Any, *arguments: Any) -> Any:
    """The matrices are small, and the chains already fill the cores."""
    with threadpool_limits(1):
        return work(*arguments)


def _run_chains(model: CarPrior, counts: Counts, settings: CarSettings, thin: int, n_jobs: int) -> list[list[Draws]]:
    """In stretches, between which progress is reported and the run can be cancelled."""
    generators = np.random.default_rng(settings.seed).spawn(settings.chains)
    lengths = [len(part) for part in np.array_split(np.arange(settings.draws), _STRETCHES)]
    stretches = []
    with Parallel(n_jobs, max_nbytes=None) as parallel:
        for length in tracked([0, *lengths], "Sampling the CAR model"):
            if not length:
                chains = parallel(
                    delayed(_on_one_thread)(warm_up, model, counts, settings.order, settings.warmup, each)
                    for each in generators
                )
                continue
            chains, drawn = zip(
                *parallel(delayed(_on_one_thread)(sample, model, counts, chain, length, thin) for chain in chains),
                strict=True,
            )
            stretches.append(drawn)
    return [list(run) for run in zip(*stretches, strict=True)]


def _traces(runs: list[list[Draws]], outcomes: list[str], is_intrinsic: bool) -> dict[str, FloatArray]:
    """Each scalar as chains × draws."""

    def gathered(name: str) -> FloatArray:
        return np.array([[getattr(each, name) for part in run for each in part.parameters] for run in runs])

    covariances, traces = gathered("covariance"), {}
    for number, outcome in enumerate(outcomes):
        traces[f"variance[{outcome}]"] = covariances[..., number, number]
    for (i, first), (k, second) in combinations(enumerate(outcomes), 2):
        traces[f"correlation[{first}, {second}]"] = covariances[..., i, k] / np.sqrt(
            covariances[..., i, i] * covariances[..., k, k]
        )
    traces |= {f"alpha{lag}": values for lag, values in enumerate(np.moveaxis(gathered("alphas"), 2, 0), 1)}
    by_outcome = {"mean_link": np.array([np.concatenate([part.mean_links for part in run]) for run in runs])}
    if not is_intrinsic:
        traces["rho"], by_outcome["beta"] = gathered("rho"), gathered("intercepts")
    for name, values in by_outcome.items():
        traces |= {f"{name}[{outcome}]": values[..., number] for number, outcome in enumerate(outcomes)}
    return traces


def _summary(traces: dict[str, FloatArray], links: FloatArray, notes: list[str]) -> tuple[pd.DataFrame, bool]:
    from arviz_stats.base import array_stats

    values = np.array(list(traces.values()))
    low, median, high = np.quantile(values, [TAILS[0], 0.5, TAILS[1]], axis=(1, 2))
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
    doubts = convergence_notes(r_hat, ess, "Raise draws= and warmup=.")
    notes += doubts
    return table, not doubts


def compare_car_models(
    data: Dataset, *, neighbours: Iterable[str | int] = (3, 5, 7), warn: bool = True, **options: Any
) -> pd.DataFrame:
    """The paper's twelve models: DIC, p_d, LMPL and convergence by order, prior and neighbours, the least DIC first.

    `options` go to `fit_car`.
    """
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
