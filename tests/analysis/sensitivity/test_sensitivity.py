"""`lv.sensitivity`, on waves that are made to depend on one choice, or on none."""

from html import unescape

import numpy as np
import pytest

import lvexplorer as lv
from lvexplorer.analysis.sensitivity import result
from lvexplorer.faces import record_of
from lvexplorer.presentation.presenter import presenter_of
from lvexplorer.progress import reporting_to
from tests.toy import DAYS, grid_areas, on_grid, shifted_means

IS_WEST = (grid_areas()["region"] == "West").to_numpy()


def fit_of(means, **options):
    return lv.time_wave(on_grid(np.random.default_rng(0).poisson(means), **options), warn=False)


def report_of(fit):
    return unescape(presenter_of(record_of(fit)).file("report.html").decode())


@pytest.fixture(scope="module")
def step():
    return fit_of(shifted_means(np.where(IS_WEST, -5, 5)))


def test_a_plain_step_holds_under_every_choice_and_each_row_is_a_real_refit(step):
    reports = set()
    with reporting_to(lambda *report: reports.add(report)):
        table = (checked := lv.sensitivity(step)).table
    options = {label.partition("=")[0] for label in table.index[1:]}
    assert options == {"metric", "p", "method", "smoothing", "pool", "start", "end", "date"}
    assert [task for task, _ in reports].count("Refitting under other choices") == len(table) - 1
    assert checked.findings["holds"].to_dict() == dict.fromkeys(["first", "last", "gap", "order", "step"], True)
    assert checked.sentence.startswith(f"Under all {len(table) - 1} other choices, West is earliest")
    for label, change in {"pool=False": {"pool": False}, 'end="2021-04-18"': {"end": "2021-04-18"}}.items():
        days = lv.time_wave(step.data, **change).summary["displacement_days"]
        expected = [days[~IS_WEST].mean() - days[IS_WEST].mean(), days.corr(step.summary["displacement_days"])]
        assert table.loc[label, ["gap_days", "agreement"]].tolist() == pytest.approx(expected)


@pytest.mark.thorough
def test_the_half_rise_overturns_a_lead_that_comes_from_ending_early():
    """West peaks 5 days sooner. But it is halfway up 1.18 × 6 days before that, and East 1.18 × 16."""
    fit = fit_of(shifted_means(np.where(IS_WEST, -5, 0), width=np.where(IS_WEST, 6, 16)[:, None]))
    checked = lv.sensitivity(fit)
    assert "rose first in East" in fit.sentence
    assert 'date="half_rise"' in checked.findings.loc["first", "overturned_by"]
    assert checked.table.loc['date="half_rise"', "gap_days"] == pytest.approx(5 - 1.177 * 10, abs=1)
    assert "That West is earliest does not hold with" in checked.sentence and "(then it is East)" in checked.sentence
    assert checked.table.loc['date="midpoint"', "first_holds"]
    assert checked.sentence in (report := report_of(fit)) and "✗ East" in report


@pytest.mark.thorough
def test_a_choice_that_gives_no_timing_is_set_aside_and_named():
    fit = fit_of(shifted_means(np.where(IS_WEST, -2, 2))[:, :78], times=DAYS[:78])
    checked = lv.sensitivity(fit)
    aside = checked.table[checked.table["flag"] != ""]
    assert 'end="2021-03-11"' in aside.index and aside["first_holds"].isna().all()
    assert "Set aside" in checked.sentence and checked.notes[0].startswith(aside.index[0])
    assert checked.findings.loc["first"].tolist() == [True, len(checked.table) - 1 - len(aside), ""]


@pytest.mark.thorough
def test_with_no_regions_it_follows_the_areas_that_the_sentence_names():
    shifts = np.append([-14, 14], np.linspace(-5, 5, 28))
    checked = lv.sensitivity(
        fit_of(shifted_means(shifts), areas=grid_areas().drop(columns="region"), times=np.arange(120))
    )
    assert "Area 0-0 is earliest, Area 1-0 is latest" in checked.sentence
    assert checked.table.loc["as fitted", "gap_days"] == pytest.approx(28, abs=1)


@pytest.mark.thorough
def test_a_report_shares_its_other_fits_and_gets_the_same_table(monkeypatch):
    means, refits, run = shifted_means(np.where(IS_WEST, -5, 5)), [], result.run
    monkeypatch.setattr(
        result, "run", lambda data, settings, **how: refits.append(settings) or run(data, settings, **how)
    )
    alone = lv.sensitivity(fit_of(means)).table
    assert len({each.metric for each in refits}) > 1
    refits.clear()
    report_of(fit := fit_of(means))
    assert {each.metric for each in refits} == {fit.settings.metric}
    assert lv.sensitivity(fit).table.equals(alone)


def test_with_no_finding_nothing_is_refitted(step):
    checked = lv.sensitivity(lv.time_wave(step.data, end=DAYS[45], warn=False))
    assert checked.sentence == "No finding: the wave is still rising."
    assert list(checked.table.index) == ["as fitted"] and checked.findings.empty
    assert checked.plot().axes[0].get_title("left").startswith("No finding")


@pytest.mark.thorough
def test_a_large_maps_report_says_that_it_was_left_out(step, monkeypatch):
    monkeypatch.setattr("lvexplorer.analysis.sensitivity.result.MOST_AREAS_UNASKED", 29)
    assert "This was left out" in (report := report_of(step)) and "other choices, West" not in report
