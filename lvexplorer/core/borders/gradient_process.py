"""Bayesian wombling: a Gaussian process for each loading, sampled by MCMC (wombling paper, section 2).

The range is confined to a fine grid. One eigendecomposition at each grid point then serves every component, and
the likelihood at any nugget and sill costs one pass over the eigenvalues.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from lvexplorer.core.arrays import FloatArray, IntArray, l2_coordinates
from lvexplorer.core.borders.flux import border_flux, flux_variance
from lvexplorer.core.space.covariance import GaussianTerms
from lvexplorer.progress import Track, untracked

PRIOR_SHAPE, PRIOR_SCALE = 2.0, 0.1
"""Of the inverse-gamma priors on nugget, sill and range, for sites in the unit square and loadings of unit size."""
LOG_RANGES = np.linspace(np.log(0.008), np.log(2.5), 72)
_GRID_STEP = LOG_RANGES[1] - LOG_RANGES[0]
_ADAPTATIONS = 5
_NUGGET, _SILL, _RANGE = range(3)


@dataclass(frozen=True, eq=False)
class Posterior:
    """Draws of each component's covariance parameters, on the rescaled sites and loadings."""

    sites: FloatArray
    origin: FloatArray
    length: float
    loadings: FloatArray
    sizes: FloatArray
    known_mean: bool
    log_parameters: FloatArray
    """Components × (nugget, sill, range) × chains × draws."""

    @property
    def parameters(self) -> FloatArray:
        """The same, in the data's own units."""
        units = np.column_stack([self.sizes**2, self.sizes**2, np.full(len(self.sizes), self.length)])
        return np.exp(self.log_parameters) * units[..., None, None]


def _grid_index(log_ranges: FloatArray) -> IntArray:
    return np.rint((log_ranges - LOG_RANGES[0]) / _GRID_STEP).astype(np.intp)


def _eigenbasis(sites: FloatArray, index: int) -> tuple[FloatArray, FloatArray]:
    logs = -cdist(sites, sites, "sqeuclidean") / np.exp(2 * LOG_RANGES[index])
    values, vectors = np.linalg.eigh(np.exp(np.maximum(logs, -60)))  # The floor avoids slow subnormal numbers.
    return np.maximum(values, 0.0), vectors


