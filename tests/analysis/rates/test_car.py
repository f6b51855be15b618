import itertools

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats
from scipy.sparse import csr_array
from scipy.special import expit

import lvexplorer as lv
from lvexplorer.core.curves.peaks import peak_and_end
from lvexplorer.core.rates import car_prior
from lvexplorer.core.rates.car_prior import CarPrior, Parameters
from lvexplorer.core.rates.car_sampler import sample, warm_up
from lvexplorer.core.rates.counts import Counts, fit_criteria, lag_one, morans_i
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
PATH = np.array([[1.0, -1, 0], [-1, 2, -1], [0, -1, 1]])


def test_the_papers_size_agrees_with_carbayesst_and_covers_the_truth():
    data, table = car_reference()
    fit = lv.fit_car(data, neighbours=7, chains=2, draws=400, warn=False)
    theirs, truth = (np.concatenate([table[f"{prefix}theta{j}"] for j in (1, 2)]) for prefix in ("", "true_"))
    assert np.sqrt(np.mean((fit.rates["fitted"] - theirs) ** 2)) < 0.005
    assert 0.93 < ((fit.rates["low"] < truth) & (truth < fit.rates["high"])).mean() < 0.97
    for name, (low, high) in CARBAYESST.items():
        assert low < fit.parameters.loc[name, "median"] < high, name
    assert (fit.dic, fit.p_d, fit.lmpl) == pytest.approx((75_813, 3_667, -38_253), abs=100)


@pytest.mark.parametrize("is_binomial", [True, False])
def test_a_tiny_model_has_the_posterior_of_importance_sampling(is_binomial, monkeypatch):
    """Draws from the prior, made by the model's recursion, are weighted by the likelihood. α and β have flat priors."""
    monkeypatch.setattr(car_prior, "WISHART_SCALE", 1.0)
    events = np.array([[1, 3, 4], [0, 2, 3], [2, 1, 5.0]])
    sizes = np.array([[6, 6, 6], [0, 6, 6], [6, 6, 6.0]]) / (1 if is_binomial else 2)
    generator, n = np.random.default_rng(0), 1_500_000
    variance, rho = 0.5 / generator.gamma(1.0, size=n), generator.random(n)
    alpha, beta = 1.5 * generator.standard_t(3, n), 1.2 * generator.standard_t(3, n)
    values, vectors = np.linalg.eigh(PATH)
    spreads = np.sqrt(variance[:, None] / (rho[:, None] * values + 1 - rho[:, None]))
    links, phi = np.empty((n, 3, 3)), 0.0
    for time in range(3):
        phi = alpha[:, None] * phi + (spreads * generator.standard_normal((n, 3))) @ vectors.T
        links[:, :, time] = (beta[:, None] + phi).clip(-40, 40)
    cumulants = np.logaddexp(0, links) if is_binomial else np.exp(links)
    logs = (events * links - sizes * cumulants).sum(axis=(1, 2))
    logs -= stats.t.logpdf(alpha / 1.5, 3) + stats.t.logpdf(beta / 1.2, 3)
    weights = np.exp(logs - logs.max())
    weights /= weights.sum()
    assert 1 / (weights**2).sum() > 1000

    prior, counts = CarPrior(csr_array(PATH), 3, False), Counts(events[..., None], sizes[..., None], is_binomial)
    _, draws = sample(prior, counts, warm_up(prior, counts, 1, 400, generator), 5000, 1)
    drawn = expit(draws.links[..., 0])
    mean = np.tensordot(weights, expit(links), 1)
    assert drawn.mean(axis=0) == pytest.approx(mean, abs=0.015)
    assert drawn.std(axis=0) == pytest.approx(np.sqrt(np.tensordot(weights, (expit(links) - mean) ** 2, 1)), abs=0.012)
    assert np.mean([each.rho for each in draws.parameters]) == pytest.approx(weights @ rho, abs=0.03)
    logged = np.log([each.covariance.item() for each in draws.parameters])
    assert logged.mean() == pytest.approx(weights @ np.log(variance), abs=0.08)
    assert np.mean([each.alphas[0] > 0 for each in draws.parameters]) == pytest.approx(weights @ (alpha > 0), abs=0.04)


