"""The interactive part of a timing's report, under each distance and p of a set that is fitted beforehand."""

import base64
import io
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lvexplorer import defaults
from lvexplorer.analysis.borders.profile import profile_across
from lvexplorer.analysis.borders.steps import StepsRecord, steps_of
from lvexplorer.analysis.borders.wombling import WomblingRecord, run_wombling
from lvexplorer.analysis.timing.dates import HALF_RISE
from lvexplorer.analysis.timing.intervals import doubts_of
from lvexplorer.analysis.timing.pipeline import run
from lvexplorer.analysis.timing.ranking import affordable_ranking, quick_ranking
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.reliability import ReliabilityRecord
from lvexplorer.analysis.verdict import Verdict
from lvexplorer.core.arrays import evenly
from lvexplorer.errors import InputError
from lvexplorer.presentation.borders.steps import about_profile, about_step
from lvexplorer.presentation.borders.wombling import BootstrapPlot, WomblingPresenter
from lvexplorer.presentation.colours import BLUE, GREY, VERMILION
from lvexplorer.presentation.drawing import PAIRS
from lvexplorer.presentation.interactive.atlas import Atlas, View
from lvexplorer.presentation.interactive.charts import (
    Chart,
    Item,
    axis,
    layer,
    own,
    places_on,
    reported_items,
    series_chart,
    suppressed,
)
from lvexplorer.presentation.interactive.measures import Measure, flag_notes, numbers
from lvexplorer.presentation.registration.curves import typical_shape
from lvexplorer.presentation.registration.finding import finding_of
from lvexplorer.presentation.registration.quantities import QUANTITIES, MapOptions
from lvexplorer.presentation.registration.space import (
    CloudFrame,
    about_range,
    cloud_picture,
    distance_label,
    variogram_parameters,
)
from lvexplorer.presentation.ticks import log_ticks, time_axis
from lvexplorer.presentation.wording import early_or_late_axis, figure, number, signed, spaced
from lvexplorer.progress import tracked

_OTHER_FITS = {500: 14, 1500: 5, 4000: 2}
"""By the most areas: how many are fitted besides the report's own."""
_MOST_RETESTED, _MOST_PROFILES = 120, 200  # borders
_CURVE_POINTS = 51
_DATES = ("onset", HALF_RISE, "midpoint", "peak", "end")


class OtherFits(NamedTuple):
    fits: Sequence[FitRecord] = ()
    refused: Sequence[str] = ()
    """Why a distance could not be used."""


def timing_atlas(
    fit: FitRecord,
    others: OtherFits,
    checks: ReliabilityRecord | None,
    verdict: Verdict,
    wombling: WomblingRecord | None,
    seed: int,
    *,
    counts: bool,
) -> Atlas | None:
    """With no finding it holds the counts alone, and so without them there is none."""
    series = _series(fit, verdict) if counts else None
    if not verdict.has_finding:
        blank = View([Measure.blank(len(fit.data.curves), verdict.refusal)], _notes(fit))
        return Atlas(fit.data, [blank], series) if counts else None

    steps = steps_of(fit, seed=seed) if fit.has_borders else None
    tested = [] if wombling is None else [name for name in wombling.table.index if _is_official(wombling, name)]
    borders = list(dict.fromkeys([*([] if steps is None else steps.table.index), *tested]))
    frames, refused = {fit.settings.metric: CloudFrame.of(fit)}, others.refused
    first = _view(fit, affordable_ranking(fit).areas, frames[fit.settings.metric])
    views = [replace(first, tests=_tests(fit, borders, steps, wombling))]
    for other in tracked(others.fits, "Describing the other distances"):
        if other.settings.metric not in frames:
            frames[other.settings.metric] = CloudFrame.of(other)
        ranking = affordable_ranking(other) if other.method.in_calendar_days else quick_ranking(other)
        view = _on_scales_of(first, _view(other, ranking.areas, frames[other.settings.metric]))
        own_choice = f"The rest of this report uses {first.distance}, p = {first.p}."
        sentence = f"With {view.distance}, p = {view.p}: {finding_of(other, checks).headline} {own_choice}"
        retested = _retested(other, wombling)
        tests = None if retested is None else _tests(other, borders, steps and steps_of(other, seed=seed), retested)
        views.append(replace(view, sentence=sentence, tests=tests))
    charts = {"variogram": _VARIOGRAM}
    if borders:
        charts |= {"test": _test_chart(wombling), "profile": _profiles(fit, borders, steps)}
    alone = "With this map or method, other choices would take too long to fit." * (len(views) == 1 and not refused)
    return Atlas(fit.data, views, series, f"{defaults.LEVEL:.0%} interval", borders, charts, spaced(alone, *refused))


