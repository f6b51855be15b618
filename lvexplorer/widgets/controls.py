"""Controls that stay in step with the state."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as ipw

from lvexplorer.widgets.state import PageState
from lvexplorer.widgets.view import AnyWidget, follow, styled

NOTHING = ""
"""Stands for None among a dropdown's options, since a dropdown takes None to mean "show no option"."""


def synced(
    state: PageState, control: AnyWidget, shown: Callable[[], Any], choose: Callable[[Any], None], *names: str
) -> AnyWidget:
    """The control shows `shown()` whenever the named traits change, and a gesture calls `choose`.

    `shown` may adjust the control's options or limits: that is not taken for a gesture.
    """
    is_following, is_menu = False, isinstance(control, ipw.Dropdown)

    def show_state() -> None:
        nonlocal is_following
        was_following, is_following = is_following, True
        try:
            value = shown()
            control.value = NOTHING if value is None and is_menu else value
        finally:
            is_following = was_following

    def on_gesture(change: Any) -> None:
        if not is_following:
            error = state.error
            with state.reporting_errors():
                choose(None if is_menu and change.new == NOTHING else change.new)
            if state.error and (state.error is not error):
                show_state()  # A choice that failed at once is already undone.

    follow(state, show_state, *names)
    control.observe(on_gesture, "value")
    return control


def bound(state: PageState, name: str, control: AnyWidget) -> AnyWidget:
    """Make a control's value and one of the state's traits follow each other."""
    synced(state, control, partial(getattr, state, name), partial(setattr, state, name), name)
    return styled(control, "control", f"{name}-control")


def button(state: PageState, label: str, action: Callable[[], object], tooltip: str = "") -> ipw.Button:
    def on_click(_: object) -> None:
        with state.reporting_errors():
            action()

    widget = styled(ipw.Button(description=label, tooltip=tooltip), "button")
    widget.on_click(on_click)
    return widget


def menu(state: PageState, name: str, label: str, options: Any) -> ipw.Dropdown:
    return bound(state, name, ipw.Dropdown(options=options, description=label))
