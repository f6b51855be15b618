"""The figures of the usual season. Every axis of days starts at a quiet time, so that no season is cut in two."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lvexplorer.analysis.doorway import Axes
from lvexplorer.analysis.seasons.seasons import SeasonsRecord
from lvexplorer.checks import check_choice
from lvexplorer.core.arrays import FloatArray, evenly
from lvexplorer.core.seasons.circle import YEAR, circular_mean
from lvexplorer.core.seasons.series import MONTH, SPACING, smoothed_round
from lvexplorer.data.covariates import is_category
from lvexplorer.data.maps.areas import SITE
from lvexplorer.data.notes import area_labels, quoted
from lvexplorer.errors import InputError
from lvexplorer.presentation.colours import BLUE, GREY, LINES, VERMILION, Colouring, ColourScale, sequential
from lvexplorer.presentation.drawing import (
    COLUMN,
    DASHES,
    add_lines,
    colour_bar,
    legend_below,
    line_key,
    print_ramp,
    resize,
)
from lvexplorer.presentation.printed_map import draw_map
from lvexplorer.presentation.seasons.words import day_name, season_names
from lvexplorer.presentation.wording import shortened

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_SHORT_ARC, _NARROWEST = 150, 14  # days
_DARKEST = 274  # 1 October. The circle's palest colour then falls in April, when few seasons peak.
_QUARTERS = ("1 Apr", "1 Jul", "1 Oct", "1 Jan", "1 Apr")
_MOST_NAMED_ROWS, _MOST_ROWS = 60, 400


def peak_colouring(found: SeasonsRecord) -> Colouring:
    """Peaks that share part of the year get a ramp over that part. Otherwise the colours close into a circle."""
    days = found.table["peak_day"].to_numpy()
    known = days[np.isfinite(days)]
    title, absent = "Usual day of the peak", "no clear season"
    if not len(known):
        return Colouring(days, ColourScale(title, "gray", np.zeros_like, (), absent=absent), "")
    cut = circular_mean(known) - YEAR / 2
    low, high = cut + np.quantile((known - cut) % YEAR, [0.02, 0.98])
    if is_round := high - low > _SHORT_ARC:
        middle, width = _DARKEST, YEAR
    else:
        middle, width = (low + high) / 2, max(high - low, _NARROWEST)

    def position(values: FloatArray) -> FloatArray:
        return 0.5 + ((values - middle + YEAR / 2) % YEAR - YEAR / 2) / width

    labels = _QUARTERS if is_round else tuple(day_name(middle + width * share) for share in (-0.5, 0, 0.5))
    scale = ColourScale(
        title, "twilight" if is_round else "viridis_r", position, labels, absent=absent, wording=day_name
    )
    return Colouring(days, replace(scale, trim=0.0) if is_round else scale, "")


def draw_peaks(found: SeasonsRecord, ax: Axes) -> None:
    draw_map(found.data, peak_colouring(found), "When the season peaks", ax)


def _first_point(found: SeasonsRecord) -> int:
    """Of the grid: the quietest for all the areas together."""
    return 0 if found.main is None else int(smoothed_round(_usual_years(found).mean(axis=0), MONTH).argmin())


def month_ticks(first_day: float) -> dict[float, str]:
    """Every other month, by its place on an axis of a year that starts on that day."""
    months = np.arange(np.ceil(first_day / MONTH), (first_day + YEAR) / MONTH).astype(int)
    return {MONTH * month - first_day: f"1 {_MONTHS[month % 12]}" for month in months[months % 2 == 0]}


def _month_axis(ax: Axes, first_day: float) -> None:
    ticks = month_ticks(first_day)
    ax.set_xticks(list(ticks), list(ticks.values()))
    ax.set_xlim(0, YEAR)


@dataclass(frozen=True, eq=False)
class CalendarPlot:
    """The areas' usual years, one above another. Of many, an even sample."""

    found: SeasonsRecord
    values: pd.Series
    """What orders them, by the area's position."""
    is_sample: bool
    shapes: FloatArray
    first_day: float

    @classmethod
    def of(cls, found: SeasonsRecord, by: str) -> "CalendarPlot":
        data, first = found.data, _first_point(found)
        known = data.covariates.combine_first(pd.DataFrame(data.areas[SITE]))
        check_choice("by", by, known.columns)
        values = known[by].reindex(data.curves.index).reset_index(drop=True).dropna().sort_values(kind="stable")
        if values.empty:
            raise InputError(f"No area has a value of {quoted(by)}. Choose another by=.")
        kept = values.iloc[evenly(len(values), _MOST_ROWS)]
        shapes = np.roll(_usual_years(found), -first, axis=1)[kept.index]
        return cls(found, kept, len(kept) < len(values), shapes, SPACING * first)

    @property
    def rows(self) -> np.ndarray:
        return self.values.index.to_numpy()

    def places(self, column: str) -> FloatArray:
        """Of a column of days, along the axis."""
        return (self.found.table[column].to_numpy()[self.rows] - 1 - self.first_day) % YEAR


