import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import make_smoothing_spline
from scipy.optimize import minimize_scalar

from lvexplorer import InputError
from lvexplorer.core import smooth
from lvexplorer.core.curves import smoothing
from tests.driving import ROOT

CURVES = pd.read_csv(ROOT / "tests/reference/spline_curves.csv", index_col="t")
MGCV = pd.read_csv(ROOT / "tests/reference/spline_mgcv.csv")
TIMES, VALUES = CURVES.index.to_numpy(), CURVES.to_numpy().T


@pytest.mark.parametrize(
    ("column", "degree", "derivative"), [("cubic", 3, 0), ("quintic", 5, 0), ("quintic_slope", 5, 1)]
)
def test_within_half_a_percent_of_mgcv(column, degree, derivative):
    expected = MGCV[[f"{name}_{column}" for name in CURVES]].to_numpy().T
    errors = np.abs(smooth(TIMES, VALUES, degree=degree)(TIMES, derivative=derivative) - expected).max(axis=1)
    assert (errors < 0.005 * np.ptp(expected, axis=1)).all()


@pytest.mark.parametrize(("degree", "expected"), [(3, [30.2, 6.8, 16.9, 13.9]), (5, [19.3, 6.0, 12.9, 7.6])])
def test_degrees_of_freedom_match_mgcv(degree, expected):
    assert smooth(TIMES, VALUES, degree=degree).degrees_of_freedom == pytest.approx(expected, rel=0.03)


def test_cubic_is_scipys_spline_at_the_same_penalty():
    times = np.r_[0, np.sort(np.random.default_rng(0).choice(TIMES[1:-1], 50, replace=False)), 1]
    values = CURVES.loc[times, "two_peaks"].to_numpy(float)
    ours = smooth(times, values)
    theirs = make_smoothing_spline(times, values, lam=np.exp(ours.log_penalties[0]))
    assert ours(TIMES)[0] == pytest.approx(theirs(TIMES), abs=1e-6)


def test_penalty_maximises_the_dense_restricted_likelihood():
    """A cubic spline is the posterior mean under an integrated Wiener process."""
    times, values = TIMES[::3] / TIMES[::3][-1], VALUES[3, ::3]
    low, high = np.minimum.outer(times, times), np.maximum.outer(times, times)
    contrasts = np.linalg.svd(np.vander(times, 2))[0][:, 2:]
    prior, z = contrasts.T @ (low**2 * high / 2 - low**3 / 6) @ contrasts, contrasts.T @ values

    def deviance(log_penalty):
        covariance = np.eye(len(z)) + prior / np.exp(log_penalty)
        return len(z) * np.log(z @ np.linalg.solve(covariance, z)) + np.linalg.slogdet(covariance)[1]

    best = minimize_scalar(deviance, bounds=(-20, 0), method="bounded").x
    assert smooth(times, values).log_penalties[0] == pytest.approx(best, abs=0.01)


@pytest.mark.parametrize("degree", [3, 5])
def test_a_gap_is_a_missing_time_and_never_a_zero(degree):
    gappy = VALUES.astype(float)
    gappy[0, 30:38] = np.nan
    kept = np.isfinite(gappy[0])
    fitted = smooth(TIMES, gappy, degree=degree)(TIMES)
    assert fitted[0] == pytest.approx(smooth(TIMES[kept], gappy[0, kept], degree=degree)(TIMES)[0], abs=0.02)
    assert fitted[1:] == pytest.approx(smooth(TIMES, VALUES[1:], degree=degree)(TIMES))


def test_a_curve_is_held_and_not_extrapolated_over_a_gap_at_its_end():
    values = np.where(TIMES > 0.7, np.nan, VALUES[3])
    spline = smooth(TIMES, values, degree=5)
    assert np.ptp(spline(TIMES)[0, TIMES > 0.695]) < 1e-12
    assert not spline(TIMES, derivative=1)[0, TIMES > 0.7].any()


def test_long_series_use_fewer_knots_and_recover_the_truth():
    times = np.linspace(5, 50, 3000)
    spline = smooth(times, np.sin(times / 3) + np.random.default_rng(1).normal(0, 0.1, 3000), degree=5)
    assert spline.coefficients.shape[1] < 210
    assert np.abs(spline(times, derivative=1)[0] - np.cos(times / 3) / 3)[100:-100].max() < 0.02


@given(st.floats(1e-6, 1e6), st.floats(-100, 100), st.sampled_from([3, 5]))
def test_smoothing_commutes_with_scale_and_shift(scale, shift, degree):
    plain = smooth(TIMES, VALUES[0], degree=degree)(TIMES)
    assert smooth(TIMES, scale * (VALUES[0] + shift), degree=degree)(TIMES) / scale - shift == pytest.approx(
        plain, abs=1e-5
    )


def test_a_larger_factor_is_smoother():
    assert (smooth(TIMES, VALUES, smoothing=30).degrees_of_freedom < smooth(TIMES, VALUES).degrees_of_freedom).all()


def test_too_few_points_are_refused():
    with pytest.raises(InputError, match="has 5 observations"):
        smooth(TIMES[:5], VALUES[:, :5])


@pytest.mark.parametrize("degree", [3, 5])
def test_fewer_knots_give_the_curve_of_a_knot_at_every_time(degree, monkeypatch):
    times = np.linspace(0, 1, 610)
    counts = np.random.default_rng(2).poisson(2 + 100 * np.sin(3 * np.pi * times) ** 4, (5, len(times)))
    thinned = smooth(times, counts, degree=degree)
    monkeypatch.setattr(smoothing, "MAX_KNOTS", len(times))
    for name in ("_basis", "_modes"):
        monkeypatch.setattr(smoothing, name, getattr(smoothing, name).__wrapped__)
    exact = smooth(times, counts, degree=degree)
    assert exact.coefficients.shape[1] > 3 * thinned.coefficients.shape[1]
    assert np.abs(thinned(times) - exact(times)).max() < 1e-3 * exact(times).max()
