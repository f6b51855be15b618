"""`seasons` finds simulated seasons, and says so where there are none."""

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from benchmarks.accuracy.seasons import accuracy, drift, false_seasons
from tests.driving import german_influenza
from tests.seasonal import YEAR, Seasonal, apart, us_polio

WINTERS = Seasonal()


@pytest.fixture(scope="module")
def data():
    return WINTERS.dataset()


@pytest.fixture(scope="module")
def found(data):
    return lv.seasons(data)


def of(curves, **options):
    return lv.seasons(lv.Dataset(curves, WINTERS.areas, simulated=True, warn=False), warn=False, **options)


def error(found, truth=WINTERS.peaks, name="peak_day"):
    return np.abs(apart(found.table[name], truth)).mean()


def test_peaks_on_both_sides_of_new_year(found):
    table = found.table
    assert all(error(found, truth, name) < 3 for name, truth in WINTERS.true_days().items())
    assert table["peak_day"].between(1, YEAR + 1).all() and 10 < (table["peak_day"] > 300).sum() < 20
    assert (table["peak_day_high"] - table["peak_day"]).between(2, 8).all() and table["second_peak_day"].isna().all()
    assert abs(apart(found.overall["peak_day"], 1)) < 3 and (found.verdict, found.notes) == ("steady", [])
    assert "Dec in Area" in found.sentence and "no clear drift" in found.sentence


@pytest.mark.parametrize("step", ["day", "month"])
def test_other_time_steps(step):
    assert error(lv.seasons(Seasonal(step=step, shared=0, years=6).dataset())) < 3


def test_a_month_stands_at_its_middle_however_it_is_labelled():
    curves = Seasonal(step="month").dataset().curves
    first, last = of(curves), of(curves.set_axis(curves.columns + pd.offsets.MonthEnd(), axis=1))
    pd.testing.assert_frame_equal(first.table, last.table, atol=1e-3)
    assert first.notes == ["Each month's value stands at the middle of its month."]


def test_a_later_calendar_moves_the_days_and_a_unit_moves_only_the_thresholds(data, found):
    later, rates = of(data.curves.set_axis(data.curves.columns + pd.Timedelta(days=140), axis=1)), of(data.curves / 977)
    assert error(later, found.table["peak_day"] + 140) < 0.7 and error(rates, found.table["peak_day"]) < 1e-6
    np.testing.assert_allclose(977 * rates.thresholds["high"], found.thresholds["high"])


def test_a_lopsided_season_peaks_before_its_mean_date():
    case = Seasonal(width=18, tail=2, shared=0)
    found = lv.seasons(case.dataset())
    assert error(found) < 5 and 10 < error(found, name="mean_day") < 15


def test_pooling_helps_sparse_areas():
    data = Seasonal(height=0.15, shared=0).dataset()
    assert error(lv.seasons(data)) < 0.8 * error(lv.seasons(data, pool=False))


def test_areas_half_a_year_apart():
    peaks = np.where(np.arange(30) < 12, 170.0, 350.0) + np.arange(30) % 6 * 8
    found = lv.seasons(Seasonal(peaks=peaks, shared=0).dataset())
    assert error(found, peaks) < 2.5 and found.sentence.startswith("In 18 areas") and "other 12" in found.sentence


@pytest.mark.parametrize("second", [0.5, 1.0])
def test_two_seasons_a_year_keep_their_names_across_the_map(second):
    found = lv.seasons(Seasonal(second=second, width=20, shared=0).dataset())
    main = min(0, 170, key=lambda later: error(found, WINTERS.peaks + later))
    assert error(found, WINTERS.peaks + main) < 2 and error(found, WINTERS.peaks + 170 - main, "second_peak_day") < 2
    assert (main == 0 or second == 1) and set(found.table["flag"]) == {"two seasons a year"}
    assert "A second season peaks" in found.sentence and set(found.years["season"]) == {"main", "second"}


def test_one_stray_outbreak_is_no_second_season_and_is_not_the_usual_one(data):
    curves = data.curves.copy()
    curves.loc[:, "2005-06-01":"2005-07-15"] += 300
    found = of(curves)
    assert found.table["second_peak_day"].isna().all() and error(found) < 4


