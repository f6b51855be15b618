"""The quantile method and its dates, against simulated truth."""

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.studies.shifted_waves import SHAPES, Design, simulate, true_dates
from lvexplorer.studies.timing_study import date_coverage, shift_recovery
from tests.driving import ROOT
from tests.toy import DAYS, days_of, grid_areas, on_grid, shifted_means

SHIFTS = np.linspace(-8, 8, 30)
MEANS = shifted_means(SHIFTS)
COUNTS = np.random.default_rng(0).poisson(MEANS).astype(float)
DATES = ["onset", "midpoint", "peak", "end"]


def register(data, **options):
    return lv.register(data, method="quantile", warn=False, **options)


def test_noiseless_waves_give_the_dates_of_the_definition():
    fit = register(on_grid(MEANS))
    fine = np.arange(119 * 50 + 1) / 50
    truth = true_dates(fine, 5 + 200 * np.exp(-(((fine - 60 - SHIFTS[:, None]) / 12) ** 2) / 2))
    for name in DATES:
        assert days_of(fit.dates[name]).to_numpy() == pytest.approx(truth[name], abs=0.1)
    assert fit.dates["duration_days"].to_numpy() == pytest.approx(truth["duration_days"], abs=0.1)
    assert (fit.summary["displacement_days"] - SHIFTS).std() < 0.01
    assert fit.weights @ fit.summary["displacement"] == pytest.approx(0, abs=1e-6)
    assert (fit.dates["flag"] == "").all()


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("shape", "days", "background"), list(zip(SHAPES, [365, 122, 365, 122, 122], [0.3, 0.3, 0.04, 0, 0.1], strict=True))
)
def test_known_shifts_read_in_calendar_days(shape, days, background):
    pooled, unpooled, _, mean_date = shift_recovery(simulate(Design(shape, days, background), np.random.default_rng(1)))
    for slope, error in (pooled, unpooled):
        assert 0.95 < slope < 1.05
        assert error < 1.2
    assert (mean_date[0] < 0.8) == (background > 0)


@pytest.mark.thorough
@pytest.mark.parametrize("size", [1, 0.1])
@pytest.mark.parametrize("shape", ["gamma", "shoulder"])
def test_the_intervals_cover_nine_in_ten(shape, size):
    design, generator = Design(shape, size=size, field="rough", width_spread=0.12), np.random.default_rng(2)
    pooled, unpooled = np.mean([date_coverage(simulate(design, generator)) for _ in range(4)], axis=0)
    assert unpooled == pytest.approx(0.9, abs=0.05)
    assert np.delete(pooled, 2) == pytest.approx(0.9, abs=0.05)
    assert 0.85 < pooled[2] < 0.98  # Pooled peaks are cautious: see docs/validation.md.


def persistent_noise(seed):
    noise = np.random.default_rng(seed).normal(0, 1.5, MEANS.shape)
    for day in range(1, noise.shape[1]):
        noise[:, day] += 0.6 * noise[:, day - 1]
    return noise


@pytest.mark.thorough
def test_temperatures_with_persistent_noise_have_honest_intervals():
    fits = [register(on_grid(MEANS / 8 - 10 + persistent_noise(seed)), pool=False) for seed in range(10)]
    low, high = (np.array([days_of(fit.dates[f"midpoint_{end}"]) for fit in fits]) for end in ("low", "high"))
    assert 0.8 < np.mean((low <= 60 + SHIFTS) & (high >= 60 + SHIFTS)) < 0.97


