"""An outlook's maps, and one place's fan over its earlier waves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lvexplorer import defaults
from lvexplorer.analysis.doorway import Axes
from lvexplorer.analysis.outlook.outlook import OutlookRecord
from lvexplorer.analysis.outlook.standing import STATUSES, TOO_FEW, WHOLE_MAP, Places, grouped
from lvexplorer.core.arrays import FloatArray
from lvexplorer.core.outlook.turns import earlier_waves
from lvexplorer.data.notes import quoted
from lvexplorer.errors import InputError
from lvexplorer.presentation.colours import (
    BLUE,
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
from lvexplorer.presentation.outlook.words import (
    about_areas,
    about_leaders,
    about_peak,
    chance,
    growth_unit,
    percent,
    value_label,
)
from lvexplorer.presentation.wording import amount, figure, signed

MAPS = {"status": "Status", "growth": "Growth", "peaked": "Has it peaked?", "ahead": "Who is ahead"}
STATUS_COLOURS = ("#8c0d25", "#e8896b", "#f3efe0", "#b7dcea", "#3f8fc4")
"""Each side darkens away from flat, and the two dark ends differ in grey."""
_SHOWN_BEFORE, _SHOWN_AHEAD = 16, 8  # periods, at least
_EARLIER_WAVES = 4
_NEARLY_ALL = 0.98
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
        return Colouring(
            table["p_peaked"].to_numpy(), replace(scale, absent="cannot be told", wording=chance), sentence
        )
    if what == "growth":
        return Colouring(table["growth_per_week"].to_numpy(), _growth_scale(now), about_areas(now))
    days = table["displacement_days"].to_numpy()
    scale = diverging(now.past.timeline.unit.capitalize(), "RdBu", np.append(days, 0), "ahead", "behind")
    labels = tuple(label.lstrip("−+") for label in scale.labels)
    return Colouring(days, replace(scale, labels=labels, absent=TOO_FEW, wording=signed), about_leaders(now))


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
    later: pd.Series
    """What was reported afterwards, if an earlier time is replayed."""
    noun: str

    @property
    def limits(self) -> tuple[float, float]:
        """Of the axis. A far higher wave in the past would flatten this one."""
        own = np.nanmax([0, *self.observed, *self.bands[0.75], *self.later])
        highest = np.nanmax([own, *self.bands[0.95], *(each.max() for each in self.earlier.values())])
        return float(np.nanmin([0, *self.observed, *self.later])), float(min(1.05 * highest, 2.5 * own) or 1)

    @property
    def about_future(self) -> str:
        """The forecast in numbers, beside what then happened as far as that is known."""
        known = np.flatnonzero(self.later.notna().to_numpy()[: defaults.FORECAST_STEPS]) + 1
        ahead = int(known[-1]) if len(known) else min(defaults.FORECAST_STEPS, len(self.bands) - 1)
        low, middle, high = self.bands.iloc[ahead][[0.05, 0.5, 0.95]]
        if np.isnan(middle):
            return ""
        span = amount(str(ahead), f"{self.noun}s")
        forecast = f"Forecast for {span} on: {figure(middle)} (90% band {figure(low)} to {figure(high)})."
        if not len(known):
            return forecast
        value = self.later.iloc[ahead - 1]
        side = "above" if value > high else "below" if value < low else "within"
        return f"{forecast} It then was {figure(value)}, {side} the band."


def fan_of(now: OutlookRecord, place: str | None) -> Fan:
    """Of an area by its id or name, a region, or by default the whole map."""
    return _fan(now, *_found(now, place))


def fan_of_areas(now: OutlookRecord, positions: Sequence[int], name: str) -> Fan:
    """Of any areas together, or with none of the whole map."""
    areas = now.data.areas
    if len(positions) < 2:
        return fan_of(now, areas.index[positions[0]] if positions else None)
    is_chosen = np.isin(np.arange(len(areas)), positions)
    if now.region_places is not None and np.array_equal(is_chosen, areas["region"] == name):
        return _fan(now, now.region_places, now.regions, now.regions.index.get_indexer(pd.Index([name]))[0], name)
    group = grouped(now.areas, ~is_chosen)
    return _fan(now, group, group.table(np.full((len(group.index), 1), np.nan)), 0, name)


def _fan(now: OutlookRecord, places: Places, table: pd.DataFrame, row: int, name: str) -> Fan:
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
    observed = pd.Series(places.observed[row, first:], times[first:periods])
    later, label = pd.Series(_later(now, places, row, ahead), bands.index[1:]), value_label(now)
    return Fan(name, table.iloc[row], label, observed, bands.set_axis(_BANDS, axis=1), earlier, later, past.noun)


def _later(now: OutlookRecord, places: Places, row: int, ahead: int) -> FloatArray:
    """By period, as it was reported. A total is given only if nearly all its areas reported."""
    past = now.past
    times = past.step_times[len(past.timeline.times) :][: ahead * past.group]
    steps = now.data.curves.reindex(columns=times).to_numpy(float) / past.per_step
    values = steps.reshape(len(steps), ahead, past.group).mean(axis=2)
    if places.shares is None:
        return values[row]
    shares, sizes = places.shares[row], places.shares[row] * (past.scale.heights + now.areas.events)[:, 0]
    is_whole = sizes @ np.isfinite(values) >= _NEARLY_ALL * sizes.sum()
    return np.where(is_whole, shares @ np.nan_to_num(values), np.nan)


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
        if len(rows := np.flatnonzero(labels == str(place))) == 1:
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
    if fan.later.notna().any():
        ax.plot(fan.later, "D", color=BLUE, markersize=2.5, label="What then happened")
    if isinstance(bands.index, pd.DatetimeIndex):
        date_axis(ax)
    ax.set(ylabel=fan.label, ylim=fan.limits)
    ax.yaxis.set_major_formatter("{x:,.10g}")
    ax.set_title(f"{fan.name}: {fan.row['status']}", loc="left")
    legend_below(ax, title="Grey: earlier waves, by when they peaked" if fan.earlier else "", columns=3)
    resize(ax, COLUMN, 3.3)