def sample_posterior(
    sites: FloatArray,
    loadings: FloatArray,
    generator: np.random.Generator,
    *,
    known_mean: bool = True,
    chains: int = 4,
    draws: int = 3000,
    warmup: int = 1000,
    track: Track = untracked,
) -> Posterior:
    """Random-walk Metropolis on the logs, with each proposal's covariance learnt during the warm-up.

    `loadings` is sites × components. An unknown mean has a flat prior, and is integrated out.
    """
    origin, length = sites.min(axis=0), float(np.ptp(sites, axis=0).max())
    loadings = loadings if known_mean else loadings - loadings.mean(axis=0)
    sizes = np.maximum(np.sqrt((loadings**2).mean(axis=0)), 1e-150)
    sites, loadings = (sites - origin) / length, loadings / sizes
    bases = (_eigenbasis(sites, index) for index in track(range(len(LOG_RANGES)), "Preparing the likelihood"))
    spectra, projected, constants = map(
        np.array, zip(*((values, loadings.T @ vectors, vectors.sum(axis=0)) for values, vectors in bases), strict=True)
    )
    components = np.arange(loadings.shape[1])[:, None]

    def log_density(logs: FloatArray) -> FloatArray:
        """For components × any number × 3."""
        index = _grid_index(logs[..., _RANGE])
        inside = (index >= 0) & (index < len(LOG_RANGES))
        index, parameters = np.where(inside, index, 0), np.exp(logs)
        variances = parameters[..., _NUGGET, None] + parameters[..., _SILL, None] * spectra[index]
        values = projected[index, components]
        deviance = (np.log(variances) + values * values / variances).sum(axis=-1)
        if not known_mean:
            weighted = constants[index] / variances
            precision = (weighted * constants[index]).sum(axis=-1)
            deviance += np.log(precision) - (weighted * values).sum(axis=-1) ** 2 / precision
        prior = -(PRIOR_SHAPE * logs + PRIOR_SCALE / parameters).sum(axis=-1)  # with the Jacobian of the logs
        return np.where(inside, prior - deviance / 2, -np.inf)

    nugget_shares, log_ranges = (0.05, 0.3, 0.7), LOG_RANGES[2:-2:3]
    coarse = np.array([(np.log(share), np.log(1 - share), each) for share in nugget_shares for each in log_ranges])
    current = coarse[log_density(np.broadcast_to(coarse, (len(components), *coarse.shape))).argmax(axis=1)][:, None]
    # The chains start well apart, or R-hat would prove nothing.
    current = current + generator.normal(0, 0.5, (len(components), chains, 3))
    current[..., _RANGE] = current[..., _RANGE].clip(LOG_RANGES[0], LOG_RANGES[-1])
    density, roots = log_density(current), np.tile(0.2 * np.eye(3), (len(components), 1, 1))
    for stage in track([warmup // _ADAPTATIONS] * _ADAPTATIONS + [draws], "Sampling"):
        moves = generator.standard_normal((stage, *current.shape)) @ roots.transpose(0, 2, 1)
        hurdles, history = np.log(generator.random((stage, *density.shape))), np.empty((stage, *current.shape))
        for step in range(stage):
            proposed = current + moves[step]
            proposed_density = log_density(proposed)
            accepted = proposed_density - density > hurdles[step]
            history[step] = current = np.where(accepted[..., None], proposed, current)
            density = np.where(accepted, proposed_density, density)
        recent = history[stage // 3 :].transpose(1, 3, 0, 2).reshape(len(components), 3, -1)
        roots = 1.2 * np.linalg.cholesky(np.array([np.cov(logs) + 1e-3 * np.eye(3) for logs in recent]))
    return Posterior(sites, origin, length, loadings, sizes, known_mean, history.transpose(1, 3, 2, 0))


def draw_gradients(
    posterior: Posterior, borders: Sequence[FloatArray], noise: FloatArray, *, track: Track = untracked
) -> FloatArray:
    """Borders × draws × components: the mean gradient across each border, from equation 4 at thinned parameter draws.

    `noise` is standard normal, draws × components. Every border uses the same, so that its draws do not depend on
    which others are asked for. So each border's draws have the right marginal law, but not equation 5's joint one.
    """
    logs = posterior.log_parameters.reshape(len(posterior.sizes), 3, -1)
    logs = logs[..., np.linspace(0, logs.shape[-1] - 1, len(noise)).round().astype(int)].transpose(1, 2, 0)
    nuggets, sills, indices = np.exp(logs[_NUGGET]), np.exp(logs[_SILL]), _grid_index(logs[_RANGE])
    borders = [(segments - posterior.origin) / posterior.length for segments in borders]
    gradients = np.empty((len(borders), *noise.shape))
    for index in track(np.unique(indices).tolist(), "Drawing the gradients"):
        here, scale = indices == index, float(np.exp(LOG_RANGES[index]))
        _, components = np.nonzero(here)
        spectrum, vectors = _eigenbasis(posterior.sites, index)
        unit_model = GaussianTerms(0.0, (1.0,), (scale,))
        fluxes = np.array([border_flux(segments, posterior.sites, unit_model) for segments in borders]) @ vectors
        sill, values = sills[here], (posterior.loadings.T @ vectors)[components]
        precisions = 1 / (nuggets[here][:, None] + sill[:, None] * spectrum)
        means = sill * (fluxes @ (values * precisions).T)
        prior_variances = np.outer([flux_variance(segments, scale) for segments in borders], sill)
        variances = prior_variances - sill**2 * (fluxes**2 @ precisions.T)
        if not posterior.known_mean:
            weighted = vectors.sum(axis=0) * precisions
            precision, leak = weighted @ vectors.sum(axis=0), sill * (fluxes @ weighted.T)
            means -= leak * (weighted * values).sum(axis=1) / precision
            variances += leak**2 / precision
        gradients[:, here] = means + np.sqrt(np.maximum(variances, 0.0)) * noise[here]
    return gradients * posterior.sizes / posterior.length


def standard_scores(gradients: FloatArray) -> FloatArray:
    """The paper's score: the posterior mean of the measure, Σⱼ W̄ⱼ², over its posterior standard deviation."""
    measures = (gradients**2).sum(axis=-1)
    return measures.mean(axis=-1) / np.maximum(measures.std(axis=-1), np.finfo(float).tiny)


def fourier_basis(points: FloatArray, size: int) -> FloatArray:
    """1, √2 sin 2πt, √2 cos 2πt, √2 sin 4πt, …, made exactly orthonormal on these points of [0, 1].

    Rows are in the form of `l2_coordinates`.
    """
    order = np.arange(size)[:, None]
    waves = np.cos(2 * np.pi * ((order + 1) // 2) * points - np.pi / 2 * (order % 2))
    return np.linalg.qr(l2_coordinates(waves, points).T).Q.T


def principal_basis(coordinates: FloatArray, size: int) -> FloatArray:
    """The leading principal components about zero, each with a sign that ignores the rows' order."""
    basis = np.linalg.svd(coordinates, full_matrices=False).Vh[:size]
    return basis * np.where((basis**3).sum(axis=1, keepdims=True) < 0, -1, 1)
