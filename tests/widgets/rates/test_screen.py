"""A model's linked view."""

import pytest

import lvexplorer as lv
from lvexplorer.analysis.rates.curve_on_areas import AreaCurveRecord
from lvexplorer.faces import record_of
from lvexplorer.presentation.rates.words import words_for
from tests.toy import toy_dataset


@pytest.mark.thorough
def test_the_view_follows_the_time_the_area_and_the_colouring(result):
    app = lv.explore(result)
    screen, rates = app._screen, result.rates.loc[result.outcomes[-1]] * words_for(record_of(result)).unit[0]
    state, (curves, diagnostics) = screen.state, screen.page.panels
    outcome, colour_by, slider, _ = screen.page.widget.children[1].children
    outcome.value, slider.value = result.outcomes[-1], 9
    assert state.map_colouring.values == pytest.approx(rates["fitted"].unstack().iloc[:, 9].to_numpy())
    app.select("012")
    assert app.selected == ["012"]
    assert curves.views["Curve"].band.y == pytest.approx(rates.loc["012", ["low", "high"]].dropna().to_numpy().T)
    for what in ("observed", "end", "peak"):
        colour_by.value = what
    plots = screen.topic.plots
    assert plots.timeline.times[state.map_colouring.values.astype(int)].tolist() == plots.timing["peak"].tolist()
    for tab in ("Plot", "Forecast", "Checks"):
        diagnostics.tabs.value = tab
    assert "<table" in diagnostics.views["Checks"].content.value
    with pytest.warns(UserWarning, match="no control 'colour_by'"):
        app.colour_by = "peak"
    assert state.status.error() == ""
    app.close()


def test_a_saved_model_opens_over_the_explorer_and_leaves_it_as_it_was():
    app = lv.explore(toy_dataset())
    fit, parts = app.fit, app.children
    app._show_either(record_of(lv.curve_regression(app.data, on_areas=True, warn=False)), 0.0)
    assert isinstance(app._model_screen.topic.result(), AreaCurveRecord)
    app._close_model()
    assert app.fit is fit
    assert app.children == parts
    app.close()
