import numpy as np
import pytest
from scipy import stats
from scipy.sparse import csr_array

from lvexplorer.core.rates.car_forecast import forecast_links
from lvexplorer.core.rates.car_prior import CarPrior, Parameters
from lvexplorer.core.rates.differenced_surfaces import rebound, trailing_logs
from lvexplorer.core.rates.forecasting import HIGH, LEVELS, LOW, baseline, filled, interval_score
from lvexplorer.core.rates.neighbour_regression import fit_neighbour_model


@pytest.mark.parametrize("observed", [-3.0, 0.2, 1.5])
def test_the_interval_score_is_that_of_its_definition_by_intervals(observed):
    quantiles, total = stats.norm.ppf(LEVELS), abs(observed) / 2
    for level, low, high in zip(LEVELS[:11], quantiles, quantiles[::-1], strict=False):
        total += level * (high - low + (max(low - observed, 0) + max(observed - high, 0)) / level)
    assert interval_score(quantiles[:, None], np.array([observed])) == pytest.approx(total / 11.5)


def test_the_baselines_and_the_gaps_on_paper():
    logs = np.array([[0, 0, 0, 1.0], [0, 0, 1, 4.0]])
    assert baseline(logs, np.exp(logs), 2, has_trend=False).point.tolist() == [[1, 1], [4, 4]]
    assert baseline(logs, np.exp(logs), 2, has_trend=True).point.tolist() == [[2, 2.5], [5, 5.5]]
    assert filled(np.array([[np.nan, 2, np.nan, 3], [np.nan] * 4])).tolist() == [[2, 2, 2, 3], [0] * 4]
    means = np.exp(trailing_logs(np.array([[2, 4, np.nan, np.nan, 0.0]]), 2, 0.5))
    assert means == pytest.approx(np.array([[3, 4, 4, 0.5]]))


def test_bands_cover_a_simulated_damped_trend_with_counting_noise():
    generator, hits = np.random.default_rng(0), []
    for _ in range(150):
        growth = [0.0]
        for shock in generator.normal(0, 0.2, 13):
            growth.append(growth[-1] / 2 + shock)
        rates = generator.uniform(3, 7, (40, 1)) + np.cumsum(growth + generator.normal(0, 0.15, (40, 14)), axis=1)
        counts = np.maximum(generator.poisson(np.exp(rates)), 0.5)
        quantiles = baseline(np.log(counts[:, :12]), counts[:, :12], 2, has_trend=True).quantiles
        hits.append((quantiles[LOW] < np.log(counts[:, 12:])) & (np.log(counts[:, 12:]) < quantiles[HIGH]))
    assert np.mean(hits, axis=(0, 1)) == pytest.approx([0.955, 0.955], abs=0.025)


def test_chance_excesses_rebound_and_lasting_ones_do_not():
    noise = np.random.default_rng(0).normal(0, 0.3, (2000, 10))
    for logs, expected in ((noise, -0.5), (noise.cumsum(axis=1), 0)):
        assert np.polyfit(np.diff(logs)[:, -1], rebound(logs + 6, 1), 1)[0] == pytest.approx(expected, abs=0.05)


@pytest.mark.thorough
def test_the_shared_level_follows_the_damped_trend_and_differences_their_autoregression():
    prior = CarPrior(csr_array(np.array([[1.0, -1], [-1, 1]])), 5, False)
    past = np.array([0, 0, 0, 1, 3.0]) + np.outer([1, -1], 0.8 ** np.arange(-4, 1.0))
    parameters = Parameters(np.eye(1), 0.999, np.array([0.8]), np.array([-50.0]))
    links = np.broadcast_to(past[..., None], (3000, 2, 5, 1))
    future = forecast_links(prior, links, [parameters] * 3000, 2, np.random.default_rng(0), damped_trend=True)
    assert future.mean(axis=0)[..., 0] == pytest.approx(np.array([[4.8, 5.14], [3.2, 3.86]]), abs=0.06)


def test_neighbour_regression_finds_the_slope_on_population_and_the_weight():
    generator, size = np.random.default_rng(0), 3000
    averaging = csr_array((np.roll(np.eye(size), 1, 0) + np.roll(np.eye(size), -1, 0)) / 2)
    field = generator.normal(size=(size, 6))
    for at in range(1, size):
        field[at] += 0.5 * field[at - 1]
    people = generator.normal(10, 1, size)
    model = fit_neighbour_model(field + 0.7 * people[:, None], people, averaging, 2)
    assert model.slopes == pytest.approx([0.7] * 6, abs=0.05)
    assert model.weights == pytest.approx([2 * 0.5 / (1 + 0.5**2)] * 3, abs=0.05)
