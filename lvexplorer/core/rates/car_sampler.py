"""MCMC for the space-time CAR model.

Everything rests on a Gaussian approximation to the posterior. In the eigenbasis of times and outcomes it falls apart
into one sparse matrix over the areas for each eigenvector. It preconditions a Hamiltonian update of the whole field. It
also lets Σ, ρ and α move with the field held at the same standardised position, where Gibbs steps alone would crawl.
The approximation affects speed only, never the target.
"""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.rates.car_prior import CarPrior, Parameters
from lvexplorer.core.rates.counts import Counts

if TYPE_CHECKING:
    from lvexplorer.core.rates.sparse_factors import Factors

_TRAJECTORY = 1.4  # in posterior standard deviations
_MOST_LEAPS = 40
_CARRYING_MOVES = 2
_FREEDOM = 12
_REFITS = (0.05, 0.15, 0.35, 0.7)  # shares of the warm-up
_LEAST_CURVATURE = 1e-3
_STRONG_DATA = 3.0  # a cell's curvature, over its prior's precision


class _Approximation:
    """The likelihood as a Gaussian around some links. Fields here are areas × (times and outcomes).

    Its curvature is (a factor for the area) × (one for the time and outcome). `stretch` makes up for that in cells with
    far more or fewer events than it implies, such as one outbreak in a small area.
    """

    def __init__(self, prior: CarPrior, local_shape: FloatArray, parameters: Parameters) -> None:
        links, score, curvature = local_shape
        self.prior, self.links, size = prior, links, len(links)
        self.score, curvature = score.reshape(size, -1), curvature.reshape(size, -1)
        across = parameters.rho * prior.laplacian.diagonal() + 1 - parameters.rho
        own_precision = np.outer(across, prior.within_area(parameters).diagonal())
        # Only where the data are weak beside the prior does the exact curvature matter.
        weak = curvature / (1 + curvature / (_STRONG_DATA * own_precision))
        by_time = np.maximum(weak.mean(axis=0) / weak.mean(), _LEAST_CURVATURE)
        self.by_area, self.roots = np.maximum(weak.mean(axis=1), _LEAST_CURVATURE * weak.mean()), np.sqrt(by_time)
        stretch = np.sqrt((own_precision + np.outer(self.by_area, by_time)) / (own_precision + curvature))
        self.stretch = stretch / self.roots

    def modes(self, parameters: Parameters, spent: "Factors | None") -> tuple[FloatArray, "Factors"]:
        """The eigenvectors within an area, and for each the factor of the posterior's precision across areas."""
        values, vectors = np.linalg.eigh(self.prior.within_area(parameters) / np.outer(self.roots, self.roots))
        values, rho = np.maximum(values, 0), parameters.rho
        return vectors, self.prior.pattern.factors(rho * values, (1 - rho) * values + self.by_area[:, None], spent)

    def offset(self, parameters: Parameters, vectors: FloatArray, factors: "Factors") -> FloatArray:
        """From `links` to the approximate posterior mean, standardised."""
        within = self.prior.within_area(parameters)
        pull = self.prior.precision_times(self.links - parameters.intercepts, parameters.rho, within)
        return factors.solve((self.stretch * (self.score - pull.reshape(self.score.shape))) @ vectors)


@dataclass(eq=False)
class Chain:
    """All that a chain needs to go on, so that a caller can stop between any two iterations."""

    generator: np.random.Generator
    links: FloatArray
    parameters: Parameters
    near: _Approximation
    step: float
    centre: FloatArray
    shape: FloatArray
    """With `centre`, a Student t guess at the posterior of the packed parameters: the root of its scale."""
    reach: float = 1.0
    """Of a carrying move. At 1 it is an independent draw from that guess, and near 0 a small random step."""
    iteration: int = 0
    sums: FloatArray | float = 0.0
    history: list[FloatArray] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Draws:
    parameters: list[Parameters]
    mean_links: FloatArray
    """Draws × outcomes."""
    links: list[np.ndarray]
    """Every `thin`-th draw of the whole field, in single precision."""


