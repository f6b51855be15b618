"""A method has one home: a new one is one file and one line, and other code never asks for a method by name."""

import ast
import re

import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.analysis.timing.methods import METHODS
from lvexplorer.cli import main
from tests.driving import ROOT
from tests.toy import toy_dataset, write_toy_files

# The name of Λ as a plot and as a saved array, and a forecast hub's word for a kind of row.
HOMONYMS = {
    "analysis/outlook/submission.py": "quantile",
    "presentation/registration/curves.py": "local_variation",
    "storage/saved_fits.py": "local_variation",
    "analysis/rates/backtesting.py": "quantile",
}


@pytest.fixture
def trial(monkeypatch):
    monkeypatch.setitem(METHODS, "trial", "tests.trial_method:ByRunningTotal")  # the one line


@pytest.mark.thorough
@pytest.mark.parametrize("pool", [False, True])
def test_a_trial_method_works_in_the_api(trial, pool, tmp_path):
    fit = lv.register(data := toy_dataset(), method="trial", pool=pool)
    days = fit.summary["displacement_days"]
    assert 0.8 < days.corr(lv.register(data).summary["displacement_days"]) < 0.9999
    assert "earliest in West" in fit.sentence and lv.reliability(fit).halves > 0.9
    assert lv.womble(fit, n_boot=19).table["earlier"].item() == lv.border_steps(fit).table["earlier"].item() == "West"
    with pytest.raises(lv.InputError, match='"local_variation" and "quantile" only'):
        lv.timing_intervals(fit)
    fit.save(tmp_path / "fit.lvx")
    pd.testing.assert_frame_equal(lv.load(tmp_path / "fit.lvx").summary, fit.summary)


@pytest.mark.thorough
def test_and_in_the_report(trial, tmp_path):
    assert main(["run", *write_toy_files(tmp_path), "--method", "trial", "--out", str(tmp_path / "out")]) == 0
    report = (tmp_path / "out/report.html").read_text("utf-8")
    assert "Method: Running total." in report and "registered by their running totals." in report


def test_and_in_the_explorer(trial):
    app = lv.explore(data := toy_dataset())
    menu = app._screen.controls.method
    menu.label = "Running total"
    app.border = data.borders[0]
    for panel in app._screen.panels.values():
        for tab in panel.labels:
            panel.open(tab)
    assert app._screen.header.error.value == "" and "method='trial'" in app.code
    pd.testing.assert_frame_equal(app.fit.summary, lv.register(data, method="trial").summary)
    app.close()


@pytest.mark.thorough
def test_at_most_four_files_name_a_method():
    naming = set()
    for path in (ROOT / "lvexplorer").rglob("*.py"):
        file = path.relative_to(ROOT / "lvexplorer").as_posix()
        names = "|".join(METHODS.keys() - {HOMONYMS.get(file)})
        texts = [node.value for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.Constant)]
        if any(re.search(rf"""^({names})$|["']({names})["']""", str(text)) for text in texts):
            naming.add(file)
    assert "analysis/timing/methods/__init__.py" in naming and len(naming) <= 4, naming
