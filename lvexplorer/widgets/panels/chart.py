"""A small bqplot figure with tight margins, and the marks that the views share."""

import io
from collections.abc import Sequence
from typing import Any

import bqplot as bq
import ipywidgets as ipw
import numpy as np
import pandas as pd
from PIL import Image

from lvexplorer.core.arrays import FloatArray, evenly
from lvexplorer.data.timeline import Timeline
from lvexplorer.presentation.colours import GREY, Colouring
from lvexplorer.presentation.registration.curves import registered_rows
from lvexplorer.presentation.ticks import date_ticks, log_ticks, naming_years, round_ticks, time_axis
from lvexplorer.widgets.state import State
from lvexplorer.widgets.view import AnyState, View, assign, set_class, show, styled

SELECTED = "#111111"  # panels.css knows the selection by this colour.
INK = "var(--lv-text)"
"""The selection's colour, in a legend."""
CLOUD = "#6096c4"
MOST_MARKS = 1000  # A browser draws more SVG points or curves than this too slowly.


def thinned(count: int) -> np.ndarray:
    """The positions to draw: all of them, or an even sample."""
    return evenly(count, MOST_MARKS)


def thinning_note(count: int) -> str:
    return f"{MOST_MARKS:,} of the {count:,} areas are drawn." if count > MOST_MARKS else ""


def along(timeline: Timeline, times: pd.Index) -> FloatArray:
    """Where times stand on a chart that is set to this timeline."""
    return time_axis(timeline, 2)[0][0] + timeline.span * np.asarray(timeline.position(times), float)


class Chart:
    """Two scales, two axes, and marks in the order that they are added."""

    def __init__(self, x: bq.Scale | None = None, y: bq.Scale | None = None, *, left: int = 50, ticks: int = 5) -> None:
        self._ticks = ticks
        self.x, self.y = x or bq.LinearScale(), y or bq.LinearScale()
        self.x.allow_padding = self.y.allow_padding = False
        self.x_axis = bq.Axis(scale=self.x, grid_lines="none", label_offset="28px")
        self.y_axis = bq.Axis(scale=self.y, side="left", grid_lines="none", label_offset=f"{left - 12}px")
        margins = {"top": 6, "right": 18, "bottom": 33, "left": left}
        self.figure = styled(
            bq.Figure(axes=[self.x_axis, self.y_axis], fig_margin=margins, padding_y=0, display_toolbar=False),
            "chart",
        )

    def add(self, kind: type[bq.Mark], **options: Any) -> Any:
        mark = kind(scales={"x": self.x, "y": self.y}, **options)
        self.figure.marks = [*self.figure.marks, mark]
        return mark

    def line(self, colour: str, width: float = 2, **options: Any) -> bq.Lines:
        return self.add(bq.Lines, colors=[colour], stroke_width=width, **options)

    def guide(self) -> bq.Lines:
        return self.line(GREY, 1, line_style="dashed")

    def dots(self, colour: str, size: int, **options: Any) -> bq.Lines:
        """Lines with markers redraw far faster than a scatter."""
        return self.line(colour, 0, marker="circle", marker_size=size, **options)

    def band(self, colour: str, opacity: float, fill: str = "inside") -> bq.Lines:
        is_closed = fill == "inside"
        return self.line(colour, 0, fill=fill, close_path=is_closed, fill_colors=[colour], fill_opacities=[opacity])

    def set_x(self, label: str, low: float, high: float, form: str = ",~g") -> None:
        _set_axis(self.x_axis, label, low, high, form, self._ticks)

    def surround(self, points: FloatArray, margin: float, x_label: str, y_label: str) -> None:
        """`margin` is a share of the points' spread."""
        room = margin * np.ptp(points, axis=0)
        (left, low), (right, high) = points.min(axis=0) - room, points.max(axis=0) + room
        self.set_x(x_label, left, right)
        self.set_y(y_label, low, high)

    def shade(self, band: bq.Lines, spans: Sequence[Any]) -> None:
        """From the bottom to the top, between each pair of x."""
        heights = [self.y.min, self.y.max, self.y.max, self.y.min]
        assign(band, x=np.repeat(np.reshape(spans, (-1, 2)), 2, axis=1).ravel(), y=np.tile(heights, len(spans)))

    def set_time(self, timeline: Timeline, label: str = "", *, with_years: bool = False) -> None:
        """For times as `time_axis` gives them. Dates need no label."""
        (first, last), plain_label = time_axis(timeline, 2, label or "Time")
        if not timeline.knows_days:
            self.set_x(plain_label, first, last)
            return
        assign(self.x, min=0.0, max=timeline.span)
        self.x_axis.label = label
        ticks = date_ticks(timeline, self._ticks)
        self.name_ticks(naming_years(timeline, ticks) if with_years else ticks)
        self.figure.fig_margin = {**self.figure.fig_margin, "bottom": 33 if label else 20}

    def name_ticks(self, names: dict[float, str]) -> None:
        """Along x, in place of the numbers. With no names, the numbers stay."""
        names = {float(f"{at:.10g}"): text for at, text in names.items()}  # The page looks each up by its digits.
        labels = {f"{at:.10g}": text for at, text in names.items()}
        ticks = np.array(list(names), float) if names else self.x_axis.tick_values
        assign(self.x_axis, tick_labels=labels or None, tick_values=ticks)

    def set_y(self, label: str, low: float, high: float, form: str = ",~g") -> None:
        _set_axis(self.y_axis, label, low, high, form, 5)
        # As much room as the longest tick needs, and no more.
        letters = max((len(f"{tick:,g}") for tick in self.y_axis.tick_values), default=1)
        left = 28 + round(6.6 * (min(letters, 4) if form in ("~s", ".0e") else letters))
        self.y_axis.label_offset = f"{left - 11}px"
        self.figure.fig_margin = {**self.figure.fig_margin, "left": left if label else self.figure.fig_margin["left"]}