def _hamiltonian_step(counts: Counts, chain: Chain, vectors: FloatArray, factors: "Factors") -> float:
    """Returns the probability with which the move was accepted."""
    near, links, parameters, generator = chain.near, chain.links, chain.parameters, chain.generator
    prior, shape = near.prior, near.stretch.shape
    within = prior.within_area(parameters)

    def pull(at: FloatArray) -> FloatArray:
        return prior.precision_times(at - parameters.intercepts, parameters.rho, within)

    def energy(at: FloatArray, momentum: FloatArray) -> float:
        kinetic = np.square(momentum, dtype=float).sum()
        return float(np.vdot(at - parameters.intercepts, pull(at)) + kinetic) / 2 - counts.log_kernel(at)

    # Single precision is safe here: a rounded preconditioner still gives a reversible, volume-preserving path.
    vectors, stretch = vectors.astype(np.float32), near.stretch.astype(np.float32)
    factors = factors.in_single_precision()

    def push(at: FloatArray) -> FloatArray:
        force = (counts.score(at.astype(np.float32)) - pull(at)).reshape(shape).astype(np.float32)
        return factors.solve((stretch * force) @ vectors)

    leaps = min(int(np.ceil(_TRAJECTORY / chain.step)), _MOST_LEAPS)
    step = min(chain.step, _TRAJECTORY / leaps) * generator.uniform(0.8, 1.1)
    # With these in place of step and step/2, the path is exact wherever the approximation is.
    drift, kick = float(np.sin(step)), float(np.tan(step / 2))
    momentum, moved = generator.standard_normal(shape, np.float32), links.copy()
    before = energy(links, momentum)
    with np.errstate(over="ignore", invalid="ignore"):
        for leap in range(leaps):
            momentum += (2 * kick if leap else kick) * push(moved)
            moved += (stretch * (factors.solve_transposed(drift * momentum) @ vectors.T)).reshape(links.shape)
        change = before - energy(moved, momentum + kick * push(moved))
    chance = float(np.exp(min(change, 0))) if np.isfinite(change) else 0.0
    if generator.random() < chance:
        chain.links = moved
    return chance


def _carrying_steps(counts: Counts, chain: Chain, vectors: FloatArray, factors: "Factors") -> float:
    """Metropolis moves of Σ, ρ and α that carry the field along. Returns the share that were accepted."""
    near, generator = chain.near, chain.generator
    prior, away = near.prior, (chain.links - near.links).reshape(near.stretch.shape) / near.stretch
    # Rotated back, so that the position does not depend on the eigenvectors' arbitrary order and signs.
    position = (factors.times_transposed(away @ vectors) - near.offset(chain.parameters, vectors, factors)) @ vectors.T

    def log_target(links: FloatArray, parameters: Parameters, factors: "Factors", standard: np.ndarray) -> float:
        """Over the guess, which the proposal leaves as it is."""
        density = counts.log_kernel(links) + prior.log_density(links - parameters.intercepts, parameters)
        guess = -(_FREEDOM + len(standard)) * np.log(_FREEDOM + standard @ standard)
        return density - float(guess + factors.log_determinants().sum()) / 2

    standard = np.linalg.solve(chain.shape, prior.pack(chain.parameters) - chain.centre)
    density, accepted = log_target(chain.links, chain.parameters, factors, standard), 0
    for _ in range(_CARRYING_MOVES):
        scale = np.sqrt((_FREEDOM + standard @ standard) / generator.chisquare(_FREEDOM + len(standard)))
        tried = np.sqrt(1 - chain.reach**2) * standard + chain.reach * scale * generator.standard_normal(len(standard))
        proposed = prior.unpack(chain.centre + chain.shape @ tried, chain.parameters)
        vectors, factors = near.modes(proposed, factors)
        away = factors.solve_transposed(position @ vectors + near.offset(proposed, vectors, factors)) @ vectors.T
        moved = near.links + (near.stretch * away).reshape(near.links.shape)
        if np.log(generator.random()) < (new_density := log_target(moved, proposed, factors, tried)) - density:
            chain.links, chain.parameters, standard, density = moved, proposed, tried, new_density
            accepted += 1
    return accepted / _CARRYING_MOVES


