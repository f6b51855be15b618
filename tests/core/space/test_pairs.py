"""Working in pieces gives what working on the whole gives."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from lvexplorer import core
from lvexplorer.core.space import pairs
from lvexplorer.core.space.covariance import matern
from lvexplorer.core.space.variogram import LEAST_NUGGET, SHAPE_BOUNDS


@pytest.mark.parametrize("size", [2, 3, 127, 128, 129, 257, 700])
def test_pieces_join_up_at_any_size(size):
    points = np.random.default_rng(size).normal(size=(size, 3))
    distances = pdist(points)
    assert pairs.point_count(distances) == size
    assert np.array_equal(pairs.in_pieces(np.sqrt, distances), np.sqrt(distances))
    assert np.array_equal(pairs.lower_triangle(np.sqrt, distances), np.tril(squareform(np.sqrt(distances))))
    np.testing.assert_allclose(core.semivariances(points), distances**2 / 2, atol=1e-12)


def test_bins_match_a_histogram_in_double_precision():
    generator = np.random.default_rng(0)
    distances = pdist(generator.uniform(size=(600, 2)))
    cloud = distances + generator.uniform(size=len(distances))
    limits = distances.max() * 1000.0 ** (-(np.arange(201)[::-1] - 0.4142) / 199)
    limits[0] = 0
    counts, sums = (np.histogram(distances, limits, weights=weights)[0] for weights in (None, cloud))
    bins = core.bin_cloud(distances, cloud)
    assert np.abs(bins.counts - counts[counts > 0]).sum() <= 1e-4 * len(distances)
    assert bins.semivariances == pytest.approx(sums[counts > 0] / counts[counts > 0], rel=1e-3)


@pytest.mark.parametrize("shape", [SHAPE_BOUNDS[0], 1.5, SHAPE_BOUNDS[1]])
@pytest.mark.parametrize("scale", [0.01, 0.7])
def test_the_tabled_matrix_is_positive_definite_at_the_least_nugget_and_gives_the_exact_weights(shape, scale):
    points = np.random.default_rng(1).uniform(size=(500, 2))
    points[:20] = points[20:40]  # Without the nugget, these make the matrix singular.
    distances, model = pdist(points), core.Variogram("matern", LEAST_NUGGET, 1.0, scale, shape)
    exact = squareform(matern(distances / scale, shape)) + (1 + LEAST_NUGGET) * np.eye(len(points))
    factor = model.factor(distances)
    assert np.linalg.eigvalsh(model.matrix(distances))[0] > 0.999 * LEAST_NUGGET
    assert np.abs(factor @ factor.T - exact).max() < 1e-9
    solved = np.linalg.solve(exact, np.ones(len(points)))
    weights = core.mean_weights(model.matrix(distances))
    assert np.abs(weights - solved / solved.sum()).max() < 1e-4 * np.abs(weights).max()


@pytest.mark.parametrize("size", [6, 7, 8, 30])
def test_a_factor_made_in_panels_is_lapacks(size, monkeypatch):
    monkeypatch.setattr("lvexplorer.core.space.pairs._PANEL", 7)
    distances = pdist(np.random.default_rng(size).uniform(size=(size, 2)))
    expected = np.linalg.cholesky(squareform(np.exp(-distances)) + 1.5 * np.eye(size))
    assert pairs.cholesky_of(lambda apart: np.exp(-apart), distances, 1.5) == pytest.approx(expected, abs=1e-12)
