"""Each study's plot."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from lvexplorer import defaults
from lvexplorer.analysis.timing.methods import method_named
from lvexplorer.data.notes import counted
from lvexplorer.presentation.colours import BLUE, VERMILION
from lvexplorer.presentation.drawing import COLUMN, plain_log_ticks

_WEIGHTS = {"plain": (BLUE, "--", "+"), "spatial": (VERMILION, "-", "x")}
_DASHES = {1: ":", 3: "--", 10: "-"}
_WOMBLING = {"nonparametric": ("Bootstrap", "term", VERMILION, ""), "bayesian": ("Bayesian", "component", BLUE, "s")}
_ESTIMATORS = {
    defaults.APP_METHOD: "Quantile",
    "unpooled": "Unpooled",
    defaults.METHOD: "Local variation",
    "mean_date": "Mean date",
}
# By check: each panel's measures (or all of them), its label, and the band in which a case should lie.
_TIMING_PANELS: dict[str, list[tuple[list[str], str, tuple[float, float] | None]]] = {
    "shifts": [
        (["slope"], "Slope on the true shift", (0.95, 1.05)),
        (["error_days"], "Error of the shifts (days)", (0, 1.2)),
    ],
    "warps": [([], "Error of the warps (days)", None)],
    "intervals": [([], "Coverage of 90% intervals", (0.85, 0.95))],
    "false_steps": [([], "Share of false steps, at 5%", (0.03, 0.07))],
    "moved_region": [(["step_days"], "What a step of 14 days reads (days)", (12, 16))],
    "rising": [(["no_finding"], "Rising waves with no finding", (0.98, 1))],
    "falling": [(["steady_but_wrong"], "Cut waves called steady, though wrong", (0, 0.002))],
    "finished": [(["finding"], "Finished waves with a finding", None)],
    "breaks": [(["right_or_named"], "Broken areas timed within 3 days, or named", (0.95, 1))],
    "false_flags": [([], "Clean areas flagged", (0, 0.01))],
    "no_wave": [(["wave_found"], "Noise and trends taken for a wave", (0, 0.05))],
}


def _panels(figure: Figure, count: int, inches: float, *, across: int = 1) -> list[Axes]:
    """Each is `inches` high, with room besides for a title and a legend."""
    across = min(across, count)
    down = -(-count // across)
    figure.set_size_inches(COLUMN, 1.1 + inches * down)
    return [figure.add_subplot(down, across, number + 1) for number in range(count)]


def _legend(figure: Figure, keys: Sequence[Artist]) -> None:
    figure.legend(handles=keys, loc="outside lower center", ncols=2, frameon=False, columnspacing=1)


def draw_registration(table: pd.DataFrame, figure: Figure) -> None:
    schemes = table.index.unique("scheme")
    top = 1.08 * table.filter(regex="(plain|spatial)$").max(axis=None)
    for number, (ax, scheme) in enumerate(zip(_panels(figure, len(schemes), 1.6, across=2), schemes, strict=True)):
        rows = table.loc[scheme]
        for weights, (colour, dashes, cross) in _WEIGHTS.items():
            radii, label = rows[f"{weights}_radius"], f"{weights.capitalize()}, with 95% interval"
            ax.errorbar(rows.index, rows[weights], radii, color=colour, marker=".", ls=dashes, lw=1, label=label)
            published = rows[f"paper_{weights}"]
            ax.plot(rows.index, published, cross, color="black", markersize=5, label=f"The paper's {weights}")
        ax.set(xscale="log", xlabel="Range ψ", ylabel="Error × 10³" if number % 2 == 0 else "", ylim=(0, top))
        ax.set_xticks(rows.index, [f"{psi:g}" for psi in rows.index])
        ax.set_xticks([], minor=True)
        ax.set_title(f"Scheme {scheme}", loc="left", fontsize=8)
    keys, _ = ax.get_legend_handles_labels()
    _legend(figure, keys[::-1])


def draw_methods(table: pd.DataFrame, figure: Figure) -> None:
    means = table.groupby("method", sort=False).mean()
    places = np.arange(len(means))
    errors, times = _panels(figure, 2, 1.5)
    for ax, suffix, label in ((errors, "", "Mean error × 10³"), (times, "_seconds", "Seconds (log scale)")):
        for offset, (weights, (colour, *_)) in zip((-0.2, 0.2), _WEIGHTS.items(), strict=True):
            heights, hatch = means[weights + suffix], "/////" if weights == "plain" else ""
            bars = ax.bar(places + offset, heights, 0.4, color=colour, log=ax is times, hatch=hatch, edgecolor="white")
            bars.set_label(f"{weights.capitalize()} weights")
        ax.set_xticks(places, [method_named(name).label for name in means.index])
        ax.set_ylabel(label)
    plain_log_ticks(times.yaxis)
    keys, _ = errors.get_legend_handles_labels()
    _legend(figure, keys)


def draw_wombling(table: pd.DataFrame, figure: Figure) -> None:
    flat, keys = table.reset_index(), {}
    kinds = [kind for kind in flat["kind"].unique() if kind != "none"] or ["none"]
    for ax, kind in zip(_panels(figure, len(kinds), 2.3), kinds, strict=True):
        for (method, size), rows in flat[flat["kind"].isin([kind, "none"])].groupby(["method", "size"], sort=False):
            name, part, colour, marker = _WOMBLING[method]
            style: dict[str, Any] = {"color": colour, "ls": _DASHES[size], "lw": 1, "marker": marker, "markersize": 3}
            keys[method, size] = Line2D([], [], label=f"{name}, {counted(size, part)}", **style)
            for side in ("left", "right"):
                line = rows[rows["boundary"].isin([side, "none"])].sort_values("factor")
                ax.errorbar(line["factor"], line["chose_left"], line["radius"], elinewidth=0.4, **style)
        ax.set(xlabel="The boundary's strength", ylabel="Share choosing the left", ylim=(-0.14, 1.14))
        for side, height in (("left", 1.09), ("right", -0.09)):
            words = f"The boundary is on the {side}"
            ax.text(0.98, height, words, transform=ax.get_yaxis_transform(), ha="right", va="center", size=7)
        ax.set_title("No boundary" if kind == "none" else f"A {kind}-like boundary", loc="left", fontsize=8)
    interval = Line2D([], [], color="black", marker="|", linestyle="", label="95% interval")
    _legend(figure, [*list(keys.values())[: len(_DASHES)], interval, *list(keys.values())[len(_DASHES) :]])


def draw_timing(table: pd.DataFrame, figure: Figure) -> None:
    """A dot for each case, and a band where it should lie."""
    flat = table.reset_index()
    panels = [(check, *each) for check, own in _TIMING_PANELS.items() if check in set(flat["check"]) for each in own]
    for ax, (check, measures, label, band) in zip(_panels(figure, len(panels), 1.05), panels, strict=True):
        rows = flat[(flat["check"] == check) & flat["measure"].isin(measures or flat["measure"])]
        rows = rows[list(_ESTIMATORS)].dropna(axis=1, how="all")
        for place, name in enumerate(rows):
            ax.plot(rows[name], place + np.linspace(-0.3, 0.3, len(rows) + 2)[1:-1], ".", color=BLUE, markersize=3)
        if band:
            ax.axvspan(*band, color="0.88", zorder=0)
        ax.set_yticks(range(rows.shape[1]), [_ESTIMATORS[name] for name in rows], fontsize=7)
        ax.set(xlabel=label, ylim=(rows.shape[1] - 0.4, -0.6))
    case = Line2D([], [], color=BLUE, marker=".", linestyle="", label="One case")
    _legend(figure, [case, Patch(color="0.88", label="Where it should lie")])
