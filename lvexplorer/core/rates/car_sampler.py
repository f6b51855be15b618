"""MCMC for the space-time CAR model.

Everything rests on a Gaussian approximation to the posterior that a Kronecker eigenbasis diagonalises. It
preconditions a Hamiltonian update of the whole field. It also lets Σ, ρ and α move with the field held at the same
standardised position, where Gibbs steps alone would crawl. The approximation affects speed only, never the target.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.rates.car_prior import CarPrior, Parameters
from lvexplorer.core.rates.counts import Counts

_TRAJECTORY = 1.4  # in posterior standard deviations
_MOST_LEAPS = 40
_CARRYING_MOVES = 4
_REFITS = (0.1, 0.3, 0.6)  # shares of the warm-up


class _Approximation:
    """The likelihood as a Gaussian around `links`, with curvature (area factor) × (time factor) × (outcome factor)."""

    def __init__(self, prior: CarPrior, counts: Counts, links: FloatArray, rho: float) -> None:
        self.prior, curvature = prior, counts.variances(links)
        mean = curvature.mean()
        by_area, self.by_time, self.by_outcome = (
            np.maximum(curvature.mean(axis=others) / mean, 1e-3) for others in ((1, 2), (0, 2), (0, 1))
        )
        by_area *= mean
        laplacian = prior.laplacian.toarray()
        self.areas = eigh(rho * laplacian + (1 - rho) * np.eye(len(links)), np.diag(by_area))[1]
        self.areas_single, self.to_areas = self.areas.astype(np.float32), self.areas.T * by_area
        self.rough, self.plain = (self.areas * (prior.laplacian @ self.areas)).sum(axis=0), (self.areas**2).sum(axis=0)
        self.roots = np.sqrt(np.outer(self.by_time, self.by_outcome)).ravel()
        self.pseudo_data = links + counts.score(links) / (
            by_area[:, None, None] * self.roots.reshape(links.shape[1:]) ** 2
        )

    def modes(self, parameters: Parameters) -> tuple[FloatArray, FloatArray]:
        """The eigenvectors within an area, and the approximate posterior standard deviation of every mode."""
        root = self.prior.differencing(parameters.alphas) / np.sqrt(self.by_time)
        time_values, times = np.linalg.eigh(root.T @ root)
        outcome_values, outcomes = np.linalg.eigh(
            parameters.covariance * np.sqrt(np.outer(self.by_outcome, self.by_outcome))
        )
        by_area = np.maximum(parameters.rho * self.rough + (1 - parameters.rho) * self.plain, 0)
        precisions = 1 + np.outer(by_area, np.outer(np.maximum(time_values, 0), 1 / outcome_values))
        return np.kron(times, outcomes), precisions**-0.5

    def standardised(self, field: FloatArray) -> FloatArray:
        return self.to_areas @ field.reshape(len(field), -1) * self.roots


def _hamiltonian_step(
    counts: Counts,
    near: _Approximation,
    links: FloatArray,
    parameters: Parameters,
    step: float,
    generator: np.random.Generator,
) -> tuple[FloatArray, float]:
    """The new links, and the probability with which the move was accepted."""
    prior, (vectors, spreads) = near.prior, near.modes(parameters)
    # Single precision is safe here: a rounded preconditioner still gives a reversible, volume-preserving path.
    vectors, spreads = (vectors / near.roots[:, None]).astype(np.float32), spreads.astype(np.float32)
    within = prior.within_area(parameters)

    def force(at: FloatArray) -> tuple[FloatArray, FloatArray]:
        pull = prior.precision_times(at - parameters.intercepts, parameters.rho, within)
        gradient = (counts.score(at) - pull).reshape(len(at), -1).astype(np.float32)
        return spreads * (near.areas_single.T @ gradient @ vectors), pull

    def energy(at: FloatArray, pull: FloatArray, momentum: FloatArray) -> float:
        return float(np.vdot(at - parameters.intercepts, pull) + np.vdot(momentum, momentum)) / 2 - counts.log_kernel(
            at
        )

    momentum, (push, pull) = generator.standard_normal(spreads.shape), force(links)
    before, moved, leaps = energy(links, pull, momentum), links, min(int(np.ceil(_TRAJECTORY / step)), _MOST_LEAPS)
    step *= generator.uniform(0.8, 1.1)
    with np.errstate(over="ignore", invalid="ignore"):
        for leap in range(leaps):
            momentum += (step if leap else step / 2) * push
            moved = moved + step * (near.areas_single @ ((spreads * momentum.astype(np.float32)) @ vectors.T)).reshape(
                links.shape
            )
            push, pull = force(moved)
        change = before - energy(moved, pull, momentum + step / 2 * push)
    chance = float(np.exp(min(change, 0))) if np.isfinite(change) else 0.0
    return (moved if generator.random() < chance else links), chance


def _carrying_steps(
    counts: Counts,
    near: _Approximation,
    links: FloatArray,
    parameters: Parameters,
    proposal: FloatArray,
    generator: np.random.Generator,
) -> tuple[FloatArray, Parameters, float]:
    """Metropolis moves of Σ, ρ and α that carry the field along. Also returns the share that were accepted."""
    prior, intercepts = near.prior, parameters.intercepts
    data, (vectors, spreads) = near.standardised(near.pseudo_data - intercepts), near.modes(parameters)
    # Rotated back, so that the position does not depend on the eigenvectors' arbitrary order and signs.
    position = ((near.standardised(links - intercepts) @ vectors) / spreads - spreads * (data @ vectors)) @ vectors.T

    def log_target(at: FloatArray, given: Parameters, spreads: FloatArray) -> float:
        return counts.log_kernel(at) + prior.log_density(at - intercepts, given) + float(np.log(spreads).sum())

    density, accepted = log_target(links, parameters, spreads), 0
    for _ in range(_CARRYING_MOVES):
        proposed = prior.unpack(
            prior.pack(parameters) + proposal @ generator.standard_normal(len(proposal)), parameters
        )
        vectors, spreads = near.modes(proposed)
        field = near.areas @ ((spreads * (position @ vectors + spreads * (data @ vectors))) @ vectors.T) / near.roots
        moved = intercepts + field.reshape(links.shape)
        if np.log(generator.random()) < (new_density := log_target(moved, proposed, spreads)) - density:
            links, parameters, density, accepted = moved, proposed, new_density, accepted + 1
    return links, parameters, accepted / _CARRYING_MOVES


@dataclass(frozen=True, eq=False)
class Chain:
    """A chain between two stretches of sampling, so that a caller can report progress or stop."""

    generator: np.random.Generator
    links: FloatArray
    parameters: Parameters
    centre: tuple[FloatArray, float]
    """The links and ρ around which the approximation is made."""
    step: float
    proposal: FloatArray


@dataclass(frozen=True, eq=False)
class Draws:
    parameters: list[Parameters]
    mean_links: FloatArray
    """Draws × outcomes."""
    links: FloatArray
    """Every `thin`-th draw of the whole field, in single precision."""


def warm_up(prior: CarPrior, counts: Counts, order: int, iterations: int, generator: np.random.Generator) -> Chain:
    """Start from a random point, and tune the approximation, the step size and the proposal."""
    rough, size = counts.rough_links(), counts.events.shape[2]
    links = (rough + counts.rough_links((0,))) / 2 + generator.uniform(0.05, 0.3) * generator.standard_normal(
        rough.shape
    )
    parameters = Parameters(
        np.eye(size),
        1.0 if prior.is_intrinsic else generator.uniform(0.2, 0.9),
        np.zeros(order),
        rough.mean(axis=(0, 1)),
    )
    centre, step, reach = (links, parameters.rho), 0.3 * links.size**-0.25, 1.0
    near, shape = _Approximation(prior, counts, *centre), 0.02 * np.eye(len(prior.pack(parameters)))
    total, history = np.zeros_like(links), []
    for iteration in range(iterations):
        parameters = prior.gibbs(links, parameters, generator)
        links, chance = _hamiltonian_step(counts, near, links, parameters, step, generator)
        links, parameters, accepted = _carrying_steps(counts, near, links, parameters, reach * shape, generator)
        total += links
        history.append(prior.pack(parameters))
        gain = (2 + len(history)) ** -0.6
        step, reach = min(step * np.exp(gain * (chance - 0.75)), 1.0), reach * np.exp(2 * gain * (accepted - 0.25))
        if iteration + 1 in [round(share * iterations) for share in _REFITS] and len(history) > 2:
            centre = (total / len(history), parameters.rho)
            near, spread = _Approximation(prior, counts, *centre), np.cov(np.transpose(history[len(history) // 4 :]))
            shape = np.linalg.cholesky(0.95 * spread + np.diag(0.05 * spread.diagonal() + 1e-10)).astype(float)
            total, history, reach = np.zeros_like(links), [], 1.5 / np.sqrt(len(shape))
    return Chain(generator, links, parameters, centre, step, reach * shape)


def sample(prior: CarPrior, counts: Counts, chain: Chain, iterations: int, thin: int) -> tuple[Chain, Draws]:
    near, generator, links, parameters = (
        _Approximation(prior, counts, *chain.centre),
        chain.generator,
        chain.links,
        chain.parameters,
    )
    kept, means, fields = [], [], []
    for iteration in range(iterations):
        parameters = prior.gibbs(links, parameters, generator)
        links, _ = _hamiltonian_step(counts, near, links, parameters, chain.step, generator)
        links, parameters, _ = _carrying_steps(counts, near, links, parameters, chain.proposal, generator)
        kept.append(parameters)
        means.append(links.mean(axis=(0, 1)))
        if iteration % thin == 0:
            fields.append(links.astype(np.float32))
    return Chain(generator, links, parameters, chain.centre, chain.step, chain.proposal), Draws(
        kept, np.array(means), np.array(fields)
    )
