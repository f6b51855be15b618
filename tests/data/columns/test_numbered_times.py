"""Bare numbers as times: the evidence that they need, their unit, and the line that says what was read."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.app.job import print_notes
from lvexplorer.faces import record_of
from lvexplorer.presentation.ticks import date_ticks, time_axis
from tests.remedies import note_with, remedy_in
from tests.toy import grid_areas, long_table, shifted_means


@pytest.mark.parametrize("label", ["001", "Total", "Country"])
@pytest.mark.parametrize("is_cumulative", [False, True])
def test_a_row_of_counts_is_never_a_header(read, truth, label, is_cumulative):
    counts = (truth.cumsum(axis=1) if is_cumulative else truth).rename(index={"001": label})
    with pytest.raises(lv.InputError, match=f'look like the values of "{label}", and not like times'):
        read(counts.to_csv(header=False))


def test_small_counts_that_take_every_value_are_no_header(read, truth):
    truth.iloc[0] = [0, 0, 1, 2, 1, 3, 4, 6, 5, 7, 8, 7, 5, 4, 3, 2, 2, 1, 0, 0]
    with pytest.raises(lv.InputError, match="not like times"):
        read(truth.to_csv(header=False))


@pytest.mark.parametrize("name", ["period", "when"])
def test_a_counter_never_beats_times_that_cannot_be_read(read, truth, long, name):
    long = long.assign(date=long["date"].dt.strftime("%d|%m|%y")).rename(columns={"date": name})
    down = truth.T.set_axis(truth.columns.strftime("%d|%m|%y")).reset_index(names=name)
    for table in (long, long.set_axis(list(range(20)) * 12), down):
        with pytest.raises(lv.InputError, match=r"01\|01\|21. is not a known form of time|only numbers the rows"):
            read(table.to_csv())
        data = read(table.to_csv(), time_format="%d|%m|%y")
        assert list(data.curves.columns) == list(truth.columns)
        np.testing.assert_array_equal(data.curves, truth)


def test_numbered_columns_never_beat_a_column_of_dates(read, long):
    ages = {f"age_{age}": long["cases"] // (age + 2) for age in range(8)}
    with pytest.raises(lv.InputError, match='Choose value= from "cases", "age_0"'):
        read(long.assign(**ages).to_csv(index=False))


@pytest.mark.parametrize(
    ("labels", "days"),
    [
        ([f"Day {number}" for number in range(12)], 1),
        (
            [
                f"第{number}周"
                for number in ["一", "二", "三", "四", "五", "六", "七", "八", "九", "十", "十一", "十二"]
            ],
            7,
        ),
        ([*range(47, 53), *range(1, 7)], 7),
        (["Jul", "Ago", "Set", "Out", "Nov", "Dez", "Jan", "Fev", "Mar", "Abr", "Mai", "Jun"], 365.25 / 12),
        (range(2001, 2013), 365.25),
    ],
)
def test_numbered_times_have_their_length_in_days(read, truth, labels, days):
    data = read(truth.iloc[:, :12].set_axis(labels, axis=1).to_csv())
    np.testing.assert_array_equal(data.curves, truth.iloc[:, :12])
    assert record_of(data).timeline.span == pytest.approx(11 * days)


@pytest.fixture(scope="module")
def waves():
    """Forty steps of three days. Each column of the map is three days behind the last."""
    areas = grid_areas()
    means = shifted_means(3 * (np.arange(30) % 6 - 2.5), height=3000)[:, ::3]
    return pd.DataFrame(np.random.default_rng(0).poisson(means), areas.index, range(1, 41)), areas


def timed(curves, areas, **options):
    return lv.register(lv.read_dataset(curves, areas, warn=False, **options), method="quantile", warn=False)


def test_numbered_weeks_give_the_days_that_dated_weeks_give(waves, tmp_path):
    curves, areas = waves
    dated = timed(curves.set_axis(pd.date_range("2024-01-01", periods=40, freq="7D"), axis=1), areas, end="2024-08-26")
    fit = timed(curves.rename(columns="Semana {}".format), areas, end="Semana 35")
    fit.save(tmp_path / "fit")
    again = lv.register(lv.Dataset(fit.data.curves, areas, warn=False), method="quantile", warn=False)
    for each in (fit, lv.load(tmp_path / "fit"), pickle.loads(pickle.dumps(fit)), again):
        np.testing.assert_allclose(each.summary["displacement_days"], dated.summary["displacement_days"], atol=0.01)
        weeks = 1 + (dated.dates["peak"] - pd.Timestamp("2024-01-01")) / pd.Timedelta(days=7)
        np.testing.assert_allclose(each.dates["peak"], weeks, atol=0.02)
    assert lv.load(tmp_path / "fit").data.sentence == fit.data.sentence
    timeline = record_of(fit.data).timeline
    assert date_ticks(timeline) == {63: "week 10", 133: "week 20", 203: "week 30"}
    assert time_axis(timeline, 2)[1] == "Time (days since week 1)"


def test_an_unknown_unit_has_a_note_and_is_never_called_days(waves):
    fit = timed(*waves)
    remedy = remedy_in(note_with(fit.data, "unknown unit", "displacement_days"))
    assert "of unknown unit: 1 to 40" in fit.data.sentence
    assert "time units" in fit.sentence
    assert not re.search(r"\bdays?\b", fit.sentence + time_axis(record_of(fit.data).timeline, 2)[1])
    in_days = timed(*waves, **remedy).summary["displacement_days"]
    np.testing.assert_allclose(in_days, 7 * fit.summary["displacement_days"], atol=0.01)


def test_the_line_that_says_what_was_read(read, truth, long, capsys):
    total = f"{truth.to_numpy().sum():,.0f}"
    data = read(long.to_csv(index=False))
    assert data.sentence == (
        'The times, from column "date", are 20 days: 1 Jan 2021 to 20 Jan 2021. '
        f'Over 12 areas, the total of "cases" is {total}.'
    )
    assert data.sentence in data._repr_html_()
    print_notes(record_of(data), [])
    assert data.sentence in capsys.readouterr().out.splitlines()
    assert "<b>x" not in read(long.rename(columns={"date": "<b>x"}))._repr_html_()
    assert "from the header, are 19 time points, mostly a day apart" in read(truth.drop(columns="2021-01-05")).sentence
    assert "10 time points, 2 days apart" in read(truth.iloc[:, ::2]).sentence
    assert f"the mean is {truth.to_numpy().mean():,.4g}" in read(long_table(truth), kind="rates").sentence
