"""The parts of a lag, against sums done by brute force and cases solved on paper."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from lvexplorer.core.lags.delays import Delayer, Outcome
from lvexplorer.core.lags.estimation import (
    Stretch,
    estimate_lags,
    incomplete_end,
    p_of_differences,
    random_effects,
)

DAYS = np.arange(140.0)
PEAKS = np.linspace(42, 54, 6)[:, None]


def wave(days):
    return np.exp(-(((days - PEAKS) / 10) ** 2) / 2)


def delayed_by_gamma(mean, spread, days=DAYS):
    delays = stats.gamma.ppf((np.arange(2000) + 0.5) / 2000, 4, mean - 2 * spread, spread / 2)
    return np.mean([wave(days - delay) for delay in delays], axis=0)


def test_a_delay_is_the_mean_of_copies_shifted_by_a_gamma_variable():
    outcome, times = Outcome.of(DAYS, wave(DAYS), 10), DAYS[5::7]
    found = Delayer(outcome, times, 40)(np.full(6, 17.3), 36.0)
    assert found.raw * outcome.sizes[:, None] == pytest.approx(delayed_by_gamma(17.3, 6, times), abs=2e-3)
    slopes = (delayed_by_gamma(17.4, 6, times) - delayed_by_gamma(17.2, 6, times)) / 0.2
    assert found.by_lag == pytest.approx(slopes, abs=2e-3)


@given(st.floats(-12, 30), st.floats(0.001, 1000), st.floats(0, 0.5), st.integers(22, 50))
def test_with_no_noise_a_shift_is_found_whatever_the_ratio_the_background_and_the_end(lag, ratio, background, seen):
    days = DAYS[: int(48 + max(lag, 0) + seen)]
    first, second = (Outcome.of(days, each, 10) for each in (wave(days), ratio * (wave(days - lag) + background)))
    assert estimate_lags([Stretch(first, second, (-np.inf, np.inf))], 40).own == pytest.approx(lag, abs=0.1)


def test_the_lag_of_a_spread_out_delay_is_its_mean_though_the_wave_is_cut_off():
    days = DAYS[:76]
    first, second = (Outcome.of(days, each, 10) for each in (wave(days), delayed_by_gamma(18, 8, days)))
    assert estimate_lags([Stretch(first, second, (-np.inf, np.inf))], 38).mean == pytest.approx(18, abs=0.15)


def test_random_effects_maximise_the_restricted_likelihood():
    generator = np.random.default_rng(0)
    noise = generator.uniform(0.5, 8, 40)
    values = generator.normal(14, np.sqrt(4 + noise))

    def deviance(between):
        weights = 1 / (between + noise)
        return weights @ (values - np.average(values, weights=weights)) ** 2 + np.log(weights.sum() / weights.prod())

    best = optimize.minimize_scalar(deviance, bounds=(0, 50)).x
    mean, between, _ = random_effects(np.append(values, 99), np.append(1 / noise, 0))
    assert (mean, between) == pytest.approx((np.average(values, weights=1 / (best + noise)), best), rel=1e-3)


def test_equal_lags_are_found_to_differ_one_time_in_twenty():
    generator = np.random.default_rng(0)
    precisions, found = generator.lognormal(0, 1, 40), []
    for _ in range(2000):
        checks = generator.normal(size=(40, 9))
        found.append(p_of_differences(generator.normal(0, precisions**-0.5), precisions / checks.var(), checks) <= 0.05)
    assert 0.035 <= np.mean(found) <= 0.065


def test_only_a_plain_shortfall_at_the_end_is_taken_for_late_reports():
    fitted = 400 * wave(DAYS[:65])[2]
    seen = np.random.default_rng(0).poisson(fitted).astype(float)
    assert incomplete_end(seen, fitted, 7) == 0
    seen[-2:] *= 0.3
    assert incomplete_end(seen, fitted, 7) == 4
