"""Weeks, months and days of the year, against dates worked out here by the calendar's own rules."""

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.data.timeline import Timeline, numbered_by
from tests.layouts import cdc_week
from tests.remedies import follow, note_with, remedy_in
from tests.toy import long_table, toy_dataset


@pytest.fixture
def dated(truth, areas, tmp_path):
    """Writes the table with its times in named columns, reads it, and checks the numbers and the dates."""

    def check(times, columns, *, expected=None, steps=0, **options):
        table = long_table(truth.set_axis(times, axis=1))
        for name, form in columns.items():
            table["_" + name] = table["date"].dt.strftime(form) if isinstance(form, str) else table["date"].map(form)
        table = table.drop(columns="date").rename(columns=lambda name: name.removeprefix("_"))
        table.to_csv(tmp_path / "a.csv", index=False)
        data, errors = follow(tmp_path / "a.csv", areas, **options)
        assert len(errors) == steps, errors
        assert list(data.curves.columns) == list(times if expected is None else expected)
        np.testing.assert_array_equal(data.curves, truth)
        return data

    return check


def weeks_from(day):
    return pd.date_range(day, periods=20, freq="7D")


@pytest.mark.parametrize(
    "form", ["%GW%V", "%G-%V", "%G%V", "%G_%V", "%Gw%-V", "KW %V/%G", "%V/%G", "%G-W%V-1", "%G-S%V", "%G%V.0"]
)
def test_iso_weeks_through_a_week_53(dated, form):
    dated(weeks_from("2020-10-26"), {"x": form})


@pytest.mark.parametrize(
    "columns",
    [
        {"YEAR": "%G", "WEEK": "%-V"},
        {"Semana": "%V", "Año": "%G"},
        {"ReportingYear": "%G", "ReportingWeek": "W%V"},
        {"Meldejahr": "%G.0", "Meldewoche": "%-V.0", "Monat": "%m"},
        {"year": "%Y", "month": "%-m", "day": "%-d", "week": "%V"},
        {"anno": "%Y", "mese": "%B", "giorno": "%d"},
        {"year": "%Y", "doy": "%j"},
        {"year": "%Y", "date": "%b %d"},
        {"season": lambda _: "2020/21", "week": "%V"},
        {"season": lambda _: "2020-2021", "year": "%G", "week": "%V"},
    ],
    ids=lambda columns: " ".join(columns),
)
def test_times_in_several_columns_are_inferred(dated, columns):
    dated(weeks_from("2020-10-26"), columns)


def test_columns_can_be_named_in_any_order_and_need_no_telling_names(dated):
    for time in (["a", "b"], ("b", "a"), "a,b", "a + b"):
        dated(weeks_from("2020-10-26"), {"a": "%G", "b": "%V"}, time=time)
    dated(weeks_from("2020-10-26"), {"a": "%d", "b": "%m", "c": "%Y"}, time=["a", "b", "c"])
    dated(pd.date_range("2020-06-01", periods=20, freq="MS"), {"a": "%Y", "b": "%m"}, time=["a", "b"])
    dated(pd.date_range("2020-06-01", periods=20, freq="6h"), {"a": "%F", "b": "%H:%M"}, time=["a", "b"])


def test_a_running_week_number_is_not_joined_to_its_year(dated):
    times = weeks_from("2020-10-26")
    columns = {"year": "%Y", "week": lambda day: times.get_loc(day) + 1}
    dated(times, columns, expected=range(1, 21))
    dated(times, columns, expected=range(1, 21), time="week")
    dated(weeks_from("2021-01-04"), {"year": "%Y", "week": "%V"}, expected=range(1, 21), time="week")


@pytest.mark.parametrize(("first", "options"), [("2025-10-12", {}), ("2014-10-12", {}), ("2015-10-11", {}),
                                                ("2020-10-11", {"weeks": "mmwr"})])  # fmt: skip
def test_cdc_weeks_are_settled_by_a_week_53_or_its_absence(dated, first, options):
    dated(weeks_from(first), {"epiweek": lambda day: "{}{:02}".format(*cdc_week(day))}, **options)


