"""Matplotlib figures that need no pyplot, and so none of its global state."""

import io
import warnings

from matplotlib.figure import Figure


class PrintFigure(Figure):
    """Shows itself in a notebook."""

    def _repr_png_(self) -> bytes:
        return rendered(self, "png")


def rendered(figure: Figure, form: str) -> bytes:
    output = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(output, format=form, dpi=140)
    return output.getvalue()
