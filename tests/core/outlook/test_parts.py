"""Cases solved on paper, or by brute force."""

import numpy as np
import pytest

from lvexplorer.core.outlook.continuation import _Regression, carried
from lvexplorer.core.outlook.leads import half_rises
from lvexplorer.core.outlook.levels import levels_of, scale_of
from lvexplorer.core.outlook.moments import moments_of, neighbour_weights, yearly_cycle
from lvexplorer.core.outlook.newest import revisions_of
from lvexplorer.core.outlook.turns import earlier_waves, peaks_of, turns_of, wave_ends

COUNTS = np.random.default_rng(0).poisson(40 * np.exp(np.sin(np.arange(80) / 5)), (6, 80)).astype(float)


def levels(values=COUNTS):
    return levels_of(values, scale_of(COUNTS, 52, are_counts=True, are_readings=False), 1.0)


def test_the_filter_looks_only_back_and_beats_the_counts():
    truth = levels().scale.logs(np.tile(40 * np.exp(np.sin(np.arange(80) / 5)), (6, 1)))
    assert np.abs(levels().filtered - truth).mean() < 0.9 * np.abs(levels().logs - truth).mean()
    assert np.array_equal(levels(COUNTS[:, :50]).filtered, levels().filtered[:, :50])
    assert levels().scale.values(levels().logs) == pytest.approx(COUNTS)


def test_the_regression_is_ridge_on_the_other_blocks():
    from sklearn.linear_model import Ridge

    found, horizon = levels(), 3
    moments = moments_of(found, None, None, None)
    regression = _Regression(found, moments, np.ones(80))
    weights, features = regression.weighted[:, -1] / regression.features[..., -1], regression.features
    prior = features[..., 0] * regression.spreads[0] * carried(horizon)
    for time, rows in ((79, np.arange(77)), (30, np.r_[:20, 40:77])):
        design, targets = features / np.sqrt(moments.penalties), found.logs.T[rows + horizon] - found.filtered.T[rows]
        ridge = Ridge(fit_intercept=False).fit(
            np.vstack(design[rows]), (targets - prior[rows]).ravel(), weights[rows].ravel()
        )
        expected = found.filtered[:, time] + prior[time] + ridge.predict(design[time])
        assert regression.expected(horizon)[time] == pytest.approx(expected)


def test_neighbours_are_kriged_without_the_area_itself():
    points = np.array([[0.0], [1], [3]])
    weights, reach = neighbour_weights(points).toarray(), 6
    among, to = np.exp(-np.array([[0, 2], [2, 0]]) / reach) + np.eye(2) / 2, np.exp(-np.array([1, 3]) / reach)
    assert weights[0] == pytest.approx([0, *np.linalg.solve(among, to)])
    assert not neighbour_weights(np.zeros((12, 2))).diagonal().any()


def test_a_yearly_cycle_is_found_with_its_quietest_time_and_another_is_not():
    weeks = np.arange(150)
    year = yearly_cycle(-np.cos(2 * np.pi * (weeks - 10) / 52), 52)
    assert year.quietest == pytest.approx(10, abs=1) and year.start_before(149) == pytest.approx(114, abs=1)
    assert (
        yearly_cycle(np.cos(2 * np.pi * weeks / 17), 52) is None and yearly_cycle(np.cos(weeks[:60] / 8.3), 52) is None
    )


def test_a_wave_ends_when_it_has_fallen_and_a_holiday_is_no_end():
    series = 1000 * np.array([[1.0, 4, 9, 4, 2, 1, 2, 5], [1, 2, 4, 8, 4, 8, 12, 16]])
    turns = turns_of(series, np.ones((2, 1)), patience=2)
    assert turns.starts.tolist() == [5, 0] and turns.has_whole_wave.tolist() == [True, False]
    assert earlier_waves(np.tile(series[0, :5], 3), 1, 10) == [0, 5]
    assert wave_ends(np.array([10.0]), np.array([[[9.0, 7, 5, 3, 30, 40]]])).item() == 3


def test_peaks_and_half_rises_on_paper():
    past, paths = np.array([[9.0, 0, 2, 4]]), np.array([[[3.0, 2, 1], [6, 8, 5], [5, 6, 7]]])
    peaks = peaks_of(past, paths, np.array([1]), np.full((1, 3), 3))
    assert peaks.times.tolist() == [[3, 5, np.inf]] and peaks.heights.tolist() == [[4, 8, 7]]
    assert half_rises(np.array([[0.0, 2, 8, 10]]), np.zeros((1, 1, 2)), np.zeros((1, 1), int)).item() == 1.5


def test_a_steady_revision_is_learnt_an_erratic_one_is_not_and_an_old_one_fades():
    later, ages = np.full((8, 20, 1), 500.0), np.arange(1.0, 9)
    assert revisions_of(0.8 * later, later, ages).factors == pytest.approx(np.full((20, 1), 1.25), abs=0.01)
    erratic = later * np.tile([0.75, 1.25], 4)[:, None, None]
    assert revisions_of(erratic, later, ages).factors == pytest.approx(np.ones((20, 1)), abs=0.02)
    assert revisions_of(0.9 * later, later, ages + 55).factors.max() < 1.05
    one_is_slow = later * np.where(np.arange(20) == 0, 0.5, 1)[:, None]
    factors = revisions_of(one_is_slow, later, ages).factors[:, 0]
    assert 1.5 < factors[0] < 2 and factors[1:] == pytest.approx(np.ones(19), abs=0.02)
