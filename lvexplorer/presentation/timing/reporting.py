"""The breaks in a dataset's reporting."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from lvexplorer.analysis.doorway import Axes
from lvexplorer.analysis.reporting.checks import GROWS, WHOLE_MAP, ReportingRecord, check_reporting
from lvexplorer.analysis.reporting.mending import reported
from lvexplorer.analysis.timing.registration import FitRecord
from lvexplorer.analysis.timing.waves import window_in
from lvexplorer.core.reporting.breaks import LEVEL
from lvexplorer.data.notes import counted
from lvexplorer.presentation.code import call
from lvexplorer.presentation.colours import LINES
from lvexplorer.presentation.drawing import COLUMN, MARKERS, date_axis, resize
from lvexplorer.presentation.presenter import Presenter
from lvexplorer.presentation.wording import joined, shortened, spaced

_MOST_NAMED, _MOST_DRAWN = 2, 30


def breaks_in(fit: FitRecord, positions: Sequence[int]) -> list[tuple[str, int, int]]:
    """Those that at least half of these areas share: each one's kind, and its first and last place in the window."""
    if not fit.settings.check_reporting:
        return []
    found, rows = reported(fit.data, window_in(fit.data, fit.settings)), set(positions)
    counts = Counter(
        (each.kind, each.start, each.start if each.kind == LEVEL else each.stop - 1)
        for each in found.breaks
        if each.row in rows and not found.is_slight(each)
    )
    return sorted((each for each, count in counts.items() if 2 * count >= len(rows)), key=lambda each: each[1])


def about_breaks(fit: FitRecord, breaks: list[tuple[str, int, int]]) -> str:
    timeline = fit.curves.timeline

    def when(first: int, last: int) -> str:
        start, end = map(timeline.format_briefly, timeline.times[[first, last]])
        return f"{timeline.preposition} {start}" if first == last else f"from {start} to {end}"

    named = [f"a {kind} {when(first, last)}" for kind, first, last in breaks[:_MOST_NAMED]]
    more = [counted(len(breaks) - len(named), "other break")] if len(breaks) > len(named) else []
    return f"Reporting: {joined([*named, *more])}." if breaks else ""


class ReportingPresenter(Presenter[ReportingRecord]):
    name, kind = "Reporting", "reporting"

    @property
    def sentence(self) -> str:
        table, show = self.result.table, self.data.timeline.format
        breaks = table[table["area"] != WHOLE_MAP]
        if breaks.empty:
            return f"No break in reporting was found in any of the {len(self.data.curves):,} areas."
        kinds = [f"a {kind} in {self._places(rows.drop_duplicates('area'))}" for kind, rows in breaks.groupby("kind")]
        networks = [
            f"Over a quarter of the areas {'start after' if row.kind == GROWS else 'have stopped by'} "
            f"{show(row.end if row.kind == GROWS else row.start)}."
            for row in table[table["area"] == WHOLE_MAP].itertuples()
        ]
        return spaced(f"The reporting has {counted(len(breaks), 'break')}: {'; '.join(kinds)}.", *networks)

    def _places(self, rows: pd.DataFrame) -> str:
        if len(ids := rows["area"]) <= _MOST_NAMED:
            return joined(list(rows["name"]))
        whole = self.data.whole_regions(self.data.curves.index.isin(ids))
        among = f", among them all of {joined(whole)}" if 0 < len(whole) <= 2 * _MOST_NAMED else ""
        return f"{len(ids):,} places{among}"

    def draw(self, ax: Axes) -> None:
        table, times = self.result.table, self.data.timeline.times
        areas = table.sort_values("start", kind="stable").drop_duplicates("area").set_index("area")["name"]
        for number, (kind, rows) in enumerate(table.groupby("kind")):
            places, colour = areas.index.get_indexer(rows["area"]), LINES[number % len(LINES)]
            ax.hlines(places, rows["start"], rows["end"], color=colour, linewidth=1.2 if len(areas) < 100 else 0.4)
            ax.plot(rows["start"], places, MARKERS[number], color=colour, markersize=3, label=kind.capitalize())
        if len(areas) <= _MOST_DRAWN:
            ax.set_yticks(np.arange(len(areas)), [shortened(name, 22) for name in areas], fontsize=7)
        else:
            ax.set(yticks=[], ylabel=f"{len(areas):,} areas, in order of their first break")
        ax.set(xlim=times[[0, -1]], ylim=(max(len(areas), 1) - 0.5, -0.5))
        if self.data.timeline.is_dated:
            date_axis(ax)
        ax.set_title("Breaks in reporting" if len(areas) else "No break in reporting was found", loc="left")
        resize(ax, COLUMN, 1.9 + 0.12 * np.clip(len(areas), 6, _MOST_DRAWN))

    def calls(self) -> list[str]:
        return [f"reporting = {call(check_reporting, 'data')}", "print(reporting.table)"]
