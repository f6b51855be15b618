import numpy as np
import pandas as pd
import pytest

import lvexplorer as lv
from lvexplorer.analysis.rates.inputs import fitted_rates
from lvexplorer.faces import record_of
from tests.toy import grid_areas, toy_curves, toy_dataset


def test_a_forecast_score_never_sees_beyond_its_horizon():
    areas = grid_areas()
    counts = toy_curves(areas)
    changed = counts.copy()
    changed.iloc[:, 43:] *= 50
    first, second = (
        lv.surface_regression(lv.Dataset(each, areas, warn=False)).validate() for each in (counts, changed)
    )
    early = first.index <= counts.columns[36]
    assert early.sum() == 4
    assert first[early].equals(second[early])
    weeks = np.log([counts.iloc[:, start : start + 7].mean(axis=1) for start in (8, 15)])
    assert first["persistence"].iloc[0] == pytest.approx(np.abs(weeks[1] - weeks[0]).mean())


def test_a_left_out_area_takes_no_part_in_its_prediction():
    """Scaling it far above its prediction then adds exactly the log of the factor to its error."""
    areas, errors = grid_areas(), []
    for factor in (1e3, 1e4):
        counts = toy_curves(areas)
        counts.iloc[14] *= factor
        errors.append(lv.curve_regression(lv.Dataset(counts, areas, warn=False)).validate().iloc[14])
    assert (errors[1] - errors[0]).tolist() == pytest.approx([np.log(10)] * 2, abs=1e-3)


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (lv.surface_regression, {"lags": 55}),
        (lv.surface_regression, {"floor": 0}),
        (lv.curve_regression, {"spectral_window": "box"}),
        (lv.curve_regression, {"components": 0}),
    ],
)
def test_bad_options_are_named(function, options):
    with pytest.raises(lv.InputError, match=next(iter(options))):
        function(toy_dataset(), **options)


def test_spain(spain):
    assert spain.curves.sum().sum() == 1_312_340
    assert len(lv.womble(lv.register(spain, warn=False), n_boot=19).table) == 29
    by_province = lv.surface_regression(spain).cross_validate()
    assert by_province.index.equals(spain.curves.index)
    assert by_province.mean() < 0.3
    with pytest.warns(lv.DataWarning, match="2 far-off areas"):
        fit = lv.curve_regression(spain)
    assert fit.cross_validate().shape == (9, 9)
    density = fit.spectral_density()
    assert density.loc[0, 0] > 10 * density.iloc[0, 0] > 0


def test_a_negative_count_is_noted_and_monthly_forecasts_keep_to_the_calendar():
    areas = grid_areas()
    counts = toy_curves(areas, days=20).set_axis(pd.date_range("2020-01-01", periods=20, freq="MS"), axis=1)
    counts.iloc[2, 5] = -3
    with pytest.warns(lv.DataWarning, match="1 negative count"):
        fit = lv.surface_regression(lv.Dataset(counts, areas, warn=False))
    assert fit.forecast(2).index.unique("time").equals(pd.to_datetime(["2021-09-01", "2021-10-01"]))


def test_the_band_holds_95_percent_of_normal_residuals():
    data = record_of(toy_dataset())
    logs = np.random.default_rng(0).normal(0, np.linspace(0.1, 2, 30)[:, None], data.curves.shape)
    rates = fitted_rates(data, data.curves, logs, np.zeros_like(logs))
    assert 0.94 < pd.Series(np.exp(logs).ravel(), rates.index).between(rates["low"], rates["high"]).mean() < 0.965


def test_rates_after_an_areas_data_end_are_marked_and_not_drawn():
    data = toy_dataset()
    data.curves.iloc[0, 40:], data.curves.iloc[1, 10:20] = np.nan, np.nan
    model = lv.surface_regression(data, differenced=True, warn=False)
    marked = model.rates.query("beyond_data").index
    assert set(marked.get_level_values("id")) == {"001"} and len(marked) == 20
    assert any("end before the others', the first on 9 Feb 2021" in note for note in model.notes)
    lines = {line.get_label(): line.get_ydata() for line in model.plot("curve", area="001").axes[0].lines}
    assert np.isnan(lines["Fitted"][40:]).all() and "Forecast" not in lines


def test_the_papers_forecast_says_when_it_points_against_the_data():
    with pytest.warns(lv.DataWarning, match="has been falling, but this model forecasts a rise"):
        model = lv.surface_regression(toy_dataset())
    assert model.forecast(28)["fitted"].groupby("time").sum().iloc[-1] > toy_dataset().curves.iloc[:, -7:].sum().mean()


def test_a_model_names_no_peak_of_a_wave_that_is_rising():
    data = toy_dataset()
    model = lv.curve_regression(lv.Dataset(data.curves.iloc[:, :20], data.areas), on_areas=True, warn=False)
    assert "median peak" not in model.sentence and model.timing["peak"].isna().mean() > 0.5
