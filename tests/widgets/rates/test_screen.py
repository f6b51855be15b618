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
    state, curve = screen.state, screen.panels["curve"].views["Curve"]
    screen.outcome.value, screen.step.value = result.outcomes[-1], 9
    assert state.colouring().values == pytest.approx(rates["fitted"].unstack().iloc[:, 9].to_numpy())
    app.select("012")
    assert app.selected == ["012"]
    assert curve.band.y == pytest.approx(rates.loc["012", ["low", "high"]].dropna().to_numpy().T)
    for what in ("observed", "end", "peak"):
        screen.colour_by.value = what
    assert (
        state.plots.timeline.times[state.colouring().values.astype(int)].tolist() == state.plots.timing["peak"].tolist()
    )
    for tab in ("Plot", "Checks"):
        screen.panels["diagnostics"].tabs.value = tab
    assert "<table" in screen.panels["diagnostics"].views["Checks"].widget.children[0].value
    assert state.status.error() == ""
    app.close()


def test_a_model_opens_from_the_explorer_and_leaves_it_as_it_was():
    app = lv.explore(toy_dataset())
    app._screen.state.status.drawer.set("Rates")
    fit, launcher, parts = app.fit, app._screen.drawers.widget.children[0], app.children
    launcher.children[2].children[0].click()
    assert isinstance(app._model_screen.state.result, AreaCurveRecord)
    app._close_model()
    assert app.fit is fit
    assert app.children == parts
    app.close()
