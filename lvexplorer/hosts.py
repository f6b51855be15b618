"""Which notebook, or which program, is running our code."""

import os
import sys


def is_colab() -> bool:
    return "google.colab" in sys.modules


def let_colab_draw_other_widgets() -> None:
    """Unasked, Colab draws only ipywidgets' own, and the map and the charts are not among them."""
    if is_colab():
        from google.colab import output

        output.enable_custom_widget_manager()


def is_quarto() -> bool:
    return "QUARTO_FIG_WIDTH" in os.environ  # Quarto sets it only while it runs a document's cells.


def is_unattended() -> bool:
    """Whether a program such as nbconvert is running this cell. It tells the kernel that nobody is there to type."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    kernel = getattr(shell, "kernel", None)
    return kernel is not None and kernel.get_parent().get("content", {}).get("allow_stdin") is False
