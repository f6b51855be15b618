"""The course runs, solutions included, and what its prose claims is true of the real and the simulated data."""

import json
import re

import nbformat
import pytest
from nbclient import NotebookClient

from lvexplorer.app.lab import copy_notebooks, course_notebooks

PEAK_SPREAD = "from scipy.stats import iqr\ndef peak_spread(curves): return iqr(curves.to_numpy().argmax(axis=1))"
CLAIMS = {
    "01_explorer": ["by_region.idxmin() == 'London' and by_region.min() < -10", "progress.idxmax() == 'London'"],
    "02_phase_and_amplitude": [
        "(means.loc['London'] < 0).all() and (means.loc['East Midlands'] > 0).all()",
        "change.abs().max().max() < 1e-5",
        "link < -0.3",
        "peak_spread(fit.aligned) < 0.6 * peak_spread(fit.smoothed)",
    ],
    "03_distances_and_p": [
        "flat == 2",
        "between_distances < between_dimensions / 3",
        "1 < fit.embedding.p < fit.embedding.max_p",
    ],
    "04_variograms_and_weights": [
        "(data.areas['region'] == 'London').sum() == 32",
        "london < 16 / 380 and shetland > 1",
        "shift['London'] > 0",
        "places['displacement_days'][0] < -10 and abs(places['displacement_days'][1]) < 2",
        "places['displacement_days_variance'].is_monotonic_increasing",
    ],
    "05_wombling": [
        "all('London' in name for name in edges.table.index[:2]) and edges.table['p_value'].iloc[-1] > 0.5",
        "ring.table['p_value'].item() < 0.05 and ring.table['earlier'].item() == 'London'",
        "medians[0] < medians[1]",
    ],
    "07_simulation_study": [
        "table.loc[('D', 0.3), 'gain'] > table.loc[('D', 0.3), 'gain_radius'] > 0",
        "share['D', 0.3] > share['A', 0.3] and share['D', 0.3] > share['D', 0.01] + 0.1",
    ],
    "08_car_model": ["widths.is_monotonic_increasing", "timing.summary['displacement'].notna().all()"],
    "09_surface_regression": ["errors['model'].mean() > 1.3 * by_area.mean()"],
    "10_curve_regression": [
        "errors['model'].mean() > on_the_grid",
        "fit.spectral_density().loc[0, 0] > 3 * fit.spectral_density().iloc[0, 0]",
    ],
    "06_your_own_data": ["len(data.curves) == 379 and (results / 'report.html').exists()"],
}


def with_solutions(notebook):
    for cell in notebook.cells:
        yield cell
        if cell.cell_type == "markdown" and cell.source.startswith("<details>"):
            yield from map(nbformat.v4.new_code_cell, re.findall(r"```python\n(.*?)```", cell.source, re.DOTALL))


def real_data(path):
    """The fixture of the real data that a notebook opens if it can, in a list."""
    return re.findall(r"lv\.datasets\.(uk|spain|scotland)_", path.read_text("utf-8"))[:1]


def is_slow_repeat(path, source):
    is_on_real_data = source != "offline" and path.stem != "01_explorer"
    return is_on_real_data or path.stem in ("07_simulation_study", "08_car_model")


RUNS = [
    pytest.param(path, source, marks=[pytest.mark.thorough] * is_slow_repeat(path, source))
    for path in course_notebooks()
    for source in ["offline", *real_data(path)]
]


@pytest.mark.parametrize(("path", "source"), RUNS, ids=lambda value: getattr(value, "stem", value))
def test_a_notebook_runs_and_tells_the_truth(path, source, request, tmp_path):
    request.getfixturevalue(source)
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    assert "**Goal:**" in notebook.cells[0].source
    claims = CLAIMS[path.stem] + [f"data.simulated == {source == 'offline'}"] * bool(real_data(path))
    checks = [PEAK_SPREAD, *(f"assert {claim}" for claim in claims)]
    notebook.cells = [*with_solutions(notebook), *map(nbformat.v4.new_code_cell, checks)]
    NotebookClient(notebook, timeout=180, resources={"metadata": {"path": tmp_path}}).execute()
    plots = [cell for cell in notebook.cells if cell.cell_type == "code" and ".plot(" in cell.source]
    assert all("image/png" in cell.outputs[-1].data for cell in plots)
    assert '"output_type": "error"' not in json.dumps(notebook.metadata)  # An interactive cell keeps its errors there.


def test_copying_never_overwrites_a_learners_edits(tmp_path, capsys):
    copy_notebooks(tmp_path)
    edited, deleted, *_ = sorted(tmp_path.iterdir())
    edited.write_text("my answers")
    deleted.unlink()
    copy_notebooks(tmp_path)
    assert edited.read_text() == "my answers"
    assert {path.stem for path in tmp_path.iterdir()} == set(CLAIMS)
    assert f"Kept your {edited.name}" in capsys.readouterr().out