def _local_shape(counts: Counts, links: FloatArray) -> FloatArray:
    return np.array([links, counts.score(links), counts.variances(links)])


def start_chain(prior: CarPrior, counts: Counts, order: int, generator: np.random.Generator) -> Chain:
    """At a random point."""
    rough, size = counts.rough_links(), counts.events.shape[2]
    pooled = counts.rough_links((0,))
    noise = generator.uniform(0.3, 1) * generator.standard_normal(rough.shape)
    variances = 1 / (1 + counts.events)
    links = rough + variances * (pooled - rough) / 2 + np.sqrt(variances) * noise / 2
    rho = 1.0 if prior.is_intrinsic else generator.uniform(0.2, 0.9)
    parameters = prior.gibbs(links, Parameters(np.eye(size), rho, np.zeros(order), rough.mean(axis=(0, 1))), generator)
    near, packed = _Approximation(prior, _local_shape(counts, links), parameters), prior.pack(parameters)
    return Chain(generator, links, parameters, near, 0.3 * links.size**-0.25, packed, np.eye(len(packed)), 0.02)


def _tune(counts: Counts, chain: Chain, warmup: int, chance: float, accepted: float) -> None:
    prior = chain.near.prior
    chain.sums = chain.sums + _local_shape(counts, chain.links)
    chain.history.append(prior.pack(chain.parameters))
    refits = [round(share * warmup) for share in _REFITS]
    since_refit = chain.iteration - max(each for each in [0, *refits] if each < chain.iteration)
    gain = (2 + since_refit) ** -0.6
    chain.step = min(chain.step * np.exp(gain * (chance - 0.75)), 1.0)
    chain.reach = min(chain.reach * np.exp(2 * gain * (accepted - 0.3)), 1.0)
    if chain.iteration in refits:
        chain.near = _Approximation(prior, np.asarray(chain.sums) / since_refit, chain.parameters)
        chain.reach, chain.sums = 0.5, 0.0
    if chain.iteration in (*refits, warmup) and len(chain.history) > 3:
        recent = np.array(chain.history[len(chain.history) // 3 :])
        spread, shrinkage = np.cov(recent.T), recent.shape[1] / (recent.shape[1] + 2 * len(recent))
        chain.shape = np.linalg.cholesky((1 - shrinkage) * spread + np.diag(shrinkage * spread.diagonal() + 1e-10))
        chain.centre = recent.mean(axis=0)
    if chain.iteration == warmup:
        chain.sums, chain.history = 0.0, []


def advance(counts: Counts, chain: Chain, iterations: int, *, warmup: int, thin: int) -> tuple[Chain, Draws]:
    """The first `warmup` iterations of a chain's life tune it, and give no draws."""
    kept, means, fields, factors = [], [], [], None
    for _ in range(iterations):
        chain.iteration += 1
        chain.parameters = chain.near.prior.gibbs(chain.links, chain.parameters, chain.generator)
        vectors, factors = chain.near.modes(chain.parameters, factors)
        chance = _hamiltonian_step(counts, chain, vectors, factors)
        accepted = _carrying_steps(counts, chain, vectors, factors)
        if chain.iteration <= warmup:
            _tune(counts, chain, warmup, chance, accepted)
            continue
        kept.append(chain.parameters)
        means.append(chain.links.mean(axis=0).mean(axis=0))
        if (chain.iteration - warmup - 1) % thin == 0:
            fields.append(chain.links.astype(np.float32))
    return chain, Draws(kept, np.reshape(means, (-1, counts.events.shape[2])), fields)
