import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist
from scipy.stats import t as student
from scipy.stats import ttest_ind

from lvexplorer.core.borders import steps
from lvexplorer.core.space import regression
from lvexplorer.core.space.covariance import Variogram

SITES = np.random.default_rng(0).uniform(size=(70, 2))
SIDES = (2 * (SITES[:, 0] > 0.5) + (SITES[:, 1] > 0.5)).astype(np.intp)
BORDERS = np.array([[0, 1], [0, 2], [1, 3], [2, 3]])
FIELD = Variogram("exponential", nugget=0.2, sill=1.0, scale=0.25)


def estimated(seed, sites=SITES, sides=SIDES, borders=BORDERS, jump=0.0):
    generator = np.random.default_rng(seed)
    noise = generator.lognormal(-3, 1, len(sites))
    values = FIELD.factor(pdist(sites)) @ generator.standard_normal(len(sites)) + generator.normal(0, np.sqrt(noise))
    return steps.estimate_steps(sites, values + jump * (sides == 3), noise, sides, borders, generator)


def test_the_restricted_likelihood_is_the_textbooks():
    generator, design = np.random.default_rng(0), np.eye(4)[SIDES]
    correlations, own, values = (
        np.exp(-cdist(SITES, SITES) / 0.3),
        generator.uniform(1, 3, 70),
        generator.normal(size=70),
    )
    for sill, found in zip(
        regression.ROUGH.sills,
        regression._reml_parts(correlations, regression.ROUGH.sills, own, design, values).T,
        strict=True,
    ):
        inverse = np.linalg.inv(sill * correlations + np.diag(own))
        information = design.T @ inverse @ design
        residuals = values - design @ np.linalg.solve(information, design.T @ inverse @ values)
        determinants = np.linalg.slogdet(information)[1] - np.linalg.slogdet(inverse)[1]
        assert found == pytest.approx([determinants, residuals @ inverse @ residuals])


def test_with_no_spatial_part_it_is_students_test(monkeypatch):
    monkeypatch.setitem(vars(regression.ROUGH), "sills", np.zeros(1))
    generator, sides = np.random.default_rng(0), SIDES // 2
    values = generator.normal(0.4 * sides)
    found = steps.estimate_steps(SITES, values, np.ones(70), sides, np.array([[0, 1]]), generator)
    peer = ttest_ind(values[sides == 1], values[sides == 0])
    assert (found.p_values[0], found.p_adjusted[0]) == pytest.approx((peer.pvalue, peer.pvalue))
    assert (found.low[0], found.high[0]) == pytest.approx(tuple(peer.confidence_interval()))


def test_a_mixtures_quantile_has_the_right_share_below_it():
    weights, centres, errors = np.array([0.7, 0.3]), np.array([[0.0], [2.0]]), np.array([[1.0], [3.0]])
    point = regression.Mixture(weights, centres, errors, 9).quantile(0.9)
    assert weights @ student.cdf(point, 9, centres, errors) == pytest.approx([0.9], abs=1e-4)


@pytest.mark.thorough
def test_false_steps_come_at_the_stated_rate():
    results = [estimated(seed) for seed in range(300)]
    assert 0.03 < np.mean([each.p_values <= 0.05 for each in results]) < 0.07
    assert 0.025 < np.mean([each.p_adjusted.min() <= 0.05 for each in results]) < 0.08
    assert all(((each.p_values <= 0.05) == (each.low * each.high > 0)).all() for each in results)


@pytest.mark.thorough
def test_false_steps_between_single_areas_come_at_the_stated_rate():
    nearest = np.argsort(cdist(SITES, SITES), axis=1)[:, 1:3]
    borders = np.unique(np.sort(np.column_stack([np.repeat(np.arange(70), 2), nearest.ravel()])), axis=0)
    results = [estimated(seed, sides=np.arange(70), borders=borders) for seed in range(60)]
    assert not results[0].has_levels
    assert 0.035 < np.mean([each.p_values <= 0.05 for each in results]) < 0.065
    assert 0.1 < np.mean([each.p_adjusted.min() <= 0.3 for each in results]) < 0.42


@pytest.mark.thorough
def test_a_step_is_found_at_its_size_and_on_its_borders():
    results = [estimated(seed, jump=3) for seed in range(40)]
    assert np.mean([each.estimates for each in results], axis=0) == pytest.approx([0, 0, 3, 3], abs=0.25)
    assert np.mean([each.p_adjusted[2:] <= 0.05 for each in results]) > 0.9


def test_blocks_give_nearly_what_the_whole_map_does(monkeypatch):
    sites = np.random.default_rng(1).uniform(size=(320, 2))
    sides = (2 * (sites[:, 0] > 0.4) + (sites[:, 1] > 0.6)).astype(np.intp)
    whole = estimated(0, sites, sides, jump=2)
    monkeypatch.setattr(regression, "_BLOCK", 80)
    monkeypatch.setattr(regression, "_OPERATIONS", 1)
    parts = estimated(0, sites, sides, jump=2)
    assert (np.abs(parts.estimates - whole.estimates) < 0.1 * (whole.high - whole.low)).all()
    assert parts.high - parts.low == pytest.approx(whole.high - whole.low, rel=0.15)
