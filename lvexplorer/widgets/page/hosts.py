"""Where the explorer finds itself, and what can be drawn there."""

import os
import re
import sys
from importlib.metadata import version

LIVE_VERSIONS = {"ipywidgets": "8.1.5", "bqplot": "0.13.1"}
"""The oldest that draw the live explorer. The install allows older ones, so as to leave Colab's alone."""


def is_colab() -> bool:
    return "google.colab" in sys.modules


def is_marimo() -> bool:
    return "marimo" in sys.modules and sys.modules["marimo"].running_in_notebook()


def is_quarto() -> bool:
    return "QUARTO_FIG_WIDTH" in os.environ  # Quarto sets it only while it runs a document's cells.


def is_unattended() -> bool:
    """Whether a program such as nbconvert is running this cell. It tells the kernel that nobody is there to type."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    kernel = getattr(shell, "kernel", None)
    return kernel is not None and kernel.get_parent().get("content", {}).get("allow_stdin") is False


def about_old_libraries() -> str:
    """What is too old for the live explorer, and the remedy. Empty if nothing is."""
    old = {name: least for name, least in LIVE_VERSIONS.items() if _numbers(version(name)) < _numbers(least)}
    if not old:
        return ""
    needed = " and ".join(f"{name} {least}" for name, least in old.items())
    found = " and ".join(map(version, old))
    if is_colab():
        return f"The live explorer needs at least {needed}, and Colab has {found}. For that, use JupyterLab."
    return (
        f"The live explorer needs at least {needed}, and this Python has {found}. "
        f"For that, run `pip install --upgrade {' '.join(old)}` and start Python again."
    )


def why_not_live() -> str:
    """Empty where the live explorer can be drawn, as far as Python can tell."""
    if is_marimo():
        return "marimo cannot draw the live explorer. For that, use JupyterLab or the command `lvexplorer`."
    if is_quarto():
        return "A Quarto document has no Python behind it to answer the live explorer."
    return about_old_libraries()


def _numbers(release: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", release)[:3]]
