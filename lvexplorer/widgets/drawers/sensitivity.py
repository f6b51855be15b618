"""The finding under each other reasonable choice."""

from functools import partial
from html import escape

import ipywidgets as ipw

from lvexplorer.analysis.sensitivity.result import SensitivityRecord, sensitivity_of
from lvexplorer.presentation.timing.sensitivity import SensitivityPresenter
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import View, follow, styled

LABEL = "Sensitivity"


class SensitivityDrawer(View[State]):
    def __init__(self, state: State) -> None:
        super().__init__(state, "other-choices")
        self.table, self._found = styled(ipw.HTML(), "listing"), list[SensitivityRecord]()
        self.widget.children = (self.caption, self.table, self._footer)
        state.answered.append(lambda: next((each for each in self._found if each.fit is state.results.fit()), None))
        follow(state, lambda: self.set_visible(state.status.drawer() == LABEL), state.status.drawer)
        self.watch(self._refit, state.results.settled_fit)

    def _refit(self) -> None:
        self.table.value, work = "", partial(sensitivity_of, self.state.results.settled_fit(), self.state.seed)
        self.compute("Fitting it again under each other reasonable choice…", work, self._draw)

    def _draw(self, found: SensitivityRecord) -> None:
        self._found, presenter = [found], SensitivityPresenter(found)
        self.say(presenter.sentence, presenter.rules if found.choices else "")
        if found.choices:
            headings = "".join(
                f'<th scope="col">{escape(each)}</th>' for each in ("With", *presenter.headings.values())
            )
            rows = "".join(
                f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row)}</tr>" for row in presenter.rows()
            )
            self.table.value = f"<table><tr>{headings}</tr>{rows}</table>"
