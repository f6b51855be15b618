"""`lv.lag`, against simulated truth."""

import json
import re
from html import unescape

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from benchmarks.accuracy.lags import Design, mean_date_rule, read_austria, replicate
from lvexplorer.cli import main
from lvexplorer.data.timeline import numbered_by
from tests.toy import DAYS, HOSTILE, grid_areas, long_table, on_grid, shifted_means

IS_WEST = (grid_areas()["region"] == "West").to_numpy()
SHIFTS = np.random.default_rng(0).normal(-15, 4, 30)


def cases():
    return np.random.default_rng(1).poisson(shifted_means(SHIFTS)).astype(float)


def deaths(lag=10, height=12):
    means = shifted_means(SHIFTS + lag, height=height, background=height / 40)
    return np.random.default_rng(2).poisson(means).astype(float)


def both(first=None, second=None):
    first, second = cases() if first is None else first, deaths() if second is None else second
    options = {"value_name": "cases", "simulated": True, "warn": False}
    return lv.Dataset(first, grid_areas(), times=DAYS, outcomes={"deaths": second}, **options)


def lag_of(*subjects, **options):
    return lv.lag(*subjects, warn=False, **options)


def test_one_lag_everywhere_and_its_reverse():
    found, back = lv.lag(data := both()), lv.lag(data, "deaths", "cases")
    assert found.table["lag_days"].to_numpy() == pytest.approx(10, abs=0.6)
    assert back.table["lag_days"].to_numpy() == pytest.approx(-found.table["lag_days"].to_numpy(), abs=0.05)
    assert found.verdict == "steady" and found.notes == [] and "No difference between places" in found.sentence
    days = f"{found.overall['lag_days']:.1f} days"
    assert f'"deaths" followed "cases" by {days}' in found.sentence
    assert re.search(r'"cases" came (9|10)\.\d days before "deaths"', back.sentence)


def test_it_says_where_the_lag_is_longer():
    found = lag_of(both(second=deaths(truth := np.where(IS_WEST, 5, 22))))
    assert found.table["lag_days"].to_numpy() == pytest.approx(truth, abs=2.5)
    assert found.overall[["lag_days", "between_areas_days"]].tolist() == pytest.approx([13.5, 8.6], abs=0.5)
    assert found.p_differs < 0.001 and re.search(r"from [45]\.\d days in West to 2[12]\.\d in East", found.sentence)


def test_one_area_far_from_the_rest_keeps_its_lag():
    found = lag_of(both(second=deaths(np.where(np.arange(30) == 4, 35, 10), 50)))
    assert found.table["lag_days"].iloc[4] == pytest.approx(35, abs=1) and "in Area 4-0" in found.sentence


def test_a_wave_that_is_cut_off_does_not_shorten_the_lag_as_it_does_the_mean_dates():
    data, end = both(second=deaths(21)), DAYS[76]
    with pytest.warns(lv.DataWarning, match="still under way"):
        found = lv.lag(data, end=end)
    assert found.overall["lag_days"] == pytest.approx(21, abs=1) and found.verdict == "rough"
    assert "cut off" in found.sentence
    assert mean_date_rule(*(each.loc[:, :end] for each in data.outcomes.values())) < 18


def test_incomplete_last_reports_are_left_out():
    late = deaths(21, 60)[:, :84]
    late[:, -4:] = np.random.default_rng(3).binomial(late[:, -4:].astype(int), [0.8, 0.6, 0.4, 0.2])
    found = lag_of(on_grid(cases()[:, :84], DAYS[:84]), on_grid(late, DAYS[:84]))
    assert found.overall["lag_days"] == pytest.approx(21, abs=0.6) and "look incomplete" in " ".join(found.notes)


NOISE = np.random.default_rng(4).poisson(3, (30, 120)).astype(float)
SPIKES = NOISE + sum(shifted_means(np.full(30, day), height=40, width=3).round() for day in (-35, -5, 25))


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        ({"second": NOISE}, {}, '"deaths" holds no wave'),
        ({"first": NOISE}, {}, '"cases" holds no wave'),
        ({}, {"end": DAYS[52]}, "a wave is cut off too near its peak"),
        ({}, {"start": DAYS[56]}, "a wave is cut off too near its peak"),
        ({"second": deaths(height=200) * (np.arange(120) < 58)}, {}, "reporting broke across the map"),
        ({"second": SPIKES}, {}, "the two outcomes do not show the same wave"),
    ],
)
def test_with_no_finding_there_is_no_number(change, options, cause):
    found = lag_of(both(**change), **options)
    assert found.verdict == "no finding" and re.match(f"No finding: {cause}", found.sentence)
    assert found.table.drop(columns="flag").isna().all(axis=None) and found.overall.isna().all()
    assert np.isnan(found.p_differs) and (found.table["flag"] != "").all()


def test_an_area_that_cannot_be_told_is_missing_and_named():
    second = deaths(height=20)
    second[0, 55:], second[5], second[7] = 0, 0, 4 * NOISE[0]
    table = (found := lag_of(both(second=second))).table
    assert list(np.flatnonzero(table["lag_days"].isna())) == [0, 5, 7]
    assert all(map(re.search, ("reporting broke", "flat", "same wave"), table["flag"].iloc[[0, 5, 7]]))
    assert all(name in " ".join(found.notes) for name in grid_areas()["name"].iloc[[0, 5, 7]])
    assert found.overall["lag_days"] == pytest.approx(10, abs=0.5)


