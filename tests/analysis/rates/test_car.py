import itertools

import numpy as np
import pandas as pd
import pytest
import shapely

import lvexplorer as lv
from tests.toy import QUICK, car_reference, grid_areas, long_table, toy_curves, toy_trials

CARBAYESST = {
    "variance[y1]": (0.284, 0.334),
    "variance[y2]": (0.274, 0.325),
    "correlation[y1, y2]": (0.871, 0.917),
    "rho": (0.929, 0.967),
    "alpha1": (0.380, 0.467),
    "alpha2": (0.257, 0.344),
    "mean_link[y1]": (-1.213, -1.196),
    "mean_link[y2]": (-1.403, -1.387),
}


@pytest.mark.thorough
def test_the_papers_size_agrees_with_carbayesst_and_covers_the_truth():
    data, table = car_reference()
    fit = lv.fit_car(data, neighbours=7, chains=2, draws=400, warn=False)
    theirs, truth = (np.concatenate([table[f"{prefix}theta{j}"] for j in (1, 2)]) for prefix in ("", "true_"))
    assert np.sqrt(np.mean((fit.rates["fitted"] - theirs) ** 2)) < 0.005
    assert 0.93 < ((fit.rates["low"] < truth) & (truth < fit.rates["high"])).mean() < 0.97
    for name, (low, high) in CARBAYESST.items():
        assert low < fit.parameters.loc[name, "median"] < high, name
    assert (fit.dic, fit.p_d, fit.lmpl) == pytest.approx((75_813, 3_667, -38_253), abs=100)


@pytest.mark.thorough
def test_smoothing_beats_the_raw_rates_and_finds_the_peak(car):
    truth, rates = toy_trials()[3].ravel(), car.rates.loc["positive"]
    assert np.abs(rates["fitted"] - truth).mean() < 0.6 * np.abs(rates["observed"] - truth).mean()
    timing = car.timing.loc["positive"]
    assert (timing["peak"] == "2021-02-08").mean() > 0.85
    assert ((timing["peak_low"] <= timing["peak"]) & (timing["peak"] <= timing["peak_high"])).all()


@pytest.mark.thorough
def test_forecasts_cover_held_out_weeks():
    data, table = car_reference()
    past = {name: counts.iloc[:100, :19] for name, counts in data.outcomes.items()}
    options = {"outcomes": {"y2": past["y2"]}, "trials": data.trials.iloc[:100, :19], "simulated": True, "warn": False}
    shorter = lv.Dataset(past["y1"], data.areas.iloc[:100], value_name="y1", **options)
    ahead = lv.fit_car(shorter, neighbours=7, **QUICK | {"draws": 200, "warmup": 200}).forecast(3).loc["y1"]
    truth = table.pivot(index="site", columns="week", values="true_theta1").iloc[:100, 19:].to_numpy().ravel()
    assert ((ahead["low"] < truth) & (truth < ahead["high"])).mean() > 0.88
    assert np.corrcoef(ahead["fitted"], truth)[0, 1] > 0.3
    assert (ahead["high"] - ahead["low"]).groupby("time").mean().is_monotonic_increasing
    assert ahead.index.unique("time").tolist() == pytest.approx(data.curves.columns[19:].tolist())


@pytest.mark.thorough
@pytest.mark.parametrize(("order", "prior"), list(itertools.product([1, 2], ["leroux", "intrinsic"])))
def test_gaps_empty_cells_and_islands_are_reported_and_filled(order, prior):
    curves, areas, options, _ = toy_trials()
    areas.loc["030", "geometry"] = shapely.box(12, 47, 12.2, 47.2)
    curves.iloc[0, 5] = np.nan
    for table in (curves, options["trials"], options["outcomes"]["severe"]):
        table.iloc[1] = 0
    fit = lv.fit_car(lv.Dataset(curves, areas, **options), order=order, prior=prior, **QUICK)
    for words in ("1 cell missing", "24 cells without trials", "Area 5-4"):
        assert words in " ".join(fit.notes)
    assert fit.rates[["fitted", "low", "high"]].notna().all(axis=None)
    assert all(fit.forecast(2, damped_trend=form).notna().all(axis=None) for form in (False, True))
    assert fit.rates.loc["positive", "fitted"].xs("2021-02-08", level="time")[:2].between(0.18, 0.5).all()


