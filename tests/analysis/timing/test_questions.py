"""Comparing metrics, intervals, kriging, clusters, several waves, and more about borders."""

import gstools
import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csgraph
from scipy.spatial.distance import pdist
from scipy.stats import sem

import lvexplorer as lv
from benchmarks.accuracy.coverage import coverage
from lvexplorer.faces import record_of
from tests.toy import grid_areas, toy_curves, toy_dataset, two_wave_dataset


@pytest.mark.thorough
def test_the_true_distance_beats_a_shuffled_one(simulated):
    order = np.random.default_rng(0).permutation(380)
    shuffled = simulated.distances("geodesic").to_numpy()[order][:, order]
    data = lv.Dataset(simulated.curves, simulated.areas, distances={"shuffled": shuffled})
    comparison = lv.compare_metrics(data, metrics=["shuffled", "geodesic"])
    best = comparison.best
    assert list(best.index) == ["geodesic", "shuffled"]
    assert abs(best.loc["shuffled", "r2"]) < 0.05 < 0.4 < best.loc["geodesic", "r2"]
    assert best.loc["shuffled", "excess"] > 4 * best.loc["shuffled", "excess_se"]
    assert len(comparison.table.loc["geodesic"]) == lv.register(data, metric="geodesic").embedding.max_p
    assert len(comparison.plot().axes[0].lines) == 2


def test_uk_scores_match_a_separate_implementation(uk):
    scores = lv.compare_metrics(uk, p=[2, 6, 10, 13]).best["r2"]
    expected = {"geodesic": 0.27, "drive_time": 0.27, "commuting": 0.28, "travel_estimate": 0.30}
    assert scores[list(expected)].to_dict() == pytest.approx(expected, abs=0.012)


@pytest.mark.thorough
def test_intervals_cover_the_simulated_truth(simulated_fit):
    assert all(0.85 <= share <= 0.95 for share in coverage(simulated_fit, shared_clock=False).values())
    assert all(0.85 <= share <= 0.95 for share in coverage(simulated_fit, shared_clock=True).values())


def test_a_noisy_area_is_marked_whatever_the_order_and_scale():
    areas = grid_areas()
    curves = toy_curves(areas)
    curves.iloc[7] = np.random.default_rng(0).poisson(curves.iloc[7] / 400)
    curves.iloc[8, 10:14], curves.iloc[9] = np.nan, curves.iloc[9] - 100
    first, second = (
        lv.timing_intervals(lv.register(lv.Dataset(table, areas, warn=False)), n_boot=39)
        for table in (curves, 8 * curves[::-1])
    )
    assert list(first.index[first["too_noisy"]]) == ["008"]
    assert (first["stretch_low"] < first["stretch_high"]).all()
    pd.testing.assert_frame_equal(second.loc[first.index], first, atol=1e-3)


def test_krige_agrees_with_gstools_and_predicts_hidden_areas(simulated):
    hidden = simulated.areas.iloc[::6]
    fit = lv.register(lv.Dataset(simulated.curves.drop(hidden.index), simulated.areas, warn=False))
    result = lv.krige(fit, hidden.to_crs(27700), model="exponential")
    model, plane = result.variograms["stretch"], record_of(fit.data).geography.plane
    sites, places = (plane.to_km(table[["longitude", "latitude"]].to_numpy()).T for table in (fit.data.areas, hidden))
    peer = gstools.Exponential(dim=2, var=model.sill, nugget=model.nugget, len_scale=model.scale)
    expected, variance = gstools.krige.Ordinary(peer, sites, fit.summary["stretch"].to_numpy())(places)
    assert result.table["stretch"].to_numpy() == pytest.approx(expected, abs=1e-3)
    assert result.table["stretch_variance"].to_numpy() == pytest.approx(variance, rel=1e-3)

    actual = lv.register(simulated, metric="geodesic").summary["displacement"][hidden.index]
    scores = (result.table["displacement"] - actual) / np.sqrt(result.table["displacement_variance"])
    assert 0.6 < scores.std() < 1.4
    assert (np.diff(result.warps) > 0).all()
    assert np.corrcoef(lv.core.displacement(result.warps.to_numpy()), actual)[0, 1] > 0.6


def test_clusters_recover_two_halves_and_carry_the_caveat():
    fit = lv.register(toy_dataset())
    found = lv.cluster(fit, n_clusters=2)
    assert found.labels.equals(fit.data.areas["region"].map({"West": 1, "East": 2}).astype(int))
    edges = lv.womble(fit, borders=found.outlines)
    assert edges.table["measure"].tolist() == pytest.approx([lv.womble(fit).table["measure"].item()] * 2)
    assert "optimistic" in edges.notes[0]
    assert lv.womble(fit).notes == []


def test_clusters_are_contiguous(simulated_fit):
    labels, touching = lv.cluster(simulated_fit, n_clusters=12).labels, simulated_fit.data.distances("hops") == 1
    for _, members in labels.groupby(labels):
        assert csgraph.connected_components(touching.loc[members.index, members.index].to_numpy())[0] == 1


def test_several_waves_raise_a_warning_whose_window_holds_one():
    data = two_wave_dataset()
    with pytest.warns(lv.DataWarning, match='several waves.*Try start="2021-01-01", end="2021-0[23]-'):
        fit = lv.register(data)
    assert fit.summary["flag"].str.contains("several waves").all()
    start, end = record_of(fit).wave_warning.window
    assert lv.register(data, start=start, end=end).notes == []


def test_one_wave_raises_none(uk_fit, simulated_fit):
    assert uk_fit.notes == simulated_fit.notes == []


@pytest.mark.thorough
def test_progress_and_morph_end_where_they_should(simulated_fit):
    assert simulated_fit.progress("2020-03-01").tolist() == [0] * 380
    assert simulated_fit.progress("2020-04-30 12:00").to_numpy() == pytest.approx(simulated_fit.warps[0.5])
    assert simulated_fit.morph(0).to_numpy() == pytest.approx(simulated_fit.smoothed.to_numpy())
    assert simulated_fit.morph(1).to_numpy() == pytest.approx(simulated_fit.aligned.to_numpy())
    with pytest.raises(lv.InputError, match="from 1 Mar 2020 to 30 Jun 2020"):
        simulated_fit.progress("2021-01-01")


def test_kriged_days_and_their_variance_follow_the_windows_length():
    row = lv.krige(lv.register(toy_dataset()), [(10.3, 45.3)]).table.iloc[0]
    assert row["displacement_days"] == pytest.approx(59 * row["displacement"])
    assert row["displacement_days_variance"] == pytest.approx(59**2 * row["displacement_variance"])


def test_a_metrics_error_and_its_se_are_those_of_leaving_out_each_area_by_hand():
    fit = lv.register(toy_dataset(), metric="hops", p=2)
    field = record_of(fit).curves.variation.coordinates
    covariance, errors = fit.variogram.matrix(pdist(fit.embedding.coordinates)), []
    for held in range(30):
        rest = np.arange(30) != held
        weights, _ = lv.core.ordinary_kriging(covariance[rest][:, rest], covariance[[held]][:, rest])
        errors.append(((weights @ field[rest] - field[held]) ** 2).sum())
    row = lv.compare_metrics(fit.data, metrics="hops", p=2).table.iloc[0]
    assert [row["error"], row["se"]] == pytest.approx([np.mean(errors), sem(errors)])