def test_a_note_says_which_weeks_were_taken_and_its_remedy_takes_the_others(dated):
    sundays, columns = weeks_from("2022-10-09"), {"week": lambda day: "{}-{:02}".format(*cdc_week(day))}
    note = note_with(dated(sundays, columns, expected=sundays + pd.Timedelta(days=1)), "read as ISO weeks")
    assert dated(sundays, columns, **remedy_in(note)).curves.loc[:, "2023-01-01"].name == pd.Timestamp("2023-01-01")
    dated(sundays, {"MMWR week": columns["week"]})


def test_the_wrong_system_is_refused_with_the_right_one(dated):
    dated(weeks_from("2025-10-12"), {"se": lambda day: "{}{:02}".format(*cdc_week(day))}, weeks="iso", steps=1)
    with pytest.raises(lv.InputError, match=r'row \d+, column "w": "2021-W53" is not an ISO or a CDC week'):
        dated(weeks_from("2021-10-04"), {"w": lambda day: f"2021-W{34 + weeks_from('2021-10-04').get_loc(day)}"})


def test_a_window_can_be_given_in_the_datas_own_weeks(truth, areas):
    labels = ["{}W{:02}".format(*cdc_week(day)) for day in weeks_from("2025-10-12")]
    data = lv.read_dataset(truth.set_axis(labels, axis=1), areas, start="2025W44", end="2025W53", warn=False)
    assert list(data.curves.columns) == list(pd.date_range("2025-10-26", "2025-12-28", freq="7D"))


@pytest.mark.parametrize(("name", "options", "second"), [
    ("year_week", {}, "2024-01-08"), ("Mois", {}, "2024-02-01"), ("date", {}, "2024-02-01"),
    ("t", {"weeks": "iso"}, "2024-01-08"), ("t", {"time_format": "%Y-%m"}, "2024-02-01"),
])  # fmt: skip
def test_weeks_or_months_need_evidence(truth, areas, name, options, second):
    table = long_table(truth.iloc[:, :12].set_axis([f"2024-{number:02}" for number in range(1, 13)], axis=1))
    assert lv.read_dataset(table.rename(columns={"date": name}), areas, warn=False, **options).curves.columns[
        1
    ] == pd.Timestamp(second)
    with pytest.raises(lv.InputError, match=r'could be a week or a month.*weeks="iso".*time_format="%Y-%m"'):
        lv.read_dataset(table.rename(columns={"date": "period"}), areas)


@pytest.mark.parametrize("form", ["%Y-%m", "%Y%m", "%YM%m", "%m/%Y", "%b-%y", "%B %Y"])
def test_months_that_run_through_a_new_year(dated, form):
    dated(pd.date_range("2020-06-01", periods=20, freq="MS"), {"x": form})


@pytest.mark.parametrize("form", ["%Y%j", "%Y-%j", "A%Y%j"])
def test_days_of_the_year(dated, form):
    dated(pd.date_range("2020-09-01", periods=20, freq="16D"), {"x": form})


@pytest.mark.parametrize("form", ["%b%d", "%-d %B", "%d-%b", "%b %-d"])
@pytest.mark.parametrize(("first", "step"), [("2001-01-20", 1), ("2001-12-20", 1), ("2001-10-01", 7), ("1999-12-06", 7),
                                             ("2000-02-20", 1)])  # fmt: skip
def test_days_with_no_year_keep_their_order_and_their_steps(dated, truth, areas, form, first, step):
    times = pd.date_range(first, periods=20, freq=f"{step}D")
    note_with(dated(times, {"x": form}), "has no year")
    across = lv.read_dataset(truth.set_axis(times.strftime(form), axis=1), areas, warn=False)
    assert list(across.curves.columns) == list(times)


@pytest.mark.parametrize("form", ["%d%m%y", "day %d of %m, %Y", "%Y-%W", "%m|%d"])
def test_any_other_form_can_be_described(dated, truth, areas, form):
    times = weeks_from("2001-03-05")
    dated(times, {"x": form}, time_format=form)
    across = lv.read_dataset(truth.set_axis(times.strftime(form), axis=1), areas, time_format=form, warn=False)
    assert list(across.curves.columns) == list(times)


def test_an_unknown_form_names_the_option(dated):
    with pytest.raises(lv.InputError, match=r'row 2, column "date": "05th of 03 in 2001".*time_format='):
        dated(weeks_from("2001-03-05"), {"date": "%dth of %m in %Y"})
    with pytest.raises(lv.InputError, match='"2001-03-05" does not fit the format "%d%m%y"'):
        dated(weeks_from("2001-03-05"), {"date": "%F"}, time_format="%d%m%y", time="date")