@pytest.mark.parametrize("alphas", [[0.6], [0.5, -0.3]])
def test_the_precision_is_that_of_the_recursion(alphas):
    generator, covariance = np.random.default_rng(0), np.array([[1.0, 0.4], [0.4, 0.5]])
    prior, field = CarPrior(csr_array(PATH), 5, False), generator.normal(size=(3, 5, 2))
    law = stats.multivariate_normal(cov=np.kron(np.linalg.inv(0.7 * PATH + 0.3 * np.eye(3)), covariance))
    expected = 0.0
    for time in range(5):
        past = sum(alpha * field[:, time - lag] for lag, alpha in enumerate(alphas, 1)) if time >= len(alphas) else 0
        expected += law.logpdf((field[:, time] - past).ravel()) - law.logpdf(np.zeros(6))
    parameters = Parameters(covariance, 0.7, np.array(alphas), np.zeros(2))
    assert prior.log_density(field, parameters) - prior.log_density(0 * field, parameters) == pytest.approx(expected)


def test_criteria_match_their_definitions():
    generator = np.random.default_rng(0)
    events, links = generator.integers(0, 9, (3, 4, 1)).astype(float), generator.normal(0, 0.4, (50, 3, 4, 1))
    densities = stats.binom.logpmf(events, 9, expit(links))
    mean_deviance = -2 * densities.sum() / 50
    p_d = mean_deviance + 2 * stats.binom.logpmf(events, 9, expit(links).mean(axis=0)).sum()
    lmpl = -np.log(np.exp(-densities).mean(axis=0)).sum()
    assert fit_criteria(Counts(events, events * 0 + 9, True), links) == pytest.approx((mean_deviance + p_d, p_d, lmpl))


@pytest.mark.filterwarnings("ignore")
def test_morans_i_agrees_with_esda():
    import esda
    from libpysal.weights import lat2W

    grid, generator = lat2W(8, 8), np.random.default_rng(1)
    values = generator.normal(size=64) + 0.015 * np.arange(64)
    np.random.seed(0)  # noqa: NPY002  esda has no other seed.
    theirs = esda.Moran(values, grid, transformation="B", permutations=9999)
    statistic, p_value = morans_i(values, csr_array(grid.sparse), 9999, generator)
    assert statistic == pytest.approx(theirs.I)
    assert p_value == pytest.approx((theirs.sim >= theirs.I).mean(), abs=0.02)


def test_lag_one_peak_and_end_on_paper():
    assert lag_one(np.array([[1.0, 2, 3, 4]]))[0] == pytest.approx(1.25 / 5)
    peaks, ends = peak_and_end(np.array([[2, 1, 5, 3, 1, 0], [1, 2, 3, 2, 2, 2.0]]))
    assert (peaks.tolist(), ends.tolist()) == ([2, 2], [4, 6])


def test_smoothing_beats_the_raw_rates_and_finds_the_peak(car):
    truth, rates = toy_trials()[3].ravel(), car.rates.loc["positive"]
    assert np.abs(rates["fitted"] - truth).mean() < 0.6 * np.abs(rates["observed"] - truth).mean()
    timing = car.timing.loc["positive"]
    assert (timing["peak"] == "2021-02-08").mean() > 0.85
    assert ((timing["peak_low"] <= timing["peak"]) & (timing["peak"] <= timing["peak_high"])).all()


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
    assert fit.rates.loc["positive", "fitted"].xs("2021-02-08", level="time")[:2].between(0.18, 0.5).all()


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


def test_twelve_models_in_one_call(car):
    table = lv.compare_car_models(car.data, **QUICK)
    assert len(table) == table["dic"].nunique() == 12
    assert table["dic"].is_monotonic_increasing
    assert table.loc[(1, "leroux", 3), "dic"] == lv.fit_car(car.data, order=1, neighbours=3, **QUICK).dic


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


def test_scotland_converges(scotland):
    assert (scotland.trials.sum().sum(), scotland.curves.sum().sum()) == (735_769, 24_479)
    fit = lv.fit_car(scotland, warn=False)
    assert fit.converged
    assert fit.rates.loc[scotland.value_name, "fitted"] @ scotland.trials.to_numpy().ravel() == pytest.approx(
        24_479, rel=0.02
    )
