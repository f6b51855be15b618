"""`lvexplorer run` with the quantile method, and its advice under the others."""

import json

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.app.job import Job
from lvexplorer.cli import main
from tests.driving import ROOT
from tests.toy import HOSTILE, grid_areas, long_table, shifted_means, write_toy_files


@pytest.mark.thorough
def test_run_writes_the_dates_steps_and_reliability_that_a_script_gets(tmp_path, capsys):
    files, out = write_toy_files(tmp_path, hostile=True), tmp_path / "out"
    flags = ["--method", "quantile", "--baseline", "5", "--seed", "3", "--out", str(out)]
    assert main(["run", *files, *flags]) == 0
    fit = lv.register(lv.read_dataset(*files, warn=False), method="quantile", baseline=5)
    checks, printed = lv.reliability(fit, seed=3), capsys.readouterr().out
    assert checks.sentence in printed
    assert "(quantile, " in printed

    dates = pd.read_csv(out / "dates.csv", parse_dates=["onset", "end_high"], dtype={"id": str})
    assert (
        dates[["onset", "end_high"]].iloc[:29].to_numpy()
        == fit.dates[["onset", "end_high"]].apply(lambda each: each.dt.round("D"))
    ).all(axis=None)
    assert (dates["id"][1], dates["flag"].iloc[-1]) == ("'=1+1", "left out: no curve")
    assert pd.read_csv(out / "steps.csv")["step_days"].item() == pytest.approx(
        lv.border_steps(fit).table["step_days"].item()
    )
    assert pd.read_csv(out / "reliability.csv", index_col=0).to_numpy() == pytest.approx(checks.table.to_numpy())

    report = (out / "report.html").read_text("utf-8")
    assert all(text in report for text in ("quantile registration), pooled", "own;", "Steps at borders", "<h2>Dates"))
    assert HOSTILE[0] not in report
    assert HOSTILE[0] not in lv.border_steps(fit)._repr_html_() + checks._repr_html_()
    scope = {}
    exec(json.loads((out / "settings.json").read_text())["code"], scope)
    assert scope["fit"].dates.equals(fit.dates)
    assert main(["run", *files, *flags]) == 2
    assert "dates.csv" in capsys.readouterr().err


@pytest.mark.thorough
@pytest.mark.parametrize("times", [np.arange(120) / 7, pd.date_range("2021-01-01", periods=120, freq="h")])
def test_numeric_and_hourly_times_are_exported_unrounded_with_no_borders(tmp_path, times):
    areas = grid_areas().assign(region="All")
    data = lv.Dataset(shifted_means(np.linspace(-8, 8, 30)), areas, times=times)
    folder = lv.register(data, method="quantile").export(tmp_path)
    assert pd.read_csv(folder / "dates.csv")["peak"].nunique() == 30
    assert pd.read_csv(folder / "steps.csv").empty


@pytest.mark.thorough
def test_run_keeps_local_variation_and_says_when_quantiles_are_steadier(tmp_path, capsys):
    folder = ROOT / "tests/inputs/baseline-noise"
    assert main(["run", str(folder / "curves.csv"), str(folder / "areas.geojson"), "--out", str(tmp_path / "a")]) == 0
    assert capsys.readouterr().out.count('--method "quantile" is steadier') == 1
    assert "Method: Local variation." in (tmp_path / "a/report.html").read_text("utf-8")
    assert "method='local_variation'" in json.loads((tmp_path / "a/settings.json").read_text())["code"]
    assert not (tmp_path / "a/dates.csv").exists()


@pytest.mark.thorough
def test_run_gives_no_advice_where_local_variation_is_as_steady(tmp_path, capsys):
    areas = grid_areas()
    means = shifted_means(np.linspace(-28, -12, 30), height=1e5, width=16, background=0)[:, :100]
    curves = pd.DataFrame(np.random.default_rng(0).poisson(means), areas.index, pd.date_range("2021", periods=100))
    long_table(curves).to_csv(tmp_path / "cases.csv", index=False)
    areas.rename_axis("code").to_file(tmp_path / "areas.geojson")
    assert (
        main(["run", str(tmp_path / "cases.csv"), str(tmp_path / "areas.geojson"), "--out", str(tmp_path / "a")]) == 0
    )
    assert "steadier" not in capsys.readouterr().out


def test_the_apps_usual_method_gives_way_to_a_flag_and_to_a_saved_fit(tmp_path):
    files, saved = write_toy_files(tmp_path), str(ROOT / "tests/saved/version_1.lvx")
    jobs = {
        ("quantile", False): Job(*files, registering={"pool": False}, usual_method="quantile"),
        ("local_variation", None): Job(saved, registering={"p": 1}, usual_method="quantile"),
        ("local_variation", True): Job(
            *files, registering={"method": "local_variation", "pool": True}, usual_method="quantile"
        ),
    }
    for expected, job in jobs.items():
        settings = job.fit().settings
        assert (settings.method, settings.pool) == expected