def test_an_unknown_week_is_left_out_with_its_cases(truth, areas):
    table = truth.set_axis(weeks_from("2020-10-26").strftime("%G%V"), axis=1).assign(**{"202099": 5})
    for each in (table, long_table(table)):
        data = lv.read_dataset(each, areas, warn=False)
        np.testing.assert_array_equal(data.curves, truth)
        note_with(data, '"202099"', "holds 60 in all")


def test_a_season_never_puts_january_first(dated, truth, areas):
    times = weeks_from("2020-10-26")
    dated(times, {"year": lambda _: 2020, "week": "%V"})
    note_with(dated(times, {"week": "%V"}, expected=range(44, 64)), "start again at 1 after 53")
    across = truth.set_axis(times.strftime("week %-V"), axis=1)
    for table in (across, across.iloc[:, np.argsort(times.strftime("%V"))]):
        np.testing.assert_array_equal(lv.read_dataset(table, areas, warn=False).curves, truth)


def test_a_part_of_a_date_is_completed_from_the_other_columns(dated):
    dated(pd.date_range("2020-12-20", periods=20), {"year": "%Y", "month": "%m", "day": "%d"}, time="day")
    dated(weeks_from("2020-10-26"), {"year": "%G", "time": "%V"})
    dated(weeks_from("2020-10-26"), {"ISO_YEAR": "%G", "ISO_WEEK": "%V", "YEAR": "%Y"})


def test_rows_of_weeks_and_of_months_are_not_mixed(truth, areas):
    table = long_table(truth.iloc[:, :12].set_axis(range(1, 13), axis=1)).rename(columns={"date": "time"})
    table = table.assign(year=2021, time_unit=np.where(table["code"] > "008", "monthly", "weekly"))
    data, (_,) = follow(table, areas, time=["year", "time"])
    assert data.curves.shape == (8, 12)
    assert data.curves.columns[1] == pd.Timestamp("2021-01-11")


@pytest.mark.parametrize(("step", "year", "form"), [("7D", "%G", "%-V"), ("7D", "%G", "week %V"), ("MS", "%Y", "%b")])
def test_a_row_for_each_year_with_its_weeks_or_months_across(truth, areas, step, year, form):
    times = pd.date_range("2020-10-26", periods=20, freq=step)
    table = long_table(truth.set_axis(times, axis=1))
    table = table.assign(year=table["date"].dt.strftime(year), part=table["date"].dt.strftime(form))
    wide = table.pivot(index=["code", "year"], columns="part", values="cases").reset_index()
    data = lv.read_dataset(wide, areas, warn=False)
    assert list(data.curves.columns) == list(times)
    np.testing.assert_array_equal(data.curves, truth)


def test_weeks_after_a_point(dated):
    dated(weeks_from("2020-11-30"), {"week": lambda day: float(f"{day:%G.%V}")})
    dated(weeks_from("2020-11-30"), {"KW": lambda day: f"{int(f'{day:%G%V}'):,}".replace(",", ".")})


def week_of(form):
    return lambda day: form.format(t=day, z=day + pd.Timedelta(days=6), after=day + pd.Timedelta(days=7))


@pytest.mark.parametrize("form", [
    "{t:%F}/{z:%F}", "{t:%Y%m%d}-{z:%Y%m%d}", "{t:%m/%d/%Y}-{z:%m/%d/%Y}", "{t:%d.%m.}-{z:%d.%m.%Y}",
    "{t.day}–{z.day} {z:%b %Y}", "{t:%b %d} - {z:%b %d, %Y}", "[{t:%F %T}, {after:%F %T})", "{t:%F}~{z:%m-%d}",
    "{t:%G}年第{t:%V}週（{t.month}月{t.day}日～{z.month}月{z.day}日）", "{t:%g}-W{t:%V}", "{t:%g%V}", "{t:%G}V{t:%V}",
])  # fmt: skip
def test_a_week_is_dated_by_its_first_day_however_it_is_written(dated, form):
    dated(weeks_from("2020-10-26"), {"period": week_of(form)})


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%Y-%m-%d/%Y-%m-%d"])
def test_a_format_may_describe_a_span_or_its_start(dated, form):
    dated(weeks_from("2020-10-26"), {"x": week_of("{t:%F}/{z:%F}")}, time_format=form)


