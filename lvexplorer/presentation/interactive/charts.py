"""Charts for the page to draw. One `Chart` serves every area or border, each of which is an item."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from lvexplorer.core.arrays import BoolArray
from lvexplorer.data.record import DataRecord
from lvexplorer.data.tables.numbers import HIGH, LOW
from lvexplorer.data.timeline import Timeline
from lvexplorer.presentation.colours import GREY
from lvexplorer.presentation.interactive.measures import numbers
from lvexplorer.presentation.ticks import date_ticks, time_axis

Item = dict[str, Any]
_DIGITS = 7  # of a reported value


def own(name: str) -> dict[str, str]:
    """Stands for the entry of this name in whichever item is drawn."""
    return {"own": name}


def layer(kind: str, label: object, colour: str, **values: object) -> dict[str, Any]:
    """The kinds and their values are listed in charts.js."""
    return {"kind": kind, "label": label, "colour": colour, **values}


def axis(title: object, *, ticks: object = None, limits: object = None, is_log: bool = False) -> dict[str, Any]:
    """`ticks` are pairs of a place and its label. Ticks and limits that are not given follow the marks."""
    return {"title": title, "ticks": ticks, "limits": limits, "isLog": is_log}


@dataclass(frozen=True, eq=False)
class Chart:
    x: dict[str, Any]
    y: dict[str, Any]
    layers: list[dict[str, Any]]
    items: list[Item] = field(default_factory=list)
    times: list[str] = field(default_factory=list)
    """For a series: the label of each of an item's `values`."""

    def for_page(self) -> dict[str, Any]:
        return vars(self)


def suppressed(data: DataRecord, times: pd.Index) -> BoolArray:
    """Areas × times: where the source gave a range such as "<5". The curves hold only a stand-in there."""
    if HIGH not in data.as_reported:
        return np.zeros((len(data.curves), len(times)), bool)
    return data.as_reported[HIGH].reindex(columns=times).notna().to_numpy()


def places_on(timeline: Timeline) -> np.ndarray:
    """Of its times, on the axis of `series_chart`."""
    return time_axis(timeline, 2)[0][0] + timeline.span * timeline.positions


def series_chart(timeline: Timeline, title: str, label: str, items: list[Item], *layers: dict[str, Any]) -> Chart:
    """Each item has `values` by time, and `hidden`: the index and the words of each time that is suppressed."""
    places = numbers(places_on(timeline), _DIGITS)
    ticks = [list(each) for each in date_ticks(timeline).items()] if timeline.knows_days else None
    years = [*dict.fromkeys(str(time.year) for time in timeline.times[[0, -1]])] if timeline.is_dated else []
    if any(re.search(r"\d{4}", str(words)) for _, words in ticks or ()):
        years = []
    has_hours = timeline.is_dated and not timeline.counts_in_days
    return Chart(
        axis("–".join(years) if timeline.knows_days else "Time", ticks=ticks, limits=[places[0], places[-1]]),
        axis(title),
        [
            layer("flags", "Suppressed", "#f3dfae", x=places, at=own("hidden")),
            layer("series", label, GREY, x=places, y=own("values")),
            *layers,
        ],
        items,
        [timeline.format(time) + (f" {time:%H:%M}" if has_hours else "") for time in timeline.times],
    )


def reported_items(data: DataRecord, times: pd.Index) -> list[Item]:
    """Every area's values as they were read, before any mending."""
    is_hidden = suppressed(data, times)
    values = numbers(np.where(is_hidden, np.nan, data.curves[times].to_numpy(float)), _DIGITS)
    items: list[Item] = [{"values": row, "hidden": []} for row in values]
    if is_hidden.any():
        ends = (data.as_reported[end][times].to_numpy()[is_hidden] for end in (LOW, HIGH))
        for (row, step), low, high in zip(np.argwhere(is_hidden).tolist(), *ends, strict=True):
            items[row]["hidden"].append([step, f"suppressed ({low:,g} to {high:,g})"])
    return items


def reported_chart(data: DataRecord, times: pd.Index) -> Chart:
    return series_chart(Timeline(times), data.marked(data.value_name), "Reported", reported_items(data, times))
