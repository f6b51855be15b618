import dataclasses

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import invgamma, multivariate_normal

from lvexplorer.core.borders import flux
from lvexplorer.core.borders.gradient_process import LOG_RANGES, draw_gradients, sample_posterior

SITES = np.vstack([[0, 0], [1, 1], np.random.default_rng(0).uniform(size=(10, 2))])
VALUES = np.sin(4 * SITES[:, :1]) + np.random.default_rng(1).normal(0, 0.3, (12, 1))
BORDER = np.array([[[0.5, 0.2], [0.45, 0.5]], [[0.45, 0.5], [0.6, 0.8]]])


def kernel(first, second, scale):
    return np.exp(-cdist(first, second, "sqeuclidean") / scale**2)


def finite_differences(count=150, step=1e-4):
    """The mean gradient across BORDER as a weighted sum of the field at points just either side of it."""
    steps = BORDER[:, 1] - BORDER[:, 0]
    lengths = np.linalg.norm(steps, axis=1)
    middles = (BORDER[:, :1] + (np.arange(count)[:, None] + 0.5) / count * steps[:, None]).reshape(-1, 2)
    normals = np.repeat(steps[:, ::-1] * [1, -1] / lengths[:, None], count, axis=0)
    weights = np.repeat(lengths / lengths.sum() / count, count) / (2 * step)
    return np.vstack([middles + step * normals, middles - step * normals]), np.concatenate([weights, -weights])


@pytest.mark.parametrize("scale", [0.05, 0.3, 2.0])
def test_the_flux_variance_matches_finite_differences(scale, monkeypatch):
    points, weights = finite_differences()
    expected = weights @ kernel(points, points, scale) @ weights
    assert flux.flux_variance(BORDER, scale) == pytest.approx(expected, rel=1e-3)
    shares = np.linspace(0, 1, 500)[:, None]
    vertices = np.vstack([start + shares * (end - start) for start, end in BORDER])
    assert flux.flux_variance(np.stack([vertices[:-1], vertices[1:]], axis=1), scale) == pytest.approx(
        expected, rel=5e-3
    )


@pytest.mark.thorough
@pytest.mark.parametrize("known_mean", [True, False])
def test_the_sampler_matches_a_brute_force_posterior(known_mean):
    posterior = sample_posterior(SITES, VALUES, np.random.default_rng(0), known_mean=known_mean, draws=6000)
    values, logs = posterior.loadings[:, 0], np.linspace(-6, 3, 22)
    grid = np.array(np.meshgrid(logs, logs, LOG_RANGES[1::3])).reshape(3, -1).T
    vague_mean = 0 if known_mean else 1e4
    density = [
        multivariate_normal.logpdf(
            values, cov=nugget * np.eye(12) + sill * kernel(SITES, SITES, scale) + vague_mean, allow_singular=True
        )
        for nugget, sill, scale in np.exp(grid)
    ] + (invgamma.logpdf(np.exp(grid), 2, scale=0.1) + grid).sum(axis=1)
    shares = np.exp(density - density.max())
    mean = np.average(grid, axis=0, weights=shares)
    assert posterior.log_parameters[0].mean(axis=(1, 2)) == pytest.approx(mean, abs=0.08)
    spread = np.sqrt(np.average((grid - mean) ** 2, axis=0, weights=shares))
    assert posterior.log_parameters[0].std(axis=(1, 2)) == pytest.approx(spread, rel=0.1)


@pytest.mark.parametrize("known_mean", [True, False])
def test_gradients_follow_the_conditional_normal(known_mean):
    posterior = sample_posterior(
        50 * SITES + 7, 3 * VALUES, np.random.default_rng(0), known_mean=known_mean, draws=9, warmup=50
    )
    nugget, sill, scale = 0.1, 0.8, np.exp(LOG_RANGES[45])
    posterior = dataclasses.replace(posterior, log_parameters=np.log([nugget, sill, scale]).reshape(1, 3, 1, 1))
    mean, one_up = (
        draw_gradients(posterior, [50 * BORDER + 7], np.array([[0.0], [1.0]]))[0, :, 0] * 50 / posterior.sizes[0]
    )

    points, weights = finite_differences()
    across = sill * weights @ kernel(points, SITES, scale)
    solved = np.linalg.solve(
        nugget * np.eye(12) + sill * kernel(SITES, SITES, scale) + (0 if known_mean else 1e6), across
    )
    assert mean == pytest.approx(solved @ posterior.loadings[:, 0], rel=1e-3)
    assert (one_up - mean) ** 2 == pytest.approx(
        sill * weights @ kernel(points, points, scale) @ weights - solved @ across, rel=2e-3
    )
