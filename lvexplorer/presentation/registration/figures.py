"""A registration's figures for print."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lvexplorer.analysis.doorway import Axes, Figure
from lvexplorer.analysis.timing.ranking import affordable_ranking, quick_ranking
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.core.arrays import evenly
from lvexplorer.data.notes import area_labels
from lvexplorer.presentation.colours import BLUE, GREY, VERMILION
from lvexplorer.presentation.drawing import (
    COLUMN,
    MARKERS,
    PAIRS,
    add_lines,
    date_labels,
    legend_below,
    line_key,
    new_figure,
    patch_key,
    plain_log_ticks,
    print_style,
    resize,
)
from lvexplorer.presentation.interactive.charts import suppressed
from lvexplorer.presentation.printed_map import draw_map
from lvexplorer.presentation.registration.curves import CURVE_KINDS, PROGRESS, AreaPlot, CurvePlot, line_opacity
from lvexplorer.presentation.registration.quantities import QUANTITIES, MapOptions
from lvexplorer.presentation.registration.space import (
    CloudFrame,
    DistancePlot,
    cloud_picture,
    distance_label,
    plane_embedding,
    region_ellipses,
)
from lvexplorer.presentation.timing.embedding import EmbeddingPresenter
from lvexplorer.presentation.wording import early_or_late_axis, number, shortened

_MOST_RANKED = 24
_PLACES, _PLACES_ACROSS = 12, 4


def _map(quantity: str, fit: FitRecord, ax: Axes) -> None:
    draw_map(fit.data, QUANTITIES[quantity].colouring(fit, MapOptions()), QUANTITIES[quantity].label_for(fit.data), ax)


def _variogram(fit: FitRecord, ax: Axes) -> None:
    frame = CloudFrame.of(fit)
    density, bins = cloud_picture(fit, frame)
    across, up = (
        np.geomspace(frame.nearest, frame.farthest, density.shape[1] + 1),
        np.linspace(0, frame.highest, len(density) + 1),
    )
    ax.pcolormesh(across, up, density, cmap="Blues", vmax=2.2, rasterized=True)
    ax.plot(bins.distances, bins.semivariances, "o", color=BLUE, markersize=3, label="Binned means")
    ax.plot(frame.lags, fit.variogram(frame.lags), color=VERMILION, label="Fitted model")
    ax.set(xscale="log", xlim=(frame.nearest, frame.farthest), ylim=(0, frame.highest), ylabel="Semivariance (window²)")
    ax.set_xlabel(distance_label(fit))
    plain_log_ticks(ax.xaxis)
    ax.set_title("Variogram", loc="left")
    legend_below(ax, [patch_key("Pairs of areas", color=PAIRS)])


def _curves(kind: str, fit: FitRecord, ax: Axes) -> None:
    plot, timeline = CurvePlot.of(fit, kind), fit.curves.timeline
    lines = [np.column_stack([plot.times, curve]) for curve in plot.curves]
    add_lines(ax, lines, colors=BLUE, linewidths=0.5, alpha=line_opacity(len(lines)))
    ax.plot(
        plot.times, plot.middle, color="black", linewidth=1.6, label="The typical wave" if kind == "warps" else "Median"
    )
    ax.set(xlim=plot.times[[0, -1]], ylim=plot.limits, xlabel=plot.x_label, ylabel=plot.y_label)
    if timeline.is_dated:
        years = "–".join(dict.fromkeys(str(time.year) for time in timeline.times[[0, -1]]))
        ax.set_xlabel(f"{'Date on the shared clock' if kind == 'aligned' else 'Date'} ({years})")
    date_labels(ax, timeline)
    ax.set_title(fit.method.progress_title if kind == PROGRESS else CURVE_KINDS[kind], loc="left")
    legend_below(ax, [line_key("One area", color=BLUE, linewidth=0.5)])


def _ranking(fit: FitRecord, ax: Axes) -> None:
    ranking = affordable_ranking(fit)
    if ranking.regions is None:
        table = ranking.areas.set_axis(area_labels(fit.data.areas)[ranking.areas.index])
    else:
        table = ranking.regions.rename(fit.data.side_label)
    title = "Earliest first"
    if len(table) > _MOST_RANKED:
        title = f"The first and last of {len(table):,}"
        table = pd.concat([table.head(_MOST_RANKED // 2), table.tail(_MOST_RANKED // 2)])
        ax.axhline(_MOST_RANKED / 2 - 0.5, color=GREY, linewidth=0.5)
    rows = np.arange(len(table))
    if table["low"].notna().any():
        ax.hlines(rows, table["low"], table["high"], color=BLUE, linewidth=1.2, label="90% interval")
    label = "Estimate" if ranking.regions is None else "Mean of areas"
    ax.plot(table["days"], rows, "o", color="black", markersize=3, label=label)
    ax.axvline(0, color=GREY, linestyle="--", linewidth=0.8, label="The typical wave")
    ax.set_yticks(rows, [shortened(name, 24) for name in table.index], fontsize=7)
    ax.set(ylim=(len(table) - 0.5, -0.5), xlabel=early_or_late_axis(fit.data.timeline))
    ax.set_title(title, loc="left")
    resize(ax, COLUMN, 1.4 + 0.14 * max(len(table), 6))
    legend_below(ax, columns=1)


def draw_unranked(fit: FitRecord, ax: Axes) -> None:
    """In place of a ranking, which would name a first and a last."""
    ax.hist(fit.summary["displacement_days"].dropna(), 20, color=GREY, label="Areas")
    ax.set(xlabel=early_or_late_axis(fit.data.timeline), ylabel="Areas")
    ax.set_title("The areas are not put in order", loc="left")


def _scatter_by_region(fit: FitRecord, across: np.ndarray, up: np.ndarray, ax: Axes) -> None:
    """Each region has a shape as well as a colour, if there are few enough to tell apart."""
    regions = QUANTITIES["region"].colouring(fit, MapOptions())
    numbers, names = regions.values[fit.curves.used], regions.scale.categories
    if not 1 < len(names) <= len(MARKERS):
        ax.scatter(across, up, 6, BLUE, alpha=0.6, linewidths=0, label="One area")
        return
    for code, (name, marker) in enumerate(zip(names, MARKERS, strict=False)):
        colour, is_here = regions.scale(np.array([float(code)]))[0], numbers == code
        label = f" {shortened(name, 19)}"
        ax.scatter(across[is_here], up[is_here], 10, colour, marker=marker, linewidths=0, label=label)
    resize(ax, COLUMN, 3 + 0.08 * len(names))


def _embedding(fit: FitRecord, ax: Axes) -> None:
    unit, points = fit.data.metric(fit.settings.metric).unit, plane_embedding(fit)
    _scatter_by_region(fit, points[:, 0], points[:, 1], ax)
    ax.set(xlabel=f"Across ({unit})", ylabel=f"Up ({unit})")
    ax.set_aspect("equal", "datalim")
    ax.set_title("The embedding's first two axes", loc="left")


def _distances(fit: FitRecord, ax: Axes) -> None:
    plot, metric = DistancePlot.of(fit), fit.data.metric(fit.settings.metric)
    ax.imshow(
        plot.density(), cmap="Blues", origin="lower", aspect="auto", extent=(0, plot.limits[0], 0, plot.limits[1])
    )
    ax.set(xlabel="Geodesic (km)", ylabel=f"{metric.label} ({metric.unit})")
    ax.set_title("Every pair of areas", loc="left")
    legend_below(ax, [patch_key("Few pairs", color=PAIRS), patch_key("Many pairs", color="#08306b")])


def _timing(fit: FitRecord, ax: Axes) -> None:
    summary = fit.summary[fit.curves.used]
    _scatter_by_region(fit, summary["displacement_days"].to_numpy(), summary["stretch"].to_numpy(), ax)
    outlines = list(region_ellipses(fit).values())
    if 0 < len(outlines) <= len(MARKERS):
        add_lines(ax, outlines, colors="0.35", linewidths=0.6, label="Half of a region")
    ax.set(xlabel=early_or_late_axis(fit.data.timeline), ylabel="Sharp (−) or flat (+), log ratio")
    ax.set_title("Timing and shape", loc="left")


def counts_by_place(fit: FitRecord, *, in_order: bool = True) -> Figure:
    """The regions, or with none the areas. Of many, the first and the last few; or if not `in_order`, a sample."""
    ranking, areas = quick_ranking(fit), fit.data.areas
    if ranking.regions is None:
        places = [(area_labels(areas)[at], np.array([at])) for at in ranking.areas.index]
    else:
        members = areas.groupby("region").indices
        places = [(fit.data.side_label(name), members[name]) for name in ranking.regions.index]
    if not in_order:
        places = [sorted(places, key=lambda place: place[0])[at] for at in evenly(len(places), _PLACES)]
    places = places if len(places) <= _PLACES else places[: _PLACES // 2] + places[-_PLACES // 2 :]
    across = min(_PLACES_ACROSS, len(places))
    down = -(-len(places) // across)
    is_hidden = suppressed(fit.data, fit.curves.timeline.times)
    with print_style():
        figure = new_figure(2 * COLUMN, height := 0.7 + 1.15 * down)
        figure.set_layout_engine(None)  # Measuring so many panels' labels takes longer than drawing them.
        margins: dict[str, Any] = {"left": 0.095, "right": 0.97, "bottom": 0.52 / height, "top": 1 - 0.22 / height}
        panels = figure.add_gridspec(down, across, wspace=0.09 * across, hspace=0.55, **margins)
        for panel, (name, positions) in enumerate(places):
            ax, plot = figure.add_subplot(panels[panel]), AreaPlot.of(fit, positions)
            if len(positions) == 1 and (hidden := is_hidden[positions[0]]).any():
                gaps = np.where(np.interp(plot.grid, plot.times, hidden) > 0, np.nan, 1)
                observed = np.where(hidden, np.nan, plot.observed)
                plot = replace(plot, observed=observed, fitted=gaps * plot.fitted, typical=gaps * plot.typical)
            ax.plot(plot.times, plot.observed, color=GREY, linewidth=0.5, label="Reported")
            ax.plot(plot.grid, plot.fitted, color=BLUE, linewidth=1.3, label="Smoothed")
            if in_order:
                typical = "The typical wave, at this height"
                ax.plot(plot.grid, plot.typical, "--", color="black", linewidth=0.8, label=typical)
            ax.set_title(shortened(name, 24), loc="left", fontsize=8, y=1)
            for axis in (ax.xaxis, ax.yaxis):  # Matplotlib would measure every tick, to place labels that are empty.
                axis.set_label_coords(0, 0)
            ax.tick_params(labelsize=6.5)
            ax.margins(x=0)
            ax.locator_params(axis="y", nbins=3)
            ax.yaxis.set_major_formatter(lambda value, _: _short(value))
            date_labels(ax, fit.curves.timeline, most=4)
        figure.supylabel(fit.data.marked(fit.data.value_name), x=0.005, fontsize=8)
        figure.legend(handles=list(ax.lines), loc="lower center", ncols=3, frameon=False)
    return figure


def _short(value: float) -> str:
    """For a tick, in the little room between two panels."""
    for size, letter in ((1e9, "bn"), (1e6, "m"), (1e3, "k")):
        if abs(value) >= max(size, 1e4):
            return number(value / size, ".4g") + letter
    return number(value, ".4g")


WITHOUT_CLAIMS = ("weight", "variogram", "dimension", "embedding", "distances", "observed")
"""The plots that say nothing of who was early."""
PLOTS: dict[str, Callable[[FitRecord, Axes], None]] = {
    **{name: partial(_map, name) for name in ("weight", "displacement", "stretch")},
    "ranking": _ranking,
    "variogram": _variogram,
    "dimension": lambda fit, ax: EmbeddingPresenter(fit.embedding).draw(ax),
    "embedding": _embedding,
    "distances": _distances,
    "timing": _timing,
    **{kind: partial(_curves, kind) for kind in CURVE_KINDS},
}
