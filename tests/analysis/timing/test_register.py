import gc
import weakref

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.analysis.timing import curves as waves
from lvexplorer.analysis.timing import pipeline
from lvexplorer.core.space import embedding
from lvexplorer.data import curves as screening
from tests.toy import grid_areas, toy_curves, toy_dataset


def test_simulated_warps_are_recovered(simulated, simulated_fit):
    truth = simulated.true_warps
    error, no_warp = (
        ((guess - truth) ** 2).to_numpy().mean() for guess in (simulated_fit.warps, truth.columns.to_numpy())
    )
    assert error < 0.2 * no_warp
    assert np.corrcoef(simulated_fit.summary["displacement"], lv.core.displacement(truth.to_numpy()))[0, 1] > 0.95
    assert np.corrcoef(simulated_fit.summary["stretch"], lv.core.stretch(truth.to_numpy()))[0, 1] > 0.9


def test_results_ignore_the_order_of_areas_and_the_scale_of_counts(simulated, simulated_fit):
    generator = np.random.default_rng(0)
    curves = simulated.curves.sample(frac=1, random_state=0) * 10.0 ** generator.uniform(-6, 9, (380, 1))
    fit = lv.register(lv.Dataset(curves, simulated.areas), metric="travel_estimate")
    pd.testing.assert_frame_equal(fit.summary.loc[simulated.curves.index], simulated_fit.summary, atol=1e-6)
    pd.testing.assert_frame_equal(lv.womble(fit).table, lv.womble(simulated_fit).table, rtol=1e-4, atol=0)


@pytest.mark.parametrize("factor", [60.0, 1e-5])
def test_results_ignore_the_unit_of_distance(simulated, simulated_fit, factor):
    matrix = factor * simulated.distances("travel_estimate").to_numpy()
    fit = lv.register(lv.Dataset(simulated.curves, simulated.areas, distances={"own": matrix}))
    assert fit.embedding.p == simulated_fit.embedding.p
    assert fit.variogram.range == pytest.approx(factor * simulated_fit.variogram.range, rel=1e-5)
    pd.testing.assert_frame_equal(fit.summary, simulated_fit.summary, atol=1e-6)


def test_plain_weights_are_equal(simulated):
    assert (lv.register(simulated, spatial=False).weights == 1 / 380).all()


def test_the_four_criteria_for_p():
    data = toy_dataset()
    limit = lv.register(data, metric="hops").embedding.max_p
    fits = {p: lv.register(data, metric="hops", p=p) for p in range(1, limit + 1)}
    errors = fits[1].embedding.relative_rss
    ratios = pd.Series({p: fit.variogram.sill / fit.variogram.nugget for p, fit in fits.items()})
    chosen = {
        name: lv.register(data, metric="hops", p=name).embedding.p
        for name in ("auto", "sill_ratio", "model_limit", "visual")
    }
    assert chosen["auto"] == errors.idxmin()
    assert ratios[chosen["sill_ratio"]] == pytest.approx(ratios.max(), rel=1e-4)
    assert chosen["model_limit"] == limit > 3
    assert chosen["visual"] == errors[[2, 3]].idxmin()
    assert lv.register(data, metric="hops", p="model_limit", model="spherical").embedding.p == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"metric": "rail"}, "Choose from geodesic"),
        ({"p": 0}, "1 or more"),
        ({"p": 2.5}, "whole number"),
        ({"p": "best"}, "Choose from auto"),
        ({"p": 500}, "at most"),
        ({"metric": "hops", "p": 4, "model": "spherical"}, "spherical model is valid in at most 3"),
        ({"model": "linear"}, "Choose from matern"),
        ({"smoothing": 0}, "positive"),
    ],
)
def test_bad_options_name_the_remedy(options, message):
    with pytest.raises(lv.InputError, match=message):
        lv.register(toy_dataset(), **options)