@pytest.mark.parametrize(("day", "dated_by"), [(0, None), (3, "middle"), (6, "end")])
def test_weekly_totals_against_daily_measurements_on_part_of_the_map(day, dated_by):
    levels = shifted_means(SHIFTS) / 50 - 2 + np.random.default_rng(5).normal(0, 0.2, (30, 120))
    totals = pd.DataFrame(deaths(7, 30)[:, :119].reshape(30, 17, 7).sum(axis=2), grid_areas().index, DAYS[day:119:7])
    weekly = lv.Dataset(totals.iloc[:5:-1], grid_areas(), value_name="admissions", warn=False)
    found = lag_of(on_grid(levels), weekly, dated_by=dated_by)
    assert found.overall["lag_days"] == pytest.approx(7, abs=0.5)
    assert found.table["flag"].str.contains("only one of the datasets").tolist() == [True] * 6 + [False] * 24
    assert ("dated by the start" in found.sentence) == (dated_by is None)


@pytest.mark.thorough
def test_each_of_several_waves_has_its_own_ratio_and_can_be_chosen(seasons):
    parts = [seasons.curves.shift(lag, axis=1).fillna(5).to_numpy() for lag in (8, 12, 16)]
    means = np.hstack([ratio * parts[k][:, 120 * k : 120 * (k + 1)] for k, ratio in enumerate((0.12, 0.03, 0.12))])
    second = on_grid(np.random.default_rng(0).poisson(means), seasons.curves.columns)
    found = [lag_of(seasons, second, **each) for each in ({"wave": 1}, {}, {"wave": "latest"}, {"start": DAYS[0]})]
    assert [each.overall["lag_days"] for each in found] == pytest.approx([8, 12, 16, 11.6], abs=0.7)
    assert found[1].sentence.startswith("In wave 2 of 3") and found[3].sentence.startswith("In 3 waves")


@pytest.mark.parametrize(
    ("subjects", "options", "message"),
    [
        (("cases", "death"), {}, 'no outcome "death".* has "cases", "deaths"'),
        (("cases", "cases"), {}, "Both outcomes"),
        ((3, 4), {}, "the name of one, or a Dataset"),
        ((), {"wave": 1, "start": DAYS[3]}, "either wave="),
        ((), {"dated_by": "first"}, "Choose from start"),
        ((lambda: on_grid(deaths(), np.arange(120)),), {}, "plain numbers"),
        ((lambda: on_grid(deaths(), DAYS + pd.Timedelta(days=400)),), {}, "share no time"),
        ((lambda: on_grid(deaths(), areas=grid_areas().rename("x{}".format)),), {}, "same ids"),
    ],
)
def test_bad_input_is_explained(subjects, options, message):
    with pytest.raises(lv.InputError, match=message):
        lv.lag(both(), *(each() if callable(each) else each for each in subjects), **options)


@pytest.mark.thorough
def test_known_lags_with_a_hundredth_of_the_events_whole_or_cut_off():
    designs = [Design(lag, between=3, seen_after_peak=seen, areas=60) for lag in (0, 14, 28) for seen in (None, 12)]
    runs = pd.DataFrame([replicate(design, seed) for seed, design in enumerate(designs * 3)]).mean()
    assert abs(runs["bias"]) < 0.5 and runs["given"] > 0.95 and runs["mean dates' bias"] < -2
    assert 0.82 <= runs["areas covered"] <= 0.95 and 0.87 <= runs["unpooled covered"] <= 0.93


def test_austrian_deaths_are_named_as_cut_off(user_files):
    data = read_austria(user_files)
    found = lag_of(data, start="2020-09-01")
    naive = mean_date_rule(*(each.loc[:, "2020-09-01":] for each in data.outcomes.values()))
    assert naive < 13 < found.overall["lag_days_low"] < found.overall["lag_days"] < 19 and "cut off" in found.sentence
    assert lag_of(data, start="2020-09-01", end="2020-11-20").verdict == "no finding"


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore::lvexplorer.DataWarning")
def test_the_command_line_reads_both_columns_and_reports_the_same(tmp_path, capsys):
    data, files, out = both(), [str(tmp_path / "both.csv"), str(tmp_path / "areas.geojson")], tmp_path / "out"
    table = long_table(data.curves).assign(**{HOSTILE[0]: long_table(data.outcomes["deaths"])["cases"]})
    table.to_csv(files[0], index=False)
    grid_areas().rename_axis("code").to_file(files[1])
    assert main(["report", *files, "--lag", "cases", HOSTILE[0], "--sensitivity", "--out", str(out)]) == 0
    summary, report = json.loads((out / "lag.json").read_text()), (out / "report.html").read_text("utf-8")
    assert summary["finding"] in capsys.readouterr().out and summary["finding"] in unescape(report)
    assert HOSTILE[0] not in report and (out / "sensitivity.csv").exists()
    exec(summary["code"], scope := {})
    assert scope["lags"].overall["lag_days"] == summary["lag_days"] == pytest.approx(10, abs=0.5)
    assert pd.read_csv(out / "lags.csv")["lag_days"].to_numpy() == pytest.approx(scope["lags"].table["lag_days"])


@pytest.mark.parametrize("unit", ["days", None])
def test_times_that_count_different_things_are_not_lined_up(unit):
    def numbered(values, unit):
        times = numbered_by(pd.RangeIndex(len(DAYS)), unit)
        return lv.Dataset(pd.DataFrame(values, grid_areas().index, times), grid_areas(), simulated=True, warn=False)

    weekly = numbered(cases(), "weeks")
    with pytest.raises(lv.InputError, match=r"count weeks, and .* count (days|steps of unknown length).*time_unit="):
        lag_of(weekly, numbered(deaths(), unit))
    assert lag_of(weekly, numbered(deaths(), "weeks")).overall["lag_days"] == pytest.approx(70, abs=5)
