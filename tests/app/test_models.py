"""The models, from the command line."""

import json

import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.cli import main
from tests.toy import HOSTILE, write_toy_files


@pytest.mark.thorough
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


@pytest.mark.thorough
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
