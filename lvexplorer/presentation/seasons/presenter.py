"""The usual season of each area, and its single years."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from lvexplorer.analysis.seasons.seasons import SeasonsRecord, seasons
from lvexplorer.analysis.verdict import Verdict
from lvexplorer.presentation.code import call
from lvexplorer.presentation.colours import Colouring, diverging, sequential
from lvexplorer.presentation.interactive.atlas import Atlas, View
from lvexplorer.presentation.interactive.charts import reported_chart
from lvexplorer.presentation.interactive.measures import Measure, flag_notes
from lvexplorer.presentation.page import WritesReport, answer_page
from lvexplorer.presentation.presenter import Drawing, Files, JudgedPresenter
from lvexplorer.presentation.seasons.figures import draw_calendar, draw_drift, draw_peaks, draw_years, peak_colouring
from lvexplorer.presentation.seasons.words import about_drift, claim_of, day_name
from lvexplorer.presentation.wording import signed

_IN_A_NOTEBOOK = ["name", "onset_day", "peak_day", "end_day", "second_peak_day", "strength", "drift", "years", "flag"]


class SeasonsPresenter(JudgedPresenter[SeasonsRecord], WritesReport):
    name, kind = "Seasons", "seasons"
    report_name = "seasons_report.html"  # of its own, so that a timing's can share the folder

    def __init__(self, result: SeasonsRecord, by: str = "latitude", area: str | None = None) -> None:
        super().__init__(result)
        self.by, self.area = by, area

    def judge(self) -> Verdict:
        return self.result.judged

    @property
    def claim(self) -> str:
        return claim_of(self.result)

    def pictures(self) -> dict[str, Drawing]:
        found = self.result
        return {
            "peak": partial(draw_peaks, found),
            "calendar": partial(draw_calendar, found, self.by),
            "years": partial(draw_years, found, self.area),
            **({"drift": partial(draw_drift, found)} if self.verdict.has_finding else {}),
        }

    def tables(self) -> dict[str, pd.DataFrame | None]:
        found = self.result
        names = self.data.areas["name"].reindex(found.years.index.get_level_values("id")).to_numpy()
        return {
            "seasons": self.with_names(found.table),
            "seasons_years": found.years.assign(name=names)[["name", *found.years]],
            "seasons_thresholds": self.with_names(found.thresholds),
        }

    def files(self) -> Files:
        return super().files() | {self.report_name: self.report()}

    def report(self) -> bytes:
        return answer_page(self, "The usual season", self._atlas(), counts=self.counts, verdict=self.verdict)

    def _atlas(self) -> Atlas | None:
        found, data, has_finding = self.result, self.data, self.verdict.has_finding
        if not (has_finding or self.counts):
            return None
        measures = self._measures() if has_finding else [Measure.blank(len(data.curves), self.verdict.refusal)]
        series = reported_chart(data, data.timeline.times[found.times]) if self.counts else None
        return Atlas(data, [View(measures, flag_notes(found.flags))], series, f"{found.level:.0%} interval")

    def _measures(self) -> list[Measure]:
        table, peaks = self.result.table, peak_colouring(self.result)
        peak = Measure.of("Usual peak", table, "peak_day", day_name).on_map(peaks)
        strength = Measure.of("Strength", table, "strength", "{:.0%}".format)
        meaning = "Strength is the share of the variation within years that the usual year explains."
        shares = sequential("Strength of the season", "Greens", 0, 1, "{:.0%}")
        measures = [
            replace(peak, order=peaks.scale.position(peaks.values)),  # December can come before January.
            Measure.of("Onset", table, "onset_day", day_name),
            Measure.of("End", table, "end_day", day_name),
            Measure.of("Second peak", table, "second_peak_day", day_name),
            strength.on_map(Colouring(table["strength"].to_numpy(), shares, meaning)),
        ]
        if table["drift"].notna().any():
            label, days = "Drift (days a decade)", table["drift"].to_numpy()
            drift = Colouring(
                days,
                diverging(label, "RdBu", days, "earlier", "later"),
                f"The whole map's season: {about_drift(self.result)}",
            )
            measures.append(Measure.of(label, table, "drift", signed).on_map(drift))
        return [each for each in measures if any(each.words)]

    def shown_table(self) -> pd.DataFrame:
        return self.with_names(self.result.table)[_IN_A_NOTEBOOK].dropna(axis=1, how="all")

    def numbers(self) -> dict[str, float]:
        return {"level": self.result.level, **self.result.overall.to_dict()}

    def calls(self) -> list[str]:
        found, timeline = self.result, self.data.timeline
        first, last = found.times.start, found.times.stop - 1
        start = timeline.literal(timeline.times[first]) if first else None
        end = timeline.literal(timeline.times[last]) if last < len(timeline.times) - 1 else None
        options: dict[str, Any] = {"level": found.level, "pool": found.pool, "check_reporting": found.check_reporting}
        return [f"seasons = {call(seasons, 'data', start=start, end=end, **options)}", "print(seasons.sentence)"]
