"""An outlook's sentence, pictures, files and weekly brief."""

from functools import partial
from itertools import compress

import pandas as pd

from lvexplorer import defaults
from lvexplorer.analysis.doorway import Axes
from lvexplorer.analysis.outlook.changes import changes_between
from lvexplorer.analysis.outlook.outlook import OutlookRecord, outlook
from lvexplorer.analysis.outlook.standing import WHOLE_MAP
from lvexplorer.analysis.outlook.submission import submission
from lvexplorer.analysis.verdict import ROUGH, Reason, Verdict, Voids
from lvexplorer.data.notes import area_labels
from lvexplorer.presentation.code import call
from lvexplorer.presentation.outlook import words
from lvexplorer.presentation.outlook.atlas import hidden_periods, outlook_atlas
from lvexplorer.presentation.outlook.pictures import MAPS, colouring_of, draw_fan, fan_of
from lvexplorer.presentation.page import WritesReport, picture, render_page, safe_pictures
from lvexplorer.presentation.presenter import Drawing, Files, JudgedPresenter
from lvexplorer.presentation.printed_map import draw_map
from lvexplorer.presentation.wording import spaced, without_code

_MOST_REGIONS, _LISTED_AREAS = 16, 6
_SHOWN = {"status": "A map of each area's status.", "fan": "The whole map's series, and its forecast."}
_LATEST = 2  # the column of the table that has a count
_HUB_AREAS = 100  # A hub's file has 500 rows for each, so with more it is left to `hubverse`.


class OutlookPresenter(JudgedPresenter[OutlookRecord], WritesReport):
    name, kind, report_name = "Outlook", "outlook", "brief.html"
    usual_files = ("outlook.csv", "outlook.json", report_name)

    def __init__(self, result: OutlookRecord, verdict: Verdict | None = None, *, area: str | None = None) -> None:
        super().__init__(result, verdict)
        self._area = area

    def judge(self) -> Verdict:
        return self.result.verdict

    @property
    def doubt(self) -> Reason | None:
        """That for which the sentence calls itself rough. The lack of an earlier wave is said in the peak's place."""
        doubts = [each for each in self.verdict.reasons if each.grade == ROUGH and each.voids != Voids.DATES]
        return doubts[0] if doubts and self.verdict.has_finding else None

    @property
    def claim(self) -> str:
        return spaced(words.about_map(self.result), f"Take this as rough: {self.doubt.cause}." if self.doubt else "")

    def pictures(self) -> dict[str, Drawing]:
        return {**{what: partial(self._draw_map, what) for what in MAPS}, "fan": self._draw_fan}

    def _draw_map(self, what: str, ax: Axes) -> None:
        draw_map(self.data, colouring_of(self.result, what), f"{MAPS[what]}, {words.when(self.result)}", ax)

    def _draw_fan(self, ax: Axes) -> None:
        draw_fan(fan_of(self.result, self._area), ax)

    def calls(self) -> list[str]:
        settings = vars(self.result.settings) | {"revisions": self.result.settings.revisions or ()}
        return [f"now = {call(outlook, 'data', **settings)}", "print(now.sentence)"]

    @property
    def changes(self) -> pd.DataFrame | None:
        before = self.result.before
        return None if before is None else changes_between(before.table, self.result.table)

    def tables(self) -> dict[str, pd.DataFrame | None]:
        now, changes, tried = self.result, self.changes, self.result.track_record
        return {
            "outlook": self.with_names(now.table),
            "outlook_regions": pd.concat([now.whole_table, *([now.regions] if len(now.regions) else [])]),
            "outlook_forecast": now.forecast(None, 0.95),
            "outlook_changes": None if changes is None else self.with_names(changes).loc[changes.index],
            "outlook_backtest": None if tried is None else tried.table,
        }

    def shown_table(self) -> pd.DataFrame:
        return self.with_names(self.result.table)

    def summary(self) -> dict[str, object]:
        return {"as_of": self.data.timeline.literal(self.result.as_of), **super().summary()}

    def files(self) -> Files:
        files = super().files() | {self.report_name: self.report()}
        if self.verdict.has_finding and len(self.data.curves) <= _HUB_AREAS:  # A hub takes no column for a verdict.
            rows = submission(self.result.areas, defaults.FORECAST_STEPS, None, None, None)
            files["outlook_hubverse.csv"] = rows.set_index("reference_date")
        return files

    def report(self) -> bytes:
        now, changes, has_finding = self.result, self.changes, self.verdict.has_finding
        reasons = [without_code(text)[0] for text in self.verdict.notes]
        return render_page(
            "brief.html.j2",
            title="The wave now",
            subject=f"{self.data.name} · {len(now.table):,} areas · {words.when(now)}",
            data=self.data,
            sentence=self.sentence,
            changes=words.about_changes(changes, now.past.noun) if has_finding and changes is not None else "",
            verdict=self.verdict.grade,
            track_record=words.about_track_record(now) if now.first_verdict.has_finding else "",
            cautions=[] if has_finding else reasons[:1],
            live=outlook_atlas(now, self.verdict, counts=self.counts),
            counts=self.counts,
            pictures=[
                picture(self.figure(what), _SHOWN[what], "")
                for what in safe_pictures(self.kind, _SHOWN, counts=self.counts)
            ],
            headings=self._sendable(words.headings(now)),
            rows=list(map(self._sendable, self._rows())) if has_finding else [],
            notes=list(dict.fromkeys([*reasons[not has_finding :], *(without_code(each)[0] for each in self.notes)])),
        )

    def _sendable(self, cells: list[str]) -> list[str]:
        return cells if self.counts else cells[:_LATEST] + cells[_LATEST + 1 :]

    def _rows(self) -> list[list[str]]:
        """The whole map, and then its regions or areas. Of many, those that grow fastest and slowest."""
        now = self.result
        has_regions = len(now.regions) > 1
        table = now.regions.rename(self.data.side_label) if has_regions else now.table
        table = table if has_regions else table.set_axis(area_labels(self.data.areas))
        is_hidden = pd.Series(hidden_periods(now)[:, -1], self.data.areas.index)
        if has_regions:  # A total of several areas gives none of them away.
            groups = is_hidden.groupby(self.data.areas["region"])
            is_hidden = (groups.any() & (groups.size() == 1)).reindex(now.regions.index)
        table = table.assign(is_hidden=is_hidden.to_numpy()).sort_values("growth_per_week", ascending=False)
        rows = [words.cells_of(now, str(name), row) for name, row in table.iterrows()]
        for cells in compress(rows, table["is_hidden"]):
            cells[_LATEST] = "suppressed"
        if len(rows) > _MOST_REGIONS:
            told = rows[: max(int(table["growth_per_week"].count()), 2 * _LISTED_AREAS)]
            between = [f"{len(rows) - 2 * _LISTED_AREAS:,} more, in the tables", *[""] * (len(rows[0]) - 1)]
            rows = [*told[:_LISTED_AREAS], between, *told[-_LISTED_AREAS:]]
        return [words.cells_of(now, WHOLE_MAP, now.overall), *rows]