UNEVEN = np.sort(np.random.default_rng(0).choice(120, 45, replace=False))
KINDS = {
    "rates": (COUNTS / np.geomspace(1e3, 1e6, 30)[:, None], DAYS, 1),
    "negative": (COUNTS - 500, DAYS, 1),
    "huge": (COUNTS * 1e200, DAYS, 1),
    "weekly": (COUNTS[:, :119].reshape(30, -1, 7).sum(axis=2), DAYS[3::7], 1),
    "no weekend reports": (COUNTS * (np.arange(120) % 7 < 5), DAYS, 1),
    "uneven": (COUNTS[:, UNEVEN], DAYS[UNEVEN], 1),
    "numeric": (COUNTS, np.arange(120) / 7, 7),
    "gaps": (np.where(np.random.default_rng(0).random(COUNTS.shape) < 0.3, np.nan, COUNTS), DAYS, 1),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_series_is_dated(kind):
    values, times, days_in_unit = KINDS[kind]
    fit = register(on_grid(values, times))
    midpoints = days_in_unit * fit.dates["midpoint"] if kind == "numeric" else days_of(fit.dates["midpoint"])
    assert np.sqrt(np.mean((midpoints - 60 - SHIFTS) ** 2)) < 0.5
    assert (days_in_unit * fit.summary["displacement_days"] - SHIFTS).std() < 0.4


@pytest.mark.thorough
def test_small_counts_that_tie_give_one_answer_in_any_order():
    generator, weeks = np.random.default_rng(0), pd.date_range("2020-01-05", periods=52, freq="7D")
    sites = 5 * generator.uniform(size=(700, 2))
    waves = 0.03 + np.exp(-(((np.arange(52) - 24 - sites[:, :1]) / 5) ** 2) / 2)
    counts = pd.DataFrame(generator.poisson(generator.lognormal(1.3, 1, (700, 1)) * waves), columns=weeks)
    counts, order = counts.rename("a{}".format), generator.permutation(700)
    first, second = (
        lv.time_wave(lv.Dataset(counts.iloc[rows], sites[rows], warn=False), warn=False).summary["displacement_days"]
        for rows in (slice(None), order)
    )
    assert (first - second).abs().max() < 1e-6


def test_the_areas_order_does_not_matter():
    data, order = on_grid(COUNTS), np.random.default_rng(0).permutation(30)
    first, second = register(data), register(on_grid(COUNTS[order], areas=grid_areas().iloc[order]))
    pd.testing.assert_frame_equal(first.summary, second.summary.sort_index(), atol=1e-5)
    pd.testing.assert_frame_equal(lv.border_steps(first).table, lv.border_steps(second).table, atol=1e-5)


@pytest.mark.parametrize(
    ("window", "missing", "flag"),
    [
        ({"end": DAYS[72]}, ["midpoint", "end", "duration_days"], "still under way"),
        ({"start": DAYS[48]}, ["onset", "midpoint", "duration_days"], "already under way"),
        ({"end": DAYS[50]}, [*DATES, "duration_days"], "peak cut off"),
        ({"start": DAYS[50], "end": DAYS[70]}, ["onset", "midpoint", "end", "duration_days"], "still under way"),
    ],
)
def test_dates_that_the_window_cuts_off_are_missing_and_flagged(window, missing, flag):
    data = on_grid(np.random.default_rng(0).poisson(shifted_means(SHIFTS / 4, height=2000)))
    with pytest.warns(lv.DataWarning, match="under way when the window"):
        dates = lv.register(data, method="quantile", **window).dates
    for name in [*DATES, "duration_days"]:
        assert (dates[[name, f"{name}_low", f"{name}_high"]].isna() == (name in missing)).all(axis=None), name
    assert dates["flag"].str.contains(flag).all()


def test_a_series_that_stops_during_its_wave_does_not_sway_its_neighbours():
    values = COUNTS.copy()
    values[14, 63:] = np.nan
    fit = register(on_grid(values))
    assert fit.dates["end"].isna().tolist() == [row == 14 for row in range(30)]
    assert (fit.summary["displacement_days"] - SHIFTS).drop("015").std() < 0.3


def test_a_backlog_is_cut_down_and_flagged_and_a_flat_area_is_left_out():
    values = COUNTS.copy()
    values[3, 110], values[4] = 5000, 0
    dates = register(on_grid(values)).dates
    assert dates["flag"].iloc[2:5].tolist() == ["", "its reporting was mended (backlog)", "left out: flat"]
    assert register(on_grid(values), check_reporting=False).dates["flag"].iloc[3].endswith("a lone spike was cut down")
    assert days_of(dates["midpoint"]).iloc[3] == pytest.approx(60 + SHIFTS[3], abs=1)
    assert dates.iloc[4].drop("flag").isna().all()


def test_the_baseline_can_be_given_or_switched_off():
    data = on_grid(shifted_means(SHIFTS, background=100))
    slopes = {
        baseline: np.polyfit(SHIFTS, register(data, baseline=baseline).summary["displacement_days"], 1)[0]
        for baseline in ("auto", 100, "none", None)
    }
    wave = 200 * 12 * np.sqrt(2 * np.pi)
    assert list(slopes.values()) == pytest.approx([1, 1, *[wave / (wave + 100 * 119)] * 2], abs=0.02)


@pytest.mark.parametrize("options", [{"baseline": "high"}, {"baseline": np.nan}, {"baseline": True}, {"pool": "yes"}])
def test_bad_options_are_refused(options):
    with pytest.raises(lv.InputError, match=f"{next(iter(options))} must be"):
        register(on_grid(COUNTS), **options)


@pytest.fixture(scope="module")
def mixed():
    """Every other area is tiny. The shifts follow the map."""
    shifts, is_small = np.tile(np.linspace(-10, 10, 10), 8), (np.arange(80) + np.arange(80) // 10) % 2 == 0
    means = shifted_means(shifts, background=0) * np.where(is_small, 0.005, 5)[:, None]
    return on_grid(np.random.default_rng(0).poisson(means), areas=grid_areas(10, 8)), shifts, is_small


@pytest.mark.parametrize("method", ["quantile", "local_variation"])
def test_small_areas_borrow_and_large_ones_keep_their_own(mixed, method):
    data, shifts, is_small = mixed
    fit = lv.register(data, method=method, pool=True, warn=False)
    pooled, own = (each.summary["displacement_days"] for each in (fit, fit.unpooled))
    assert (pooled - shifts)[is_small].std() < 0.6 * (own - shifts)[is_small].std()
    assert (pooled - own)[~is_small].std() < 0.25 * (pooled - own)[is_small].std()
    assert fit.unpooled.summary.equals(lv.register(data, method=method, pool=False, warn=False).summary)
    assert (np.diff(fit.warps) > 0).all()


def test_the_distance_changes_pooled_dates_and_no_others(simulated):
    near, far = (register(simulated, metric=metric, p=p) for metric, p in [("geodesic", 1), ("hops", 6)])
    assert days_of(near.dates["onset"]).sub(days_of(far.dates["onset"])).abs().max() > 0.5
    assert near.unpooled.dates.equals(far.unpooled.dates)
    assert lv.register(simulated).dates.equals(near.unpooled.dates)


@pytest.mark.thorough
@pytest.mark.parametrize("method", ["quantile", "local_variation"])
def test_pooling_reaches_no_border_test_and_no_prediction(mixed, method):
    pooled, plain = (lv.register(mixed[0], method=method, pool=pool, warn=False) for pool in (True, False))
    assert (pooled.summary["displacement_days"] - plain.summary["displacement_days"]).abs().max() > 1
    questions = [
        *(
            lambda fit, field=field: lv.womble(fit, field=field, n_boot=99)
            for field in ("warps", "displacement", "stretch")
        ),
        lambda fit: lv.womble(fit, method="bayesian", components=1, n_boot=19, warn=False),
        lv.border_steps,
        lambda fit: lv.krige(fit, [(10.5, 45.5)]),
    ]
    for ask in questions:
        pd.testing.assert_frame_equal(ask(pooled).table, ask(plain).table, check_exact=True)


def test_everything_that_takes_a_fit_takes_this_one(simulated):
    fit = register(simulated, p="sill_ratio", metric="geodesic")
    london = simulated.areas["region"] == "London"
    assert "London" in lv.womble(fit).table.iloc[0]["earlier"]
    assert (lv.cluster(fit).labels[london] == 1).mean() > 0.9
    assert lv.krige(fit, [(-0.128, 51.508)]).table["displacement_days"].item() < -8
    assert lv.compare_metrics(simulated, method="quantile", p=[4]).table["r2"].between(0.4, 0.95).all()
    assert fit.aligned.idxmax(axis=1).std() < 0.6 * fit.smoothed.idxmax(axis=1).std()
    assert fit.progress("2020-04-15")[london].min() > fit.progress("2020-04-15").median()
    assert "quantile registration" in fit._repr_html_()


@pytest.mark.thorough
def test_timing_intervals_cover_the_true_shifts():
    """On so smooth a trend the variogram alone finds no nugget, and its weights would move every area by days."""
    covered = []
    for seed in range(30):
        fit = register(on_grid(np.random.default_rng(seed).poisson(MEANS)), pool=False)
        table, truth = lv.timing_intervals(fit, shared_clock=False), SHIFTS - fit.weights @ SHIFTS
        assert abs((table["displacement_days"] - SHIFTS).mean()) < 1.5
        covered.append(table["displacement_days_low"].le(truth) & table["displacement_days_high"].ge(truth))
    assert 0.82 < np.mean(covered) < 0.96
    assert (lv.timing_intervals(fit)["displacement_high"] > table["displacement_high"]).all()


def test_the_simulated_uks_warps_are_closer_than_fdasrsfs(simulated):
    assert 2 < 121 * np.sqrt(np.mean((register(simulated).warps - simulated.true_warps).to_numpy() ** 2)) < 2.46


def test_a_noisy_background_is_no_wave_and_local_variation_says_that_it_may_be_misled():
    folder = ROOT / "tests/inputs/baseline-noise"
    data = lv.read_dataset(folder / "curves.csv", folder / "areas.geojson", warn=False)
    days = register(data).summary["displacement_days"]
    assert days.is_monotonic_increasing
    assert days.iloc[-1] - days.iloc[0] == pytest.approx(14, abs=0.7)
    with pytest.warns(lv.DataWarning, match='at its background.*method="quantile"'):
        lv.register(data)
