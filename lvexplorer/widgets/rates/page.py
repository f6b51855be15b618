"""The controls and panels of a model's result."""

from collections.abc import Callable, Sequence
from functools import partial

import ipywidgets as ipw

from lvexplorer.presentation.rates.outcomes import MAPS, MILESTONES
from lvexplorer.widgets.choices import CAR_OPTIONS, MODELS, RATES
from lvexplorer.widgets.controls import TimeControl, menu, named, synced
from lvexplorer.widgets.rates import views
from lvexplorer.widgets.rates.topic import RatesTopic, WindowRates
from lvexplorer.widgets.state import PageState, State
from lvexplorer.widgets.topics.page import Page
from lvexplorer.widgets.view import Panel, View, follow, show

_DIAGNOSTICS: dict[str, Callable[..., View]] = {
    "Parameters": views.ParametersView,
    "Plot": views.DiagnosticPlotView,
    "Checks": views.ChecksView,
    "Forecast": views.BacktestView,
}


def rates_page(state: State) -> Page:
    """With a choice of model."""
    chosen = state.rates
    options = [_car_menu(state, name) for name in CAR_OPTIONS]

    def show_options() -> None:
        for option in options:
            show(option, chosen.model() == "car")

    follow(state, show_options, chosen.model)
    return model_page(state, WindowRates(state), [menu(state, chosen.model, "rates_model", "Model", MODELS), *options])


def _car_menu(state: State, name: str) -> ipw.Dropdown:
    options = state.rates.car_options
    box = ipw.Dropdown(options=[(text, value) for value, text in CAR_OPTIONS[name].items()], description=name.title())

    def choose(value: object) -> None:
        options.set(options.checked({name: value}))

    return named(synced(state, box, lambda: dict(options())[name], choose, options), name)


def model_page(state: PageState, topic: RatesTopic, first_controls: Sequence[ipw.DOMWidget] = ()) -> Page:
    chosen = state.rates
    outcome = menu(state, chosen.outcome, "outcome", "Outcome", {name: name for name in state.data.outcomes})
    colour_by = menu(state, chosen.colour_by, "rates_colour_by", "Colour by", MAPS)

    def shown_time() -> object:
        return None if (plots := topic.plots) is None else plots.timeline.times[topic.step_in(plots)]

    time = TimeControl(state, chosen.time, "step", "Time", state.data.timeline.times, shown_time)

    def follow_the_result() -> None:
        plots = topic.plots
        show(outcome, plots is not None and len(plots.result.outcomes) > 1)
        time.slider.disabled = time.box.disabled = plots is None or chosen.colour_by() in MILESTONES
        if plots is not None:
            time.set_times(plots.timeline.times)

    follow(state, follow_the_result, topic.result, chosen.colour_by, chosen.outcome)
    diagnostics = {label: partial(view, topic=topic) for label, view in _DIAGNOSTICS.items()}
    panels = (
        Panel(state, "curve", {"Curve": partial(views.AreaCurveView, topic=topic)}, title="Observed and fitted"),
        Panel(state, "diagnostics", diagnostics, title="Diagnostics", tabs=len(diagnostics)),
    )
    return Page(state, RATES, {RATES: topic}, [*first_controls, outcome, colour_by, time.slider, time.box], panels)
