"""Each study's plot."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lvexplorer.core.curves.alignment import METHOD_NAMES
from lvexplorer.presentation.colours import BLUE, VERMILION

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLOURS = {"plain": BLUE, "spatial": VERMILION}
_DASHES = {1: ":", 3: "--", 10: "-"}


def draw_registration(table: pd.DataFrame, figure: "Figure") -> None:
    schemes = table.index.unique("scheme")
    axes = figure.subplots(1, len(schemes), sharey=True, squeeze=False)[0]
    for ax, scheme in zip(axes, schemes, strict=True):
        rows = table.loc[scheme]
        for weights, colour in _COLOURS.items():
            ax.errorbar(
                rows.index,
                rows[weights],
                rows[f"{weights}_radius"],
                color=colour,
                marker=".",
                label=weights.capitalize(),
            )
            ax.plot(rows.index, rows[f"paper_{weights}"], "x", color=colour, label=f"The paper's {weights}")
        ax.set(xscale="log", xlabel="Range ψ", title=f"Scheme {scheme}")
    axes[0].set_ylabel("Error × 10³")
    axes[0].legend(fontsize=8, frameon=False)


def draw_methods(table: pd.DataFrame, figure: "Figure") -> None:
    means, places = table.groupby("method", sort=False).mean(), np.arange(len(METHOD_NAMES))
    for ax, suffix, label in zip(
        figure.subplots(1, 2), ("", "_seconds"), ("Error × 10³, mean over the cells", "Seconds"), strict=True
    ):
        for offset, (weights, colour) in zip((-0.2, 0.2), _COLOURS.items(), strict=True):
            ax.bar(
                places + offset,
                means[weights + suffix],
                0.4,
                color=colour,
                label=weights.capitalize(),
                log=bool(suffix),
            )
        ax.set_xticks(places, list(METHOD_NAMES.values()))
        ax.set_ylabel(label)
    figure.axes[1].legend(frameon=False)


def draw_wombling(table: pd.DataFrame, figure: "Figure") -> None:
    flat = table.reset_index()
    kinds = [kind for kind in flat["kind"].unique() if kind != "none"] or ["none"]
    for ax, kind in zip(figure.subplots(1, len(kinds), sharey=True, squeeze=False)[0], kinds, strict=True):
        for (method, size), rows in flat[flat["kind"].isin([kind, "none"])].groupby(["method", "size"], sort=False):
            colour, dashes = BLUE if method == "bayesian" else VERMILION, _DASHES[size]
            for side in ("left", "right"):
                line = rows[rows["boundary"].isin([side, "none"])].sort_values("factor")
                label = f"{method.capitalize()}, {size}" if side == "left" and kind == kinds[0] else None
                ax.errorbar(
                    line["factor"],
                    line["chose_left"],
                    line["radius"],
                    color=colour,
                    linestyle=dashes,
                    elinewidth=0.6,
                    label=label,
                )
        ax.set(
            xlabel="Boundary factor",
            title=f"A {kind}-like boundary",
            ylim=(-0.02, 1.02),
        )
    figure.axes[0].set_ylabel("Share choosing the left\n(upper lines: it is the true one)")
    figure.legend(loc="outside right center", fontsize=8, frameon=False)
