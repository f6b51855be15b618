"""The areas' colours and the selection, as rules of a style sheet and as a legend."""

import uuid
from abc import ABC, abstractmethod
from collections.abc import Iterable
from html import escape
from typing import Generic

import numpy as np

from lvexplorer.widgets.view import AnyState


class AreaMarks(ABC, Generic[AnyState]):
    def __init__(self, state: AnyState) -> None:
        self._state: AnyState = state
        # Two explorers on one page must not colour each other's maps.
        self.scope = f"lv-map-{uuid.uuid4().hex[:8]}"

    def _rule(self, prefix: str, positions: Iterable[int], declarations: str) -> str:
        """For this map's areas ("a") or borders ("b") at these positions."""
        # Not one :is(…): a browser indexes plain selectors by class, but tries that on every element.
        selectors = ",".join(f".{self.scope} .lv-{prefix}{position}" for position in positions)
        return f"{selectors}{{{declarations}}}" if selectors else ""

    def fills(self) -> str:
        colouring = self._state.colouring
        colours = colouring.scale(colouring.values)
        return "".join(
            self._rule("a", np.flatnonzero(colours == colour), f"fill:{colour}") for colour in np.unique(colours)
        )

    def selection(self) -> str:
        if not self._state.selection:
            return ""
        lit = self._rule("a", self._state.selection, "fill-opacity:1;stroke:#000;stroke-opacity:1;stroke-width:1px")
        return f".{self.scope} .lv-area{{fill-opacity:0.3}}{lit}"

    def legend(self) -> str:
        state, scale = self._state, self._state.colouring.scale
        values = np.pad(
            state.colouring.values, (0, len(state.data._shapes) - len(state.data.curves)), constant_values=np.nan
        )
        parts, keys = (
            [f"<b>{escape(scale.title)}</b>"],
            [(f"background:{colour}", word) for colour, word in scale.keys(values)],
        )
        if scale.labels:
            labels = "".join(f"<span>{escape(label)}</span>" for label in scale.labels)
            parts.append(
                f'<div class="lv-ramp" style="background:linear-gradient(to right,{",".join(scale.ramp[::4])})"></div>'
            )
            parts.append(f'<div class="lv-ticks">{labels}</div>')
        swatches = "".join(
            f'<span><i style="{style}"></i>{escape(word)}</span>' for style, word in keys + self._further_keys()
        )
        return f'{"".join(parts)}<div class="lv-keys">{swatches}</div>'

    def _further_keys(self) -> list[tuple[str, str]]:
        """Swatches' styles, with their meanings."""
        return []

    @abstractmethod
    def tip(self, position: int) -> str:
        """HTML about the area under the pointer."""
