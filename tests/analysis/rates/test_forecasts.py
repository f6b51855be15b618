"""Forecasts, their backtest and their export, and saved models."""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.cli import main
from lvexplorer.progress import reporting_to
from tests.toy import QUICK, grid_areas, toy_curves, toy_dataset

AREAS = grid_areas()
MODELS = {
    "car": partial(lv.fit_car, **QUICK),
    "differenced": partial(lv.surface_regression, differenced=True, warn=False),
    "surface": partial(lv.surface_regression, warn=False),
}


def dataset(curves):
    return lv.Dataset(curves, AREAS, simulated=True, warn=False)


@pytest.mark.thorough
@pytest.mark.parametrize("name", MODELS)
def test_changing_the_future_does_not_move_a_forecast(name):
    curves = toy_curves(AREAS, days=70)
    changed = curves.copy()
    changed.iloc[:, 49:] = 40 * curves.iloc[::-1, 49:].to_numpy()
    changed.iloc[3, 49:] = np.nan
    origins = list(curves.columns[[48, 55]])
    first, second = (lv.backtest(MODELS[name](dataset(each)), origins=origins).forecasts for each in (curves, changed))
    columns = ["fitted", "low", "high"]
    assert first.loc[origins[0], columns].equals(second.loc[origins[0], columns])
    assert (second.loc[origins[1], "fitted"].median()) > 5 * first.loc[origins[1], "fitted"].median()


@pytest.mark.parametrize("name", MODELS)
def test_persistence_is_scored_as_by_hand(name):
    curves = toy_curves(AREAS, days=70)
    found = lv.backtest(MODELS[name](dataset(curves)), origins=["2021-02-20"], horizons=2)
    weeks = curves.to_numpy().reshape(30, 10, 7).sum(axis=2)
    assert found.scores.index.unique("origin").tolist() == [pd.Timestamp("2021-02-18")]
    expected = np.abs(np.log(weeks[:, 7:9] / weeks[:, [6]])).mean(axis=0)
    assert found.table.loc["persistence", "error"].tolist() == pytest.approx(expected)
    rows = found.forecasts.xs(1, level="horizon")
    assert rows["observed"].tolist() == pytest.approx(weeks[:, 7])
    assert found.table.loc[("model", 1), "error"] == pytest.approx(
        np.log(rows["fitted"] / rows["observed"]).abs().mean()
    )


def test_a_backtests_forecast_is_the_one_that_was_to_be_had_then():
    curves = toy_curves(AREAS, days=66)
    replayed = lv.backtest(MODELS["differenced"](dataset(curves)), origins=[curves.columns[51]]).forecasts
    then = MODELS["differenced"](dataset(curves.iloc[:, :52]))
    medians = then.hubverse(horizons=2).query("output_type_id == 0.5")["value"]
    assert replayed["fitted"].tolist() == pytest.approx(medians.tolist(), abs=0.5)
    by_day = then.forecast(7)["fitted"].groupby("id").sum()
    assert by_day.tolist() == pytest.approx(medians[:30].tolist(), rel=0.03)


@pytest.mark.thorough
def test_the_sentence_says_when_the_forecast_lost():
    """Every week undoes the last, so a trend is always wrong."""
    seesaw = np.repeat(np.tile([100, 400], 6), 7)
    counts = np.random.default_rng(0).poisson(seesaw, (30, 84))
    result = MODELS["car"](dataset(pd.DataFrame(counts, AREAS.index, pd.date_range("2021-01-01", periods=84))))
    found = lv.backtest(result, origins=3, horizons=2)
    assert "% more than that of repeating the last week, and it also did worse 2 weeks ahead" in found.sentence
    assert len(found.plot().axes[0].lines) == 4


def test_bad_requests_say_what_to_do(car):
    with pytest.raises(lv.InputError, match="fit_car or"):
        lv.backtest(lv.curve_regression(toy_dataset()))
    for origins in (["2020-01-01"], ["soon"], []):
        with pytest.raises(lv.InputError, match="from 2021-02-01 to 2021-03-15"):
            lv.backtest(car, origins=origins)
    with pytest.raises(lv.InputError, match="differenced=True"):
        lv.surface_regression(toy_dataset()).hubverse()


def test_the_hubverse_layout(car):
    table = car.hubverse(horizons=2)
    assert list(table) == [
        "reference_date", "target", "horizon", "location", "target_end_date", "output_type", "output_type_id", "value",
    ]  # fmt: skip
    assert len(table) == 2 * 2 * 30 * 23 and table["value"].between(0, 1).all()
    assert set(table["target"]) == {"simulated wk prop positive", "simulated wk prop severe"}
    assert ((table["target_end_date"] - table["reference_date"]).dt.days == 7 * table["horizon"]).all()
    assert (table.groupby(["target", "horizon", "location"])["value"].diff().dropna() >= 0).all()
    band = car.forecast(2, damped_trend=True).loc["severe"].xs("017")
    rows = table.query("location == '017' and output_type_id == 0.975 and target.str.endswith('severe')")
    assert rows["value"].tolist() == pytest.approx(band["high"].tolist())


