import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.core.waves.overall import overall_series
from tests.driving import german_influenza
from tests.toy import grid_areas

INPUTS = Path(__file__).parents[2] / "inputs"
DAYS, WEEKS = np.arange(365.0), np.arange(260.0)
WEEKDAYS = np.resize([1.2, 1.2, 1.1, 1.1, 1, 0.7, 0.6], 365)


def bump(times, peak, width):
    return np.exp(-(((times - peak) / width) ** 2) / 2)


def winters(width):
    return sum(height * bump(WEEKS, 26 + 52 * year, width) for year, height in enumerate([1, 0.3, 0.8, 0.1, 0.6]))


def dataset(values, frequency="D", **columns):
    times = pd.date_range("2015-01-05", periods=values.shape[1], freq=frequency) if frequency else None
    return lv.Dataset(values, grid_areas(3, 3).assign(**columns), times=times, simulated=True, warn=False)


def counted(means, frequency="D", seed=0):
    """With noise that all the areas share, as well as their own."""
    generator = np.random.default_rng(seed)
    return dataset(generator.poisson(means * generator.gamma(60, 1 / 60, len(means)), (9, len(means))), frequency)


def peaks_of(data, **options):
    return data.curves.columns.get_indexer(lv.find_waves(data, **options).table["peak"]).tolist()


@pytest.mark.parametrize(
    ("means", "frequency", "peaks", "within"),
    [
        (30 * WEEKDAYS, "D", [], 0),
        (np.full(260, 0.1), "7D", [], 0),
        ((2 + 60 * bump(DAYS, 180, 20)) * WEEKDAYS, "D", [180], 7),
        ((2 + 60 * bump(DAYS, 180, 25)) * WEEKDAYS * np.where(abs(DAYS - 182) < 5, 0.3, 1), "D", [180], 22),
        ((2 + 60 * bump(DAYS, 180, 25)) * WEEKDAYS + 900 * (DAYS == 300), "D", [180], 8),
        (50 * bump(DAYS, 100, 15) + 80 * bump(DAYS, 155, 15) + 40 * bump(DAYS, 215, 15), "D", [100, 155, 215], 6),
        (200 * winters(0.8), "7D", [26, 78, 130, 182, 234], 0),
        (200 * winters(4) * np.where(np.isin(WEEKS % 52, [25, 26]), 0.4, 1), "7D", [26, 78, 130, 182, 234], 4),
        (1 + 200 * winters(6), None, [26, 78, 130, 182, 234], 3),
        (sum(90 * bump(np.arange(36), month, 1) for month in (5, 17, 29)), "MS", [5, 17, 29], 0),
    ],
    ids=["noise", "sparse", "weekdays", "holiday", "backlog", "riding", "sharp", "christmas", "numeric", "monthly"],
)
def test_the_simulated_waves_are_found_and_no_others(means, frequency, peaks, within):
    for seed in range(4):
        assert peaks_of(counted(means, frequency, seed)) == pytest.approx(peaks, abs=within)


def test_shares_windows_and_the_one_control():
    data = counted(200 * winters(3), "7D")
    table = lv.find_waves(data).table
    assert list(table.index) == [1, 2, 3, 4, 5]
    assert table["share"].to_numpy() == pytest.approx(np.array([1, 0.3, 0.8, 0.1, 0.6]) / 2.8, abs=0.025)
    assert table["complete"].all()
    assert (table["end"].to_numpy()[:-1] <= table["start"].to_numpy()[1:]).all()
    larger = lv.find_waves(data, min_share=0.15).table
    assert larger.to_numpy().tolist() == table.loc[[1, 3, 5]].to_numpy().tolist()
    with pytest.raises(lv.InputError, match="min_share must be"):
        lv.find_waves(data, min_share=5)


def test_a_wave_that_the_data_cut_off_is_not_complete_nor_the_one_to_open():
    found = lv.find_waves(counted(30 * bump(DAYS, 5, 20) + 20 * bump(DAYS, 170, 20) + 90 * bump(DAYS, 370, 30)))
    assert found.table["complete"].tolist() == [False, True, False]
    assert found.largest == 2
    assert "The data cut off waves 1 and 3." in found.sentence
    assert not lv.find_waves(dataset(np.tile(500 * bump(DAYS[:60], 30, 25), (9, 1)))).table["complete"].item()


def test_small_areas_cannot_outvote_large_ones():
    people = np.array([1e6] * 2 + [1e3] * 7)
    rates = np.array([bump(DAYS, 100, 15)] * 2 + [bump(DAYS, 250, 15) / 3] * 7)
    counts = np.random.default_rng(0).poisson(0.002 * rates * people[:, None])
    for data in (dataset(counts), dataset(rates, population=people), dataset(counts / 7, population=people)):
        assert peaks_of(data) == pytest.approx([100], abs=1)


