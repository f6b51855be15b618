"""Plots, files, the linked view and the command line, for every model."""

import json

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.cli import main
from tests.toy import HOSTILE, toy_dataset, write_toy_files


def test_a_printed_curve_is_the_areas_and_says_simulated(result):
    ax = result.plot("curve", area="007").axes[0]
    rates = result.rates.loc[result.outcomes[0]].loc["007"] * result._unit[0]
    assert ax.get_title("left") == "Area 0-1 (simulated data)"
    assert np.array_equal(ax.lines[1].get_ydata(), rates["fitted"], equal_nan=True)
    with pytest.raises(lv.InputError, match="nowhere"):
        result.plot("curve", area="nowhere")


def test_exported_rates_are_the_results_and_are_not_overwritten(result, tmp_path):
    folder = result.export(tmp_path / "out")
    rates = pd.read_csv(folder / "rates.csv")
    assert rates["fitted"].to_numpy() == pytest.approx(result.rates["fitted"].to_numpy(), nan_ok=True)
    assert rates["simulated"].all()
    with pytest.raises(lv.InputError, match="already holds"):
        result.export(folder)


def test_the_view_follows_the_time_the_area_and_the_colouring(result):
    app = lv.explore(result)
    screen, rates = app._screen, result.rates.loc[result.outcomes[-1]] * result._unit[0]
    state, curve = screen.state, screen.panels["curve"].views["Curve"]
    screen.controls["outcome"].value, screen.controls["step"].value = result.outcomes[-1], 9
    assert state.colouring.values == pytest.approx(rates["fitted"].unstack().iloc[:, 9].to_numpy())
    app.select("012")
    assert app.selected == ["012"]
    assert curve.band.y == pytest.approx(rates.loc["012", ["low", "high"]].dropna().to_numpy().T)
    for what in ("observed", "end", "peak"):
        screen.controls["colour_by"].value = what
    assert (
        state.plots.timeline.times[state.colouring.values.astype(int)].tolist() == state.plots.timing["peak"].tolist()
    )
    for tab in ("Plot", "Checks"):
        screen.panels["diagnostics"].tabs.value = tab
    assert "<table" in screen.panels["diagnostics"].views["Checks"].widget.children[0].value
    assert state.error == ""
    app.close()


def test_a_model_opens_from_the_explorer_and_leaves_it_as_it_was():
    app = lv.explore(toy_dataset())
    fit, launcher = app.fit, app._screen.controls.widget.children[3]
    launcher.children[2].children[0].click()
    assert isinstance(app._model_screen.state.result, lv.CurveRegression)
    app._close_model()
    assert app.fit is fit
    assert len(app.children) == 2
    app.close()


@pytest.mark.parametrize(
    "flags", ["car --chains 2 --draws 20 --warmup 50 --order 1", "surface --lags 3", "curve --components 2"]
)
def test_the_command_line_keeps_text_as_text_and_its_code_reproduces(flags, tmp_path):
    files = write_toy_files(tmp_path, hostile=True)
    assert main(["run", *files, "--analysis", *flags.split(), "--out", str(tmp_path / "out")]) == 0
    report = (tmp_path / "out/report.html").read_text("utf-8")
    assert not any(text in report for text in (HOSTILE[0], HOSTILE[2]))
    rates, scope = pd.read_csv(tmp_path / "out/rates.csv"), {}
    assert "'=1+1" in set(rates["id"])
    with pytest.warns(lv.DataWarning):
        exec(json.loads((tmp_path / "out/settings.json").read_text())["code"], scope)
    assert rates["fitted"].to_numpy() == pytest.approx(scope["result"].rates["fitted"].to_numpy(), nan_ok=True)


@pytest.mark.parametrize("command", ["run", "app"])
@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--order 1", "--order belongs to a model"),
        ("--analysis surface --metric hops --prior leroux", "--metric, --prior cannot apply"),
        ("--analysis car --start 2020-04-01", "--start cannot apply"),
        ("--analysis car --order 3", "order"),
    ],
)
def test_a_flag_that_cannot_apply_is_refused(command, flags, words, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main([command, "--dataset", "simulated_uk", *flags.split()]) == 2
    assert words in capsys.readouterr().err
