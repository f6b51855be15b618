"""Figures for print: the waves, their comparison, a front, and a covariate."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from lvexplorer.analysis.timing.waves import WavesRecord
from lvexplorer.analysis.waves.comparison import WaveComparisonRecord
from lvexplorer.analysis.waves.explanation import ExplanationRecord
from lvexplorer.analysis.waves.spread import SpreadRecord
from lvexplorer.checks import check_choice
from lvexplorer.presentation.colours import BLUE, GREY, VERMILION, ColourScale
from lvexplorer.presentation.drawing import COLUMN, colour_bar, date_axis, drawn, legend_below, print_colours, resize
from lvexplorer.presentation.printed_map import draw_map
from lvexplorer.presentation.sentences import SIGNIFICANT, shortened
from lvexplorer.presentation.waves.colourings import habit_colouring, residual_colouring, spread_colouring
from lvexplorer.presentation.waves.plots import LIKENESS_SCALE, CovariatePlot, PlacesPlot, likeness_matrix
from lvexplorer.presentation.waves.words import WaveAnswer

_HALO = [withStroke(linewidth=1.6, foreground="white")]
_MOST_PLACES = 30


def pictures_of(answer: WaveAnswer) -> dict[str, Callable[[Axes], None]]:
    """By the `what` of its `plot`. The first is the default."""
    match answer:
        case WavesRecord():
            return {"series": partial(_series, answer)}
        case WaveComparisonRecord():
            leaders = partial(draw_map, answer.data, habit_colouring(answer), "Mean over the waves")
            return {"places": partial(_places, answer), "likeness": partial(_likeness, answer), "leaders": leaders}
        case SpreadRecord():
            return {"front": partial(_front, answer)}
    left = partial(draw_map, answer.fit.data, residual_colouring(answer), "What the covariates leave")
    return {**{name: partial(_covariate, answer, name) for name in answer.design.values}, "residuals": left}


def plot_answer(answer: WaveAnswer, what: str | None = None, ax: Axes | None = None) -> Figure:
    pictures = pictures_of(answer)
    what = next(iter(pictures)) if what is None else what
    check_choice("what", what, pictures)
    return drawn(answer.data, pictures[what], ax)


def _series(waves: WavesRecord, ax: Axes) -> None:
    series, data = waves.series, waves.data
    ax.plot(series["overall"], color=GREY, linewidth=0.5, label="All areas")
    ax.plot(series["smoothed"], color=BLUE, linewidth=1.4, label="Smoothed")
    for number, row in waves.table.iterrows():
        hatching: dict[str, Any] = {} if row["complete"] else {"hatch": "////"}
        ax.axvspan(row["start"], row["end"], facecolor=BLUE, alpha=0.06 + 0.1 * (number % 2), linewidth=0, **hatching)
        ax.annotate(str(number), (row["peak"], 0.99), xycoords=ax.get_xaxis_transform(), ha="center", va="top", size=6)
    if data.timeline.is_dated:
        date_axis(ax)
    ax.margins(x=0, y=0.08)
    ax.set(
        xlabel="" if data.timeline.is_dated else "Time",
        ylabel=f"{'Total' if waves.is_total else 'Mean'} {data.value_name}",
    )
    ax.yaxis.set_major_formatter("{x:,.10g}")
    ax.set_title("Waves", loc="left")
    keys = [Patch(facecolor=BLUE, alpha=0.16, label="A wave's window")] * bool(len(waves.table))
    keys += [Patch(facecolor="white", hatch="////", label="Cut off")] * (not waves.table["complete"].all())
    legend_below(ax, keys)


def _cells(ax: Axes, values: np.ndarray, scale: ColourScale) -> None:
    ax.imshow(print_colours(scale, values), aspect="auto")
    colour_bar(ax, scale, location="bottom", pad=0.03)
    ax.tick_params(length=0)


def _places(comparison: WaveComparisonRecord, ax: Axes) -> None:
    plot = PlacesPlot.of(comparison, by_region=True, most=_MOST_PLACES)
    _cells(ax, plot.days.to_numpy(), plot.scale)
    names = [
        f"{shortened(name, 22)}{f' ({verdict})' * bool(verdict)}"
        for name, verdict in zip(plot.names, plot.leaders["verdict"], strict=True)
    ]
    ax.set_xticks(range(plot.days.shape[1]), plot.days.columns, fontsize=6.5)
    ax.set_yticks(range(len(names)), names, fontsize=6.5)
    ax.set_xlabel("Wave" + " (white: not timed)" * bool(plot.days.isna().any(axis=None)))
    if plot.omitted:
        ax.axhline(_MOST_PLACES // 2 - 0.5, color="black")
    ax.set_title("First and last" if plot.omitted else "Earliest first", loc="left")
    resize(ax, COLUMN, 1.6 + 0.14 * max(len(names), 8))


def _likeness(comparison: WaveComparisonRecord, ax: Axes) -> None:
    matrix, adjusted = likeness_matrix(comparison), likeness_matrix(comparison, "p_adjusted")
    _cells(ax, matrix.to_numpy(), LIKENESS_SCALE)
    rows, columns = np.nonzero(adjusted.to_numpy() <= SIGNIFICANT)
    ax.plot(columns, rows, "o", color="black", markeredgecolor="white", markersize=5, label="Adjusted p ≤ 0.05")
    for ticks in (ax.set_xticks, ax.set_yticks):
        ticks(range(len(matrix)), matrix.index)
    ax.set(xlabel="Wave", ylabel="Wave")
    resize(ax, COLUMN, 3.9)
    ax.set_title("How alike the waves are", loc="left")


def _front(found: SpreadRecord, ax: Axes) -> None:
    colouring = spread_colouring(found)
    marks = colouring.marks
    star: dict[str, Any] = {
        "marker": "*",
        "color": "white",
        "markeredgecolor": "black",
        "markersize": 9,
        "linestyle": "",
    }
    lines = [shapely.get_coordinates(part) for line in marks.contours for part in shapely.get_parts(line)]

    def overlay(on: Axes) -> None:
        on.add_collection(LineCollection(lines, colors="white", linewidths=0.7))
        on.add_collection(LineCollection(list(marks.arrows()), colors="black", linewidths=0.6, path_effects=_HALO))
        for text, place in marks.labels if on is ax else ():
            on.text(place[0], place[1], text, fontsize=6, ha="center", va="center", path_effects=_HALO, clip_on=True)
        on.add_line(Line2D(marks.origins[:, 0], marks.origins[:, 1], markeredgewidth=0.6, **star))

    keys = [Line2D([], [], color="black", marker=">", markersize=3, label="Clear direction")] * bool(len(marks.sites))
    keys += [Line2D([], [], label="Seems to start", markeredgewidth=0.6, **star)] * bool(len(marks.origins))
    outlined = [withStroke(linewidth=2.2, foreground="0.4")]
    keys += [Line2D([], [], color="white", linewidth=0.9, path_effects=outlined, label="The same date")] * bool(lines)
    draw_map(
        found.data, colouring, "Spread" if len(marks.sites) else "No clear direction", ax, overlay=overlay, keys=keys
    )


def _covariate(found: ExplanationRecord, name: str, ax: Axes) -> None:
    plot = CovariatePlot.of(found, name)
    ax.scatter(plot.points[:, 0], plot.points[:, 1], s=7, color=BLUE, alpha=0.5, linewidths=0, label="Areas")
    ax.add_collection(LineCollection(list(plot.line.transpose(0, 2, 1)), colors=VERMILION, label="Fitted"))
    if plot.band.size:
        ax.fill_between(
            *plot.band, color=VERMILION, alpha=0.2, linewidth=0, label=f"Slope's {found.level:.0%} interval"
        )
    is_upright = not plot.band.size and len(plot.ticks) > 4
    if labels := [shortened(label, 18) for label in plot.ticks.values()]:
        ax.set_xticks(list(plot.ticks), labels, rotation=90 * is_upright)
    ax.set(xlabel=plot.x_label, ylabel=plot.y_label)
    ax.set_title(
        "Timing, with the other covariates held fixed" if found.design.values.shape[1] > 1 else "Timing", loc="left"
    )
    resize(ax, COLUMN, 4.4 if is_upright else 3)
    legend_below(ax, inches=0.4 + 0.065 * is_upright * max(map(len, labels), default=0))
