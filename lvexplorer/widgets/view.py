"""The frame that every panel shares: a title, a picture and a sentence, drawn only while visible."""

from collections.abc import Callable, Mapping
from html import escape
from importlib.resources import files
from typing import Any, Generic, TypeVar

import ipyleaflet as leaflet
import ipywidgets as ipw

from lvexplorer.widgets.state import PageState

AnyWidget = TypeVar("AnyWidget", bound=ipw.DOMWidget)
AnyState = TypeVar("AnyState", bound=PageState)


def styled(widget: AnyWidget, *classes: str) -> AnyWidget:
    """Layout and looks are in explorer.css."""
    for name in classes:
        widget.add_class(f"lv-{name}")
    return widget


def style_sheet() -> ipw.HTML:
    sheet = (files("lvexplorer.widgets") / "explorer.css").read_text(encoding="utf-8")
    return styled(ipw.HTML(f"<style>{sheet}</style>"), "sheet")


def show(widget: ipw.DOMWidget, visible: bool) -> None:
    widget.layout.display = None if visible else "none"


def set_class(widget: ipw.DOMWidget, name: str, present: bool) -> None:
    (widget.add_class if present else widget.remove_class)(f"lv-{name}")


def follow(state: PageState, draw: Callable[[], None], *names: str) -> None:
    """Call `draw` now, and once for each update that changes any of the traits."""
    drawn: list[Any] = []

    def on_change(_: object = None) -> None:
        values = [getattr(state, name) for name in names]
        if not drawn or any(old is not new for old, new in zip(drawn, values, strict=True)):
            drawn[:] = values
            with state.reporting_errors():
                draw()

    state.observe(on_change, list(names))
    on_change()


class View(Generic[AnyState]):
    """Builds its marks once, and updates them when the state changes."""

    def __init__(self, state: AnyState, name: str) -> None:
        self.state: AnyState = state
        self.caption = styled(ipw.HTML(), "caption")
        self.widget = styled(ipw.VBox(), "view", name)
        self.tools: ipw.DOMWidget | None = None
        """Controls for the panel's title bar."""
        self._visible = True
        self._overdue: list[Callable[[], None]] = []

    def lay_out(self, *parts: ipw.DOMWidget) -> None:
        self.widget.children = (*parts, self.caption)

    def say(self, sentence: str, figures: str = "") -> None:
        self.caption.value = f'<p role="status">{escape(sentence)}</p><p class="lv-figures">{escape(figures)}</p>'

    def watch(self, draw: Callable[[], None], *names: str) -> None:
        def draw_if_visible() -> None:
            if self._visible:
                draw()
            elif draw not in self._overdue:
                self._overdue.append(draw)

        follow(self.state, draw_if_visible, *names)

    def set_visible(self, visible: bool) -> None:
        self._visible = visible
        set_class(self.widget, "veiled", not visible)
        while visible and self._overdue:
            self._overdue.pop(0)()


class Panel(Generic[AnyState]):
    """A titled box. With several views it has tabs, and builds each view when it is first opened."""

    def __init__(
        self,
        state: AnyState,
        name: str,
        views: Mapping[str, Callable[[AnyState], View]],
        *,
        title: str = "",
        lead: ipw.DOMWidget | None = None,
    ) -> None:
        self._state, self._builders = state, views
        self.views: dict[str, View] = {}
        self.tabs = styled(ipw.ToggleButtons(options=list(views)), "tabs")
        heading = styled(ipw.HTML(f"<h3>{escape(title)}</h3>" if title else ""), "heading")
        self._body = styled(ipw.VBox(), "body")
        show(self.tabs, len(views) > 1)
        self.tabs.observe(self._open, "value")
        self._open()
        tools = [view.tools for view in self.views.values() if view.tools is not None]
        bar = styled(ipw.HBox([heading, self.tabs, *tools]), "bar")
        self.widget = styled(ipw.VBox([part for part in (bar, lead, self._body) if part is not None]), "panel", name)

    def _open(self, _: object = None) -> None:
        with self._state.reporting_errors():
            if self.tabs.value not in self.views:
                self.views[self.tabs.value] = self._builders[self.tabs.value](self._state)
                self._body.children += (self.views[self.tabs.value].widget,)
            for label, view in self.views.items():
                view.set_visible(label == self.tabs.value)


def close_tree(item: object) -> None:
    """Close a widget and all that it refers to; each would otherwise live as long as the kernel."""
    if isinstance(item, ipw.Widget) and item.comm is not None:
        parts = [getattr(item, name) for name in item.keys]
        if isinstance(item, leaflet.Map):
            # Its view listens for window resizes for ever, and fails on a closed model. So only empty it.
            parts = [item.layers, item.controls]
            item.layers = item.controls = ()
        else:
            item.close()
        close_tree(parts)
    elif isinstance(item, dict):
        close_tree([part for part in item.values() if isinstance(part, ipw.Widget)])
    elif isinstance(item, list | tuple):
        for part in item:
            close_tree(part)
