"""The CAR model's numerics, against independent computations."""

import numpy as np
import pytest
from scipy import stats
from scipy.sparse import csr_array
from scipy.special import expit

from lvexplorer.core.curves.peaks import peak_and_end
from lvexplorer.core.rates import car_prior
from lvexplorer.core.rates.car_forecast import forecast_links
from lvexplorer.core.rates.car_prior import CarPrior, Parameters
from lvexplorer.core.rates.car_sampler import advance, start_chain
from lvexplorer.core.rates.counts import Counts, fit_criteria, lag_one, morans_i

PATH = np.array([[1.0, -1, 0], [-1, 2, -1], [0, -1, 1]])


@pytest.mark.thorough
@pytest.mark.parametrize("is_binomial", [True, False])
def test_a_tiny_model_has_the_posterior_of_importance_sampling(is_binomial, monkeypatch):
    """Draws from the prior, made by the model's recursion, are weighted by the likelihood. α and β have flat priors."""
    monkeypatch.setattr(car_prior, "WISHART_SCALE", 1.0)
    events = np.array([[1, 3, 4], [0, 2, 3], [2, 1, 5.0]])
    sizes = np.array([[6, 6, 6], [0, 6, 6], [6, 6, 6.0]]) / (1 if is_binomial else 2)
    generator, n = np.random.default_rng(0), 1_500_000
    variance, rho = 0.5 / generator.gamma(1.0, size=n), generator.random(n)
    alpha, beta = 1.5 * generator.standard_t(3, n), 1.2 * generator.standard_t(3, n)
    values, vectors = np.linalg.eigh(PATH)
    spreads = np.sqrt(variance[:, None] / (rho[:, None] * values + 1 - rho[:, None]))
    links, phi = np.empty((n, 3, 3)), 0.0
    for time in range(3):
        phi = alpha[:, None] * phi + (spreads * generator.standard_normal((n, 3))) @ vectors.T
        links[:, :, time] = (beta[:, None] + phi).clip(-40, 40)
    cumulants = np.logaddexp(0, links) if is_binomial else np.exp(links)
    logs = (events * links - sizes * cumulants).sum(axis=(1, 2))
    logs -= stats.t.logpdf(alpha / 1.5, 3) + stats.t.logpdf(beta / 1.2, 3)
    weights = np.exp(logs - logs.max())
    weights /= weights.sum()
    assert 1 / (weights**2).sum() > 1000

    prior, counts = CarPrior(csr_array(PATH), 3, False), Counts(events[..., None], sizes[..., None], is_binomial)
    _, draws = advance(counts, start_chain(prior, counts, 1, generator), 5400, warmup=400, thin=1)
    drawn = expit(np.array(draws.links)[..., 0])
    mean = np.tensordot(weights, expit(links), 1)
    assert drawn.mean(axis=0) == pytest.approx(mean, abs=0.015)
    assert drawn.std(axis=0) == pytest.approx(np.sqrt(np.tensordot(weights, (expit(links) - mean) ** 2, 1)), abs=0.012)
    assert np.mean([each.rho for each in draws.parameters]) == pytest.approx(weights @ rho, abs=0.03)
    logged = np.log([each.covariance.item() for each in draws.parameters])
    assert logged.mean() == pytest.approx(weights @ np.log(variance), abs=0.08)
    assert np.mean([each.alphas[0] > 0 for each in draws.parameters]) == pytest.approx(weights @ (alpha > 0), abs=0.04)


@pytest.mark.parametrize("alphas", [[0.6], [0.5, -0.3]])
def test_the_precision_is_that_of_the_recursion(alphas):
    generator, covariance = np.random.default_rng(0), np.array([[1.0, 0.4], [0.4, 0.5]])
    prior, field = CarPrior(csr_array(PATH), 5, False), generator.normal(size=(3, 5, 2))
    law = stats.multivariate_normal(cov=np.kron(np.linalg.inv(0.7 * PATH + 0.3 * np.eye(3)), covariance))
    expected = 0.0
    for time in range(5):
        past = sum(alpha * field[:, time - lag] for lag, alpha in enumerate(alphas, 1)) if time >= len(alphas) else 0
        expected += law.logpdf((field[:, time] - past).ravel()) - law.logpdf(np.zeros(6))
    parameters = Parameters(covariance, 0.7, np.array(alphas), np.zeros(2))
    assert prior.log_density(field, parameters) - prior.log_density(0 * field, parameters) == pytest.approx(expected)


