import numpy as np
import pandas as pd
import pytest
from scipy.linalg import block_diag

import lvexplorer as lv
from lvexplorer.core.rates import curve_regression as curves
from lvexplorer.core.rates import surface_regression as surfaces
from tests.toy import grid_areas, toy_curves, toy_dataset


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


def test_a_forecast_score_never_sees_beyond_its_horizon():
    areas = grid_areas()
    counts = toy_curves(areas)
    changed = counts.copy()
    changed.iloc[:, 43:] *= 50
    first, second = (
        lv.surface_regression(lv.Dataset(each, areas, warn=False)).validate() for each in (counts, changed)
    )
    early = first.index <= counts.columns[36]
    assert early.sum() == 4
    assert first[early].equals(second[early])
    weeks = np.log([counts.iloc[:, start : start + 7].mean(axis=1) for start in (8, 15)])
    assert first["persistence"].iloc[0] == pytest.approx(np.abs(weeks[1] - weeks[0]).mean())


def test_a_left_out_area_takes_no_part_in_its_prediction():
    """Scaling it far above its prediction then adds exactly the log of the factor to its error."""
    areas, errors = grid_areas(), []
    for factor in (1e3, 1e4):
        counts = toy_curves(areas)
        counts.iloc[14] *= factor
        errors.append(lv.curve_regression(lv.Dataset(counts, areas, warn=False)).validate().iloc[14])
    assert (errors[1] - errors[0]).tolist() == pytest.approx([np.log(10)] * 2, abs=1e-3)


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (lv.surface_regression, {"lags": 55}),
        (lv.surface_regression, {"floor": 0}),
        (lv.curve_regression, {"spectral_window": "box"}),
        (lv.curve_regression, {"components": 0}),
    ],
)
def test_bad_options_are_named(function, options):
    with pytest.raises(lv.InputError, match=next(iter(options))):
        function(toy_dataset(), **options)


def test_spain(spain):
    assert spain.curves.sum().sum() == 1_312_340
    assert len(lv.womble(lv.register(spain, warn=False), n_boot=19).table) == 29
    by_province = lv.surface_regression(spain).cross_validate()
    assert by_province.index.equals(spain.curves.index)
    assert by_province.mean() < 0.3
    with pytest.warns(lv.DataWarning, match="2 far-off areas"):
        fit = lv.curve_regression(spain)
    assert fit.cross_validate().shape == (9, 9)
    density = fit.spectral_density()
    assert density.loc[0, 0] > 10 * density.iloc[0, 0] > 0


def test_a_negative_count_is_noted_and_monthly_forecasts_keep_to_the_calendar():
    areas = grid_areas()
    counts = toy_curves(areas, days=20).set_axis(pd.date_range("2020-01-01", periods=20, freq="MS"), axis=1)
    counts.iloc[2, 5] = -3
    with pytest.warns(lv.DataWarning, match="1 negative count"):
        fit = lv.surface_regression(lv.Dataset(counts, areas, warn=False))
    assert fit.forecast(2).index.unique("time").equals(pd.to_datetime(["2021-09-01", "2021-10-01"]))
