"""Matplotlib figures that need no pyplot, and so none of its global state."""

import io
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib import rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

_DPI = 180


class PrintFigure(Figure):
    """Shows itself in a notebook, and keeps its text as text in PDF, SVG and PostScript."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with rc_context({"pdf.fonttype": 42, "ps.fonttype": 42, "svg.fonttype": "none"}):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        return rendered(self, "png")


@contextmanager
def allowing_missing_glyphs() -> Iterator[None]:
    """A name in a script that the font lacks is drawn as boxes, which speak for themselves."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def rendered(figure: Figure, form: str) -> bytes:
    output = io.BytesIO()
    with allowing_missing_glyphs():
        figure.savefig(output, format=form, dpi=_DPI)
    return output.getvalue()


def canvas_of(figure: Figure, dpi: float) -> FigureCanvasAgg:
    figure.set(dpi=dpi, facecolor="white")
    return FigureCanvasAgg(figure)


def as_image(canvas: FigureCanvasAgg) -> Image.Image:
    return Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba()).convert("RGB")


def small_png(figure: Figure) -> bytes:
    """For a page. It draws once where `savefig` draws twice, and 256 colours take a third of the room."""
    canvas, output = canvas_of(figure, _DPI), io.BytesIO()
    if len(figure.axes) == 1 and figure.axes[0].get_aspect() == "auto":
        figure.set_layout_engine("tight", pad=0.3)  # It measures the labels once, and the constrained layout twice.
    with allowing_missing_glyphs(), rc_context({"text.hinting": "none"}):  # The browser rescales the picture anyway.
        canvas.draw()
    _with_palette(as_image(canvas)).save(output, "PNG")
    return output.getvalue()


def _with_palette(image: Image.Image) -> Image.Image:
    """The quick method averages similar colours, which would leave the paper slightly grey."""
    indexed = image.quantize(256, Image.Quantize.FASTOCTREE)
    palette, paper = indexed.getpalette() or [], indexed.crop((0, 0, 1, 1)).tobytes()[0]
    palette[3 * paper : 3 * paper + 3] = image.crop((0, 0, 1, 1)).tobytes()
    indexed.putpalette(palette)
    return indexed


def as_pdf(figures: Iterable[Figure]) -> bytes:
    """As vector graphics, one to a page."""
    from matplotlib.backends.backend_pdf import PdfPages

    output = io.BytesIO()
    with rc_context({"pdf.fonttype": 42}), PdfPages(output) as pages, allowing_missing_glyphs():
        for figure in figures:
            pages.savefig(figure, dpi=300)
    return output.getvalue()
