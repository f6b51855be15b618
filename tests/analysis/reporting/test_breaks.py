"""Breaks that were made on purpose, so that the truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.analysis.reporting.mending import reported
from lvexplorer.faces import record_of
from lvexplorer.studies.broken_reports import BREAKERS
from lvexplorer.studies.shifted_waves import SHAPES, Design, simulate, uk_map
from lvexplorer.studies.verdict_study import broken_outcome
from tests.toy import DAYS, grid_areas, on_grid, shifted_means

AREAS = grid_areas().assign(region=np.repeat(list("ABCDE"), 6))
IS_BROKEN = (AREAS["region"] == "C").to_numpy()
SHIFTS = np.tile(np.linspace(-5, 5, 6), 5)
COUNTS = np.random.default_rng(0).poisson(shifted_means(SHIFTS, height=120)).astype(float)
KINDS = {"joins": "late start", "stops": "stop", "pauses": "gap", "turns": "change of period"}
KINDS |= {"backlog": "backlog", "correction": "correction", "reports": "change of level"}


def broken(name, at, scale=1.0):
    values = COUNTS.copy()
    rows = values[IS_BROKEN]
    BREAKERS[name](rows, at, 7)
    values[IS_BROKEN] = rows
    return on_grid(scale * values, areas=AREAS)


@pytest.mark.parametrize("at", [49, 70])
@pytest.mark.parametrize("name", BREAKERS)
def test_each_break_is_found_where_it_is_and_nowhere_else(name, at):
    for scale in (1, 1e-4 / 3):  # as counts, and as rates
        table = lv.check_reporting(broken(name, at, scale)).table
        table = table[table["kind"] == KINDS[name.split()[0].strip(",")]]
        assert set(table["area"]) == set(AREAS.index[IS_BROKEN])
        assert (table["start"] <= DAYS[at + 1]).all() and (table["end"] >= DAYS[at - 1]).all()


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=() if "zeros" in name else pytest.mark.thorough) for name in BREAKERS]
)
def test_a_broken_region_is_timed_rightly_or_named_and_has_no_step(name):
    fit = lv.register(broken(name, 52), method="quantile", warn=False)
    errors = fit.summary["displacement_days"] - SHIFTS
    errors -= errors[~IS_BROKEN].mean()
    assert errors[~IS_BROKEN].abs().max() < 1 and not (errors.abs() > 3).any()
    assert fit.summary["flag"].str.contains("reporting").tolist() == IS_BROKEN.tolist()
    assert not lv.border_steps(fit).table.index.str.contains("C").any()
    assert errors.notna().all() or not name.startswith(("turns", "correction"))


def test_a_stop_after_the_wave_costs_the_region_nothing():
    fit = lv.register(broken("stops, gaps", 105), method="quantile", warn=False)
    assert (fit.summary["displacement_days"] - SHIFTS).std() < 0.3 and fit.dates["end"].notna().all()


def test_a_small_area_is_caught_by_its_regions_total():
    values = np.random.default_rng(1).poisson(shifted_means(SHIFTS, height=1.5, background=0)).astype(float)
    values[IS_BROKEN, 60:] = 0
    assert set(lv.check_reporting(on_grid(values, areas=AREAS)).table["area"]) == set(AREAS.index[IS_BROKEN])


def test_a_gap_too_slight_for_any_one_area_is_listed_by_its_region():
    values = np.random.default_rng(1).poisson(shifted_means(SHIFTS, height=100, width=7, background=0.7)).astype(float)
    values[IS_BROKEN, 100:110] = 0
    assert lv.check_reporting(on_grid(values, areas=AREAS)).table["area"].tolist() == ["C"]


def test_a_value_carried_forward_is_a_stop_and_samples_are_not_totals():
    values = COUNTS.copy()
    values[0, 65:], values[1, 50:] = values[0, 64], np.where(np.arange(70) % 7 == 6, values[1, 50:], np.nan)
    table = lv.check_reporting(on_grid(values)).table
    assert table[["area", "kind", "start"]].to_numpy().tolist() == [["001", "stop", DAYS[65]]]


def test_a_network_that_grows():
    values = COUNTS.copy()
    values[:20, :30] = np.nan
    found = lv.check_reporting(on_grid(values))
    assert found.table.iloc[-1].tolist()[:4] == ["all areas", "network grows", DAYS[0], DAYS[29]]
    assert found.network.iloc[[29, 30]].tolist() == [10, 30]


def test_when_the_whole_map_falls_silent_the_zeros_are_not_the_waves_end():
    fit = lv.register(on_grid(np.where(np.arange(120) < 55, COUNTS, 0)), method="quantile", warn=False)
    assert lv.reliability(fit).verdict == "no finding" and fit.dates["peak"].isna().all()


def test_with_a_break_on_one_side_of_the_only_border_there_is_no_step():
    values = COUNTS.copy()
    values[grid_areas()["region"] == "West", 60:] = 0
    steps = lv.border_steps(lv.register(on_grid(values), method="quantile", warn=False))
    assert steps.table.empty and steps.sentence.startswith("No step is given")


@pytest.mark.parametrize("shape", SHAPES)
def test_clean_waves_are_left_alone_even_with_no_background(shape):
    generator, weekdays, shares = np.random.default_rng(3), np.resize([1, 1, 0.9, 0.9, 0.8, 0.3, 0], 122), []
    for size in (3, 0.3, 0.05):
        for background in (0, 0.04):
            counts = simulate(Design(shape, size=size, background=background), generator).counts
            for curves in (counts, counts * 0 + generator.binomial(counts.astype(int), weekdays)):
                shares.append(len({each.row for each in reported(replace(uk_map(), curves=curves)).breaks}) / 380)
    assert np.mean(shares) < 0.005


@pytest.mark.thorough
@pytest.mark.parametrize("form", ["<5", "gaps", "zeros"])
@pytest.mark.parametrize("shape", ["gamma", "slow rise"])
def test_suppression_makes_no_effect_of_size(shape, form):
    counts, areas = simulate(Design(shape, size=0.15, field="smooth"), np.random.default_rng(3)).counts, uk_map().areas
    if form == "<5":
        data = lv.read_dataset(counts.astype(int).astype(str).mask(counts < 5, form).reset_index(), areas, warn=False)
    else:
        data = lv.Dataset(counts.mask(counts < 5, np.nan if form == "gaps" else 0), areas, warn=False)
    size = np.log2(counts.sum(axis=1)).rename("size")

    def slope(data, **options):
        return lv.explain(lv.time_wave(data, warn=False, **options), size, warn=False).table["days_per_unit"].item()

    truth = slope(lv.Dataset(counts, areas, warn=False))
    assert abs(slope(data) - truth) < 0.35
    assert form != "<5" or abs(slope(data, check_reporting=False) - truth) > 0.4


def test_the_uks_known_breaks_and_few_others(uk, pandemic, spain):
    assert lv.check_reporting(uk).table.empty and lv.check_reporting(spain).table.empty
    table = lv.check_reporting(pandemic).table
    is_october = (table["kind"] == "gap") & (table["start"] == "2020-10-01")
    assert (is_october.sum(), (table["kind"] == "stop").sum()) == (77, 43)
    is_welsh = (table["kind"] == "change of level") & (table["start"] == "2022-04-01")  # Free testing was ending.
    assert set(table["area"][is_welsh]) == set(pandemic.areas.query("region == 'Wales'").index)
    assert (~is_october & ~is_welsh & (table["kind"] != "stop")).sum() < 10


@pytest.mark.parametrize("name", [name for name in BREAKERS if "third" not in name])
def test_real_waves_with_a_broken_region(uk, name):
    whole = record_of(lv.register(uk, method="quantile", metric="geodesic"))
    for region, share in (("London", 0.2), ("South West", 0.75)):
        (right, _, error, has_step, is_misjudged), _ = broken_outcome(
            whole, name, share, (uk.areas["region"] == region).to_numpy()
        )
        assert right > 0.85 and error < 3 and not has_step and not is_misjudged


def test_editing_a_suppressed_cell_makes_it_exact():
    table = pd.DataFrame(COUNTS.astype(int), AREAS.index, DAYS).astype(object).mask(COUNTS < 5, "<5")
    data = lv.read_dataset(table.reset_index(), AREAS, warn=False)
    before = lv.check_reporting(data).notes[0]
    data.curves.iloc[0] = 50 + COUNTS[0]
    assert before.startswith(f"{(COUNTS < 5).sum():,} values")
    assert lv.check_reporting(data).notes[0].startswith(f"{(COUNTS[1:] < 5).sum():,} values")


@pytest.mark.parametrize("weeks", [1, 2, 3])
def test_totals_between_gaps_are_mended_however_few_they_are(weeks):
    values = COUNTS[:, : 56 + 7 * weeks].copy()
    rows = values[IS_BROKEN]
    BREAKERS["turns to totals, gaps"](rows, 56, 7)
    values[IS_BROKEN] = rows
    data = lv.Dataset(values, AREAS, times=DAYS[: values.shape[1]], simulated=True, warn=False)
    mended = reported(record_of(data)).mended[IS_BROKEN, 56:]
    assert mended.sum() == COUNTS[IS_BROKEN, 56 : 56 + 7 * weeks].sum() and mended.max() < 1.5 * COUNTS.max()


def by_week(values):
    weekly = values[:, :119].reshape(len(values), 17, 7).sum(axis=2)
    return weekly, lambda: lv.Dataset(weekly, AREAS, times=DAYS[:119:7], simulated=True, warn=False)


@pytest.mark.parametrize("week", [8, 9, 10])
def test_half_of_two_weeks_dumped_on_the_third_is_a_backlog(week):
    weekly, dataset = by_week(COUNTS)
    assert lv.check_reporting(dataset()).table.empty
    BREAKERS["backlog of half"](weekly[:1], week, 1)
    found = lv.check_reporting(dataset()).table
    assert found[["area", "kind", "start"]].values.tolist() == [[AREAS.index[0], "backlog", DAYS[7 * week]]]


@pytest.mark.parametrize("at", [42, 50, 60, 70])
def test_a_fall_in_reporting_shows_in_a_region_that_is_ten_days_early(at):
    values = np.random.default_rng(2).poisson(shifted_means(SHIFTS - 10 * IS_BROKEN, height=120)).astype(float)
    assert lv.check_reporting(on_grid(values, areas=AREAS)).table.empty
    values[IS_BROKEN, at:] = np.random.default_rng(3).binomial(values[IS_BROKEN, at:].astype(int), 1 / 3)
    found = lv.check_reporting(on_grid(values, areas=AREAS)).table
    assert set(found["area"]) == set(AREAS.index[IS_BROKEN]) and set(found["kind"]) == {"change of level"}


@pytest.mark.parametrize(("step", "days", "width"), [("MS", 30.4, 10), ("MS", 30.4, 18), ("7D", 7, 45)])
def test_years_of_sharp_or_noisy_seasons_have_no_breaks(step, days, width):
    generator, times = np.random.default_rng(5), np.arange(0, 3650, days)
    peaks = 170 + 365 * np.arange(10)[:, None, None] + generator.normal(0, 15, (10, 1, 1)) + SHIFTS[:, None]
    means = 0.01 + (generator.lognormal(0, 0.5, (10, 1, 1)) * np.exp(-(((times - peaks) / width) ** 2) / 2)).sum(axis=0)
    counts = generator.poisson(3000 * means * generator.gamma(30, 1 / 30, means.shape))
    dates = pd.date_range("2010-01-01", periods=len(times), freq=step)
    assert len(lv.check_reporting(lv.Dataset(counts, AREAS, times=dates, warn=False)).table) <= 1
