"""Spread, covariates, borders and the report take the usual season as they take a wave."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.cli import main
from lvexplorer.faces import record_of
from lvexplorer.presentation.presenter import presenter_of
from lvexplorer.presentation.seasons.figures import peak_colouring
from tests.seasonal import YEAR, Seasonal, apart
from tests.toy import grid_areas, long_table

AREAS = grid_areas(8, 6)
ROWS, IS_EAST = np.arange(48) // 8, (AREAS["region"] == "East").to_numpy()


def with_peaks(peaks):
    return lv.seasons(Seasonal(peaks=peaks % YEAR, areas=AREAS, own=3, years=8).dataset())


@pytest.fixture(scope="module")
def northwards():
    """Six days for each row of 0.2°, or 22 km, through New Year."""
    return with_peaks(350.0 + 6 * ROWS)


@pytest.fixture(scope="module")
def stepped():
    return with_peaks(358.0 + 14 * IS_EAST)


def test_the_season_spreads_through_new_year(northwards):
    moved = lv.spread(northwards, date="peak")
    assert moved.table["speed_km_per_day"].median() == pytest.approx(22.2 / 6, rel=0.15)
    assert np.abs(apart(moved.table["date"], northwards.table["peak_day"])).mean() < 2
    assert moved.sentence.startswith("The season moved north") and moved.fit is northwards


def test_latitude_explains_it(northwards):
    explained = lv.explain(northwards, "latitude")
    assert explained.table["days_per_unit"].item() == pytest.approx(30, rel=0.1)
    assert "goes with a season" in explained.sentence


def test_a_step_across_new_year_is_two_weeks(stepped, northwards):
    row = lv.border_steps(stepped).table.iloc[0]
    assert row["earlier"] == "West" and 10 < row["low"] < row["step_days"] < row["high"] < 18
    assert lv.womble(stepped, n_boot=99).table["earlier"].item() == "West"
    assert lv.border_steps(northwards).table["p_value"].item() > 0.05


def test_seasons_that_lead_round_the_year_have_no_first_area():
    angles = np.arctan2(ROWS - 2.5, np.arange(48) % 8 - 3.5)
    found = with_peaks(angles / (2 * np.pi) * YEAR)
    assert "no one season" in found.sentence
    assert lv.border_steps(found).sentence == "No finding: the seasons go right round the year."


@pytest.mark.thorough
@pytest.mark.parametrize(
    "ask",
    [lv.spread, lv.border_steps, lambda fit: lv.explain(fit, "region"), lambda fit: lv.womble(fit, field="stretch")],
)
def test_each_answer_pickles_exports_and_is_made_again_by_its_code(ask, stepped, tmp_path):
    answer, scope = ask(stepped), {"data": stepped.data}
    exec(presenter_of(record_of(answer)).code, scope)
    (again,) = (each for each in scope.values() if type(each) is type(answer))
    pd.testing.assert_frame_equal(again.table, pickle.loads(pickle.dumps(answer)).table)
    (summary,) = answer.export(tmp_path).glob("[!.]*.json")
    assert json.loads(summary.read_text())["finding"] == answer.sentence and answer._repr_html_()


@pytest.mark.parametrize("spread", [20, 340])
def test_the_maps_colours_do_not_break_at_new_year(spread):
    scale = peak_colouring(record_of(with_peaks(np.linspace(-spread / 2, spread / 2, 48)))).scale
    before, after, later = scale.position(np.array([365.5, 1.0, 11.0]))
    assert 0 < after - before < 0.1 * (later - after) + 1e-9


def test_the_calendar_is_in_the_covariates_order_and_the_years_are_the_areas(northwards):
    for by, rises in (("latitude", True), ("longitude", False)):
        peaks = northwards.plot("calendar", by=by).axes[0].lines[0].get_xdata()
        assert (np.corrcoef(peaks, np.arange(48))[0, 1] > 0.9) == rises
    ax = northwards.plot("years", area="Area 2-1").axes[0]
    drawn = np.concatenate(ax.collections[0].get_segments())
    assert drawn[:, 1].max() == northwards.data.curves.loc["011"].max() and "Area 2-1" in ax.get_title("left")


@pytest.mark.thorough
def test_the_report_has_the_seasons_though_the_timing_has_no_finding(tmp_path, capsys):
    data = Seasonal(years=6).dataset()
    long_table(data.curves).to_csv(tmp_path / "cases.csv", index=False)
    grid_areas().rename_axis("code").to_file(tmp_path / "areas.geojson")
    files = [str(tmp_path / name) for name in ("cases.csv", "areas.geojson")]
    assert main(["report", *files, "--seasons", "--wave", "all", "--out", str(tmp_path / "out")]) == 0
    printed, sentence = capsys.readouterr().out, lv.seasons(data).sentence
    assert "Verdict: no finding" in printed and sentence in printed
    assert sentence in (tmp_path / "out/report.html").read_text("utf-8")
    assert "verdict" not in pd.read_csv(tmp_path / "out/seasons.csv")
