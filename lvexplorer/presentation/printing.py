"""Matplotlib figures that need no pyplot, and so none of its global state."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from matplotlib.figure import Figure


class PrintFigure(Figure):
    """Shows itself in a notebook."""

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
        figure.savefig(output, format=form, dpi=140)
    return output.getvalue()
