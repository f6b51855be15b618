"""The wave's passage over the map, as an animated GIF."""

import io
from collections.abc import Callable

import numpy as np

from lvexplorer.analysis.doorway import Axes
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.verdict import Verdict
from lvexplorer.core.arrays import FloatArray, evenly
from lvexplorer.data.timeline import Timeline
from lvexplorer.presentation.drawing import drawn, print_style
from lvexplorer.presentation.printed_map import draw_map
from lvexplorer.presentation.registration.quantities import QUANTITIES, MapOptions
from lvexplorer.presentation.wording import shortened
from lvexplorer.progress import tracked

_MOST_FRAMES, _DPI = 60, 150
_LOOP, _SLOWEST, _LAST_FRAME = 9000, 500, 1500  # milliseconds


def animation_of(fit: FitRecord, verdict: Verdict) -> bytes:
    """Each frame is the explorer's "Wave by calendar" at one of the data's own times."""
    from PIL import Image

    from lvexplorer.presentation.printing import allowing_missing_glyphs, as_image, canvas_of

    timeline, quantity = fit.curves.timeline, QUANTITIES["wave"]
    steps = evenly(len(timeline.times), _MOST_FRAMES)
    colourings = [quantity.colouring(fit, MapOptions(moment)) for moment in timeline.positions[steps]]
    painters: list[Callable[[FloatArray], None]] = []

    def draw(ax: Axes) -> None:
        painters.append(draw_map(fit.data, colourings[0], shortened(fit.data.name, 84), ax))

    figure = drawn(fit.data, draw, None, verdict.refusal)
    with print_style(), allowing_missing_glyphs():
        date = figure.suptitle(_when(timeline, 0), fontsize=12, fontweight="bold")
        canvas = canvas_of(figure, _DPI)
        canvas.draw()
        # The first frame has the legend, and so every colour. One palette keeps the frames from flickering.
        palette, frames = as_image(canvas).quantize(255, Image.Quantize.MAXCOVERAGE), []
        figure.set_layout_engine("none")
        moving = figure.axes[0], date
        for artist in moving:
            artist.set_visible(False)
        canvas.draw()
        still = canvas.copy_from_bbox(figure.bbox)
        for step, colouring in tracked(list(zip(steps, colourings, strict=True)), "Drawing the frames"):
            canvas.restore_region(still)
            painters[0](colouring.values)
            date.set_text(_when(timeline, step))
            for artist in moving:
                artist.set_visible(True)
                figure.draw_artist(artist)
            frames.append(as_image(canvas).quantize(palette=palette, dither=Image.Dither.NONE))
    # A GIF counts in hundredths of a second.
    pause, output = int(np.round(min(_LOOP / len(frames), _SLOWEST), -1)), io.BytesIO()
    pauses, says = [pause] * (len(frames) - 1) + [_LAST_FRAME], figure.axes[0].get_title("left").replace("\n", " ")
    frames[0].save(output, "GIF", save_all=True, append_images=frames[1:], duration=pauses, loop=0, comment=says)
    return output.getvalue()


def _when(timeline: Timeline, step: int) -> str:
    time = timeline.times[step]
    if timeline.is_dated and not timeline.counts_in_days:
        return f"{timeline.format(time)} {time:%H:%M}"
    return timeline.format(time) if timeline.knows_days else f"Time {timeline.format(time)}"
