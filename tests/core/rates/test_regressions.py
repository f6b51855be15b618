"""The regressions' solvers, against dense algebra and simulated truth."""

import numpy as np
import pytest
from scipy.linalg import block_diag

from lvexplorer.core.rates import curve_regression as curves
from lvexplorer.core.rates import surface_regression as surfaces
from lvexplorer.core.rates.intensity import log_intensities


def dense_gls(design, response, covariance):
    weighted = np.linalg.solve(covariance, design)
    return np.linalg.solve(design.T @ weighted, weighted.T @ response)


def test_the_surface_solver_is_dense_generalised_least_squares():
    generator, used = np.random.default_rng(0), np.ones(12, bool)
    design, response = generator.normal(size=(12, 2, 3)), generator.normal(size=(12, 2))
    correlations, variances = np.array([0.8, 0.3]), np.array([1.0, 4.0])
    lags = np.abs(np.subtract.outer(np.arange(12), np.arange(12)))
    covariance = block_diag(*(v * c**lags / (1 - c**2) for c, v in zip(correlations, variances, strict=True)))
    expected = dense_gls(design.transpose(1, 0, 2).reshape(24, 3), response.T.ravel(), covariance)
    assert surfaces.generalised_least_squares(design, response, correlations, variances, used) == pytest.approx(
        expected
    )


def test_the_surface_model_recovers_its_parameters():
    generator, operator = np.random.default_rng(0), np.array([[0.3, 0.7, 0], [-0.7, 0.3, 0], [0, 0, -0.6]])
    weights, correlations = np.array([0.8, -0.3]), np.array([0.7, 0.4, 0.2])
    scores, error = np.zeros((4000, 3)), np.zeros(3)
    for time in range(2, len(scores)):
        error = correlations * error + generator.normal(size=3)
        scores[time] = weights @ scores[[time - 1, time - 2]] @ operator + error
    model = surfaces.fit_surface_model(scores, operator, 2, np.ones(len(scores), bool), generator)
    assert model.weights == pytest.approx(weights, abs=0.04)
    assert model.autocorrelations == pytest.approx(correlations, abs=0.05)


def test_the_spectral_solver_is_dense_generalised_least_squares():
    """The errors are a moving average on a torus, whose covariance is written out in full."""
    generator, side = np.random.default_rng(0), 4
    filters = {lag: generator.normal(size=(2, 2)) + 4 * np.eye(2) * (lag == (0, 0)) for lag in [(0, 0), (1, 0), (0, 1)]}
    mixing = sum(
        np.kron(np.kron(*(np.roll(np.eye(side), step, 0) for step in lag)), each) for lag, each in filters.items()
    )
    waves = 2 * np.pi * np.indices((side, side)).transpose(1, 2, 0) / side
    transfer = sum(np.exp(-1j * waves @ lag)[..., None, None] * each for lag, each in filters.items())
    neighbours, scores = generator.normal(size=(3, side, side, 2)), generator.normal(size=(side, side, 2))
    design = np.column_stack([(each * unit).ravel() for each in neighbours for unit in np.eye(2)])
    found = curves.spectral_least_squares(neighbours, scores, transfer @ transfer.conj().swapaxes(2, 3))
    assert found.ravel() == pytest.approx(dense_gls(design, scores.ravel(), mixing @ mixing.T))


def simulated_scores(coefficients, side=44):
    generator, scores = np.random.default_rng(0), np.zeros((side, side, 2))
    for row, column in np.ndindex(side, side):
        before = np.array([scores[row - up, column - across] for up, across in curves.LAGS])
        scores[row, column] = (coefficients * before).sum(axis=0) + generator.normal(size=2) * [5, 1]
    return scores


def test_the_curve_model_recovers_its_span_and_shared_coefficients():
    """The long-run covariance fixes the basis only up to a rotation, which shared coefficients survive."""
    basis = np.linalg.qr(np.random.default_rng(1).normal(size=(20, 2)))[0].T
    coefficients = np.tile([[0.5], [0.3], [-0.15]], 2)
    model = curves.fit_curve_model(3 + simulated_scores(coefficients) @ basis, 2, "bartlett_hann")
    assert model.basis.T @ model.basis == pytest.approx(basis.T @ basis, abs=1e-8)
    assert model.coefficients == pytest.approx(coefficients, abs=0.07)


def test_in_a_known_basis_each_components_coefficients_are_recovered(monkeypatch):
    monkeypatch.setattr(curves, "long_run_basis", lambda _: (np.eye(2), np.ones(2)))
    coefficients = np.array([[0.5, 0.1], [0.3, 0.4], [-0.15, 0.1]])
    model = curves.fit_curve_model(simulated_scores(coefficients), 2, "bartlett_hann")
    assert model.coefficients == pytest.approx(coefficients, abs=0.07)


def test_a_surface_forecast_solved_on_paper():
    """The operator moves the first score into the second. The last error is (2, 2), and halves at each step."""
    model = surfaces.SurfaceModel(np.array([[0.0, 1], [0, 0]]), np.array([1.0]), np.full(2, 0.5), np.ones((2, 2)))
    assert model.forecast(np.array([[1.0, 0], [2, 3]]), 2).tolist() == [[1, 3], [0.5, 1.5]]


def test_counts_that_rise_in_a_line_are_their_own_intensities():
    counts = 10 + 3 * np.arange(28.0)[None]
    assert np.exp(log_intensities(counts, 0.5)) == pytest.approx(counts, rel=1e-6)


def test_a_places_neighbours_are_those_that_the_model_was_fitted_on():
    nodes = np.indices((10, 10)).reshape(2, -1).T[:, ::-1] * [2.0, 3.0]
    lattice = curves.Lattice(np.zeros(2), np.array([2.0, 3.0]))
    south_west = lattice.neighbours(nodes, nodes, np.array([[8.0, 9.0]]))[:, 0]
    assert south_west == pytest.approx(np.array([[8, 6], [6, 9], [6, 6]]))
    assert south_west == pytest.approx(curves.lagged(lattice.curves(nodes, nodes))[:, 2, 3])