def other_fits(fit: FitRecord) -> OtherFits:
    """Each distance at its best p, and at two more. Of fewer, another distance and another p come first."""
    fits, refused = list[FitRecord](), list[str]()
    most = next((count for areas, count in _OTHER_FITS.items() if len(fit.ids) <= areas), 0) * fit.method.is_quick
    best, others = (
        {fit.settings.metric: fit.embedding},
        [name for name in fit.data.metrics if name != fit.settings.metric],
    )
    firsts = [(name, 0) for name in others]
    further = [(name, turn) for turn in (1, 2) for name in (fit.settings.metric, *others)]
    for metric, turn in tracked([*firsts[:1], further[0], *firsts[1:], *further[1:]][:most], "Fitting other distances"):
        p: int | str = defaults.P
        if turn:
            choices = _other_dimensions(best[metric].p, best[metric].max_p) if metric in best else []
            if len(choices) < turn:
                continue
            p = choices[turn - 1]
        try:
            other = run(fit.data, replace(fit.settings, metric=metric, p=p))
        except InputError as error:
            refused.append(f"{fit.data.metric(metric).label} is not offered{f' at p = {p}' * bool(turn)}. {error}")
            continue
        if other.first_verdict.has_finding:
            best.setdefault(metric, other.embedding)
            fits.append(other)
        else:
            refused.append(f"{fit.data.metric(metric).label}, p = {other.embedding.p}. {other.first_verdict.refusal}.")
    return OtherFits(fits, refused)


def _other_dimensions(p: int, limit: int) -> list[int]:
    """The plane and the line, which a reader can picture; and twice as many, to show that more changes little."""
    return [each for each in dict.fromkeys([2 if p > 2 else 1, min(2 * p, limit), 1, 2]) if p != each <= limit]


def _view(fit: FitRecord, ranked: pd.DataFrame, frame: CloudFrame) -> View:
    """Two distances may share a label, but never a name."""
    name, metrics = fit.settings.metric, fit.data.metrics
    is_shared = [each.label for each in metrics.values()].count(metrics[name].label) > 1
    distance = metrics[name].label + f" ({name})" * is_shared
    return View(_measures(fit, ranked), _notes(fit), distance, fit.embedding.p, variogram=_variogram(fit, frame))


def _measures(fit: FitRecord, ranked: pd.DataFrame) -> list[Measure]:
    timeline, count = fit.curves.timeline, len(fit.data.curves)

    def measure(name: str, table: pd.DataFrame, column: str, wording: Callable[[Any], str], label: str = "") -> Measure:
        quantity = QUANTITIES[name]
        found = Measure.of(label or quantity.label, table, column, wording)
        return found.on_map(quantity.colouring(fit, MapOptions()))

    dates = fit.dates.assign(
        **{name: timeline.rounded(pd.Index(each)) for name, each in fit.dates.select_dtypes("datetime").items()}
    )
    shares, days = fit.summary[["weight"]] * len(fit.ids), ranked.reindex(range(count))
    days = days.rename(columns={"low": "days_low", "high": "days_high"})
    return [
        measure("displacement", days, "days", signed, label=early_or_late_axis(timeline)),
        *(measure(name, dates, name, timeline.format_briefly) for name in _DATES),
        measure("duration", dates, "duration_days", number, label=f"Duration ({timeline.unit})"),
        measure("stretch", fit.summary, "stretch", partial(number, form="+.2f"), label="Sharp (−) or flat (+)"),
        measure("weight", shares, "weight", lambda share: f"{number(share, '.2f')} × equal"),
    ]


