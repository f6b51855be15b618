"""The rival methods, through the public functions and the command line."""

import json

import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.cli import main
from lvexplorer.faces import record_of
from tests.toy import toy_dataset, write_toy_files


@pytest.mark.thorough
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
    assert (record_of(back).alignment.cloud == record_of(fit).alignment.cloud).all()
    with pytest.raises(lv.InputError, match="local_variation"):
        lv.timing_intervals(fit)


@pytest.mark.thorough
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
