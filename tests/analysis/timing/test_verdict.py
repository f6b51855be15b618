"""The verdict, and all that passes through it, on simulated waves and on real ones that are cut short."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import lvexplorer as lv
from lvexplorer.analysis.timing.waves import waves_of
from lvexplorer.cli import main
from lvexplorer.faces import record_of
from lvexplorer.studies.verdict_study import cut_outcome
from tests.driving import german_influenza
from tests.pages import still_part
from tests.toy import DAYS, days_of, grid_areas, long_table, on_grid, shifted_means, toy_dataset

SHIFTS = np.where(grid_areas()["region"] == "West", -6, 6) + np.linspace(-2, 2, 30)
COUNTS = np.random.default_rng(0).poisson(shifted_means(SHIFTS)).astype(float)


def timed(values=COUNTS, times=DAYS, **options):
    return lv.time_wave(on_grid(values, times[: values.shape[1]]), warn=False, **options)


@pytest.mark.parametrize("method", ["quantile", "local_variation"])
@pytest.mark.parametrize(
    ("days", "verdict", "words"),
    [
        (35, "no finding", "still rising"),
        (50, "no finding", "still rising"),
        (68, "no finding", "not been seen to peak"),
        (78, "no finding", "62% of the wave's height"),
        (84, "rough", "of the wave's height"),
    ],
)
def test_data_that_end_during_the_wave(days, verdict, words, method):
    fit = timed(COUNTS[:, :days], method=method)
    checks = lv.reliability(fit)
    assert checks.verdict == verdict and words in " ".join([fit.sentence, *checks.reasons])
    assert set(fit.notes) <= set(checks.reasons) and fit.notes
    assert fit.dates["peak"].isna().all() == (verdict == "no finding")
    is_late = SHIFTS > 6.5  # These are above 40% of their height even on the last of these days.
    assert is_late.any() and not (fit.progress(DAYS[days - 1])[is_late] > 0.95).any()


def test_a_finished_wave_is_steady_and_a_missed_rise_is_not():
    assert (lv.reliability(fit := timed()).verdict, lv.reliability(fit).reasons) == ("steady", [])
    assert fit.progress(DAYS[-1]).eq(1).all()
    assert timed(start=DAYS[62]).sentence.startswith("No finding: the wave's rise is not in the window.")


def test_a_holiday_dip_on_the_rise_is_no_peak():
    dip = np.where(np.arange(52) > 41, 0.35, 1)
    fit = timed(np.random.default_rng(0).binomial(COUNTS[:, :52].astype(int), dip).astype(float))
    assert lv.reliability(fit).verdict == "no finding" and fit.dates["peak"].isna().all()


def test_twenty_seasons_have_no_finding_and_each_one_has():
    weeks = np.arange(20 * 52)
    means = 3 + 200 * np.exp(-((((weeks - SHIFTS[:, None] / 3) % 52 - 26) / 4) ** 2) / 2)
    data = on_grid(np.random.default_rng(0).poisson(means), pd.date_range("2000-01-03", periods=len(weeks), freq="7D"))
    assert "several waves" in lv.register(data, method="quantile", warn=False).sentence
    assert lv.time_wave(data, wave="latest").sentence.startswith("Wave 20 of 20 was earliest in West")


def test_one_wave_that_comes_twice_to_the_map_but_once_to_each_area():
    fit = lv.register(
        on_grid(np.random.default_rng(0).poisson(shifted_means(4 * SHIFTS, width=6))), method="quantile", warn=False
    )
    assert len(lv.find_waves(fit.data).table) == 2 and "earliest in West" in fit.sentence


@pytest.mark.thorough
def test_with_no_finding_nothing_names_a_leader_a_peak_or_a_step(tmp_path):
    fit = timed(COUNTS[:, :50])
    east = pd.Series(np.arange(30) % 6, fit.summary.index, name="east")
    results = [lv.border_steps(fit), lv.womble(fit, n_boot=19), lv.spread(fit), lv.explain(fit, east, warn=False)]
    for result in [fit, *results, lv.cluster(fit), lv.krige(fit, [(10.5, 45.5)])]:
        assert result.sentence.startswith("No finding: the wave is still rising.")
        assert not re.search("West|East|Area", result.sentence + repr(result))
        assert result.plot().axes[0].get_title("left").startswith("No finding")
        assert fit.notes[0] in result.notes
        result.export(tmp_path, force=True)
    assert not fit.plot("ranking").axes[0].get_yticklabels()[0].get_text().endswith("st")
    assert lv.spread(fit).origins.empty and set(lv.womble(fit, n_boot=19).table["earlier"]) == {""}
    assert {json.loads(path.read_text())["verdict"] for path in tmp_path.glob("*.json")} == {"no finding"}
    assert pd.read_csv(tmp_path / "areas.csv")["verdict"].str.startswith("No finding").all()
    page = still_part((tmp_path / "report.html").read_text("utf-8"))
    assert not re.search("West|East|peaked|Trust", page) and "50 days, 1 Jan 2021 to 19 Feb 2021" in page


def test_the_screen_says_the_same():
    app = lv.explore(fit := timed(COUNTS[:, :50]))
    app.border = "East – West"
    app.select("West")
    screen = app._screen
    screen.panels["curves"].open("Ranking")
    captions = {view.caption.value for panel in screen.panels.values() for view in panel.views.values()}
    assert app.finding == fit.sentence and sum("No finding: the wave is still rising" in each for each in captions) > 1
    assert not re.search(r"\bearly|ahead|earliest|First", " ".join(captions))
    assert np.isnan(screen.state.colouring().values).all() and not screen.state.status.error()
    app.close()


def test_half_rise_is_where_the_paper_solution_puts_it_and_its_intervals_cover():
    covered = []
    for seed in range(6):
        dates = timed(np.random.default_rng(seed).poisson(shifted_means(SHIFTS, height=40))).unpooled.dates
        truth = 60 + SHIFTS - 12 * np.sqrt(2 * np.log(2))
        assert abs((days_of(dates["half_rise"]) - truth).mean()) < 0.3
        covered.append((days_of(dates["half_rise_low"]) < truth) & (truth < days_of(dates["half_rise_high"])))
    assert 0.82 < np.mean(covered) < 0.97


def test_a_weekday_pattern_does_not_show_in_four_weeks():
    days = np.arange(28)
    means = 2000 + 20_000 * np.exp(-(((days - 14 - SHIFTS[:, None] / 4) / 5) ** 2) / 2)
    week = np.array([1.4, 1.2, 1.1, 1.1, 1, 0.7, 0.5])
    fit = timed(np.random.default_rng(0).poisson(means * week[days % 7]).astype(float))
    fitted = np.array([np.interp(days, np.linspace(0, 27, 401), row) for row in fit.smoothed.to_numpy()])
    by_weekday = (fitted / means).mean(axis=0).reshape(4, 7).mean(axis=0)
    assert np.ptp(by_weekday) < 0.05 * np.ptp(week)
    assert (days_of(fit.dates["peak"]) - 14 - SHIFTS / 4).abs().mean() < 0.5


@pytest.mark.thorough
@pytest.mark.parametrize("noise", ["own", "shared", "trend"])
def test_persistent_noise_and_trends_hold_no_wave(noise):
    generator, data, found = np.random.default_rng(0), record_of(toy_dataset()), []
    for days in 50 * [90, 180, 365]:
        wandering = lfilter([1], [1, -0.95], generator.standard_normal((31, 2 * days)))[:, days:]
        common = {"own": 0, "shared": wandering[30], "trend": np.linspace(-60, 60, days)}[noise]
        curves = pd.DataFrame(100 + wandering[:30] + common, data.curves.index, pd.date_range(DAYS[0], periods=days))
        found.append(bool(waves_of(replace(data, curves=curves)).waves))
    assert np.mean(found) < 0.05


def test_time_wave_chooses_as_the_app_does(seasons):
    assert [lv.time_wave(seasons, wave=wave).settings.wave for wave in (None, "largest", "latest", 1)] == [2, 2, 3, 1]
    assert lv.time_wave(seasons, p=1).summary.equals(lv.register(seasons, method="quantile", wave=2, p=1).summary)
    assert lv.time_wave(seasons, end="2021-04-30").settings.wave is None
    for options, message in (({"wave": "last"}, "latest"), ({"wave": "latest", "end": "2021-04-30"}, "either")):
        with pytest.raises(lv.InputError, match=message):
            lv.time_wave(seasons, **options)


@pytest.mark.thorough
def test_report_gives_the_apps_answer(seasons, tmp_path, capsys):
    long_table(seasons.curves).to_csv(tmp_path / "cases.csv", index=False)
    seasons.areas.rename_axis("code").to_file(tmp_path / "areas.geojson")
    files = [str(tmp_path / name) for name in ("cases.csv", "areas.geojson")]
    for flags, wave in (([], None), (["--wave", "latest", "--force"], "latest")):
        assert main(["report", *files, "--out", str(tmp_path / "out"), "--n-boot", "19", *flags]) == 0
        sentence = lv.time_wave(lv.read_dataset(*files, warn=False), wave=wave).sentence
        assert json.loads((tmp_path / "out/settings.json").read_text())["finding"] == sentence
        assert sentence in capsys.readouterr().out


def test_a_users_own_windows_are_compared_like_found_waves(seasons):
    rows = lv.find_waves(seasons).table
    windows = {name: tuple(rows.loc[wave, ["start", "end"]]) for name, wave in (("spring", 1), ("autumn", 3))}
    own, found = lv.compare_waves(seasons, waves=windows), lv.compare_waves(seasons, waves=[1, 3])
    assert list(own.table) == ["spring", "autumn"] and np.allclose(own.table, found.table)
    assert own.sentence == found.sentence and own.plot("likeness") and own.plot()
    with pytest.raises(lv.InputError, match="overlap"):
        lv.compare_waves(seasons, waves=[1, ("2021-02-01", "2021-06-01")])
    rising = lv.compare_waves(seasons, waves=[1, ("2021-05-01", "2021-06-20")], warn=False)
    assert rising.sentence.startswith("No finding") and "still rising" in rising.notes[0]


def test_omicrons_rise_has_no_finding_and_its_whole_wave_rose_first_in_london(pandemic):
    fit = lv.time_wave(pandemic, start="2021-11-20", end="2021-12-16", warn=False)
    assert fit.sentence.startswith("No finding: the wave is still rising.") and fit.dates["peak"].isna().all()
    assert re.search("earliest in Wales.*rose first in London", lv.time_wave(pandemic, warn=False).sentence)
    assert "In no wave: 4 Aug 2021 to 30 Oct 2021" in lv.find_waves(pandemic).sentence


@pytest.mark.parametrize("country", ["pandemic", "user_files", "italy", "spain"])
def test_real_waves_keep_their_finding_and_lose_it_while_they_rise(country, request):
    data = request.getfixturevalue(country)
    data = german_influenza(data) if country == "user_files" else data
    waves = lv.find_waves(data).table
    for wave in waves.index[waves["complete"]]:
        whole = record_of(lv.time_wave(data, wave=wave, metric="geodesic", warn=False))
        assert whole.first_verdict.has_finding, wave
        for height in (0.3, 0.6, 0.9):
            has_none, with_peak, _ = cut_outcome(whole, height, is_rising=True)
            assert has_none and with_peak < 0.1, (wave, height)


def test_the_uks_first_wave_keeps_its_numbers(uk):
    fit = lv.time_wave(uk)
    assert fit.summary.equals(lv.time_wave(uk, check_reporting=False).summary) and not fit.notes
    assert fit.summary["displacement_days"][uk.areas["region"] == "London"].mean() == pytest.approx(-17, abs=0.5)
    assert lv.reliability(fit).verdict == "steady"