def _on_scales_of(first: View, view: View) -> View:
    """If the scale moved with the values, no change would show."""
    measures = []
    for before, each in zip(first.measures, view.measures, strict=True):
        assert before.colouring is not None and each.colouring is not None
        measures.append(each.on_map(replace(each.colouring, scale=before.colouring.scale)))
    return replace(view, measures=measures)


def _notes(fit: FitRecord) -> list[str]:
    return flag_notes(f"{flag}; {doubt}" for flag, doubt in zip(fit.curves.flags, doubts_of(fit), strict=True))


def _series(fit: FitRecord, verdict: Verdict) -> Chart:
    data, timeline, smoothed = fit.data, fit.curves.timeline, fit.curves.smoothed
    items, points = reported_items(data, timeline.times), evenly(smoothed.shape[1], _CURVE_POINTS)
    grid, rows = time_axis(timeline, smoothed.shape[1])[0][points], np.flatnonzero(fit.curves.used)
    typical = smoothed.min(axis=1, keepdims=True) + np.ptp(smoothed, axis=1, keepdims=True) * typical_shape(fit)
    # A curve drawn through a suppressed time would offer a value for it.
    hidden = suppressed(data, timeline.times)[rows].astype(float)
    is_hidden = np.array([np.interp(grid, places_on(timeline), each) > 0 for each in hidden]) if hidden.any() else False
    floors = np.where((fit.curves.series.values < 0).any(axis=1, keepdims=True), -np.inf, 0)
    curves = {"smoothed": smoothed, **({"typical": typical} if verdict.has_finding else {})}
    for name, values in curves.items():
        shown = numbers(np.where(is_hidden, np.nan, np.maximum(values[:, points], floors)), 3)
        by_row = dict(zip(rows.tolist(), shown, strict=True))
        for row, item in enumerate(items):
            item[name] = by_row.get(row, [])
    styles = {"smoothed": ("line", "Smoothed", BLUE), "typical": ("dashed", "The typical wave", VERMILION)}
    layers = (layer(*styles[name], x=numbers(grid, 7), y=own(name)) for name in curves)
    return series_chart(timeline, data.marked(data.value_name), "Reported", items, *layers)


_VARIOGRAM = Chart(
    axis(own("title"), ticks=own("ticks"), limits=own("across"), is_log=True),
    axis("Semivariance (window²)", limits=own("up")),
    [
        layer("image", "Pairs of areas", PAIRS, url=own("cloud")),
        layer("dots", "Binned means", BLUE, x=own("distances"), y=own("means")),
        layer("line", "Fitted model", VERMILION, x=own("lags"), y=own("model")),
    ],
)


def _variogram(fit: FitRecord, frame: CloudFrame) -> Item:
    from matplotlib import colormaps
    from PIL import Image

    (density, bins), cloud = cloud_picture(fit, frame), io.BytesIO()
    Image.fromarray(colormaps["Blues"](density[::-1] / 2.2, bytes=True)).save(cloud, "PNG")
    is_inside = bins.distances >= frame.nearest
    return {
        "title": distance_label(fit),
        "ticks": [[tick, figure(tick)] for tick in log_ticks(frame.nearest, frame.farthest).tolist()],
        "across": [frame.nearest, frame.farthest],
        "up": [0, frame.highest],
        "cloud": f"data:image/png;base64,{base64.b64encode(cloud.getvalue()).decode()}",
        "distances": numbers(bins.distances[is_inside]),
        "means": numbers(bins.semivariances[is_inside]),
        "lags": numbers(frame.lags),
        "model": numbers(fit.variogram(frame.lags)),
        "sentence": f"{about_range(fit)} Variogram: {variogram_parameters(fit)}.",
    }


