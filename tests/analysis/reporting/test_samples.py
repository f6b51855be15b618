"""Small files of invented values whose reporting, or lack of a wave, was once taken for timing."""

import pandas as pd
import pytest

import lvexplorer as lv
from tests.driving import ROOT

SOUTH_EAST = ["A04", "A05", "A10", "A11", "A16", "A17"]


def read(folder, file="curves.csv", **options):
    folder = ROOT / "tests/inputs/biased" / folder
    return lv.read_dataset(folder / file, folder / "sites.csv", warn=False, **options)


def timed(data, **options):
    return lv.register(data, **{"method": "quantile", "warn": False, **options})


def by_region(fit):
    return fit.summary["displacement_days"].groupby(fit.data.areas["region"]).mean()


@pytest.mark.parametrize(("folder", "kind"), [("joins-late", "late start"), ("stops-as-zeros", "stop")])
def test_a_region_that_misses_much_of_its_wave_is_left_out_and_named(folder, kind):
    fit = timed(data := read(folder, region="region"))
    breaks, steps = lv.check_reporting(data).table, lv.border_steps(fit)
    assert (breaks["area"].tolist(), set(breaks["kind"])) == (SOUTH_EAST, {kind})
    assert fit.summary.index[fit.summary["displacement"].isna()].tolist() == SOUTH_EAST
    assert f'(all of "SE") broke during the wave ({kind})' in fit.notes[0]
    assert not steps.table.index.str.contains("SE").any() and steps.table["p_adjusted"].min() > 0.05
    assert '"NE – SE", "SC – SE"' in steps.notes[0]


def test_the_option_gives_the_unchecked_timing_and_says_so():
    fit = timed(read("stops-as-zeros", region="region"), check_reporting=False)
    assert by_region(fit)["SE"] - by_region(fit)["NE"] == pytest.approx(-4.5, abs=0.5)
    assert lv.reliability(fit).verdict == "rough" and "looks broken" in fit.sentence


def test_a_correction_is_flagged_and_moves_nothing():
    fit = timed(data := read("one-correction", region="region", cumulative=True))
    assert by_region(fit).abs().max() < 0.2
    assert fit.summary.index[fit.summary["flag"].str.contains("correction")].tolist() == SOUTH_EAST
    assert lv.check_reporting(data).table["area"].tolist() == SOUTH_EAST
    assert lv.border_steps(fit).table["p_adjusted"].min() > 0.05


@pytest.mark.parametrize(("file", "count"), [("one_area.csv", 1), ("all_areas.csv", 6)])
def test_weekly_totals_among_daily_counts(file, count):
    fit = timed(data := read("daily-then-weekly", file))
    assert fit.summary["displacement_days"].abs().max() < 0.3
    assert (fit.dates[["midpoint", "peak"]] - pd.Timestamp("2022-04-03")).abs().max(axis=None) < pd.Timedelta(days=1)
    assert lv.check_reporting(data).table["kind"].tolist() == count * ["change of period"]


def test_suppressed_counts_are_a_range_and_make_no_step():
    fit = timed(data := read("suppressed-counts", region="region"))
    assert any('"<5" was read as lying from 0 to 4' in note for note in data.notes)
    assert by_region(fit).abs().max() < 1 and "suppressed" in fit.notes[0]
    assert lv.border_steps(fit).table["p_adjusted"].min() > 0.05


def test_straight_lines_have_no_finding():
    fit = timed(data := read("no-wave", region="region"))
    assert lv.find_waves(data).table.empty and lv.reliability(fit).verdict == "no finding"
    assert fit.dates["peak"].isna().all() and lv.border_steps(fit).table["p_value"].isna().all()


def test_a_network_that_shrinks_has_no_flat_wave():
    found = lv.find_waves(data := read("network-shrinks"))
    assert found.largest == 1 and found.table["share"].tolist() == pytest.approx([0.75, 0.25], abs=0.01)
    assert found.notes[0].startswith("From 28 Nov 2022 to 24 Jun 2024 too few areas report")
    assert found.series.loc["2022-11-28":].isna().all(axis=None)
    assert lv.check_reporting(data).table["kind"].value_counts().to_dict() == {"stop": 18, "network shrinks": 1}


def test_a_small_season_is_kept_apart_from_a_large_one():
    peaks = lv.find_waves(data := read("small-season-joins-large")).table["peak"]
    assert peaks.dt.year.tolist() == list(range(2001, 2007))
    assert timed(data, wave=3).summary["displacement_days"].abs().median() < 10


@pytest.mark.parametrize("wave", [None, 1])
def test_local_variation_on_a_shifted_cycle_points_to_the_quantile_method(wave):
    fit = timed(data := read("shifted-cycle-reversed"), method="local_variation", wave=wave)
    assert any('method="quantile"' in note for note in fit.notes)
    assert lv.reliability(fit).verdict == ("rough" if wave else "no finding")
    assert timed(data).summary["displacement_days"].is_monotonic_increasing


@pytest.mark.parametrize("file", ["whole.csv", "millions.csv"])
def test_readings_give_one_answer_in_any_unit(file):
    data = read("readings-taken-as-counts", file)
    assert any("taken as measurements" in note for note in data.notes)
    for each in (data, lv.Dataset(data.curves, data.areas, warn=False)):  # The second has no name to go by.
        assert lv.find_waves(each).table["peak"].tolist() == [pd.Timestamp("2022-03-28")]
        assert lv.reliability(timed(each, end="2022-06-20")).halves == pytest.approx(-0.05, abs=0.01)