def draw_calendar(found: SeasonsRecord, by: str, ax: Axes) -> None:
    data, plot = found.data, CalendarPlot.of(found, by)
    rows, values = plot.rows, plot.values
    ramp = print_ramp(sequential("", "Blues", 0, 1, ""))
    image = ramp[(0.75 * plot.shapes * (len(ramp) - 1)).round().astype(int)]
    extent = (-SPACING / 2, YEAR - SPACING / 2, -0.5, len(rows) - 0.5)
    ax.imshow(image, aspect="auto", origin="lower", extent=extent, interpolation="nearest")
    size = float(np.clip(150 / len(rows), 1, 3.5))
    for column, label, colour in (("peak_day", "Peak", VERMILION), ("second_peak_day", "Second peak", "black")):
        if np.isfinite(places := plot.places(column)).any():
            ax.plot(places, np.arange(len(rows)), "o", color=colour, markersize=size, linewidth=0, label=label)
    _month_axis(ax, plot.first_day)
    written = (
        values.astype(str)
        if is_category(values)
        else values.map("{:,.3g}".format if values.abs().max() < 100 else "{:,.0f}".format)
    )
    if is_named := len(rows) <= _MOST_NAMED_ROWS:
        names = (shortened(name, 20) for name in area_labels(data.areas)[rows])
        labels = [f"{name}  {shortened(value, 12)}" for name, value in zip(names, written, strict=True)]
        ax.set_yticks(range(len(rows)), labels, fontsize=5.5)
        ax.tick_params(axis="y", length=0)
        ax.tick_params(axis="x", labelsize=6)
    else:
        ticks = evenly(len(rows), 8)
        ax.set_yticks(ticks, [shortened(value, 14) for value in written.iloc[ticks]])
    shown = f"{len(rows)} of the areas" if plot.is_sample else "Areas"
    ax.set_title(f"{shown} by {shortened(by, 16)}", loc="left")
    ax.set_xlabel("Darker is higher in the area's usual year", fontsize=7)
    resize(ax, COLUMN, 1.6 + 0.085 * max(len(rows), 16) if is_named else 4.4)


def _usual_years(found: SeasonsRecord) -> FloatArray:
    """Areas × POINTS from 1 January, from 0 to 1. An area with no season is paler, as far as its years disagree."""
    evidence = found.cycle.evidence
    shapes = smoothed_round(evidence.profiles, SPACING)
    shapes = (shapes - shapes.min(axis=1, keepdims=True)) / np.maximum(np.ptp(shapes, axis=1, keepdims=True), 1e-12)
    return shapes * np.where(found.table["peak_day"].notna(), 1, np.nan_to_num(evidence.strengths))[:, None]


def _row_of(found: SeasonsRecord, area: str | None) -> int:
    """By default, the most seasonal."""
    areas = found.data.areas
    if area is None:
        return int(np.argmax(np.nan_to_num(found.cycle.evidence.strengths) + found.table["peak_day"].notna()))
    for labels in (areas.index, areas["name"]):
        if len(rows := np.flatnonzero(labels == str(area))) == 1:
            return int(rows[0])
    raise InputError(f"area={quoted(area)} is not the id or the name of one area. Take an id from data.areas.index.")


