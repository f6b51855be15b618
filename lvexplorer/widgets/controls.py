"""Controls that stay in step with the state."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any

import ipywidgets as ipw
import pandas as pd

from lvexplorer.data.tables.times import read_time
from lvexplorer.widgets.choices import Time
from lvexplorer.widgets.observable import Choice, Flag, T, Value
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


class TimeControl:
    """A slider over some times, and a box to type one in. They show `shown_time()`, or else the choice."""

    def __init__(
        self,
        state: PageState,
        time: Choice[Time],
        name: str,
        label: str,
        times: pd.Index,
        shown_time: Callable[[], Any] | None = None,
    ) -> None:
        self._timeline, self._time, self._shown_time, self._times = state.data.timeline, time, shown_time, Value(times)
        self.slider = named(ipw.IntSlider(description=label, readout=False), name, "time-slider")
        self.box = named(ipw.Text(description=label, continuous_update=False), f"{name}_box", "time-box", "unlabelled")
        synced(state, self.slider, self._shown_stop, self._choose_stop, time, self._times)
        synced(state, self.box, lambda: self._timeline.format(self._shown), self._choose_text, time, self._times)

    @property
    def times(self) -> pd.Index:
        return self._times()

    def set_times(self, times: pd.Index) -> None:
        self._times.set(times.copy())  # A copy, so that `shown_time` is asked again.

    @property
    def _shown(self) -> Any:
        if self._shown_time is not None and (time := self._shown_time()) is not None:
            return time
        return self.times[-1] if self._time() is None else read_time("time", self._time(), self.times)

    def _shown_stop(self) -> int:
        self.slider.max = len(self.times) - 1
        return int(abs(self.times - self._shown).argmin())

    def _choose_stop(self, stop: int) -> None:
        is_default = self._shown_time is None and stop == len(self.times) - 1
        self._time.set(None if is_default else self._timeline.literal(self.times[stop]))

    def _choose_text(self, text: str) -> None:
        self._time.set(self._time.checked(text.strip() or None))
        self.set_times(self.times)


class Controlled(ipw.VBox):
    """A widget that warns of a misspelt control, which Python would take for a new attribute."""

    _controls: tuple[str, ...] = ()
    _frames_to_user = 2

    def __setattr__(self, name: str, value: Any) -> None:
        if not (name.startswith("_") or hasattr(type(self), name) or name in vars(self)):
            guess = "".join(f" Did you mean {each}?" for each in get_close_matches(name, self._controls, 1))
            known = f" Its controls are {', '.join(self._controls)}. Give any other option to lv.explore."
            advice = guess + known * bool(self._controls)
            warnings.warn(
                f"The explorer has no control {name!r}, so nothing changed.{advice}", stacklevel=self._frames_to_user
            )
        super().__setattr__(name, value)