@pytest.mark.parametrize(("step", "form"), [
    ("MS", "{t:%Y.%m}"), ("MS", "X{t:%Y.%m}"), ("MS", "{t:%Y. %m}"), ("MS", "令和{reiwa}年{t.month}月"),
    ("MS", "{t:%Y/%b}"), ("QS", "{t.year}KW0{t.quarter}"), ("QS", "{t.year}.{t.quarter}"),
    ("QS", "{t.year}年第{numeral}四半期"), ("QS", "{t.year}년 {t.quarter}분기"), ("6MS", "{t.year}-{half}"),
    ("6MS", "{t.year}年{side}半年"), ("6MS", "{half}er semestre {t.year}"), ("QS", "{t.quarter}T{t.year}"),
])  # fmt: skip
def test_months_quarters_and_half_years(dated, step, form):
    def write(t):
        half = t.month // 7
        return form.format(
            t=t, reiwa=t.year - 2018, numeral="一二三四"[t.quarter - 1], half=half + 1, side="上下"[half]
        )

    dated(pd.date_range("2020-07-01", periods=20, freq=step), {"x": write})


@pytest.mark.parametrize("name", ["epiweek", "SE", "semana_epidemiologica", "SEM_NOT", "EpiWeek", "epi_wk"])
def test_a_columns_name_shows_cdc_weeks(dated, name):
    dated(weeks_from("2023-01-29"), {name: lambda day: "{}{:02}".format(*cdc_week(day))})
    dated(weeks_from("2023-01-29"), {"year": "%Y", name: lambda day: cdc_week(day)[1]})


def test_the_calendar_outranks_the_name(dated):
    dated(weeks_from("2026-10-04"), {"year": lambda day: cdc_week(day)[0], "week": lambda day: cdc_week(day)[1]})
    dated(weeks_from("2025-10-13"), {"epiweek": "%G%V"})  # The CDC's 2025 has a week 53, and these have none.


def test_a_day_joins_a_month_that_has_its_year(dated):
    for form in ("%B %Y", "%Y-%m"):
        dated(pd.date_range("2020-12-20", periods=20), {"month": form, "day": "%-d"})


@pytest.mark.parametrize(("function", "option"), [(lv.register, "start"), (lv.seasons, "end"), (lv.outlook, "as_of")])
def test_a_doubtful_date_in_an_option_gets_advice_that_its_function_can_take(function, option):
    with pytest.raises(lv.InputError, match=rf'{option}="01/02/2021" could be .* as in {option}="2021-0\d-01"\.$'):
        function(toy_dataset(), **{option: "01/02/2021"})


def test_skipped_times_are_put_back_and_keep_their_unit():
    weeks = Timeline(numbered_by(pd.Index([1, 2, 5, 6]), "weeks"))
    whole = Timeline(weeks.with_skipped(weeks.slots(tolerance=0.01)))
    assert (whole.times.tolist(), whole.numbering) == (pytest.approx([1, 2, 3, 4, 5, 6]), "weeks")
    months = Timeline(pd.to_datetime(["2021-01-01", "2021-02-01", "2021-03-01", "2021-05-01"]))
    assert months.slots(tolerance=0.15).tolist() == [0, 1, 2, 4] and months.slots(tolerance=0.01) is None


def test_trials_beside_a_row_for_each_year_come_from_their_own_column(areas):
    months = pd.date_range("2020-01-01", periods=12, freq="MS").strftime("%b")
    rows = pd.DataFrame(np.random.default_rng(0).poisson(30, (2 * len(areas), 12)), columns=months)
    rows = rows.assign(code=np.repeat(areas["code"].to_numpy(), 2), year=[2020, 2021] * len(areas))
    data = lv.read_dataset(rows.assign(tested=rows["year"] - 1000), areas, trials="tested", warn=False)
    assert data.curves.iloc[0].tolist() == rows[months].iloc[:2].to_numpy().ravel().tolist()
    assert data.trials.iloc[0].tolist() == [1020] * 12 + [1021] * 12
