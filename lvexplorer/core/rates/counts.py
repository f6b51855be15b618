"""Binomial and Poisson likelihoods on the link scale, and checks of how well they fit."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit, gammaln

from lvexplorer.core.arrays import FloatArray

_GREATEST_LOG_RATE = 60.0  # keeps a wild proposal finite, to be rejected


@dataclass(frozen=True, eq=False)
class Counts:
    """Events with their trials (binomial) or exposures (Poisson). A cell of size zero is missing, and adds nothing."""

    events: FloatArray
    sizes: FloatArray
    is_binomial: bool

    def rates(self, links: FloatArray) -> FloatArray:
        return expit(links) if self.is_binomial else np.exp(np.minimum(links, _GREATEST_LOG_RATE))

    def cumulant(self, links: FloatArray) -> FloatArray:
        return np.maximum(links, 0) + np.log(1 + np.exp(-np.abs(links))) if self.is_binomial else self.rates(links)

    def log_kernel(self, links: FloatArray) -> float:
        """The log likelihood, less its constant."""
        return float(np.vdot(self.events, links) - np.vdot(self.sizes, self.cumulant(links)))

    def score(self, links: FloatArray) -> FloatArray:
        rates = 0.5 + 0.5 * np.tanh(0.5 * links) if self.is_binomial else self.rates(links)  # faster than expit
        return self.events - self.sizes * rates

    def variances(self, links: FloatArray) -> FloatArray:
        """Of the events, which is also the likelihood's curvature."""
        rates = self.rates(links)
        return self.sizes * rates * (1 - rates) if self.is_binomial else self.sizes * rates

    def log_densities(self, links: FloatArray) -> FloatArray:
        events, sizes = self.events, self.sizes
        if self.is_binomial:
            constant = gammaln(sizes + 1) - gammaln(sizes - events + 1)
        else:
            constant = events * np.log(np.where(sizes > 0, sizes, 1))
        return constant - gammaln(events + 1) + events * links - sizes * self.cumulant(links)

    def rough_links(self, pooled_over: tuple[int, ...] = ()) -> FloatArray:
        """Empirical links. Each cell borrows half an event at the overall rate, so that empty ones have a value."""
        overall = (self.events.sum() + 0.5) / (self.sizes.sum() + 1)
        events, sizes = (part.sum(axis=pooled_over, keepdims=True) for part in (self.events, self.sizes))
        rates = (events + 0.5) / (sizes + 0.5 / overall)
        return np.log(rates) - (np.log1p(-rates) if self.is_binomial else 0)


def fit_criteria(counts: Counts, draws: FloatArray) -> tuple[float, float, float]:
    """DIC, p.d and LMPL from draws of the links. The deviance at the mean is taken at the mean rate."""
    total, mean_rates, log_inverse = 0.0, np.zeros(counts.events.shape), np.full(counts.events.shape, -np.inf)
    constant = counts.log_densities(np.zeros_like(mean_rates)) + counts.sizes * counts.cumulant(np.zeros(1))
    for links in draws:
        links = links.astype(float)
        densities = constant + counts.events * links - counts.sizes * counts.cumulant(links)
        total += densities.sum()
        mean_rates += counts.rates(links) / len(draws)
        log_inverse = np.logaddexp(log_inverse, -densities)
    mean_links = np.log(mean_rates) - (np.log1p(-np.minimum(mean_rates, 1 - 1e-15)) if counts.is_binomial else 0)
    mean_deviance = -2 * total / len(draws)
    effective = mean_deviance + 2 * counts.log_densities(mean_links).sum()
    # Each cell's predictive density given the others is the harmonic mean of its likelihood.
    return float(mean_deviance + effective), float(effective), float((np.log(len(draws)) - log_inverse).sum())


def morans_i(
    values: FloatArray, adjacency: csr_array, n_permutations: int, generator: np.random.Generator
) -> tuple[float, float]:
    """With binary weights, over the areas that have a value; and its one-sided p for positive autocorrelation."""
    known = np.flatnonzero(np.isfinite(values))
    adjacency = adjacency[known][:, known]
    if not adjacency.sum() or not np.ptp(values[known]):
        return np.nan, np.nan
    centred = values[known] - values[known].mean()
    shuffled = np.vstack([centred, generator.permuted(np.tile(centred, (n_permutations, 1)), axis=1)]).T
    statistics = len(known) / adjacency.sum() * (shuffled * (adjacency @ shuffled)).sum(axis=0) / (centred @ centred)
    observed = float(statistics[0])
    return observed, float((statistics >= observed).mean())


def lag_one(series: FloatArray) -> tuple[FloatArray, np.ndarray]:
    """Each row's lag-1 autocorrelation, and whether it lies beyond the usual 5% limits, ±1.96/√n."""
    known = np.isfinite(series)
    count = np.maximum(known.sum(axis=1), 1)
    centred = np.where(known, series - (np.nansum(series, axis=1) / count)[:, None], 0.0)
    with np.errstate(invalid="ignore"):
        correlations = (centred[:, 1:] * centred[:, :-1]).sum(axis=1) / (centred**2).sum(axis=1)
    return correlations, np.abs(correlations) > 1.96 / np.sqrt(count)
