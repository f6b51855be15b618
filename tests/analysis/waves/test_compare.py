import json

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import pearsonr, ttest_1samp

import lvexplorer as lv
from lvexplorer import cli
from lvexplorer.core.waves.repeats import habits, likeness
from tests.toy import HOSTILE, grid_areas, long_table, shifted_means, toy_dataset


def test_days_are_registers_and_likeness_has_the_right_signs(seasons):
    found = lv.compare_waves(seasons)
    assert list(found.table) == [1, 2, 3]
    assert found.table[3].to_numpy() == pytest.approx(
        lv.register(seasons, method="quantile", wave=3).summary["displacement_days"]
    )
    own = [
        lv.register(seasons, method="quantile", wave=each, pool=False).summary["displacement_days"] for each in (1, 2)
    ]
    pairs = found.likeness
    assert pairs.loc[(1, 2), "correlation"] == pytest.approx(pearsonr(*own).statistic)
    assert pairs["correlation"].to_numpy() == pytest.approx([1, -1, -1], abs=0.05)
    assert pairs["effective_areas"].max() < 10  # Six columns, each a day after the last.
    assert list(lv.compare_waves(seasons, waves=[3, 1]).table) == [1, 3]


def test_one_wave_cannot_be_compared(seasons):
    with pytest.raises(lv.InputError, match="is 1 wave to compare"):
        lv.compare_waves(toy_dataset())
    with pytest.raises(lv.InputError, match="no wave 9"):
        lv.compare_waves(seasons, waves=[1, 9])
    with pytest.raises(lv.InputError, match="waves=2 is not a list"):
        lv.compare_waves(seasons, waves=2)


def test_the_area_that_always_leads_is_named_and_a_gap_costs_one_wave():
    generator = np.random.default_rng(1)
    shifts = generator.normal(0, 2, (5, 30)) - 9 * (np.arange(30) == 7)
    counts = generator.poisson(np.hstack([shifted_means(each) for each in shifts])).astype(float)
    counts[3, 470:] = np.nan
    data = lv.Dataset(counts, grid_areas().drop(columns="region"), times=pd.date_range("2020", periods=600), warn=False)
    found = lv.compare_waves(data, warn=False)
    leader = found.leaders.iloc[0]
    assert found.leaders.query("verdict != ''")["name"].tolist() == ["Area 1-1"]
    assert (leader["verdict"], leader["waves_early"]) == ("leads", 5)
    assert leader["low"] < -8.7 < leader["high"] < -5
    assert found.leaders.loc["004", "waves"] == 4
    assert "Early again and again: Area 1-1" in found.sentence


def test_unmoderated_habits_are_t_tests():
    values = np.random.default_rng(0).normal(size=(4, 6))
    found, test = habits(values, np.ones((4, 6)), 0.9, is_moderated=False), ttest_1samp(values, 0, axis=1)
    assert found.p_values == pytest.approx(test.pvalue)
    assert found.low == pytest.approx(test.confidence_interval(0.9).low)


@pytest.mark.parametrize("scale", [1e-6, 0.2])
def test_the_tests_keep_their_size_when_neighbours_are_alike(scale):
    generator = np.random.default_rng(0)
    sites, ours, plain, covered = generator.random((100, 2)), [], [], []
    factor = np.linalg.cholesky(np.exp(-cdist(sites, sites) / scale))
    for _ in range(100):
        values = factor @ generator.normal(size=(100, 4))
        ours += list(likeness(sites, values, np.zeros((100, 4))).p_values < 0.05)
        plain.append(pearsonr(values[:, 0], values[:, 1]).pvalue < 0.05)
        found = habits(values, np.ones((100, 4)), 0.9, is_moderated=True)
        covered.append(np.mean((found.low < 0) & (found.high > 0)))
    assert 0.025 < np.mean(ours) < 0.08
    assert 0.87 < np.mean(covered) < 0.94
    assert (np.mean(plain) > 0.2) == (scale > 0.1)


