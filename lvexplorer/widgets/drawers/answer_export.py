"""Taking away the answer of a screen beyond the timing."""

from collections.abc import Callable
from functools import partial

import ipywidgets as ipw

from lvexplorer.analysis.rates.result import ModelRecord
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.errors import InputError
from lvexplorer.presentation.answers import REPORTS, Answer, own_report
from lvexplorer.storage.exports import encoded
from lvexplorer.storage.folders import zipped
from lvexplorer.widgets.controls import button
from lvexplorer.widgets.drawers.export import code_html, counts_controls, download_link
from lvexplorer.widgets.scheduler import Errands
from lvexplorer.widgets.state import PageState
from lvexplorer.widgets.topics.page import Page
from lvexplorer.widgets.view import follow, row, show, styled

_ALL, _FIT, _MODEL = "results.zip", "fit.lvx", "model.lvx"
_MAPS = ("map.csv", "map.pdf")


class AnswerExport:
    def __init__(
        self,
        state: PageState,
        page: Callable[[], Page | None],
        code: Callable[[], str],
        saved_fit: Callable[[], FitRecord] | None = None,
    ) -> None:
        self._state, self._page, self._code, self._saved_fit = state, page, code, saved_fit
        self._errands = Errands(state)
        self.buttons = {
            name: button(state, name, partial(self._prepare, name))
            for name in (_ALL, *REPORTS.values(), *_MAPS, _MODEL, _FIT)
        }
        self.link, self.code = styled(ipw.HTML(), "download"), styled(ipw.HTML(), "code")
        self._privacy, heading = ipw.VBox(counts_controls(state)), ipw.HTML("<h3>Prepare a file</h3>")
        self.widget = ipw.VBox([heading, row(self.buttons.values()), self._privacy, self.link, self.code])
        self._subject: object = None
        follow(state, self._draw, state.answer, state.selection.positions, state.status.drawer, state.no_counts)

    def _draw(self) -> None:
        answer = self._state.answer()
        show(self.widget, answer is not None)
        result = answer and answer.presenter and answer.presenter.result
        # Not the answer itself, which is made again when its verdict arrives.
        subject = result, answer and answer.map_title, self._state.selection.positions(), self._state.no_counts()
        if subject != self._subject:
            self._subject, self.link.value = subject, ""
            self._errands.cancel()
        if answer is None or self._state.status.drawer() != "Export":
            return
        offered = dict.fromkeys(_MAPS, answer.colouring is not None) | {_ALL: result is not None}
        offered |= {_MODEL: isinstance(result, ModelRecord), _FIT: self._saved_fit is not None}
        kind = answer.presenter and answer.presenter.kind
        offered |= {name: each == kind for each, name in REPORTS.items()}
        show(self._privacy, kind in REPORTS)
        for name, is_offered in offered.items():
            show(self.buttons[name], is_offered)
        self.code.value = code_html(self._code())

    def _prepare(self, name: str) -> None:
        if (page := self._page()) is None or page.topic.is_outdated():
            raise InputError("This screen's answer is still being worked out. Press again when it has come.")
        answer, fit = page.topic.answer(), self._saved_fit and self._saved_fit()
        self.link.value, counts = "", not self._state.no_counts()
        self._errands.start(
            lambda: encoded(name, fit) if name == _FIT else _content(answer, name, counts=counts),
            lambda content, _: self.link.set_trait("value", download_link(name, content)),
        )


def _content(answer: Answer, name: str, *, counts: bool) -> bytes:
    assert answer.presenter is not None
    if name == _MODEL:
        return encoded(name, answer.presenter.result)
    if name in _MAPS:
        return encoded(name, answer.map_files()[name])
    if name == _ALL:
        return zipped({each: encoded(each, content) for each, content in answer.files(counts=counts).items()})
    return own_report(answer.presenter.result, counts=counts)