def draw_years(found: SeasonsRecord, area: str | None, ax: Axes) -> None:
    row, cycle, first_year = _row_of(found, area), found.cycle, found.cycle.calendar.times[0].year
    series, folded = cycle.series, cycle.folded
    if folded is not None and row in folded.rows:
        starts = SPACING * folded.starts[np.argmax(folded.rows == row)]
        names = list(season_names(found))
    else:
        starts = YEAR * np.arange(int(series.days[-1] / YEAR) + 1)
        names = [str(first_year + year) for year in range(len(starts))]
    points = np.column_stack([series.days, series.values[row]])
    lines = {
        name: points[(series.days > start - series.step) & (series.days < start + YEAR + series.step)] - [start, 0]
        for name, start in zip(names, starts, strict=True)
    }
    lines = {name: line for name, line in lines.items() if np.isfinite(line[:, 1]).sum() * series.step > YEAR / 5}
    if len(lines) <= len(LINES):
        for (name, line), colour, dashes in zip(lines.items(), LINES, DASHES, strict=False):
            ax.plot(*line.T, color=colour, linestyle=dashes, linewidth=1, label=name)
    else:
        scale = replace(sequential("", "viridis_r", 0, 1, ""), labels=(next(iter(lines)), list(lines)[-1]), trim=0.06)
        ramp = print_ramp(scale)
        add_lines(
            ax, lines.values(), colors=ramp[np.linspace(0, len(ramp) - 1, len(lines)).astype(int)], linewidths=0.7
        )
        colour_bar(ax, scale, pad=0.02)
        ax.autoscale_view()
    if np.isfinite(day := found.table["peak_day"].iloc[row]):
        ax.axvline((day - 1 - starts[0]) % YEAR, color=GREY, linewidth=1, label="Usual peak")
    levels = found.thresholds.iloc[row].drop("years").dropna()
    for level in levels:
        ax.axhline(level, color="0.3", linewidth=0.5, linestyle=":")
    written = -np.inf
    for name, level in levels.items():
        if level - written > 0.05 * np.ptp(ax.get_ylim()):  # Or it would be written over the last.
            ax.annotate(str(name).replace("_", " "), (2, level), fontsize=6, va="bottom", color="0.3")
            written = level
    _month_axis(ax, starts[0] % YEAR)
    ax.set_ylabel(shortened(found.data.value_name, 30) + (", mean of each week" if series.merged > 1 else ""))
    ax.set_title(f"Each year in {shortened(area_labels(found.data.areas)[row], 28)}", loc="left")
    resize(ax, COLUMN, 3.2)
    legend_below(
        ax,
        [line_key("Thresholds", color="0.3", linewidth=0.5, linestyle=":")] * bool(len(levels)),
        inches=0.28,
    )


def draw_drift(found: SeasonsRecord, ax: Axes) -> None:
    folded, (shifts, weights) = found.cycle.folded, found.lateness_by_year
    assert folded is not None
    years, is_seen = found.cycle.calendar.times[0].year + folded.years, weights > 0
    shifts, middle = shifts - np.average(shifts, weights=weights), np.average(years, weights=weights)
    ax.axhline(0, color=GREY, linewidth=0.6)
    ax.plot(years[is_seen], shifts[is_seen], "o", color=BLUE, markersize=3.5, label="All areas")
    if np.isfinite(found.overall["drift"]):
        line = np.array([years[is_seen][0], middle, years[is_seen][-1]])
        fitted, *ends = np.outer(found.overall[["drift", "drift_low", "drift_high"]], (line - middle) / 10)
        ax.plot(line, fitted, color=VERMILION, label="Drift")
        ax.fill_between(line, *ends, color=VERMILION, alpha=0.2, linewidth=0, label=f"Its {found.level:.0%} interval")
    every = np.arange(years[is_seen][0], years[is_seen][-1] + 1)
    ticks = every[:: -(-len(every) // 5)]
    ax.set_xticks(ticks, season_names(found)[ticks - years[0]])
    ax.set_ylabel("Days early (−) or late (+)")
    ax.set_title("Is the season moving?", loc="left")
    legend_below(ax, inches=0.28)
