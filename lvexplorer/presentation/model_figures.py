"""A model's figures for print."""

from functools import partial

from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from lvexplorer.analysis.rates.result import ModelResult
from lvexplorer.checks import check_choice
from lvexplorer.presentation.colours import BLUE, VERMILION
from lvexplorer.presentation.drawing import draw_map, drawn
from lvexplorer.presentation.model_plots import MAPS, OutcomePlots


def plot_model(result: ModelResult, what: str, area: str | None, outcome: str, ax: Axes | None) -> Figure:
    check_choice("what", what, ("map", "peak", "end", "curve", "diagnostics"))
    check_choice("outcome", outcome, result.outcomes)
    if what == "diagnostics":
        return drawn(result.data, result._draw_diagnostics, ax)
    plots = OutcomePlots.of(result, outcome)
    if what == "curve":
        position = plots.busiest[0] if area is None else result._position(area)
        return drawn(result.data, partial(_curve, plots, position), ax)
    colouring = plots.colouring("fitted" if what == "map" else what, None)
    return drawn(result.data, partial(draw_map, result.data, colouring, MAPS.get(what, "Mean fitted rate")), ax)


def _curve(plots: OutcomePlots, position: int, ax: Axes) -> None:
    curve = plots.curve(position)
    ax.plot(curve["observed"], ".", color="#444444", markersize=4, label="Observed")
    for part, colour, style, label in (
        (curve, BLUE, "-", "Fitted"),
        (plots.forecast(position), VERMILION, "--", "Forecast"),
    ):
        if part is not None:
            ax.fill_between(part.index, part["low"], part["high"], color=colour, alpha=0.2, linewidth=0)
            ax.plot(part["fitted"], style, color=colour, label=label)
    if plots.timeline.is_dated:
        ax.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))
    ax.set(ylabel=f"{plots.outcome}, {plots.unit}", ylim=(0, plots.ceiling(position)))
    ax.set_title(plots.result.data.areas["name"].iloc[position], loc="left")
    ax.legend(frameon=False)