def test_a_skipped_year_is_named_and_sets_no_threshold():
    found = lv.seasons(Seasonal(skipped=(4,), background=0.01).dataset())
    years = found.years.xs(2005, level="year")
    assert years["flag"].str.startswith("skipped").all() and years["peak"].isna().all() and error(found) < 4
    assert set(found.thresholds["years"]) == {8} and "little or no season in 2004–05." in found.sentence


def test_a_single_year_is_early_and_intense_against_the_others():
    curves = Seasonal(shared=0, own=0, sizes=0.1).dataset().curves
    year = curves.loc[:, "2005-07-01":"2006-07-01"]
    curves[year.columns] = 3 * np.roll(year, -3, axis=1)
    years = of(curves).years
    own, others = years.xs(2006, level="year"), years.drop(2006, level="year")
    assert own["displacement_days"].mean() - others["displacement_days"].mean() == pytest.approx(-21, abs=1)
    assert set(own["intensity"]) == {"very high"} and (others["intensity"] == "very high").mean() < 0.1
    assert abs((own["peak"].mean() - pd.Timestamp("2005-12-11")).days) <= 2


def test_drift_is_in_days_a_decade():
    found = lv.seasons(Seasonal(years=20, drift=-12, shared=2).dataset())
    assert found.overall["drift"] == pytest.approx(-12, abs=2) and "days earlier each decade" in found.sentence
    assert found.table["drift"].mean() == pytest.approx(-12, abs=2)


def test_areas_that_joined_late_are_not_late_for_the_years_they_missed():
    curves = Seasonal(years=16, drift=25, shared=0, own=2, peaks=np.full(30, 200.0)).dataset().curves
    curves.iloc[::4, :416] = np.nan
    peaks = of(curves, pool=False).table["peak_day"]
    assert abs(peaks.iloc[::4].mean() - peaks.iloc[1::4].mean()) < 4  # Their own years are 10 days late.


def test_areas_that_do_not_differ_are_not_ranked():
    assert "no more than chance" in lv.seasons(Seasonal(peaks=np.full(30, 100.0)).dataset()).sentence


def test_measurements_on_a_trend(data):
    days, noise = data.curves.columns.day_of_year.to_numpy(), np.random.default_rng(0).normal(0, 1, data.curves.shape)
    found = of(0 * data.curves + noise + np.linspace(-10, 10, len(days)) + 3 * np.cos((days - 200) / YEAR * 2 * np.pi))
    assert error(found, 200) < 2 and found.thresholds["high"].isna().all() and "negative" in found.notes[0]


def test_gaps_and_summers_with_no_reports(data):
    curves = data.curves.mask(np.random.default_rng(0).random(data.curves.shape) < 0.2)
    assert error(of(curves.loc[:, ~curves.columns.month.isin(range(5, 10))])) < 3


def test_broken_reporting_costs_seasons_and_moves_no_date(data, found):
    curves = data.curves.copy()
    curves.iloc[0], curves.iloc[1] = np.nan, np.random.default_rng(0).poisson(20, curves.shape[1])
    curves.loc["003", "2005-12-20":] = 0
    curves.loc["004", "2004-12-01":"2005-02-01"] = np.nan
    broken = of(curves)
    assert broken.table["flag"].iloc[:3].tolist() == ["too few whole seasons", "no clear season", ""]
    assert broken.table["years"].iloc[:5].tolist() == [0, 0, 4, 8, 9] and error(broken, found.table["peak_day"]) < 1
    assert broken.years.loc[("004", 2005), "flag"] == "not seen whole" and "hide 1 of" in broken.notes[1]
    assert broken.table["strength"].iloc[1] < 0.1 < 0.7 < broken.table["strength"].iloc[4]


@pytest.mark.parametrize("kind", ["flat", "wandering", "outbreaks"])
def test_no_season_is_said_in_the_sentence_the_table_the_plot_and_a_warning(kind):
    with pytest.warns(lv.DataWarning, match="no better than chance"):
        found = lv.seasons(WINTERS.dataset(0, getattr(WINTERS, kind)))
    assert (found.sentence, found.verdict) == ("No finding: these data have no season.", "no finding")
    assert found.table.filter(like="_day").isna().all(axis=None) and found.years.empty
    assert found.plot("years").axes[0].get_title("left").startswith("No finding")
    with pytest.raises(lv.InputError, match="no usual season"):
        lv.spread(found)


