"""What a model's maps and curves show, for the explorer and the printed figures alike."""

from dataclasses import dataclass, replace
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from lvexplorer import defaults
from lvexplorer.analysis.rates.result import ModelRecord
from lvexplorer.analysis.timing.waves import waves_of
from lvexplorer.caching import cached_property
from lvexplorer.data.notes import counted
from lvexplorer.data.timeline import Timeline
from lvexplorer.presentation.colours import Colouring, ColourScale, round_up, sequential
from lvexplorer.presentation.rates.words import words_for
from lvexplorer.presentation.wording import spaced

MAPS = {"fitted": "Fitted rate", "observed": "Observed rate", "peak": "Peak", "end": "End"}
MILESTONES = ("peak", "end")
_COLUMNS = ("observed", "fitted", "low", "high")
_MOST_ROWS = 30


@dataclass(frozen=True, eq=False)
class OutcomePlots:
    """One outcome in display units. Each table has a row for every area of the dataset, modelled or not."""

    result: ModelRecord
    outcome: str
    label: str
    """The outcome, with its unit."""
    timeline: Timeline
    tables: dict[str, pd.DataFrame]
    """Areas × times: observed, fitted, low and high."""
    timing: pd.DataFrame
    outlook: pd.DataFrame | None

    @classmethod
    def of(cls, result: ModelRecord, outcome: str) -> "OutcomePlots":
        (factor, unit), ids, outlook = words_for(result).unit, result.data.curves.index, result.outlook
        seen = result.rates.mask(result.table["beyond_data"], axis=0).xs(outcome)
        tables = {column: factor * seen[column].unstack("time").reindex(ids) for column in seen}
        timeline, timing = Timeline(tables["fitted"].columns), pd.DataFrame(result.timing.xs(outcome)).reindex(ids)
        ahead = None if outlook is None else factor * pd.DataFrame(outlook.xs(outcome))
        label = f"{outcome}{' ' if unit.startswith(('a ', 'per ')) else ', '}{unit}"
        return cls(result, outcome, label, timeline, tables, timing, ahead)

    @cached_property
    def means(self) -> pd.Series:
        """Of each area's fitted rate."""
        return self.tables["fitted"].mean(axis=1)

    @cached_property
    def busiest(self) -> tuple[int, int]:
        """The positions of the area, and of the time, with the highest mean fitted rate."""
        return int(self.means.argmax()), int(self.tables["fitted"].mean().argmax())

    def colouring(self, what: str, step: int | None) -> Colouring:
        """With no `step`, a rate is its mean over time."""
        return self._milestone(what) if what in MILESTONES else self._rate(what, step)

    @cached_property
    def sentence(self) -> str:
        highest, peak = (self.colouring(what, None).sentence for what in ("fitted", "peak"))
        return spaced(f"{words_for(self.result).title} of {self.outcome}.", highest, peak)

    def _rate(self, what: str, step: int | None) -> Colouring:
        def shown(name: str) -> pd.DataFrame:
            return self.tables[name].mean(axis=1).to_frame() if step is None else self.tables[name]

        # One scale for all times, and for observed and fitted, so that they can be compared by eye.
        top = round_up(float(np.nanquantile(shown("fitted"), 0.99)))
        scale = replace(sequential(self.label, "YlOrRd", 0, top, "{:,g}"), wording=_short)
        values = shown(what).iloc[:, step or 0].to_numpy()
        when = "on average over time" if step is None else f"at {self.timeline.format(self.timeline.times[step])}"
        if np.isnan(values).all():
            return Colouring(values, scale, f"There is no {MAPS[what].lower()} {when}.")
        highest = self.result.data.areas["name"].iloc[int(np.nanargmax(values))]
        return Colouring(values, scale, f"The {MAPS[what].lower()} {when} is highest in {highest}.")

    def _milestone(self, what: str) -> Colouring:
        timeline, times = self.timeline, self.timing[what]
        values = np.where(times.isna(), np.nan, timeline.times.get_indexer(pd.Index(times)))
        known = values[~np.isnan(values)]
        low, high = np.quantile(known, [0.02, 0.98]).round() if len(known) else (0, len(timeline.times) - 1)
        labels = tuple(timeline.format(timeline.times[int(at)]) for at in (low, high))
        scale = ColourScale(
            f"{MAPS[what]} of {self.outcome}",
            "viridis",
            lambda steps: (steps - low) / max(high - low, 1),
            labels,
            absent="not ended, or left out" if what == "end" else "no peak, or left out",
            wording=lambda step: timeline.format(timeline.times[int(step)]),
        )
        count, waves = int(self.tables["fitted"].notna().any(axis=1).sum()), waves_of(self.result.data)
        shares = waves.table["share"]
        if not waves.waves or waves.has_several:
            held = "several waves" if len(shares) else "no wave"
            return Colouring(values, scale, f"These data hold {held}, so no one {what} is named.")
        middle = f"Most areas have no {what} within these data. "
        if len(known) >= count / 2 and waves.waves[int(shares.argmax())].has_peak:
            among = "" if len(known) == count else f", in the {len(known):,} of {count:,} areas that have one"
            middle = f"The median {what} is {timeline.format(timeline.times[int(np.median(known))])}{among}. "
        unended = int((self.timing["peak"].notna() & times.isna()).sum())
        rest = f"{counted(unended, 'area')} had not fallen back below the first rate." if unended else ""
        return Colouring(values, scale, (middle + rest).strip())

    def curve(self, position: int) -> pd.DataFrame:
        return pd.DataFrame({name: table.iloc[position] for name, table in self.tables.items()})

    def forecast(self, position: int) -> pd.DataFrame | None:
        """Joined on to the last fitted time. An area that was left out, or whose data have ended, has none."""
        if self.outlook is None or self._is_left_out(position) or self._last_time(position) is not None:
            return None
        ahead = pd.DataFrame(self.outlook.xs(self.timing.index[position]))
        return pd.concat([self.curve(position).iloc[-1:][ahead.columns], ahead])

    def _is_left_out(self, position: int) -> bool:
        return bool(self.tables["fitted"].iloc[position].isna().all())

    def _last_time(self, position: int) -> Any:
        """None unless the area's data end before the others'."""
        last = self.tables["fitted"].iloc[position].last_valid_index()
        return None if last is None or last in self.timeline.times[-2:] else last

    def ceiling(self, position: int) -> float:
        """Of the axis. A forecast's band may run off it."""
        ahead = self.forecast(position)
        return round_up(max(float(self.curve(position).max(axis=None)), 0 if ahead is None else ahead["fitted"].max()))

    def about_timing(self, position: int) -> str:
        row = self.timing.iloc[position]
        if self._is_left_out(position):
            return "Left out of the model."
        last = self._last_time(position)
        stop = "" if last is None else f" Its data end on {self.timeline.format(last)}, so nothing later is shown."
        if pd.isna(row["peak"]):
            return f"Its top is at the edge of the data, so it has no peak.{stop}"

        def when(time: Any) -> str:
            return "after the data" if pd.isna(time) else self.timeline.format(time)

        def milestone(name: str) -> str:
            has_interval = pd.notna(row.get(f"{name}_low"))
            interval = f" (95%: {when(row[f'{name}_low'])} to {when(row[f'{name}_high'])})" if has_interval else ""
            return f"{name.capitalize()} {when(row[name])}{interval}."

        return f"{milestone('peak')} {milestone('end')}{stop}"

    def title(self, what: str, step: int) -> str:
        return MAPS[what] + ("" if what in MILESTONES else f", {self.timeline.format(self.timeline.times[step])}")

    def about_area(self, position: int, step: int) -> str:
        observed, fitted, low, high = (_short(self.tables[name].iat[position, step]) for name in _COLUMNS)
        rates = "" if fitted == "–" else f"Observed {observed}. Fitted {fitted} ({low} to {high})."
        return spaced(rates, self.about_timing(position))

    def forecast_cells(self, position: int) -> dict[str, tuple[str, str]]:
        """By time, for a few evenly spaced ones: the forecast and its band."""
        if (ahead := self.forecast(position)) is None:
            return {}
        every = max((len(ahead) - 1) // defaults.FORECAST_STEPS, 1)
        return {
            self.timeline.format(time): (_short(row["fitted"]), f"{_short(row['low'])} to {_short(row['high'])}")
            for time, row in ahead.iloc[every::every].iterrows()
        }

    @property
    def key(self) -> str:
        ahead = (
            "" if self.outlook is None else " The dashed line is a forecast, with a band for 95% of what is observed."
        )
        return f"Dots are observed, and the line is fitted. Band: {words_for(self.result).band}.{ahead}"


def _short(value: Any) -> str:
    return "–" if np.isnan(value) else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def tables_html(tables: dict[str, pd.DataFrame]) -> dict[str, str]:
    """Those short enough to read on a page, by heading. Their text is escaped."""
    return {
        escape(name.replace("_", " ").capitalize()): table.reset_index().to_html(
            index=False, border=0, float_format=lambda value: f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3f}"
        )
        for name, table in tables.items()
        if len(table) <= _MOST_ROWS and not name.endswith(("_errors", "_check"))
    }
