"""The frame that every panel shares: a title, a picture and a sentence, drawn only while visible."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from html import escape
from importlib.resources import files
from typing import Any, Generic, TypeVar

import ipyleaflet as leaflet
import ipywidgets as ipw

from lvexplorer.analysis.verdict import NO_FINDING, ROUGH, STEADY
from lvexplorer.caching import cached_property
from lvexplorer.presentation.wording import without_code
from lvexplorer.widgets.guide import EXPLANATIONS
from lvexplorer.widgets.observable import Flag, T, Value, is_same
from lvexplorer.widgets.scheduler import Errands
from lvexplorer.widgets.state import PageState, message_of

AnyWidget = TypeVar("AnyWidget", bound=ipw.DOMWidget)
AnyState = TypeVar("AnyState", bound=PageState)
Key = tuple[str, str, str]
"""A legend's entry: a kind of swatch that panels.css knows, its colour, and its meaning."""

LOOKS = {STEADY: "steady", ROUGH: "fair", NO_FINDING: "poor"}
"""The class of a finding with each verdict."""
_MORE = "More…"
CANCELLED = "Cancelled before it finished."


def styled(widget: AnyWidget, *classes: str) -> AnyWidget:
    """Layout and looks are in styles/."""
    for name in classes:
        widget.add_class(f"lv-{name}")
    return widget


def row(parts: Iterable[ipw.DOMWidget], *classes: str) -> ipw.HBox:
    return styled(ipw.HBox(list(parts)), *classes or ["row"])


def resource(name: str) -> str:
    return (files("lvexplorer.widgets") / name).read_text(encoding="utf-8")


def style_sheet() -> ipw.HTML:
    sheet = "".join(
        resource(f"styles/{name}.css") for name in ("frame", "drawers", "panels", "map", "waves", "screens")
    )
    return styled(ipw.HTML(f"<style>{sheet}</style>"), "sheet")


def show(widget: ipw.DOMWidget, visible: bool) -> None:
    widget.layout.display = None if visible else "none"


def set_class(widget: ipw.DOMWidget, name: str, present: bool) -> None:
    (widget.add_class if present else widget.remove_class)(f"lv-{name}")


def follow(state: PageState, draw: Callable[[], None], *values: Value) -> None:
    """Call `draw` now, and once for each update that changes any of the values."""
    drawn: list[object] = []

    def on_change() -> None:
        current = [value() for value in values]
        if not state.status.closed() and not (drawn and all(map(is_same, drawn, current))):
            drawn[:] = current
            with state.reporting_errors():
                draw()

    for value in values:
        value.observe(on_change)
    on_change()


def keys_html(keys: Iterable[Key | None]) -> str:
    entries = (
        f'<span><i class="lv-{kind}-swatch" style="color:{colour}"></i>{escape(meaning)}</span>'
        for kind, colour, meaning in filter(None, keys)
    )
    return f'<div class="lv-keys">{"".join(entries)}</div>'


def plain(text: str) -> str:
    """A note or an error, less whatever speaks of arguments."""
    words, _ = without_code(text)
    return words


def prose(text: str) -> str:
    """A note or an error as HTML, with whatever speaks of arguments folded away."""
    words, code = without_code(text)
    if not (words and code):
        return escape(text)
    return f'{escape(words)} <details class="lv-in-code"><summary>In code</summary>{escape(code)}</details>'


class View(Generic[AnyState]):
    """Builds its marks once, and updates them when the state changes."""

    def __init__(self, state: AnyState, name: str) -> None:
        self.state: AnyState = state
        self.caption = styled(ipw.HTML(), "caption")
        self.key = styled(ipw.HTML(), "key")
        explanation = f"<details><summary>What is this?</summary><p>{escape(EXPLANATIONS[name])}</p></details>"
        self._footer = styled(ipw.HBox([self.key, styled(ipw.HTML(explanation), "explanation")]), "footer")
        self.widget = styled(ipw.VBox(), "view", name)
        self.tools: ipw.DOMWidget | None = None
        """Controls for the panel's title bar."""
        self._visible = True
        self._overdue: list[Callable[[], None]] = []
        self._subject: object = None
        self._claim: tuple[str, str] | None = None
        self._unfinished: Callable[[], None] | None = None
        self._again: ipw.Button | None = None
        follow(state, self._conclude_again, state.verdict)

    @cached_property
    def errands(self) -> Errands:
        return Errands(self.state)

    def compute(
        self, doing: str, work: Callable[[], T], deliver: Callable[[T], None], undo: Callable[[], None] | None = None
    ) -> None:
        """Say `doing` until `work` ends. After a failure or Cancel, call `undo`, say why, and offer to start again."""

        def end(reason: str) -> None:
            if self.state.status.closed():
                return
            if undo is not None:
                undo()
            self.say(reason)
            self._offer(partial(self.compute, doing, work, deliver, undo))

        self.abandon()
        self.say(doing)
        self.errands.start(
            work, lambda found, _: deliver(found), lambda error: end(plain(message_of(error))), partial(end, CANCELLED)
        )

    def abandon(self) -> None:
        """What was being computed is no longer wanted."""
        self.errands.cancel()
        self._offer(None)

    def _offer(self, unfinished: Callable[[], None] | None) -> None:
        self._unfinished = unfinished
        if self._again is None and unfinished is not None:
            self._again = styled(ipw.Button(description="Start again"), "button", "again")
            self._again.on_click(lambda _: self._resume())
            self._footer.children = (self._again, *self._footer.children)
        if self._again is not None:
            show(self._again, unfinished is not None)

    def _resume(self) -> None:
        if self._unfinished is not None:
            self._unfinished()

    def is_new(self, subject: object) -> bool:
        """Whether it differs from the last one, so that what depends on it alone must be drawn again."""
        last, self._subject = self._subject, subject
        return subject != last

    def lay_out(self, *parts: ipw.DOMWidget) -> None:
        self.widget.children = (*parts, self._footer, self.caption)

    def name_marks(self, *keys: Key | None) -> None:
        self.key.value = keys_html(keys)

    def conclude(self, claim: str, figures: str = "") -> None:
        """Say who was early, or when, if the verdict allows it; and say it again whenever the verdict changes."""
        sentence = self.state.verdict().passing(claim)
        self.say(sentence, figures if sentence is claim else "")
        self._claim = claim, figures

    def _conclude_again(self) -> None:
        if self._claim is not None:
            self.conclude(*self._claim)

    def say(self, sentence: str, figures: str = "") -> None:
        self._claim = None
        self.caption.value = f'<p role="status">{escape(sentence)}</p><p class="lv-figures">{escape(figures)}</p>'

    def watch(self, draw: Callable[[], None], *values: Value) -> None:
        def draw_if_visible() -> None:
            if self._visible:
                draw()
            elif draw not in self._overdue:
                self._overdue.append(draw)

        follow(self.state, draw_if_visible, *values)

    def set_visible(self, visible: bool) -> None:
        self._visible = visible
        set_class(self.widget, "veiled", not visible)
        unfinished = self._unfinished
        while visible and self._overdue:
            self._overdue.pop(0)()
        if visible and self._unfinished is unfinished:  # Otherwise it has just been tried again.
            self._resume()


