"""Small seeded versions of the studies. The full ones are in docs/validation.md."""

import pickle

import distributed
import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.cli import main
from lvexplorer.studies import runner, wombling_study
from tests.driving import unused_port

QUIET = {"n_jobs": 1, "progress": False}
SMALL = {"replicates": 260, "schemes": "C", "ranges": [0.3], "progress": False}  # two batches


@pytest.fixture(scope="module")
def serial():
    return lv.studies.registration(**SMALL, n_jobs=1).table


@pytest.mark.thorough
def test_scheme_a_is_near_the_paper():
    table = lv.studies.registration(replicates=300, schemes="A", ranges=[0.03, 1], **QUIET).table
    for weights in ("plain", "spatial"):
        assert (
            (table[weights] - table[f"paper_{weights}"]).abs() < 0.1 * table[weights] + table[f"{weights}_radius"]
        ).all()


def test_spatial_weights_gain_on_a_crowded_layout(serial):
    assert serial["gain"].item() > 2 * serial["gain_radius"].item()


@pytest.mark.thorough
def test_any_number_of_workers_gives_the_same_table(serial):
    pd.testing.assert_frame_equal(lv.studies.registration(**SMALL, n_jobs=2).table, serial, check_exact=True)
    assert not lv.studies.registration(**{**SMALL, "replicates": 5}, seed=1).table.equals(serial)


@pytest.mark.thorough
def test_a_dask_cluster_does_the_work_and_gives_the_same_table(serial):
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster:
        table = lv.studies.registration(**SMALL, scheduler=cluster.scheduler_address).table
        assert cluster.scheduler.n_tasks >= 2
    pd.testing.assert_frame_equal(table, serial, check_exact=True)


def test_an_interrupted_study_resumes(serial, tmp_path, monkeypatch):
    real, started = runner._run_batch, []

    def stopping_once(replicate, seed, task):
        started.append(task[1])
        if started == [0, 250]:
            raise KeyboardInterrupt
        return real(replicate, seed, task)

    monkeypatch.setattr(runner, "_run_batch", stopping_once)
    with pytest.raises(KeyboardInterrupt):
        lv.studies.registration(**SMALL, n_jobs=1, checkpoint=tmp_path)
    assert lv.studies.registration(**SMALL, n_jobs=1, checkpoint=tmp_path).table.equals(serial)
    assert started == [0, 250, 250]


def panels_of(study):
    """Its plot must fit one column, with a legend that lies inside the page and below every panel.

    The plot is drawn by a pickled copy, as it is when a worker has returned the study.
    """
    copy = pickle.loads(pickle.dumps(study))
    pd.testing.assert_frame_equal(copy.table, study.table, check_exact=True)
    figure = copy.plot()
    figure.draw_without_rendering()
    legend = figure.legends[0].get_window_extent()
    assert figure.get_size_inches()[0] == 3.5 and 0 <= legend.x0 < legend.x1 <= figure.bbox.x1
    assert all(legend.y1 < ax.get_tightbbox().y0 for ax in figure.axes)
    return figure.axes


def test_the_registration_study_has_a_panel_for_each_scheme():
    study = lv.studies.registration(replicates=2, schemes="AD", ranges=[0.3, 0.5], **QUIET)
    assert [ax.get_title("left") for ax in panels_of(study)] == ["Scheme A", "Scheme D"]
    assert study.table["paper_spatial"].dropna().to_dict() == {("A", 0.3): 2.1611, ("D", 0.3): 3.4631}


def test_the_courses_verdicts_survive_pickling():
    right, wrong = pickle.loads(pickle.dumps([lv.course.check("speed of wave 1", speed) for speed in (20, 500)]))
    assert right and not wrong and repr(wrong).startswith("Not yet.")


@pytest.mark.thorough
def test_exporting_a_fit_beside_the_practice_files_leaves_them(tmp_path):
    paths = lv.course.practice_files(tmp_path)
    lv.register(lv.datasets.simulated_uk(), warn=False).export(tmp_path, force=True)
    assert all(path.exists() for path in paths)


@pytest.mark.thorough
def test_the_three_methods_have_similar_errors_on_the_same_curves():
    study = lv.studies.methods(replicates=3, schemes="D", **QUIET)
    assert study.table["plain"].max() < 1.2 * study.table["plain"].min()
    assert len(panels_of(study)) == 2


@pytest.mark.thorough
def test_a_strong_boundary_is_chosen_():
    study = lv.studies.wombling(replicates=8, null_replicates=2, factors=[2], kinds="mean", progress=False)
    table = study.table.sort_index()
    assert table.loc[("mean", "right", 2.0), "chose_left"].max() < 0.2
    assert table.loc[("mean", "left", 2.0, "nonparametric"), "chose_left"].min() > 0.7
    assert panels_of(study)[0].has_data()


@pytest.mark.thorough
def test_no_boundary_is_rejected_at_close_to_the_stated_rate():
    """With the model's scale capped at a quarter of the map, the rate was 1%."""
    generator, p_values = np.random.default_rng(0), []
    permutations = lv.core.draw_permutations(100, 199, generator)
    for _ in range(700):
        sites, field = wombling_study.simulate("none", "none", 0.0, generator)
        whitened = lv.core.whiten(sites, field, lv.core.fit_field_model(sites, field))
        p_values += [
            lv.core.womble_border(whitened, each, permutations).p_value for each in wombling_study._SEGMENTS.values()
        ]
    assert 0.025 < np.mean(np.array(p_values) <= 0.05) < 0.07


@pytest.mark.thorough
def test_the_timing_study_reads_a_moved_region_and_refuses_an_unknown_check():
    study = lv.studies.timing(replicates=2, null_replicates=2, checks=["warps", "moved_region"], **QUIET)
    assert study.table.xs("step_days", level="measure")["unpooled"].between(11, 17).all()
    warps = study.table.loc["warps"].iloc[0]
    assert 1.5 < warps["quantile"] < warps["local_variation"]
    assert [ax.has_data() for ax in panels_of(study)] == [True, True]
    with pytest.raises(lv.InputError, match="false_steps"):
        lv.studies.timing(checks="steps")


def test_the_command_prints_a_table_and_writes_a_plot(tmp_path, capsys):
    assert main(["study", "registration", "--replicates", "3", "--n-jobs", "1", "--out", str(tmp_path)]) == 0
    assert "simulated" in capsys.readouterr().out
    assert len(pd.read_csv(tmp_path / "registration.csv")) == 16
    assert (tmp_path / "registration.png").read_bytes().startswith(b"\x89PNG")
    assert main(["study", "registration", "--replicates", "1", "--out", str(tmp_path)]) == 2
    assert (
        main(["study", "methods", "--scheduler", f"nonsense://127.0.0.1:{unused_port()}", "--out", str(tmp_path)]) == 2
    )
