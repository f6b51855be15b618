"""Every border's test, in a table that can be sorted and walked with the keyboard."""

from functools import partial
from typing import Any

import ipywidgets as ipw

from lvexplorer.analysis.sentences import about_survey
from lvexplorer.widgets.chart import assign
from lvexplorer.widgets.controls import button
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import View, styled

_HEADINGS = {"p_value": "p", "p_adjusted": "adj. p", "measure": "measure", "border": "border"}


class SurveyView(View):
    def __init__(self, state: State) -> None:
        super().__init__(state, "survey")
        self._column, self._ascending, self._filling = "p_value", True, False
        self.headings = {
            column: styled(button(state, label, partial(self._sort, column), f"Sort by {label}"), f"by-{column}")
            for column, label in _HEADINGS.items()
        }
        self.rows = styled(ipw.Select(), "rows")
        self.rows.observe(self._on_choice, "value")
        self.lay_out(styled(ipw.HBox(list(self.headings.values())), "headings"), self.rows)
        self.watch(self._fill, "survey", "border", "test_all")

    def _sort(self, column: str) -> None:
        self._ascending = not self._ascending if column == self._column else column != "measure"
        self._column = column
        self._fill()

    def _fill(self) -> None:
        survey, options = self.state.survey, []
        for column, heading in self.headings.items():
            heading.description = _HEADINGS[column] + (" ▴" if self._ascending else " ▾") * (column == self._column)
        if survey is None:
            self.say("Testing every border…" if self.state.test_all else "Press “Test all” to fill this table.")
        else:
            for row in survey.table.sort_values(self._column, ascending=self._ascending, kind="stable").itertuples():
                text = f"{row.p_value:<7.3f}{row.p_adjusted:<9.3f}{row.measure:<10.1e}"
                options.append((text + self.state.data._border_label(row.Index), row.Index))
            self.say(about_survey(survey))
        self._filling = True
        try:
            assign(self.rows, options=options)
            self.rows.value = self.state.border if options and self.state.border in survey.table.index else None
        finally:
            self._filling = False

    def _on_choice(self, change: Any) -> None:
        if not self._filling and change.new is not None:
            self.state.choose_border(change.new)
