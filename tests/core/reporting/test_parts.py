import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import poisson

from lvexplorer.core.reporting.breaks import Runs
from lvexplorer.core.reporting.survey import survey
from lvexplorer.core.reporting.weekdays import without_weekdays
from lvexplorer.core.reporting.withheld import _chances, fill_ranges

seeds = st.integers(0, 10_000)
DAYS = np.arange(98)
MEANS = 4 + 150 * np.exp(-(((DAYS - 45 - np.linspace(-5, 5, 8)[:, None]) / 12) ** 2) / 2)


def surveyed(values, regions=None):
    regions = np.arange(len(values)) // 2 if regions is None else regions
    return survey(DAYS / 97, values, regions, 7, can_total=True, are_counts=True)


@given(seeds)
def test_runs_cover_exactly_the_true_cells(seed):
    cells = np.random.default_rng(seed).random((5, 20)) < 0.5
    runs = Runs.of(cells)
    assert (runs.cells(cells.shape) == cells).all() and (runs.holding(cells) == runs.lengths).all()


@given(seeds, st.integers(3, 8))
def test_spreading_weekly_totals_loses_no_case_and_touches_no_other_area(seed, week):
    truth = np.random.default_rng(seed).poisson(MEANS).astype(float)
    values = truth.copy()
    values[0, 7 * week :] = 0
    values[0, 7 * week + 6 :: 7] = truth[0, 7 * week :].reshape(-1, 7).sum(axis=1)
    found = surveyed(values)
    assert found.values[0].sum() == truth[0].sum() and (found.values[1:] == truth[1:]).all()
    assert np.average(DAYS, weights=found.values[0]) == pytest.approx(np.average(DAYS, weights=truth[0]), abs=0.3)


@given(seeds)
def test_any_damage_gives_the_same_mending_in_any_order(seed):
    generator = np.random.default_rng(seed)
    values = generator.poisson(MEANS).astype(float)
    for _ in range(6):
        start = generator.integers(98)
        values[generator.integers(8), start : start + generator.choice([1, 5, 30])] = generator.choice([0, np.nan, 900])
    order, regions = generator.permutation(8), np.arange(8) // 2
    np.testing.assert_array_equal(surveyed(values[order], regions[order]).values, surveyed(values).values[order])


def test_the_chances_within_a_range_are_scipys():
    chances = _chances(np.array([0.5, 7.0]), np.array([0.0, 1.0]), np.array([4.0, 4.0]))
    assert chances[:, 0] == pytest.approx(poisson.pmf(range(5), 0.5) / poisson.cdf(4, 0.5))
    assert chances[:4, 1] == pytest.approx(poisson.pmf(range(1, 5), 7) / (poisson.cdf(4, 7) - poisson.pmf(0, 7)))


@given(seeds)
def test_filled_cells_lie_in_their_ranges_and_near_the_truth(seed):
    truth = np.random.default_rng(seed).poisson((MEANS - 4) * np.geomspace(0.06, 3, 8)[:, None]).astype(float)
    low, high = (np.where(truth < 5, end, np.nan) for end in (0, 4))
    filled = fill_ranges(np.where(truth < 5, 2, truth), low, high, True)
    assert (filled[truth >= 5] == truth[truth >= 5]).all() and set(filled[truth < 5]) <= {0, 1, 2, 3, 4}
    assert abs((filled - truth)[truth < 5].mean()) < 0.5 * abs(2 - truth[truth < 5].mean())


def test_each_area_loses_its_own_weekdays_and_data_with_none_are_untouched():
    weeks = np.array([[1.4] * 5 + [0, 0]] * 4 + [[0.7] * 5 + [1.75] * 2] * 4)
    counts = np.random.default_rng(0).poisson(50 * MEANS * weeks[:, DAYS % 7]).astype(float)
    assert np.abs(without_weekdays(counts) / (50 * MEANS) - 1).mean() < 0.04
    assert without_weekdays(plain := np.random.default_rng(0).poisson(50 * MEANS).astype(float)) is plain
