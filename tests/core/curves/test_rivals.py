"""Pairwise synchronisation and Fisher–Rao registration."""

from functools import cache

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import pdist

from lvexplorer import core
from lvexplorer.core.curves import fisher_rao, kernels, pairwise
from lvexplorer.core.curves.local_variation import invert
from lvexplorer.core.space.kriging import Weighting, nonnegative_mean_weights

GRID = np.linspace(0, 1, 401)
CLOCKS = GRID + np.linspace(-0.5, 0.5, 12)[:, None] * GRID * (1 - GRID)
TRUTH = invert(CLOCKS, GRID)
CURVES = np.sin(np.pi * TRUTH)
PLAIN = Weighting(np.ones(66), spatial=False)


def test_the_elastic_programme_matches_a_recursion_with_numerical_integrals():
    first, second = np.random.default_rng(0).normal(size=(2, 9))
    shares = (np.arange(4200) + 0.5) / 4200  # 420 is divisible by every step's length

    @cache
    def best(node, level):
        if (node, level) == (0, 0):
            return 0.0
        return max(
            (
                best(node - across, level - up)
                + np.sqrt(across * up)
                * np.mean(first[(node - across * shares).astype(int)] * second[(level - up * shares).astype(int)])
                for across, up in kernels.STEPS
                if across <= node and up <= level
            ),
            default=-np.inf,
        )

    products = np.empty(1)
    kernels.elastic_products(second.astype(np.float32), first[None].astype(np.float32), kernels.STEPS, products)
    assert products[0] == pytest.approx(best(9, 9) / 9, abs=1e-5)
    assert fisher_rao.best_warps(second[None], first)[1][0] @ first == pytest.approx(best(9, 9), abs=1e-4)


def test_warped_copies_share_an_orbit_and_another_shape_does_not():
    cloud = fisher_rao.orbit_semivariances(
        fisher_rao.root_slopes(np.array([CURVES[0], 7 * CURVES[-1], np.sin(3 * np.pi * GRID)]))
    )
    assert cloud[0] < 0.002 < 0.2 < cloud[1]


@pytest.mark.thorough
def test_plain_fisher_rao_agrees_with_fdasrsf():
    """Within 0.01 of the time window at most, and 0.003 on average."""
    times = GRID[::4]
    peer = pytest.importorskip("fdasrsf").fdawarp(np.ascontiguousarray(CURVES[:, ::4].T), times)
    peer.srsf_align(parallel=False, verbose=False)
    ours = fisher_rao.align_fisher_rao(fisher_rao.root_slopes(CURVES), None, PLAIN).warps
    differences = np.abs(invert(ours, times) - peer.gam.T)
    assert differences.max() < 0.01
    assert differences.mean() < 0.003


def test_the_karcher_mean_minimises_the_squared_distances():
    warps, weights = np.array([[0, 0.1, 0.3, 1], [0, 0.6, 0.7, 1], [0, 0.3, 0.9, 1]]), np.array([0.5, 0.3, 0.2])
    roots = np.sqrt(np.diff(warps))
    best = minimize(lambda root: weights @ np.arccos(roots @ root / np.linalg.norm(root)) ** 2, np.ones(3), tol=1e-12).x
    assert np.diff(fisher_rao.karcher_mean_warp(warps, weights)) == pytest.approx(best**2 / (best @ best), abs=1e-5)


def test_nonnegative_weights_solve_their_quadratic_programme():
    covariance = core.Variogram("gaussian", 0.01, 1, 0.4).matrix(pdist(np.random.default_rng(0).uniform(size=(15, 2))))
    sums_to_one = {"type": "eq", "fun": lambda w: w.sum() - 1}
    best = minimize(
        lambda w: w @ covariance @ w, np.full(15, 1 / 15), bounds=[(0, 1)] * 15, constraints=sums_to_one, tol=1e-14
    )
    assert core.mean_weights(covariance).min() < 0
    assert nonnegative_mean_weights(covariance) == pytest.approx(best.x, abs=1e-4)


def test_a_pairwise_warp_is_the_least_of_all_on_a_small_lattice(monkeypatch):
    monkeypatch.setattr(pairwise, "SEGMENTS", 3)
    monkeypatch.setattr(pairwise, "LEVELS", 15)
    source, target = shapes = np.sin(np.outer([7, 10], GRID))
    times = (np.arange(12) + 0.5) / 12

    def cost(path):
        warp = np.interp(times, np.linspace(0, 1, 4), np.array(path) / 15)
        return (
            (np.interp(warp, GRID, source) - np.interp(times, GRID, target)) ** 2
            + pairwise.PENALTY * (warp - times) ** 2
        ).sum()

    paths = [(0, first, second, 15) for first in range(1, 14) for second in range(first + 1, 15)]
    assert tuple(pairwise.pairwise_warps(shapes)[0, 1]) == min(paths, key=cost)


@pytest.mark.parametrize("spatial", [False, True])
@pytest.mark.parametrize("method", ["pairwise", "fisher_rao"])
def test_each_rival_returns_the_known_warps_in_the_same_convention(method, spatial):
    weighting, curves = (
        Weighting(pdist(np.random.default_rng(0).uniform(size=(12, 2))), spatial=spatial),
        CURVES * np.arange(1, 13)[:, None],
    )
    if method == "pairwise":
        result = pairwise.align_pairwise(pairwise.pairwise_warps(curves), weighting)
    else:
        slopes = fisher_rao.root_slopes(curves)
        result = fisher_rao.align_fisher_rao(
            slopes, fisher_rao.orbit_semivariances(slopes) if spatial else None, weighting
        )
    assert np.sqrt(np.mean((result.warps - TRUTH) ** 2)) < 0.012 < 0.1 < np.sqrt(np.mean((result.warps - CLOCKS) ** 2))
    assert result.weights.sum() == pytest.approx(1)
    assert (np.diff(result.warps) > 0).all()


def test_threads_do_not_change_the_result():
    assert (pairwise.pairwise_warps(CURVES, workers=1) == pairwise.pairwise_warps(CURVES, workers=3)).all()
    slopes = fisher_rao.root_slopes(CURVES)
    assert (
        fisher_rao.orbit_semivariances(slopes, workers=1) == fisher_rao.orbit_semivariances(slopes, workers=3)
    ).all()
