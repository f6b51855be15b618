"""The waves of the whole map."""

from typing import Any

import pandas as pd

from lvexplorer.analysis.doorway import Axes
from lvexplorer.analysis.timing.waves import WavesRecord, find_waves
from lvexplorer.presentation.code import call
from lvexplorer.presentation.colours import BLUE, GREY
from lvexplorer.presentation.drawing import date_axis, legend_below, patch_key
from lvexplorer.presentation.presenter import Presenter
from lvexplorer.presentation.wording import joined, spaced

_WORTH_NAMING, _MOST_NAMED = 0.02, 3
_MONTHLY_DAYS = 45  # A shorter wave is named by its days.


class WavesPresenter(Presenter[WavesRecord]):
    name, kind = "Waves", "waves"

    @property
    def sentence(self) -> str:
        return spaced(self._about_waves, self._about_the_rest)

    @property
    def _about_the_rest(self) -> str:
        """Quiet time is not worth a word."""
        between, show = self.result.between, self.data.timeline.format
        busy = between[between["share"] >= _WORTH_NAMING].nlargest(_MOST_NAMED, "share").sort_values("start")
        stretches = [
            f"{show(row.start)} to {show(row.end)} ({row.share:.0%} of the total)" for row in busy.itertuples()
        ]
        return f"In no wave: {joined(stretches)}." if stretches and self.result.waves else ""

    @property
    def _about_waves(self) -> str:
        table, show, largest = self.result.table, self.data.timeline.format, self.result.largest
        if table.empty:
            return "No wave stands out from a straight trend and noise in the series of the whole map."
        if len(table) == 1 and not self.result.waves[0].has_peak:
            return "There is one wave, but the data start or end near its top, so it has no peak to date."
        if len(table) == 1:
            cut_off = "" if table["complete"].all() else " The data start or end during it."
            return f"There is one wave, with its peak at {show(table['peak'].iloc[0])}.{cut_off}"
        row, unfinished = table.loc[largest], [str(each) for each in table.index[~table["complete"]]]
        cut_off = (
            f" The data cut off {'waves' if len(unfinished) > 1 else 'wave'} {joined(unfinished)}."
            if unfinished
            else ""
        )
        which = "largest complete one" if row["complete"] and unfinished else "largest"
        return (
            f"There are {len(table)} waves. The {which} is wave {largest}, from {show(row['start'])} to "
            f"{show(row['end'])}, with {row['share']:.0%} of the total.{cut_off}"
        )

    def label(self, wave: int) -> str:
        """Such as "4: Apr–Aug 2021"."""
        (start, end), timeline = self.result.table.loc[wave, ["start", "end"]], self.data.timeline
        if not timeline.is_dated or (end - start).days < _MONTHLY_DAYS:
            span = f"{timeline.format_briefly(start)} to {timeline.format_briefly(end)}"
        else:
            span = f"{start:%b}–{end:%b %Y}" if start.year == end.year else f"{start:%b %Y}–{end:%b %Y}"
        return f"{wave}: {span}" if self.result.waves[wave - 1].is_complete else f"{wave}: {span} (cut off)"

    def draw(self, ax: Axes) -> None:
        waves, is_dated = self.result, self.data.timeline.is_dated
        ax.plot(waves.series["overall"], color=GREY, linewidth=0.5, label="All areas")
        ax.plot(waves.series["smoothed"], color=BLUE, linewidth=1.4, label="Smoothed")
        for wave, row in waves.table.iterrows():
            hatching: dict[str, Any] = {} if row["complete"] else {"hatch": "////"}
            ax.axvspan(
                row["start"], row["end"], facecolor=BLUE, alpha=0.16 if wave % 2 else 0.06, linewidth=0, **hatching
            )
            top = waves.series.index[waves.waves[wave - 1].peak]
            ax.annotate(str(wave), (top, 0.99), xycoords=ax.get_xaxis_transform(), ha="center", va="top", size=6)
        if is_dated:
            date_axis(ax)
        ax.margins(x=0, y=0.08)
        ax.set(
            xlabel="" if is_dated else "Time", ylabel=f"{'Total' if waves.is_total else 'Mean'} {self.data.value_name}"
        )
        ax.yaxis.set_major_formatter("{x:,.10g}")
        ax.set_title("Waves", loc="left")
        keys = [patch_key("A wave's window", facecolor=BLUE, alpha=0.16)] if waves.waves else []
        if not waves.table["complete"].all():
            keys.append(patch_key("Cut off", facecolor="white", hatch="////"))
        legend_below(ax, keys)

    def tables(self) -> dict[str, pd.DataFrame | None]:
        return {"waves": self.result.table, "waves_between": self.result.between}

    def calls(self) -> list[str]:
        return [f"waves = {call(find_waves, 'data', min_share=self.result.min_share)}", "print(waves.sentence)"]
