"""All the views of one dataset, around one state."""

from collections.abc import Callable
from functools import partial

import ipywidgets as ipw

from lvexplorer.presentation.registration.curves import PROGRESS
from lvexplorer.widgets.checker import Checker
from lvexplorer.widgets.choices import NOW, RATES, SCREENS, TIMING, WAVES
from lvexplorer.widgets.control_row import ControlRow
from lvexplorer.widgets.controls import synced
from lvexplorer.widgets.drawers.answer_export import AnswerExport
from lvexplorer.widgets.drawers.export import ExportPanel
from lvexplorer.widgets.drawers.frame import Drawers, notes_drawer
from lvexplorer.widgets.drawers.help import Tour
from lvexplorer.widgets.engine import Engine
from lvexplorer.widgets.guide import QUESTIONS
from lvexplorer.widgets.header import FindingLine, Header, WaveBanner
from lvexplorer.widgets.map.layers import is_wide
from lvexplorer.widgets.map.timing_map import MapView
from lvexplorer.widgets.now.page import now_page
from lvexplorer.widgets.observable import update
from lvexplorer.widgets.panels import area, border, curves, distance, ranking, variogram
from lvexplorer.widgets.rates.page import rates_page
from lvexplorer.widgets.scheduler import Errands
from lvexplorer.widgets.state import State
from lvexplorer.widgets.topics.page import Page
from lvexplorer.widgets.view import Panel, View, close_tree, follow, set_class, styled
from lvexplorer.widgets.waves.page import waves_page
from lvexplorer.widgets.waves.preparation import prepare_waves
from lvexplorer.widgets.waves.strip import WaveChooser

_CURVE_VIEWS: dict[str, Callable[[State], View]] = {
    "Area": area.AreaView,
    "Ranking": ranking.RankingView,
    "All curves": partial(curves.CurvesView, kind="observed"),
    "Progress": partial(curves.CurvesView, kind=PROGRESS),
    "Warps": partial(curves.CurvesView, kind="warps"),
    "Aligned": partial(curves.CurvesView, kind="aligned"),
    "Early or sharp": curves.TimingView,
}
_BORDER_VIEWS: dict[str, Callable[[State], View]] = {
    "Test": border.BootstrapView,
    "Profile": border.ProfileView,
    "All": border.SurveyView,
    "Over time": border.EnvelopeView,
    "Models": border.SensitivityView,
}
_DISTANCE_VIEWS: dict[str, Callable[[State], View]] = {
    "Weights": distance.WeightsView,
    "Choice of p": distance.DimensionView,
    "Embedding": distance.EmbeddingView,
    "Distances": distance.DistancesView,
    "Compare": distance.ComparisonView,
}


_PAGES: dict[str, Callable[[State], Page]] = {NOW: now_page, WAVES: waves_page, RATES: rates_page}


