from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from lvexplorer.core.space.covariance import Variogram
from lvexplorer.core.space.solving import ONE_BLOCK, solve, variance_of_sum

SIZE = ONE_BLOCK + 101
FIELDS = {
    "rough": Variogram("matern", 0.0, 1.0, 0.3, 0.25),
    "short": Variogram("exponential", 0.0, 1.0, 0.02),
    "smooth": Variogram("gaussian", 0.0, 1.0, 0.4),
    "bounded": Variogram("spherical", 0.0, 1.0, 0.15),
}


def layout(name, generator):
    if name == "lattice":
        return np.column_stack(np.divmod(np.arange(SIZE), 30)) / 30
    if name == "towns":  # Some sites coincide.
        return generator.uniform(size=(12, 3))[np.arange(SIZE) % 12] + generator.normal(0, 0.02, (SIZE, 3)).round(2)
    return generator.uniform(size=({"small": 60, "scattered": SIZE}[name], 2))


def problem(name):
    generator = np.random.default_rng(0)
    points = layout(name, generator)
    own = 0.01 + generator.lognormal(-2, 2, (2, len(points)))
    return points, np.array([1.0, 5.0]), own, generator.standard_normal((2, len(points), 2))


@pytest.mark.parametrize("field", FIELDS.values(), ids=FIELDS)
@pytest.mark.parametrize("name", ["small", "scattered", "lattice", "towns"])
def test_it_agrees_with_the_whole_inverse(name, field):
    points, sills, own, right = problem(name)
    found = solve(points, field.covariance, sills, own, right)
    inverses = np.linalg.inv(
        [sill * field.matrix(pdist(points)) + np.diag(each) for sill, each in zip(sills, own, strict=True)]
    )
    assert found.values == pytest.approx(inverses @ right, abs=1e-9 if name == "small" else 1e-3)
    # What is left of each site's variance, given all the sites.
    left, exact = (own - own**2 * diagonals for diagonals in (found.diagonals, inverses.diagonal(axis1=1, axis2=2)))
    errors = np.abs(np.sqrt(left / exact) - 1)
    assert errors.max() < (1e-9 if name == "small" else 0.003)


@pytest.mark.parametrize("field", FIELDS.values(), ids=FIELDS)
@pytest.mark.parametrize("name", ["scattered", "towns"])
def test_without_diagonals_the_coarser_steering_reaches_the_same_solution(name, field):
    points, sills, own, right = problem(name)
    found = solve(points, field.covariance, sills[:1], own[:1], right[:1], with_diagonals=False)
    exact = np.linalg.solve(field.matrix(pdist(points)) + np.diag(own[0]), right[0])
    assert found.diagonals is None
    assert np.linalg.norm(found.values[0] - exact) < 1e-4 * np.linalg.norm(exact)


def test_neither_order_nor_unit_matters_even_among_ties():
    (points, sills, own, right), field = problem("lattice"), FIELDS["rough"]
    order = np.random.default_rng(1).permutation(SIZE)
    first = solve(points, field.covariance, sills, own, right)
    second = solve(
        60 * points[order], replace(field, scale=60 * field.scale).covariance, sills, own[:, order], right[:, order]
    )
    assert second.values == pytest.approx(first.values[:, order], abs=1e-7)
    assert second.diagonals == pytest.approx(first.diagonals[:, order], rel=1e-7)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["small", "scattered"])
def test_with_no_sill_the_sites_are_independent(name):
    points, _, own, right = problem(name)
    found = solve(points, FIELDS["rough"].covariance, np.zeros(2), own, right)
    assert found.values == pytest.approx(right / own[..., None]) and found.diagonals == pytest.approx(1 / own)


def test_a_column_of_zeros_has_a_solution_of_zeros():
    points, sills, own, right = problem("scattered")
    found = solve(points, FIELDS["short"].covariance, sills, own, right * [0, 1]).values
    assert not found[..., 0].any() and np.isfinite(found).all()


def test_the_variance_of_a_sum_is_that_of_the_whole_matrix():
    generator, field = np.random.default_rng(0), FIELDS["rough"]
    points, weights = generator.uniform(size=(250, 3)), generator.standard_normal(250)
    expected = weights @ field.matrix(pdist(points)) @ weights
    assert variance_of_sum(points, field.covariance, weights) == pytest.approx(expected)
