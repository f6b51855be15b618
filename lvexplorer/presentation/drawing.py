"""The style of every printed figure: one journal column wide, with its legend below, and readable in grey.

Matplotlib is slow to import, so it is loaded here on first use, and a presenter's words never wait for it.
"""

import textwrap
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from typing import Any, TypeAlias

import numpy as np

from lvexplorer.analysis.doorway import Axes, Figure
from lvexplorer.core.arrays import FloatArray
from lvexplorer.data.record import DataRecord
from lvexplorer.data.timeline import Timeline
from lvexplorer.presentation.colours import ColourScale
from lvexplorer.presentation.ticks import date_ticks, log_ticks

Key: TypeAlias = Any
"""A labelled matplotlib artist, for a legend."""
PAIRS = "#9ecae1"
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
    from matplotlib import rc_context

    return rc_context(_STYLE)  # type: ignore[arg-type]


def new_figure(width: float, height: float) -> Figure:
    from lvexplorer.presentation.printing import PrintFigure

    return PrintFigure((width, height), layout="constrained")


def drawn(data: DataRecord, draw: Callable[[Axes], object], ax: "Axes | None", warning: str = "") -> Figure:
    """A `warning` goes above the title."""
    with print_style():
        ax = ax or new_figure(COLUMN, 2.9).add_subplot()
        draw(ax)
        if ax.get_legend() is None:
            legend_below(ax)
        lines = [*(title_lines(warning) if warning else []), *title_lines(ax.get_title("left"))]
        if data.simulated:
            lines[-1] += ("\n" if len(lines[-1]) > _TITLE_WIDTH - 17 else " ") + "(simulated data)"
        # Unless it is given a place, matplotlib measures every tick again in case one is in its way.
        ax.set_title("\n".join(lines), loc="left", y=None if _has_multiplier(ax) else 1)
    return ax.figure.figure


def _has_multiplier(ax: Axes) -> bool:
    """Such as 1e6, above the vertical axis."""
    formatter = ax.yaxis.get_major_formatter()
    formatter.set_locs(ax.get_yticks().tolist())
    return bool(formatter.get_offset())


def title_lines(title: str) -> list[str]:
    return textwrap.wrap(title, _TITLE_WIDTH, max_lines=3) or [""]


def resize(ax: Axes, width: float, height: float) -> None:
    """Unless the axes are the user's."""
    from lvexplorer.presentation.printing import PrintFigure

    if isinstance(ax.figure, PrintFigure):
        ax.figure.set_size_inches(width, height)


def add_lines(ax: Axes, lines: Iterable[FloatArray], **style: Any) -> None:
    from matplotlib.collections import LineCollection

    ax.add_collection(LineCollection(list(lines), **style))


def line_key(label: str, **style: Any) -> Key:
    from matplotlib.lines import Line2D

    return Line2D([], [], label=label, **style)


def patch_key(label: str, **style: Any) -> Key:
    from matplotlib.patches import Patch

    return Patch(label=label, **style)


def outlined(colour: str, width: float) -> list[Any]:
    """For `path_effects`."""
    from matplotlib.patheffects import withStroke

    return [withStroke(linewidth=width, foreground=colour)]


def legend_below(ax: Axes, keys: Sequence[Key] = (), *, inches: float = 0.4, title: str = "", columns: int = 0) -> None:
    """Of the labelled marks and these further `keys`. It never covers the data."""
    from matplotlib.transforms import ScaledTranslation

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
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    locator = AutoDateLocator(minticks=3, maxticks=7)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))


def date_labels(ax: Axes, timeline: Timeline, most: int = 5) -> None:
    """For an axis in the numbers of `time_axis`."""
    if timeline.knows_days:
        ticks = date_ticks(timeline, most)
        ax.set_xticks(list(ticks), list(ticks.values()))


def plain_log_ticks(axis: Any) -> None:
    """Matplotlib's own labels are formulas, which are switched off."""
    ticks = log_ticks(*axis.get_view_interval())
    axis.set_ticks(
        ticks, [np.format_float_positional(tick, 12, trim="-") if tick < 1 else f"{tick:,g}" for tick in ticks]
    )
    axis.set_ticks([], minor=True)


def as_rgb(colours: Iterable[str]) -> FloatArray:
    from matplotlib.colors import to_rgba_array

    return to_rgba_array(list(colours))[:, :3]


def print_ramp(scale: ColourScale) -> FloatArray:
    """As RGB. A ramp with two dark ends keeps its hues but runs from dark to light, so that it can be read in grey."""
    colours = as_rgb(scale.ramp)
    luma = (colours @ _LUMA)[:, None]
    if luma.argmax() in (0, len(luma) - 1):
        return colours
    wanted = np.interp(np.linspace(0, 1, len(luma)), [0, 0.5, 1], [0.12, 0.52, 0.74])[:, None]
    chroma = 1.8 * (colours - luma)
    room = np.where(chroma > 0, 1 - wanted, wanted) / np.maximum(np.abs(chroma), 1e-9)
    return np.clip(wanted + chroma * np.minimum(room.min(axis=1, keepdims=True), 1), 0, 1)


def print_colours(scale: ColourScale, values: FloatArray) -> FloatArray:
    """As RGB, and white where there is no value."""
    ramp = print_ramp(scale)
    colours = ramp[(np.nan_to_num(scale.position(values)).clip(0, 1) * (len(ramp) - 1)).round().astype(int)]
    if scale.categories:
        colours = as_rgb(scale(values))
    return np.where(np.isnan(values)[..., None], 1.0, colours)


def colour_bar(ax: Axes, scale: ColourScale, **options: Any) -> None:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import ListedColormap

    mappable, title = ScalarMappable(cmap=ListedColormap(print_ramp(scale))), textwrap.fill(scale.title, _LEGEND_WIDTH)
    bar = ax.figure.colorbar(mappable, ax=ax, label=title, aspect=30, **options)
    bar.set_ticks(np.linspace(0, 1, len(scale.labels)).tolist(), labels=scale.labels)