def test_measurements_below_zero_and_uneven_times():
    values = -np.cos(DAYS / 365 * 6 * np.pi) + np.random.default_rng(0).normal(0, 0.5, (9, 365))
    assert peaks_of(dataset(values)) == pytest.approx([61, 182, 304], abs=8)
    kept = np.random.default_rng(1).random(365) < 0.5
    uneven = lv.Dataset(values[:, kept], grid_areas(3, 3), times=DAYS[kept], warn=False)
    assert lv.find_waves(uneven).table["peak"].tolist() == pytest.approx([61, 182, 304], abs=10)


def test_a_gap_in_the_largest_areas_is_not_a_valley():
    values = np.outer([50, 30, 5, 5, 5, 5, 4, 3, 2], 1 + 9 * bump(DAYS, 180, 40))
    gappy = values.copy()
    gappy[:2, 160:200], gappy[2, 300:] = np.nan, np.nan
    assert overall_series(gappy, np.ones(9), is_signed=False)[0] == pytest.approx(values.sum(axis=0), rel=0.01)
    assert peaks_of(dataset(gappy)) == pytest.approx([180], abs=1)


@pytest.mark.thorough
def test_a_wave_is_registered_in_its_window_and_saved(seasons, tmp_path):
    row = lv.find_waves(seasons).table.loc[3]
    fit = lv.register(seasons, method="quantile", wave=3)
    assert fit.summary.equals(lv.register(seasons, method="quantile", start=row["start"], end=row["end"]).summary)
    assert np.polyfit(seasons.covariates["east"], fit.summary["displacement_days"], 1)[0] == pytest.approx(-1, abs=0.1)
    assert lv.reliability(fit).halves > 0.9
    fit.save(tmp_path / "fit.lvx")
    saved = lv.load(tmp_path / "fit.lvx")
    assert saved.settings.wave == 3
    assert saved.dates.equals(fit.dates)
    pd.testing.assert_frame_equal(saved.data.covariates, seasons.covariates)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wave": 4}, "has 3 waves, so there is no wave 4"),
        ({"wave": 0}, "1 or more"),
        ({"wave": 1, "end": "2021-03-01"}, "either"),
    ],
)
def test_a_wrong_wave_is_refused(seasons, options, message):
    with pytest.raises(lv.InputError, match=message):
        lv.register(seasons, **options)


def suggested(name):
    data = lv.read_dataset(INPUTS / name / "curves.csv", INPUTS / name / "areas.geojson", warn=False)
    return re.search(r'start="(.*?)", end="(.*?)"', lv.register(data, warn=False).notes[0]).groups()


def test_the_suggested_window_holds_one_winter():
    start, end = suggested("window-holds-two-waves")
    assert "2024-06" < start < "2024-09"
    assert "2025-06" < end < "2025-09"


def test_the_suggested_window_holds_the_large_areas_wave():
    start, end = suggested("window-misses-main-wave")
    assert start < "2017-05"
    assert "2017-09" < end < "2017-11"


def test_the_uk_has_gaps_and_eleven_waves(pandemic, uk):
    curves, regions = pandemic.curves, pandemic.areas["region"]
    assert curves.loc[:, "2020-10-01":"2020-10-31"].isna().all(axis=1).sum() == 77
    assert curves.loc[regions == "Northern Ireland", "2022-05-20":].isna().all(axis=None)
    assert curves[uk.curves.columns].equals(uk.curves)
    assert any("gaps, not zeros" in note for note in pandemic.notes)
    # The peaks of the log of the mean rate, by a 15-day mean and a prominence of 0.3.
    peaks = pd.to_datetime([
        "2020-04-23", "2020-11-09", "2021-01-05", "2021-07-14", "2021-12-30", "2022-03-21", "2022-07-05", "2022-10-10",
        "2022-12-23", "2023-03-15", "2023-10-02",
    ])  # fmt: skip
    assert (lv.find_waves(pandemic).table["peak"] - peaks).abs().max().days <= 5


def test_bolton_and_blackburn_came_first_in_summer_2021(pandemic):
    fit = lv.register(pandemic, method="quantile", wave=4, warn=False)
    first = pandemic.areas["name"][fit.summary["displacement_days"].nsmallest(2).index]
    assert set(first) == {"Bolton", "Blackburn with Darwen"}
    assert lv.spread(fit).origins["name"].iloc[0] in set(first)


@pytest.mark.parametrize("wave", [8, 9])
def test_a_few_remote_areas_do_not_set_the_typical_wave(pandemic, wave):
    days = lv.register(pandemic, method="quantile", wave=wave, warn=False).summary["displacement_days"]
    assert 0.15 < (days.dropna() < 0).mean() < 0.85


def test_german_influenza_has_its_seasons_and_none_in_2020_21(user_files):
    weeks = lv.find_waves(german_influenza(user_files)).table["peak"].dt.strftime("%G-W%V").tolist()
    assert weeks == ["2020-W10", "2022-W19", "2022-W50", "2023-W12", "2024-W06", "2025-W06", "2026-W05"]
