"""A picture and a sentence that stand in for the widget, in a notebook that is opened or exported without a kernel."""

import uuid
from html import escape
from typing import Any

import ipywidgets as ipw
import numpy as np
from IPython.display import display

from lvexplorer.data.dataset import DataRecord
from lvexplorer.presentation.quantities import Colouring
from lvexplorer.presentation.sketch import Sketch
from lvexplorer.widgets.page.bridge import is_app
from lvexplorer.widgets.view import styled

_HEIGHT = 380  # pixels


class Still:
    """It is an output of its own, since JupyterLab would prefer a dead widget to it. `cover` hides it."""

    def __init__(self) -> None:
        self._name, self._handles = f"lv-still-{uuid.uuid4().hex[:8]}", list[Any]()
        self._sketched: tuple[DataRecord, Sketch] | None = None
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
        if self._sketched is None or self._sketched[0] is not data:
            self._sketched = (data, Sketch(data))
        scale, title = colouring.scale, data.headline + " · simulated data" * data.simulated
        stops = np.linspace(0, len(scale.ramp) - 1, len(scale.labels)).astype(int)
        keys = [
            *((scale.ramp[stop], label) for stop, label in zip(stops, scale.labels, strict=True)),
            *scale.keys(colouring.values),
        ]
        legend = " &nbsp; ".join(f'<span style="color:{colour}">■</span> {escape(label)}' for colour, label in keys)
        html = (
            f'<div class="{self._name} tex2jax_ignore mathjax_ignore"><p>{escape(title)}</p>'
            f"<p><b>{escape(finding)}</b></p>"
            f"{self._sketched[1].html(scale(colouring.values), f'Map: {scale.title}', _HEIGHT)}"
            f"<p>{escape(scale.title)}: {legend}</p><p><i>Run this cell for the live explorer.</i></p></div>"
        )
        for handle in self._handles:
            handle.update({"text/html": html, "text/plain": f"{title}\n{finding}"}, raw=True)
