"""Controls that stay in step with the state."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import ipywidgets as ipw

from lvexplorer.widgets.observable import Flag, T, Value
from lvexplorer.widgets.state import PageState
from lvexplorer.widgets.view import AnyWidget, follow, styled

NOTHING = ""
"""Stands for None among a dropdown's options, since a dropdown takes None to mean "show no option"."""


@contextmanager
def gesture(state: PageState, control: ipw.DOMWidget) -> Iterator[None]:
    """An error in this block is shown beside the control. The last one goes, as a choice that failed was undone."""
    state.status.error.set("")
    state.status.last_used = control
    with state.reporting_errors():
        yield


def synced(
    state: PageState, control: AnyWidget, shown: Callable[[], T], choose: Callable[[T], None], *values: Value
) -> AnyWidget:
    """The control shows `shown()` whenever one of the values changes, and a gesture calls `choose`.

    `shown` may adjust the control's options or limits: that is not taken for a gesture.
    """
    following, is_menu = Flag(), isinstance(control, ipw.Dropdown)

    def show_state() -> None:
        with following:
            value = shown()
            control.value = NOTHING if value is None and is_menu else value

    def on_gesture(change: Any) -> None:
        if not following:
            chosen: Any = None if is_menu and change.new == NOTHING else change.new
            with gesture(state, control):
                choose(chosen)
            if state.status.error():
                show_state()  # A choice that failed at once is already undone.

    follow(state, show_state, *values)
    control.observe(on_gesture, "value")
    return control


def named(control: AnyWidget, name: str, *classes: str) -> AnyWidget:
    """The style sheets and the tests find a control by this name."""
    return styled(control, "control", f"{name}-control", *classes)


def bound(state: PageState, value: Value, name: str, control: AnyWidget) -> AnyWidget:
    """Make a control and a value follow each other."""
    return named(synced(state, control, value, value.set, value), name)


def button(state: PageState, label: str, action: Callable[[], object], tooltip: str = "") -> ipw.Button:
    widget = styled(ipw.Button(description=label, tooltip=tooltip), "button")
    widget.on_click(gesture(state, widget)(lambda _: action()))
    return widget


def menu(state: PageState, value: Value[T], name: str, label: str, labels: Mapping[T, str]) -> ipw.Dropdown:
    options = [(text, NOTHING if option is None else option) for option, text in labels.items()]
    return bound(state, value, name, ipw.Dropdown(options=options, description=label))


def checkbox(state: PageState, value: Value[bool], name: str, label: str) -> ipw.Checkbox:
    return bound(state, value, name, ipw.Checkbox(description=label, indent=False))
