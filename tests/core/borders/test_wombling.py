import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.spatial.distance import pdist
from scipy.stats import false_discovery_control

from lvexplorer import core
from lvexplorer.core.borders import wombling

MODEL = core.GaussianTerms(0.1, (0.7, 0.4), (0.2, 0.5))
SITES = np.random.default_rng(0).uniform(size=(60, 2))
FIELD = np.random.default_rng(1).normal(size=(60, 4))
NORTHWARDS = np.array([[[0.5, 0.3], [0.5, 0.7]]])


def permutations(count, seed=0):
    return core.draw_permutations(60, count, np.random.default_rng(seed))


@given(st.integers(0, 10_000))
def test_flux_agrees_with_quadrature(seed):
    generator = np.random.default_rng(seed)
    corners, site = generator.uniform(size=(4, 2)), generator.uniform(size=2)
    segments = np.stack([corners[:-1], corners[1:]], axis=1)

    def normal_slope(share, start, end):
        right = 1e-6 * np.array([end[1] - start[1], start[0] - end[0]])  # carries the length, dℓ
        offset = start + share * (end - start) - site
        return (
            MODEL.covariance(np.linalg.norm(offset + right)) - MODEL.covariance(np.linalg.norm(offset - right))
        ) / 2e-6

    total = sum(quad(normal_slope, 0, 1, tuple(segment))[0] for segment in segments)
    length = np.linalg.norm(np.diff(corners, axis=0), axis=1).sum()
    assert core.border_flux(segments, site[None], MODEL)[0] == pytest.approx(total / length, abs=1e-7)


def test_a_ramp_gives_its_slope_to_the_right_of_the_border():
    field = core.whiten(SITES, 3 * SITES[:, 0] + 7, core.GaussianTerms(1e-6, (1.0,), (1.0,)), known_mean=False)
    assert core.womble_border(field, NORTHWARDS, permutations(9)).gradient == pytest.approx([3], rel=0.01)
    assert core.womble_border(field, NORTHWARDS[:, ::-1], permutations(9)).gradient == pytest.approx([-3], rel=0.01)


@pytest.mark.parametrize("known_mean", [True, False])
def test_weights_solve_the_kriging_system(known_mean):
    matrix, flux = MODEL.matrix(pdist(SITES)), core.border_flux(NORTHWARDS, SITES, MODEL)
    if not known_mean:
        matrix, flux = np.block([[matrix, np.ones((60, 1))], [np.ones(60), 0]]), np.append(flux, 0)
    weights = np.linalg.solve(matrix, flux)[:60]
    test = core.womble_border(core.whiten(SITES, FIELD, MODEL, known_mean=known_mean), NORTHWARDS, permutations(9))
    assert test.weights == pytest.approx(weights)
    assert test.measure == pytest.approx(((weights @ FIELD) ** 2).sum())


def test_the_bootstrap_is_the_papers_one_sample_at_a_time():
    order = np.argsort(SITES[:, 1])  # the order that `whiten` settles on
    sites, field, shuffles = SITES[order], FIELD[order], permutations(99)
    test = core.womble_border(core.whiten(sites, field, MODEL), NORTHWARDS, shuffles)
    factor = np.linalg.cholesky(MODEL.matrix(pdist(sites)))
    innovations = np.linalg.solve(factor, field)
    innovations -= innovations.mean(axis=0)
    draws = np.array([((test.weights @ factor @ innovations[np.argsort(shuffle)]) ** 2).sum() for shuffle in shuffles])
    assert test.draws == pytest.approx(draws)
    assert test.p_value == ((draws >= test.measure).sum() + 1) / 100


def test_dropping_the_least_components_barely_moves_the_draws(monkeypatch):
    curves = np.random.default_rng(2).normal(size=(60, 200)).cumsum(axis=1).cumsum(axis=1)
    reduced = core.whiten(SITES, curves, MODEL)
    monkeypatch.setattr(wombling, "_DROPPED_VARIANCE", -1.0)
    exact = core.whiten(SITES, curves, MODEL)
    assert len(reduced.components) < len(exact.components) / 4
    draws = [core.womble_border(field, NORTHWARDS, permutations(200)).draws for field in (reduced, exact)]
    assert np.abs(draws[0] - draws[1]).max() < 1e-4 * draws[1].mean()


@pytest.mark.parametrize(("jump", "least", "most"), [(0.0, 0.02, 0.08), (2.0, 0.7, 1.0)])
def test_rejection_rates_without_and_with_a_boundary(jump, least, most):
    generator, rejections = np.random.default_rng(3), []
    factor = np.linalg.cholesky(core.GaussianTerms(0.1, (1.0,), (0.4,)).matrix(pdist(SITES)))
    ridge = np.sign(SITES[:, :1] - 0.5) * np.exp(-(((SITES - 0.5) / 0.25) ** 2).sum(axis=1, keepdims=True))
    for replicate in range(200):
        field = (factor @ generator.normal(size=(60, 5)) + jump * ridge) / np.arange(1, 6)
        whitened = core.whiten(SITES, field, core.fit_field_model(SITES, field))
        rejections.append(core.womble_border(whitened, NORTHWARDS, permutations(99, replicate)).p_value <= 0.05)
    assert least <= np.mean(rejections) <= most


def test_adjustments_solved_on_paper():
    p_values = np.array([0.04, 0.01, 0.03, 0.5])
    assert core.adjust_p_values(p_values) == pytest.approx([0.16 / 3, 0.04, 0.16 / 3, 0.5])
    assert core.adjust_p_values(p_values, method="holm") == pytest.approx([0.09, 0.04, 0.09, 0.5])


@pytest.mark.parametrize("known_mean", [True, False])
def test_borders_in_batches_are_the_borders_one_by_one(known_mean, monkeypatch):
    generator = np.random.default_rng(5)
    sites, borders = generator.uniform(size=(60, 2)), generator.uniform(size=(8, 2, 2, 2))
    field = core.whiten(
        sites, generator.normal(size=(60, 4)), core.GaussianTerms(0.3, (1,), (0.3,)), known_mean=known_mean
    )
    permutations = core.draw_permutations(60, 49, generator)
    monkeypatch.setattr(wombling, "_BORDERS_AT_ONCE", 3)
    for segments, test in zip(borders, wombling.womble_borders(field, borders, permutations), strict=True):
        alone = core.womble_border(field, segments, permutations)
        for name in ("weights", "gradient", "draws"):
            assert getattr(test, name) == pytest.approx(getattr(alone, name))


@given(st.integers(0, 10_000))
def test_the_false_discovery_rate_is_scipys(seed):
    p_values = (np.random.default_rng(seed).uniform(size=40) ** 3).round(2)  # with ties and zeros
    assert core.adjust_p_values(p_values) == pytest.approx(false_discovery_control(p_values))
