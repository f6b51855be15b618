"""The outlook as of a time, and the controls that replay the past."""

from collections.abc import Callable, Hashable
from functools import partial

import ipywidgets as ipw

from lvexplorer import defaults
from lvexplorer.analysis.outlook.outlook import OutlookRecord, OutlookSettings, outlook_of
from lvexplorer.analysis.outlook.past import FEWEST_PERIODS
from lvexplorer.presentation.answers import Answer, of_outlook
from lvexplorer.presentation.outlook.pictures import MAPS
from lvexplorer.widgets.choices import NOW
from lvexplorer.widgets.controls import TimeControl, button, menu
from lvexplorer.widgets.now.views import FanView, StatusView
from lvexplorer.widgets.state import State
from lvexplorer.widgets.topics.page import Page
from lvexplorer.widgets.topics.topic import Topic
from lvexplorer.widgets.view import Panel, follow


class NowTopic(Topic[State, OutlookRecord]):
    doing, is_slow_to_check = "Working out where the wave stands…", True

    def __init__(self, state: State) -> None:
        super().__init__(state, state.now.as_of, state.now.colour_by)

    def subject(self) -> Hashable:
        return self.state.now.as_of()

    def work(self) -> Callable[[], OutlookRecord]:
        settings = OutlookSettings(self.state.now.as_of(), [], "geodesic", defaults.P, self.state.seed)
        return partial(outlook_of, self.state.data, settings)

    def present(self, record: OutlookRecord, *, is_checked: bool) -> Answer:
        return of_outlook(record, self.state.now.colour_by(), is_checked=is_checked)


def now_page(state: State) -> Page:
    topic, chosen, times = NowTopic(state), state.now, state.data.timeline.times
    as_of = TimeControl(state, chosen.as_of, "as_of", "As of", times)
    latest = button(state, "Latest", lambda: chosen.as_of.set(None), "Back to the end of the data")

    def step_by_periods() -> None:
        if (now := topic.result()) is not None and len(times) >= len(as_of.times) * now.past.group:
            as_of.set_times(times[FEWEST_PERIODS * now.past.group - 1 :][:: -now.past.group][::-1])

    follow(state, step_by_periods, topic.result)
    follow(state, lambda: latest.set_trait("disabled", chosen.as_of() is None), chosen.as_of)
    colours = menu(state, chosen.colour_by, "now_colour_by", "Colour by", MAPS)
    controls: list[ipw.DOMWidget] = [colours, as_of.slider, as_of.box, latest]
    panels = (
        Panel(state, "fan", {"Fan": partial(FanView, topic=topic)}, title="So far, and what may come"),
        Panel(state, "status", {"Status": partial(StatusView, topic=topic)}, title="Places by status"),
    )
    return Page(state, NOW, {NOW: topic}, controls, panels)
