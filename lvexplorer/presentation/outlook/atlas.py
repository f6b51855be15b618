"""The interactive part of the weekly brief."""

from dataclasses import replace
from functools import partial

import numpy as np

from lvexplorer.analysis.outlook.outlook import OutlookRecord
from lvexplorer.analysis.verdict import Verdict
from lvexplorer.core.arrays import BoolArray
from lvexplorer.data.timeline import Timeline
from lvexplorer.presentation.colours import VERMILION
from lvexplorer.presentation.interactive.atlas import Atlas, View
from lvexplorer.presentation.interactive.charts import Chart, Item, layer, own, places_on, series_chart, suppressed
from lvexplorer.presentation.interactive.measures import Measure, flag_notes, numbers
from lvexplorer.presentation.outlook import words
from lvexplorer.presentation.outlook.pictures import colouring_of
from lvexplorer.presentation.wording import figure, signed

_BEFORE, _AHEAD = 26, 4  # periods


def outlook_atlas(now: OutlookRecord, verdict: Verdict, *, counts: bool) -> Atlas | None:
    """With no finding it holds the counts alone, and so without them there is none."""
    table, series = now.table, _series(now, verdict) if counts else None
    if not verdict.has_finding:
        blank = View([Measure.blank(len(table), verdict.refusal)], flag_notes(table["flag"]))
        return Atlas(now.data, [blank], series) if counts else None
    growth = Measure.of(f"Growth {words.growth_unit(now)}", table, "growth_per_week", words.percent)
    statuses = colouring_of(now, "status")
    fastest_first = statuses.values - table["growth_per_week"].rank(pct=True).to_numpy() / 2
    lead = f"{now.past.timeline.unit.capitalize()} ahead (−) or behind (+)"
    measures = [
        Measure("Status", table["status"].tolist(), order=fastest_first).on_map(statuses),
        growth.on_map(colouring_of(now, "growth")),
        Measure.of("Chance that it has peaked", table, "p_peaked", words.chance).on_map(colouring_of(now, "peaked")),
        Measure.of("Peak", table, "peak", partial(words.peak_date, now)),
        Measure.of(lead, table, "displacement_days", signed).on_map(colouring_of(now, "ahead")),
        Measure("Intensity", table["intensity"].tolist()),
    ]
    if counts:
        latest = Measure.of(f"Last {now.past.noun}", table, "latest", figure)
        shown = np.where(hidden_periods(now)[:, -1], "suppressed", np.array(latest.words))
        measures.append(replace(latest, words=shown.tolist(), intervals=None, order=None))
    known = [each for each in measures if any(each.words)]
    return Atlas(now.data, [View(known, flag_notes(table["flag"]))], series, "90% interval")


def hidden_periods(now: OutlookRecord) -> BoolArray:
    """Areas × periods: those that hold a suppressed value, which their total would help to work out."""
    past = now.past
    return suppressed(now.data, past.timeline.times).reshape(len(now.table), -1, past.group).sum(axis=2) > 0


def _series(now: OutlookRecord, verdict: Verdict) -> Chart:
    past, places = now.past, now.areas
    is_hidden, periods = hidden_periods(now)[:, -_BEFORE:], places.observed.shape[1]
    observed, before = np.where(is_hidden, np.nan, places.observed[:, -_BEFORE:]), is_hidden.shape[1]
    ahead = min(_AHEAD, past.horizons) * verdict.has_finding
    timeline = Timeline(past.ends[periods - before : periods + ahead])
    items: list[Item] = [
        {"values": values, "hidden": [[step, "suppressed"] for step in np.flatnonzero(hidden).tolist()]}
        for values, hidden in zip(numbers(observed), is_hidden, strict=True)
    ]
    layers = []
    if ahead:
        bands = np.quantile(places.paths[:, :, :ahead], [0.05, 0.5, 0.95], axis=1)
        for name, values in zip(("low", "median", "high"), bands, strict=True):
            for item, row in zip(items, numbers(np.hstack([observed[:, -1:], values]), 3), strict=True):
                item[name] = row
        times = numbers(places_on(timeline)[before - 1 :], 7)
        layers = [
            layer("band", "90% band", VERMILION, x=times, y=own("low"), y2=own("high")),
            layer("line", "Forecast", VERMILION, x=times, y=own("median")),
        ]
    return series_chart(timeline, now.data.marked(words.value_label(now)), "So far, after any mending", items, *layers)
