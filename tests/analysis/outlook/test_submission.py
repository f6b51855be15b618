"""What goes to a forecast hub."""

import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from benchmarks.accuracy.outlook import interval_scores, us_downloads
from tests.toy import QUICK, toy_dataset
from tests.winters import like_winters, winters

TASKS = ["reference_date", "target", "horizon", "location", "target_end_date"]


def as_saved(table):
    return pd.read_csv(io.StringIO(table.to_csv(index=False)), dtype=str, keep_default_na=False)


def check_against(tasks, table):
    """The rules of a hub's tasks.json, as far as they concern these rows."""
    rows = as_saved(table)
    assert not rows.duplicated([*TASKS, "output_type", "output_type_id"]).any()
    by_target = {task["task_ids"]["target"]["optional"][0]: task for task in tasks["rounds"][0]["model_tasks"]}
    for (target, kind), own in rows.groupby(["target", "output_type"]):
        task, values = by_target[target], own["value"].astype(float)
        for name, allowed in task["task_ids"].items():
            assert set(own[name]) <= set(map(str, allowed["optional"] or [""]))
        rule, groups = task["output_type"][kind], own.assign(value=values).groupby(TASKS)
        assert values.between(rule["value"]["minimum"], rule["value"].get("maximum", np.inf)).all()
        assert rule["value"]["type"] != "integer" or (values % 1 == 0).all()
        if kind == "sample":
            limits = rule["output_type_id_params"]
            assert groups.size().between(limits["min_samples_per_task"], limits["max_samples_per_task"]).all()
            assert own["output_type_id"].str.len().max() <= limits["max_length"]
            assert (own.groupby("output_type_id")[limits["compound_taskid_set"]].nunique() == 1).all(axis=None)
        else:
            assert set(groups["output_type_id"].agg(tuple)) == {tuple(map(str, rule["output_type_id"]["required"]))}
            assert np.allclose(groups["value"].sum(), 1) if kind == "pmf" else groups["value"].diff().min() >= 0
    ahead = rows[rows["horizon"] != ""]
    days = (pd.to_datetime(ahead["target_end_date"]) - pd.to_datetime(ahead["reference_date"])).dt.days
    assert (days == 7 * ahead["horizon"].astype(int)).all()


@pytest.fixture(scope="module")
def us(user_files):
    return us_downloads(user_files)


def test_all_three_forecasts_are_valid_for_flusight(us, user_files):
    """The hub's rule is for a later season than these data, so they are moved on by a year."""
    tasks, final = json.loads((user_files / "us_states" / "flu_hub_tasks.json").read_text()), us[1]
    curves = final.curves.loc[:, :"2024-12-14"]
    moved = curves.set_axis(curves.columns + pd.Timedelta(weeks=52), axis=1)
    data = lv.Dataset(moved, final.areas, value_name="flu hosp", warn=False)
    table = lv.outlook(data, warn=False).hubverse(total="US")
    check_against(tasks, table)
    assert len(table.groupby(["target", "output_type"])) == 4 and table["location"].nunique() == 53
    recent = lv.Dataset(moved.iloc[:, -20:], final.areas, value_name="flu hosp", warn=False)
    for model in (lv.fit_car(recent, **QUICK), lv.surface_regression(recent, differenced=True, lags=2, warn=False)):
        check_against(tasks, model.hubverse())
    with pytest.raises(AssertionError):
        check_against(tasks, table.assign(horizon=table["horizon"] + 1))


def test_it_beats_the_hubs_baseline_on_the_figures_as_they_stood(us, user_files):
    downloads, final = us
    hub = pd.read_parquet(user_files / "us_states" / "flu_hub_forecasts.parquet").query("model == 'baseline'")
    hub = hub.assign(**{name: pd.to_datetime(hub[name]) for name in ("reference_date", "target_end_date")})
    weeks = [each - pd.Timedelta(days=7) for each in sorted(hub["reference_date"].unique())[::6]]
    ours = [lv.outlook(final, as_of=each, revisions=downloads.values(), warn=False) for each in weeks]
    scores = interval_scores(pd.concat([each.hubverse(target="wk inc flu hosp") for each in ours]), final.curves)
    assert 0.5 < scores["wis"].mean() / interval_scores(hub, final.curves)["wis"].loc[scores.index].mean() < 0.95


def test_the_rows_are_the_paths():
    now = lv.outlook(winters(), as_of="2022-01-01", warn=False)
    table, paths = now.hubverse(horizons=2, target="wk inc flu hosp", total="all"), now.paths(30)
    medians = table[table["output_type_id"] == 0.5].set_index(["target", "location"])["value"].sort_index()
    assert medians["wk inc flu hosp", "017"].tolist() == pytest.approx(np.median(paths[16, :, :2], axis=0), abs=1)
    assert medians["wk inc flu hosp", "all"].iloc[0] == pytest.approx(np.median(paths[..., 0].sum(axis=0)), abs=5)
    assert medians["peak inc flu hosp", "006"].item() == pytest.approx(
        np.median(paths[5, :, :20].max(axis=1)), rel=0.02
    )
    sample = table[table["output_type_id"] == "1"]
    assert sample["value"].tolist() == paths[0, 0, :2].tolist() and sample["horizon"].tolist() == [0, 1]
    chances = table.query("output_type == 'pmf' and location == 'all'").set_index("output_type_id")["value"]
    assert chances.index[0] == "2021-11-27" and len(chances) == 27 and (chances.loc[:"2021-12-25"] == 0).all()
    assert abs(pd.Timestamp(chances.astype(float).idxmax()) - now.overall["peak"]).days <= 7


@pytest.mark.parametrize(("shift", "end"), [(0, "2019-03-09"), (-6, "2019-03-09"), (-5, "2019-03-10")])
def test_a_week_is_dated_by_its_end_however_it_was_labelled(shift, end):
    curves = winters(1).curves.loc[:, :"2019-03-02"]
    data = like_winters(curves.set_axis(curves.columns + pd.Timedelta(days=shift), axis=1))
    for result in (lv.outlook(data, warn=False), lv.surface_regression(data, differenced=True, lags=2, warn=False)):
        first = result.hubverse().iloc[0]
        assert first["horizon"] == 0 and first["reference_date"] == first["target_end_date"] == pd.Timestamp(end)


def test_the_car_model_keeps_the_newest_days_through_a_save(tmp_path):
    data = toy_dataset()
    car = lv.fit_car(data, **QUICK)
    car.save(tmp_path / "car.lvx")
    for each in (car, lv.load(tmp_path / "car.lvx")):
        assert each.hubverse()["reference_date"].iloc[0] == data.curves.columns[-1] + pd.Timedelta(days=7)
        assert each.rates["observed"].iloc[-1] == pytest.approx(data.curves.iloc[-1, -7:].sum())
        assert "without the first 4 days" in " ".join(each.notes)
    # A file of format 2 does not say which days it kept, and kept the first.
    with zipfile.ZipFile(tmp_path / "car.lvx") as new, zipfile.ZipFile(tmp_path / "old.lvx", "w") as old:
        for name in new.namelist():
            old.writestr(name, new.read(name).replace(b'"keeps_newest"', b'"unknown"'))
    assert lv.load(tmp_path / "old.lvx").rates["observed"].iloc[0] == pytest.approx(data.curves.iloc[0, :7].sum())