def test_criteria_match_their_definitions():
    generator = np.random.default_rng(0)
    events, links = generator.integers(0, 9, (3, 4, 1)).astype(float), generator.normal(0, 0.4, (50, 3, 4, 1))
    densities = stats.binom.logpmf(events, 9, expit(links))
    mean_deviance = -2 * densities.sum() / 50
    p_d = mean_deviance + 2 * stats.binom.logpmf(events, 9, expit(links).mean(axis=0)).sum()
    lmpl = -np.log(np.exp(-densities).mean(axis=0)).sum()
    assert fit_criteria(Counts(events, events * 0 + 9, True), links) == pytest.approx((mean_deviance + p_d, p_d, lmpl))


@pytest.mark.filterwarnings("ignore")
def test_morans_i_agrees_with_esda():
    import esda
    from libpysal.weights import lat2W

    grid, generator = lat2W(8, 8), np.random.default_rng(1)
    values = generator.normal(size=64) + 0.015 * np.arange(64)
    np.random.seed(0)  # noqa: NPY002  esda has no other seed.
    theirs = esda.Moran(values, grid, transformation="B", permutations=9999)
    statistic, p_value = morans_i(values, csr_array(grid.sparse), 9999, generator)
    assert statistic == pytest.approx(theirs.I)
    assert p_value == pytest.approx((theirs.sim >= theirs.I).mean(), abs=0.02)


def test_lag_one_peak_and_end_on_paper():
    assert lag_one(np.array([[1.0, 2, 3, 4]]))[0] == pytest.approx(1.25 / 5)
    peaks, ends = peak_and_end(np.array([[2, 1, 5, 3, 1, 0], [1, 2, 3, 2, 2, 2.0]]))
    assert (peaks.tolist(), ends.tolist()) == ([2, 2], [4, 6])


def test_a_forecasts_shocks_have_the_models_covariance_across_areas_and_outcomes():
    laplacian = np.array([[1.0, -1, 0], [-1, 2, -1], [0, -1, 1]])
    parameters = car_prior.Parameters(np.array([[1, 1.6], [1.6, 4]]), 0.6, np.array([0.5]), np.array([1.0, -1.0]))
    prior, past = car_prior.CarPrior(csr_array(laplacian), 4, False), np.full((4000, 3, 4, 2), 3.0)
    future = forecast_links(prior, past, [parameters] * 4000, 1, np.random.default_rng(0)).reshape(4000, -1)
    assert future.mean(axis=0) == pytest.approx([2, 1] * 3, abs=0.15)
    expected = np.kron(np.linalg.inv(0.6 * laplacian + 0.4 * np.eye(3)), parameters.covariance)
    assert np.cov(future.T) == pytest.approx(expected, abs=0.3)


def test_sparse_factors_agree_with_dense_ones():
    generator = np.random.default_rng(0)
    links = np.triu(generator.random((40, 40)) < 0.08, 1) | np.eye(40, k=1, dtype=bool)
    laplacian = np.diag((links + links.T).sum(axis=1)) - 1.0 * (links + links.T)
    prior, weights, diagonals = CarPrior(csr_array(laplacian), 3, False), generator.random(3), generator.random((40, 3))
    factors, columns = prior.pattern.factors(weights, diagonals), generator.normal(size=(40, 3))
    solved = factors.solve_transposed(factors.solve(columns.copy()))
    for k in range(3):
        matrix = weights[k] * laplacian + np.diag(diagonals[:, k])
        assert solved[:, k] == pytest.approx(np.linalg.solve(matrix, columns[:, k]))
        assert factors.log_determinants()[k] == pytest.approx(np.linalg.slogdet(matrix)[1])
    assert factors.times_transposed(factors.solve_transposed(columns.copy())) == pytest.approx(columns)
    for rho in (1e-12, 0.013, 0.51, 0.9993, 1 - 1e-11):
        expected = np.log(rho * np.linalg.eigvalsh(laplacian)[1:] + 1 - rho).sum() + np.log1p(-rho)
        assert prior.log_determinant(rho) == pytest.approx(expected, abs=1e-4)
