import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lvexplorer as lv
from lvexplorer.data.curves import LOOKS_CUMULATIVE
from lvexplorer.data.reading.values import new_counts
from tests.toy import grid_areas, toy_curves


def test_totals_become_counts_and_a_window_keeps_its_first_day(read, truth):
    totals = truth.cumsum(axis=1)
    np.testing.assert_array_equal(read(totals, cumulative=True).curves, truth)
    np.testing.assert_array_equal(read(totals, cumulative=True, start="2021-01-05").curves, truth.iloc[:, 4:])


def test_a_backlog_is_not_a_spike(read, truth):
    curves = read(truth.cumsum(axis=1) + 1e6, cumulative=True).curves
    assert curves.iloc[:, 0].isna().all()
    np.testing.assert_array_equal(curves.iloc[:, 1:], truth.iloc[:, 1:])


def test_a_gap_is_bridged_and_uneven_steps_become_rates(read, truth):
    totals = truth.cumsum(axis=1)
    expected = truth.iloc[0, 5:7].mean()
    assert read(totals.drop(columns=totals.columns[5]), cumulative=True).curves.iloc[0, 5] == pytest.approx(expected)
    totals.iloc[0, 5] = np.nan
    assert read(totals, cumulative=True).curves.iloc[0, 5:7].tolist() == pytest.approx([expected] * 2)


@given(st.integers(1, 58), st.floats(0, 50))
def test_one_wrong_total_leaves_no_negative_count_and_keeps_the_sum(day, factor):
    truth, notes = toy_curves(grid_areas(2, 2)), []
    totals = truth.cumsum(axis=1)
    totals.iloc[0, day] = round(totals.iloc[0, day] * factor)
    counts = new_counts("toy", totals, False, notes)
    assert (counts >= 0).all(axis=None)
    assert counts.sum(axis=1).equals(truth.sum(axis=1))
    assert counts.iloc[1:].equals(truth.iloc[1:])
    assert any("downward" in note for note in notes) == (not totals.iloc[0].is_monotonic_increasing)


def test_the_wrong_declaration_is_caught_either_way(read, truth):
    assert LOOKS_CUMULATIVE in read(truth.cumsum(axis=1)).notes
    assert LOOKS_CUMULATIVE not in read(truth).notes
    with pytest.raises(lv.InputError, match="not running totals"):
        read(truth, cumulative=True)
