import numpy as np
import pytest
from scipy.spatial.distance import pdist

from lvexplorer.core.space.covariance import Variogram
from lvexplorer.core.space.pooling import pool

FIELD = Variogram("exponential", nugget=0.15, sill=1.0, scale=0.3)
POINTS = np.random.default_rng(0).uniform(size=(250, 2))


def drawn(seed):
    generator = np.random.default_rng(seed)
    noise = generator.lognormal(-1, 1.5, (len(POINTS), 1))
    truth = 5 + FIELD.factor(pdist(POINTS)) @ generator.standard_normal(noise.shape)
    return truth, truth + np.sqrt(noise) * generator.standard_normal(noise.shape), noise


def best_possible(values, noise):
    """Simple kriging with the true model and mean."""
    covariance = FIELD.matrix(pdist(POINTS))
    return 5 + covariance @ np.linalg.solve(covariance + np.diag(noise[:, 0]), values - 5)


def test_it_is_nearly_as_good_as_the_true_model_and_knows_its_error():
    errors, best, unpooled, covered = [], [], [], []
    for seed in range(12):
        truth, values, noise = drawn(seed)
        pooled = pool(POINTS, values, noise, FIELD, with_variances=True)
        errors.append((pooled.values - truth) ** 2)
        best.append((best_possible(values, noise) - truth) ** 2)
        unpooled.append((values - truth) ** 2)
        covered.append(errors[-1] < 1.645**2 * pooled.variances)
    assert 0.98 < np.mean(errors) / np.mean(best) < 1.08
    assert np.mean(errors) < 0.25 * np.mean(unpooled)
    assert 0.87 < np.mean(covered) < 0.93


def test_a_precise_area_keeps_its_value_and_a_blind_one_takes_its_neighbours():
    _, values, noise = drawn(0)
    values[:2], noise[:2] = [[9.0], [90.0]], [[1e-5], [1e5]]
    pooled = pool(POINTS, values, noise, FIELD).values
    assert pooled[0] == pytest.approx(9, abs=0.01)
    assert pooled[1] == pytest.approx(best_possible(values, noise)[1], abs=0.3)


def test_an_unknown_multiple_of_the_noise_is_found():
    truth, values, noise = drawn(1)
    errors = [
        np.mean((pool(POINTS, values, noise / 8, FIELD, is_noise_known=is_known).values - truth) ** 2)
        for is_known in (False, True)
    ]
    assert errors[0] < 1.25 * np.mean((best_possible(values, noise) - truth) ** 2) < errors[1]


@pytest.mark.thorough
def test_on_a_large_map_it_agrees_with_the_exact_answer_and_covers(monkeypatch):
    generator = np.random.default_rng(0)
    points = generator.uniform(size=(2000, 2))
    noise = generator.lognormal(-1, 1.5, (len(points), 4))
    truth = FIELD.factor(pdist(points)) @ generator.standard_normal(noise.shape)
    values = truth + np.sqrt(noise) * generator.standard_normal(noise.shape)
    pooled = pool(points, values, noise, FIELD, with_variances=True)
    monkeypatch.setattr("lvexplorer.core.space.solving.ONE_BLOCK", len(points))
    exact = pool(points, values, noise, FIELD, with_variances=True)
    assert pooled.values == pytest.approx(exact.values, abs=1e-4)
    assert 0 < np.abs(np.sqrt(pooled.variances / exact.variances) - 1).max() < 0.002
    assert 0.88 < np.mean((pooled.values - truth) ** 2 < 1.645**2 * pooled.variances) < 0.92