class Panel(Generic[AnyState]):
    """A titled box that builds each view when it is first opened. Those beyond `tabs` are in a menu."""

    def __init__(
        self,
        state: AnyState,
        name: str,
        views: Mapping[str, Callable[[AnyState], View]],
        *,
        title: str = "",
        tabs: int = 3,
        lead: ipw.DOMWidget | None = None,
        first: str | None = None,
    ) -> None:
        self._state, self._builders, self._is_opening, self._is_visible = state, views, Flag(), True
        self.labels, self.views = list(views), dict[str, View]()
        self.tabs = styled(ipw.ToggleButtons(options=self.labels[:tabs]), "tabs")
        heading = styled(ipw.HTML(f"<h3>{escape(title)}</h3>" if title else ""), "heading")
        self._body, self._menu, bar = styled(ipw.VBox(), "body"), None, [heading, self.tabs]
        if further := self.labels[tabs:]:
            self._menu = styled(ipw.Dropdown(options=[_MORE, *further], description="More views"), "further")
            bar.append(self._menu)
        show(self.tabs, len(views) > 1)
        for chooser in bar[1:]:
            chooser.observe(self._on_choice, "value")
        self.on_open: Callable[[], None] = lambda: None
        self.open(first or self.labels[0])
        bar += [view.tools for view in self.views.values() if view.tools is not None]
        parts = (styled(ipw.HBox(bar), "bar"), lead, self._body)
        self.widget = styled(ipw.VBox([part for part in parts if part is not None]), "panel", f"{name}-panel")

    def _on_choice(self, change: Any) -> None:
        if not self._is_opening:
            self.open(change.new if change.new in self.labels else self.labels[0])

    def open(self, label: str) -> None:
        self.current, is_tab = label, label in self.tabs.options
        with self._is_opening:
            self.tabs.value = label if is_tab else None
            if self._menu is not None:
                self._menu.value = _MORE if is_tab else label
                set_class(self._menu, "chosen", not is_tab)
        with self._state.reporting_errors():
            if label not in self.views:
                self.views[label] = self._builders[label](self._state)
                self._body.children += (self.views[label].widget,)
            for each, view in self.views.items():
                view.set_visible(each == label and self._is_visible)
        self.on_open()

    def set_visible(self, visible: bool) -> None:
        """Its screen is opened or left."""
        if visible != self._is_visible:
            self._is_visible = visible
            set_class(self.widget, "veiled", not visible)
            if self.current in self.views:
                with self._state.reporting_errors():
                    self.views[self.current].set_visible(visible)


def widgets_in(item: object) -> Iterator[ipw.Widget]:
    """A widget and all that it refers to, each before its parts."""
    if isinstance(item, ipw.Widget) and item.comm is not None:
        yield item
        yield from widgets_in([getattr(item, name) for name in item.keys])
    elif isinstance(item, dict):
        yield from widgets_in([part for part in item.values() if isinstance(part, ipw.Widget)])
    elif isinstance(item, list | tuple):
        for part in item:
            yield from widgets_in(part)


def close_tree(item: object) -> None:
    """Each widget would otherwise live as long as the kernel."""
    widgets, kept = list(dict.fromkeys(widgets_in(item))), set[ipw.Widget]()
    for chart in (each for each in widgets if isinstance(each, leaflet.Map)):
        # Its view listens for window resizes for ever, and fails on a closed model. So only empty it.
        chart.layers = chart.controls = ()
        kept.update(widgets_in(chart))
    for widget in widgets:
        if widget not in kept:
            widget.close()


def assign(widget: ipw.Widget, **values: Any) -> None:
    """Set several traits in one message, so that nothing flickers."""
    with widget.hold_sync(), widget.hold_trait_notifications():
        for name, value in values.items():
            setattr(widget, name, value)
