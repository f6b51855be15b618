"""The course runs, its hints and solutions are accepted, and its prose is true of the real and the simulated data."""

import json
import re

import nbformat
import pytest
from nbclient import NotebookClient

import lvexplorer as lv
from lvexplorer.app.lab import copy_notebooks, course_notebooks
from lvexplorer.course.answers import _EXERCISES

QUICK_NOTEBOOK = "02_phase_and_amplitude"
PLOT, EXERCISE = ".plot(", "course.check("
FOR_OLD_COPIES = "p of London's outline"
CLAIMS = {
    "01_explorer": ["by_region.idxmin() == 'London' and by_region.min() < -10", "progress.idxmax() == 'London'"],
    "02_phase_and_amplitude": [
        "0.7 < by_paper < 0.95 < by_ours",
        "(lv.reliability(paper).verdict == 'no finding') != data.simulated",
        "mean_day.idxmax() == 'London' == lv.time_wave(epidemic).regions['displacement_days'].idxmin()",
        "'still rising' in too_soon.sentence and now.regions['displacement_days'].idxmin() == 'London'",
        "paper.aligned.to_numpy().argmax(axis=1).std() < paper.smoothed.to_numpy().argmax(axis=1).std()",
    ],
    "03_distances_and_p": [
        "flat == 2 < fit.embedding.p < fit.embedding.max_p",
        "(r2 := comparison.best['r2']).iloc[0] - r2.iloc[1] < (r2 - comparison.table['r2'][:, 1]).min()",
    ],
    "04_variograms_and_weights": [
        "(data.areas['region'] == 'London').sum() == 32 and london < 16 / 380 and shift['London'] > 0",
        "fit.weights[data.areas['name'] == 'Shetland Islands'].item() > 1 / 380",
    ],
    "05_wombling": [
        "abs(gaps[0] - 10) < 1 and gaps[1] < 2",
        "ring.table['p_value'].item() < 0.05 and ring.table['earlier'].item() == 'London'",
    ],
    "06_waves_spread_and_covariates": [
        "'Manchester' in first.sentence and 'everywhere at about the same time' in second.sentence",
        "abs(third.table['days_per_unit'].item() + 1) < 0.15",
    ],
    "07_your_own_data": [
        "data.curves.shape == (379, 17) and (results / 'report.html').exists()",
        "'E0600OOO1' in ' '.join(data.notes) and set(data.curves.columns.day_name()) == {'Monday'}",
    ],
    "08_simulation_study": [
        "table.loc[('D', 0.3), 'gain'] > table.loc[('D', 0.3), 'gain_radius'] > 0",
        "share['D', 0.3] > share['A', 0.3] and share['D', 0.3] > share['D', 0.01] + 0.1",
    ],
    "09_car_model": ["widths.is_monotonic_increasing", "timing.summary['displacement'].notna().all()"],
    "10_surface_regression": ["wins > 0.5 and 'less than' in by_changes.sentence and 'more than' in by_paper.sentence"],
    "11_curve_regression": [
        "by_paper['model'].mean() > max(on_the_grid, errors['model'].mean())",
        "0.8 < errors['model'].mean() / errors['neighbours_mean'].mean() < 1.05",
    ],
    "12_the_wave_now_and_seasons": [
        "data.simulated and now.overall['peak_low'] <= happened <= now.overall['peak_high']",
        "0 < now.overall['growth_per_week'] < lv.outlook(data, as_of='2019-11-04').overall['growth_per_week']",
        "behind == 'Scotland' == now.regions['growth_per_week'].idxmax() and abs(northward - 3) < 0.1",
        "(peaks := seasons.table['peak_day']).between(363, 366).any() and peaks.between(9, 11).any()",
    ],
}


def exercise_of(cell):
    found = re.fullmatch(r'answer = \.\.\.\nlv\.course\.check\("(.+)", answer\)', cell.source)
    return found and found[1]


def code_in_hint(exercise):
    *_, hint = _EXERCISES[exercise]
    [code] = re.findall(r"`(.+?)`", hint)
    return code