def _is_official(wombling: WomblingRecord, name: str) -> bool:
    return name in wombling.data.borders and wombling.spec_of(name) == name


def _retested(fit: FitRecord, wombling: WomblingRecord | None) -> WomblingRecord | None:
    """The same tests of another fit. None where they are slow, or are of a field that owes nothing to the fit."""
    if wombling is None or wombling.is_bayesian or wombling.field.name == "own" or len(wombling.table) > _MOST_RETESTED:
        return None
    return run_wombling(fit, wombling.choice, wombling.field.name, **asdict(wombling.settings))


def _tests(
    fit: FitRecord, borders: list[str], steps: StepsRecord | None, wombling: WomblingRecord | None
) -> list[Item]:
    items: list[Item] = []
    presenter, untested = (None, []) if wombling is None else (WomblingPresenter(wombling), wombling.untested)
    for name in tracked(borders, "Describing the borders"):
        step = steps.step_at(name) if steps is not None and name in steps.table.index else None
        if (
            wombling is None
            or presenter is None
            or name not in wombling.table.index
            or not _is_official(wombling, name)
        ):
            assert step is not None
            lead, doubt = about_step(fit.data, step, fit.data.borders[name].side_a)
            items.append({"verdict": lead, "print": spaced(doubt, "Its gradient was not tested.")})
            continue
        items.append(dict(zip(("verdict", "print"), presenter.both_tests(name, step), strict=True)))
        if name not in untested:
            plot = BootstrapPlot.of(wombling, name)
            width, measure = numbers([plot.ends[1], plot.measure])
            items[-1] |= {"counts": plot.counts.tolist(), "width": width, "measure": measure, "title": plot.x_label}
    return items


def _test_chart(wombling: WomblingRecord | None) -> Chart:
    draws, line = ("Posterior", "Its mean") if wombling and wombling.is_bayesian else ("By chance", "This border")
    layers = [
        layer("bars", draws, PAIRS, y=own("counts"), step=own("width")),
        layer("rule", line, VERMILION, x=own("measure")),
    ]
    return Chart(axis(own("title")), axis("Draws"), layers)


def _profiles(fit: FitRecord, borders: list[str], steps: StepsRecord | None) -> Chart:
    """Of the areas' own timings, which the distance and p barely move."""
    data, names = fit.data, fit.data.areas["name"].to_numpy()
    items: list[Item] = []
    for name in tracked(borders[:_MOST_PROFILES], "Drawing the borders' profiles"):
        border = data.borders[name]
        profile, step = profile_across(fit, border, name), None
        if steps is not None and name in steps.table.index:
            step = steps.step_at(name)
        item: Item = {"sentence": about_profile(fit, border, profile, step)}
        for at, (sign, side) in enumerate(((-1, border.side_a), (1, border.side_b))):
            is_here, (along, level) = sign * profile.distances > 0, profile.trend(sign)
            arrays = {
                "x": profile.distances[is_here],
                "y": -profile.days_early[is_here],
                "along": along,
                "level": -level,
            }
            item |= {f"{key}{at}": numbers(values, 3) for key, values in arrays.items()}
            item[f"side{at}"] = data.side_label(side) + ("" if "region" in data.areas else "'s side")
            item[f"names{at}"] = names[profile.positions[is_here]].tolist()
        items.append(item)
    beyond = {"sentence": f"This file holds the profiles of the {_MOST_PROFILES} clearest borders only."}
    layers = [
        layer("rule", "The border", GREY, x=0),
        *(
            layer("dots", own(f"side{at}"), colour, x=own(f"x{at}"), y=own(f"y{at}"), tips=own(f"names{at}"))
            for at, colour in enumerate((BLUE, VERMILION))
        ),
        *(layer("line", "Trends" * at, "#000000", x=own(f"along{at}"), y=own(f"level{at}")) for at in (0, 1)),
    ]
    across, up = axis("Distance from the border (km)"), axis(early_or_late_axis(data.timeline))
    return Chart(across, up, layers, items + [beyond] * (len(borders) - len(items)))
