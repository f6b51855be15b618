"""Matplotlib figures for print."""

from collections.abc import Callable
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from lvexplorer.analysis.borders.profile import profile_across
from lvexplorer.analysis.borders.steps import StepsRecord
from lvexplorer.analysis.borders.wombling import WomblingRecord
from lvexplorer.analysis.rates.backtesting import BacktestRecord
from lvexplorer.analysis.rates.result import ModelRecord
from lvexplorer.analysis.timing.comparison import ComparisonRecord
from lvexplorer.analysis.timing.ranking import affordable_ranking
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.checks import check_choice
from lvexplorer.data.notes import area_labels
from lvexplorer.data.timeline import Timeline
from lvexplorer.presentation import plot_data
from lvexplorer.presentation.colours import BLUE, GREY, LINES, VERMILION
from lvexplorer.presentation.drawing import COLUMN, DASHES, MARKERS, drawn, legend_below, plain_log_ticks, resize
from lvexplorer.presentation.model_figures import plot_backtest, plot_model
from lvexplorer.presentation.printed_map import draw_map
from lvexplorer.presentation.quantities import QUANTITIES, MapOptions
from lvexplorer.presentation.sentences import shortened
from lvexplorer.presentation.waves.figures import plot_answer
from lvexplorer.presentation.waves.words import WaveAnswer

_PAIRS = "#9ecae1"
_MOST_RANKED = 24
_OPEN_MARKS: dict[str, Any] = {"marker": "^", "facecolors": "none", "edgecolors": VERMILION, "linewidths": 0.7}


def figure_of(result: object, **choices: Any) -> Figure:
    """What a result's `plot` method draws."""
    if isinstance(result, WaveAnswer):
        return plot_answer(result, **choices)
    match result:
        case FitRecord():
            return plot_fit(result, **choices)
        case WomblingRecord():
            return plot_border(result, **choices)
        case StepsRecord():
            return plot_profile(result, **choices)
        case ComparisonRecord():
            return plot_comparison(result, **choices)
        case BacktestRecord():
            return plot_backtest(result, **choices)
        case ModelRecord():
            return plot_model(result, **choices)
    raise TypeError(f"A {type(result).__name__} has no figure.")


def plot_fit(fit: FitRecord, what: str, ax: Axes | None = None) -> Figure:
    check_choice("what", what, PLOTS)
    return drawn(fit.data, partial(PLOTS[what], fit), ax)


def plot_border(edges: WomblingRecord, name: str, ax: Axes | None = None) -> Figure:
    check_choice("border", name, edges.table.index)
    return drawn(edges.fit.data, partial(_bootstrap, edges, name), ax)


def plot_profile(steps: StepsRecord, name: str, ax: Axes | None = None) -> Figure:
    check_choice("border", name, steps.table.index)
    return drawn(steps.fit.data, partial(_profile, steps, name), ax)


def plot_comparison(comparison: ComparisonRecord, ax: Axes | None = None) -> Figure:
    return drawn(comparison.data, partial(_comparison, comparison), ax)


def _map(quantity: str, fit: FitRecord, ax: Axes) -> None:
    draw_map(fit.data, QUANTITIES[quantity].colouring(fit, MapOptions()), QUANTITIES[quantity].label, ax)


def _variogram(fit: FitRecord, ax: Axes) -> None:
    frame = plot_data.CloudFrame.of(fit)
    density, bins = plot_data.cloud_picture(fit, frame)
    across, up = (
        np.geomspace(frame.nearest, frame.farthest, density.shape[1] + 1),
        np.linspace(0, frame.highest, len(density) + 1),
    )
    ax.pcolormesh(across, up, density, cmap="Blues", vmax=2.2, rasterized=True)
    ax.plot(bins.distances, bins.semivariances, "o", color=BLUE, markersize=3, label="Binned means")
    ax.plot(frame.lags, fit.variogram(frame.lags), color=VERMILION, label="Fitted model")
    ax.set(xscale="log", xlim=(frame.nearest, frame.farthest), ylim=(0, frame.highest), ylabel="Semivariance (window²)")
    ax.set_xlabel(plot_data.distance_label(fit))
    plain_log_ticks(ax.xaxis)
    ax.set_title("Variogram", loc="left")
    legend_below(ax, [Patch(color=_PAIRS, label="Pairs of areas")])


