"""The whole series above, and below it one question at a time."""

from collections.abc import Callable
from functools import partial

import ipywidgets as ipw

from lvexplorer.analysis.timing.waves import window_in
from lvexplorer.widgets.choices import WAVES, time_in
from lvexplorer.widgets.controls import button, named, synced
from lvexplorer.widgets.state import State
from lvexplorer.widgets.topics.page import Page
from lvexplorer.widgets.topics.topic import Topic
from lvexplorer.widgets.view import Panel, View, follow
from lvexplorer.widgets.waves import topics
from lvexplorer.widgets.waves.comparison import WavesView
from lvexplorer.widgets.waves.covariates import CovariateView
from lvexplorer.widgets.waves.lags import LagView
from lvexplorer.widgets.waves.seasons import CalendarView
from lvexplorer.widgets.waves.series import SeriesView
from lvexplorer.widgets.waves.spread import SpreadView

_QUESTIONS: dict[str, tuple[Callable[[State], Topic], Callable[..., View]]] = {
    "compared": (topics.ComparisonTopic, WavesView),
    "seasons": (topics.SeasonsTopic, CalendarView),
    "spread": (topics.SpreadTopic, SpreadView),
    "covariates": (topics.CovariateTopic, CovariateView),
    "lags": (topics.LagTopic, LagView),
}


def waves_page(state: State) -> Page:
    chosen, asked = state.question.name, {name: topic(state) for name, (topic, _) in _QUESTIONS.items()}
    views = {name.title(): partial(view, topic=asked[name]) for name, (_, view) in _QUESTIONS.items()}
    questions = Panel(state, "questions", views, tabs=len(views), first=chosen().title())
    questions.on_open = lambda: chosen.set(questions.current.lower())
    follow(state, lambda: questions.open(chosen().title()), chosen)
    whole = button(state, "Whole series", lambda: state.waves.choose(None))
    series = Panel(state, "series", {"Series": SeriesView}, title="The whole series")
    controls = [_end_box(state, 0, "Window from"), _end_box(state, -1, "to"), whole]
    return Page(state, WAVES, asked, controls, (series, questions), chosen)


def _end_box(state: State, end: int, label: str) -> ipw.Text:
    """The keyboard's way to drag a window."""
    timeline, name = state.data.timeline, ("start", "end")[end]

    def ends() -> list:
        return list(timeline.times[window_in(state.data, state.results.settled_fit().settings)][[0, -1]])

    def choose(text: str) -> None:
        window: list = [timeline.literal(time) for time in ends()]
        window[end] = time_in(state.data, name, text.strip() or None)
        state.waves.choose(None, tuple(window))

    box = ipw.Text(description=label, continuous_update=False)
    shown_by = (state.results.settled_fit, state.waves.window)
    return named(synced(state, box, lambda: timeline.format(ends()[end]), choose, *shown_by), name, "time-box")
