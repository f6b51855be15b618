import gstools
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares, minimize
from scipy.spatial.distance import pdist

from lvexplorer import core
from lvexplorer.core.space.covariance import MODELS, matern

LAGS = np.r_[0, np.geomspace(1e-5, 20, 200)]
SITES = np.random.default_rng(0).uniform(0, 100, (150, 2))
DISTANCES = pdist(SITES)


def simulated_cloud(model, columns, seed=1):
    noise = np.random.default_rng(seed).normal(size=(len(SITES), columns))
    return core.semivariances(np.linalg.cholesky(model.matrix(DISTANCES)) @ noise / np.sqrt(columns))


@pytest.mark.parametrize("shape", [0.25, 0.5, 1.0, 1.5, 4.2, 19.0])
def test_matern_agrees_with_gstools(shape):
    # GSTools writes √ν where the paper has √(2ν).
    peer = gstools.Matern(dim=2, var=3, nugget=0.5, len_scale=7 / np.sqrt(2), nu=shape)
    assert core.Variogram("matern", 0.5, 3, 7, shape)(7 * LAGS) == pytest.approx(peer.variogram(7 * LAGS), abs=1e-10)


@pytest.mark.parametrize(
    ("model", "peer"),
    [
        ("exponential", gstools.Exponential()),
        ("gaussian", gstools.Gaussian(rescale=1)),
        ("spherical", gstools.Spherical()),
    ],
)
def test_other_models_agree_with_gstools(model, peer):
    assert core.correlation(model, LAGS) == pytest.approx(peer.correlation(LAGS), abs=1e-12)


def test_matern_with_the_papers_shape_is_nearly_gaussian_and_never_overflows():
    assert matern(LAGS, 112) == pytest.approx(np.exp(-(LAGS**2) / 2), abs=0.003)
    assert matern(np.array([1e12]), 50) == 0


@pytest.mark.parametrize("shape", [0.25, 0.9, 3.0, 50.0])
def test_the_matern_table_matches_the_bessel_function(shape):
    lags = np.r_[0, np.geomspace(1e-9, 500, 40_000)]
    assert np.abs(core.correlation("matern", lags, shape=shape) - matern(lags, shape)).max() < 1e-9


def test_range_solved_on_paper():
    assert core.Variogram("exponential", 1, 1, 10).range == pytest.approx(10 * np.log(10))
    assert core.Variogram("exponential", 1, 0.01, 10).range == 0


def test_semivariances_are_half_the_squared_distances():
    assert core.semivariances(SITES) == pytest.approx(DISTANCES**2 / 2)


@pytest.mark.parametrize("model", MODELS)
def test_a_simulated_model_is_recovered(model):
    truth = core.Variogram(model, 0.3, 1.0, 15.0, 1.5 if model == "matern" else None)
    fitted = core.fit_variogram(core.bin_cloud(DISTANCES, simulated_cloud(truth, 3000)), model=model)
    assert [fitted.nugget, fitted.sill, fitted.scale] == pytest.approx([0.3, 1.0, 15.0], rel=0.06)
    assert fitted.shape == (pytest.approx(1.5, rel=0.15) if model == "matern" else None)
    assert fitted.at_bounds == ()


def test_the_binned_fit_is_plain_reweighted_least_squares_on_the_whole_cloud():
    cloud = simulated_cloud(core.Variogram("matern", 0.3, 1.0, 15.0, 1.0), 40)

    def curve(logs):
        return core.Variogram("matern", *np.exp(logs))(DISTANCES)

    logs, spread = np.log([0.5, 0.5, 10, 1]), 1.0
    for _ in range(6):
        logs = least_squares(
            lambda trial, spread=spread: (cloud - curve(trial)) / spread, logs, xtol=1e-10, ftol=1e-13
        ).x
        spread = curve(logs)
    fitted = core.fit_variogram(core.bin_cloud(DISTANCES, cloud))
    assert [fitted.nugget, fitted.sill, fitted.scale, fitted.shape] == pytest.approx(np.exp(logs), rel=0.01)


@given(st.floats(1e-4, 1e6), st.floats(1e-9, 1e9), st.sampled_from(MODELS))
def test_the_fit_follows_both_units(length, variance, model):
    cloud = simulated_cloud(core.Variogram("exponential", 0.3, 1.0, 15.0), 20)
    plain = core.fit_variogram(core.bin_cloud(DISTANCES, cloud), model=model)
    scaled = core.fit_variogram(core.bin_cloud(length * DISTANCES, variance * cloud), model=model)
    assert scaled(length * LAGS) / variance == pytest.approx(plain(LAGS), rel=1e-4)


def test_a_shape_at_its_bound_is_reported():
    cloud = core.Variogram("gaussian", 0.3, 1.0, 15.0)(DISTANCES)
    assert core.fit_variogram(core.bin_cloud(DISTANCES, cloud)).at_bounds == ("shape",)


@pytest.mark.parametrize("level", [0.0, 2.0])
def test_no_spatial_structure_gives_equal_weights(level):
    fitted = core.fit_variogram(core.bin_cloud(DISTANCES, np.full(len(DISTANCES), level)))
    assert fitted.range == 0
    assert core.mean_weights(fitted.matrix(DISTANCES)) == pytest.approx(1 / len(SITES))


@pytest.mark.parametrize("terms", [3, 10])
def test_a_mixture_of_gaussians_is_recovered(terms):
    truth = core.GaussianTerms(0.2, (0.5, 1.0), (8.0, 40.0))
    bins = core.bin_cloud(DISTANCES, truth(DISTANCES))
    assert core.fit_gaussian_terms(bins, terms=terms)(bins.distances) == pytest.approx(truth(bins.distances), rel=0.01)
    assert core.fit_gaussian_terms(bins)(bins.distances) != pytest.approx(truth(bins.distances), rel=0.1)


def test_weights_solved_on_paper():
    """Two areas at one point and a third far away: C = [[2, 1, 0], [1, 2, 0], [0, 0, 2]]."""
    covariance = core.Variogram("spherical", 1, 1, 1).matrix(np.array([0.0, 5, 5]))
    assert core.mean_weights(covariance) == pytest.approx([2 / 7, 2 / 7, 3 / 7])


def test_weights_minimise_the_variance_of_the_mean():
    covariance = core.Variogram("gaussian", 0.1, 1, 40).matrix(pdist(SITES[:12]))
    sums_to_one = {"type": "eq", "fun": lambda w: w.sum() - 1}
    best = minimize(lambda w: w @ covariance @ w, np.full(12, 1 / 12), constraints=sums_to_one, tol=1e-14)
    assert core.mean_weights(covariance) == pytest.approx(best.x, abs=1e-5)


def test_the_fitting_table_matches_the_bessel_function_and_its_slopes():
    from lvexplorer.core.space.variogram import _single_term

    lags, parameters = LAGS[1:], np.array([0.0, 1.0, 0.1, 0.37])

    def exact(at):
        return 1 - matern(lags / np.exp(at[2]), np.exp(at[3]))

    fitted, jacobian = _single_term("matern", lags, parameters)
    assert fitted == pytest.approx(exact(parameters), abs=1e-6)
    for column in (2, 3):
        step = 1e-5 * np.eye(4)[column]
        assert jacobian[:, column] == pytest.approx(
            (exact(parameters + step) - exact(parameters - step)) / 2e-5, abs=1e-4
        )