class Screen:
    """The timing's panels are built at once, and each other screen's when it is first opened."""

    def __init__(self, state: State, data_form: Callable[[], ipw.DOMWidget]) -> None:
        self.state, self.checker = state, Checker(state)
        prepare_waves(state)
        self.engine, self.errands = Engine(state), Errands(state)  # Those errands open other data.
        self._data_form, self._data_holder = data_form, ipw.VBox()
        self.finding, self.waves, self.tour = FindingLine(state), WaveBanner(state), Tour(state, self._point_at)
        contents = {
            "Data": self._data_drawer,
            "Export": self._export_drawer,
            **notes_drawer(state.data.notes),
            "Help": self.tour.drawer,
        }
        self.drawers, self.chooser = Drawers(state, contents), WaveChooser(state)
        tabs = ipw.ToggleButtons(options=[(name.title(), name) for name in SCREENS], tooltips=list(QUESTIONS))
        self.tabs = styled(synced(state, tabs, state.screen, self._choose, state.screen), "tabs", "screens")
        lines = (self.finding.widget, self.waves.widget, self.tour.widget)
        self.header = Header(state, self.drawers, *lines, beside_title=[self.chooser.widget], screens=[self.tabs])
        self.controls, self.pages, self._page_holder = ControlRow(state), dict[str, Page](), styled(ipw.VBox(), "pages")
        self.panels = {
            "map": Panel(state, "map", {"Map": MapView}, title="Map"),
            "curves": Panel(state, "curves", _CURVE_VIEWS),
            "border": Panel(state, "border", _BORDER_VIEWS, title="Border", lead=border.border_bar(state)),
            "variogram": Panel(state, "variogram", {"Variogram": variogram.VariogramView}, title="Variogram"),
            "distance": Panel(state, "distance", _DISTANCE_VIEWS, tabs=2),
        }
        state.borders.test_all.observe(self._on_test_all)
        state.borders.own_spec.observe(self._on_own_border)
        follow(state, self._write_title, state.results.settled_fit, state.screen)
        self._grid = styled(ipw.Box([panel.widget for panel in self.panels.values()]), "grid")
        set_class(self._grid, "wide-map", is_wide(state.data))
        parts = [self.header.widget, self.controls.widget, self._page_holder, self._grid]
        self.widget, self._is_started = styled(ipw.VBox(parts), "screen"), False
        follow(state, self._open, state.screen)

    def start(self) -> None:
        """Begin the work that follows the first picture."""
        self._is_started = True
        self._open()
        self.engine.start()

    @property
    def page(self) -> Page | None:
        """That of the open screen, unless it is the timing."""
        return self.pages.get(self.state.screen())

    def _choose(self, name: str) -> None:
        update(self.state.status.drawer.to(""), self.state.screen.to(name))

    def _open(self) -> None:
        state, name = self.state, self.state.screen()
        for each, page in self.pages.items():
            if each != name:
                page.set_open(False)
        if name in _PAGES and name not in self.pages:
            self.pages[name] = page = _PAGES[name](state)
            state.answered += [topic.current for topic in page.topics.values()]
            self._page_holder.children += (page.widget,)
            self._grid.children += tuple(panel.widget for panel in page.panels)
        with self.widget.hold_sync():
            set_class(self.widget, "asking", name != TIMING)
            for each in _PAGES:
                set_class(self.widget, f"on-{each}", each == name)
        if name == TIMING:
            state.answer.set(None)
        else:
            self.pages[name].set_open(True, starts=self._is_started)
        for each, panel in self.panels.items():
            panel.set_visible(name == TIMING or each == "map")

    def _data_drawer(self) -> ipw.VBox:
        self._data_holder.children = (self._data_form(),)
        return self._data_holder

    def _export_drawer(self) -> ipw.VBox:
        self.exports = ExportPanel(self.state, Errands(self.state))
        self.answer_exports = AnswerExport(self.state, lambda: self.page, lambda: self.state.code, self.state.saved_fit)
        return ipw.VBox([styled(self.exports.widget, "of-timing"), self.answer_exports.widget])

    def _write_title(self) -> None:
        data, timeline = self.state.data, self.state.results.settled_fit().curves.timeline
        timeline = data.timeline if self.state.screen() == NOW else timeline
        first, last = map(timeline.format, timeline.times[[0, -1]])
        if timeline.is_dated and first[-4:] == last[-4:]:
            first = first[:-5]
        is_named = self.chooser.is_shown and self.state.results.settled_fit().settings.wave is not None
        is_named &= self.state.screen() != NOW
        title = f"{data.name} · {len(data.curves):,} areas"
        self.header.set_title(title if is_named else f"{title} · {first} to {last}")

    def _point_at(self, target: str | None) -> None:
        if target is not None:
            self.state.screen.set(TIMING)
        parts = {f"{name}-panel": panel.widget for name, panel in self.panels.items()}
        parts |= {"finding": self.finding.widget, "controls": self.controls.widget, "screens": self.tabs}
        for name, widget in parts.items():
            set_class(widget, "pointed-at", name == target)

    def _on_test_all(self) -> None:
        if self.state.borders.test_all():
            self.panels["border"].open("All")
        elif self.panels["border"].current == "All":
            self.panels["border"].open("Test")

    def _on_own_border(self) -> None:
        """It is not in the table of them all."""
        if self.state.borders.own_spec() is not None and self.panels["border"].current == "All":
            self.panels["border"].open("Test")

    def close(self) -> None:
        self.state.status.closed.set(True)
        self._data_holder.children = ()  # The form outlives the screen.
        close_tree([self.widget, self._data_holder])
