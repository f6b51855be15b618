"""The style of every printed figure: one journal column wide, with its legend below, and readable in grey."""

import textwrap
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, to_rgba_array
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from lvexplorer.core.arrays import FloatArray
from lvexplorer.data.dataset import DataRecord
from lvexplorer.presentation.colours import ColourScale
from lvexplorer.presentation.plot_data import log_ticks
from lvexplorer.presentation.printing import PrintFigure

COLUMN = 3.5  # inches
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (1, 3)))
MARKERS = "os^vDP<>X*hp"
# Without parse_math, a name between dollar signs would be set as a formula, or fail.
_STYLE = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 8,
    "axes.titlesize": 9,
    "legend.fontsize": 7,
    "hatch.linewidth": 0.4,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_TITLE_WIDTH, _LEGEND_WIDTH = 42, 52  # characters
_LUMA = np.array([0.299, 0.587, 0.114])


def print_style() -> AbstractContextManager:
    return rc_context(_STYLE)  # type: ignore[arg-type]


def drawn(data: DataRecord, draw: Callable[[Axes], None], ax: Axes | None) -> Figure:
    with print_style():
        ax = ax or PrintFigure((COLUMN, 2.9), layout="constrained").add_subplot()
        draw(ax)
        if ax.get_legend() is None:
            legend_below(ax)
        lines = title_lines(ax.get_title("left"))
        if data.simulated:
            lines[-1] += ("\n" if len(lines[-1]) > _TITLE_WIDTH - 17 else " ") + "(simulated data)"
        ax.set_title("\n".join(lines), loc="left")
    return ax.figure.figure


def title_lines(title: str) -> list[str]:
    return textwrap.wrap(title, _TITLE_WIDTH, max_lines=3) or [""]


def resize(ax: Axes, width: float, height: float) -> None:
    """Unless the axes are the user's."""
    if isinstance(ax.figure, PrintFigure):
        ax.figure.set_size_inches(width, height)


def legend_below(
    ax: Axes, keys: Sequence[Artist] = (), *, inches: float = 0.4, title: str = "", columns: int = 0
) -> None:
    """Of the labelled marks and these further `keys`. It never covers the data."""
    handles = [*ax.get_legend_handles_labels()[0], *keys]
    if not handles:
        return
    # Users' names begin with a space, or matplotlib would hide one that begins with an underscore.
    labels = [str(handle.get_label())[: _LEGEND_WIDTH - 6] for handle in handles]
    below = ax.transAxes + ScaledTranslation(0, -inches, ax.figure.dpi_scale_trans)
    ax.legend(
        handles,
        labels,
        title=textwrap.fill(title, _LEGEND_WIDTH) or None,
        title_fontsize=7,
        ncols=columns or max(min(_LEGEND_WIDTH // (max(map(len, labels)) + 6), len(labels)), 1),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below,
        frameon=False,
        borderaxespad=0,
        columnspacing=1,
    )


def date_axis(ax: Axes) -> None:
    locator = AutoDateLocator(minticks=3, maxticks=7)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))


def plain_log_ticks(axis: Axis) -> None:
    """Matplotlib's own labels are formulas, which are switched off."""
    ticks = log_ticks(*axis.get_view_interval())
    axis.set_ticks(
        ticks, [np.format_float_positional(tick, 12, trim="-") if tick < 1 else f"{tick:,g}" for tick in ticks]
    )
    axis.set_ticks([], minor=True)


def print_ramp(scale: ColourScale) -> FloatArray:
    """As RGB. A ramp with two dark ends keeps its hues but runs from dark to light, so that it can be read in grey."""
    colours = to_rgba_array(scale.ramp)[:, :3]
    luma = (colours @ _LUMA)[:, None]
    if luma.argmax() in (0, len(luma) - 1):
        return colours
    wanted = np.interp(np.linspace(0, 1, len(luma)), [0, 0.5, 1], [0.16, 0.7, 0.92])[:, None]
    chroma = 1.3 * (colours - luma)
    room = np.where(chroma > 0, 1 - wanted, wanted) / np.maximum(np.abs(chroma), 1e-9)
    return np.clip(wanted + chroma * np.minimum(room.min(axis=1, keepdims=True), 1), 0, 1)


def print_colours(scale: ColourScale, values: FloatArray) -> FloatArray:
    """As RGB, and white where there is no value."""
    ramp = print_ramp(scale)
    colours = ramp[(np.nan_to_num(scale.position(values)).clip(0, 1) * (len(ramp) - 1)).round().astype(int)]
    return np.where(np.isnan(values)[..., None], 1.0, colours)


def colour_bar(ax: Axes, scale: ColourScale, **options: Any) -> None:
    mappable, title = ScalarMappable(cmap=ListedColormap(print_ramp(scale))), textwrap.fill(scale.title, _LEGEND_WIDTH)
    bar = ax.figure.colorbar(mappable, ax=ax, label=title, aspect=30, **options)
    bar.set_ticks(np.linspace(0, 1, len(scale.labels)).tolist(), labels=scale.labels)
