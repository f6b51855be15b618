import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.analysis.timing.reliability import mean_dates
from tests.toy import DAYS, grid_areas, on_grid, shifted_means

AREAS = grid_areas(12, 10)
SHIFTS = np.random.default_rng(0).normal(0, 3, len(AREAS))


def checked(values, times=DAYS, **options):
    return lv.reliability(
        lv.register(on_grid(values, times, AREAS), **{"method": "quantile", "warn": False, **options})
    )


def test_the_mean_date_is_the_one_line_rule(simulated):
    curves = simulated.curves
    by_hand = (curves * np.arange(122)).sum(axis=1) / curves.sum(axis=1)
    assert mean_dates(curves).to_numpy() == pytest.approx(by_hand - by_hand.mean())


@pytest.mark.thorough
def test_the_halves_agree_as_much_as_theory_says():
    """A mean of n events from a wave of variance 144 has variance 144/n."""
    checks = checked(np.random.default_rng(1).poisson(shifted_means(SHIFTS, height=2, background=0)))
    half_events = 12 * np.sqrt(2 * np.pi)
    expected = SHIFTS.var() / (SHIFTS.var() + 144 / half_events)
    assert checks.table.loc["halves", "mean_date"] == pytest.approx(expected, abs=0.1)
    assert expected - 0.2 < checks.halves < expected + 0.1
    assert list(checks.table.index) == ["halves", "alternate_times", "window"]


@pytest.mark.thorough
def test_noise_that_both_halves_of_a_count_share_is_not_taken_for_timing():
    generator = np.random.default_rng(0)
    checks = checked(generator.poisson(shifted_means(0 * SHIFTS, height=5000) * generator.gamma(8, 1 / 8, (120, 120))))
    assert checks.table.loc["halves", "unpooled"] > 0.9
    assert checks.sentence.startswith("Do not rely")
    assert "alternate time points" in checks.sentence


def test_measurements_are_split_by_time_points():
    values = np.random.default_rng(0).normal(shifted_means(SHIFTS, height=25, background=-10), 1)
    checks = checked(values)
    first, second = (
        lv.register(on_grid(values[:, start::2], DAYS[start::2], AREAS), method="quantile") for start in (0, 1)
    )
    assert list(checks.table.index) == ["halves", "window"]
    assert checks.halves == pytest.approx(first.summary["displacement"].corr(second.summary["displacement"]), abs=1e-3)
    assert repr(checks).endswith(checks.sentence)
    assert checks.sentence.startswith("This timing is steady")


def test_the_window_check_is_a_fit_on_three_quarters(simulated, simulated_fit):
    shorter = lv.register(simulated, end=simulated.curves.columns[90], warn=False)
    checks = lv.reliability(simulated_fit)
    assert checks.window == pytest.approx(
        simulated_fit.summary["displacement"].corr(shorter.summary["displacement"]), abs=0.02
    )
    assert "this window only" in checks.sentence
    assert not lv.reliability(simulated_fit, seed=1).table.equals(checks.table)


def test_too_few_time_points_are_said_to_be_so():
    checks = checked(shifted_means(SHIFTS)[:, 5::13], DAYS[5::13])
    assert np.isnan([checks.halves, checks.window]).all()
    assert "could not be checked" in checks.sentence


@pytest.mark.parametrize("method", ["pairwise", "fisher_rao"])
def test_the_rival_methods_can_be_pooled_and_checked(method):
    counts = np.random.default_rng(0).poisson(shifted_means(np.linspace(-9, 9, 6), height=3000, width=20))
    fit = lv.register(on_grid(counts, areas=grid_areas(3, 2)), method=method, pool=True)
    assert fit.summary["displacement"].is_monotonic_increasing
    assert lv.reliability(fit).halves > 0.9


@pytest.mark.parametrize("country", ["uk", "italy"])
def test_real_waves_are_timed_more_steadily_than_by_the_mean_date(country, request):
    checks = lv.reliability(lv.register(request.getfixturevalue(country), method="quantile"))
    assert 0.95 < checks.halves < 0.99
    assert checks.window > 0.9
    assert (checks.table["fit"] > checks.table["mean_date"]).all()
    assert (checks.contradictions["total"] < 200).all()


def test_local_variation_is_shown_to_be_unsteady_on_the_uk(uk, uk_fit):
    checks = lv.reliability(uk_fit)
    assert (checks.halves, checks.window) == pytest.approx((0.78, 0.56), abs=0.03)
    assert "North West Leicestershire" in set(checks.contradictions["name"])
    dates = lv.register(uk, method="quantile").dates
    lead = (
        dates[["onset", "midpoint"]].median()
        - dates.loc[uk.areas["region"] == "London", ["onset", "midpoint"]].median()
    )
    assert (lead / pd.Timedelta(days=1)).tolist() == pytest.approx([8, 15], abs=2.5)