class ChartView(View[AnyState]):
    """A view of one chart, and perhaps of a prompt that stands in its place until there is something to draw."""

    def __init__(self, state: AnyState, name: str, chart: Chart, prompt: ipw.DOMWidget | None = None) -> None:
        super().__init__(state, name)
        self.chart, self.prompt = chart, prompt
        self.lay_out(*filter(None, [prompt, chart.figure]))

    def reveal(self, is_drawn: bool) -> None:
        show(self.prompt, not is_drawn)
        set_class(self.chart.figure, "veiled", not is_drawn)


def _set_axis(axis: bq.Axis, label: str, low: float, high: float, form: str, count: int) -> None:
    if not high > low:
        high = low + 1
    if isinstance(axis.scale, bq.LogScale):
        ticks = log_ticks(low, high)
        if len(ticks) > count and high > 100 * low:
            ticks = ticks[np.isclose(np.log10(ticks), np.log10(ticks).round())]
    else:
        ticks = round_ticks(low, high, count)
    assign(axis.scale, min=float(low), max=float(high))
    assign(axis, label=label, tick_format=form, tick_values=ticks)


class Picture:
    """A density, drawn as one image: tens of thousands of points are too many for a scatter."""

    def __init__(self, chart: Chart) -> None:
        self.mark = chart.add(bq.Image, image=ipw.Image(format="png"))

    def draw(self, density: FloatArray, x: tuple[float, float], y: tuple[float, float]) -> None:
        """`density` is on [0, 1], with its first row at the bottom."""
        colour, opacity = np.full((*density.shape, 3), tuple(bytes.fromhex(CLOUD[1:])), np.uint8), 190 * density[::-1]
        pixels = np.dstack([colour, opacity.astype(np.uint8)])
        encoded = io.BytesIO()
        Image.fromarray(pixels).save(encoded, "png", compress_level=1)
        old = self.mark.image  # bqplot does not notice new bytes in the same widget.
        image = ipw.Image(value=encoded.getvalue(), format="png", layout=old.layout)
        assign(self.mark, image=image, x=np.array(x, float), y=np.array(y, float))
        old.close()


def pick_on_click(state: State, mark: bq.Mark) -> None:
    """For a mark whose elements are the `thinned` registered areas."""

    def on_click(_: object, event: dict[str, Any]) -> None:
        positions = np.flatnonzero(state.results.settled_fit().curves.used)
        state.pick_area(int(positions[thinned(len(positions))[event["data"]["index"]]]))

    mark.on_element_click(state.guarded(on_click))


class AreaPoints:
    """A point for each area, coloured as on the map, that can be clicked and lights up when selected."""

    def __init__(self, state: State, chart: Chart) -> None:
        self._state, self._points = state, np.empty((0, 2))
        self.all = chart.add(bq.Scatter, default_size=24, stroke=GREY, stroke_width=0.4, interactions={})
        self.selected = chart.dots(SELECTED, 30)
        pick_on_click(state, self.all)

    def draw(self, points: FloatArray, colouring: Colouring | None = None) -> None:
        """`points` has a row for each registered area. One with NaN is not seen."""
        fit, colouring = self._state.results.settled_fit(), colouring or self._state.results.settled_colouring()
        self._points, drawn = points, thinned(len(points))
        colours = colouring.scale(colouring.values)[fit.curves.used]
        is_seen = np.isfinite(points[drawn]).all(axis=1)
        # Far outside the axes, so that the others keep their numbers.
        x, y = np.where(is_seen[:, None], points[drawn], np.nanmax(points, axis=0) + 100 * np.nanstd(points, axis=0)).T
        assign(self.all, x=x, y=y, colors=colours[drawn].tolist())
        self.light_up()

    def light_up(self) -> None:
        rows = registered_rows(self._state.results.settled_fit(), self._state.selection.positions())
        rows = rows[np.isfinite(self._points[rows]).all(axis=1)]
        x, y = self._points[rows[thinned(len(rows))]].T
        assign(self.selected, x=x, y=y)
