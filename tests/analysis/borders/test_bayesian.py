"""Bayesian wombling."""

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.analysis.borders import inference
from lvexplorer.faces import record_of
from tests.toy import toy_dataset


@pytest.mark.thorough
@pytest.mark.parametrize("basis", ["pca", "fourier"])
def test_bayesian_wombling_finds_the_simulated_london_and_converges(simulated_fit, basis):
    edges = lv.womble(simulated_fit, method="bayesian", basis=basis)
    table = edges.table
    assert type(edges) is lv.Wombling
    assert set(table["earlier"].iloc[:2]) == {"London"}
    assert (table["zero_tail"].iloc[:2] < 0.01).all()
    assert table["measure"].between(table["measure_low"], table["measure_high"]).all()
    assert table["p_value"].isna().all()
    assert edges.notes == []
    assert edges.diagnostics["r_hat"].max() < 1.02
    alone = lv.womble(simulated_fit, method="bayesian", basis=basis, borders=table.index[5])
    assert alone.draws.iloc[0].to_numpy() == pytest.approx(edges.draws.iloc[5].to_numpy())


def test_a_scalar_field_gets_a_signed_interval_around_its_true_slope():
    fit = lv.register(toy_dataset())
    east_km = record_of(fit.data).geography.sites_km[:, 0]
    field = pd.Series(100 + 0.05 * east_km + np.random.default_rng(0).normal(0, 0.1, 30), fit.weights.index)
    row = lv.womble(fit, method="bayesian", field=field).table.loc["East – West"]
    assert row["gradient_low"] < -0.05 < row["gradient_high"] < 0
    assert row["gradient_score"] < -2


def test_short_chains_are_reported(monkeypatch):
    real = inference.sample_posterior
    monkeypatch.setattr(
        inference, "sample_posterior", lambda *given, **options: real(*given, draws=15, warmup=25, **options)
    )
    with pytest.warns(lv.DataWarning, match="not converged"):
        lv.womble(lv.register(toy_dataset()), method="bayesian")
