"""The weekly brief, from the command line."""

import json
from html import unescape

import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.cli import main
from tests.toy import HOSTILE, long_table
from tests.winters import AREAS, last_peak, winters

pytestmark = [pytest.mark.thorough, pytest.mark.filterwarnings("ignore::lvexplorer.DataWarning")]


@pytest.fixture
def download(tmp_path, monkeypatch):
    """It writes the figures as they stood so many weeks from the last peak, whose newest week is too low."""
    monkeypatch.chdir(tmp_path)
    data = winters()
    AREAS.assign(region=AREAS["region"].replace("West", HOSTILE[2])).rename_axis("code").to_file("areas.geojson")

    def write(weeks):
        curves = data.curves.loc[:, "2019-08" : last_peak(data) + pd.Timedelta(weeks=weeks)].copy()
        curves.iloc[:, -1] = (0.8 * curves.iloc[:, -1]).round()
        long_table(curves).to_csv(name := f"week{weeks + 50}.csv", index=False)
        return name

    return write


def report(curves, *flags):
    return main(["report", curves, "areas.geojson", "--out", "out", "--n-boot", "19", "--force", *flags])


def test_a_wave_in_progress_gets_pythons_answer_on_one_page(download, tmp_path, capsys):
    assert report(download(-4), "--revision", download(-6), "--revision", download(-7)) == 0
    scope, finding = {}, json.loads((tmp_path / "out/outlook.json").read_text("utf-8"))
    exec(finding["code"], scope)
    now, brief = scope["now"], (tmp_path / "out/brief.html").read_text("utf-8")
    assert now.sentence == finding["finding"] and now.sentence in unescape(brief) and HOSTILE[2] not in brief
    assert now.sentence in capsys.readouterr().out and "2 earlier downloads" in brief and "is rising" in now.sentence
    assert pd.read_csv(tmp_path / "out/outlook.csv")["p_peaked"].tolist() == pytest.approx(
        now.table["p_peaked"].tolist()
    )


def test_the_brief_comes_unasked_only_while_a_wave_goes_on(download, tmp_path):
    assert report(download(-3)) == 0 and (tmp_path / "out/brief.html").exists()
    assert report(download(18)) == 0 and not (tmp_path / "out/brief.html").exists()


def test_revisions_need_files(capsys, tmp_path):
    assert main(["report", "--dataset", "simulated_uk", "--revision", "old.csv", "--out", str(tmp_path / "out")]) == 2
    assert "Name the files" in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_with_no_finding_the_files_say_so(tmp_path):
    curves = winters(1).curves
    curves = curves.clip(upper=1) * (curves > 200)
    now = lv.outlook(lv.Dataset(curves, AREAS))
    folder = now.export(tmp_path)
    assert now.verdict == "no finding" and now.sentence in unescape((folder / "brief.html").read_text("utf-8"))
    assert set(pd.read_csv(folder / "outlook.csv")["verdict"]) == {now.sentence.rstrip(".")}
    assert not (folder / "outlook_hubverse.csv").exists() and "No finding" in now.plot().axes[0].get_title("left")
