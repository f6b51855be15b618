import gstools
import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist, pdist

from lvexplorer import core
from lvexplorer.core.curves.peaks import has_several_waves
from lvexplorer.presentation.registration.space import ellipse

MODEL = core.Variogram("matern", 0.2, 1.3, 0.3, 1.5)
SITES, PLACES = np.split(np.random.default_rng(0).uniform(size=(50, 2)), [40])
FIELD = np.random.default_rng(1).normal(5, 1, (40, 3))


def test_kriging_agrees_with_gstools():
    peer = gstools.Matern(dim=2, var=1.3, nugget=0.2, len_scale=0.3 / np.sqrt(2), nu=1.5)
    expected, expected_variance = gstools.krige.Ordinary(peer, SITES.T, FIELD[:, 0])(PLACES.T)
    weights, variance = core.ordinary_kriging(MODEL.matrix(pdist(SITES)), MODEL.covariance(cdist(PLACES, SITES)))
    assert weights @ FIELD[:, 0] == pytest.approx(expected)
    assert variance == pytest.approx(expected_variance)


def test_the_closed_form_is_leaving_each_site_out_in_turn():
    covariance, errors = MODEL.matrix(pdist(SITES)), []
    for site in range(40):
        rest = np.arange(40) != site
        weights, _ = core.ordinary_kriging(covariance[rest][:, rest], covariance[site, rest][None])
        errors.append(((weights @ FIELD[rest] - FIELD[site]) ** 2).sum())
    assert core.leave_one_out_errors(covariance, FIELD) == pytest.approx(errors)


def test_an_ellipse_holds_half_of_a_normal_sample():
    points = np.random.default_rng(2).multivariate_normal([3, -1], [[4, 0.5], [0.5, 0.1]], 20_000)
    assert shapely.contains_xy(shapely.Polygon(ellipse(points)), points).mean() == pytest.approx(0.5, abs=0.015)


def test_waves_are_counted_and_the_largest_is_found():
    time = np.linspace(0, 1, 101)
    first, second = (np.exp(-(((time - peak) / 0.1) ** 2)) for peak in (0.2, 0.8))
    assert has_several_waves(np.array([first, first + 0.2 * second, first + 0.6 * second, time])).tolist() == [
        0,
        0,
        1,
        0,
    ]
