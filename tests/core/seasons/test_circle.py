"""Days on a circle, and series put on its grid."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lvexplorer.core.neighbours import nearest_others
from lvexplorer.core.seasons.circle import (
    YEAR,
    best_cut,
    circular_mean,
    larger_half,
    pool_days,
    wrapped,
)
from lvexplorer.core.seasons.evidence import p_of_no_mean
from lvexplorer.core.seasons.series import MONTH, SPACING, EvenSeries, bridged_rows, known_quantile
from lvexplorer.core.seasons.years import drift_of


def test_28_december_and_4_january_are_a_week_apart():
    assert wrapped(3 - 361.2425) == pytest.approx(7)
    assert circular_mean(np.array([361.2425, 5.0])) == pytest.approx(0.5)
    assert larger_half(np.array([360.0, 5, 10, 180, 190])).tolist() == [True, True, True, False, False]


@given(st.lists(st.floats(0, 150), min_size=1, max_size=9), st.floats(0, 365))
def test_the_mean_is_scipys_and_turns_with_the_days(days, turn):
    expected = stats.circmean(days, high=YEAR) + turn
    assert wrapped(circular_mean(np.array(days) + turn) - expected) == pytest.approx(0, abs=1e-6)


def test_the_circle_is_opened_between_the_ends_of_a_chain_and_not_at_its_widest_gap():
    days = np.array([10.0, 60, 170, 230, 280, 330])
    neighbours = nearest_others(np.column_stack([np.arange(6), np.zeros(6)]), 2)
    assert best_cut(days, neighbours) == pytest.approx((330 + YEAR + 10) / 2, abs=1)


def test_a_site_is_not_its_own_neighbour_even_where_sites_coincide():
    found = nearest_others(np.array([[0, 0], [0, 0], [0, 0], [5, 5.0]]), 2)
    assert [sorted(row) for row in found[:3].tolist()] == [[1, 2], [0, 2], [0, 1]]


@pytest.mark.parametrize("south", [2.0, 184.0])
def test_pooling_lessens_noise_and_never_drags_a_day_round_the_year(south):
    generator = np.random.default_rng(0)
    points = generator.uniform(size=(120, 2))
    truth = np.where(points[:, 1] > 0.4, 362.0, south)
    own = (truth + generator.normal(0, 10, 120)) % YEAR
    pooled, _ = pool_days(points, own[:, None], np.full((120, 1), 100.0))
    assert np.abs(wrapped(pooled[:, 0] - truth)).mean() < 0.5 * np.abs(wrapped(own - truth)).mean()


def test_for_one_area_the_test_of_the_map_is_the_t_test_or_the_f_test():
    real, imaginary = np.random.default_rng(0).normal(0.6, 1, (2, 1, 7))
    assert p_of_no_mean(real) == pytest.approx(stats.ttest_1samp(real[0], 0).pvalue, abs=1e-6)
    arrows = real + 1j * imaginary
    ratio = 7 * abs(arrows.mean()) ** 2 / arrows.var(ddof=1)
    assert p_of_no_mean(arrows) == pytest.approx(stats.f.sf(ratio, 2, 12), abs=1e-6)


def test_it_keeps_its_size_when_the_areas_share_their_noise():
    generator = np.random.default_rng(0)
    noise = generator.normal(size=(600, 12, 5)) + 2 * generator.normal(size=(600, 1, 5))
    assert 0.03 <= np.mean([p_of_no_mean(each) <= 0.05 for each in noise]) <= 0.07


def test_drift_is_ordinary_regression_over_the_years_that_were_seen():
    shifts, weights = np.random.default_rng(0).normal(np.arange(9), 3), np.array([1.0, 1, 0, 1, 1, 1, 0, 1, 1])
    expected = stats.linregress(np.flatnonzero(weights) / 10, shifts[weights > 0])
    found = drift_of(np.array([shifts, shifts]), np.array([weights, weights * (np.arange(9) < 5)]), 0.9)
    assert [found.days[0], found.p_values[0]] == pytest.approx([expected.slope, expected.pvalue])
    assert found.reach[0] == pytest.approx(stats.t.ppf(0.95, 5) * expected.stderr) and np.isnan(found.days[1])


def test_days_are_averaged_by_the_week_from_the_end_and_absent_times_are_gaps():
    days = np.delete(np.arange(24.0), range(10, 17))
    series = EvenSeries.of(days, days[None])
    np.testing.assert_array_equal(series.values[0], [1, 6, np.nan, 20])
    assert series.days.tolist() == [1, 6, 13, 20]


def test_monthly_means_give_back_the_curve_behind_them():
    edges, turn = MONTH * np.arange(37), 2 * np.pi / YEAR
    series = EvenSeries.of(edges[1:] - MONTH / 2, np.diff(np.sin(turn * edges))[None] / turn / MONTH)
    np.testing.assert_allclose(series.gridded[0, 12:140], np.cos(turn * SPACING * np.arange(12, 140)), atol=0.005)


def test_only_short_inner_gaps_are_bridged():
    gap = np.nan
    found = bridged_rows(np.array([[gap, 1, gap, gap, 4, gap, gap, gap, 8, gap]]), 2)
    np.testing.assert_array_equal(found[0], [gap, 1, 2, 3, 4, gap, gap, gap, 8, gap])


@given(st.lists(st.floats(-9, 9) | st.just(np.nan), max_size=9), st.floats(0, 1))
def test_the_quantile_is_numpys(values, share):
    values = np.array([*values, 1.0])
    assert known_quantile(values, share) == pytest.approx(np.nanquantile(values, share), abs=1e-9)