def _dimension(fit: FitRecord, ax: Axes) -> None:
    errors = plot_data.dimension_errors(fit)
    ax.plot(errors.index, errors, color=BLUE, label="At each p")
    ax.plot(fit.embedding.p, errors[fit.embedding.p], "o", color=VERMILION, label="The p in use")
    ax.set(xscale="log", yscale="log", xlabel="Dimensions p (log scale)", ylabel="Relative error in the distances")
    plain_log_ticks(ax.xaxis)
    plain_log_ticks(ax.yaxis)
    ax.set_title("Choice of p", loc="left")


def date_labels(ax: Axes, timeline: Timeline, most: int = 5) -> None:
    """For an axis in the numbers of `time_axis`."""
    if timeline.is_dated:
        ticks = plot_data.date_ticks(timeline, most)
        ax.set_xticks(list(ticks), list(ticks.values()))


def _curves(kind: str, fit: FitRecord, ax: Axes) -> None:
    plot, timeline = plot_data.CurvePlot.of(fit, kind), fit.curves.timeline
    lines = [np.column_stack([plot.times, curve]) for curve in plot.curves]
    ax.add_collection(LineCollection(lines, colors=BLUE, linewidths=0.5, alpha=plot_data.line_opacity(len(lines))))
    ax.plot(
        plot.times, plot.middle, color="black", linewidth=1.6, label="The typical wave" if kind == "warps" else "Median"
    )
    ax.set(xlim=plot.times[[0, -1]], ylim=plot.limits, xlabel=plot.x_label, ylabel=plot.y_label)
    if timeline.is_dated:
        years = "–".join(dict.fromkeys(str(time.year) for time in timeline.times[[0, -1]]))
        ax.set_xlabel(f"{'Date on the shared clock' if kind == 'aligned' else 'Date'} ({years})")
    date_labels(ax, timeline)
    is_variation = kind == "local_variation" and not fit.settings.is_quantile
    ax.set_title("Local variation" if is_variation else plot_data.CURVE_KINDS[kind], loc="left")
    legend_below(ax, [Line2D([], [], color=BLUE, linewidth=0.5, label="One area")])


def _bootstrap(edges: WomblingRecord, name: str, ax: Axes) -> None:
    plot, row = plot_data.BootstrapPlot.of(edges, name), edges.table.loc[name]
    ax.stairs(plot.counts, plot.ends, fill=True, color=_PAIRS, label="Posterior" if edges.is_bayesian else "By chance")
    label = f"Mean, score {row['score']:.2f}" if edges.is_bayesian else f"Observed, p = {row['p_value']:.3f}"
    ax.axvline(plot.measure, color=VERMILION, label=label)
    ax.set(xlabel=plot.x_label, ylabel="Draws")
    ax.set_title(edges.fit.data.border_label(name), loc="left")


def _profile(steps: StepsRecord, name: str, ax: Axes) -> None:
    fit, border = steps.fit, steps.fit.data.borders[name]
    profile, suffix = profile_across(fit, border, name), "'s side" * ("region" not in fit.data.areas)
    for sign, side, style in ((-1, border.side_a, {"marker": "o", "color": BLUE}), (1, border.side_b, _OPEN_MARKS)):
        is_here = sign * profile.distances > 0
        ax.scatter(
            profile.distances[is_here],
            -profile.days_early[is_here],
            10,
            label=f" {fit.data.side_label(side)}{suffix}",
            **style,
        )
        distances, days_early = profile.trend(sign)
        ax.plot(distances, -days_early, color="black", linewidth=1.2)
    ax.axvline(0, color=GREY, linestyle="--", linewidth=0.8, label="The border")
    ax.set(xlabel="Distance from the border (km)", ylabel=_early_or_late(fit))
    ax.set_title(fit.data.border_label(name), loc="left")
    has_trend = any(len(line.get_xydata()) for line in ax.lines[:2])  # type: ignore[arg-type]
    legend_below(ax, [Line2D([], [], color="black", linewidth=1.2, label="Each side's trend")] * has_trend)


def _early_or_late(fit: FitRecord) -> str:
    return f"{fit.curves.timeline.unit.capitalize()} early (−) or late (+)"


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
    ax.plot(
        table["days"],
        rows,
        "o",
        color="black",
        markersize=3,
        label="Estimate" if ranking.regions is None else "Mean of areas",
    )
    ax.axvline(0, color=GREY, linestyle="--", linewidth=0.8, label="The typical wave")
    ax.set_yticks(rows, [shortened(name, 24) for name in table.index], fontsize=7)
    ax.set(ylim=(len(table) - 0.5, -0.5), xlabel=_early_or_late(fit))
    ax.set_title(title, loc="left")
    resize(ax, COLUMN, 1.4 + 0.14 * max(len(table), 6))
    legend_below(ax, columns=1)


