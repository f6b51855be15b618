"""What `start=` and `end=` keep, against the calendar."""

import warnings

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.data.tables.times import window
from lvexplorer.faces import record_of
from tests.toy import long_table, toy_dataset

DAYS = pd.date_range("2010-01-01", "2026-12-31")


def kept(times, start=None, end=None, notes=None):
    return [f"{time:%Y-%m-%d}" for time in times[window("data", times, start, end, notes=notes)][[0, -1]]]


@pytest.mark.parametrize(("period", "first", "last"), [
    *((form, "2020-02-01", "2020-02-29") for form in (
        "February 2020", "2020 Feb", "2020-02", "02/2020", "2020M02", "2020年2月", pd.Period("2020-02"),
        np.datetime64("2020-02"),
    )),
    *((form, "2020-01-01", "2020-12-31") for form in ("2020", 2020, 2020.0, pd.Period("2020"))),
    *((form, "2020-03-23", "2020-03-29") for form in (
        "2020-W13", "2020-13", "2020w13", pd.Period("2020-03-25", "W"), "2020-03-23/2020-03-29",
    )),
    *((form, "2020-03-04", "2020-03-04") for form in (
        "4 March 2020", "2020-W10-3", "2020-064", pd.Period("2020-03-04"),
    )),
    ("2020Q4", "2020-10-01", "2020-12-31"),
    ("2020H1", "2020-01-01", "2020-06-30"),
    ("2025-53", "2025-12-28", "2026-01-03"),  # Only the CDC has that week.
])  # fmt: skip
def test_a_period_is_kept_whole(period, first, last):
    assert kept(DAYS, period, period, notes := []) == [first, last]
    assert not notes


def test_a_period_ends_with_its_last_hour():
    hours = pd.date_range("2020-03-30", "2020-04-02", freq="h")
    assert hours[window("data", hours, None, "March 2020")][-1] == pd.Timestamp("2020-03-31 23:00")


@pytest.mark.parametrize("week", ["2023-W15", "2023-15"])
@pytest.mark.parametrize(("first", "day"), [("2023-01-01", "2023-04-09"), ("2023-01-02", "2023-04-10")])
def test_a_week_of_weekly_data_is_one_of_its_own(week, first, day):
    assert kept(pd.date_range(first, periods=30, freq="7D"), week, week) == [day, day]


@pytest.mark.parametrize(("end", "reading", "day"), [
    ("2020/21", "a week, and not as a season", "2020-05-24"),
    ("2011-12", "a month, and not as a season", "2011-12-31"),
    ("2020-S2", "a week, and not as a half-year", "2020-01-12"),
    ("2-8 Oct 2023", "the first date in it", "2023-10-02"),
])  # fmt: skip
def test_a_form_with_two_meanings_is_noted(end, reading, day):
    assert kept(DAYS, end=end, notes=(notes := []))[1] == day
    assert notes == [f'end="{end}" was read as {reading}. Write the day itself, as in end="{day}".']


def test_the_reader_keeps_its_doubts_in_the_notes(truth, areas):
    table = long_table(truth.set_axis([f"2020-{week:02}" for week in range(8, 28)], axis=1))
    data = lv.read_dataset(table, areas, start="2020-03", end="2020-21", warn=False)
    assert list(data.curves.columns) == list(pd.date_range("2020-03-02", "2020-05-18", freq="7D"))
    assert sum("not as a week" in note for note in data.notes) == 1
    assert sum("not as a season" in note for note in data.notes) == 1


def test_an_analysis_warns_once_of_a_season():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = lv.register(toy_dataset(), start="2019/20", warn=False)
        lv.register(fit.data, start="2019/20", p=2, warn=False)
    assert [each.category for each in caught if "season" in str(each.message)] == [lv.DataWarning]


def test_every_end_takes_in_its_month():
    data, last = toy_dataset(), pd.Timestamp("2021-02-28")
    assert data.between(end="February 2021").curves.columns[-1] == last
    assert record_of(lv.register(data, end=pd.Period("2021-02"), warn=False)).curves.timeline.times[-1] == last
    assert lv.outlook(data, as_of="2021-02", warn=False).as_of == last
