"""The usual season of each area, and its single years."""

from functools import partial
from typing import Any

import pandas as pd

from lvexplorer.analysis.seasons.seasons import SeasonsRecord, seasons
from lvexplorer.analysis.verdict import Verdict
from lvexplorer.presentation.code import call
from lvexplorer.presentation.presenter import Drawing, JudgedPresenter
from lvexplorer.presentation.seasons.figures import draw_calendar, draw_drift, draw_peaks, draw_years
from lvexplorer.presentation.seasons.words import claim_of

_IN_A_NOTEBOOK = ["name", "onset_day", "peak_day", "end_day", "second_peak_day", "strength", "drift", "years", "flag"]


class SeasonsPresenter(JudgedPresenter[SeasonsRecord]):
    name, kind = "Seasons", "seasons"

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
