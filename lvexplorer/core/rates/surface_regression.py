"""Dynamic regression of surfaces with ARH(1) errors (functional regression paper, section 2).

Surfaces are rows of scores on their leading principal components: Yₙ = Σᵢ wᵢ·K(Yₙ₋ᵢ) + εₙ and εₙ = λ·εₙ₋₁ + noise,
where K is the truncated empirical operator R₁R₀⁻¹, and λ has one value for each component.
"""

from dataclasses import dataclass

import numpy as np

from lvexplorer.core.arrays import BoolArray, FloatArray

_CANDIDATES = np.linspace(0.001, 0.999, 999)[:, None]
_RESAMPLES = 200
_MAX_ROUNDS = 30
_SETTLED = 0.0015  # the change in every λ


@dataclass(frozen=True, eq=False)
class SurfaceModel:
    operator: FloatArray
    weights: FloatArray
    autocorrelations: FloatArray
    priors: FloatArray
    """2 × components: the beta priors' shapes."""

    def fitted(self, scores: FloatArray) -> FloatArray:
        """Equation 19, for every time after the first lags."""
        return lagged_design(scores, self.operator, len(self.weights)) @ self.weights

    def forecast(self, scores: FloatArray, steps: int) -> FloatArray:
        """Step by step, with the last error dying away."""
        error, recent = scores[-1] - self.fitted(scores)[-1], list(scores[-len(self.weights) :])
        for _ in range(steps):
            error = self.autocorrelations * error
            recent.append(self.weights @ np.array(recent[: -len(self.weights) - 1 : -1]) @ self.operator + error)
        return np.array(recent[-steps:])


def lagged_design(scores: FloatArray, operator: FloatArray, lags: int) -> FloatArray:
    """Times × components × lags."""
    mapped = scores @ operator
    return np.stack([mapped[lags - lag : len(scores) - lag] for lag in range(1, lags + 1)], axis=2)


def lag_one_operator(scores: FloatArray, known: BoolArray) -> FloatArray:
    """R₁R₀⁻¹, acting on rows, from the consecutive pairs that are both known."""
    pairs = known[1:] & known[:-1]
    return np.asarray(np.linalg.lstsq(scores[:-1][pairs], scores[1:][pairs])[0], float)


def generalised_least_squares(
    design: FloatArray, response: FloatArray, autocorrelations: FloatArray, variances: FloatArray, used: BoolArray
) -> FloatArray:
    """Equations 13 and 18, through the bidiagonal root of equation 11's tridiagonal inverse.

    `variances` are the innovations'. After a time that is not `used`, the errors start afresh.
    """
    both = np.concatenate([design, response[..., None]], axis=2)
    whitened = both * np.sqrt(1 - autocorrelations**2)[:, None]
    follows = np.flatnonzero(used[1:] & used[:-1]) + 1
    whitened[follows] = both[follows] - autocorrelations[:, None] * both[follows - 1]
    rows = (whitened[used] / np.sqrt(variances)[:, None]).reshape(-1, both.shape[2])
    return np.linalg.lstsq(rows[:, :-1], rows[:, -1])[0]


def posterior_modes(
    earlier: FloatArray, later: FloatArray, resamples: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each component's λ, innovation variance and beta prior, from consecutive pairs of errors.

    The prior has the moments of λ's estimates under `resamples`, counts of the pairs. The likelihood is that of the
    innovations later − λ·earlier; equation 15 prints the errors themselves, which do not involve λ.
    """
    tiny = np.finfo(float).tiny
    estimates = (resamples @ (earlier * later) / (resamples @ earlier**2 + tiny)).clip(_CANDIDATES[0], _CANDIDATES[-1])
    mean = estimates.mean(axis=0)
    priors = np.maximum(np.array([mean, 1 - mean]) * (mean * (1 - mean) / (estimates.var(axis=0) + 1e-8) - 1), 1.0)
    of_later, of_both, of_earlier = (each.mean(axis=0) for each in (later**2, earlier * later, earlier**2))
    variances = of_later - 2 * _CANDIDATES * of_both + _CANDIDATES**2 * of_earlier + 1e-24
    prior_a, prior_b = priors
    log_prior = (prior_a - 1) * np.log(_CANDIDATES) + (prior_b - 1) * np.log1p(-_CANDIDATES)
    best = (log_prior - len(later) / 2 * np.log(variances)).argmax(axis=0)
    return _CANDIDATES.ravel()[best], variances[best, np.arange(len(best))], priors


def fit_surface_model(
    scores: FloatArray, operator: FloatArray, lags: int, known: BoolArray, generator: np.random.Generator
) -> SurfaceModel:
    """Ordinary least squares, and then λ and the weights in turn until they settle.

    The paper makes one round. With lagged responses and correlated errors, one round keeps the first fit's bias.
    """
    design, response, used = lagged_design(scores, operator, lags), scores[lags:], known[lags:]
    pairs = np.flatnonzero(used[1:] & used[:-1])
    resamples = generator.multinomial(len(pairs), np.full(len(pairs), 1 / len(pairs)), _RESAMPLES).astype(float)
    autocorrelations = np.zeros(scores.shape[1])
    weights = generalised_least_squares(design, response, autocorrelations, np.ones(scores.shape[1]), used)
    for _ in range(_MAX_ROUNDS):
        errors, previous = response - design @ weights, autocorrelations
        autocorrelations, variances, priors = posterior_modes(errors[pairs], errors[pairs + 1], resamples)
        weights = generalised_least_squares(design, response, autocorrelations, variances, used)
        if np.abs(autocorrelations - previous).max() < _SETTLED:
            break
    return SurfaceModel(operator, weights, autocorrelations, priors)
