"""The moving epidemic method."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lvexplorer.core.seasons.thresholds import epidemic_periods, epidemics_of, intensities, others_for

WEEKS, YEARS = np.arange(52), np.arange(7)[:, None]
BELLS = np.exp(-(((WEEKS - 22 - YEARS * 5 % 7) / (2.5 + YEARS % 3)) ** 2) / 2)
SEASONS = np.round(6 + 3 * np.sin(1.7 * WEEKS + YEARS) + (300 + 170 * (YEARS * 3 % 5)) * BELLS)
# What epimem 0.2.0's mem_model gave, with its defaults, for the first three of these invented seasons and for all.
THEIR_THRESHOLDS = {3: [98.6831, 303.5427, 748.0781, 1114.5179], 7: [130.5866, 468.14, 933.0416, 1265.5773]}
THEIR_LENGTHS = [9, 12, 14, 9, 12, 13, 9]


def thresholds(seasons, count=7):
    return epidemics_of(seasons[None], 7.0).thresholds(count > YEARS.T)[0]


@pytest.mark.parametrize("count", THEIR_THRESHOLDS)
def test_the_thresholds_are_an_outside_implementations(count):
    assert thresholds(SEASONS, count) == pytest.approx(THEIR_THRESHOLDS[count], abs=1e-4)


def test_an_epidemic_is_the_busiest_run_of_its_length():
    starts, lengths = epidemic_periods(SEASONS, 0.028)
    assert lengths.tolist() == THEIR_LENGTHS
    runs = [np.convolve(season, np.ones(length), "valid") for season, length in zip(SEASONS, lengths, strict=True)]
    assert starts.tolist() == [each.argmax() for each in runs]


@given(st.floats(1e-6, 1e6), st.permutations(range(7)))
def test_they_scale_with_the_unit_and_ignore_the_order_of_the_seasons(unit, order):
    assert thresholds(unit * SEASONS[order]) == pytest.approx(unit * thresholds(SEASONS))


def test_one_season_sets_none():
    assert np.isnan(thresholds(SEASONS, 1)).all()


def test_a_level_is_graded_by_the_thresholds_that_it_exceeds():
    words = intensities(np.array([1, 1.5, 2.5, 3.5, 9, np.nan]), np.array([1.0, 2, 3, 4]))
    assert words.tolist() == ["baseline", "low", "medium", "high", "very high", ""]


def test_a_season_is_judged_against_earlier_ones_and_never_against_itself():
    is_able = np.arange(15)[None] != 3
    assert np.flatnonzero(others_for(is_able, 13)).tolist() == [2, *range(4, 13)]
    assert np.flatnonzero(others_for(is_able, 1)).tolist() == [0, 2, 4, 5, 6]
