"""A screen's own parts, which lie around the shared header and map; and the line that gives its answer."""

from collections.abc import Sequence
from html import escape

import ipywidgets as ipw

from lvexplorer.widgets.controls import button
from lvexplorer.widgets.observable import Value
from lvexplorer.widgets.state import PageState
from lvexplorer.widgets.topics.topic import Topic
from lvexplorer.widgets.view import LOOKS, Panel, follow, row, set_class, show, styled


class Page:
    """Of its topics, the one that is `chosen` gives the answer and colours the map."""

    def __init__(
        self,
        state: PageState,
        name: str,
        topics: dict[str, Topic],
        controls: Sequence[ipw.DOMWidget],
        panels: tuple[Panel, Panel],
        chosen: Value[str] | None = None,
    ) -> None:
        self._state, self.topics, self.panels = state, topics, panels
        self._is_open = self._starts = False
        self._chosen = Value(name) if chosen is None else chosen
        self.text, self.again = ipw.HTML(), button(state, "Start again", lambda: self.topic.restart())
        line = row([self.text, self.again], "finding", "reply")
        self.widget = styled(ipw.VBox([line, row(controls, "row", "controls")]), "page", f"{name}-page")
        for panel, place in zip(panels, ("upper", "lower"), strict=True):
            styled(panel.widget, place)
        self._chosen.observe(self._open_topic)
        shown = (value for each in topics.values() for value in (each.answer, each.is_outdated, each.can_restart))
        follow(state, self._draw, *shown)

    @property
    def topic(self) -> Topic:
        return self.topics[self._chosen()]

    def set_open(self, is_open: bool, *, starts: bool = True) -> None:
        """Unless it `starts`, nothing is worked out yet."""
        self._is_open, self._starts = is_open, starts
        show(self.widget, is_open)
        self._open_topic()
        for panel in self.panels:
            panel.set_visible(is_open)

    def _open_topic(self) -> None:
        for topic in self.topics.values():
            topic.set_open(self._is_open and self._starts and topic is self.topic)
        self._draw()

    def _draw(self) -> None:
        if not self._is_open:
            return
        topic, answer = self.topic, self.topic.answer()
        look = "unchecked" if answer.verdict is None else LOOKS[answer.verdict.grade]
        details = f"<p>{escape(answer.details)}</p>" if answer.details else ""
        trust = topic.doing if topic.is_outdated() else answer.trust
        self.text.value = (
            f'<div role="status" class="lv-{look}"><p class="lv-headline">{escape(answer.headline)}</p>{details}'
            + (f'<p class="lv-trust">{escape(trust)}</p></div>' if trust else "</div>")
        )
        show(self.again, topic.can_restart())
        set_class(self.widget, "outdated", topic.is_outdated())
        self._state.answer.set(answer)