@pytest.mark.filterwarnings("ignore::lvexplorer.DataWarning")
def test_bad_areas_are_flagged_and_leave_the_others_alone():
    areas = grid_areas()
    curves = toy_curves(areas)
    curves.iloc[0], curves.iloc[1, 3:] = 4.0, np.nan
    curves.iloc[2] = np.isin(np.arange(60), [12, 31, 44]) * 1.0
    curves.iloc[3, :20] = np.nan
    assert lv.register(lv.Dataset(curves, areas)).summary["flag"].iloc[3].endswith("(late start)")
    fit = lv.register(lv.Dataset(curves, areas), check_reporting=False)
    assert fit.summary["flag"].iloc[:5].tolist() == [
        screening.FLAT,
        screening.TOO_SHORT,
        f"{screening.NEARLY_EMPTY}; {waves.PARABOLA}; {waves.CUT_OFF}",
        f"its reporting looks broken (late start); {waves.END_GAP}",
        "",
    ]
    assert fit.summary["weight"].iloc[:2].isna().all()
    without = lv.register(lv.Dataset(curves.iloc[2:], areas.iloc[2:]), check_reporting=False)
    pd.testing.assert_frame_equal(fit.warps, without.warps, atol=1e-5)


def test_identical_curves_get_equal_weights_and_no_warp():
    areas = grid_areas()
    curves = toy_curves(areas)
    curves[:] = curves.iloc[0].to_numpy()
    fit = lv.register(lv.Dataset(curves, areas))
    assert fit.weights.to_numpy() == pytest.approx(1 / 30)
    assert fit.summary["displacement"].abs().max() < 1e-6


def test_a_change_of_p_repeats_neither_smoothing_nor_decomposition(monkeypatch):
    data = toy_dataset()
    first = lv.register(data, metric="hops", p=2)
    monkeypatch.setattr(waves, "smooth", None)
    monkeypatch.setattr("lvexplorer.analysis.timing.embedding.axes_of_squares", None)
    assert not pipeline.register(data, metric="hops", p=4).weights.equals(first.weights)


def test_editing_the_curves_is_never_hidden_by_the_cache():
    data = toy_dataset()
    before = lv.register(data).summary.loc["001", "displacement"]
    data.curves.loc["001"] = data.curves.loc["006"]
    assert lv.register(data).summary.loc["001", "displacement"] > before + 0.1


def test_the_cache_does_not_keep_a_dataset_alive():
    data = toy_dataset()
    lv.womble(lv.register(data))
    reference = weakref.ref(data)
    del data
    gc.collect()
    assert reference() is None


def test_results_say_that_data_are_simulated_and_escape_its_name():
    fit = lv.register(toy_dataset(name="<b>x"))
    for result in (fit.data, fit, lv.womble(fit)):
        assert "simulated" in repr(result)
        assert "simulated" in result._repr_html_()
        assert "&lt;b&gt;x" in result._repr_html_()


def test_the_leading_axes_give_the_registration_of_the_full_decomposition(simulated_fit, monkeypatch):
    monkeypatch.setattr(embedding, "FULL_DECOMPOSITION_LIMIT", 100)
    fit = lv.register(lv.datasets.simulated_uk())
    assert (fit.embedding.p, fit.embedding.max_p) == (simulated_fit.embedding.p, 50)
    np.testing.assert_allclose(fit.warps, simulated_fit.warps, atol=1e-6)


def test_the_grid_of_401_times_gives_the_timing_of_one_ten_times_finer(simulated_fit, monkeypatch):
    monkeypatch.setattr("lvexplorer.analysis.timing.methods.method.unit_grid", lambda: np.linspace(0, 1, 4001))
    finer = lv.register(lv.datasets.simulated_uk())
    assert finer.warps.shape[1] == 4001
    difference = (finer.summary.drop(columns="flag") - simulated_fit.summary.drop(columns="flag")).abs().max()
    assert difference["displacement_days"] < 0.05
    assert difference["stretch"] < 0.005


def test_a_date_that_reads_two_ways_is_refused_with_advice_that_register_takes():
    with pytest.raises(lv.InputError, match=r'more than one date.*start="2021-') as refusal:
        lv.register(toy_dataset(), start="01/02/2021")
    assert "dayfirst" not in str(refusal.value)