def test_a_short_february_is_no_season():
    months = pd.date_range("2001-01-01", periods=240, freq="MS")
    for lengths in (30, months.days_in_month.to_numpy()):
        counts = np.random.default_rng(0).poisson(100 * lengths, (30, 240))
        assert of(pd.DataFrame(counts, WINTERS.areas.index, months)).verdict == "no finding"


def test_few_years_are_rough_and_one_is_no_finding(data):
    assert lv.seasons(data, end="2004-07-01", warn=False).sentence.endswith("rough: it rests on only 3 seasons.")
    assert lv.seasons(data, end="2002-07-01", warn=False).sentence.startswith("No finding: there are too few years")


def test_bad_input_is_refused_with_a_remedy(data, found):
    for call, words in {
        lambda: of(data.curves.set_axis(range(data.curves.shape[1]), axis=1)): "plain numbers.*Give dates",
        lambda: of(data.curves.iloc[:, ::13]): "91 days apart.*by the month",
        lambda: lv.seasons(data, pool="yes"): "pool must be",
        lambda: lv.seasons(data.curves): "needs a Dataset",
        lambda: found.plot("years", area="Atlantis"): "data.areas.index",
        lambda: found.plot("calendar", by="height"): "Choose from.*latitude",
    }.items():
        with pytest.raises(lv.InputError, match=words):
            call()


@pytest.mark.thorough
@pytest.mark.parametrize("step", ["week", "month"])
def test_the_intervals_cover(step):
    """An early year is early everywhere, so a replicate is worth one trial. Here few of the errors are shared."""
    found = accuracy(Seasonal(step=step, shared=3), 30)
    assert 0.85 <= found["covers peak"] <= 0.96 and found["error"] < found["simple rule"] / 2


@pytest.mark.thorough
def test_false_seasons_and_false_drift_are_rare():
    assert false_seasons(6, "wandering", 60) <= 0.1 and drift(0, 30)["found"] <= 0.14


def test_polio_comes_later_to_the_north(user_files):
    data = us_polio(user_files)
    table = lv.seasons(data, warn=False).table.join(data.areas[["name", "latitude"]]).set_index("name")
    assert table.loc[["Texas", "Oregon"], "mean_day"].tolist() == pytest.approx([229, 275], abs=5)
    assert table.loc[["Texas", "Oregon"], "peak_day"].tolist() == pytest.approx([229, 275], abs=10)
    assert 0.8 < table["peak_day"].cov(table["latitude"]) / table["latitude"][table["years"] > 0].var() < 1.5


def test_german_influenza_skipped_two_winters_and_came_early_after_them(user_files):
    found = lv.seasons(german_influenza(user_files), warn=False)
    assert "no season in 2020–21 and 2021–22" in found.sentence and found.verdict == "rough"
    early = found.years.xs(2023, level="year")
    assert (early["displacement_days"] < -25).all() and (early["peak"].dt.month == 12).all()


def test_the_same_calendar_four_centuries_earlier_gives_the_same_days(data, found):
    times = data.curves.columns.as_unit("s") - np.timedelta64(146_097, "D")
    curves = data.curves.set_axis(times, axis=1)
    if pd.__version__.startswith("2."):
        with pytest.raises(lv.InputError, match=r"1601-01-04 lies outside the years 1678 to 2261.*install pandas 3"):
            lv.Dataset(curves, data.areas)
        return
    old = lv.seasons(lv.Dataset(curves, data.areas, simulated=True))
    pd.testing.assert_frame_equal(old.table, found.table)
    assert (old.years["start"].dt.year.to_numpy() == found.years["start"].dt.year.to_numpy() - 400).all()


def test_naming_an_area_draws_its_years(data, found):
    title = found.plot(area=data.areas.index[2]).axes[0].get_title("left")
    assert title == f"Each year in {data.areas['name'].iloc[2]} (simulated data)"
