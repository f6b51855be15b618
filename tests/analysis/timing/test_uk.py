"""The real first wave, beside the two papers."""

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv

# Table 1 of the wombling paper: measure × 10⁶, and p-value.
PAPER = pd.DataFrame.from_dict(
    {
        "East of England – London": (10.235, 0.035),
        "East of England – South East": (0.400, 0.927),
        "East Midlands – East of England": (0.785, 0.684),
        "East Midlands – South East": (1.604, 0.412),
        "East Midlands – West Midlands": (1.210, 0.486),
        "East Midlands – Yorkshire and The Humber": (0.752, 0.540),
        "London – South East": (9.718, 0.021),
        "North East – North West": (0.669, 0.441),
        "North East – Scotland": (1.128, 0.291),
        "North East – Yorkshire and The Humber": (0.054, 1.000),
        "East Midlands – North West": (0.581, 0.978),
        "North West – Scotland": (2.694, 0.137),
        "North West – Wales": (0.662, 0.861),
        "North West – West Midlands": (0.322, 0.988),
        "North West – Yorkshire and The Humber": (1.045, 0.514),
        "South East – South West": (0.364, 0.777),
        "South West – Wales": (3.533, 0.611),
        "South East – West Midlands": (1.624, 0.683),
        "South West – West Midlands": (0.114, 0.990),
        "Wales – West Midlands": (0.673, 0.319),
    },
    orient="index",
    columns=["measure", "p_value"],
)


def test_the_islands_weigh_most(uk, uk_fit):
    assert uk_fit.weights.sum() == pytest.approx(1)
    heaviest = set(uk.areas.loc[uk_fit.weights.nlargest(4).index, "name"])
    assert heaviest == {"Shetland Islands", "Na h-Eileanan Siar", "Orkney Islands", "Isle of Wight"}


def test_london_is_early_and_sharp_and_the_east_midlands_late_and_flat(uk, uk_fit):
    means = uk_fit.summary[["displacement_days", "stretch"]].groupby(uk.areas["region"]).mean()
    assert means.loc["London", "displacement_days"] == pytest.approx(-14, abs=1)
    assert means["stretch"].idxmin() == "London"
    assert means["stretch"].idxmax() == "East Midlands"
    assert means.loc["East Midlands", "displacement_days"] > 2


def test_the_variogram_is_near_the_papers(uk):
    model = lv.register(uk, p=16).variogram
    assert 2 * (model.nugget + model.sill) == pytest.approx(0.00772 + 0.00860, rel=0.05)
    assert model.scale == pytest.approx(2330 / 60, rel=0.1)
    assert model.range == pytest.approx(84, rel=0.05)


def test_geodesic_distance_shows_structure_unlike_in_the_paper(uk):
    fit = lv.register(uk, metric="geodesic")
    assert fit.embedding.p in (2, 3)
    assert fit.variogram.sill > 2 * fit.variogram.nugget


def test_matern_on_raw_drive_times_is_not_a_covariance(uk, uk_fit):
    model = uk_fit.variogram
    assert np.linalg.eigvalsh(model.covariance(uk.distances("drive_time").to_numpy()) / model.sill)[0] < -0.1


def test_the_papers_twenty_borders_with_londons_two_first(uk_fit):
    table = lv.womble(uk_fit).table
    assert set(table.index) == set(PAPER.index)
    london = {"East of England – London", "London – South East"}
    assert set(table.index[:2]) == set(table["measure"].nlargest(2).index) == london
    assert (table["p_value"].iloc[:2] < 0.06).all()
    assert table["measure"].corr(PAPER["measure"], method="spearman") > 0.7
    assert table["p_value"].corr(PAPER["p_value"], method="spearman") > 0.85
    assert lv.womble(uk_fit, borders="London").table["p_value"].item() < 0.04


@pytest.mark.parametrize("metric", ["drive_time", "geodesic", "commuting", "travel_estimate", "hops"])
def test_every_p_gives_finite_weights_and_increasing_warps(uk, metric):
    for p in range(1, lv.register(uk, metric=metric).embedding.max_p + 1):
        fit = lv.register(uk, metric=metric, p=p)
        assert np.isfinite(fit.weights).all()
        assert fit.weights.sum() == pytest.approx(1)
        assert (np.diff(fit.warps) > 0).all()
        assert fit.monotone_repair < 0.01, p
