"""A picture and a sentence that stand in for the widget, in a notebook that is opened or exported without a kernel."""

import uuid
from functools import lru_cache
from typing import Any

import ipywidgets as ipw
from IPython.display import display

from lvexplorer.data.dataset import DataRecord
from lvexplorer.presentation.colours import Colouring
from lvexplorer.presentation.sketch import Sketch
from lvexplorer.widgets.page.bridge import is_app
from lvexplorer.widgets.view import styled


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

    def display_with(self, widget: ipw.Widget) -> None:
        display(widget._repr_mimebundle_(), raw=True)
        if not is_app():  # An app's page is never saved.
            self._handles += filter(None, [display({"text/plain": ""}, raw=True, display_id=True)])

    def update(self, data: DataRecord, colouring: Colouring, finding: str) -> None:
        sketch = self._sketch_of(data)
        html = sketch.poster(colouring, finding, "Run this cell for the live explorer.")
        html = f'<div class="{self._name} tex2jax_ignore mathjax_ignore">{html}</div>'
        for handle in self._handles:
            handle.update({"text/html": html, "text/plain": f"{sketch.title}\n{finding}"}, raw=True)