@pytest.mark.thorough
def test_each_result_is_exported_as_text_with_code_that_gives_it_again(seasons, tmp_path, capsys):
    areas = seasons.areas.assign(name=(HOSTILE * 8)[:30], region=[HOSTILE[0], HOSTILE[1]] * 15)
    covariates = pd.DataFrame({HOSTILE[3]: seasons.covariates["east"], HOSTILE[1]: areas["region"]})
    data = lv.Dataset(seasons.curves, areas, covariates=covariates, simulated=True, warn=False)
    fit = lv.register(data, method="quantile", wave=1)
    results = {
        "waves": lv.find_waves(data, min_share=0.01),
        "wave_comparison": lv.compare_waves(data, waves=[1, 2]),
        "spread": lv.spread(fit, date="midpoint"),
        "explanation": lv.explain(fit, list(covariates), level=0.8, warn=False),
    }
    for name, result in results.items():
        result.export(tmp_path)
        saved, table = json.loads((tmp_path / f"{name}.json").read_text()), pd.read_csv(tmp_path / f"{name}.csv")
        exec(saved["code"], {"data": data})
        assert capsys.readouterr().out == f"{saved['finding']}\n" == f"{result.sentence}\n"
        assert len(table) == len(result.table)
        assert table["simulated"].all()
        assert (tmp_path / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        assert "<img" not in result._repr_html_()
        assert "simulated" in repr(result)
        assert "simulated" in result.plot().axes[0].get_title("left")
    tables = list(tmp_path.glob("*.csv"))
    assert len(tables) == 10
    for path in tables:
        assert not pd.read_csv(path, dtype=str).stack().str.startswith("=").any()
    with pytest.raises(lv.InputError, match="already holds"):
        results["spread"].export(tmp_path)


@pytest.mark.thorough
def test_run_answers_the_further_questions(seasons, tmp_path, capsys):
    long_table(seasons.curves).to_csv(tmp_path / "cases.csv", index=False)
    seasons.areas.join(seasons.covariates["east"]).rename_axis("code").to_file(tmp_path / "areas.geojson")
    command = [
        "run",
        *(str(tmp_path / name) for name in ("cases.csv", "areas.geojson")),
        "--out",
        str(tmp_path / "out"),
    ]
    command += ["--method", "quantile"]
    flags = "--wave largest --covariates east --explain east --explain density --spread --compare-waves --n-boot 19"
    assert cli.main([*command, *flags.split()]) == 0
    said = capsys.readouterr().out
    assert all(words in said for words in ("Timing wave 2:", "There are 3 waves", "moved east", "Over 3 waves"))
    assert pd.read_csv(tmp_path / "out/explanation.csv")["days_per_unit"][0] == pytest.approx(1, abs=0.1)
    assert {"waves.csv", "spread.csv", "wave_leaders.csv"} < {path.name for path in (tmp_path / "out").iterdir()}
    assert cli.main([*command, "--wave", "7", "--force"]) == 2
    assert "no wave 7" in capsys.readouterr().err


def test_unchecked_reporting_gives_the_days_of_an_unchecked_timing(seasons):
    curves = seasons.curves.copy()
    curves.iloc[0, 175:] = 0
    data = lv.Dataset(curves, seasons.areas, simulated=True, warn=False)
    plain = lv.compare_waves(data, waves=[1, 2], check_reporting=False, warn=False).table[2]
    fit = lv.time_wave(data, wave=2, check_reporting=False, warn=False)
    assert plain.to_numpy() == pytest.approx(fit.summary["displacement_days"]) and plain.iloc[0] < -5
    assert np.isnan(lv.compare_waves(data, waves=[1, 2], warn=False).table[2].iloc[0])


def test_the_distances_too_can_be_compared_on_unchecked_reporting(seasons):
    curves = seasons.curves.copy()
    curves.iloc[0, 175:] = 0
    data = lv.Dataset(curves, seasons.areas, simulated=True, warn=False)
    start, end = lv.find_waves(data).table.loc[2, ["start", "end"]]
    plain, checked = (
        lv.compare_metrics(data, metrics="geodesic", p=2, start=start, end=end, check_reporting=each).table["error"]
        for each in (False, True)
    )
    assert plain.item() > 1.1 * checked.item()
