import csv
import json
import re
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import lvexplorer as lv
from lvexplorer.cli import main
from lvexplorer.faces import record_of
from lvexplorer.presentation.registration import presenter
from lvexplorer.storage.exports import encoded
from lvexplorer.storage.folders import RECORD
from tests.toy import HOSTILE, toy_dataset, write_toy_files

NAMES = {"areas.csv", "borders.csv", "warps.csv", "areas.geojson", "settings.json", "report.html"}


def contents(path):
    return {file.name: file.read_bytes() for file in path.iterdir() if file.name != RECORD}


@pytest.mark.thorough
def test_the_command_line_and_python_write_the_same_reproducible_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_toy_files(tmp_path)
    flags = "--id code --time date --value cases --area-id code --region region --start 2021-01-03 --end 2021-02-25"
    assert main(f"run cases.csv areas.geojson --out a/b {flags} --metric hops --p 3 --seed 7".split()) == 0
    assert set(contents(tmp_path / "a/b")) == NAMES

    monkeypatch.chdir(tmp_path / "a")
    scope = {}
    with pytest.warns(lv.DataWarning):
        exec(json.loads(Path("b/settings.json").read_text())["code"], scope)
    fit, edges = scope["fit"], scope["edges"]
    assert (fit.settings.metric, fit.embedding.p, edges.settings.seed, fit.data.curves.shape) == (
        "hops",
        3,
        7,
        (29, 54),
    )
    assert contents(edges.export("c")) == contents(Path("b"))

    table = pd.read_csv("b/areas.csv", dtype={"id": str}).set_index("id")
    assert table["displacement_days"].dropna().to_dict() == pytest.approx(fit.summary["displacement_days"].to_dict())
    assert table.loc["030", "flag"] == "left out: no curve"
    assert pd.read_csv("b/warps.csv", index_col="id").to_numpy() == pytest.approx(fit.warps.to_numpy())
    assert pd.read_csv("b/borders.csv")["p_value"].tolist() == edges.table["p_value"].tolist()
    assert gpd.read_file("b/areas.geojson")["weight"].sum() == pytest.approx(1)


@pytest.mark.thorough
def test_users_text_stays_text(tmp_path):
    assert main(["run", *write_toy_files(tmp_path, hostile=True), "--out", str(tmp_path / "out")]) == 0
    report = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "&lt;img src=x onerror=alert(1)&gt;" in report
    assert not re.search(r"<img src=x|<script|(src|href)=\"(?!data:)", report.partition("</main>")[0])
    assert not any(text in report for text in HOSTILE[::2])
    for name in ("areas.csv", "borders.csv", "warps.csv"):
        with (tmp_path / "out" / name).open(encoding="utf-8-sig", newline="") as file:
            cells = [cell for row in csv.reader(file) for cell in row]
        assert "'=1+1" in cells
        assert HOSTILE[0] in cells
        assert not any(cell.startswith(("=", "@", "+")) for cell in cells)


@pytest.mark.thorough
def test_only_force_overwrites_and_other_files_are_left_alone(tmp_path, capsys):
    out = tmp_path / "out"
    command = ["run", *write_toy_files(tmp_path), "--out", str(out)]
    out.mkdir()
    (out / "thesis.txt").write_text("mine")
    (out / "warps.csv").write_text("old")
    assert main(command) == 2
    assert "overwrite them with --force" in capsys.readouterr().err
    assert contents(out) == {"thesis.txt": b"mine", "warps.csv": b"old"}
    assert main([*command, "--force"]) == 0
    assert set(contents(out)) == NAMES | {"thesis.txt"}
    assert contents(out)["warps.csv"] != b"old"