@pytest.mark.thorough
def test_short_chains_warn_and_workers_do_not_matter(car):
    with pytest.warns(lv.DataWarning, match="have not converged"):
        parallel = lv.fit_car(car.data, **QUICK | {"n_jobs": 2, "warn": True})
    assert parallel.rates.equals(lv.fit_car(car.data, **QUICK).rates)
    assert not parallel.converged


def test_more_successes_than_trials_is_an_error():
    curves, areas, options, _ = toy_trials()
    curves.iloc[2, 1] = 99
    with pytest.raises(lv.InputError, match=r"003.* 99 positive in \d+ trials at 11 Jan 2021.*cannot exceed"):
        lv.fit_car(lv.Dataset(curves, areas, **options))


@pytest.mark.parametrize(
    "options", [{"order": 3}, {"prior": "bym"}, {"neighbours": 30}, {"neighbours": "all"}, {"chains": 1}]
)
def test_bad_options_are_named(car, options):
    with pytest.raises(lv.InputError, match=next(iter(options))):
        lv.fit_car(car.data, **options)


def test_poisson_rates_are_per_person_and_give_sparse_areas_a_timing():
    areas = grid_areas().assign(population=np.where(np.arange(30) == 7, 1, 10_000))
    curves = toy_curves(areas, days=84)
    curves.iloc[7] = 0
    data = lv.Dataset(curves, areas, simulated=True, warn=False)
    fit = lv.fit_car(data, **QUICK)
    assert fit.rates["fitted"].sum() * 10_000 * 29 / 30 == pytest.approx(curves.sum().sum(), rel=0.02)
    assert np.isnan(lv.register(data, warn=False).summary["displacement"].iloc[7])
    smoothed = lv.register(fit, warn=False)
    assert smoothed.summary["displacement"].iloc[7] < 0  # It is in the early west.
    assert smoothed.data.simulated


@pytest.mark.thorough
def test_twelve_models_in_one_call(car):
    table = lv.compare_car_models(car.data, **QUICK)
    assert len(table) == table["dic"].nunique() == 12
    assert table["dic"].is_monotonic_increasing
    assert table.loc[(1, "leroux", 3), "dic"] == lv.fit_car(car.data, order=1, neighbours=3, **QUICK).dic
    assert list(lv.compare_car_models(car.data, neighbours="borders", **QUICK).index.unique(2)) == ["borders"]


def test_files_name_their_outcomes_and_trials_and_saving_keeps_them(car, tmp_path):
    tables = {**car.data.outcomes, "tests": car.data.trials}
    columns = {name: long_table(table).set_index(["code", "date"])["cases"] for name, table in tables.items()}
    pd.DataFrame(columns).to_csv(tmp_path / "tests.csv")
    grid_areas().to_file(tmp_path / "areas.geojson")
    options = {"value": "positive", "outcomes": ["severe"], "trials": "tests", "warn": False}
    data = lv.read_dataset(tmp_path / "tests.csv", tmp_path / "areas.geojson", **options)
    lv.register(data, warn=False).save(tmp_path / "fit.lvx")
    for each in (data, lv.load(tmp_path / "fit.lvx").data):
        assert np.array_equal(each.trials, car.data.trials)
        assert np.array_equal(each.outcomes["severe"], car.data.outcomes["severe"])


def test_an_empty_column_of_trials_is_refused(car):
    with pytest.raises(lv.InputError, match='"tests" holds no numbers'):
        lv.read_dataset(long_table(car.data.curves).assign(tests=""), grid_areas(), value="cases", trials="tests")


@pytest.mark.thorough
def test_scotland_converges(scotland):
    assert (scotland.trials.sum().sum(), scotland.curves.sum().sum()) == (735_769, 24_479)
    fit = lv.fit_car(scotland, warn=False)
    assert fit.converged
    assert fit.rates.loc[scotland.value_name, "fitted"] @ scotland.trials.to_numpy().ravel() == pytest.approx(
        24_479, rel=0.02
    )
