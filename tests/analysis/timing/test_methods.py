"""The rival methods, through the public functions and the command line."""

import json

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.analysis.borders import inference as border_inference
from lvexplorer.cli import main
from tests.toy import toy_dataset, write_toy_files


@pytest.mark.parametrize("method", ["pairwise", "fisher_rao"])
def test_a_rival_agrees_with_the_default_ignores_order_and_can_be_saved(method, tmp_path):
    data = toy_dataset()
    fit = lv.register(data, method=method)
    assert type(fit) is lv.Registration
    assert fit.summary["displacement"].corr(lv.register(data).summary["displacement"]) > 0.97
    shuffled = lv.register(lv.Dataset(64 * data.curves[::-1], data.areas), method=method)
    assert shuffled.warps.loc[fit.warps.index].to_numpy() == pytest.approx(fit.warps.to_numpy(), abs=1e-3)
    fit.save(tmp_path / "fit.lvx")
    back = lv.load(tmp_path / "fit.lvx")
    assert back.summary.equals(fit.summary)
    assert (back._alignment.cloud == fit._alignment.cloud).all()
    with pytest.raises(lv.InputError, match="local_variation"):
        lv.timing_intervals(fit)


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
    east_km = fit.data._geography.sites_km[:, 0]
    field = pd.Series(100 + 0.05 * east_km + np.random.default_rng(0).normal(0, 0.1, 30), fit.weights.index)
    row = lv.womble(fit, method="bayesian", field=field).table.loc["East – West"]
    assert row["gradient_low"] < -0.05 < row["gradient_high"] < 0
    assert row["gradient_score"] < -2


def test_short_chains_are_reported(monkeypatch):
    real = border_inference.sample_posterior
    monkeypatch.setattr(
        border_inference, "sample_posterior", lambda *given, **options: real(*given, draws=15, warmup=25, **options)
    )
    with pytest.warns(lv.DataWarning, match="not converged"):
        lv.womble(lv.register(toy_dataset()), method="bayesian")


def test_the_command_line_takes_both_choices(tmp_path):
    flags = "--method pairwise --wombling bayesian --basis fourier --components 2 --out"
    assert main(["run", *write_toy_files(tmp_path), *flags.split(), str(tmp_path / "out")]) == 0
    settings = json.loads((tmp_path / "out/settings.json").read_text())
    assert (settings["register"]["method"], len(settings["fitted"]["border_diagnostics"])) == ("pairwise", 6)
    assert pd.read_csv(tmp_path / "out/borders.csv")["score"].item() > 1
    report = (tmp_path / "out/report.html").read_text("utf-8")
    assert "pairwise curve synchronisation" in report
    assert "Bayesian wombling" in report
    assert ">nan" not in report
