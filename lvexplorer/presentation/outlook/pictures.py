"""An outlook's maps, and one place's fan over its earlier waves."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lvexplorer.analysis.doorway import Axes
from lvexplorer.analysis.outlook.outlook import OutlookRecord
from lvexplorer.analysis.outlook.standing import STATUSES, TOO_FEW, WHOLE_MAP, Places
from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.outlook.turns import earlier_waves
from lvexplorer.data.notes import quoted
from lvexplorer.errors import InputError
from lvexplorer.presentation.colours import (
    GREY,
    VERMILION,
    Colouring,
    ColourScale,
    categorical,
    diverging,
    round_up,
    sequential,
)
from lvexplorer.presentation.drawing import COLUMN, date_axis, legend_below, resize
from lvexplorer.presentation.outlook.words import about_areas, about_leaders, about_peak, growth_unit, percent

MAPS = {"status": "Status", "growth": "Growth", "peaked": "Has it peaked?", "ahead": "Who is ahead"}
STATUS_COLOURS = ("#8c0d25", "#e8896b", "#f3efe0", "#b7dcea", "#3f8fc4")
"""Each side darkens away from flat, and the two dark ends differ in grey."""
_SHOWN_BEFORE, _SHOWN_AHEAD = 16, 8  # periods, at least
_EARLIER_WAVES = 4
_BANDS = (0.05, 0.25, 0.5, 0.75, 0.95)


def colouring_of(now: OutlookRecord, what: str) -> Colouring:
    table = now.table
    if what == "status":
        values = table["status"].map({each: at for at, each in enumerate(STATUSES) if each != TOO_FEW}).to_numpy(float)
        scale = categorical("", [each.capitalize() for each in STATUSES[:-1]], STATUS_COLOURS)
        return Colouring(values, replace(scale, absent=TOO_FEW), about_areas(now))
    if what == "peaked":
        scale = sequential("The chance that it has peaked", "viridis_r", 0, 1, "{:.0%}")
        sentence = about_peak(now, now.overall)
        return Colouring(table["p_peaked"].to_numpy(), replace(scale, absent="cannot be told"), sentence)
    if what == "growth":
        return Colouring(table["growth_per_week"].to_numpy(), _growth_scale(now), about_areas(now))
    days = table["displacement_days"].to_numpy()
    scale = diverging(now.past.timeline.unit.capitalize(), "RdBu", np.append(days, 0), "ahead", "behind")
    return Colouring(days, replace(scale, absent=TOO_FEW), about_leaders(now))


def _growth_scale(now: OutlookRecord) -> ColourScale:
    """Halving is as far from the middle as doubling."""
    sizes = np.abs(np.log1p(now.table["growth_per_week"].fillna(0)))
    most = round_up(float(np.expm1(sizes.quantile(0.96))))
    return ColourScale(
        f"Growth {growth_unit(now)}",
        "RdBu_r",
        lambda growths: 0.5 + np.log1p(growths) / np.log1p(most) / 2,
        tuple(map(percent, (1 / (1 + most) - 1, 0, most))),
        absent=TOO_FEW,
        wording=percent,
    )


@dataclass(frozen=True, eq=False)
class Fan:
    """Series by period, in the data's units."""

    name: str
    row: pd.Series
    label: str
    observed: pd.Series
    bands: pd.DataFrame
    """The quantiles at 5%, 25%, 50%, 75% and 95%. They start from the last period that is known."""
    earlier: dict[str, pd.Series]
    """By when they peaked: the place's earlier waves, moved to the present one's time."""


