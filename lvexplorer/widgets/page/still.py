"""What stands in for the widget in a notebook that is opened or exported without a kernel.

A picture and a sentence follow every gesture. The report takes seconds and megabytes, and holds the counts, so it is
added unasked only where no gesture can come, and is never hidden.
"""

import uuid
from functools import lru_cache
from typing import Any

import ipywidgets as ipw
from IPython.display import display

from lvexplorer.data.record import DataRecord
from lvexplorer.hosts import is_quarto, is_unattended, let_colab_draw_other_widgets
from lvexplorer.presentation.colours import Colouring
from lvexplorer.presentation.sketch import Sketch
from lvexplorer.progress import reporting_to
from lvexplorer.widgets.page.bridge import is_app
from lvexplorer.widgets.page.report import HasReport, ShownReport
from lvexplorer.widgets.view import styled

_VIEW = "application/vnd.jupyter.widget-view+json"
_FOOTER = "Run this cell for the live explorer. If it cannot be drawn here, its report() can."
if ipw.__version__.startswith("7."):
    _FOOTER += " JupyterLab draws it only with ipywidgets 8 or later."
_IN_QUARTO = "A Quarto document has no Python behind it to answer the live explorer, so this is its report."
_UNATTENDED = "This notebook was run by a program, so the explorer's report is kept for those who read it."


class Still:
    """It is an output of its own, since JupyterLab would prefer a dead widget to it. `cover` hides it."""

    def __init__(self) -> None:
        self._name, self._handles = f"lv-still-{uuid.uuid4().hex[:8]}", list[Any]()
        self._sketch_of = lru_cache(1)(Sketch)
        rule = f".{self._name},.jp-OutputArea-child:has(.{self._name}){{display:none}}"
        self.cover = styled(ipw.HTML(f"<style>{rule}</style>"), "sheet")

    @property
    def is_shown(self) -> bool:
        return bool(self._handles)

    def display_with(self, explorer: Any, *, is_quick: bool = False) -> None:
        """`explorer` is a widget that `HasReport`. `is_quick` says that its report takes only seconds."""
        if is_quarto():
            _display_report(explorer, _IN_QUARTO)
            return
        let_colab_draw_other_widgets()
        view = {"version_major": 2, "version_minor": 0, "model_id": explorer.model_id}  # ipywidgets 7 has no method.
        display({"text/plain": repr(explorer), _VIEW: view}, raw=True)
        if is_app():  # An app's page is never saved.
            return
        self._handles += filter(None, [display({"text/plain": ""}, raw=True, display_id=True)])
        if is_quick and is_unattended():
            _display_report(explorer, _UNATTENDED)

    def update(self, data: DataRecord, colouring: Colouring, finding: str) -> None:
        sketch = self._sketch_of(data)
        html = sketch.poster(colouring, finding, _FOOTER)
        html = f'<div class="{self._name} tex2jax_ignore mathjax_ignore">{html}</div>'
        for handle in self._handles:
            handle.update({"text/html": html, "text/plain": f"{sketch.title}\n{finding}"}, raw=True)


def _display_report(explorer: HasReport, reason: str) -> None:
    with reporting_to(lambda *_: None):  # Progress bars would stay in the document.
        display(ShownReport(explorer.report().page, reason))