def with_hints_followed(notebook):
    """As for a learner who runs each cell, opens no solution, and types in what each hint says."""
    for cell in notebook.cells:
        yield cell
        if exercise := exercise_of(cell):
            yield nbformat.v4.new_code_cell(cell.source.replace("...", code_in_hint(exercise)))


def solutions(notebook):
    for cell in notebook.cells:
        if cell.cell_type == "markdown" and cell.source.startswith("<details>"):
            yield from map(nbformat.v4.new_code_cell, re.findall(r"```python\n(.*?)```", cell.source, re.DOTALL))


def cells_with(call, notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code" and call in cell.source]


def real_data(path):
    """The fixture of the real data that a notebook opens if it can, in a list."""
    return re.findall(r"lv\.datasets\.(uk(?=_covid)|spain|scotland)_", path.read_text("utf-8"))[:1]


RUNS = [
    pytest.param(path, source, marks=() if path.stem == QUICK_NOTEBOOK else pytest.mark.thorough)
    for path in course_notebooks()
    for source in ["offline", *real_data(path)]
]


@pytest.mark.parametrize(("path", "source"), RUNS, ids=lambda value: getattr(value, "stem", value))
def test_a_notebook_runs_and_tells_the_truth(path, source, request, tmp_path):
    request.getfixturevalue(source)
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    assert notebook.cells[0].source.partition("\n")[0].endswith("?") and "You can now" in notebook.cells[-1].source
    assert any(cell.source.startswith("**Predict.**") for cell in notebook.cells)
    checks = [f"assert {claim}" for claim in CLAIMS[path.stem]]
    if real_data(path):
        checks.append(f"assert data.simulated == {source == 'offline'}")
    notebook.cells = [*with_hints_followed(notebook), *solutions(notebook), *map(nbformat.v4.new_code_cell, checks)]
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert all("image/png" in cell.outputs[-1].data for cell in cells_with(PLOT, notebook))
    for cell in cells_with(EXERCISE, notebook):
        said = cell.outputs[-1].data["text/plain"]
        assert said.startswith("Put your" if "= ..." in cell.source else "Right."), cell.source
    assert '"output_type": "error"' not in json.dumps(notebook.metadata)  # An interactive cell keeps its errors there.


@pytest.mark.parametrize("call", [PLOT, EXERCISE])
def test_most_notebooks_have_plots_and_exercises_to_check(call):
    found = [bool(cells_with(call, nbformat.read(path, as_version=4))) for path in course_notebooks()]
    assert sum(found) > len(found) / 2


def test_the_course_takes_90_minutes_and_a_wrong_answer_gets_a_hint():
    assert (
        sum(
            int(found)
            for path in course_notebooks()
            for found in re.findall(r"\*(\d+) minutes", path.read_text("utf-8"))
        )
        == 90
    )
    for wrong in (12, "20", [20]):
        verdict = lv.course.check("speed of wave 1", wrong)
        assert not verdict and repr(verdict).startswith("Not yet. Take the median")


def test_every_exercise_but_the_one_for_old_copies_is_in_a_notebook():
    cells = [cell for path in course_notebooks() for cell in nbformat.read(path, as_version=4).cells]
    assert set(_EXERCISES) - set(map(exercise_of, cells)) == {FOR_OLD_COPIES}


@pytest.mark.thorough
def test_the_hint_for_old_copies_leads_to_the_accepted_answer(uk):
    lv.course.answers._first_wave.cache_clear()  # Another test may have left the simulation there.
    answer = eval(code_in_hint(FOR_OLD_COPIES), {"lv": lv, "data": uk})
    assert lv.course.check(FOR_OLD_COPIES, answer) and not lv.course.check(FOR_OLD_COPIES, answer + 0.01)


def test_copying_never_overwrites_a_learners_edits(tmp_path, capsys):
    copy_notebooks(tmp_path)
    edited, deleted, *_ = sorted(tmp_path.iterdir())
    edited.write_text("my answers")
    deleted.unlink()
    copy_notebooks(tmp_path)
    assert edited.read_text() == "my answers"
    assert {path.stem for path in tmp_path.iterdir()} == set(CLAIMS)
    assert f"Kept your {edited.name}" in capsys.readouterr().out