def _scatter_by_region(fit: FitRecord, across: np.ndarray, up: np.ndarray, ax: Axes) -> None:
    """Each region has a shape as well as a colour, if there are few enough to tell apart."""
    regions = QUANTITIES["region"].colouring(fit, MapOptions())
    numbers, names = regions.values[fit.curves.used], regions.scale.categories
    if not 1 < len(names) <= len(MARKERS):
        ax.scatter(across, up, 6, BLUE, alpha=0.6, linewidths=0, label="One area")
        return
    for number, (name, marker) in enumerate(zip(names, MARKERS, strict=False)):
        colour, is_here = regions.scale(np.array([float(number)]))[0], numbers == number
        label = f" {shortened(name, 19)}"
        ax.scatter(across[is_here], up[is_here], 10, colour, marker=marker, linewidths=0, label=label)
    resize(ax, COLUMN, 3 + 0.08 * len(names))


def _embedding(fit: FitRecord, ax: Axes) -> None:
    unit, points = fit.data.metric(fit.settings.metric).unit, plot_data.plane_embedding(fit)
    _scatter_by_region(fit, points[:, 0], points[:, 1], ax)
    ax.set(xlabel=f"Across ({unit})", ylabel=f"Up ({unit})")
    ax.set_aspect("equal", "datalim")
    ax.set_title("The embedding's first two axes", loc="left")


def _distances(fit: FitRecord, ax: Axes) -> None:
    plot, metric = plot_data.DistancePlot.of(fit), fit.data.metric(fit.settings.metric)
    ax.imshow(
        plot.density(), cmap="Blues", origin="lower", aspect="auto", extent=(0, plot.limits[0], 0, plot.limits[1])
    )
    ax.set(xlabel="Geodesic (km)", ylabel=f"{metric.label} ({metric.unit})")
    ax.set_title("Every pair of areas", loc="left")
    legend_below(ax, [Patch(color=_PAIRS, label="Few pairs"), Patch(color="#08306b", label="Many pairs")])


def _timing(fit: FitRecord, ax: Axes) -> None:
    summary = fit.summary[fit.curves.used]
    _scatter_by_region(fit, summary["displacement_days"].to_numpy(), summary["stretch"].to_numpy(), ax)
    outlines = list(plot_data.region_ellipses(fit).values())
    if 0 < len(outlines) <= len(MARKERS):
        ax.add_collection(LineCollection(outlines, colors="0.35", linewidths=0.6, label="Half of a region"))
    ax.set(xlabel=_early_or_late(fit), ylabel="Sharp (−) or flat (+), log ratio")
    ax.set_title("Timing and shape", loc="left")


def _comparison(comparison: ComparisonRecord, ax: Axes) -> None:
    styles = zip(cycle(LINES), cycle(DASHES), cycle(MARKERS), strict=False)
    for (name, rows), (colour, dashes, marker) in zip(
        comparison.table.groupby("metric", sort=False), styles, strict=False
    ):
        p, label = rows.index.get_level_values("p"), f" {comparison.data.metric(name).label}"
        ax.plot(p, rows["r2"], color=colour, linestyle=dashes, label=label, marker=marker * (len(p) < 20), markersize=3)
        ax.fill_between(p, rows["r2"] - rows["r2_se"], rows["r2"] + rows["r2_se"], color=colour, alpha=0.1, linewidth=0)
    ax.set(xscale="log", xlabel="Dimensions p (log scale)", ylabel="Leave-one-out R²")
    plain_log_ticks(ax.xaxis)
    ax.set_title("Which distance predicts best?", loc="left")
    legend_below(ax, [Patch(color=GREY, alpha=0.2, label="± one standard error")])
    resize(ax, COLUMN, 3.3)


PLOTS: dict[str, Callable[[FitRecord, Axes], None]] = {
    **{name: partial(_map, name) for name in ("weight", "displacement", "stretch")},
    "ranking": _ranking,
    "variogram": _variogram,
    "dimension": _dimension,
    "embedding": _embedding,
    "distances": _distances,
    "timing": _timing,
    **{kind: partial(_curves, kind) for kind in plot_data.CURVE_KINDS},
}
