"""The outlook on simulated winters, where the truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.faces import record_of
from tests.toy import toy_dataset
from tests.winters import AREAS, LEADS, last_peak, like_winters, winters

WEEK = pd.Timedelta(days=7)
DATA = winters()
PEAK = last_peak(DATA)


def outlook(data=DATA, weeks=None, **options):
    return lv.outlook(data, as_of=None if weeks is None else PEAK + weeks * WEEK, warn=False, **options)


def until(weeks, data=DATA):
    return data.curves.loc[:, : PEAK + weeks * WEEK].copy()


def test_on_the_rise_it_is_rising_has_not_peaked_and_knows_who_is_ahead():
    now = outlook(weeks=-6)
    table, whole = now.table, now.overall
    assert set(table["status"]) == {"rising"} and table["p_peaked"].max() < 0.3
    assert np.corrcoef(table["displacement_days"], LEADS)[0, 1] > 0.9
    assert whole["peak_low"] <= PEAK <= whole["peak_high"] and abs(whole["peak"] - PEAK) <= 2 * WEEK
    assert now.regions["displacement_days"].idxmin() == "West" and "West looks furthest ahead" in now.sentence
    for name in ("growth_per_week", "peak", "displacement_days"):
        assert (table[f"{name}_low"] <= table[name]).all() and (table[name] <= table[f"{name}_high"]).all()


def test_after_the_peak_it_has_peaked_and_when():
    now = outlook(weeks=7)
    assert set(now.table["status"]) == {"falling"} and now.table["p_peaked"].min() > 0.9
    assert now.table["peak"].tolist() == until(7).iloc[:, -30:].idxmax(axis=1).tolist()
    assert np.abs(now.table["displacement_days"] - LEADS).mean() < 2
    assert f"This season has peaked, around {PEAK.day} {PEAK:%b %Y}" in now.sentence and "ahead" not in now.sentence


def test_in_autumn_last_winters_peak_is_not_this_seasons():
    assert outlook(weeks=-17).table["p_peaked"].max() < 0.1


@pytest.mark.parametrize(("step", "days"), [("D", 1), ("7D", 7), ("MS", 30.44)])
def test_growth_is_by_the_week_whatever_the_step(step, days):
    times = pd.date_range("2021-01-01", periods=round(270 / days) + 1, freq=step)
    rates = np.where(AREAS["region"] == "West", 1.2, 0.9)[:, None] ** (np.arange(len(times)) * days / 7 - 30)
    table = outlook(like_winters(pd.DataFrame(np.round(1e4 * rates), AREAS.index, times))).table
    assert table["growth_per_week"].to_numpy() == pytest.approx(
        np.where(AREAS["region"] == "West", 0.2, -0.1), abs=0.015
    )


@pytest.mark.thorough
def test_growths_intervals_hold_the_truth_and_flat_noise_is_seldom_called_rising():
    generator, held, called = np.random.default_rng(0), [], []
    for _ in range(12):
        growths = generator.normal(0.1, 0.1, (30, 1))
        counts = generator.poisson([60 * np.exp(each * (np.arange(12) - 11)) for each in (growths, 0 * growths)])
        rising, flat = (outlook(lv.Dataset(each, AREAS, times=range(12), warn=False)).table for each in counts)
        held += pd.Series(np.expm1(growths[:, 0]), AREAS.index).between(*rising.filter(regex="week_").T.values).tolist()
        called += flat["status"].isin(["rising", "falling"]).tolist()
    assert 0.85 < np.mean(held) < 0.99 and np.mean(called) < 0.05


@pytest.mark.parametrize("step", ["D", "W"])
def test_nothing_after_as_of_is_used(step):
    data, time = winters(2.6, step=step), pd.Timestamp("2020-12-12")
    changed = data.curves.copy()
    changed.loc[:, changed.columns > time] = np.random.default_rng(0).normal(size=(30, (changed.columns > time).sum()))
    first, *others = (
        lv.outlook(like_winters(each), as_of=time, warn=False) for each in (data.curves, changed, changed.loc[:, :time])
    )
    for other in others:
        pd.testing.assert_frame_equal(other.table, first.table)
        assert np.array_equal(other.paths(), first.paths())


def test_nor_is_a_later_correction_of_running_totals():
    def read(totals):
        rows = totals.rename_axis(index="id", columns="date").stack().rename("cases").reset_index()
        return lv.read_dataset(rows, AREAS.reset_index(), cumulative=True, warn=False)

    totals = until(0).cumsum(axis=1)
    corrected = totals.copy()
    corrected.iloc[0, -1] = totals.iloc[0, -8]
    pd.testing.assert_frame_equal(outlook(read(corrected), -3).table, outlook(read(totals), -3).table)


def test_paths_are_whole_counts_that_give_the_forecast_and_the_peak():
    now = outlook(weeks=-2)
    paths, forecast = now.paths(30), now.forecast(3, level=0.9)
    assert paths.shape == (30, 1000, 30) and (paths == paths.round()).all() and paths.min() >= 0
    assert np.array_equal(now.paths(5), paths[..., :5]) and not np.array_equal(outlook(weeks=-2, seed=1).paths(), paths)
    assert forecast.index.unique("time").tolist() == [PEAK + each * WEEK for each in (-1, 0, 1)]
    for name, level in (("low", 0.05), ("fitted", 0.5), ("high", 0.95)):
        assert forecast[name].to_numpy() == pytest.approx(np.quantile(paths[..., :3], level, axis=1).ravel(), abs=0.51)
    is_plain = now.table["flag"] == ""
    passed = (paths[..., :20].max(axis=2) <= until(-2).iloc[:, -20:].max(axis=1).to_numpy()[:, None]).mean(axis=1)
    assert now.table["p_peaked"][is_plain].to_numpy() == pytest.approx(passed[is_plain], abs=0.02)
    assert np.corrcoef(paths[0, :, 3], paths[1, :, 3])[0, 1] > 0.3  # A season is early or late for all at once.


def test_a_weeks_days_add_up_to_it_and_keep_the_weekdays_pattern():
    curves = winters(1.4, step="D").curves
    curves.loc[:, curves.columns.day_of_week == 6] //= 4
    now = outlook(like_winters(curves))
    paths = now.paths(17)
    weeks = record_of(now).period_paths[..., :2].round()
    assert np.array_equal(paths[..., :14].reshape(30, -1, 2, 7).sum(axis=3), weeks)
    by_day = now.forecast(7)["fitted"].groupby("time").sum()
    assert 0.15 < by_day[by_day.index.day_of_week == 6].item() / by_day.median() < 0.35
    assert now.paths(210).shape == (30, 1000, 210)


@pytest.mark.parametrize("kind", ["rates", pytest.param("measurements", marks=pytest.mark.thorough)])
def test_other_units_give_the_same_answer(kind):
    curves = until(-4) * np.random.default_rng(0).lognormal(0, 0.05, until(-4).shape)
    small, large = (outlook(like_winters(curves * unit, kind=kind)) for unit in (1e-4, 1e3))
    numbers = ["growth_per_week", "p_peaked", "displacement_days"]
    assert small.table[numbers].to_numpy() == pytest.approx(large.table[numbers].to_numpy(), abs=0.01)
    assert 1e7 * small.paths() == pytest.approx(large.paths(), rel=1e-3) and small.overall["status"] == "rising"


def test_readings_around_zero_are_continued_below_it():
    days = DATA.curves.columns.day_of_year.to_numpy()
    values = -5 + 10 * np.cos(2 * np.pi * (days - 200) / 365) + np.random.default_rng(0).normal(0, 0.7, (30, len(days)))
    data = like_winters(pd.DataFrame(values, AREAS.index, DATA.curves.columns))
    now = lv.outlook(data, as_of="2021-11-01", warn=False)
    coming = data.curves.loc[:, "2021-11-02":].iloc[:, :4].mean().to_numpy()
    assert now.forecast()["fitted"].groupby("time").mean().to_numpy() == pytest.approx(coming, abs=1.2)
    assert now.overall["status"] in ("falling", "likely falling") and "high background" in " ".join(now.notes)


def test_months_keep_to_the_calendar():
    now = lv.outlook(winters(8, step="MS"), as_of="2024-11-01", warn=False)
    assert now.forecast(3).index.unique("time").strftime("%F").tolist() == ["2024-12-01", "2025-01-01", "2025-02-01"]
    assert (
        now.sentence.startswith("In November 2024, the whole map is rising")
        and "(Jan 2025 to Feb 2025)" in now.sentence
    )
    assert now.hubverse(horizons=1)["reference_date"].unique().tolist() == [pd.Timestamp("2024-12-31")]


def test_samples_on_odd_days_are_taken_by_the_week():
    curves = winters(2.4, step="D").curves * 0.37
    odd = np.sort(np.random.default_rng(0).choice(curves.shape[1] - 1, 300, replace=False))
    sampled, whole = (outlook(like_winters(each, kind="measurements")) for each in (curves.iloc[:, [*odd, -1]], curves))
    first, second = (each.forecast(7)["fitted"].mean() for each in (sampled, whole))
    assert first == pytest.approx(second, rel=0.2) and sampled.overall["status"] == "rising"


def test_with_no_earlier_wave_there_is_only_growth_and_rank():
    with pytest.warns(lv.DataWarning, match="no finished wave to learn from"):
        now = lv.outlook(toy_dataset(), as_of="2021-01-22")
    assert now.table.filter(like="peak").isna().all(axis=None) and now.verdict == "rough"
    assert now.regions["displacement_days"].idxmin() == "West" and now.overall["status"] == "rising"
    assert "a peak cannot be told" in now.sentence and not now.hubverse()["target"].str.contains("peak").any()


@pytest.mark.parametrize("silence", [np.nan, 0])
def test_a_region_that_stops_has_not_peaked_nor_has_the_map(silence):
    curves, is_silent = until(-4), (np.arange(30) % 6 == 5) | (np.arange(30) % 6 == 4)
    curves.iloc[is_silent, -2:] = silence
    now = outlook(like_winters(curves))
    assert set(now.table["status"][is_silent]) == {"too few to tell"} and now.table["p_peaked"][is_silent].isna().all()
    assert "10 areas with no newest figure" in " ".join(now.notes) and now.verdict == "rough"
    growths = [each.overall["growth_per_week"] for each in (now, outlook(weeks=-4))]
    assert growths[0] == pytest.approx(growths[1], abs=0.1)


def test_a_backlog_is_no_growth():
    curves = winters(2.55, step="D").curves
    plain = outlook(like_winters(curves)).table.iloc[0]
    curves.iloc[0, -2] += curves.iloc[0, -16:-2].sum()
    curves.iloc[0, -16:-2] = 0
    assert outlook(like_winters(curves)).table["growth_per_week"].iloc[0] < plain["growth_per_week"] + 0.2


def test_few_events_are_too_few_to_tell_and_none_are_no_finding():
    sparse = outlook(winters(height=0.1), -4)
    assert (sparse.table["status"] == "too few to tell").mean() > 0.7 and sparse.overall["status"] != "falling"
    curves = winters(height=0.02).curves.iloc[:, :160]
    curves.iloc[:, -4:] = 0
    none = outlook(like_winters(curves))
    assert none.sentence == "No finding: there are too few recent events." and none.verdict == "no finding"


@pytest.mark.parametrize(("step", "last", "share"), [("W", 1, 0.7), ("W", 1, 0.2), ("D", 2, 0.1), ("D", 3, 0.65)])
def test_a_fall_in_the_newest_figures_alone_is_never_a_peak(step, last, share):
    curves = winters(step=step).curves.loc[:, : PEAK - 2 * WEEK].copy()
    truth = outlook(like_winters(curves)).table
    curves.iloc[:, -last:] = (share * curves.iloc[:, -last:]).round()
    now = outlook(like_winters(curves))
    table = pd.concat([now.overall.to_frame().T, now.table[truth["status"] == "rising"]])
    assert len(table) > 10 and not table["status"].str.contains("falling").any()
    assert (table["p_peaked"].astype(float) <= np.fmax(0.6, truth["p_peaked"].reindex(table.index) + 0.3)).all()
    assert "has peaked," not in now.sentence and "probably" not in now.sentence


def published(weeks, shares=(0.95, 0.7)):
    curves = until(weeks)
    curves.iloc[:, -2:] = (curves.iloc[:, -2:] * list(shares)).round()
    return like_winters(curves)


def test_earlier_downloads_correct_the_newest_figures():
    earlier = [published(weeks) for weeks in range(-14, -4)]
    now, truth = outlook(published(-4), revisions=earlier), outlook(weeks=-4)
    assert now.overall["latest"] == pytest.approx(truth.overall["latest"], rel=0.04)
    assert now.overall["growth_per_week"] == pytest.approx(truth.overall["growth_per_week"], abs=0.05)
    assert "from how the figures of 10 earlier downloads were revised" in now.notes[0]
    unrevised = outlook(like_winters(until(-4)), revisions=[published(weeks, (1, 1)) for weeks in range(-9, -4)])
    assert unrevised.table["latest"].tolist() == pytest.approx(truth.table["latest"].tolist())


def test_a_replay_takes_the_download_of_its_day_and_no_later_one():
    downloads = [published(weeks) for weeks in range(-10, 0)]
    replayed, then = outlook(weeks=-4, revisions=downloads), outlook(downloads[6], revisions=downloads[:6])
    pd.testing.assert_frame_equal(replayed.table, then.table)


def test_a_backtest_scores_the_forecast_that_was_to_be_had_then():
    now, origin = outlook(), PEAK - 3 * WEEK
    tried = lv.backtest(now, origins=[origin])
    then = outlook(weeks=-3).forecast()["fitted"].unstack().to_numpy()
    assert tried.forecasts["fitted"].to_numpy() == pytest.approx(then.T.ravel())
    scores = lv.backtest(now).table["wis"].groupby("predictor").mean()
    assert scores["model"] < 0.8 * scores[["persistence", "damped_trend"]].min() and now.verdict == "steady"


@pytest.mark.parametrize(
    ("wis", "coverage", "verdict", "words"),
    [
        (0.9, 0.95, "steady", "is rising"),
        (1.2, 0.95, "rough", "Take this as rough: simple rules forecast these data better."),
        (0.9, 0.8, "rough", "Take this as rough: earlier forecasts often missed."),
        (1.5, 0.95, "no finding", "No finding: simple rules forecast these data better."),
    ],
)
def test_the_verdict_follows_from_the_backtest(wis, coverage, verdict, words):
    now = outlook(weeks=-6)
    tried = record_of(lv.backtest(now, origins=1))
    scores = tried.scores.assign(wis=1.0, coverage=coverage)
    scores.loc[scores.index.get_level_values("predictor") == "model", "wis"] = wis
    vars(record_of(now))["track_record"] = replace(tried, scores=scores)
    assert now.verdict == verdict and words in now.sentence and bool(now.reasons) == (verdict != "steady")


@pytest.mark.thorough
def test_the_bands_hold_their_share_for_areas_and_for_the_total():
    places = []
    for seed in range(3):
        data = winters(6, seed=seed)
        for known in range(205, 300, 11):
            paths = lv.outlook(data, as_of=data.curves.columns[known], warn=False).paths()
            observed = data.curves.to_numpy()[:, None, known + 1 : known + 5]
            paths, observed = (np.vstack([each, each.sum(axis=0, keepdims=True)]) for each in (paths, observed))
            places.append((paths < observed).mean(axis=1) + (paths == observed).mean(axis=1) / 2)
    distances = np.abs(np.array(places) - 0.5)
    assert 0.45 < (distances[:, :-1] < 0.25).mean() < 0.6 and 0.86 < (distances[:, :-1] < 0.45).mean() < 0.97
    assert 0.8 < (distances[:, -1] < 0.45).mean() < 0.99


def test_changes_lists_what_has_changed_and_nothing_else():
    before, now = outlook(weeks=-1), outlook(weeks=3)
    changes = now.changes(before)
    has_moved = now.table["status"] != before.table["status"]
    has_peaked = (now.table["p_peaked"] >= 0.9) & (before.table["p_peaked"] < 0.9)
    assert set(changes.index) == set(now.table.index[has_moved | has_peaked]) and 0 < has_peaked.sum() < 30
    assert changes["change"].str.contains("has now peaked").sum() == has_peaked.sum() and now.changes(now).empty
    pd.testing.assert_frame_equal(now.changes(), now.changes(outlook(weeks=2)))
    with pytest.raises(lv.InputError, match="Swap the two"):
        before.changes(now)


def test_another_distance_gives_other_neighbours():
    order = np.random.default_rng(0).permutation(30)
    data = like_winters(DATA.curves, distances={"odd": np.abs(order[:, None] - order)})
    near, odd = outlook(data, -4), outlook(data, -4, metric="odd", p=1)
    assert not np.array_equal(near.paths(), odd.paths())
    assert np.median(near.paths()) == pytest.approx(np.median(odd.paths()), rel=0.05)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: lv.outlook(DATA.curves), "needs a Dataset"),
        (lambda: lv.outlook(DATA, as_of="2001-01-01"), "too early: Winters begins at 11 Aug 2018"),
        (lambda: lv.outlook(DATA, as_of="soon"), "not a date"),
        (lambda: lv.outlook(toy_dataset(), as_of="2021-01-12"), "needs 3 weeks"),
        (lambda: lv.outlook(DATA, revisions=["old.csv"]), "lv.read_dataset"),
        (lambda: lv.outlook(DATA, revisions=[lv.datasets.simulated_uk()]), "is no download of Winters"),
        (lambda: lv.outlook(DATA, metric="rail"), "no metric"),
        (lambda: lv.outlook(DATA, p=50), "too large"),
        (lambda: outlook().paths(31), "run for 30 steps"),
        (lambda: outlook().plot(area="Atlantis"), "nor a region"),
        (lambda: outlook().hubverse(peak_weeks=("2022-01-03", "2022-05-02")), "first and the last week's end"),
    ],
)
def test_bad_requests_say_what_to_do(ask, message):
    with pytest.raises(lv.InputError, match=message):
        ask()


@pytest.mark.parametrize("seed", range(8))
def test_any_small_awkward_series_gives_sound_numbers(seed):
    generator = np.random.default_rng(seed)
    size, step = generator.choice([24, 40, 130]), generator.choice(["D", "7D", "MS", "h", "3D", "YS"])
    levels = generator.choice([0, 0.05, 3, 1e5], (30, 1)) * np.exp(generator.normal(0, 0.4, size).cumsum())
    values = generator.poisson(levels.clip(max=1e9)) * generator.choice([1, 0.37])
    values = np.where(generator.random(values.shape) < generator.choice([0, 0.3]), np.nan, values)
    values[0], values[1], values[2, : size // 2] = np.nan, 7, np.nan
    now = outlook(lv.Dataset(values, AREAS, times=pd.date_range("1900-01-01", periods=size, freq=step), warn=False))
    paths, table = now.paths(), now.table
    assert np.isfinite(paths[1:]).all() and np.isnan(paths[0]).all() and np.nanmin(paths) >= 0
    assert table["p_peaked"].dropna().between(0, 1).all() and not np.isinf(table.select_dtypes("float")).any(axis=None)
    assert table["growth_per_week"].isna().tolist() == (table["status"] == "too few to tell").tolist()


@pytest.mark.thorough
def test_london_led_omicron(pandemic):
    now = lv.outlook(pandemic, as_of="2021-12-19", warn=False)
    assert now.regions["displacement_days"].idxmin() == "London" and now.overall["p_peaked"] < 0.2
    assert lv.outlook(pandemic, as_of="2022-02-01", warn=False).table["p_peaked"].median() > 0.9


@pytest.mark.parametrize("step", ["W", "D"])
def test_this_season_is_graded_by_the_earlier_ones(step):
    curves = winters(step=step).curves.loc[:, :PEAK].copy()
    curves.loc[:, "2021-09":] *= 4
    data = like_winters(curves)
    quiet, top = outlook(data, -18), outlook(data)
    assert set(quiet.table["intensity"]) == {"baseline"} and "below the epidemic threshold" in quiet.sentence
    assert {*top.table["intensity"], *top.regions["intensity"]} == {"very high"}
    assert "Judged by only 3 earlier seasons, its intensity is very high." in top.sentence


def test_in_noise_nobody_is_ahead():
    now = outlook(lv.Dataset(np.random.default_rng(0).poisson(50, (30, 60)), AREAS, times=DATA.curves.columns[:60]))
    assert now.table["displacement_days"].isna().all() and "ahead" not in now.sentence
    assert "shows no clear rise or fall" in now.sentence and "No wave has been seen to rise." in now.sentence
    assert len(now.plot("ahead").axes) == 2


def test_arguments_are_taken_as_elsewhere():
    curves, areas = (each.set_axis([str(number) for number in range(len(AREAS))]) for each in (until(-6), AREAS))
    data = lv.Dataset(curves, areas, preferred_metric="hops", simulated=True, warn=False)
    now = outlook(data, metric=None)
    assert now.table.equals(outlook(data, metric="hops").table)
    assert now.plot(area=0).axes[0].get_title("left").startswith(areas["name"].iloc[0])
    with pytest.raises(lv.InputError, match="revisions takes Datasets, not a DataFrame"):
        outlook(data, revisions=curves)
    with pytest.raises(lv.InputError, match='total="3" is already an area'):
        now.hubverse(total=3)
