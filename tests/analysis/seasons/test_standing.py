"""This season's intensity, against thresholds from the finished ones alone."""

import numpy as np
import pytest

import lvexplorer as lv
from lvexplorer.analysis.seasons.standing import standing_of
from lvexplorer.faces import record_of
from tests.seasonal import Seasonal

CASE = Seasonal(years=8)
CURVES = CASE.dataset().curves


def standing(curves, levels=None, weights=None):
    data = record_of(lv.Dataset(curves, CASE.areas, simulated=True, warn=False))
    return standing_of(data, curves.iloc[:, -1].to_numpy() if levels is None else levels, weights)


def test_the_season_in_progress_sets_no_threshold_even_once_it_is_over():
    curves = CURVES.loc[:, :"2008-05-01"].copy()
    curves.loc[:, "2007-11-01":"2008-03-01"] *= 10
    found = standing(curves, curves.loc[:, "2007-11-01":].max(axis=1).to_numpy())
    finished = lv.seasons(CASE.dataset(), end="2007-07-01").thresholds
    np.testing.assert_allclose(found.thresholds, finished.iloc[:, :4], rtol=0.01)
    assert set(found.seasons) == {6} and (found.intensity == "very high").mean() > 0.8
    assert set(standing(curves).intensity) == {"baseline"}


def test_a_total_has_the_thresholds_of_an_area_with_its_curve():
    weights = np.array([CASE.areas["region"] == "West", np.ones(30), np.zeros(30)], float)
    with_total = CURVES.copy()
    with_total.iloc[0] = CURVES.sum()
    found = standing(CURVES, np.array([0, 1e9, 5]), weights)
    assert found.thresholds[1] == pytest.approx(standing(with_total).thresholds[0])
    assert found.intensity.tolist() == ["baseline", "very high", ""] and found.seasons.tolist() == [7, 7, 0]


def test_of_two_seasons_a_year_the_one_in_progress_sets_them():
    curves = Seasonal(years=8, second=0.4, width=20).dataset().curves
    winter, summer = (standing(curves.loc[:, :end]).thresholds[:, 1] for end in ("2007-12-20", "2008-06-10"))
    assert np.median(summer / winter) == pytest.approx(0.44, abs=0.08)


def test_there_is_none_without_seasons_or_dates_or_with_negative_values():
    assert standing(CASE.dataset(0, CASE.flat).curves) is None and standing(CURVES - 50) is None
    assert standing(CURVES.iloc[:, :110]) is None and standing(CURVES.set_axis(range(CURVES.shape[1]), axis=1)) is None


def test_a_total_is_seasonal_if_its_areas_are():
    """Two years are too few for one series to show it."""
    curves = Seasonal(years=3, shared=3).dataset(1).curves.loc[:, "2001-07-01":]
    assert standing(curves, np.zeros(1), np.ones((1, 30))).seasons.tolist() == [2]