def fan_of(now: OutlookRecord, place: str | None) -> Fan:
    """Of an area by its id or name, a region, or by default the whole map."""
    places, table, row, name = _found(now, place)
    past, periods = now.past, places.filled.shape[1]
    ahead = min(_SHOWN_AHEAD if places.can_peak else _SHOWN_AHEAD // 2, past.horizons)
    first = max(min(max(int(places.starts[row]), periods - 3 * _SHOWN_BEFORE), periods - _SHOWN_BEFORE), 0)
    times, values = past.ends, places.filled[row]
    quantiles = np.quantile(places.paths[row, :, :ahead], _BANDS, axis=0).T
    bands = pd.DataFrame(np.vstack([np.full(len(_BANDS), values[-1]), quantiles]), times[periods - 1 :][: ahead + 1])
    earlier = {}
    for shift in _shifts(now)[-_EARLIER_WAVES:]:
        then = pd.Series(places.observed[row]).reindex(np.arange(first, periods + ahead) - shift)
        if then.count() > 2:
            top = times[int(then.idxmax())]
            label = f"{top:%b %Y}" if past.timeline.is_dated else past.timeline.format(top)
            earlier[label] = then.set_axis(times[first : periods + ahead])
    unit = f" a {past.noun}" if past.are_totals and past.noun != "step" else ""
    observed = pd.Series(places.observed[row, first:], times[first:periods])
    return Fan(name, table.iloc[row], f"{now.data.value_name}{unit}", observed, bands.set_axis(_BANDS, axis=1), earlier)


def _shifts(now: OutlookRecord) -> list[int]:
    """Oldest first. Seasons are moved by whole years, and other waves so that they start together."""
    whole, year = now.whole, now.present.year
    if year is not None:
        return [round(back * year.length) for back in range(int(whole.filled.shape[1] / year.length), 0, -1)]
    levels: FloatArray = now.present.lifted(whole.smoothed - whole.floors, whole.events)
    start = int(whole.starts[0])
    return [start - each for each in earlier_waves(levels[0], float(whole.events[0, 0]), start)]


def _found(now: OutlookRecord, place: str | None) -> tuple[Places, pd.DataFrame, int, str]:
    if place is None:
        return now.whole, now.whole_table, 0, WHOLE_MAP
    names, regions = now.data.areas["name"], now.region_places
    for labels in (names.index, pd.Index(names)):
        if len(rows := np.flatnonzero(labels == place)) == 1:
            return now.areas, now.table, int(rows[0]), names.iloc[rows[0]]
    if regions is not None and place in regions.index:
        return regions, now.regions, int(np.flatnonzero(regions.index == place)[0]), now.data.side_label(place)
    raise InputError(f"{quoted(place)} is not one area's id or name, nor a region. See data.areas.")


def draw_fan(fan: Fan, ax: Axes) -> None:
    bands = fan.bands
    for (label, series), dashes in zip(reversed(fan.earlier.items()), ("-", "--", "-.", ":"), strict=False):
        ax.plot(series, color=GREY, linestyle=dashes, linewidth=0.8, label=label)
    ax.plot(fan.observed, ".-", color="#222222", markersize=4, linewidth=1.2, label="So far")
    for (low, high), alpha, label in (((0.05, 0.95), 0.18, "90% band"), ((0.25, 0.75), 0.35, "50% band")):
        ax.fill_between(bands.index, bands[low], bands[high], color=VERMILION, alpha=alpha, linewidth=0, label=label)
    ax.plot(bands[0.5], color=VERMILION, linewidth=1.2, label="Median")
    if isinstance(bands.index, pd.DatetimeIndex):
        date_axis(ax)
    # A far higher wave in the past would flatten this one.
    top = np.nanmax([0, *fan.observed, *bands[0.75]])
    low, high = ax.get_ylim()
    ax.set(ylabel=fan.label, ylim=(0 if np.nanmin([0, *fan.observed]) >= 0 else low, min(high, 2.5 * top) or 1))
    ax.yaxis.set_major_formatter("{x:,.10g}")
    ax.set_title(f"{fan.name}: {fan.row['status']}", loc="left")
    legend_below(ax, title="Grey: earlier waves, by when they peaked" if fan.earlier else "", columns=3)
    resize(ax, COLUMN, 3.3)
