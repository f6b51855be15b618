"""Taking results away: files to download, and the code that reproduces them."""

import base64
from collections.abc import Callable
from functools import partial
from html import escape

import ipywidgets as ipw

from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.waves import waves_of
from lvexplorer.analysis.waves.comparison import WaveComparisonRecord, comparison_of
from lvexplorer.analysis.waves.explanation import explanation_of
from lvexplorer.analysis.waves.spread import spread_of
from lvexplorer.presentation.page import with_counts
from lvexplorer.presentation.presenter import Presented, presenter_of
from lvexplorer.presentation.registration.quantities import MapOptions
from lvexplorer.storage.exports import encoded, exported
from lvexplorer.storage.folders import zipped
from lvexplorer.widgets.controls import button, checkbox
from lvexplorer.widgets.scheduler import Errands
from lvexplorer.widgets.state import PageState, State
from lvexplorer.widgets.view import follow, row, show, styled

_DOWNLOADS = (
    "results.zip", "areas.csv", "dates.csv", "steps.csv", "reliability.csv", "borders.csv", "warps.csv",
    "areas.geojson", "settings.json", "report.html", "figures.pdf", "map.pdf", "wave.gif", "fit.lvx",
)  # fmt: skip
_ANSWERS: dict[str, Callable[[FitRecord, MapOptions], Presented]] = {
    "waves.zip": lambda fit, _: waves_of(fit.data, fit.settings.min_share),
    "wave_comparison.zip": lambda fit, _: comparison_of(fit.data, fit.settings),
    "spread.zip": lambda fit, choices: spread_of(fit, seed=choices.seed),
    "explanation.zip": lambda fit, choices: explanation_of(fit, [str(choices.covariate)]),
}
_WITHOUT_BORDERS = ("areas.csv", "dates.csv", "warps.csv", "areas.geojson", "map.pdf", "wave.gif", "fit.lvx")
_NOTICE = "A report holds each area's counts, unless you leave them out. The other files may hold them either way."
# execCommand, because the newer clipboard interface is missing on plain http, as in a workshop room.
_COPY = (
    "getSelection().selectAllChildren(this.nextElementSibling);"
    "this.textContent = document.execCommand('copy') ? 'Copied' : 'Selected: press Ctrl-C'"
)


class ExportPanel:
    def __init__(self, state: State, errands: Errands) -> None:
        self._state, self._errands = state, errands
        self.buttons = {name: button(state, name, partial(self._prepare, name)) for name in (*_DOWNLOADS, *_ANSWERS)}
        self.link, self.code = styled(ipw.HTML(), "download"), styled(ipw.HTML(), "code")
        rows = [row(self.buttons[name] for name in names) for names in (_DOWNLOADS, _ANSWERS)]
        privacy = _, self.no_counts = counts_controls(state)
        self.widget = ipw.VBox([ipw.HTML("<h3>Prepare a file</h3>"), *rows, *privacy, self.link, self.code])
        results, waves = state.results, state.waves
        self._offered: object = None
        choices = (*state.inputs, state.map.band, state.selection.positions, state.no_counts)
        follow(state, self._withdraw_if_stale, results.fit, *choices)
        answers = state.colouring, state.answer
        follow(state, self._write_code, results.fit, results.wombling, state.status.drawer, *answers)
        follow(state, lambda: show(self.buttons["wave_comparison.zip"], len(waves.found.waves) > 1), waves.min_share)
        show(self.buttons["explanation.zip"], state.map.covariate() is not None)

    def _write_code(self) -> None:
        if self._state.status.drawer() == "Export" and self._state.answer() is None:  # Otherwise this half is hidden.
            self.code.value = code_html(self._state.code)

    def _subject(self) -> object:
        """What a file shows. The border that is chosen for the user may arrive at any time, and is no change."""
        state, borders = self._state, self._state.borders
        border = borders.name() if borders.is_decided() else None
        view = state.map.colour_by(), state.map_options, state.map.band(), state.selection.positions()
        return state.results.fit(), borders.settings, border, borders.own_spec(), view, state.no_counts()

    def _withdraw_if_stale(self) -> None:
        if self._subject() != self._offered:
            self.link.value = ""

    def _prepare(self, name: str) -> None:
        state, fit = self._state, self._state.results.fit()
        choices, answers, subject = state.map_options, state.presenter.answers, self._subject()
        make_presenter = state.export_maker(answers, tests_borders=name not in _WITHOUT_BORDERS)
        compared = next((each for each in answers if isinstance(each, WaveComparisonRecord)), None)
        counts = not state.no_counts()

        def work() -> bytes:
            if name in _ANSWERS:
                shown = compared if name == "wave_comparison.zip" else None
                return zipped(exported(presenter_of(shown or _ANSWERS[name](fit, choices)), counts=counts))
            presenter = with_counts(make_presenter(), counts)
            return zipped(exported(presenter)) if name == "results.zip" else encoded(name, presenter.file(name))

        def offer(content: bytes, _: float) -> None:
            if subject == self._subject():
                self._offered = subject
                self.link.value = download_link(name, content)

        self.link.value = ""
        self._errands.start(work, offer)


def counts_controls(state: PageState) -> tuple[ipw.HTML, ipw.Checkbox]:
    return ipw.HTML(_NOTICE), checkbox(state, state.no_counts, "no-counts", "Leave out the counts")


def code_html(code: str) -> str:
    return f'<button class="lv-copy" onclick="{_COPY}">Copy as code</button><pre>{escape(code)}</pre>'


def download_link(name: str, content: bytes) -> str:
    """Voila refuses links to files, so the link holds the file itself."""
    address = f"data:application/octet-stream;base64,{base64.b64encode(content).decode()}"
    return f'<a download="{name}" href="{address}">Download {name}</a> ({len(content) / 1000:,.0f} kB)'