@pytest.mark.parametrize("step", ["write_bytes", "replace"])
def test_a_failure_part_way_changes_nothing(tmp_path, monkeypatch, step):
    fit, real = lv.register(toy_dataset()), getattr(Path, step)
    monkeypatch.setattr(presenter, "report_html", lambda *_, counts: b"new")
    before = {name: b"old" for name in NAMES if step == "replace"}
    for name, content in before.items():
        (tmp_path / name).write_bytes(content)

    def failing(path, argument):
        if path.parts[-2:] == ("new", "settings.json"):
            raise OSError("disk full")
        return real(path, argument)

    monkeypatch.setattr(Path, step, failing)
    with pytest.raises(OSError, match="disk full"):
        fit.export(tmp_path if before else tmp_path / "deep/out", force=True)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("missing.csv areas.geojson", "missing.csv: there is no such file"),
        ("areas.geojson cases.csv", "not a table"),
        ("cases.csv areas.geojson --area-id name --id code", 'pass --id "code" and --area-id "code"'),
        ("cases.csv areas.geojson --metric rail", "Choose from geodesic"),
        ("cases.csv areas.geojson --p 0", "1 or more"),
        ("cases.csv areas.geojson --seed -1", "0 or more"),
        ("cases.csv areas.geojson --start soon", '--start "soon" is not a date'),
        ("cases.csv areas.geojson --start 2030-01-01", "no time lies between"),
        ("cases.csv areas.geojson --cumulative", "not running totals"),
        ("cases.csv areas.geojson --out cases.csv", "is a file"),
        ("cases.csv", "boundary file"),
        ("--dataset simulated_uk --cumulative", "cannot apply"),
        ("", "--dataset"),
    ],
)
def test_bad_input_gives_exit_2_and_writes_nothing(tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(tmp_path)
    write_toy_files(tmp_path)
    assert main(["run", *words.split()]) == 2
    assert message in capsys.readouterr().err
    assert set(contents(tmp_path)) == {"cases.csv", "areas.geojson"}


@pytest.mark.thorough
def test_a_simulation_is_labelled_in_every_file(tmp_path):
    assert main(["run", "--dataset", "simulated_uk", "--end", "2020-06-15", "--out", str(tmp_path)]) == 0
    assert all(b"simulated" in content.lower() for content in contents(tmp_path).values())
    assert json.loads((tmp_path / "settings.json").read_text())["data"]["last_time"].startswith("2020-06-15")


@pytest.mark.thorough
def test_a_map_with_no_borders_still_exports(tmp_path):
    toy = toy_dataset()
    lv.register(lv.Dataset(toy.curves, toy.areas.assign(region="One"))).export(tmp_path)
    assert pd.read_csv(tmp_path / "borders.csv").empty


@pytest.mark.thorough
def test_code_reproduces_drawn_borders_and_admits_to_edited_data():
    data = lv.datasets.simulated_uk(seed=2)
    fit = lv.register(data, spatial=False, smoothing=3)
    edges = lv.womble(
        fit, borders={"ring": shapely.Point(-1.1, 52.3).buffer(1 / 3), "it's": "London"}, terms=3, known_mean=False
    )
    scope = {}
    exec(presenter.RegistrationPresenter(record_of(fit), record_of(edges)).code, scope)
    assert scope["edges"].table.equals(edges.table)
    data.curves.iloc[0, 0] += 1
    assert "simulated_uk" not in presenter.RegistrationPresenter(record_of(lv.register(data))).code


@pytest.mark.thorough
def test_exported_rates_are_the_results_and_are_not_overwritten(result, tmp_path):
    folder = result.export(tmp_path / "out")
    rates = pd.read_csv(folder / "rates.csv")
    assert rates["fitted"].to_numpy() == pytest.approx(result.rates["fitted"].to_numpy(), nan_ok=True)
    assert rates["simulated"].all()
    with pytest.raises(lv.InputError, match="already holds"):
        result.export(folder)


def test_numbers_are_written_as_pandas_would_write_them():
    table = pd.DataFrame(
        {
            "plain": [1 / 3, np.nan, -np.inf, 1e-300, 12345678901234.0],
            "single": np.array([0.1, 2, np.nan, -0.0, 5], "float32"),
            "optional": pd.array([0.25, None, 3, 4, 5], "Float64"),
            "whole": [1, 2, 3, 4, 12345678901234],
            "name": ["nan", "Annan", "", "a,b", None],
        }
    ).rename_axis("id")
    for rows in (table, table.iloc[:0]):
        assert encoded("a.csv", rows).decode() == rows.to_csv(float_format="%.10g", lineterminator="\r\n")
