"""Every border's test, in a table that can be sorted and walked with the keyboard."""

from functools import partial
from typing import Any

import ipywidgets as ipw

from lvexplorer.presentation.sentences import about_survey
from lvexplorer.widgets.chart import assign
from lvexplorer.widgets.controls import button
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import View, styled

# By method, each column's name, heading and whether it first sorts upwards.
_COLUMNS = {
    "nonparametric": [("p_value", "p", True), ("p_adjusted", "adj. p", True)],
    "bayesian": [("score", "score", False), ("zero_tail", "tail", True)],
}
_ALWAYS = [("measure", "measure", False), ("border", "border", True)]


class SurveyView(View[State]):
    def __init__(self, state: State) -> None:
        super().__init__(state, "survey")
        self._place, self._is_reversed, self._filling = 0, False, False
        self.headings = [
            styled(button(state, "", partial(self._sort, place), "Sort"), f"by-{place}") for place in range(4)
        ]
        self.rows = styled(ipw.Select(), "rows")
        self.rows.observe(self._on_choice, "value")
        self.lay_out(styled(ipw.HBox(self.headings), "headings"), self.rows)
        self.watch(self._fill, "survey", "border", "test_all")

    def _sort(self, place: int) -> None:
        self._place, self._is_reversed = place, place == self._place and not self._is_reversed
        self._fill()

    def _fill(self) -> None:
        survey, options = self.state.survey, []
        columns = _COLUMNS[self.state.wombling_method if survey is None else survey.settings.method] + _ALWAYS
        by, ascending = columns[self._place][0], columns[self._place][2] != self._is_reversed
        for heading, (name, label, _) in zip(self.headings, columns, strict=True):
            heading.description = label + (" ▴" if ascending else " ▾") * (name == by)
        if survey is None:
            self.say("Testing every border…" if self.state.test_all else "Press “Test all” to fill this table.")
        else:
            table = survey.table.sort_values(by, ascending=ascending, kind="stable")
            for name, first, second, measure in table[[column[0] for column in columns[:3]]].itertuples():
                options.append(
                    (f"{first:<8.3f}{second:<9.3f}{measure:<10.1e}{self.state.data._border_label(name)}", name)
                )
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