@pytest.mark.parametrize("name", ["uk", "spain"])
def test_on_real_data_the_better_forms_beat_the_simple_rules(request, name):
    data = request.getfixturevalue(name)
    check_against_persistence(lv.backtest(MODELS["differenced"](data), horizons=2).table)
    errors = lv.curve_regression(data, on_areas=True, warn=False).validate().mean()
    assert errors["model"] < errors["neighbours_mean"]


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["uk", "spain", "italy"])
def test_on_real_data_the_car_model_beats_persistence(request, name):
    result = lv.fit_car(request.getfixturevalue(name), chains=2, draws=150, warmup=100, warn=False)
    # Italy's band misses the aim of 8. docs/models.md gives its width.
    check_against_persistence(lv.backtest(result, horizons=2).table, widest=9 if name == "italy" else 8)


def check_against_persistence(table, widest=8):
    assert (table.loc["model", "error"] < table.loc["persistence", "error"]).all()
    assert table.loc["model", "coverage"].between(0.88, 0.98).all() and table.loc[("model", 1), "band_ratio"] < widest


def test_on_areas_a_left_out_area_takes_no_part_and_population_does():
    people = np.random.default_rng(0).lognormal(10, 1, 30)
    areas, errors = AREAS.assign(population=people), []
    counts = toy_curves(areas).mul(people / 5000, axis=0)
    for factor in (1, 1e3, 1e4):
        counts.iloc[14] = toy_curves(areas).iloc[14] * people[14] / 5000 * factor
        errors.append(lv.curve_regression(lv.Dataset(counts, areas, warn=False), on_areas=True).validate())
    assert errors[0]["model"].mean() < 0.25
    assert (errors[2] - errors[1]).iloc[14].tolist() == pytest.approx([np.log(10)] * 2, abs=1e-3)


@pytest.mark.thorough
def test_a_fit_can_be_cancelled_during_its_warm_up(car):
    def stop(_, done):
        if done > 0:
            raise KeyboardInterrupt(done)

    with reporting_to(stop), pytest.raises(KeyboardInterrupt) as stopped:
        lv.fit_car(car.data, **QUICK | {"warmup": 100_000})
    assert stopped.value.args[0] < 0.01


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["car", "differenced", "curve"])
def test_a_model_comes_back_as_it_was_saved(name, car, tmp_path, monkeypatch):
    curve = partial(lv.curve_regression, on_areas=True, warn=False)
    result = car if name == "car" else MODELS.get(name, curve)(toy_dataset())
    first = result.export(tmp_path / "first")
    monkeypatch.delattr("lvexplorer.analysis.rates.chains.advance")
    back = lv.load(first / "model.lvx")
    assert type(back) is type(result) and (back.settings, back.notes) == (result.settings, result.notes)
    assert back.rates.equals(result.rates) and back.timing.equals(result.timing)
    assert main(["run", str(first / "model.lvx"), "--out", str(tmp_path / "second")]) == 0
    tables = list(first.glob("*.csv"))
    assert len(tables) >= 5
    for path in tables:
        assert path.read_bytes() == (tmp_path / "second" / path.name).read_bytes(), path.name
    if name != "curve":
        verdicts = json.loads((first / "settings.json").read_text())["forecasts"].values()
        assert {"repeating the last week" in verdict for verdict in verdicts} == {True}
        assert "repeating the last week" in (first / "report.html").read_text("utf-8")
        assert list(pd.read_csv(first / "hubverse.csv")) == list(result.hubverse())


def test_a_model_is_saved_with_its_data_as_they_were_fitted(tmp_path):
    result = lv.surface_regression(data := toy_dataset())
    data.curves.iloc[0, 0] += 1
    result.save(tmp_path / "model.lvx")
    assert lv.load(tmp_path / "model.lvx").data.curves.equals(toy_dataset().curves)


def test_a_version_2_model_opens_whole():
    """Never write this file again."""
    result = lv.load(Path(__file__).parents[2] / "saved/version_2_model.lvx")
    assert (result.outcomes, result.settings.draws) == (["positive", "severe"], 20)
    assert (result.dic, result.rates["fitted"].sum()) == pytest.approx((360.0787, 10.92849), rel=1e-5)
    assert len(result.forecast(2, damped_trend=True)) == 2 * 6 * 2


def test_an_area_that_was_left_out_is_drawn_without_a_forecast():
    curves = toy_curves(AREAS).astype(float)
    curves.iloc[3, 4:] = np.nan
    model = MODELS["differenced"](dataset(curves))
    assert model.notes == ['1 area with too few observations, left out: "004".']
    for row, has_forecast in ((3, False), (4, True)):
        _, labels = model.plot("curve", area=curves.index[row]).axes[0].get_legend_handles_labels()
        assert ("Forecast" in labels) == has_forecast
